//! What is typed at the REPL's prompt or on the command line.

use std::sync::Arc;

use super::tokens::{Class, Token, code_tokens};
use super::{Children, PairReader, ParseFailure, Rule, check_size, expected, parse};
use crate::base::{Result, Source};
use crate::syntax::{Expr, Module, Name, Stmt};

pub(crate) enum Entry {
    Expression(Expr),
    /// The definitions, and then the rest in order.
    Parts(Module, Vec<EntryPart>),
}

pub(crate) enum EntryPart {
    /// `name = value`, where the value is an expression or a list.
    Setting(Name, Expr),
    Statement(Stmt),
}

pub(crate) fn parse_entry(source: &Arc<Source>) -> Result<Entry> {
    let reader = PairReader::new(source, 0);
    let mut module = Module::default();
    let mut parts = Vec::new();
    for pair in parse_whole(Rule::entry, source)? {
        match pair.as_rule() {
            Rule::expression => return reader.expression(pair).map(Entry::Expression),
            Rule::statement => parts.push(EntryPart::Statement(reader.statement(pair)?)),
            Rule::setting => {
                let mut children = Children::of(pair);
                let name = reader.name(&children.required());
                parts.push(EntryPart::Setting(name, reader.expression(children.required())?));
            }
            _ => reader.item(pair, &mut module)?,
        }
    }
    Ok(Entry::Parts(module, parts))
}

/// An expression or a list.
pub(crate) fn parse_value(source: &Arc<Source>) -> Result<Expr> {
    PairReader::new(source, 0).expression(parse_whole(Rule::value, source)?.required())
}

pub(crate) fn parse_expression(source: &Arc<Source>) -> Result<Expr> {
    PairReader::new(source, 0).expression(parse_whole(Rule::lone_expr, source)?.required())
}

/// `name(value, ...)`
pub(crate) fn parse_invocation(source: &Arc<Source>) -> Result<(Name, Vec<Expr>)> {
    let reader = PairReader::new(source, 0);
    let mut children = parse_whole(Rule::invocation, source)?;
    let name = reader.name(&children.required());
    Ok((name, reader.expressions(children)?))
}

/// Whether `text` is the start of an entry that the next line can complete: it ends after an
/// operator or a comma, inside brackets, or where a block or the body of a fn is expected.
pub(crate) fn is_incomplete(text: &str) -> bool {
    let Err(ParseFailure { position, expected: Some(expected) }) = parse(Rule::entry, text) else {
        return false;
    };
    // `x--` would go on as a subtraction, but it is far more likely meant as in C.
    if code_tokens(&text[position..]).next().is_some() || text.trim_end().ends_with("--") {
        return false;
    }
    let tokens: Vec<Token> = code_tokens(text).collect();
    let is_fn = tokens.first().is_some_and(|first| first.text == "fn");
    let continues = |rule: &Rule| {
        matches!(
            rule,
            Rule::open_brace | Rule::block | Rule::braced | Rule::kw_apply | Rule::kw_else
        ) || matches!(rule, Rule::kw_in | Rule::kw_until) && tokens.len() > 2
            || is_fn && matches!(rule, Rule::equals | Rule::expression)
    };
    tokens.last().is_some_and(|last| last.class == Class::Symbol && last.nesting() == 0)
        || tokens.len() > 2
            && tokens.last().is_some_and(|last| matches!(last.text, "in" | "until" | "bound"))
        || tokens.iter().map(Token::nesting).sum::<isize>() > 0
        || expected.iter().any(continues)
}

fn parse_whole(rule: Rule, source: &Arc<Source>) -> Result<Children<'_>> {
    check_size(source, |text| code_tokens(text).count())?;
    let text = source.text();
    parse(rule, text)
        .map(Children::of)
        .map_err(|failure| expected::explain(source, 0, text, &failure))
}

#[cfg(test)]
mod tests {
    use super::is_incomplete;

    #[test]
    fn an_entry_goes_on_only_where_more_must_follow() {
        for text in
            ["z = (1", "x +=", "x += 1 +", "x *", "assert x > 0 &&", "s = [1,", "for n", "fn f(x)"]
        {
            assert!(is_incomplete(text), "{text}");
        }
        for text in ["proc f(n) bound", "proc f(n) bound n", "fn f(n) bound n", "f([1,"] {
            assert!(is_incomplete(text), "{text}");
        }
        for text in ["inc x; inc bound", "x += 1", "inc", "x++", "x--", "z = (1 2", "x += 1)"] {
            assert!(!is_incomplete(text), "{text}");
        }
    }
}
