//! What the words of a Janus text are. This goes by the tokens, so it works on a half-typed file.

use std::collections::BTreeSet;

use super::colours::Colour;
use crate::frontend::janus::{KEYWORDS, is_reserved, is_type, tokens};
use crate::syntax::Item;
use crate::syntax::parse::tokens::{Class, Token};

pub(crate) const CONSTANTS: [&str; 3] = ["false", "nil", "true"];
pub(crate) const QUERIES: [&str; 3] = ["empty", "size", "top"];

pub(crate) fn code_tokens(text: &str) -> Vec<Token<'_>> {
    tokens(text).filter(|token| token.class != Class::Comment).collect()
}

/// Most keywords can also be names. One that the file declares is taken for a name throughout.
pub(crate) fn coloured_tokens(text: &str) -> Vec<(Token<'_>, Colour)> {
    let code = code_tokens(text);
    let typed = code.array_windows().filter_map(declared_name);
    let variables: BTreeSet<_> = globals(&code).chain(typed).collect();
    let colour_of_word = |word: Token| {
        let position = code.partition_point(|token| token.start < word.start);
        let text_at = |position: usize| code.get(position).map_or("", |token| token.text);
        let (before, after) = (text_at(position.wrapping_sub(1)), text_at(position + 1));
        let is_query = QUERIES.contains(&word.text) && after == "(";
        if is_query || precedes_procedure(before) && word.text != "external" {
            Colour::Function
        } else if variables.contains(word.text) {
            Colour::Variable
        } else if is_type(word.text) || KEYWORDS.iter().any(|keyword| keyword == word.text) {
            Colour::Keyword
        } else if CONSTANTS.contains(&word.text) {
            Colour::Constant
        } else {
            Colour::Variable
        }
    };
    let coloured = tokens(text).filter_map(|token| {
        let colour = match token.class {
            Class::Word => colour_of_word(token),
            Class::Number => Colour::Number,
            Class::Quoted => Colour::Text,
            Class::Comment | Class::OpenComment => Colour::Comment,
            Class::Symbol => return None,
        };
        Some((token, colour))
    });
    coloured.collect()
}

/// Whether the word after this one names a procedure.
pub(crate) fn precedes_procedure(word: &str) -> bool {
    matches!(word, "procedure" | "call" | "uncall")
}

/// The name of each procedure, and its heading.
pub(crate) fn procedures(text: &str) -> Vec<(&str, String)> {
    let code = code_tokens(text);
    let definitions = code.chunk_by(|_, next| next.text != "procedure");
    let named = definitions.filter_map(|definition| match definition {
        [keyword, name, ..] if keyword.text == "procedure" && is_name(name) => {
            Some((name.text, heading(text, definition)))
        }
        _ => None,
    });
    named.collect()
}

/// `procedure name(int x)`, as it is written.
pub(crate) fn heading_of(item: &Item) -> String {
    heading(item.span.text(), &code_tokens(item.span.text()))
}

/// `definition` has the tokens of one procedure of `text`. The result is one line, with no comment.
fn heading(text: &str, definition: &[Token]) -> String {
    let mut depth = 0;
    let has_parameters = definition.get(2).is_some_and(|token| token.text == "(");
    let parameters = definition.iter().skip(2).position(|token| {
        depth += token.nesting();
        depth == 0
    });
    let length = parameters.filter(|_| has_parameters).map_or(2, |last| last + 3);
    let spaced = definition.iter().take(length).map(|token| {
        let is_apart = text[token.end()..].starts_with(char::is_whitespace);
        [token.text, if is_apart { " " } else { "" }].concat()
    });
    spaced.collect::<String>().trim_end().to_owned()
}

/// The variables that can be used after `code`, which starts where the file does.
pub(crate) fn variables_in_scope<'a>(code: &[Token<'a>]) -> BTreeSet<&'a str> {
    let start = code.iter().rposition(|token| token.text == "procedure").unwrap_or(code.len());
    let mut in_scope: BTreeSet<_> = globals(code).collect();
    let (mut keyword, mut indices) = ("", Vec::new());
    for (position, token) in code.iter().enumerate().skip(start) {
        let declared = code[..=position].last_chunk().and_then(declared_name);
        match (declared, token.text) {
            (Some(name), _) if keyword == "delocal" => drop(in_scope.remove(name)),
            (Some(name), _) => {
                in_scope.insert(name);
                indices.extend((keyword == "iterate").then_some(name));
            }
            (None, "local" | "delocal" | "iterate" | "ancilla" | "constant") => {
                keyword = token.text;
            }
            (None, "end") if !in_scope.contains("end") => {
                indices.pop().map(|index| in_scope.remove(index));
            }
            (None, _) => {}
        }
    }
    in_scope
}

/// They come before the first procedure, and need no type.
fn globals<'a>(code: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    let heading = code.iter().take_while(|token| token.text != "procedure");
    heading.filter(|token| is_name(token) && !is_type(token.text)).map(|token| token.text)
}

fn declared_name<'a>([of, name]: &[Token<'a>; 2]) -> Option<&'a str> {
    (of.class == Class::Word && is_type(of.text) && is_name(name)).then_some(name.text)
}

fn is_name(token: &Token) -> bool {
    token.class == Class::Word && !is_reserved(token.text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_variable_is_offered_only_where_it_is_declared() {
        let in_scope_after = |text| Vec::from_iter(variables_in_scope(&code_tokens(text)));
        assert_eq!(
            in_scope_after("n a[4] procedure f(int x) procedure g(stack s)"),
            ["a", "n", "s"]
        );
        assert_eq!(in_scope_after("procedure f() local int t = 0, u8 x' = 1"), ["t", "x'"]);
        assert_eq!(in_scope_after("procedure f(int x) local int t = 0 delocal int t = 0"), ["x"]);
        let loops = "procedure f() iterate int i = 0 to 1 iterate int j = 0 to 1 skip end";
        assert_eq!(in_scope_after(loops), ["i"]);
    }
}
