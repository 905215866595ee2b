//! What the debugger shows at a stop.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::last_stop::LastStop;
use super::navigate::Stop;
use super::{Breakpoint, Debugger};
use crate::api::Store;
use crate::base::limits::BRIEF_STACK_VALUES;
use crate::base::wording::{clipped, counted, listed, printable};
use crate::base::{Direction, Span};
use crate::check::Code;
use crate::engine::runtime::describe_round;
use crate::engine::step::{ActiveProc, Construct};
use crate::syntax::StmtKind;

const MARK: Style = AnsiColor::Green.on_default().bold();
const CHANGED: Style = AnsiColor::Yellow.on_default().bold();
const MAX_LINE_WIDTH: usize = 160;
/// Of a long list of calls or of loops, this many are shown from each end.
const SHOWN_AT_EACH_END: usize = 10;

impl Debugger<'_> {
    /// Why the run stopped, where it is, and its registers. Later stops show changes from this one.
    pub(crate) fn describe_stop(&mut self, stop: Option<&Stop>, code: &Code) -> String {
        let mut text = match stop {
            Some(Stop::Watch(watch)) => {
                format!("{} has become true\n", code[watch.query].item.queried())
            }
            Some(Stop::Breakpoint(Breakpoint::Line { line, .. })) => {
                format!("breakpoint at line {line}\n")
            }
            Some(Stop::Breakpoint(on_call)) => format!("{on_call}\n"),
            None => String::new(),
        };
        text += &self.describe_position();
        let frames = self.machine.frames().array_windows();
        let loops =
            frames.filter_map(|[outer, inner]| Some((outer.open_statement(), inner.round()?)));
        text += &abridged(loops, "loop", |(stmt, (round, rounds))| {
            format!("{}: {}", stmt.heading.as_written(stmt), describe_round(stmt, round, rounds))
        });
        if let Some(Stop::Watch(watch)) = stop {
            let outermost = watch.depths.first().copied().unwrap_or(0);
            let callers =
                self.machine.active_procs().skip(1).take_while(|proc| proc.depth >= outermost);
            let watched: Vec<_> =
                callers.filter(|proc| watch.depths.contains(&proc.depth)).collect();
            for proc in watched.iter().rev() {
                let place = if proc.depth == 0 {
                    "at the prompt".into()
                } else {
                    format!("in `{}`", proc.name)
                };
                let _ = writeln!(text, "{place}: {}", self.describe_registers(proc));
            }
        }
        if let Some(proc) =
            self.machine.active_procs().next().filter(|proc| !proc.registers.is_empty())
        {
            let _ = writeln!(text, "{}", self.describe_registers(&proc));
        }
        self.last_stop = LastStop::at(&self.machine);
        text
    }

    /// A line for each call that is under way. Those of a recursive proc are told apart by the
    /// present values of its parameters.
    pub(crate) fn describe_calls(&self, code: &Code) -> String {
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

    /// The session's registers as they are at this point of the run.
    pub(crate) fn store(&self, before: &Store) -> Store {
        let view = self.machine.view_at(0);
        let mut store = before.clone();
        for (param, value) in view.item.params.iter().zip(view.values) {
            store.set(&param.name.text, value.clone());
        }
        store
    }

    fn describe_position(&self) -> String {
        let steps = counted(self.steps, "step");
        let Some(stmt) = self.machine.position() else {
            return format!("at the end, after {steps}\n");
        };
        let direction = self.machine.frames().last().map(|frame| frame.direction);
        let label = if self.machine.next(Direction::Forward).is_none() {
            " at its end".to_owned()
        } else if stmt.is_basic() && direction == Some(Direction::Backward) {
            let inverse = stmt.inverse();
            if stmt.span.is_translated() {
                " inverted".into()
            } else {
                format!(" inverted: {inverse}")
            }
        } else {
            String::new()
        };
        format!("after {steps}, at {}\n{}", stmt.heading, excerpt(&stmt.heading, &label))
    }

    fn describe_registers(&self, proc: &ActiveProc) -> String {
        listed(proc.shown_registers().map(|(name, location)| {
            let value = &self.machine.view().values[location];
            let now = value.brief();
            let mut text = match self.last_stop.value(location).filter(|was| *was != now) {
                Some(was) => format!("{CHANGED}{name} = {now}{CHANGED:#} (was {was})"),
                None => format!("{name} = {now}"),
            };
            // Only the top of a long stack is shown, so a cell below that is shown on its own.
            for &(_, index) in self.assigned_cells.iter().filter(|(stack, _)| *stack == location) {
                if index + BRIEF_STACK_VALUES < value.integers().len() {
                    let _ = write!(
                        text,
                        ", {CHANGED}{name}[{index}] = {}{CHANGED:#}",
                        value.integers()[index].brief()
                    );
                }
            }
            text
        }))
    }
}

/// A line for each item. If there are many, one line counts those in the middle.
fn abridged<T>(
    items: impl Iterator<Item = T> + Clone,
    noun: &str,
    line: impl Fn(T) -> String,
) -> String {
    let middle = SHOWN_AT_EACH_END..items.clone().count().saturating_sub(SHOWN_AT_EACH_END);
    let mut text = String::new();
    for (index, item) in items.enumerate() {
        if middle.len() < 2 || !middle.contains(&index) {
            let _ = writeln!(text, "{}", line(item));
        } else if index == middle.start {
            let _ = writeln!(text, "... {} more {noun}s ...", middle.len());
        }
    }
    text
}

/// The line of `span` between its neighbours, with the span marked.
fn excerpt(span: &Span, label: &str) -> String {
    let source = span.source();
    let line = span.line();
    let shown = |range: std::ops::Range<usize>| {
        printable(&clipped(&source.text()[range].replace('\t', "    "), MAX_LINE_WIDTH))
    };
    let width = (line + 1).to_string().len() + 1;
    let mut text = String::new();
    for number in line - 1..=line + 1 {
        let Some(range) = source.line_range(number).filter(|range| !range.is_empty()) else {
            continue;
        };
        let _ = writeln!(text, "{number:>width$} | {}", shown(range.clone()));
        if number == line {
            let indent = " ".repeat(shown(range.start..span.range().start).chars().count());
            let marked = shown(span.range().start..span.range().end.min(range.end));
            let marks = "^".repeat(marked.chars().count().max(1));
            let _ = writeln!(text, "{:width$} | {indent}{MARK}{marks}{label}{MARK:#}", "");
        }
    }
    text
}
