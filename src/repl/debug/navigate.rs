//! Moves through a run, either way.
//!
//! A breakpoint or a watch marks positions of the run, which are the same whichever way it is
//! going. After any other move the machine stands just before the next step forward, inside
//! whatever loops and calls lead to it, or else at the end or at a fault.

use super::watch::TrueWatch;
use super::{Breakpoint, Debugger};
use crate::base::Direction::{self, Backward, Forward};
use crate::base::Result;
use crate::check::Code;
use crate::engine::runtime::{Meter, OnOutput, Output};
use crate::engine::step::{Construct, Evaluator, Frame, Transition};
use crate::syntax::{Basic, Stmt, StmtKind};

#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Steps(u64),
    /// A step, or all of the outermost loop or call that it would begin.
    StepOver,
    /// A breakpoint or a watch.
    Stop,
}

/// What a move needs from whoever makes it.
pub(crate) struct MoveContext<'a> {
    /// The session's code, which has the watches in it, and an evaluator for them.
    pub code: &'a Code,
    pub evaluator: Evaluator<'a>,
    pub breakpoints: &'a [Breakpoint],
    pub meter: &'a mut Meter,
    pub on_output: &'a mut dyn FnMut(Output, Direction),
    pub drops_output: bool,
}

/// Why a move ended early.
pub(crate) enum Stop {
    Breakpoint(Breakpoint),
    Watch(TrueWatch),
}

