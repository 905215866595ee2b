//! Many rounds at once, from one round that is executed with a symbol for each register.
//!
//! This also serves a loop inside a round that is being executed. Its count and its registers may
//! then be polynomials in the outer loops' symbols, and what it relies on becomes their guards.
//! And it serves a lap, as one long round.

use super::affine::AffineMap;
use super::budget::{Attempt, Budget, Obstacle};
use super::executor::{Flow, SymbolicExecutor};
use super::laps::Lap;
use super::loops::Cursor;
use super::{LoopBody, Shortcut};
use crate::algebra::sums::Recurrence;
use crate::algebra::{Budget as _, Polynomial, Symbol};
use crate::base::Int;
use crate::engine::bytecode::index;

/// A pattern that repeats fewer times than this is probably a coincidence.
const MIN_LAPS: i64 = 4;

/// Rounds that can be skipped.
pub(super) struct Jump {
    pub shortcut: Shortcut,
    /// The rounds that are left after it, and the values of the loop's registers.
    pub left: Polynomial,
    pub values: Vec<Polynomial>,
    /// About the ticks that running them would take.
    pub saved: u64,
}

/// What one round does. Register i of the loop has moved by the symbol `first + i` before it. The
/// number of rounds done counts as one more register, the last.
pub(super) struct Round {
    pub first: Symbol,
    pub count: Symbol,
    /// How far each register has moved after the round.
    pub moves: Vec<Polynomial>,
    /// How far each has moved after `count` rounds, where that is already known. The symbols of
    /// these registers are not in `moves`.
    pub known: Vec<Option<Polynomial>>,
    /// The loop's rounds that are left after `count` of these.
    left: Polynomial,
    guards: Vec<Polynomial>,
    effort: u64,
}

impl SymbolicExecutor<'_, '_> {
    /// A jump from the present state over rounds, or over laps. If there is none, nothing has
    /// changed.
    pub(super) fn summarise(
        &mut self,
        body: &LoopBody,
        cursor: &Cursor,
        lap: Option<&Lap>,
    ) -> Attempt<Option<Jump>> {
        let entry: Vec<_> =
            body.state.iter().map(|&register| self.get(register).into_owned()).collect();
        let Some(round) = self.execute_round(body, &entry, &cursor.left, lap)? else {
            return Ok(None);
        };
        let before: Vec<_> = (round.first..=round.count).collect();
        let recurrence = Recurrence { before: &before, after: &round.moves, count: round.count };
        let unmoved = vec![Int::ZERO.into(); before.len()];
        let moved = recurrence.solve(&unmoved, round.known.clone(), &mut self.budget)?;
        let Some(map) = AffineMap::of(&round, &moved, &mut self.budget)? else { return Ok(None) };
        let guards = round
            .guards
            .iter()
            .map(|guard| recurrence.in_terms_of_count(guard, &moved, &mut self.budget));
        let Some(guards) = guards.collect::<Result<Option<Vec<_>>, _>>()? else { return Ok(None) };
        // A guard that depends on the round may end the phase. The others are for the loops
        // outside.
        let (mut timed, timeless): (Vec<_>, _) =
            guards.into_iter().partition(|guard| guard.degree_in(round.count) > 0);
        let shortcut = match (lap, map.members.is_empty(), timed.is_empty()) {
            (Some(_), ..) => Shortcut::Laps,
            (None, false, _) => Shortcut::Linear,
            (None, true, false) => Shortcut::Phase,
            (None, true, true) => Shortcut::Sum,
        };
        // Only a sum holds for a count of either sign.
        if shortcut != Shortcut::Sum && cursor.left.constant().is_zero() {
            return Ok(None);
        }

        let outer_guards = self.guards.len();
        let rounds = if lap.is_none() && timed.is_empty() {
            Some(cursor.left.clone())
        } else {
            timed.insert(0, round.left.at_next(round.count, &mut self.budget)?);
            let least = if lap.is_some() { MIN_LAPS } else { 2 };
            self.phase_length(&timed, round.count, (least, cursor.left.constant()))?
        };
        let Some(rounds) = rounds else { return Ok(None) };
        // A power of the map needs a fixed count, but laps can follow one that varies.
        let needs_fixed_count = !map.members.is_empty() && !rounds.is_constant();
        if needs_fixed_count && map.seems_periodic(&mut self.budget)? {
            self.guards.truncate(outer_guards);
            return Ok(None);
        }
        for guard in timeless {
            self.require(guard);
        }

        let moved = if cursor.is_running {
            // This jump is certain to be made, so its arithmetic may take as long as it needs.
            let fuel = self.budget.lift();
            let moved = self.movement(&round, moved, &map, &rounds);
            self.budget.allow(fuel);
            moved.map_err(Obstacle::in_result)?
        } else {
            self.movement(&round, moved, &map, &rounds)?
        };
        let Some(moved) = moved else {
            self.guards.truncate(outer_guards);
            return Ok(None);
        };
        let repeats = rounds.constant().saturating_magnitude();
        Ok(Some(Jump {
            shortcut,
            left: round.left.at(round.count, &rounds, &mut self.budget)?,
            values: entry.iter().zip(&moved).map(|(entry, moved)| entry + moved).collect(),
            saved: round.effort.saturating_mul(repeats),
        }))
    }

