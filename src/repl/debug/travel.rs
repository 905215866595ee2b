//! Moves through a run, either way.
//!
//! Between commands the machine stands just before the next step forward, inside whatever loops
//! and calls lead to it, or else at the end or at a fault.

use super::Debugger;
use crate::engine::Meter;
use crate::engine::step::{Construct, Move};
use crate::error::Result;
use crate::int::Int;
use crate::syntax::{Direction, Stmt, StmtKind};
use crate::wording::probed;

#[derive(Clone, Copy)]
pub(super) enum Goal {
    Steps(u64),
    /// Until no more than this many frames are left.
    Depth(usize),
    /// A breakpoint or a watch.
    Stop,
}

/// What lay between one step and the next.
struct Way<'p> {
    /// The step, unless the run ends first.
    step: Option<&'p Stmt>,
    least_depth: usize,
    /// The start of a statement with a breakpoint, if the way led through one.
    breakpoint: Option<&'p Stmt>,
}

impl<'p> Debugger<'_, '_, 'p> {
    /// Goes to the goal, or as far as it can, and shows where that is.
    pub(super) fn travel(&mut self, time: Direction, goal: Goal) {
        let meter = &mut Meter::start(&self.session.workspace.settings);
        let outcome = self.pursue(time, goal, meter).and_then(|reason| {
            self.at_end = self.seek(Direction::Forward, meter)?.step.is_none();
            Ok(reason)
        });
        let reason = outcome.unwrap_or_else(|fault| {
            self.at_end = false;
            self.session.report(Err(fault));
            None
        });
        self.show_stop(reason.as_deref());
    }

    /// Gives the reason for stopping, if it is a breakpoint or a watch.
    fn pursue(&mut self, time: Direction, goal: Goal, meter: &mut Meter) -> Result<Option<String>> {
        let forward = time == Direction::Forward;
        self.newly_true_watch(meter);
        for taken in 0.. {
            if matches!(goal, Goal::Steps(count) if count == taken) {
                break;
            }
            let way = self.seek(time, meter)?;
            // Either way, a breakpoint is the point before its statement.
            let breakpoint =
                way.breakpoint.or(way.step.filter(|step| forward && self.breaks_at(step)));
            match (goal, breakpoint) {
                (Goal::Depth(depth), _) if taken > 0 && way.least_depth <= depth => break,
                (Goal::Stop, Some(stmt)) if taken > 0 => return Ok(Some(at_breakpoint(stmt))),
                _ => {}
            }
            let Some(step) = way.step else { break };
            self.advance(time, meter)?;
            self.steps = if forward { self.steps + 1 } else { self.steps - 1 };
            if matches!(goal, Goal::Stop) {
                let breakpoint = (!forward && self.breaks_at(step)).then(|| at_breakpoint(step));
                if let reason @ Some(_) = self.newly_true_watch(meter).or(breakpoint) {
                    return Ok(reason);
                }
            }
        }
        Ok(None)
    }

    /// The goal that passes over the outermost loop or call that `time` is about to begin.
    pub(super) fn passing_over(&mut self, time: Direction) -> Result<Goal> {
        let meter = &mut Meter::start(&self.session.workspace.settings);
        if time == Direction::Forward {
            self.seek(Direction::Backward, meter)?;
        }
        // A fault on the way is met again, and shown, by the move itself.
        let Ok(way) = self.seek(time, meter) else { return Ok(Goal::Steps(1)) };
        // Passing over the one call that is being debugged would leave nothing to look at.
        let statements = self.session.workspace.code[self.proc].item.statements();
        let kept =
            if matches!(statements, [Stmt { kind: StmtKind::Call(..), .. }]) { 2 } else { 1 };
        let mut begun = self.machine.frames().iter().enumerate().skip(way.least_depth.max(kept));
        let outermost = begun.find(|(_, frame)| {
            matches!(frame.construct, Construct::Loop { .. } | Construct::Call { .. })
        });
        Ok(outermost.map_or(Goal::Steps(1), |(depth, _)| Goal::Depth(depth)))
    }

    /// Moves up to the next step in `time`, without taking it.
    fn seek(&mut self, time: Direction, meter: &mut Meter) -> Result<Way<'p>> {
        let mut way = Way { step: None, least_depth: usize::MAX, breakpoint: None };
        loop {
            way.least_depth = way.least_depth.min(self.machine.frames().len());
            self.previous.truncate(self.machine.values().len());
            way.step = self.machine.next(time).filter(|stmt| stmt.is_basic());
            if way.step.is_some() {
                return Ok(way);
            }
            match (self.advance(time, meter)?, time) {
                (Move::End, _) => return Ok(way),
                (Move::Enter(stmt), Direction::Forward)
                | (Move::Leave(stmt), Direction::Backward)
                    if self.breaks_at(stmt) =>
                {
                    way.breakpoint = Some(stmt);
                }
                _ => {}
            }
        }
    }

    fn advance(&mut self, time: Direction, meter: &mut Meter) -> Result<Move<'p>> {
        let undoing = if time == Direction::Forward { "" } else { " taken back" };
        let console = &mut self.session.console;
        self.machine.advance(time, meter, &mut |message: &[Int]| {
            console.print(&format!("{}{undoing}\n", probed(message)));
        })
    }
}

fn at_breakpoint(stmt: &Stmt) -> String {
    format!("breakpoint at line {}", stmt.span.line())
}
