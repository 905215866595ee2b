//! Colours, as the protocol sends them.

use lsp_types::{SemanticToken, SemanticTokens};

use super::document::{Document, units_in};
use crate::commands::colours::{Colour, colours};

/// In the order of [`Colour`]. The protocol has no type for constants, but editors colour an enum's
/// members as such.
pub(super) const LEGEND: [&str; 7] =
    ["keyword", "function", "variable", "number", "string", "comment", "enumMember"];

impl Document {
    pub(super) fn colours(&self) -> SemanticTokens {
        let text = self.source.text();
        let mut data = Vec::new();
        let mut last_start = 0;
        let items = self.own.iter().map(|&id| &self.code[id].item);
        for (token, colour) in colours(text, self.language(), items) {
            // The protocol has no tokens of several lines.
            let mut start = token.start;
            for part in token.text.split('\n') {
                if !part.is_empty() {
                    data.push(semantic_token(&text[last_start..start], part, colour));
                    last_start = start;
                }
                start += part.len() + 1;
            }
        }
        SemanticTokens { result_id: None, data }
    }
}

/// A token is placed relative to the one before it: `since_last` runs from the start of that one.
fn semantic_token(since_last: &str, text: &str, colour: Colour) -> SemanticToken {
    SemanticToken {
        delta_line: u32::try_from(since_last.matches('\n').count()).unwrap_or(u32::MAX),
        delta_start: units_in(since_last.rsplit('\n').next().unwrap_or(since_last)),
        length: units_in(text),
        token_type: colour as u32,
        token_modifiers_bitset: 0,
    }
}