    /// How far each register moves in `rounds` rounds. Those that `map` has are not `solved` as
    /// sums.
    fn movement(
        &mut self,
        round: &Round,
        mut solved: Vec<Option<Polynomial>>,
        map: &AffineMap,
        rounds: &Polynomial,
    ) -> Attempt<Option<Vec<Polynomial>>> {
        for sum in solved.iter_mut().flatten() {
            *sum = sum.at(round.count, rounds, &mut self.budget)?;
        }
        if !map.members.is_empty() {
            self.concretize_symbols(map.fixed.iter().copied());
            let Some(power) = map.power(&self.concretize(rounds), &mut self.budget)? else {
                return Ok(None);
            };
            for (member, distance) in map.members.iter().zip(power) {
                if member.scale.is_empty() {
                    solved[member.register] = Some(distance);
                }
            }
        }
        Ok(solved.into_iter().collect())
    }

    /// Leaves the executor as it was. `None` if the round changes a stack or ends the loop, or the
    /// lap is not as it was guessed.
    fn execute_round(
        &mut self,
        body: &LoopBody,
        entry: &[Polynomial],
        left: &Polynomial,
        lap: Option<&Lap>,
    ) -> Attempt<Option<Round>> {
        self.budget.spend(
            entry.iter().map(|value| 64 + value.cost()).sum::<u64>() + self.overlay.stacks.cost(),
        )?;
        let first = self.next_symbol;
        let count = first + index(entry.len());
        let mut known = vec![None; entry.len()];
        let mut left = left - &Polynomial::symbol(count);
        if let Some(lap) = lap {
            left = lap.left.after(count, &mut self.budget)?;
            for ((known, trend), entry) in known.iter_mut().zip(&lap.registers).zip(entry) {
                if let Some(trend) = trend {
                    *known = Some(&trend.after(count, &mut self.budget)? - entry);
                }
            }
        }
        for (position, (symbol, &register)) in (first..).zip(&*body.state).enumerate() {
            let moved = known[position].clone().unwrap_or_else(|| Polynomial::symbol(symbol));
            self.overlay.set(register, &entry[position] + &moved);
        }
        let outer_guards = std::mem::take(&mut self.guards);
        let outer_effort = std::mem::take(&mut self.effort);
        let outer_path = self.path;
        let stacks = self.overlay.stacks.clone();
        self.next_symbol = count + 1;

        let goes_on = match lap {
            None => self.routine(body.start).map(|exit| exit == Flow::Normal),
            Some(lap) => self.execute_lap(body, lap, &left, count),
        };

        self.next_symbol = first;
        let mut moves = Vec::with_capacity(entry.len() + 1);
        for (&register, entry) in body.state.iter().zip(entry) {
            moves.push(&*self.get(register) - entry);
            self.overlay.set(register, entry.clone());
        }
        let guards = std::mem::replace(&mut self.guards, outer_guards);
        let effort = std::mem::replace(&mut self.effort, outer_effort);
        // A phase adds its first round's path to the hash. A lap adds nothing.
        if lap.is_some() {
            self.path = outer_path;
        }
        let keeps_stacks =
            std::mem::replace(&mut self.overlay.stacks, stacks) == self.overlay.stacks;
        if !goes_on? || !keeps_stacks {
            return Ok(None);
        }
        for (guess, moved) in known.iter().zip(&moves) {
            if let Some(guess) = guess
                && guess.at_next(count, &mut self.budget)? != *moved
            {
                return Ok(None);
            }
        }
        moves.push(Polynomial::symbol(count).plus(&Int::ONE));
        known.push(Some(Polynomial::symbol(count)));
        Round { first, count, moves, known, left, guards, effort }
            .without_invariant_registers(&mut self.budget)
            .map(Some)
    }

    /// Executes one lap, and returns whether it takes as many rounds as was guessed.
    fn execute_lap(
        &mut self,
        body: &LoopBody,
        lap: &Lap,
        left: &Polynomial,
        count: Symbol,
    ) -> Attempt<bool> {
        let mut cursor = Cursor::new(left.clone());
        for _ in 0..lap.segments {
            self.segment(lap.level, body, &mut cursor)?;
            if cursor.is_over() {
                return Ok(false);
            }
        }
        Ok(left.at_next(count, &mut self.budget)? == cursor.left)
    }
}

impl Round {
    /// Finds the largest set of registers that do not move as long as none of them has moved.
    fn without_invariant_registers(mut self, budget: &mut Budget) -> Result<Round, Obstacle> {
        let first = self.first;
        let vanishes = |monomial: &[Symbol], is_invariant: &[bool]| {
            monomial
                .iter()
                .any(|&symbol| symbol >= first && is_invariant[(symbol - first) as usize])
        };
        let mut is_invariant: Vec<_> = self.known.iter().map(Option::is_none).collect();
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for (index, moved) in self.moves.iter().enumerate() {
                budget.spend(moved.cost())?;
                let stays = moved.constant().is_zero()
                    && moved.terms().iter().all(|(monomial, _)| vanishes(monomial, &is_invariant));
                progress |= is_invariant[index] && !stays;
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
