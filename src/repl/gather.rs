//! Joins lines into entries.

use std::collections::VecDeque;

use crate::syntax::awaits_more;
use crate::syntax::tokens::{Class, code_tokens, tokens};

#[derive(Default)]
pub(crate) struct Gatherer {
    ready: VecDeque<String>,
    pending: String,
    /// How far into `pending` the braces are counted, so that a long entry is scanned only once.
    counted: usize,
    open_braces: isize,
}

impl Gatherer {
    /// Whether `text`, which is being edited, is an entry that goes on.
    pub(crate) fn is_unfinished(text: &str) -> bool {
        let mut gatherer = Gatherer::default();
        text.split('\n').for_each(|line| gatherer.push_line(line));
        !gatherer.pending.is_empty()
    }

    /// Takes what was typed or pasted at one prompt. It is one entry, unless it holds commands.
    pub(crate) fn push_block(&mut self, text: &str) {
        if text.lines().any(is_command) {
            text.lines().for_each(|line| self.push_line(line));
            self.end();
        } else {
            self.ready.push_back(text.to_owned());
        }
    }

    pub(crate) fn push_line(&mut self, line: &str) {
        // So that a forgotten brace does not swallow the rest of a script.
        if is_command(line) && self.counted == self.pending.len() {
            self.end();
        }
        if !self.pending.is_empty() {
            self.pending.push('\n');
        }
        self.pending.push_str(line);
        let in_comment = self.count_braces();
        let goes_on =
            in_comment || self.open_braces > 0 || !line.trim().is_empty() && self.awaits_more();
        if !goes_on {
            self.take_pending();
        }
    }

    /// Ends the entry in hand, finished or not.
    pub(crate) fn end(&mut self) {
        if !self.pending.is_empty() {
            self.take_pending();
        }
    }

    pub(crate) fn next_entry(&mut self) -> Option<String> {
        self.ready.pop_front()
    }

    fn take_pending(&mut self) {
        self.ready.push_back(std::mem::take(&mut self.pending));
        (self.counted, self.open_braces) = (0, 0);
    }

    /// Counts on to the end, or to a comment that is still open, and says if there is one.
    fn count_braces(&mut self) -> bool {
        let from = std::mem::replace(&mut self.counted, self.pending.len());
        for token in tokens(&self.pending[from..]) {
            if token.class == Class::OpenComment {
                self.counted = from + token.start;
                return true;
            }
            self.open_braces += isize::from(token.text == "{") - isize::from(token.text == "}");
        }
        false
    }

    fn awaits_more(&self) -> bool {
        let text = self.pending.trim_start();
        let statements =
            [":debug ", ":invert "].iter().find_map(|command| text.strip_prefix(command));
        awaits_more(statements.unwrap_or(text))
    }
}

pub(super) fn is_command(text: &str) -> bool {
    text.trim_start().starts_with(':')
}

/// The first word or symbol of `text`, if it has more than space and comments.
pub(super) fn first_token(text: &str) -> Option<&str> {
    code_tokens(text).next().map(|token| token.text)
}
