//! Semantic tokens. They come from the tokens alone, so a half-typed file keeps its colours.

use lsp_types::{SemanticToken, SemanticTokens};

use super::document::{Document, units_in};
use crate::frontend::yarel::is_yarel;
use crate::syntax::parse::tokens::{Class, Token, is_reserved, tokens};

pub(super) const LEGEND: [&str; 6] =
    ["keyword", "function", "variable", "number", "string", "comment"];

/// The keywords that can also be names.
pub(super) const CONTEXTUAL: [&str; 9] =
    ["bound", "fi", "from", "in", "let", "mod", "reversed", "until", "xor"];
const YAREL: [&str; 13] =
    ["module", "import", "dcl", "def", "int", "id", "inc", "dec", "neg", "inv", "it", "for", "if"];

/// In the order of the legend.
#[derive(Clone, Copy, PartialEq)]
enum Colour {
    Keyword,
    Function,
    Variable,
    Number,
    Text,
    Comment,
}

impl Document {
    pub(super) fn colours(&self) -> SemanticTokens {
        let text = self.source.text();
        let is_yarel = is_yarel(&self.path);
        let (all, mut data): (Vec<_>, _) = (tokens(text).collect(), Vec::new());
        let mut last_start = 0;
        let mut follows_value = false;
        for (position, token) in all.iter().enumerate() {
            let next = all[position + 1..]
                .iter()
                .find(|next| next.class != Class::Comment)
                .filter(|_| token.class == Class::Word);
            let colour = match token.class {
                Class::Word if is_yarel => Some(if YAREL.contains(&token.text) {
                    Colour::Keyword
                } else {
                    Colour::Function
                }),
                Class::Word => Some(colour_of_word(token.text, follows_value, next)),
                Class::Number => Some(Colour::Number),
                Class::Quoted => Some(Colour::Text),
                Class::Comment | Class::OpenComment => Some(Colour::Comment),
                Class::Symbol => None,
            };
            if colour != Some(Colour::Comment) {
                follows_value = matches!(colour, Some(Colour::Variable | Colour::Number))
                    || token.nesting() < 0;
            }
            let Some(colour) = colour else { continue };
            // A token of the protocol does not go past the end of its line.
            let mut start = token.start;
            for part in token.text.split('\n') {
                if !part.is_empty() {
                    let between = &text[last_start..start];
                    data.push(SemanticToken {
                        delta_line: u32::try_from(between.matches('\n').count())
                            .unwrap_or(u32::MAX),
                        delta_start: units_in(between.rsplit('\n').next().unwrap_or(between)),
                        length: units_in(part),
                        token_type: colour as u32,
                        token_modifiers_bitset: 0,
                    });
                    last_start = start;
                }
                start += part.len() + 1;
            }
        }
        SemanticTokens { result_id: None, data }
    }
}

/// Two values never follow one another, which tells most keywords from the names that they can also be.
fn colour_of_word(word: &str, follows_value: bool, next: Option<&Token>) -> Colour {
    let precedes_name =
        next.is_some_and(|next| next.class == Class::Word && !is_reserved(next.text));
    let is_assigned = next.is_some_and(|next| matches!(next.text, "+" | "["));
    let is_in_place =
        if matches!(word, "let" | "xor") { precedes_name } else { follows_value && !is_assigned };
    if is_reserved(word) || CONTEXTUAL.contains(&word) && is_in_place {
        Colour::Keyword
    } else if next.is_some_and(|next| next.text == "(") {
        Colour::Function
    } else {
        Colour::Variable
    }
}
