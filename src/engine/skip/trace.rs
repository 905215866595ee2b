//! Traces: what one round does, or one lap, found by executing it with a symbol for each register.
//!
//! This also serves a loop inside a round that is being traced. Its count and its registers may
//! then be polynomials in the outer loops' symbols, which are lower than its own.

use std::mem::{replace, take};

use super::budget::{Attempt, Budget};
use super::executor::{Executor, LoopBody};
use super::laps::LapGuess;
use crate::algebra::sums::Solution;
use crate::algebra::{Budget as _, Polynomial, Symbol};
use crate::base::Int;
use crate::engine::bytecode::index;

/// Register i of the loop has moved from `entry[i]` by the symbol `first + i` before the trace. The
/// symbol `count`, for how often the trace has been repeated, is treated as one more register.
pub(super) struct Trace {
    pub is_lap: bool,
    pub entry: Vec<Polynomial>,
    pub first: Symbol,
    pub count: Symbol,
    /// How far each register has moved after the trace.
    pub moves: Vec<Polynomial>,
    /// How far each has moved after `count` repeats, where that is already known. The symbols of
    /// these registers are not in `moves`.
    pub known: Solution,
    /// The loop's rounds that are left after `count` repeats.
    pub rounds_left: Polynomial,
    pub guards: Vec<Polynomial>,
    /// The ticks that the machine would take for one repeat.
    pub machine_ticks: u64,
}

impl Trace {
    /// Traces a round, or else the `lap`, and leaves the executor as it was. `None` if that changes
    /// a stack or ends the loop, or the lap is not as it was guessed.
    ///
    /// `execute` is given the rounds that are left before it, and returns those left after it,
    /// unless it ends the loop.
    pub(super) fn record(
        executor: &mut Executor,
        body: &LoopBody,
        rounds_left: &Polynomial,
        lap: Option<&LapGuess>,
        execute: impl FnOnce(&mut Executor, Polynomial) -> Attempt<Option<Polynomial>>,
    ) -> Attempt<Option<Trace>> {
        let Executor { state, budget, .. } = executor;
        let entry = Polynomial::copy_all(state.values(body), budget)?;
        let outer_stacks = state.stacks.copy(budget)?;
        let first = executor.next_symbol;
        let count = first + index(entry.len());
        let mut known = vec![None; entry.len()];
        let mut rounds_left = rounds_left - &Polynomial::symbol(count);
        if let Some(lap) = lap {
            rounds_left = lap.rounds_left.after(count, budget)?;
            for ((known, trend), entry) in known.iter_mut().zip(&lap.registers).zip(&entry) {
                if let Some(trend) = trend {
                    *known = Some(&trend.after(count, budget)? - entry);
                }
            }
        }
        let start = (first..).zip(&entry).zip(&known).map(|((symbol, entry), known)| {
            entry.add(known.as_ref().unwrap_or(&Polynomial::symbol(symbol)), budget)
        });
        state.set_values(body, start.collect::<Result<_, _>>()?);
        let outer_guards = take(&mut executor.guards);
        let outer_ticks = take(&mut executor.machine_ticks);
        let outer_hash = executor.branch_hash;
        executor.next_symbol = count + 1;

        let left_after = execute(executor, rounds_left.clone());

        let Executor { state, budget, .. } = executor;
        let mut moves: Vec<_> =
            state.values(body).zip(&entry).map(|(now, was)| &*now - was).collect();
        state.set_values(body, entry.clone());
        let keeps_stacks = replace(&mut state.stacks, outer_stacks) == state.stacks;
        let guards = replace(&mut executor.guards, outer_guards).0;
        let machine_ticks = replace(&mut executor.machine_ticks, outer_ticks);
        executor.next_symbol = first;
        let is_lap = lap.is_some();
        // A phase adds its first round's branches to the hash. A lap adds nothing.
        if is_lap {
            executor.branch_hash = outer_hash;
        }

        let Some(left_after) = left_after?.filter(|_| keeps_stacks) else { return Ok(None) };
        let guesses =
            known.iter().zip(&moves).filter_map(|(guess, found)| Some((guess.as_ref()?, found)));
        for (guess, found) in guesses.chain(is_lap.then_some((&rounds_left, &left_after))) {
            if guess.at_next(count, budget)? != *found {
                return Ok(None);
            }
        }
        moves.push(Polynomial::symbol(count).plus(&Int::ONE));
        known.push(Some(Polynomial::symbol(count)));
        Trace { is_lap, entry, first, count, moves, known, rounds_left, guards, machine_ticks }
            .without_invariant_registers(budget)
            .map(Some)
    }

    /// Finds the largest set of registers that do not move as long as none of them has moved.
    fn without_invariant_registers(mut self, budget: &mut Budget) -> Attempt<Trace> {
        let first = self.first;
        let vanishes = |monomial: &[Symbol], is_invariant: &[bool]| {
            monomial.iter().any(|&x| x >= first && is_invariant[(x - first) as usize])
        };
        let mut is_invariant: Vec<_> = self.known.iter().map(Option::is_none).collect();
        let mut has_shrunk = true;
        while take(&mut has_shrunk) {
            for (index, moved) in self.moves.iter().enumerate() {
                budget.spend(moved.cost())?;
                let stays = moved.constant().is_zero()
                    && moved.terms().iter().all(|(monomial, _)| vanishes(monomial, &is_invariant));
                has_shrunk |= is_invariant[index] && !stays;
                is_invariant[index] &= stays;
            }
        }
        for value in self.moves.iter_mut().chain(&mut self.guards) {
            *value = value.clone().retaining(|monomial, _| !vanishes(monomial, &is_invariant));
        }
        for (known, _) in self.known.iter_mut().zip(is_invariant).filter(|(_, stays)| *stays) {
            *known = Some(Int::ZERO.into());
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::skip::tests::{all_hold, value_at, with_executor};

    /// Also checks that the executor is left as it was.
    fn trace_of(round: &str) -> Attempt<Option<Trace>> {
        with_executor(round, |executor, body| {
            let trace =
                Trace::record(executor, body, &Int::from(9).into(), None, |executor, left| {
                    executor.round(body).map(|_| Some(left))
                });
            assert!(executor.state.values(body).all(|value| value.is_zero()));
            assert!(executor.state.stacks.are_unchanged() && executor.guards.0.is_empty());
            assert_eq!(executor.next_symbol, 0);
            trace
        })
    }

    #[test]
    fn a_trace_gives_the_moves_of_any_round_in_which_its_guards_hold() {
        let trace = trace_of("if i < 5 { a += i * i }; inc i").unwrap().unwrap();
        let moves: Vec<_> = trace.moves.iter().map(|moved| value_at(moved, &[10, 4, 7])).collect();
        assert_eq!(moves, [26.into(), 5.into(), 8.into()]);
        assert!(all_hold(&trace.guards, &[10, 4]) && !all_hold(&trace.guards, &[10, 5]));
    }

    #[test]
    fn registers_that_only_move_one_another_stay_where_they_are() {
        let trace = trace_of("a += b * b; b += a; inc i").unwrap().unwrap();
        assert_eq!(trace.known[..3], [Some(Int::ZERO.into()), Some(Int::ZERO.into()), None]);
    }

    #[test]
    fn a_round_with_a_lasting_effect_has_no_trace() {
        assert!(matches!(trace_of("inc a; push a, s"), Ok(None)));
        assert!(trace_of("inc a; push a, s; probe b").is_err());
        assert!(matches!(trace_of("inc a; push a, s; pop a, s"), Ok(Some(_))));
    }
}
