//! The three sorts of loop, each as a number of [`rounds`](super::rounds).

use super::execute::Executor;
use super::rounds::Loop;
use super::terms::{Budgeted, Operation, not, number};
use crate::algebra::Polynomial;
use crate::base::{Direction, Int};
use crate::syntax::{Arithmetic, Comparison, Expr, ExprKind, Operator, Range, Stmt};

/// A loop with no closed form is followed round by round, if it is known to have at most this many.
const MAX_UNROLLED: usize = 1_000;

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
            for rounds in 0..MAX_UNROLLED {
                let is_over = executor.value(last)?;
                if !is_over.is_zero() {
                    return Ok(is_over.is_constant() && end_after(executor, &number(rounds))?);
                }
                executor.round(&the_loop, Direction::Forward)?;
            }
            Ok(false)
        };
        let summarise = |executor: &mut Self| {
            let Some(rounds) = executor.rounds_until(&the_loop, last)? else { return Ok(false) };
            let round = executor.trace_round(&the_loop, Direction::Forward)?;
            executor.summarise(&the_loop, &round, &rounds)?;
            end_after(executor, &rounds)
        };
        if self.attempt(unroll)? || self.attempt(summarise)? {
            Ok(())
        } else {
            self.give_up(&the_loop)
        }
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

    /// Returns whether `work` succeeds, on half the fuel. If not, all is as it was.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Budgeted<bool>) -> Budgeted<bool> {
        let state = self.copy_of_state()?;
        let path = self.path.clone();
        let faults = self.faults.len();
        let kept = self.terms.fuel.set_aside(u64::MAX);
        let succeeds = work(self) == Ok(true);
        self.terms.fuel.restore(kept);
        if !succeeds {
            (self.state, self.path) = (state, path);
            self.faults.truncate(faults);
        }
        Ok(succeeds)
    }
}
