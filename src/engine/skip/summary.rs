//! Many rounds at once, from one round executed with a symbol for each register.
//!
//! This also serves a loop inside a round that is being executed. Its count and its registers may
//! then be polynomials in the outer loops' symbols, and what it relies on becomes their guards.

use std::collections::BTreeSet;

use super::affine::AffineMap;
use super::budget::{Attempt, Budget, Obstacle};
use super::executor::SymbolicExecutor;
use super::phases::rounds_while_holding;
use super::{Jump, LoopBody, Shortcut, saving, sums};
use crate::algebra::{Budget as _, Polynomial, Symbol};
use crate::base::Int;
use crate::engine::bytecode::index;

/// What one round does. Register i of the loop has moved by the symbol `first + i` before it.
pub(super) struct Round {
    pub first: Symbol,
    /// The symbol for the number of rounds done.
    pub count: Symbol,
    /// How far each register has moved after the round.
    pub moves: Vec<Polynomial>,
    /// The registers that never move, whose symbols have been taken out of `moves`.
    pub is_invariant: Vec<bool>,
    guards: Vec<Polynomial>,
    effort: u64,
}

impl SymbolicExecutor<'_, '_> {
    /// A jump of up to `left` rounds. `is_real` says that the loop is running, not being executed.
    pub(super) fn summarise(
        &mut self,
        body: &LoopBody,
        left: &Polynomial,
        is_real: bool,
    ) -> Attempt<Option<Jump>> {
        let entry: Vec<_> =
            body.state.iter().map(|&register| self.get(register).into_owned()).collect();
        let Some(round) = self.execute_round(body, &entry)? else { return Ok(None) };
        let mut moved = sums::solve(&round, &mut self.budget)?;

        let unsolved: Vec<_> = (0..moved.len()).filter(|&index| moved[index].is_none()).collect();
        let Some(map) = AffineMap::of(&round, unsolved) else { return Ok(None) };
        let guards = round
            .guards
            .iter()
            .map(|guard| round.in_terms_of_count(guard, &moved, &mut self.budget));
        let Some(guards) = guards.collect::<Attempt<Option<Vec<_>>>>()? else { return Ok(None) };
        let (timed, timeless): (Vec<_>, _) =
            guards.into_iter().partition(|guard| guard.degree_in(round.count) > 0);
        let shortcut = match (map.members.is_empty(), timed.is_empty()) {
            (false, _) => Shortcut::Linear,
            (true, false) => Shortcut::Phase,
            (true, true) => Shortcut::Sum,
        };
        // Only a sum holds for a count of either sign.
        if shortcut != Shortcut::Sum && left.constant().is_zero() {
            return Ok(None);
        }

        for guard in timeless {
            self.require(guard);
        }
        let rounds = self.rounds_while(timed, round.count, left)?;
        if is_real {
            self.budget.commit();
        }
        let blame = |obstacle: Obstacle| if is_real { obstacle.in_result() } else { obstacle };
        for sum in moved.iter_mut().flatten() {
            *sum = sum.at(round.count, &rounds, &mut self.budget).map_err(|e| blame(e.into()))?;
        }
        if shortcut == Shortcut::Linear {
            self.concretize_symbols(map.fixed.iter().copied());
            let power = map.power(&self.concretize(&rounds), &mut self.budget).map_err(blame)?;
            let Some(power) = power else { return Ok(None) };
            map.members
                .iter()
                .zip(power)
                .for_each(|(&member, distance)| moved[member] = Some(distance));
        }
        let values =
            entry.iter().zip(moved.iter().flatten()).map(|(entry, moved)| entry + moved).collect();
        Ok(Some(Jump { shortcut, saved: saving(round.effort, rounds.constant()), rounds, values }))
    }

