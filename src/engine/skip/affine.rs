//! Linear maps: a round that is an affine map of the registers, raised to a power by squaring.
//!
//! **Why it is exact.** Let d be how far the registers have moved. If a round takes d to A·d + b,
//! with A and b fixed during the loop, then two rounds take it to A²·d + (A·b + b), a map of the
//! same form. Squaring so gives the maps for 1, 2, 4, ... rounds, and composing those for the bits
//! of n gives n rounds in O(log n) products. The view of SRL's loops as integer matrices is due to
//! Matos.

use std::collections::BTreeMap;

use super::budget::{Attempt, Budget, Obstacle};
use super::guards::Guards;
use crate::algebra::sums::Solution;
use crate::algebra::{Budget as _, Monomial, Polynomial, Symbol};
use crate::base::Int;

/// Each row's entries that are not zero, by column.
type Matrix = Vec<Vec<(usize, Int)>>;

/// `d -> matrix * d + offset`, on some of a loop's registers.
pub(super) struct AffineMap {
    /// What each row and column is for.
    members: Vec<Member>,
    matrix: Matrix,
    offset: Vec<Polynomial>,
    /// The symbols of outer loops in the coefficients, which are taken to stay 0.
    assumed_zero: Vec<Symbol>,
}

/// How far one of the loop's registers has moved, times a product of outer loops' symbols.
///
/// The product is mostly empty. But in `a += c * i`, where an outer loop moves `c`, a member for
/// `c * i` keeps `c` out of the matrix. Only a register that is solved as a sum is scaled so: it
/// never feeds itself, so the products do not go on growing.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    register: usize,
    scale: Monomial,
}

