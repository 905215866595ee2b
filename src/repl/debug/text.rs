//! A report as the REPL words it. The console chooses how each emphasis looks.

use std::ops::Range;

use super::{Report, ShownRegister};
use crate::base::Span;
use crate::base::wording::{clipped, counted, printable};

const MAX_LINE_WIDTH: usize = 160;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Emphasis {
    Plain,
    /// The mark under the next statement.
    Position,
    Changed,
}

#[derive(Default)]
struct MarkedText(Vec<(Emphasis, String)>);

impl Report {
    pub(crate) fn marked_text(&self) -> Vec<(Emphasis, String)> {
        let mut text = MarkedText::default();
        self.reason.iter().for_each(|reason| text.line(reason));
        let steps = counted(self.steps, "step");
        if let Some(span) = &self.position {
            text.line(&format!("after {steps}, at {span}"));
            text.excerpt(span, &self.remark);
        } else {
            text.line(&format!("at the end, after {steps}"));
        }
        self.loops.iter().for_each(|round| text.line(round));
        for (place, registers) in &self.watched {
            text.plain(format!("{place}: "));
            text.registers(registers);
        }
        if !self.registers.is_empty() {
            text.registers(&self.registers);
        }
        text.0
    }
}

impl MarkedText {
    fn plain(&mut self, text: impl Into<String>) {
        self.0.push((Emphasis::Plain, text.into()));
    }

    fn line(&mut self, line: &str) {
        self.plain(format!("{line}\n"));
    }

    fn registers(&mut self, registers: &[ShownRegister]) {
        for (position, ShownRegister { name, value, was, cells }) in registers.iter().enumerate() {
            if position > 0 {
                self.plain(", ");
            }
            let emphasis = if was.is_some() { Emphasis::Changed } else { Emphasis::Plain };
            self.0.push((emphasis, format!("{name} = {value}")));
            if let Some(was) = was {
                self.plain(format!(" (was {was})"));
            }
            for (index, cell) in cells {
                self.plain(", ");
                self.0.push((Emphasis::Changed, format!("{name}[{index}] = {cell}")));
            }
        }
        self.plain("\n");
    }

    /// The line of `span` between its neighbours, with the span marked.
    fn excerpt(&mut self, span: &Span, remark: &str) {
        let source = span.source();
        let line = span.line();
        let shown = |range: Range<usize>| {
            printable(&clipped(&source.text()[range].replace('\t', "    "), MAX_LINE_WIDTH))
        };
        let width = (line + 1).to_string().len() + 1;
        for number in line - 1..=line + 1 {
            let Some(range) = source.line_range(number).filter(|range| !range.is_empty()) else {
                continue;
            };
            self.line(&format!("{number:>width$} | {}", shown(range.clone())));
            if number == line {
                let indent = " ".repeat(shown(range.start..span.range().start).chars().count());
                let marked = shown(span.range().start..span.range().end.min(range.end));
                let marks = "^".repeat(marked.chars().count().max(1));
                self.plain(format!("{:width$} | {indent}", ""));
                self.0.push((Emphasis::Position, format!("{marks} {remark}").trim_end().into()));
                self.plain("\n");
            }
        }
    }
}
