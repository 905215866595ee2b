//! Loops with a count or a range, each as a number of [`rounds`](super::rounds).

use super::execute::Executor;
use super::rounds::Loop;
use super::terms::{Operation, number};
use crate::algebra::{Budgeted, Polynomial};
use crate::base::{Direction, Int};
use crate::syntax::{Expr, Range, Stmt};

/// A loop with no closed form is followed round by round, if it is known to have at most this many.
pub(super) const MAX_UNROLLED: usize = 1_000;

impl<'p> Executor<'_, 'p> {
    pub(super) fn counted_loop(
        &mut self,
        stmt: &'p Stmt,
        count: &'p Expr,
        body: &'p [Stmt],
        direction: Direction,
    ) -> Budgeted<()> {
        let count = self.value(count)?;
        let the_loop = Loop { stmt, body, direction, index: None, conditions: None };
        self.run_rounds(&the_loop, &count, &count)
    }

    pub(super) fn range_loop(
        &mut self,
        stmt: &'p Stmt,
        range: &'p Range,
        body: &'p [Stmt],
        direction: Direction,
    ) -> Budgeted<()> {
        let (start, end) = (self.value(&range.start)?, self.value(&range.end)?);
        let end = end.plus(&u8::from(range.includes_end).into());
        let length = &end - &start;
        let count = self.terms.apply(Operation::Max, vec![length.clone(), number(0)])?;
        let slot = range.index.slot();
        let order = range.order.compose(direction);
        self.state[slot] = if order == Direction::Forward { start } else { end.plus(&-Int::ONE) };
        self.run_rounds(
            &Loop { stmt, body, direction, index: Some((slot, order)), conditions: None },
            &count,
            &length,
        )?;
        self.state[slot] = number(0);
        Ok(())
    }

    /// For a range, `length` is negative where it ends before it starts.
    fn run_rounds(
        &mut self,
        the_loop: &Loop<'p>,
        count: &Polynomial,
        length: &Polynomial,
    ) -> Budgeted<()> {
        let way = Direction::of_count(count.constant().sign());
        let rounds = count.constant().abs();
        let rounds =
            rounds.to_usize().filter(|&rounds| count.is_constant() && rounds <= MAX_UNROLLED);
        let unroll = |executor: &mut Self| {
            let Some(rounds) = rounds else { return Ok(false) };
            (0..rounds).try_for_each(|_| executor.round(the_loop, way)).map(|()| true)
        };
        if rounds.is_some_and(|rounds| rounds <= 1) {
            return unroll(self).map(|_| ());
        }
        let summarise = |executor: &mut Self, must_be_clean: bool| {
            let round = executor.trace_round(the_loop, Direction::Forward)?;
            let faults = executor.faults.len();
            let is_solved = executor.summarise(the_loop, &round, count)?;
            Ok(!must_be_clean || is_solved && executor.faults.len() == faults)
        };
        if self.obligations.is_some() {
            let is_solved = self.attempt_plainly(|executor| summarise(executor, true))?;
            if !is_solved {
                self.count_by_induction(the_loop, length)?;
            }
            return self.settle_state();
        }
        // For a small known count, a closed form is taken only if it is complete and has no faults,
        // since unrolling is exact. Failing both, any partial solution is better than none.
        let is_done = rounds.is_some()
            && (self.attempt(|executor| summarise(executor, true))? || self.attempt(unroll)?);
        if is_done || self.attempt(|executor| summarise(executor, false))? {
            Ok(())
        } else {
            self.leave_unknown(the_loop)
        }
    }

    pub(super) fn attempt(
        &mut self,
        work: impl FnOnce(&mut Self) -> Budgeted<bool>,
    ) -> Budgeted<bool> {
        self.attempt_within(u64::MAX, work)
    }

    /// Returns whether `work` succeeds, on at most `ticks` and half the fuel. If not, all is as it
    /// was. Obligations are not taken back, so there must be none.
    pub(super) fn attempt_within(
        &mut self,
        ticks: u64,
        work: impl FnOnce(&mut Self) -> Budgeted<bool>,
    ) -> Budgeted<bool> {
        let state = self.copy_of_state()?;
        let (path, nesting) = (self.path.clone(), self.nesting.clone());
        let (faults, undoings) = (self.faults.len(), self.undoings.len());
        let kept = self.terms.fuel.set_aside(ticks);
        let succeeds = work(self) == Ok(true);
        self.terms.fuel.restore(kept);
        if !succeeds {
            (self.state, self.path, self.nesting) = (state, path, nesting);
            self.faults.truncate(faults);
            self.undoings.truncate(undoings);
        }
        Ok(succeeds)
    }
}
