//! Errors: a kind, a message and the places that it concerns, rendered in one place.

use std::collections::VecDeque;
use std::fmt;

use super::{Direction, ErrorKind, Span, limits};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a program was refused, or why a run stopped.
///
/// It prints as the command line shows it: with the source, the spot marked and a way to mend it.
/// When a program has several errors, this is the first, and printing it shows them all.
#[derive(Clone)]
pub struct Error(pub(super) Box<Details>);

#[derive(Clone)]
pub(super) struct Details {
    pub kind: ErrorKind,
    pub message: String,
    /// The first is where the error is; the others explain it.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub direction: Option<Direction>,
    /// A line for each loop and call that the run was in, innermost first.
    pub backtrace: Vec<String>,
    /// How many lines are left out of its middle.
    pub omitted: usize,
    /// The errors found with this one, in the order of the text.
    pub others: Vec<Error>,
    /// How many more there were, past the limit on those that are shown.
    pub unreported: usize,
    /// Whether it is shown as a note, since nothing has gone wrong.
    pub is_notice: bool,
}

/// A part of a source that an [`Error`] marks. Lines and columns count from 1, in characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name, as errors print it.
    pub file: String,
    /// The line and the column of the first character.
    pub start: (usize, usize),
    /// The line and the column just after the last character.
    pub end: (usize, usize),
    /// What the error says of this part. It may be empty.
    pub label: String,
}

impl Error {
    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, in one line and without the source.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where the error is, and then the places that explain it. Some errors have none.
    pub fn places(&self) -> Vec<Place> {
        let position = |span: &Span| (span.line(), span.column());
        let place = |(span, label): &(Span, String)| Place {
            file: span.source().name().to_owned(),
            start: position(span),
            end: position(&span.end()),
            label: label.clone(),
        };
        self.0.labels.iter().map(place).collect()
    }

    /// The other errors that were found with this one, in the order of the text.
    pub fn others(&self) -> &[Error] {
        &self.0.others
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind,
            message: message.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            direction: None,
            backtrace: Vec::new(),
            omitted: 0,
            others: Vec::new(),
            unreported: 0,
            is_notice: false,
        }))
    }

    /// Not an error, but something to point out in the source in the same way.
    pub(crate) fn notice(message: impl Into<String>) -> Error {
        let mut notice = Error::usage(message);
        notice.0.is_notice = true;
        notice
    }

    pub(crate) fn usage(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Usage, message)
    }

    pub(crate) fn no_thread(cause: &std::io::Error) -> Error {
        Error::new(ErrorKind::Limit, format!("cannot start a thread: {cause}"))
    }

    /// Its places with their labels, and its lines of notes and help.
    pub(crate) fn parts(&self) -> (&[(Span, String)], Vec<String>) {
        let notes = self.0.notes.iter().map(|note| format!("note: {note}"));
        let help = self.0.help.iter().map(|help| format!("help: {help}"));
        (&self.0.labels, notes.chain(help).collect())
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        self.0.labels.first().map(|(span, _)| span)
    }

    /// Marks a place. The first one marked is where the error is reported.
    pub(crate) fn at(mut self, span: &Span, label: impl Into<String>) -> Error {
        self.0.labels.push((span.clone(), label.into()));
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Error {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Error {
        self.maybe_help(Some(help.into()))
    }

    /// Replaces the help, unless `help` is `None`.
    pub(crate) fn maybe_help(mut self, help: Option<String>) -> Error {
        self.0.help = help.or(self.0.help.take());
        self
    }

    pub(crate) fn help_if_none(mut self, help: &str) -> Error {
        self.0.help.get_or_insert_with(|| help.to_owned());
        self
    }

    pub(crate) fn with_message(mut self, message: String) -> Error {
        self.0.message = message;
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Error {
        self.0.kind = kind;
        self
    }

    /// Records which way the innermost statement was running. Later calls change nothing.
    pub(crate) fn running(mut self, direction: Direction) -> Error {
        self.0.direction.get_or_insert(direction);
        self
    }

    /// Adds a line for each of the next loops and calls outward. There can be millions, so only
    /// those that may be shown are described.
    pub(crate) fn with_backtrace<T>(
        mut self,
        frames: impl IntoIterator<Item = T>,
        describe: impl Fn(T) -> String,
    ) -> Error {
        const AT_EACH_END: usize = 6;
        let Details { backtrace, omitted, .. } = &mut *self.0;
        let mut frames = frames.into_iter();
        backtrace.extend(frames.by_ref().take(AT_EACH_END).map(&describe));
        let mut outermost = VecDeque::new();
        for frame in frames {
            if outermost.len() == AT_EACH_END {
                outermost.pop_front();
                *omitted += 1;
            }
            outermost.push_back(frame);
        }
        backtrace.extend(outermost.into_iter().map(describe));
        if backtrace.len() > 2 * AT_EACH_END {
            *omitted += backtrace.drain(AT_EACH_END..backtrace.len() - AT_EACH_END).len();
        }
        self
    }
}

/// Gathers errors, so that one pass reports all that it can.
#[derive(Default)]
pub(crate) struct Errors {
    found: Vec<Error>,
    unreported: usize,
}

impl Errors {
    pub(crate) fn push(&mut self, mut error: Error) {
        self.unreported += std::mem::take(&mut error.0.unreported);
        let others = std::mem::take(&mut error.0.others);
        for error in std::iter::once(error).chain(others) {
            self.push_with(|| error);
        }
    }

    /// Adds an error, unless there is one at its place.
    pub(crate) fn push_if_new(&mut self, error: Error) {
        let place = error.span().map(Span::order);
        if self.found.iter().all(|found| found.span().map(Span::order) != place) {
            self.push(error);
        }
    }

    /// Adds an error that is costly to build, and builds it only if it will be shown.
    pub(crate) fn push_with(&mut self, error: impl FnOnce() -> Error) {
        if self.is_full() {
            self.unreported += 1;
        } else {
            self.found.push(error());
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.found.len() == limits::REPORTED_ERRORS
    }

    /// Records the error, if `result` is one.
    pub(crate) fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    /// How many have been found so far.
    #[cfg(test)]
    pub(crate) fn count(&self) -> usize {
        self.found.len() + self.unreported
    }

    pub(crate) fn has(&self, kind: ErrorKind) -> bool {
        self.found.iter().any(|error| error.kind() == kind)
    }

    /// Fails with everything gathered, if there is anything.
    pub(crate) fn finish(mut self) -> Result<()> {
        if self.found.is_empty() {
            return Ok(());
        }
        self.found.sort_by(|a, b| a.span().map(Span::order).cmp(&b.span().map(Span::order)));
        let mut first = self.found.remove(0);
        first.0.others = self.found;
        first.0.unreported = self.unreported;
        Err(first)
    }
}

/// The same as `Display`, so that an error returned from `main` is readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl std::error::Error for Error {}
