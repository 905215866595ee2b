//! How many times in a row a trace repeats before one of its guards fails.
//!
//! **Why it is exact.** Once the registers after k repeats are known as polynomials in k, each
//! guard is one too. All the repeats before the first in which a guard fails take the path that was
//! traced. A test of registers that do not move has no k in it, so it gives no such guard, whatever
//! its form. Inside another loop the guards also have that loop's symbols. A guard that is a line
//! in k holds throughout if it holds at both ends, and those two become guards of the outer loop.
//! For any other, the outer symbols are concretized.

use super::arithmetic::div_mod;
use super::budget::{Attempt, Budget};
use super::guards::Guards;
use crate::algebra::{Polynomial, Symbol};
use crate::base::Int;

/// The number of repeats in which `guards`, which are polynomials in `count`, all hold. That is at
/// most `most` in the first round of the loops around. `None` if it is less than `least`.
pub(super) fn count_repeats(
    guards: &[Polynomial],
    count: Symbol,
    (least, most): (i64, &Int),
    has_outer_symbols: bool,
    outer: &mut Guards,
    budget: &mut Budget,
) -> Attempt<Option<Polynomial>> {
    let mut lengths = Vec::with_capacity(guards.len());
    let mut shortest = most + &Int::ONE;
    for guard in guards {
        let in_first_outer_round = guard.clone().retaining(|monomial, _| monomial[0] == count);
        // One more than is needed, so that only a guard that ends the repeats gives their number.
        let length = holds_for(&in_first_outer_round, count, &shortest + &Int::ONE, budget)?;
        if length < least.into() {
            return Ok(None);
        }
        shortest = shortest.min(length.clone());
        lengths.push(length);
    }
    // If a falling line ends the repeats, their number follows that line through the outer rounds.
    let mut repeats = Polynomial::from(shortest.clone());
    for (guard, _) in guards.iter().zip(&lengths).filter(|(_, length)| **length == shortest) {
        let start = guard.at(count, &Int::ZERO.into(), budget)?;
        if let Some(slope) = (guard - &start).slope().filter(|slope| slope.sign().is_lt()) {
            repeats = div_mod(&start, &(-slope).into(), outer, budget)?.0.plus(&Int::ONE);
            break;
        }
    }
    let final_repeat = repeats.clone().plus(&-Int::ONE);
    outer.require(final_repeat.clone());
    let only_rises = |guard: &Polynomial| {
        guard.terms().iter().all(|(monomial, factor)| monomial[0] == count && factor.sign().is_gt())
    };
    for guard in guards.iter().filter(|guard| has_outer_symbols && !only_rises(guard)) {
        if guard.degree_in(count) <= 1 {
            outer.require(guard.at(count, &Int::ZERO.into(), budget)?);
            outer.require(guard.at(count, &final_repeat, budget)?);
        } else {
            outer.concretize_symbols(guard.symbols().filter(|&symbol| symbol != count));
            outer.concretize(&repeats);
        }
    }
    Ok(Some(repeats))
}

/// A number of repeats, from 1 to `most`, in all of which `guard` is 0 or more.
///
/// The guard is a polynomial in `count` alone, and holds at 0. For a line the answer is the
/// greatest. For a curve it may stop early, where the curve turns, and a later jump goes on from
/// there.
fn holds_for(guard: &Polynomial, count: Symbol, most: Int, budget: &mut Budget) -> Attempt<Int> {
    if guard.terms().iter().all(|(_, factor)| factor.sign().is_gt()) {
        return Ok(most);
    }
    if let Some(slope) = guard.slope() {
        return Ok(most.min(guard.constant().div_mod(&-slope).0 + Int::ONE));
    }
    let rise = &guard.at_next(count, budget)? - guard;
    if rise.constant().sign().is_ge() {
        return Ok(most.clone().min(holds_for(&rise, count, most, budget)? + Int::ONE));
    }
    // It falls until `end`, so the last repeat in which it holds can be searched for.
    let end = holds_for(&-&rise, count, most, budget)?;
    let mut holds_at = |k: Int| {
        Attempt::Ok(k < end && guard.at(count, &k.into(), budget)?.constant().sign().is_ge())
    };
    let mut last = Int::ZERO;
    let mut leap = Int::ONE;
    while holds_at(&last + &leap)? {
        last += &leap;
        leap = &leap + &leap;
    }
    while leap > Int::ONE {
        leap = leap.div_mod(&2.into()).0;
        if holds_at(&last + &leap)? {
            last += &leap;
        }
    }
    Ok(last + Int::ONE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::skip::tests::{all_hold, polynomial, value_at, with_budget};

    fn length(guard: &[i64]) -> Int {
        with_budget(|mut budget| {
            holds_for(&polynomial(guard), 0, 1000.into(), &mut budget).unwrap()
        })
    }

    #[test]
    fn a_guard_that_only_falls_is_followed_to_its_end() {
        assert_eq!(length(&[10, -3]), 4.into());
        assert_eq!(length(&[10_000, 0, -1]), 101.into());
        assert_eq!(length(&[5000, -1]), 1000.into());
    }

    #[test]
    fn a_curve_is_never_followed_past_a_dip() {
        for (b, c) in (-12..=12).flat_map(|b| (-6..=6).map(move |c| (b, c))) {
            for guard in [[9, b, c, 1], [9, b, c, 0], [0, b, c, -1]] {
                let length = length(&guard).to_i64().unwrap();
                let holds =
                    |k: i64| guard.iter().rev().fold(0, |sum, factor| sum * k + factor) >= 0;
                assert!(length >= 1 && (0..length).all(holds), "{guard:?}");
            }
        }
    }

    #[test]
    fn the_repeats_of_an_inner_loop_follow_the_outer_one() {
        // With x for the outer loop and k for the count: k <= 10 + x, and k <= 30 - x.
        let guards = [[10, 1], [30, -1]].map(|line| &polynomial(&line) - &Polynomial::symbol(1));
        let mut outer = Guards::default();
        let mut count = |least| {
            with_budget(|mut budget| {
                count_repeats(&guards, 1, (least, &99.into()), true, &mut outer, &mut budget)
            })
        };
        assert_eq!(count(12), Ok(None));
        assert_eq!(value_at(&count(2).unwrap().unwrap(), &[4]), 15.into());
        assert_eq!(
            [-11, -10, 10, 11].map(|x| all_hold(&outer.0, &[x])),
            [false, true, true, false]
        );
    }
}
