//! Says why a text is not Janus, or is a dialect that cannot be run here.

use std::sync::Arc;

use super::grammar::Rule;
use super::tokens::tokens;
use crate::base::wording::{alternatives, clipped};
use crate::base::{Error, ErrorKind, Source, Span};
use crate::syntax::parse::tokens::{Class, Token, keyword_of};
use crate::syntax::parse::{ParseFailure, lookalike, open_comment, too_deep};

/// What other interpreters have: the tokens that show it, its name, and what to do.
const EXTENSIONS: [(&[&str], &str, &str); 8] = [
    (&["struct", "."], "structs are", "keep each field in a variable or an array of its own"),
    (&["#"], "`#define` and `#include` are", "write the text in place, or pass a `constant`"),
    (&["bool"], "`bool` variables are", "keep 0 or 1 in an `int`"),
    (&["char"], "`char` variables are", "use `u8`, with the numbers of the characters"),
    (
        &["*/"],
        "the fractional product `*/` is",
        "write `a * b / 2**31`, with the scale that you mean",
    ),
    (&["?"], "`c ? a : b` is", "write `if c then ... else ... fi c`"),
    (&["read", "scanf"], "reading while a program runs is", "give inputs as in `rpp run f.ja n=5`"),
    (
        &["*=", "/=", "%="],
        "`*=` and `/=` are",
        "use a `local`: `local int t = x  x += t * (y - 1)  delocal int t = x / y`",
    ),
];

pub(super) fn explain(source: &Arc<Source>, failure: &ParseFailure<Rule>) -> Error {
    let (text, position) = (source.text(), failure.position);
    let span_of = |token: &Token| Span::new(source, token.start..token.end());
    let here = Span::new(source, position..position);
    let Some(expected) = &failure.expected else { return too_deep("blocks or brackets", &here) };
    let line_start = here.line_range().start;
    let code = tokens(text).filter(|token| token.class != Class::Comment);
    let mut code = code.skip_while(|token| token.start < line_start).peekable();
    let before: Vec<_> = std::iter::from_fn(|| code.next_if(|x| x.end() <= position)).collect();
    let found = code.next();

    for token in found.iter().chain(before.last()).chain(before.first()) {
        let rest = &text[token.start..];
        let shows = |sign: &&str| *sign == token.text || sign.len() == 2 && rest.starts_with(sign);
        let extension = EXTENSIONS.iter().find(|(signs, ..)| signs.iter().any(shows));
        let is_directive = token.text != "#" || rest[1..].starts_with(char::is_alphabetic);
        if let Some((_, what, help)) = extension.filter(|_| is_directive) {
            return unsupported(what, &span_of(token)).help(*help);
        }
    }
    let mut wanted: Vec<_> = expected.iter().filter_map(|&rule| describe(rule)).collect();
    wanted.sort_by_key(|words| !words.starts_with('`'));
    wanted.dedup();
    let syntax = |found| {
        Error::new(ErrorKind::Syntax, format!("expected {}, {found}", alternatives(&wanted)))
    };
    let Some(token) = found else { return syntax("but nothing follows".into()).at(&here, "") };
    let span = span_of(&token);
    if token.class == Class::OpenComment {
        return open_comment(&Span::new(source, token.start..token.start + 2));
    }
    // A superscript's spelling has `^`, which is no power here.
    let first = token.text.chars().next().filter(|first| !"²³".contains(*first));
    first.and_then(|first| lookalike(first, &span)).unwrap_or_else(|| {
        let error = syntax(format!("found `{}`", clipped(token.text, 40))).at(&span, "");
        error.maybe_help(hint(token.text, before.first().map(|first| first.text)).map(Into::into))
    })
}

/// `what` ends in "is" or "are".
pub(super) fn unsupported(what: &str, span: &Span) -> Error {
    Error::new(ErrorKind::Unsupported, format!("{what} not supported")).at(span, "")
}

fn hint(found: &str, first_on_line: Option<&str>) -> Option<&'static str> {
    Some(match (found, first_on_line) {
        (_, Some("proc" | "fn" | "import")) => "this looks like rpp, whose files end in `.rpp`",
        (";", _) => "Janus has no `;`, and a comment starts with `//`",
        (open, _) if open.starts_with('"') && (open.len() == 1 || !open.ends_with('"')) => {
            "a string ends with `\"`, on the same line"
        }
        ("=" | ":", _) => "a variable is changed only by `+=`, `-=`, `^=` and `<=>`",
        ("{" | "}", _) => "Janus has braces only around the values of an array",
        _ => return None,
    })
}

fn describe(rule: Rule) -> Option<String> {
    if let Some(keyword) = keyword_of(rule) {
        let starts_declaration = matches!(rule, Rule::kw_ancilla | Rule::kw_constant);
        return (!starts_declaration && rule != Rule::kw_external).then(|| format!("`{keyword}`"));
    }
    let words = match rule {
        Rule::file | Rule::procedure => "`procedure`",
        Rule::declaration | Rule::locals | Rule::type_ => "a type such as `int`",
        Rule::statement | Rule::block => "a statement",
        Rule::expression | Rule::operand | Rule::list => "an expression",
        Rule::infix => "an operator",
        Rule::name | Rule::place | Rule::global => "a name",
        Rule::string => "a string",
        Rule::update => "`+=`, `-=`, `^=`",
        Rule::exchange => "`<=>`",
        Rule::comma => "`,`",
        Rule::open_paren | Rule::parameters => "`(`",
        Rule::close_paren => "`)`",
        Rule::close_bracket => "`]`",
        Rule::close_brace => "`}`",
        _ => return None,
    };
    Some(words.into())
}
