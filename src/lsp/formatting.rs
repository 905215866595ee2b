//! The formatter's result, as an edit.

use lsp_types::TextEdit;

use super::document::{BYTE_ORDER_MARK, Document, range_in};
use crate::base::{Error, ErrorKind, Source};
use crate::frontend::Language;

impl Document {
    /// `None` if the file does not parse, or would lose a character.
    pub(super) fn formatting(&self) -> Option<Vec<TextEdit>> {
        let is_own_syntax_error = |error: &Error| {
            error.kind() == ErrorKind::Syntax
                && error.span().is_some_and(|span| span.is_in(&self.source))
        };
        // This saves a parse. Janus can have such an error and still parse, as in a `printf`.
        if self.language() != Language::Janus && self.all_errors().any(is_own_syntax_error) {
            return None;
        }
        let old = self.source.text();
        let mut new = self.language().format(&Source::new(self.source.name(), old)).ok()?;
        if old.starts_with(BYTE_ORDER_MARK) {
            new.insert(0, BYTE_ORDER_MARK);
        }
        if new == old {
            return Some(Vec::new());
        }
        // The lines that stay the same at either end are left out, so the editor keeps their marks.
        let start = shared_length(lines(old), lines(&new));
        let tail = shared_length(lines(&old[start..]).rev(), lines(&new[start..]).rev());
        let text = new[start..new.len() - tail].replace('\n', self.line_end);
        // It may stand for something in the editor's text that was not Unicode.
        if text.contains(char::REPLACEMENT_CHARACTER) {
            return None;
        }
        Some(vec![TextEdit::new(range_in(&self.source, start..old.len() - tail), text)])
    }
}

fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split_inclusive('\n')
}

/// The bytes in the lines that both start with.
fn shared_length<'a>(
    one: impl Iterator<Item = &'a str>,
    other: impl Iterator<Item = &'a str>,
) -> usize {
    one.zip(other).take_while(|(a, b)| a == b).map(|(line, _)| line.len()).sum()
}
