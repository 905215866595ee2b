//! Phases: how many rounds in a row take the same branches.
//!
//! **Why it is exact.** Once the registers after k rounds are known as polynomials in k, each guard
//! is one too. All the rounds before the first in which a guard fails take the path that was
//! executed. A test of registers that do not move has no k in it, so it gives no such guard,
//! whatever its form. Inside another loop the guards also have that loop's symbols. A guard that is
//! a line in k holds throughout if it holds at both ends, and those two become guards of the outer
//! loop. For any other, the outer symbols are concretized.

use std::collections::BTreeSet;

use super::budget::{Attempt, Budget};
use super::executor::SymbolicExecutor;
use crate::algebra::{Polynomial, Symbol};
use crate::base::Int;

impl SymbolicExecutor<'_, '_> {
    /// The number of rounds for which `guards`, which are polynomials in `count`, all hold. That is
    /// at most `most` in the first round of the loops around. `None` if it is less than `least`.
    pub(super) fn phase_length(
        &mut self,
        guards: &[Polynomial],
        count: Symbol,
        (least, most): (i64, &Int),
    ) -> Attempt<Option<Polynomial>> {
        let mut lengths = Vec::with_capacity(guards.len());
        let mut shortest = most + &Int::ONE;
        for guard in guards {
            let in_first_outer_round = guard.clone().retaining(|monomial, _| monomial[0] == count);
            // One more than is needed, so that only a guard that ends the phase gives its length.
            let length = rounds_while_holding(
                &in_first_outer_round,
                count,
                &shortest + &Int::ONE,
                &mut self.budget,
            )?;
            if length < least.into() {
                return Ok(None);
            }
            shortest = shortest.min(length.clone());
            lengths.push(length);
        }
        // If a falling line ends the phase, the length follows that line through the outer rounds.
        let mut rounds = Polynomial::from(shortest.clone());
        for (guard, _) in guards.iter().zip(&lengths).filter(|(_, length)| **length == shortest) {
            let start = guard.at(count, &Int::ZERO.into(), &mut self.budget)?;
            if let Some(slope) = (guard - &start).slope().filter(|slope| slope.sign().is_lt()) {
                rounds = self.div_mod(&start, &(-slope).into())?.0.plus(&Int::ONE);
                break;
            }
        }
        let final_round = rounds.clone().plus(&-Int::ONE);
        self.require(final_round.clone());
        for guard in guards {
            let only_rises = guard
                .terms()
                .iter()
                .all(|(monomial, factor)| monomial[0] == count && factor.sign().is_gt());
            if only_rises || self.next_symbol == 0 {
                continue;
            }
            if guard.degree_in(count) <= 1 {
                for end in [&Int::ZERO.into(), &final_round] {
                    let at_end = guard.at(count, end, &mut self.budget)?;
                    self.require(at_end);
                }
            } else {
                self.concretize_symbols(guard.symbols().filter(|&symbol| symbol != count));
                self.concretize(&rounds);
            }
        }
        Ok(Some(rounds))
    }

    pub(super) fn concretize_symbols(&mut self, symbols: impl Iterator<Item = Symbol>) {
        for symbol in symbols.collect::<BTreeSet<_>>() {
            self.concretize(&Polynomial::symbol(symbol));
        }
    }
}

/// A number of rounds, from 1 to `most`, in all of which `guard` is 0 or more.
///
/// The guard is a polynomial in `round` alone, and holds in round 0. For a line the answer is the
/// greatest. For a curve it may stop early, where the curve turns, and a later jump goes on from
/// there.
fn rounds_while_holding(
    guard: &Polynomial,
    round: Symbol,
    most: Int,
    budget: &mut Budget,
) -> Attempt<Int> {
    if guard.terms().iter().all(|(_, factor)| factor.sign().is_gt()) {
        return Ok(most);
    }
    if let Some(slope) = guard.slope() {
        return Ok(most.min(guard.constant().div_mod(&-slope).0 + Int::ONE));
    }
    let next = guard.at_next(round, budget)?;
    let rise = &next - guard;
    if rise.constant().sign().is_ge() {
        return Ok(most.clone().min(rounds_while_holding(&rise, round, most, budget)? + Int::ONE));
    }
    // It falls until `end`, so the last round in which it holds can be searched for.
    let end = rounds_while_holding(&-&rise, round, most, budget)?;
    let mut holds_at = |k: &Int| {
        Attempt::Ok(
            *k < end && guard.at(round, &k.clone().into(), budget)?.constant().sign().is_ge(),
        )
    };
    let mut last = Int::ZERO;
    let mut leap = Int::ONE;
    while holds_at(&(&last + &leap))? {
        last += &leap;
        leap = &leap + &leap;
    }
    while leap > Int::ONE {
        leap = leap.div_mod(&2.into()).0;
        if holds_at(&(&last + &leap))? {
            last += &leap;
        }
    }
    Ok(last + Int::ONE)
}
