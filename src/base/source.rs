//! Texts, and places in them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::wording::{clipped, printable};

/// A named text whose lines all end in `\n`.
pub(crate) struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    /// The number of the first line. The entries of a REPL session are numbered on from one
    /// another.
    first_line: usize,
    is_translated: AtomicBool,
}

impl Source {
    pub(crate) fn new(name: &str, text: &str) -> Arc<Source> {
        Source::starting_at(name, text, 1)
    }

    pub(crate) fn starting_at(name: &str, text: &str, first_line: usize) -> Arc<Source> {
        let text = with_plain_line_ends(text);
        let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Arc::new(Source {
            name: printable(name),
            text,
            line_starts,
            first_line,
            is_translated: false.into(),
        })
    }

    /// Notes that the text is in another language than its tree, so messages quote the text.
    pub(crate) fn mark_as_translated(&self) {
        self.is_translated.store(true, Ordering::Relaxed);
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The number of the line that holds the byte at `offset`.
    pub(crate) fn line_at(&self, offset: usize) -> usize {
        self.first_line + self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The bytes of line number `line`, without its end, if the text has such a line.
    pub(crate) fn line_range(&self, line: usize) -> Option<Range<usize>> {
        let index = line.checked_sub(self.first_line)?;
        let end = self.line_starts.get(index + 1).map_or(self.text.len(), |next| next - 1);
        Some(*self.line_starts.get(index)?..end)
    }
}

/// `text` without a byte-order mark, and with `\n` for CRLF and CR.
pub(super) fn with_plain_line_ends(text: &str) -> String {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}

/// A range of a source. It prints as `file:line:column`.
///
/// All spans compare as equal, so that two trees are equal if they say the same, wherever they
/// were written. To compare places, use [`Span::order`].
#[derive(Clone)]
pub(crate) struct Span {
    source: Arc<Source>,
    start: u32,
    end: u32,
}

impl Span {
    #[expect(clippy::cast_possible_truncation, reason = "the parsers refuse a source over 16 MiB")]
    pub(crate) fn new(source: &Arc<Source>, range: Range<usize>) -> Span {
        Span { source: Arc::clone(source), start: range.start as u32, end: range.end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn to(&self, last: &Span) -> Span {
        Span { end: last.end, ..self.clone() }
    }

    /// The empty span at the start of this one.
    pub(crate) fn start(&self) -> Span {
        Span { end: self.start, ..self.clone() }
    }

    /// The empty span at the end of this one.
    pub(crate) fn end(&self) -> Span {
        Span { start: self.end, ..self.clone() }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    pub(crate) fn is_in(&self, source: &Source) -> bool {
        std::ptr::eq(self.source(), source)
    }

    /// Whether `inner` starts inside this span.
    pub(crate) fn contains(&self, inner: &Span) -> bool {
        inner.is_in(&self.source) && (self.start..self.end).contains(&inner.start)
    }

    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// The text on one line, and short enough for a message.
    pub(crate) fn quoted(&self) -> String {
        printable(&clipped(&self.text().split_whitespace().collect::<Vec<_>>().join(" "), 80))
    }

    pub(crate) fn is_translated(&self) -> bool {
        self.source.is_translated.load(Ordering::Relaxed)
    }

    /// What a message shows of `node`, which has this span: its text, if that is in another language.
    pub(crate) fn as_written(&self, node: impl fmt::Display) -> String {
        if self.is_translated() { self.quoted() } else { node.to_string() }
    }

    pub(crate) fn line(&self) -> usize {
        self.source.line_at(self.range().start)
    }

    /// The line on which the span starts.
    pub(crate) fn line_range(&self) -> Range<usize> {
        self.source.line_range(self.line()).unwrap_or(self.range())
    }

    /// Counted in characters, from 1.
    pub(crate) fn column(&self) -> usize {
        self.source.text[self.line_range().start..self.range().start].chars().count() + 1
    }

    /// A key that sorts spans by file and then by position.
    pub(crate) fn order(&self) -> (&str, usize, u32) {
        (&self.source.name, self.source.first_line, self.start)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.name, self.line(), self.column())
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Span) -> bool {
        true
    }
}
