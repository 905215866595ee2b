//! What there is to see at a stop.

use std::fmt::Write;

use super::last_stop::LastStop;
use super::navigate::Stop;
use super::{Breakpoint, Debugger};
use crate::base::limits::BRIEF_STACK_VALUES;
use crate::base::{Direction, Span};
use crate::check::Code;
use crate::engine::runtime::describe_round;
use crate::engine::step::{ActiveProc, Construct, Frame};
use crate::syntax::StmtKind;

/// Of a long list of calls or of loops, this many are shown from each end.
const SHOWN_AT_EACH_END: usize = 10;

pub(crate) struct Report {
    /// The breakpoint or the watch that stopped the run.
    pub reason: Option<String>,
    pub steps: i64,
    /// The heading of the next statement. `None` at the end.
    pub position: Option<Span>,
    /// What is to be said of that statement, such as that it is inverted. It may be empty.
    pub remark: String,
    /// The round of each loop that the run is in, outermost first.
    pub loops: Vec<String>,
    /// For each caller whose registers the watch has read, where it is and its registers.
    pub watched: Vec<(String, Vec<ShownRegister>)>,
    /// Those of the innermost proc.
    pub registers: Vec<ShownRegister>,
}

/// Long values are abbreviated.
#[derive(serde::Serialize)]
pub(crate) struct ShownRegister {
    pub name: String,
    pub value: String,
    /// Its value at the last stop, if that was another.
    pub was: Option<String>,
    /// The index and the value of each cell that the last step assigned, if `value` leaves it out.
    pub cells: Vec<(usize, String)>,
}

impl Debugger<'_> {
    /// Later reports show the changes since this one.
    pub(crate) fn report(&mut self, stop: Option<&Stop>, code: &Code) -> Report {
        let reason = stop.map(|stop| match stop {
            Stop::Watch(watch) => format!("{} has become true", code[watch.query].item.queried()),
            Stop::Breakpoint(Breakpoint::Line { line, .. }) => format!("breakpoint at line {line}"),
            Stop::Breakpoint(other) => other.to_string(),
        });
        let frames = self.machine.frames().array_windows();
        let loops =
            frames.filter_map(|[outer, inner]| Some((outer.open_statement(), inner.round()?)));
        let innermost = self.machine.active_procs().next();
        let report = Report {
            reason,
            steps: self.steps,
            position: self.machine.position().map(|stmt| stmt.heading.clone()),
            remark: self.remark(),
            loops: abridged(loops, "loop", |(stmt, (round, rounds))| {
                let round = describe_round(stmt, round, rounds);
                format!("{}: {round}", stmt.heading.as_written(stmt))
            }),
            watched: self.watched_callers(stop),
            registers: innermost.map(|proc| self.registers_of(&proc)).unwrap_or_default(),
        };
        self.last_stop = LastStop::at(&self.machine);
        report
    }

    /// A line for each call that is under way. Those of a recursive proc are told apart by the
    /// present values of its parameters.
    pub(crate) fn calls(&self, code: &Code) -> Vec<String> {
        let frames = self.machine.frames().array_windows();
        let calls = frames.filter(|[_, inner]| matches!(inner.construct, Construct::Call));
        abridged(calls.zip(1..), "call", |([outer, _], depth)| {
            let call = outer.open_statement();
            let text = call.heading.as_written(call.in_direction(outer.direction));
            let is_inverted = call.span.is_translated() && outer.direction == Direction::Backward;
            let way = if is_inverted { " (inverted)" } else { "" };
            let mut line = format!("in {text}{way} at {}", call.heading);
            if let StmtKind::Call(_, callee, _) = &call.kind
                && code[callee.id()].is_recursive()
            {
                let view = self.machine.view_at(depth);
                for (slot, param) in view.item.params.iter().enumerate() {
                    let with = if slot == 0 { " with" } else { "" };
                    let _ = write!(line, ",{with} {} = {}", param.name, view.get(slot).brief());
                }
            }
            line
        })
    }

    /// The statements that the run is at or inside, innermost first.
    pub(crate) fn enclosing_headings(&self) -> impl Iterator<Item = &Span> {
        let outer = self.machine.frames().iter().rev().skip(1).map(Frame::open_statement);
        self.machine.position().into_iter().chain(outer).map(|stmt| &stmt.heading)
    }

    fn remark(&self) -> String {
        let Some(stmt) = self.machine.position() else { return String::new() };
        let direction = self.machine.frames().last().map(|frame| frame.direction);
        if self.machine.next(Direction::Forward).is_none() {
            "at its end".into()
        } else if !stmt.is_basic() || direction != Some(Direction::Backward) {
            String::new()
        } else if stmt.span.is_translated() {
            "inverted".into()
        } else {
            format!("inverted: {}", stmt.inverse())
        }
    }

    fn watched_callers(&self, stop: Option<&Stop>) -> Vec<(String, Vec<ShownRegister>)> {
        let Some(Stop::Watch(watch)) = stop else { return Vec::new() };
        let outermost = watch.depths.first().copied().unwrap_or(0);
        let callers =
            self.machine.active_procs().skip(1).take_while(|proc| proc.depth >= outermost);
        let watched: Vec<_> = callers.filter(|proc| watch.depths.contains(&proc.depth)).collect();
        let place = |proc: &ActiveProc| match proc.depth {
            0 => "at the prompt".into(),
            _ => format!("in `{}`", proc.name),
        };
        watched.iter().rev().map(|proc| (place(proc), self.registers_of(proc))).collect()
    }

    fn registers_of(&self, proc: &ActiveProc) -> Vec<ShownRegister> {
        let registers = proc.shown_registers().map(|(name, location)| {
            let held = &self.machine.view().values[location];
            let value = held.brief();
            let was = self.last_stop.value(location).filter(|was| *was != value).map(Into::into);
            let cells = self.assigned_cells.iter().filter(|&&(stack, index)| {
                stack == location && index + BRIEF_STACK_VALUES < held.integers().len()
            });
            let cells = cells.map(|&(_, index)| (index, held.integers()[index].brief())).collect();
            ShownRegister { name: name.to_string(), value, was, cells }
        });
        registers.collect()
    }
}

/// A line for each item. If there are many, one line counts those in the middle.
fn abridged<T>(
    items: impl Iterator<Item = T> + Clone,
    noun: &str,
    line: impl Fn(T) -> String,
) -> Vec<String> {
    let middle = SHOWN_AT_EACH_END..items.clone().count().saturating_sub(SHOWN_AT_EACH_END);
    let lines = items.enumerate().filter_map(|(index, item)| {
        if middle.len() < 2 || !middle.contains(&index) {
            return Some(line(item));
        }
        (index == middle.start).then(|| format!("... {} more {noun}s ...", middle.len()))
    });
    lines.collect()
}
