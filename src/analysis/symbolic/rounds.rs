//! Any number of rounds of a loop, from one that is run on variables.
//!
//! A register to which a round adds something in terms of solved registers is solved as a
//! [sum](super::sums). If some are not, two rounds together are tried, then three, and so on.
//!
//! **Why it is exact.** The solution F has F(k + 1) = round(F(k)) for every integer k. On the
//! solved registers a round is one-to-one, since each is moved only by those before it. So the
//! inverse of the body, if it does not fail, takes F(k + 1) to F(k), and F holds for negative
//! counts too. If all are solved, that inverse fails exactly where the round from F(k) does.

use std::collections::HashMap;

use super::execute::{Executor, FaultCondition};
use super::sums::Solution;
use super::terms::{LoopId, Operation, not, number};
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::base::{Direction, Int};
use crate::syntax::{Arithmetic, Comparison, Expr, Stmt};

/// Ticks for trying the periods above 1.
const PERIOD_FUEL: u64 = 2_000_000;

pub(super) struct Loop<'p> {
    pub stmt: &'p Stmt,
    pub body: &'p [Stmt],
    pub direction: Direction,
    /// The slot of a range's index, and the way that it goes.
    pub index: Option<(usize, Direction)>,
    /// For an `until` loop: the condition that holds only before the first round, and the one that
    /// ends it.
    pub conditions: Option<(&'p Expr, &'p Expr)>,
}

/// What one round does to the slots that it may assign.
pub(super) struct Round<'p> {
    slots: Vec<usize>,
    pub before: Vec<Symbol>,
    pub after: Vec<Polynomial>,
    faults: Vec<FaultCondition<'p>>,
}

