//! What the debugger shows at a stop.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::Debugger;
use super::navigate::Stop;
use crate::api::Store;
use crate::base::limits::BRIEF_STACK_VALUES;
use crate::base::wording::{clipped, counted, listed, printable};
use crate::base::{Direction, Span, Value};
use crate::check::Code;
use crate::engine::runtime::describe_round;
use crate::engine::step::{ActiveProc, Construct};

const MARK: Style = AnsiColor::Green.on_default().bold();
const CHANGED: Style = AnsiColor::Yellow.on_default().bold();
const MAX_LINE_WIDTH: usize = 160;

impl Debugger<'_> {
    /// Why the run stopped, where it is, and its registers. Later stops show changes from this one.
    pub(crate) fn describe_stop(&mut self, stop: Option<&Stop>, code: &Code) -> String {
        let mut text = match (stop, self.machine.position()) {
            (Some(Stop::Watch(watch)), _) => {
                format!("{} has become true\n", code[watch.query].item.queried())
            }
            (Some(Stop::Breakpoint), Some(stmt)) => {
                format!("breakpoint at line {}\n", stmt.heading.line())
            }
            _ => String::new(),
        };
        text += &self.describe_position();
        for [outer, inner] in self.machine.frames().array_windows() {
            if let Some((round, rounds)) = inner.round() {
                let stmt = outer.open_statement();
                let _ = writeln!(text, "{stmt}: {}", describe_round(stmt, round, rounds));
            }
        }
        let procs = self.machine.active_procs();
        for (depth, proc) in procs.iter().enumerate() {
            let name = &proc.view.item.name;
            let heading = match stop {
                _ if depth + 1 == procs.len() => String::new(),
                Some(Stop::Watch(watch)) if watch.depths.contains(&depth) => {
                    if depth == 0 {
                        "at the prompt: ".to_owned()
                    } else {
                        format!("in `{name}`: ")
                    }
                }
                _ => continue,
            };
            if !proc.names.is_empty() {
                let _ = writeln!(text, "{heading}{}", self.describe_registers(proc));
            }
        }
        self.previous = self.machine.view().values.iter().map(Value::brief).collect();
        text
    }

    /// A line for each call that is under way.
    pub(crate) fn describe_calls(&self) -> String {
        let mut text = String::new();
        for [outer, inner] in self.machine.frames().array_windows() {
            if matches!(inner.construct, Construct::Call) {
                let call = outer.open_statement();
                let _ =
                    writeln!(text, "in {} at {}", call.in_direction(outer.direction), call.heading);
            }
        }
        text
    }

    /// The session's registers as they are at this point of the run.
    pub(crate) fn store(&self, before: &Store) -> Store {
        let view = self.machine.active_procs()[0].view;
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
            format!(" inverted: {}", stmt.inverse())
        } else {
            String::new()
        };
        format!("after {steps}, at {}\n{}", stmt.heading, excerpt(&stmt.heading, &label))
    }

    fn describe_registers(&self, proc: &ActiveProc) -> String {
        listed(proc.names.iter().enumerate().map(|(slot, name)| {
            let value = proc.view.get(slot);
            let location = proc.view.location(slot);
            let now = value.brief();
            let mut text = match self.previous.get(location).filter(|was| **was != now) {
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
            let marks = "^"
                .repeat(shown(span.range().start..span.range().end.min(range.end)).chars().count());
            let _ = writeln!(text, "{:width$} | {indent}{MARK}{marks}{label}{MARK:#}", "");
        }
    }
    text
}
