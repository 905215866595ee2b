//! Joins lines into entries.

use std::collections::VecDeque;

use crate::syntax::parse::is_incomplete;
use crate::syntax::parse::tokens::{Class, Token, code_tokens, tokens};

#[derive(Default)]
pub(crate) struct InputBuffer {
    ready: VecDeque<String>,
    pending: String,
    /// How far into `pending` the braces are counted, so that a long entry is scanned only once.
    counted: usize,
    open_braces: isize,
    /// Parentheses and square brackets.
    open_brackets: isize,
    else_follows: bool,
}

impl InputBuffer {
    /// Whether `text`, which is being edited, is an entry that goes on.
    pub(crate) fn is_unfinished(text: &str) -> bool {
        let mut buffer = InputBuffer::default();
        text.split('\n').for_each(|line| buffer.push_line(line));
        !buffer.pending.is_empty()
    }

    /// Takes what was typed or pasted at one prompt. It is one entry, unless it holds commands.
    pub(crate) fn push_block(&mut self, text: &str) {
        if text.lines().any(is_command) {
            self.push_lines(text, "");
            self.end();
        } else {
            self.ready.push_back(text.to_owned());
        }
    }

    /// Takes lines of a script. `upcoming` is as much of the text after them as is known.
    pub(crate) fn push_lines(&mut self, text: &str, upcoming: &str) {
        let mut rest = text;
        while !rest.is_empty() {
            let line;
            (line, rest) = rest.split_once('\n').unwrap_or((rest, ""));
            if first_token(line).is_some() {
                let next = if first_token(rest).is_some() { rest } else { upcoming };
                self.else_follows = line.contains('}') && continuation(next).is_some();
            }
            self.push_line(line);
        }
    }

    fn push_line(&mut self, line: &str) {
        // So that a forgotten brace does not swallow the rest of a script.
        if is_command(line) && self.counted == self.pending.len() {
            self.end();
        }
        if !self.pending.is_empty() {
            self.pending.push('\n');
        }
        self.pending.push_str(line);
        let in_comment = self.count_open_brackets();
        let must_go_on = in_comment || self.open_braces > 0 || self.else_follows;
        // Otherwise a blank line ends an entry.
        let is_blank = line.trim().is_empty();
        let goes_on = must_go_on || !is_blank && (self.is_in_a_long_list() || self.is_incomplete());
        if !goes_on {
            self.take_pending();
        }
    }

    /// Ends the current entry, finished or not.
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
        self.counted = 0;
        self.open_braces = 0;
        self.open_brackets = 0;
    }

    /// Counts the open braces and brackets in the new text. Returns whether it ends in a comment.
    fn count_open_brackets(&mut self) -> bool {
        let from = std::mem::replace(&mut self.counted, self.pending.len());
        for token in tokens(&self.pending[from..]) {
            if token.class == Class::OpenComment {
                self.counted = from + token.start;
                return true;
            }
            if matches!(token.text, "{" | "}") {
                self.open_braces += token.nesting();
            } else {
                self.open_brackets += token.nesting();
            }
        }
        false
    }

    /// Such an entry is taken to go on, since parsing it again for each line would take quadratic
    /// time.
    fn is_in_a_long_list(&self) -> bool {
        self.open_brackets > 0 && self.pending.len() > 1_000
    }

    fn is_incomplete(&self) -> bool {
        let text = self.pending.trim_start();
        let statements = [":debug ", ":invert ", ":watch ", ":bridge "]
            .iter()
            .find_map(|command| text.strip_prefix(command));
        let text = statements.unwrap_or(text);
        // An `else` whose `if` has run already is judged as if that were still here.
        if continuation(text).is_some() {
            is_incomplete(&format!("if x > 0 {{ }} {text}"))
        } else {
            is_incomplete(text)
        }
    }
}

/// `else` or `fi`, if `text` starts with one that can only go on with an `if` before it.
pub(super) fn continuation(text: &str) -> Option<&str> {
    let mut tokens = code_tokens(text);
    let first = tokens.next()?;
    let starts_condition = |next: Token| {
        !text[first.end()..next.start].contains('\n')
            && (next.class != Class::Symbol || matches!(next.text, "(" | "!"))
    };
    (first.text == "else" || first.text == "fi" && tokens.next().is_some_and(starts_condition))
        .then_some(first.text)
}

pub(super) fn is_command(text: &str) -> bool {
    text.trim_start().starts_with(':')
}

/// The first word or symbol of `text`, if it has more than space and comments.
pub(super) fn first_token(text: &str) -> Option<&str> {
    code_tokens(text).next().map(|token| token.text)
}