impl<'p> Executor<'_, 'p> {
    pub(super) fn round(&mut self, the_loop: &Loop<'p>, way: Direction) -> Budgeted<()> {
        if let Some((_, last)) = the_loop.conditions {
            self.require(false, last)?;
        }
        self.block(the_loop.body, way.compose(the_loop.direction))?;
        if let Some((slot, order)) = the_loop.index {
            self.state[slot] = &self.state[slot] + &number(order.sign());
        }
        the_loop.conditions.map_or(Ok(()), |(first, _)| self.require(false, first))
    }

    pub(super) fn trace_round(
        &mut self,
        the_loop: &Loop<'p>,
        way: Direction,
    ) -> Budgeted<Round<'p>> {
        Ok(self.run_on_variables(the_loop, |executor| executor.round(the_loop, way))?.0)
    }

    /// Runs `work` with a variable for all that the loop may assign, and leaves the executor as it
    /// was.
    pub(super) fn run_on_variables<T>(
        &mut self,
        the_loop: &Loop<'p>,
        work: impl FnOnce(&mut Self) -> Budgeted<T>,
    ) -> Budgeted<(Round<'p>, T)> {
        let slots = self.slots_assigned_by(the_loop);
        let state = self.copy_of_state()?;
        let (faults, undoings) = (self.faults.len(), self.undoings.len());
        let id = self.id_of(the_loop);
        let before =
            slots.iter().map(|_| self.terms.variable(Some(id))).collect::<Budgeted<Vec<_>>>()?;
        for (&slot, &symbol) in slots.iter().zip(&before) {
            self.state[slot] = Polynomial::symbol(symbol);
        }
        let path = std::mem::take(&mut self.path);
        // Whether this round happens is not decided, so no recursive call in it is followed.
        let nesting = self.nesting.clone();
        self.nesting.iter_mut().for_each(|nesting| nesting.path_limit = 0);
        let result = work(self)?;
        self.undoings.truncate(undoings);
        let after = slots.iter().map(|&slot| self.state[slot].clone()).collect();
        (self.state, self.path, self.nesting) = (state, path, nesting);
        Ok((Round { slots, before, after, faults: self.faults.split_off(faults) }, result))
    }

    fn id_of(&mut self, the_loop: &Loop<'p>) -> LoopId {
        let id = self.shape_of(the_loop.stmt, the_loop.direction).id;
        self.terms.headings.insert(id, &the_loop.stmt.heading);
        id
    }

    pub(super) fn slots_assigned_by(&self, the_loop: &Loop) -> Vec<usize> {
        let assigned = self.code.assigned_by(the_loop.stmt).iter().map(|&(slot, _)| slot);
        assigned.chain(the_loop.index.map(|(slot, _)| slot)).chain(self.outputs()).collect()
    }

    /// Runs `count` rounds, and returns whether every register has a closed form.
    pub(super) fn summarise(
        &mut self,
        the_loop: &Loop<'p>,
        round: &Round<'p>,
        count: &Polynomial,
    ) -> Budgeted<bool> {
        let periods = self.terms.variable(None)?;
        let entry = self.values_on_entry(round);
        let (fails, unknown) = self.unknown_results(the_loop, &round.slots)?;
        // The state after some whole `periods`, and after each further round of the next.
        let by_rounds = self.terms.solve(&round.before, &round.after, &entry, periods)?;
        let mut by_offset = vec![by_rounds.clone()];
        if by_offset[0].contains(&None) {
            by_offset = self
                .terms
                .with_fuel(PERIOD_FUEL, |terms| {
                    terms.solve_by_period(&round.before, &round.after, &entry, periods)
                })
                .flatten()
                .unwrap_or(by_offset);
        }
        let is_solved = !by_offset[0].contains(&None);
        let period = number(by_offset.len());
        let first_of_period = self.terms.times(&period, &Polynomial::symbol(periods))?;
        let is_signed = the_loop.index.is_none() && the_loop.conditions.is_none();
        for (offset, state) in by_offset.iter().enumerate() {
            let position = first_of_period.clone().plus(&offset.into());
            let mut happens = self.terms.is_between(&number(0), &position, count)?;
            if is_signed && is_solved {
                happens = &happens + &self.terms.is_between(count, &position, &number(0))?;
            }
            self.record_faults_of_round(round, state, &happens, &fails)?;
        }
        let may_go_back =
            is_signed && !self.terms.compare(Comparison::Less, count, &number(0))?.is_zero();
        if may_go_back && !is_solved {
            let back = self.trace_round(the_loop, Direction::Backward)?;
            let happens =
                self.terms.is_between(count, &first_of_period.plus(&-Int::ONE), &number(0))?;
            self.record_faults_of_round(&back, &by_offset[0], &happens, &fails)?;
        }
        let runs = not(&self.terms.is_zero(count)?);
        if the_loop.conditions.is_none() {
            self.record_faults_of_every_round(round, &runs)?;
        }

        for (position, (&slot, unknown)) in round.slots.iter().zip(unknown).enumerate() {
            let mut value = match &by_rounds[position] {
                Some(solved) => self.terms.at(solved, periods, count)?,
                None if is_solved => self.after_rounds(
                    by_offset.iter().filter_map(|state| state[position].clone()).collect(),
                    periods,
                    count,
                )?,
                None => unknown,
            };
            // With no rounds, a division in the body is never made, so the formula must not make
            // it.
            if by_offset[0][position].is_some()
                && self.terms.may_be_undefined(&round.after[position])?
            {
                value = self.terms.select(&runs, &value, &entry[position])?;
            }
            self.state[slot] = value;
        }
        Ok(is_solved)
    }

    /// A register's value after `count` rounds. `by_offset` has its value at each round of a
    /// period, after some whole `periods`.
    fn after_rounds(
        &mut self,
        mut by_offset: Vec<Polynomial>,
        periods: Symbol,
        count: &Polynomial,
    ) -> Budgeted<Polynomial> {
        let period = number(by_offset.len());
        let whole = self.terms.operate(Arithmetic::Divide, count, &period)?;
        let rest = self.terms.operate(Arithmetic::Remainder, count, &period)?;
        let mut value = by_offset.pop().unwrap_or_else(|| number(0));
        let tests =
            (0..by_offset.len()).map(|offset| self.terms.is_zero(&(&rest - &number(offset))));
        for (is_here, at_offset) in
            tests.collect::<Budgeted<Vec<_>>>()?.iter().zip(&by_offset).rev()
        {
            value = self.terms.select(is_here, at_offset, &value)?;
        }
        self.terms.at(&value, periods, &whole)
    }

    /// Makes the loop a function that may do anything.
    pub(super) fn leave_unknown(&mut self, the_loop: &Loop<'p>) -> Budgeted<()> {
        let slots = self.slots_assigned_by(the_loop);
        let (fails, unknown) = self.unknown_results(the_loop, &slots)?;
        for (slot, value) in slots.into_iter().zip(unknown) {
            self.state[slot] = value;
        }
        self.fail_if(&fails, &the_loop.stmt.heading)
    }

    fn values_on_entry(&self, round: &Round) -> Vec<Polynomial> {
        round.slots.iter().map(|&slot| self.state[slot].clone()).collect()
    }

    /// Whether the loop fails, and what it leaves in `slots`, as functions of all that it can see.
    pub(super) fn unknown_results(
        &mut self,
        the_loop: &Loop<'p>,
        slots: &[usize],
    ) -> Budgeted<(Polynomial, Vec<Polynomial>)> {
        let (id, shape) = (self.id_of(the_loop), self.shape_of(the_loop.stmt, the_loop.direction));
        let mut seen: Vec<_> = shape.slots.iter().map(|&slot| self.state[slot].clone()).collect();
        // A recursive call in the loop may fail at one depth and not at another.
        seen.extend(self.nesting.iter().map(|nesting| nesting.room.clone()));
        // No register depends on the probes, and a fault does only if they are checked.
        let outputs = self.outputs();
        let with_outputs = [&seen, &self.state[outputs.clone()]].concat();
        let deciding = if self.descent.is_some() { &with_outputs } else { &seen };
        let fails = self.terms.term(Operation::LoopFails(id), deciding.clone())?;
        let results =
            slots.iter().map(|slot| match shape.slots.iter().position(|own| own == slot) {
                Some(position) => self.terms.term(Operation::Loop(id, position), seen.clone()),
                None if outputs.contains(slot) => {
                    let position = shape.slots.len() + slot - outputs.start;
                    self.terms.term(Operation::Loop(id, position), with_outputs.clone())
                }
                // A range's index ends with the loop.
                None => Ok(number(0)),
            });
        let results = results.collect::<Budgeted<_>>()?;
        Ok((self.terms.at_least_zero(&fails)?, results))
    }

    /// Records the faults of a round that starts from `state`, if it `happens`. A register that is
    /// not solved stays a variable, and so may be anything.
    fn record_faults_of_round(
        &mut self,
        round: &Round<'p>,
        state: &Solution,
        happens: &Polynomial,
        fails: &Polynomial,
    ) -> Budgeted<()> {
        let known = round
            .before
            .iter()
            .zip(state)
            .filter_map(|(&symbol, value)| Some((symbol, value.clone()?)));
        let mut known: HashMap<_, _> = known.collect();
        for fault in &round.faults {
            let possible = self.terms.substitute(&fault.possible, &mut known)?;
            let possible = self.terms.times(happens, &possible)?;
            self.record_fault(fails, &possible, fault.span)?;
        }
        Ok(())
    }

    /// A fault that does not depend on the round is certain as soon as the loop `runs`.
    fn record_faults_of_every_round(
        &mut self,
        round: &Round<'p>,
        runs: &Polynomial,
    ) -> Budgeted<()> {
        for fault in round.faults.iter().filter(|fault| fault.certain == fault.possible) {
            let parts = self.terms.parts_of(&fault.certain)?;
            if !round.before.iter().any(|symbol| parts.contains(symbol)) {
                let certain = self.terms.times(runs, &fault.certain)?;
                self.fail_if(&certain, fault.span)?;
            }
        }
        Ok(())
    }
}