impl AffineMap {
    /// The map on the registers that are not `solved` and on what they depend on, if it is affine.
    /// Register i has moved by the symbol `first + i` before a round, and by `moves[i]` after it.
    pub(super) fn of(
        moves: &[Polynomial],
        first: Symbol,
        solved: &[Option<Polynomial>],
        budget: &mut Budget,
    ) -> Attempt<Option<AffineMap>> {
        let mut members: Vec<_> = (0..solved.len())
            .filter(|&register| solved[register].is_none())
            .map(|register| Member { register, scale: Monomial::new() })
            .collect();
        let mut columns: BTreeMap<_, _> = members.iter().cloned().zip(0..).collect();
        let mut matrix = Vec::new();
        let mut offset = Vec::new();
        let mut assumed_zero = Vec::new();
        while let Some(Member { register, scale }) = members.get(matrix.len()) {
            let scale = Polynomial::term(Int::ONE, scale.clone());
            let scaled = moves[*register].times(&scale, budget)?;
            let mut row = Vec::new();
            for (monomial, factor) in scaled.terms() {
                let (outer, own) =
                    monomial.split_at(monomial.partition_point(|&symbol| symbol < first));
                let register = match own {
                    [] => continue,
                    [symbol] => (symbol - first) as usize,
                    _ => return Ok(None),
                };
                let (entry, fraction) = factor.div_mod(scaled.denominator());
                if fraction.is_zero() && (outer.is_empty() || solved[register].is_some()) {
                    let member = Member { register, scale: outer.into() };
                    let column = *columns.entry(member.clone()).or_insert(members.len());
                    if column == members.len() {
                        members.push(member);
                    }
                    row.push((column, entry));
                } else if outer.is_empty() {
                    return Ok(None);
                } else {
                    assumed_zero.extend(outer);
                }
            }
            matrix.push(row);
            offset.push(
                scaled.retaining(|monomial, _| monomial.iter().all(|&symbol| symbol < first)),
            );
        }
        Ok(Some(AffineMap { members, matrix, offset, assumed_zero }))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// How far every register has moved after `rounds` rounds, given that for the `sums`. `None` if
    /// only the matrix would be too large.
    pub(super) fn complete(
        &self,
        mut sums: Solution,
        rounds: &Polynomial,
        outer: &mut Guards,
        budget: &mut Budget,
    ) -> Attempt<Option<Vec<Polynomial>>> {
        if !self.is_empty() {
            outer.concretize_symbols(self.assumed_zero.iter().copied());
            let Some(power) = self.power(&outer.concretize(rounds), budget)? else {
                return Ok(None);
            };
            let moved = self.members.iter().zip(power);
            for (member, distance) in moved.filter(|(member, _)| member.scale.is_empty()) {
                sums[member.register] = Some(distance);
            }
        }
        Ok(sums.into_iter().collect())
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

    /// How far each member has moved after `rounds` rounds.
    fn power(&self, rounds: &Int, budget: &mut Budget) -> Attempt<Option<Vec<Polynomial>>> {
        let growth = Growth::of(self, rounds, budget.meter.max_bits);
        let mut matrix = self.matrix.clone();
        let mut offset = self.offset.clone();
        let mut moved = vec![Polynomial::from(Int::ZERO); offset.len()];
        for bit in 0..rounds.bits() {
            if growth.would_pass_limit(bits_of(&offset).saturating_sub(growth.offset_bits), bit) {
                return Err(Obstacle::TooBig);
            }
            // The matrix can grow too large while these particular registers stay small.
            let matrix_bits = largest_entry(&matrix);
            if matrix_bits > growth.conclusive_bits() && growth.would_pass_limit(matrix_bits, bit) {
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
    fn conclusive_bits(&self) -> u64 {
        self.margin.saturating_mul(4).saturating_add(1 << 16)
    }
}

fn bits_of(vector: &[Polynomial]) -> u64 {
    vector.iter().map(|entry| entry.constant().bits()).max().unwrap_or(0)
}

fn largest_entry(matrix: &Matrix) -> u64 {
    matrix.iter().flatten().map(|(_, entry)| entry.bits()).max().unwrap_or(0)
}

/// `matrix * vector + offset`
fn apply(
    matrix: &Matrix,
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

fn square(matrix: &Matrix, budget: &mut Budget) -> Attempt<Matrix> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::skip::tests::with_budget;

    /// Each row [a, b, c] moves a register to a·x + b·y + c.
    fn map_of(rows: [[i32; 3]; 2]) -> AffineMap {
        let moves = rows.map(|[a, b, c]| {
            &Polynomial::line(c.into(), &a.into(), 0) + &Polynomial::line(Int::ZERO, &b.into(), 1)
        });
        with_budget(|mut budget| AffineMap::of(&moves, 0, &[None, None], &mut budget))
            .unwrap()
            .unwrap()
    }

    fn power(map: &AffineMap, rounds: i64) -> Attempt<Option<Vec<Polynomial>>> {
        with_budget(|mut budget| budget.compute_result(|budget| map.power(&rounds.into(), budget)))
    }

    #[test]
    fn a_power_is_so_many_rounds() {
        let map = map_of([[1, 2, 3], [-1, 1, 5]]);
        let (mut x, mut y) = (0_i64, 0_i64);
        for rounds in 0..40 {
            assert_eq!(
                power(&map, rounds),
                Ok(Some(vec![Int::from(x).into(), Int::from(y).into()]))
            );
            (x, y) = (x + 2 * y + 3, y - x + 5);
        }
    }

    #[test]
    fn a_huge_result_is_told_from_a_huge_matrix() {
        assert_eq!(power(&map_of([[2, 0, 1], [0, 1, 1]]), 1 << 60), Err(Obstacle::ResultTooBig));
        assert_eq!(power(&map_of([[2, 0, 0], [0, 1, 1]]), 1 << 60), Ok(None));
    }

    #[test]
    fn a_rotation_seems_periodic_and_growth_does_not() {
        let seems_periodic =
            |rows| with_budget(|mut budget| map_of(rows).seems_periodic(&mut budget));
        assert_eq!(seems_periodic([[0, -1, 0], [1, 0, 0]]), Ok(true));
        assert_eq!(seems_periodic([[1, 1, 0], [1, 0, 0]]), Ok(false));
    }

    #[test]
    fn a_product_of_registers_is_not_affine() {
        let moves = [Polynomial::term(Int::ONE, vec![0, 1].into()), Polynomial::symbol(0)];
        assert!(
            with_budget(|mut budget| AffineMap::of(&moves, 0, &[None, None], &mut budget))
                .unwrap()
                .is_none()
        );
    }
}
