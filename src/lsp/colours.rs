//! Semantic tokens. They come from the tokens, not the tree, so a half-typed file keeps its colours.

use std::collections::HashSet;

use lsp_types::{SemanticToken, SemanticTokens};

use super::document::{Document, units_in};
use super::janus;
use crate::base::limits::with_stack;
use crate::frontend::Language;
use crate::syntax::parse::tokens::{Class, Token, is_reserved, tokens};
use crate::syntax::walk::Node;

pub(super) const LEGEND: [&str; 7] =
    ["keyword", "function", "variable", "number", "string", "comment", "enumMember"];

/// The keywords that can also be names.
pub(super) const CONTEXTUAL: [&str; 10] =
    ["bound", "fi", "from", "in", "let", "mod", "print", "reversed", "until", "xor"];
/// A register may have one of these names too.
pub(super) const CONSTANTS: [&str; 2] = ["false", "true"];
const YAREL: [&str; 13] =
    ["module", "import", "dcl", "def", "int", "id", "inc", "dec", "neg", "inv", "it", "for", "if"];

/// In the order of the legend.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Colour {
    Keyword,
    Function,
    Variable,
    Number,
    Text,
    Comment,
    /// The protocol has no type for constants, but editors colour an enum's members as such.
    Constant,
}

impl Document {
    pub(super) fn colours(&self) -> SemanticTokens {
        let text = self.source.text();
        let mut data = Vec::new();
        let mut last_start = 0;
        let registers = self.registers_named_as_constants();
        let coloured = match self.language() {
            Language::Janus => janus::coloured_tokens(text),
            language @ (Language::Rpp | Language::Yarel) => {
                coloured_tokens(text, language == Language::Yarel)
            }
        };
        for (token, mut colour) in coloured {
            if colour == Colour::Constant && registers.contains(&token.start) {
                colour = Colour::Variable;
            }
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

    /// Where `true` or `false` is the name of a register.
    fn registers_named_as_constants(&self) -> HashSet<usize> {
        let mut names = Vec::new();
        for item in self.own.iter().map(|&id| &self.code[id].item) {
            names.extend(item.params.iter().map(|param| &param.name));
            with_stack(|| {
                item.walk(&mut |node| {
                    if let Node::Register(register) | Node::Declaration(register) = node {
                        names.push(&register.name);
                    }
                });
            });
        }
        names.retain(|name| name.as_truth().is_some());
        names.iter().map(|name| name.span.range().start).collect()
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

fn coloured_tokens(text: &str, is_yarel: bool) -> Vec<(Token<'_>, Colour)> {
    let all: Vec<_> = tokens(text).collect();
    let mut coloured = Vec::new();
    let mut follows_value = false;
    for (position, &token) in all.iter().enumerate() {
        let colour = match token.class {
            Class::Word if is_yarel && YAREL.contains(&token.text) => Colour::Keyword,
            Class::Word if is_yarel => Colour::Function,
            Class::Word => {
                let next = all[position + 1..].iter().find(|next| next.class != Class::Comment);
                colour_of_word(token.text, follows_value, next)
            }
            Class::Number => Colour::Number,
            Class::Quoted => Colour::Text,
            Class::Comment | Class::OpenComment => Colour::Comment,
            Class::Symbol => {
                follows_value = token.nesting() < 0;
                continue;
            }
        };
        if colour != Colour::Comment {
            follows_value = matches!(colour, Colour::Variable | Colour::Number | Colour::Constant);
        }
        coloured.push((token, colour));
    }
    coloured
}

/// A word such as `in` can be a keyword or a name. Two values never follow one another, so after a
/// value it is a keyword, unless it starts the next statement.
fn colour_of_word(word: &str, follows_value: bool, next: Option<&Token>) -> Colour {
    let precedes_name =
        next.is_some_and(|next| next.class == Class::Word && !is_reserved(next.text));
    let is_assigned = next.is_some_and(|next| matches!(next.text, "+" | "["));
    let is_in_place = match word {
        "let" | "xor" => precedes_name,
        "print" => next.is_some_and(|next| next.class == Class::Quoted),
        _ => follows_value && !is_assigned,
    };
    if is_reserved(word) || CONTEXTUAL.contains(&word) && is_in_place {
        Colour::Keyword
    } else if next.is_some_and(|next| next.text == "(") {
        Colour::Function
    } else if CONSTANTS.contains(&word) {
        Colour::Constant
    } else {
        Colour::Variable
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn print_is_a_keyword_only_before_a_string() {
        use Colour::{Keyword, Text, Variable};
        let coloured = coloured_tokens(r#"inc x print "\" // {", print"#, false);
        let colours = coloured.into_iter().map(|(_, colour)| colour);
        assert!(colours.eq([Keyword, Variable, Keyword, Text, Variable]));
    }
}
