//! Linear maps: a round that is an affine map of the registers, raised to a power by squaring.
//!
//! **Why it is exact.** Let d be how far the registers have moved. If a round takes d to A·d + b,
//! with A and b fixed during the loop, then two rounds take it to A²·d + (A·b + b), a map of the
//! same form. Squaring so gives the maps for 1, 2, 4, ... rounds, and composing those for the bits
//! of n gives n rounds in O(log n) products. The view of SRL's loops as integer matrices is due to
//! Matos.

use std::collections::BTreeMap;

use super::budget::{Attempt, Budget, Obstacle};
use super::summary::Round;
use crate::algebra::{Budget as _, Polynomial, Symbol};
use crate::base::Int;

/// `d -> matrix * d + offset`, on some of a loop's registers.
pub(super) struct AffineMap {
    /// Which of the loop's registers each row and column is for.
    pub members: Vec<usize>,
    /// Each row's entries that are not zero, by column.
    matrix: Vec<Vec<(usize, Int)>>,
    offset: Vec<Polynomial>,
    /// The symbols of outer loops in the coefficients, which are taken to stay 0.
    pub fixed: Vec<Symbol>,
}

impl AffineMap {
    /// The map on `members` and the registers that they depend on, if it is affine.
    pub(super) fn of(round: &Round, mut members: Vec<usize>) -> Option<AffineMap> {
        let mut columns = vec![None; round.moves.len()];
        members.iter().enumerate().for_each(|(column, &member)| columns[member] = Some(column));
        let mut matrix = Vec::new();
        let mut offset = Vec::new();
        let mut fixed = Vec::new();
        while let Some(&member) = members.get(matrix.len()) {
            let moved = &round.moves[member];
            let mut row = Vec::new();
            for (monomial, factor) in moved.terms() {
                // The symbols of outer loops, and then those of this loop's registers.
                match monomial.split_at(monomial.partition_point(|&symbol| symbol < round.first)) {
                    (_, []) => {}
                    ([], &[own]) => {
                        let other = round.index_of(own)?;
                        let column = *columns[other].get_or_insert(members.len());
                        if column == members.len() {
                            members.push(other);
                        }
                        let (entry, fraction) = factor.div_mod(moved.denominator());
                        if !fraction.is_zero() {
                            return None;
                        }
                        row.push((column, entry));
                    }
                    (outer, [_]) => fixed.extend(outer),
                    _ => return None,
                }
            }
            matrix.push(row);
            let is_outer =
                |monomial: &[Symbol]| monomial.iter().all(|&symbol| symbol < round.first);
            offset.push(moved.clone().retaining(|monomial, _| is_outer(monomial)));
        }
        Some(AffineMap { members, matrix, offset, fixed })
    }

    /// Whether its powers stay small, as those of swaps and negations do. This is only an estimate.
    pub(super) fn seems_periodic(&self, budget: &mut Budget) -> Attempt<bool> {
        let mut matrix = self.matrix.clone();
        for _ in 0..8 {
            matrix = square(&matrix, budget)?;
            if largest_entry(&matrix) > 40 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// How far each member has moved after `rounds` rounds. `None` if only the matrix would be too
    /// large.
    pub(super) fn power(
        &self,
        rounds: &Int,
        budget: &mut Budget,
    ) -> Attempt<Option<Vec<Polynomial>>> {
        let growth = Growth::of(self, rounds, budget.meter().max_bits);
        let mut matrix = self.matrix.clone();
        let mut offset = self.offset.clone();
        let mut moved = vec![Polynomial::from(Int::ZERO); offset.len()];
        for bit in 0..rounds.bits() {
            if growth.would_pass_limit(bits_of(&offset).saturating_sub(growth.offset_bits), bit) {
                return Err(Obstacle::TooBig);
            }
            // The matrix can grow too large while these particular registers stay small.
            let matrix_bits = largest_entry(&matrix);
            if matrix_bits > growth.patience() && growth.would_pass_limit(matrix_bits, bit) {
                return Ok(None);
            }
            if rounds.bit(bit) {
                moved = apply(&matrix, &moved, &offset, budget)?;
            }
            if bit + 1 < rounds.bits() {
                offset = apply(&matrix, &offset, &offset, budget)?;
                matrix = square(&matrix, budget)?;
            }
        }
        Ok(Some(moved))
    }
}

/// Foresees a result that is past the limit on integers, long before it would fill the memory.
///
/// After m rounds the movement has at most m·log ρ + `slack` bits more than after one, where ρ is
/// the largest eigenvalue that it has a share in. So what is seen after m rounds bounds ρ from
/// below, and with it the size after n rounds, up to a `margin` for the conditioning of that share.
struct Growth<'a> {
    rounds: &'a Int,
    max_bits: u64,
    offset_bits: u64,
    slack: u64,
    margin: u64,
}

impl<'a> Growth<'a> {
    fn of(map: &AffineMap, rounds: &'a Int, max_bits: u64) -> Growth<'a> {
        let size = map.matrix.len() as u64 + 1;
        let offset_bits = bits_of(&map.offset);
        let slack = size.saturating_mul(rounds.bits() + 2 * (largest_entry(&map.matrix) + size));
        Growth {
            rounds,
            max_bits,
            offset_bits,
            slack,
            margin: size.saturating_mul(offset_bits + slack),
        }
    }

    /// Whether something that has grown by `bits` in 2^`bit` rounds passes the limit by the last.
    fn would_pass_limit(&self, bits: u64, bit: u64) -> bool {
        let Some(certain) = bits.checked_sub(self.slack) else { return false };
        let times = self.rounds.shifted_right(bit);
        Int::from(certain) * times > Int::from(self.max_bits) + self.margin.into()
    }

    /// Once the matrix has entries of this many bits, any growth in the registers would have shown.
    fn patience(&self) -> u64 {
        self.margin.saturating_mul(4).saturating_add(1 << 16)
    }
}

fn bits_of(vector: &[Polynomial]) -> u64 {
    vector.iter().map(|entry| entry.constant().bits()).max().unwrap_or(0)
}

fn largest_entry(matrix: &[Vec<(usize, Int)>]) -> u64 {
    matrix.iter().flatten().map(|(_, entry)| entry.bits()).max().unwrap_or(0)
}

/// `matrix * vector + offset`
fn apply(
    matrix: &[Vec<(usize, Int)>],
    vector: &[Polynomial],
    offset: &[Polynomial],
    budget: &mut Budget,
) -> Attempt<Vec<Polynomial>> {
    let rows = matrix.iter().zip(offset).map(|(row, offset)| {
        row.iter().try_fold(offset.clone(), |sum, (column, entry)| {
            Ok(&sum + &vector[*column].scaled(entry, budget)?)
        })
    });
    rows.collect()
}

fn square(matrix: &[Vec<(usize, Int)>], budget: &mut Budget) -> Attempt<Vec<Vec<(usize, Int)>>> {
    let rows = matrix.iter().map(|row| {
        let mut sums = BTreeMap::<usize, Int>::new();
        for (middle, left) in row {
            for (column, right) in &matrix[*middle] {
                *sums.entry(*column).or_default() += &budget.multiply(left, right)?;
            }
        }
        Ok(sums.into_iter().filter(|(_, entry)| !entry.is_zero()).collect())
    });
    rows.collect()
}
