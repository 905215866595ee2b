//! The three sorts of loop, each as a number of [`rounds`](super::rounds).

use super::execute::Executor;
use super::rounds::Loop;
use super::terms::{Budgeted, Operation, not, number};
use crate::algebra::Polynomial;
use crate::base::{Direction, Int};
use crate::syntax::{Arithmetic, Comparison, Expr, ExprKind, Operator, Range, Stmt};

/// A loop with no closed form is followed round by round, if it is known to have at most this many.
const MAX_UNROLLED: usize = 1_000;
/// So is an `until` loop that may end after any round, if its bound is at most this. Each round is
/// then a case, and a formula with many more would be too long to write.
const MAX_CASES: usize = 32;
const CASES_FUEL: u64 = 20_000_000;

impl<'p> Executor<'_, 'p> {
    pub(super) fn counted_loop(
        &mut self,
        stmt: &'p Stmt,
        count: &'p Expr,
        body: &'p [Stmt],
        direction: Direction,
    ) -> Budgeted<()> {
        let count = self.value(count)?;
        self.repeat(&Loop { stmt, body, direction, index: None, conditions: None }, &count)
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
        let count = self.terms.apply(Operation::Max, vec![&end - &start, number(0)])?;
        let slot = range.index.slot();
        let order = range.order.compose(direction);
        self.state[slot] = if order == Direction::Forward { start } else { end.plus(&-Int::ONE) };
        self.repeat(
            &Loop { stmt, body, direction, index: Some((slot, order)), conditions: None },
            &count,
        )?;
        self.state[slot] = number(0);
        Ok(())
    }

    fn repeat(&mut self, the_loop: &Loop<'p>, count: &Polynomial) -> Budgeted<()> {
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
        // For a small known count, a closed form is taken only if it is complete and has no faults,
        // since unrolling is exact. Failing both, any partial solution is better than none.
        let is_done = rounds.is_some()
            && (self.attempt(|executor| summarise(executor, true))? || self.attempt(unroll)?);
        if is_done || self.attempt(|executor| summarise(executor, false))? {
            Ok(())
        } else {
            self.give_up(the_loop)
        }
    }

    /// `first` must hold before the first round, and `last` ends the loop.
    pub(super) fn until_loop(
        &mut self,
        stmt: &'p Stmt,
        bound: &'p Expr,
        (first, last): (&'p Expr, &'p Expr),
        body: &'p [Stmt],
        direction: Direction,
    ) -> Budgeted<()> {
        let the_loop = Loop { stmt, body, direction, index: None, conditions: Some((first, last)) };
        let bound = self.value(bound)?;
        self.require(true, first)?;
        let end_after = |executor: &mut Self, rounds: &Polynomial| {
            let bound = executor.terms.apply(Operation::Max, vec![bound.clone(), number(0)])?;
            let is_allowed =
                executor.terms.is_between(&number(0), rounds, &bound.plus(&Int::ONE))?;
            executor.fail_if(&not(&is_allowed), &stmt.heading)?;
            executor.require(true, last).map(|()| true)
        };
        let unroll = |executor: &mut Self| {
            for rounds in 0..=MAX_UNROLLED {
                let is_over = executor.value(last)?;
                if !is_over.is_zero() {
                    return Ok(is_over.is_constant() && end_after(executor, &number(rounds))?);
                }
                executor.round(&the_loop, Direction::Forward)?;
            }
            Ok(false)
        };
        let summarise = |executor: &mut Self| {
            let Some(rounds) = executor.rounds_until(&the_loop, last)? else { return Ok(None) };
            let round = executor.trace_round(&the_loop, Direction::Forward)?;
            let is_solved = executor.summarise(&the_loop, &round, &rounds)?;
            end_after(executor, &rounds).map(|_| Some(is_solved))
        };
        if self.attempt(unroll)? {
            return Ok(());
        }
        let small_bound = bound.constant().max(&Int::ZERO).to_usize();
        if let Some(bound) = small_bound.filter(|&small| bound.is_constant() && small <= MAX_CASES)
        {
            let mut summary = Vec::new();
            let is_done = self.attempt(|executor| {
                let Some(is_solved) = summarise(executor)? else { return Ok(false) };
                summary = executor.copy_of_state()?;
                Ok(is_solved)
            })? || self.attempt_within(CASES_FUEL, |executor| {
                executor.unroll_by_cases(&the_loop, (first, last), bound)?;
                // Where a register does have a closed form, that is shorter than its cases.
                for (value, closed) in executor.state.iter_mut().zip(summary) {
                    if executor.terms.loop_in(&closed).is_none() {
                        *value = closed;
                    }
                }
                Ok(true)
            })?;
            if is_done {
                return Ok(());
            }
        }
        if self.attempt(|executor| Ok(summarise(executor)?.is_some()))? {
            Ok(())
        } else {
            self.give_up(&the_loop)
        }
    }

    /// Runs all the `bound` rounds of an `until` loop. What a round changes counts only on the
    /// inputs for which the loop has not ended before it.
    fn unroll_by_cases(
        &mut self,
        the_loop: &Loop<'p>,
        (first, last): (&'p Expr, &'p Expr),
        bound: usize,
    ) -> Budgeted<()> {
        // `is_zero` negates a condition as one symbol. A product of n negations by `not` would have
        // 2^n terms.
        let still_goes_on = |executor: &mut Self, so_far: &Polynomial| {
            let is_over = executor.value_if(so_far, last)?;
            let is_not_over = executor.terms.is_zero(&is_over)?;
            executor.terms.times(so_far, &is_not_over)
        };
        let mut joined = self.copy_of_state()?;
        let mut goes_on = still_goes_on(self, &number(1))?;
        for _ in 0..bound {
            let before = self.copy_of_state()?;
            self.only_if(&goes_on, |executor| {
                executor.block(the_loop.body, the_loop.direction)?;
                executor.require(false, first)
            })?;
            self.add_changes(&mut joined, &goes_on, &before)?;
            goes_on = still_goes_on(self, &goes_on)?;
        }
        self.state = joined;
        self.fail_if(&goes_on, &the_loop.stmt.heading)
    }

    /// The rounds that the loop takes if it ends, where its exit is a comparison that each round
    /// moves by the same number.
    fn rounds_until(
        &mut self,
        the_loop: &Loop<'p>,
        exit: &'p Expr,
    ) -> Budgeted<Option<Polynomial>> {
        let ExprKind::Binary(Operator::Comparison(op), a, b) = &*exit.kind else { return Ok(None) };
        let gap = |executor: &mut Self| Budgeted::Ok(&executor.value(a)? - &executor.value(b)?);
        let (_, step) = self.trace(the_loop, |executor| {
            let before = gap(executor)?;
            executor.round(the_loop, Direction::Forward)?;
            Ok(&gap(executor)? - &before)
        })?;
        if !step.is_constant() || step.is_zero() {
            return Ok(None);
        }
        let gap = gap(self)?;
        // The loop ends when `left` is 0 or less, and each round takes `step` from that.
        let (left, step) = match op {
            Comparison::Equal => {
                return self.terms.operate(Arithmetic::Divide, &-&gap, &step).map(Some);
            }
            Comparison::Unequal => return self.terms.is_zero(&gap).map(Some),
            Comparison::AtMost => (gap, -&step),
            Comparison::Less => (gap.plus(&Int::ONE), -&step),
            Comparison::AtLeast => (-&gap, step),
            Comparison::Greater => ((-&gap).plus(&Int::ONE), step),
        };
        if step.constant().sign().is_lt() {
            return Ok(Some(number(0)));
        }
        let rounded_up =
            self.terms.operate(Arithmetic::Divide, &(&left + &step).plus(&-Int::ONE), &step)?;
        self.terms.apply(Operation::Max, vec![rounded_up, number(0)]).map(Some)
    }

    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Budgeted<bool>) -> Budgeted<bool> {
        self.attempt_within(u64::MAX, work)
    }

    /// Returns whether `work` succeeds, on at most `ticks` and half the fuel. If not, all is as it
    /// was.
    fn attempt_within(
        &mut self,
        ticks: u64,
        work: impl FnOnce(&mut Self) -> Budgeted<bool>,
    ) -> Budgeted<bool> {
        let state = self.copy_of_state()?;
        let path = self.path.clone();
        let faults = self.faults.len();
        let kept = self.terms.fuel.set_aside(ticks);
        let succeeds = work(self) == Ok(true);
        self.terms.fuel.restore(kept);
        if !succeeds {
            (self.state, self.path) = (state, path);
            self.faults.truncate(faults);
        }
        Ok(succeeds)
    }
}
