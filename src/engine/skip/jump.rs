//! Jumps: many repeats of a trace at once.

use std::fmt;

use super::affine::AffineMap;
use super::budget::{Attempt, Budget};
use super::guards::Guards;
use super::repeats::count_repeats;
use super::trace::Trace;
use crate::algebra::Polynomial;
use crate::algebra::sums::{Recurrence, Solution, Symbols};
use crate::base::Int;

/// A pattern that repeats fewer times than this is probably a coincidence.
const MIN_LAPS: i64 = 4;

/// The kinds of shortcut, from the least general to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shortcut {
    #[default]
    Sum,
    Linear,
    Phase,
    Laps,
    Periods,
}

pub(super) struct Jump {
    pub shortcut: Shortcut,
    /// The rounds that are left after it, and the values of the loop's registers.
    pub rounds_left: Polynomial,
    pub values: Vec<Polynomial>,
    /// What it relies on in the loops around.
    pub outer_guards: Guards,
    /// About the ticks that running the rounds would take.
    pub saved: u64,
}

impl Jump {
    /// The longest jump over repeats of `trace`, within `rounds_left`. If it `is_real`, the machine
    /// will take over the result.
    pub(super) fn over(
        mut trace: Trace,
        rounds_left: &Polynomial,
        is_real: bool,
        budget: &mut Budget,
    ) -> Attempt<Option<Jump>> {
        let count = trace.count;
        let before: Vec<_> = (trace.first..=count).collect();
        let recurrence = Recurrence { before: &before, after: &trace.moves, count };
        let unmoved = vec![Int::ZERO.into(); before.len()];
        let sums = recurrence.solve(&unmoved, std::mem::take(&mut trace.known), budget)?;
        let Some(map) = AffineMap::of(&trace.moves, trace.first, &sums, budget)? else {
            return Ok(None);
        };
        // A guard that depends on the count may end the repeats. The rest are for outer loops.
        let (mut limits, mut outer_guards) = (Vec::new(), Guards::default());
        for guard in &trace.guards {
            match budget.in_terms_of_count(guard, &recurrence, &sums)? {
                Some(guard) if guard.degree_in(count) > 0 => limits.push(guard),
                Some(guard) => outer_guards.require(guard),
                None => return Ok(None),
            }
        }
        let shortcut = match (trace.is_lap, map.is_empty(), limits.is_empty()) {
            (true, ..) => Shortcut::Laps,
            (false, false, _) => Shortcut::Linear,
            (false, true, false) => Shortcut::Phase,
            (false, true, true) => Shortcut::Sum,
        };
        // Only a sum holds for a count of either sign.
        if shortcut != Shortcut::Sum && rounds_left.constant().is_zero() {
            return Ok(None);
        }

        let repeats = if trace.is_lap || !limits.is_empty() {
            limits.insert(0, trace.rounds_left.at_next(count, budget)?);
            let range = (if trace.is_lap { MIN_LAPS } else { 2 }, rounds_left.constant());
            count_repeats(&limits, count, range, trace.first > 0, &mut outer_guards, budget)?
        } else {
            Some(rounds_left.clone())
        };
        let Some(repeats) = repeats else { return Ok(None) };
        // A power of the map needs a fixed count, but laps can follow one that varies.
        if !map.is_empty() && !repeats.is_constant() && map.seems_periodic(budget)? {
            return Ok(None);
        }

        let mut movement = |budget: &mut Budget| {
            let sums =
                sums.iter().map(|sum| sum.as_ref().map(|sum| sum.at(count, &repeats, budget)));
            let sums: Solution = sums.map(Option::transpose).collect::<Result<_, _>>()?;
            map.complete(sums, &repeats, &mut outer_guards, budget)
        };
        let moved = if is_real { budget.compute_result(movement) } else { movement(budget) };
        let Some(moved) = moved? else { return Ok(None) };
        Ok(Some(Jump {
            shortcut,
            rounds_left: trace.rounds_left.at(count, &repeats, budget)?,
            values: trace.entry.iter().zip(&moved).map(|(entry, moved)| entry + moved).collect(),
            outer_guards,
            saved: trace.machine_ticks.saturating_mul(repeats.constant().saturating_magnitude()),
        }))
    }
}

impl fmt::Display for Shortcut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Shortcut::Sum => "a sum",
            Shortcut::Linear => "a linear map",
            Shortcut::Phase => "phases",
            Shortcut::Laps => "laps of phases",
            Shortcut::Periods => "periods",
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::skip::tests::skip;

    #[test]
    fn a_sum_covers_every_round() {
        assert_eq!(skip("inc i; a += i * i", 1000), "1000 as a sum: 333833500 1000");
    }

    #[test]
    fn a_linear_map_may_be_fed_by_a_sum() {
        // Each of the two gets every other number.
        assert_eq!(skip("inc i; a += i; swap a, b", 100), "100 as a linear map: 2500 2550 100");
    }

    #[test]
    fn there_is_no_jump_over_a_product_or_a_test_of_what_a_map_makes_grow() {
        assert_eq!(skip("a += b * b + 1; b += a", 8), "none: 0 0");
        assert_eq!(skip("a += abs(b) + 1; b += a", 50), "none: 0 0");
    }
}
