//! What a request prints. The page can show only so much, and output that has no end is stopped.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use crate::base::wording::{counted, printable_lines};
use crate::base::{Error, ErrorKind};
use crate::engine::runtime::{Monitor, Settings};

/// The rest is only counted.
const KEPT_BYTES: usize = 100_000;
/// Past either of these, the run is stopped.
const MAX_LINES: usize = 1_000_000;
const MAX_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Style {
    Plain,
    Position,
    Changed,
    Error,
    /// What the playground itself says.
    Notice,
}

pub(super) type Piece = (Style, String);

/// Its clones share one text.
#[derive(Clone, Default)]
pub(super) struct Transcript {
    text: Arc<Mutex<Text>>,
    monitor: Arc<Monitor>,
}

#[derive(Default)]
struct Text {
    pieces: Vec<Piece>,
    bytes: usize,
    lines: usize,
    /// How many characters were not kept.
    left_out: usize,
}

impl Transcript {
    /// For runs that print here, and that too much output stops.
    pub(super) fn settings(&self) -> Settings {
        let transcript = self.clone();
        Settings {
            monitor: Some(Arc::clone(&self.monitor)),
            on_print: Some(Arc::new(move |line| transcript.line(line))),
            ..Settings::default()
        }
    }

    pub(super) fn line(&self, line: &str) {
        self.add(Style::Plain, line);
        self.add(Style::Plain, "\n");
    }

    pub(super) fn add(&self, style: Style, new: &str) {
        let text = &mut *self.text();
        let room = KEPT_BYTES.saturating_sub(text.bytes);
        // Only the first line is ever cut, since a part of a number could be taken for all of it.
        let fitting = &new[..new.floor_char_boundary(room)];
        let end = match fitting.rfind('\n') {
            _ if fitting.len() == new.len() => new.len(),
            Some(last) => last + 1,
            None if text.bytes == 0 => fitting.len(),
            None => 0,
        };
        let (kept, rest) = new.split_at(end);
        text.push(style, kept);
        text.left_out += rest.chars().count();
        text.bytes = text.bytes.saturating_add(new.len());
        text.lines += usize::from(new.ends_with('\n'));
        if text.lines > MAX_LINES || text.bytes > MAX_BYTES {
            self.monitor.interrupt();
        }
    }

    /// It is kept, however much came before it.
    pub(super) fn add_error(&self, error: &Error) {
        let error = describe(error);
        let text = &mut *self.text();
        text.report_left_out();
        text.push(Style::Error, &format!("{error}\n"));
    }

    /// Empties it for the next request.
    pub(super) fn take(&self) -> Vec<Piece> {
        self.monitor.reset();
        let mut text = std::mem::take(&mut *self.text());
        text.report_left_out();
        text.pieces
    }

    fn text(&self) -> MutexGuard<'_, Text> {
        self.text.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// `error` as the command line prints it. Here nothing but too much output interrupts a run.
pub(super) fn describe(error: &Error) -> String {
    if error.kind() != ErrorKind::Interrupted {
        return error.to_string();
    }
    let limit = format!("{MAX_LINES} lines or {} MiB", MAX_BYTES >> 20);
    let error = error.clone().with_kind(ErrorKind::Limit);
    error
        .with_message(format!("the run was stopped, since its output went past {limit}"))
        .help("the command line has no such limit")
        .to_string()
}

impl Text {
    fn push(&mut self, style: Style, text: &str) {
        match self.pieces.last_mut() {
            _ if text.is_empty() => {}
            Some((last, joined)) if *last == style => *joined += &printable_lines(text),
            _ => self.pieces.push((style, printable_lines(text))),
        }
    }

    fn report_left_out(&mut self) {
        if let left_out @ 1.. = std::mem::take(&mut self.left_out) {
            let more = counted(left_out, "more character");
            self.push(Style::Notice, &format!("... and {more}, too many to show\n"));
        }
    }
}
