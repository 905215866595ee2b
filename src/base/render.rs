//! Lays an error out as rustc does, at a readable length whatever the source.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::error::Details;
use super::wording::{clipped, counted};
use super::{Error, Span};

const MAX_MESSAGE_LENGTH: usize = 500;
/// A line longer than this is shown only around the mark.
const MAX_LINE_LENGTH: usize = 400;
/// Marks further apart than this many bytes get a snippet each.
const MAX_SNIPPET_BYTES: usize = 4_000;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl Error {
    /// With ANSI colours.
    pub(crate) fn styled(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let all = std::iter::once(self).chain(&self.0.others);
        let mut reports: Vec<_> =
            all.map(|error| tidied(&renderer.render(&[group(&error.0)]))).collect();
        if self.0.unreported > 0 {
            reports.push(format!("... and {}", counted(self.0.unreported, "more error")));
        }
        reports.join("\n\n")
    }
}

/// Works round two flaws of the renderer. It starts a snippet that has no path with a line of just
/// `:::`, and it lets the control characters from U+0080 on through to the terminal.
fn tidied(report: &str) -> String {
    // Any other line with `:::` in it has a `|` or an `=` before that, or another `:`.
    let is_bare_marker = |line: &str| {
        line.split_once(":::").is_some_and(|(before, after)| {
            !before.contains(['|', '=', ':']) && !after.contains(':')
        })
    };
    let lines: Vec<_> = report.lines().filter(|line| !is_bare_marker(line)).collect();
    lines.join("\n").replace(|c| matches!(c, '\u{80}'..='\u{9F}'), "\u{FFFD}")
}

fn group(error: &Details) -> Group<'_> {
    let level = if error.is_notice { Level::NOTE } else { Level::ERROR };
    let mut title = level.primary_title(printable(&error.message));
    if let Some(name) = error.kind.name() {
        title = title.id(name);
    }
    let notes = error.notes.iter().cloned().chain(backtrace(error));
    with_snippets(Group::with_title(title), &error.labels)
        .elements(notes.map(|note| Level::NOTE.message(printable(&note))))
        .elements(error.help.iter().map(|help| Level::HELP.message(printable(help))))
}

fn printable(message: &str) -> String {
    clipped(message, MAX_MESSAGE_LENGTH).replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
}

/// The direction, and the loops and calls that the run was in.
fn backtrace(error: &Details) -> Vec<String> {
    let mut notes = error.backtrace.clone();
    if error.omitted > 0 {
        notes.insert(notes.len() / 2, format!("... {} more ...", error.omitted));
    }
    notes.splice(..0, error.direction.map(|direction| format!("while running {direction}")));
    notes
}

fn with_snippets<'a>(mut group: Group<'a>, labels: &'a [(Span, String)]) -> Group<'a> {
    let mut first = 0;
    while let Some((anchor, _)) = labels.get(first) {
        let nearby =
            labels[first + 1..].iter().take_while(|(span, _)| share_a_snippet(anchor, span));
        let end = first + 1 + nearby.count();
        let shown = (labels[first..end].iter().map(|(span, _)| window(span)))
            .fold(window(anchor), |a, b| a.start.min(b.start)..a.end.max(b.end));
        let source = anchor.source();
        let mut snippet =
            Snippet::source(&source.text()[shown.clone()]).line_start(source.line_at(shown.start));
        if is_on_long_line(anchor) {
            // The snippet would count the column from the start of the part that it shows.
            let origin = Origin::path(source.name());
            group = group.element(origin.line(anchor.line()).char_column(anchor.column()));
        } else {
            snippet = snippet.path(source.name());
        }
        for (index, (span, label)) in labels.iter().enumerate().take(end).skip(first) {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let marked = span.range().start..span.range().end.min(window(span).end);
            let mark = kind.span(marked.start - shown.start..marked.end - shown.start);
            snippet = snippet.annotation(mark.label((!label.is_empty()).then(|| printable(label))));
        }
        group = group.element(snippet);
        first = end;
    }
    group
}

fn share_a_snippet(a: &Span, b: &Span) -> bool {
    a.is_in(b.source())
        && a.range().start.abs_diff(b.range().start) < MAX_SNIPPET_BYTES
        && !is_on_long_line(a)
        && !is_on_long_line(b)
}

fn is_on_long_line(span: &Span) -> bool {
    span.line_range().len() > MAX_LINE_LENGTH
}

/// The line on which `span` starts, or the part of a long one around that start.
fn window(span: &Span) -> Range<usize> {
    let line = span.line_range();
    let start = span.range().start;
    let text = span.source().text();
    if !is_on_long_line(span) {
        return line;
    }
    let from = start.saturating_sub(40).max(line.start);
    text.floor_char_boundary(from)..text.floor_char_boundary(line.end.min(start + 40))
}
