//! Takes the executor through a loop, one segment at a time. It may be the loop that the machine is
//! running, or one inside a round that is being executed.
//!
//! A segment of level 0 is a jump over a phase, or else one round. One of a higher level is as many
//! segments of the level below as it takes to see them repeat, and then a jump over those laps.

use super::budget::{Attempt, Obstacle};
use super::executor::{Executor, Flow, LoopBody};
use super::jump::Jump;
use super::laps::{History, LapGuess};
use super::progress::Progress;
use super::trace::Trace;
use crate::algebra::Polynomial;
use crate::base::Int;

/// Laps can be made of laps, this many deep.
const LEVELS: u32 = 3;

/// How far a loop has got.
pub(super) struct Cursor<'a> {
    body: &'a LoopBody,
    rounds_left: Polynomial,
    exit: Flow,
    /// Only the loop that the machine is running has one. There are no symbols in its values.
    progress: Option<&'a mut Progress>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(
        body: &'a LoopBody,
        rounds: Polynomial,
        progress: Option<&'a mut Progress>,
    ) -> Self {
        Cursor { body, rounds_left: rounds, exit: Flow::Normal, progress }
    }

    pub(super) fn finish(mut self, executor: &mut Executor) -> Attempt<Flow> {
        // Most loops end with this one, so they need no history.
        self.segment(0, executor)?;
        while !self.is_over() {
            self.segment(LEVELS, executor)?;
        }
        Ok(self.exit)
    }

    fn is_over(&self) -> bool {
        self.exit == Flow::Break || self.rounds_left.is_zero()
    }

    fn segment(&mut self, level: u32, executor: &mut Executor) -> Attempt<()> {
        if level == 0 {
            return self.phase_or_round(executor);
        }
        let mut history = History::new(level - 1);
        while !self.is_over() && !history.is_full() {
            let Executor { state, budget, branch_hash, .. } = executor;
            let values = Polynomial::copy_all(state.values(self.body), budget)?;
            if let Some(lap) = history.record(values, &self.rounds_left, *branch_hash, budget)? {
                let began = budget.meter.clock;
                match self.find_jump(Some(&lap), executor) {
                    Ok(Some(jump)) => return self.make_jump(jump, began, executor),
                    Ok(None) | Err(Obstacle::MustRun) => {}
                    Err(obstacle) => return Err(obstacle),
                }
            }
            self.segment(level - 1, executor)?;
        }
        Ok(())
    }

    fn phase_or_round(&mut self, executor: &mut Executor) -> Attempt<()> {
        let began = executor.budget.meter.clock;
        let is_last = self.rounds_left == Int::ONE.into();
        match if is_last { Ok(None) } else { self.find_jump(None, executor) } {
            Ok(Some(jump)) => return self.make_jump(jump, began, executor),
            // This loop has no rounds in the outer loop's first round, so it meets no obstacle.
            Ok(None) | Err(Obstacle::MustRun) if self.rounds_left.constant().is_zero() => {
                self.rounds_left = executor.guards.concretize(&self.rounds_left).into();
                return Ok(());
            }
            Ok(None) if is_last => {}
            Ok(None) => executor.budget.check_walk()?,
            Err(obstacle) => return Err(obstacle),
        }
        if let Some(progress) = &self.progress {
            progress.check_deadline(&executor.budget)?;
        }
        self.rounds_left = self.rounds_left.clone().plus(&-Int::ONE);
        executor.guards.require(self.rounds_left.clone());
        self.exit = executor.round(self.body)?;
        self.end_segment(executor)
    }

    /// A jump from the present state over a phase, or over repeats of the `lap`.
    fn find_jump(&self, lap: Option<&LapGuess>, executor: &mut Executor) -> Attempt<Option<Jump>> {
        let execute = |executor: &mut Executor, rounds_left: Polynomial| {
            let Some(lap) = lap else {
                let goes_on = executor.round(self.body)? == Flow::Normal;
                return Ok(goes_on.then(|| rounds_left.plus(&-Int::ONE)));
            };
            let mut cursor = Cursor::new(self.body, rounds_left, None);
            for _ in 0..lap.segments {
                cursor.segment(lap.level, executor)?;
                if cursor.is_over() {
                    return Ok(None);
                }
            }
            Ok(Some(cursor.rounds_left))
        };
        let trace = Trace::record(executor, self.body, &self.rounds_left, lap, execute)?;
        let Some(trace) = trace else { return Ok(None) };
        Jump::over(trace, &self.rounds_left, self.progress.is_some(), &mut executor.budget)
    }

    /// The search for the jump began when the meter's clock was at `began`.
    fn make_jump(&mut self, jump: Jump, began: u64, executor: &mut Executor) -> Attempt<()> {
        let Executor { state, budget, guards, machine_ticks, .. } = executor;
        self.rounds_left = jump.rounds_left;
        state.set_values(self.body, jump.values);
        jump.outer_guards.0.into_iter().for_each(|guard| guards.require(guard));
        // The machine would have run these rounds or found this jump, whichever is quicker.
        let search = (budget.meter.clock - began).saturating_mul(budget.limit.slowness);
        *machine_ticks = machine_ticks.saturating_add(jump.saved.min(search));
        if let Some(progress) = &mut self.progress {
            progress.count_jump(jump.shortcut, jump.saved, budget);
        }
        self.end_segment(executor)
    }

    fn end_segment(&mut self, Executor { state, budget, .. }: &Executor) -> Attempt<()> {
        // The machine must run a round that breaks out, to go on from the right place.
        let (Some(progress), Flow::Normal) = (&mut self.progress, self.exit) else { return Ok(()) };
        let values = state.values(self.body).map(|value| value.constant().clone());
        let values = state.stacks.are_unchanged().then_some(values);
        progress.end_segment(self.rounds_left.constant(), values, budget)
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::skip::tests::skip;

    #[test]
    fn phases_follow_one_another() {
        assert_eq!(
            skip("if i < 300 { inc a } else { b += 2 }; inc i", 1000),
            "1000 as phases: 300 1400 1000"
        );
    }

    #[test]
    fn phases_that_recur_become_laps() {
        assert_eq!(
            skip("if i % 7 == 0 { inc a }; inc i", 7_000_000_001),
            "7000000001 as laps of phases: 1000000001 7000000001"
        );
    }

    #[test]
    fn the_count_of_an_inner_loop_may_vary() {
        assert_eq!(
            skip("inc i; for i { inc a }", 1_000_000),
            "1000000 as a sum: 500000500000 1000000"
        );
    }

    #[test]
    fn the_round_with_a_fault_is_left_to_the_machine() {
        assert_eq!(skip("inc i; assert i != 700", 1000), "699 as phases: 699");
        assert_eq!(skip("inc i; a += 0 / (i - 700)", 1000), "699 as phases: 0 699");
    }
}
