//! `until` loops, whose number of rounds must first be found.

use super::execute::Executor;
use super::loops::MAX_UNROLLED;
use super::rounds::Loop;
use super::terms::{CASES_FUEL, MAX_CASES, Operation, not, number};
use crate::algebra::{Budgeted, Polynomial};
use crate::base::{Direction, Int};
use crate::syntax::{Arithmetic, Comparison, Expr, ExprKind, Operator, Stmt};

impl<'p> Executor<'_, 'p> {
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
        let bound = self.terms.apply(Operation::Max, vec![bound, number(0)])?;
        self.require(true, first)?;
        let end_after = |executor: &mut Self, rounds: &Polynomial| {
            let past_bound = bound.clone().plus(&Int::ONE);
            let is_allowed = executor.terms.is_between(&number(0), rounds, &past_bound)?;
            executor.fail_if(&not(&is_allowed), &stmt.heading)?;
            executor.require(true, last)
        };
        // This serves if the exit condition is known after each round.
        let unroll = |executor: &mut Self| {
            for rounds in 0..=MAX_UNROLLED {
                let is_over = executor.value(last)?;
                if !is_over.is_zero() {
                    return end_after(executor, &number(rounds)).map(|()| is_over.is_constant());
                }
                executor.round(&the_loop, Direction::Forward)?;
            }
            Ok(false)
        };
        // `None` if the rounds cannot be counted, or else whether every register is solved.
        let summarise = |executor: &mut Self| {
            let Some(rounds) = executor.rounds_until(&the_loop, last)? else { return Ok(None) };
            let round = executor.trace_round(&the_loop, Direction::Forward)?;
            let is_solved = executor.summarise(&the_loop, &round, &rounds)?;
            end_after(executor, &rounds).map(|()| Some(is_solved))
        };
        if self.obligations.is_some() {
            let is_unrolled = self.attempt_plainly(unroll)?;
            return if is_unrolled { Ok(()) } else { self.until_by_induction(&the_loop, &bound) };
        }
        let with_small_bound = |executor: &mut Self| {
            let bound = bound.as_constant().and_then(Int::to_usize);
            let Some(bound @ ..=MAX_CASES) = bound else { return Ok(false) };
            if !executor.terms.cases.ask() {
                return Ok(false);
            }
            let mut summary = Vec::new();
            let is_solved = executor.attempt(|executor| {
                let Some(is_solved) = summarise(executor)? else { return Ok(false) };
                summary = executor.copy_of_state()?;
                Ok(is_solved)
            })?;
            let by_cases = |executor: &mut Self| {
                executor.unroll_by_cases(&the_loop, (first, last), bound)?;
                // Where a register does have a closed form, that is shorter than its cases.
                for (value, closed) in executor.state.iter_mut().zip(summary) {
                    if executor.terms.unsolved_in(&closed).is_none() {
                        *value = closed;
                    }
                }
                Ok(true)
            };
            Ok(is_solved || executor.attempt_within(CASES_FUEL, by_cases)?)
        };
        let is_done = self.attempt(unroll)?
            || with_small_bound(self)?
            || self.attempt(|executor| Ok(summarise(executor)?.is_some()))?;
        if is_done { Ok(()) } else { self.leave_unknown(&the_loop) }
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
        let (_, step) = self.run_on_variables(the_loop, |executor| {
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
}
