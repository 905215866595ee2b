//! What the debugger shows at a stop.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use super::Debugger;
use crate::engine::step::Construct;
use crate::source::Span;
use crate::syntax::Direction;
use crate::value::Value;
use crate::wording::{clipped, counted, listed};

const MARK: Style = AnsiColor::Green.on_default().bold();
const CHANGED: Style = AnsiColor::Yellow.on_default().bold();
const WIDEST_LINE: usize = 160;

impl Debugger<'_, '_, '_> {
    pub(super) fn show_stop(&mut self, reason: Option<&str>) {
        let mut text = reason.map_or(String::new(), |reason| format!("{reason}\n"));
        let steps = counted(self.steps, "step");
        match self.machine.position().filter(|_| !self.at_end) {
            None => _ = writeln!(text, "at the end, after {steps}"),
            Some(stmt) => {
                let _ = writeln!(text, "after {steps}, at {}", stmt.span);
                let frame = self.machine.frames().last();
                let is_inverted = frame.is_some_and(|frame| frame.direction == Direction::Backward)
                    && stmt.is_basic();
                let label = if is_inverted {
                    format!(" inverted: {}", stmt.inverse())
                } else {
                    String::new()
                };
                text += &excerpt(&stmt.span, &label);
            }
        }
        for pair in self.machine.frames().windows(2) {
            if let Some((round, rounds)) = pair[1].round() {
                let _ = writeln!(
                    text,
                    "{}: round {} of {}",
                    pair[0].open_statement(),
                    round.brief(),
                    rounds.brief()
                );
            }
        }
        text += &self.registers_in_scope();
        self.previous = self.machine.values().iter().map(Value::brief).collect();
        self.session.console.print(&text);
    }

    pub(super) fn show_calls(&mut self) {
        for pair in self.machine.frames().windows(2) {
            if let Construct::Call { .. } = pair[1].construct {
                let call = pair[0].open_statement();
                self.session.console.print(&format!(
                    "in {} at {}\n",
                    call.toward(pair[0].direction),
                    call.span
                ));
            }
        }
        self.show_stop(None);
    }

    /// The session's registers as they are at this point of the run.
    pub(super) fn show_store(&mut self) {
        let workspace = &self.session.workspace;
        let mut store = workspace.store.clone();
        for (param, value) in
            workspace.code[self.proc].item.params.iter().zip(self.machine.values())
        {
            store.set(&param.name.text, value.clone());
        }
        self.session.console.print(&store.to_string());
    }

    fn registers_in_scope(&self) -> String {
        let registers = self.machine.names().into_iter().enumerate().map(|(slot, name)| {
            let cell = self.machine.view().cell(slot);
            let now = self.machine.values()[cell].brief();
            match self.previous.get(cell).filter(|was| **was != now) {
                Some(was) => format!("{CHANGED}{name} = {now}{CHANGED:#} (was {was})"),
                None => format!("{name} = {now}"),
            }
        });
        let line = listed(registers);
        if line.is_empty() { line } else { line + "\n" }
    }
}

/// The line of `span` between its neighbours, with the span marked.
fn excerpt(span: &Span, label: &str) -> String {
    let (source, line) = (span.source(), span.line());
    let shown = |range: std::ops::Range<usize>| {
        clipped(&source.text()[range].replace('\t', "    "), WIDEST_LINE)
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
