//! What is typed at the REPL's prompt or on the command line.

use std::sync::Arc;

use super::build::Pair;
use super::tokens::{Class, Token, code_tokens};
use super::{Children, Failure, PairReader, Rule, check_size, expected, parse};
use crate::base::{Result, Source};
use crate::syntax::{Expr, Module, Name, Stmt};

pub(crate) enum Entry {
    Expression(Expr),
    /// The definitions, and then the rest in order.
    Parts(Module, Vec<Part>),
}

pub(crate) enum Part {
    Setting(Name, Literal),
    Statement(Stmt),
}

/// The value given to a register from outside a program.
pub(crate) enum Literal {
    Single(Expr),
    Stack(Vec<Expr>),
}

pub(crate) fn parse_entry(source: &Arc<Source>) -> Result<Entry> {
    let reader = PairReader::new(source, 0);
    let (mut module, mut parts) = (Module::default(), Vec::new());
    for pair in parse_whole(Rule::entry, source)? {
        match pair.as_rule() {
            Rule::expression => return reader.expression(pair).map(Entry::Expression),
            Rule::statement => parts.push(Part::Statement(reader.statement(pair)?)),
            Rule::setting => {
                let mut children = Children::of(pair);
                let name = reader.name(&children.required());
                parts.push(Part::Setting(name, literal(reader, children.required())?));
            }
            _ => reader.item(pair, &mut module)?,
        }
    }
    Ok(Entry::Parts(module, parts))
}

pub(crate) fn parse_value(source: &Arc<Source>) -> Result<Literal> {
    literal(PairReader::new(source, 0), parse_whole(Rule::value, source)?.required())
}

pub(crate) fn parse_expression(source: &Arc<Source>) -> Result<Expr> {
    PairReader::new(source, 0).expression(parse_whole(Rule::formula, source)?.required())
}

/// `name(value, ...)`
pub(crate) fn parse_invocation(source: &Arc<Source>) -> Result<(Name, Vec<Literal>)> {
    let reader = PairReader::new(source, 0);
    let mut children = parse_whole(Rule::invocation, source)?;
    let name = reader.name(&children.required());
    Ok((name, children.map(|child| literal(reader, child)).collect::<Result<_>>()?))
}

/// Whether `text` is the start of an entry that the next line can complete: it ends after an
/// operator or a comma, inside brackets, or where a block or the body of a fn is expected.
pub(crate) fn is_incomplete(text: &str) -> bool {
    let Err(Failure { position, expected: Some(expected) }) = parse(Rule::entry, text) else {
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
        ) || is_fn && matches!(rule, Rule::equals | Rule::expression)
    };
    tokens.last().is_some_and(|last| last.class == Class::Symbol && last.nesting() == 0)
        || tokens.iter().map(Token::nesting).sum::<isize>() > 0
        || expected.iter().any(continues)
}

fn literal(reader: PairReader, pair: Pair) -> Result<Literal> {
    match pair.as_rule() {
        Rule::list => reader.expressions(Children::of(pair)).map(Literal::Stack),
        _ => reader.expression(pair).map(Literal::Single),
    }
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
        for text in ["x += 1", "inc", "x++", "x--", "z = (1 2", "x += 1)"] {
            assert!(!is_incomplete(text), "{text}");
        }
    }
}