impl Debugger<'_> {
    /// Goes to the goal, or as far as it can.
    pub(crate) fn navigate(
        &mut self,
        time: Direction,
        goal: Goal,
        context: &mut MoveContext,
    ) -> Result<Option<Stop>> {
        // A watch that was added since the last move has yet to see the run.
        self.update_watches(time, context);
        let stop = self.move_to_goal(time, goal, context)?;
        self.number_rounds(context)?;
        Ok(stop)
    }

    /// An `until` loop that was entered from its end does not know which round it is in. This finds
    /// out by going back to its start and forward again, which needs no record of the run.
    fn number_rounds(&mut self, context: &mut MoveContext) -> Result<()> {
        let is_unnumbered =
            |frame: &Frame| frame.round().is_some_and(|(round, _)| round.sign().is_le());
        let Some(depth) = self.machine.frames().iter().position(is_unnumbered) else {
            return Ok(());
        };
        let here = self.transitions;
        let shown = (self.last_stop.clone(), self.assigned_cells.clone());
        context.drops_output = true;
        while self.machine.frames().len() > depth && self.advance(Backward, context)? {}
        while self.transitions < here && self.advance(Forward, context)? {}
        (self.last_stop, self.assigned_cells) = shown;
        Ok(())
    }

    fn move_to_goal(
        &mut self,
        time: Direction,
        goal: Goal,
        context: &mut MoveContext,
    ) -> Result<Option<Stop>> {
        let start = self.transitions;
        let was_at_early_stop = std::mem::take(&mut self.is_at_stop) && self.steps == 0;
        match goal {
            Goal::Steps(count) => {
                for _ in 0..count {
                    if !self.step(time, context)? {
                        break;
                    }
                }
            }
            Goal::StepOver => self.step_over(time, context)?,
            Goal::Stop => {
                // The debugger opens at the first step, so it has already entered what leads there.
                let rewinds = time == Forward && self.steps == 0 && !was_at_early_stop;
                let stop = self.run_to_stop(time, rewinds, context)?;
                // With nothing before it, a `:reverse` from such a stop ends where it began.
                self.is_at_stop = stop.is_some() || was_at_early_stop && time == Backward;
                if stop.is_some() {
                    return Ok(stop);
                }
            }
        }
        // Go on to the next step, but a `:reverse` must not end later than it began.
        let limit = if matches!(goal, Goal::Stop) && time == Backward { start } else { i64::MAX };
        while self.transitions < limit
            && !self.is_at_step(Forward)
            && self.advance(Forward, context)?
        {}
        Ok(None)
    }

    fn run_to_stop(
        &mut self,
        time: Direction,
        rewinds: bool,
        context: &mut MoveContext,
    ) -> Result<Option<Stop>> {
        let start = self.transitions;
        if rewinds {
            self.move_up_to_step(Backward, context)?;
        }
        loop {
            if self.transitions != start
                && let Some(breakpoint) = self.breakpoint_here(context)
            {
                return Ok(Some(Stop::Breakpoint(breakpoint.clone())));
            }
            if !self.advance(time, context)? {
                return Ok(None);
            }
            if let Some(watch) = self.turned_true.take() {
                let here = self.transitions;
                if time == Backward {
                    self.advance(Forward, context)?;
                }
                self.approach_next_step(context);
                // The stop from which this move began does not count.
                if self.transitions < start || time == Forward && self.transitions > start {
                    return Ok(Some(Stop::Watch(watch)));
                }
                while self.transitions > here && self.advance(Backward, context)? {}
            }
        }
    }

    fn update_watches(&mut self, time: Direction, context: &mut MoveContext) {
        let MoveContext { code, evaluator, meter, .. } = context;
        self.turned_true = self.watches.update(&self.machine, time, code, evaluator, meter);
    }

    /// A breakpoint on the call that has just begun, or on the next statement unless that leads
    /// straight to another on its line.
    fn breakpoint_here<'a>(&mut self, context: &mut MoveContext<'a>) -> Option<&'a Breakpoint> {
        let breakpoints = context.breakpoints;
        if let Some(on_call) = breakpoints.iter().find(|at| at.is_on_call(&self.machine)) {
            return Some(on_call);
        }
        let stmt = self.machine.next(Forward).filter(|_| !self.machine.is_at_addition(Forward))?;
        let breakpoint = breakpoints.iter().find(|at| at.is_on(stmt))?;
        if stmt.is_basic() || self.advance(Forward, context).is_err() {
            return Some(breakpoint);
        }
        let leads_on = self.machine.next(Forward).is_some_and(|inner| breakpoint.is_on(inner));
        (self.advance(Backward, context).is_err() || !leads_on).then_some(breakpoint)
    }

    /// Goes forward for as long as the same registers are in scope, with the same values.
    fn approach_next_step(&mut self, context: &mut MoveContext) {
        while self.next_transition_keeps_registers()
            && self.breakpoint_here(context).is_none()
            // A fault is met again, and shown, by the next move.
            && self.advance(Forward, context).unwrap_or(false)
        {}
    }

    fn next_transition_keeps_registers(&self) -> bool {
        let Some(stmt) = self.machine.position() else { return false };
        match stmt.kind {
            StmtKind::For { .. }
            | StmtKind::Sign { .. }
            | StmtKind::If { .. }
            | StmtKind::Until { .. }
            | StmtKind::IfFi { .. }
            | StmtKind::Within { .. } => true,
            StmtKind::Range { .. }
            | StmtKind::Basic(_)
            | StmtKind::Call(..)
            | StmtKind::Ancilla { .. } => false,
        }
    }

    fn step_over(&mut self, time: Direction, context: &mut MoveContext) -> Result<()> {
        if time == Forward {
            self.move_up_to_step(Backward, context)?;
        }
        let min_depth = self.move_up_to_step(time, context)?;
        // Passing over the one call that is being debugged would leave nothing to look at.
        let statements = context.code[self.proc].item.statements();
        let kept =
            if matches!(statements, [Stmt { kind: StmtKind::Call(..), .. }]) { 2 } else { 1 };
        let mut begun = self.machine.frames().iter().enumerate().skip(min_depth.max(kept));
        let outermost = begun.find(|(_, frame)| {
            frame.round().is_some() || matches!(frame.construct, Construct::Call)
        });
        let Some((depth, _)) = outermost else { return self.step(time, context).map(drop) };
        while self.machine.frames().len() > depth && self.advance(time, context)? {}
        Ok(())
    }

    /// Takes one step, and returns whether there was one.
    fn step(&mut self, time: Direction, context: &mut MoveContext) -> Result<bool> {
        self.move_up_to_step(time, context)?;
        self.advance(time, context)
    }

    /// Moves up to the next step, without taking it. Returns the fewest frames that there were on
    /// the way.
    fn move_up_to_step(&mut self, time: Direction, context: &mut MoveContext) -> Result<usize> {
        let mut min_depth = self.machine.frames().len();
        while !self.is_at_step(time) && self.advance(time, context)? {
            min_depth = min_depth.min(self.machine.frames().len());
        }
        Ok(min_depth)
    }

    fn is_at_step(&self, time: Direction) -> bool {
        self.machine.next(time).is_some_and(Stmt::is_basic) && !self.machine.is_at_addition(time)
    }

    /// Makes one transition, and returns whether there was one.
    fn advance(&mut self, time: Direction, context: &mut MoveContext) -> Result<bool> {
        let sink = &mut OnOutput(|output| {
            if !context.drops_output {
                (context.on_output)(output, time);
            }
        });
        let is_step = self.is_at_step(time);
        let transition = self.machine.advance(time, context.meter, sink)?;
        self.update_watches(time, context);
        match transition {
            Transition::End => return Ok(false),
            Transition::Step(stmt, _) => {
                if is_step {
                    self.steps += time.sign();
                    self.assigned_cells.clear();
                }
                let assigned = stmt.as_basic().into_iter().flat_map(Basic::assigned);
                for target in assigned {
                    let [target] = self.machine.targets([target], context.meter)?;
                    let is_new = |cell: &_| !self.assigned_cells.contains(cell);
                    self.assigned_cells.extend(self.machine.cell_of(target).filter(is_new));
                }
            }
            Transition::Leave => self.last_stop.follow(&self.machine),
            Transition::Enter | Transition::Repeat => {}
        }
        self.transitions += time.sign();
        Ok(true)
    }
}