    /// Leaves the executor as it was. `None` if the round changes a stack.
    fn execute_round(&mut self, body: &LoopBody, entry: &[Polynomial]) -> Attempt<Option<Round>> {
        self.budget.spend(
            entry.iter().map(|value| 64 + value.cost()).sum::<u64>() + self.overlay.stacks.cost(),
        )?;
        let first = self.next_symbol;
        let count = first + index(entry.len());
        let outer = (std::mem::take(&mut self.guards), std::mem::take(&mut self.effort));
        let stacks = self.overlay.stacks.clone();
        for ((symbol, &register), entry) in (first..).zip(&*body.state).zip(entry) {
            self.overlay.set(register, entry + &Polynomial::symbol(symbol));
        }
        self.next_symbol = count + 1;

        let executed = self.round(body);

        self.next_symbol = first;
        let mut moves = Vec::with_capacity(entry.len());
        for (&register, entry) in body.state.iter().zip(entry) {
            moves.push(&*self.get(register) - entry);
            self.overlay.set(register, entry.clone());
        }
        let guards = std::mem::replace(&mut self.guards, outer.0);
        let effort = std::mem::replace(&mut self.effort, outer.1);
        let keeps_stacks =
            std::mem::replace(&mut self.overlay.stacks, stacks) == self.overlay.stacks;
        executed?;
        let round =
            Round { first, count, is_invariant: vec![true; moves.len()], moves, guards, effort };
        keeps_stacks.then(|| round.without_invariant_registers(&mut self.budget)).transpose()
    }

    /// How many of the rounds that are `left` the guards hold for. They are polynomials in `count`.
    fn rounds_while(
        &mut self,
        guards: Vec<Polynomial>,
        count: Symbol,
        left: &Polynomial,
    ) -> Attempt<Polynomial> {
        if guards.is_empty() {
            return Ok(left.clone());
        }
        let mut most = left.constant().clone();
        for guard in &guards {
            let in_first_outer_round = guard.clone().retaining(|monomial, _| monomial[0] == count);
            most = rounds_while_holding(&in_first_outer_round, count, most, &mut self.budget)?;
        }
        let rounds = if most == *left.constant() { left.clone() } else { most.into() };
        let last = rounds.clone().plus(&-Int::ONE);
        self.require(left - &rounds);
        self.require(last.clone());
        for guard in guards {
            if guard.degree_in(count) == 1 {
                // A line that holds at both ends holds between them.
                for end in [&Int::ZERO.into(), &last] {
                    let at_end = guard.at(count, end, &mut self.budget)?;
                    self.require(at_end);
                }
            } else {
                self.concretize_symbols(guard.symbols().filter(|&symbol| symbol != count));
                self.concretize(&rounds);
            }
        }
        Ok(rounds)
    }

    fn concretize_symbols(&mut self, symbols: impl Iterator<Item = Symbol>) {
        for symbol in symbols.collect::<BTreeSet<_>>() {
            self.concretize(&Polynomial::symbol(symbol));
        }
    }
}

impl Round {
    /// Which of the loop's registers the symbol is for, if any.
    pub(super) fn index_of(&self, symbol: Symbol) -> Option<usize> {
        symbol.checked_sub(self.first).map(|index| index as usize)
    }

    /// `value` in the round after `count` others, if it depends only on registers that are `solved`.
    pub(super) fn in_terms_of_count(
        &self,
        value: &Polynomial,
        solved: &[Option<Polynomial>],
        budget: &mut Budget,
    ) -> Attempt<Option<Polynomial>> {
        if value
            .symbols()
            .filter_map(|symbol| self.index_of(symbol))
            .any(|index| solved[index].is_none())
        {
            return Ok(None);
        }
        Ok(Some(value.substitute(|symbol| solved[self.index_of(symbol)?].as_ref(), budget)?))
    }

    /// Finds the largest set of registers that stay still as long as all of them have stayed still.
    fn without_invariant_registers(mut self, budget: &mut Budget) -> Attempt<Round> {
        let first = self.first;
        let vanishes = |monomial: &[Symbol], is_invariant: &[bool]| {
            monomial
                .iter()
                .any(|&symbol| symbol >= first && is_invariant[(symbol - first) as usize])
        };
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for (index, moved) in self.moves.iter().enumerate() {
                budget.spend(moved.cost())?;
                let stays = moved.constant().is_zero()
                    && moved
                        .terms()
                        .iter()
                        .all(|(monomial, _)| vanishes(monomial, &self.is_invariant));
                progress |= self.is_invariant[index] && !stays;
                self.is_invariant[index] &= stays;
            }
        }
        for value in self.moves.iter_mut().chain(&mut self.guards) {
            *value = value.clone().retaining(|monomial, _| !vanishes(monomial, &self.is_invariant));
        }
        Ok(self)
    }
}
