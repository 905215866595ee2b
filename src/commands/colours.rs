//! The colours of a text in an editor. They come from the tokens, not the tree, so a half-typed file
//! keeps them.

use std::collections::HashSet;

use super::janus;
use crate::base::limits::with_stack;
use crate::frontend::Language;
use crate::syntax::Item;
use crate::syntax::parse::tokens::{Class, Token, is_reserved, tokens};
use crate::syntax::walk::Node;

/// The keywords that can also be names.
pub(crate) const CONTEXTUAL: [&str; 10] =
    ["bound", "fi", "from", "in", "let", "mod", "print", "reversed", "until", "xor"];
/// A register may have one of these names too.
pub(crate) const CONSTANTS: [&str; 2] = ["false", "true"];
const YAREL: [&str; 13] =
    ["module", "import", "dcl", "def", "int", "id", "inc", "dec", "neg", "inv", "it", "for", "if"];

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Colour {
    Keyword,
    Function,
    Variable,
    Number,
    Text,
    Comment,
    Constant,
}

/// The words, numbers, strings and comments of `text`. `items` are what could be checked of it.
pub(crate) fn colours<'a, 'i>(
    text: &'a str,
    language: Language,
    items: impl Iterator<Item = &'i Item>,
) -> Vec<(Token<'a>, Colour)> {
    let mut coloured = match language {
        Language::Janus => janus::coloured_tokens(text),
        Language::Rpp | Language::Yarel => coloured_tokens(text, language == Language::Yarel),
    };
    let registers = registers_named_as_constants(items);
    for (token, colour) in &mut coloured {
        if *colour == Colour::Constant && registers.contains(&token.start) {
            *colour = Colour::Variable;
        }
    }
    coloured
}

/// Where `true` or `false` is the name of a register.
fn registers_named_as_constants<'i>(items: impl Iterator<Item = &'i Item>) -> HashSet<usize> {
    let mut names = Vec::new();
    for item in items {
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
