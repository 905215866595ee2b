//! Text to tree, by the grammar in `grammar/rpp.pest`.

mod build;
mod build_expression;
mod expected;
mod hints;
mod recover;

use std::sync::Arc;

use pest::Parser as _;
use pest::iterators::Pair;

pub(crate) use self::build::too_deep;
use self::build::{Builder, Children};
use self::grammar::{Grammar, Rule};
pub(crate) use self::hints::{lookalike, open_comment};
use super::tokens::code_tokens;
use super::{Expr, Import, Item, Module, Name, Stmt};
use crate::error::{Errors, Result};
use crate::source::Source;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/rpp.pest"]
    pub(super) struct Grammar;
}

/// What was typed at the REPL's prompt.
pub(crate) enum Entry {
    Expression(Expr),
    Parts(Vec<Part>),
}

pub(crate) enum Part {
    Import(Import),
    Item(Item),
    Setting(Name, Literal),
    Statement(Stmt),
}

/// The value given to a register from outside a program.
pub(crate) enum Literal {
    Single(Expr),
    Stack(Vec<Expr>),
}

/// Parses as much of a file as can be, item by item, and reports the rest.
pub(crate) fn parse_file(source: &Arc<Source>, errors: &mut Errors) -> Module {
    let mut module = Module::default();
    for range in recover::item_ranges(source.text()) {
        let text = &source.text()[range.clone()];
        match recover::parse_item(source, range.start, text, errors) {
            Some(parts) => {
                for part in parts {
                    match part {
                        Part::Import(import) => module.imports.push(import),
                        Part::Item(item) => module.items.push(item),
                        Part::Setting(..) | Part::Statement(_) => unreachable!("not in a file"),
                    }
                }
            }
            None => module.broken.extend(recover::declared_name(text)),
        }
    }
    module
}

pub(crate) fn parse_entry(source: &Arc<Source>) -> Result<Entry> {
    Builder::new(source, 0).entry(parse_whole(Rule::entry, source)?)
}

pub(crate) fn parse_value(source: &Arc<Source>) -> Result<Literal> {
    Builder::new(source, 0).literal(Children::of(parse_whole(Rule::value, source)?).required())
}

pub(crate) fn parse_expression(source: &Arc<Source>) -> Result<Expr> {
    Builder::new(source, 0).expression(Children::of(parse_whole(Rule::formula, source)?).required())
}

/// `name(value, ...)`
pub(crate) fn parse_invocation(source: &Arc<Source>) -> Result<(Name, Vec<Literal>)> {
    let (builder, mut children) =
        (Builder::new(source, 0), Children::of(parse_whole(Rule::invocation, source)?));
    let name = builder.name(&children.required());
    Ok((name, children.map(|child| builder.literal(child)).collect::<Result<_>>()?))
}

/// Whether `text` is an entry up to its end, where a block, the body of a fn or more of a list is due.
pub(crate) fn awaits_more(text: &str) -> bool {
    let Err(Failure { position, expected: Some(expected) }) = parse(Rule::entry, text) else {
        return false;
    };
    let is_fn = code_tokens(text).next().is_some_and(|first| first.text == "fn");
    let is_due = |rule: &Rule| {
        matches!(
            rule,
            Rule::open_brace | Rule::block | Rule::braced | Rule::kw_apply | Rule::kw_else
        ) || is_fn && matches!(rule, Rule::equals | Rule::expression)
    };
    let is_in_a_list = code_tokens(text).last().is_some_and(|last| last.text == ",");
    code_tokens(&text[position..]).next().is_none() && (is_in_a_list || expected.iter().any(is_due))
}

fn parse_whole(rule: Rule, source: &Arc<Source>) -> Result<Pair<'_, Rule>> {
    let text = source.text();
    parse(rule, text).map_err(|failure| expected::explain(source, 0, text, &failure))
}

fn parse(rule: Rule, text: &str) -> Result<Pair<'_, Rule>, Failure<Rule>> {
    let mut pairs = Grammar::parse(rule, text).map_err(Failure::from)?;
    Ok(pairs.next().expect("a rule that matches yields its pair"))
}

/// Where a pest grammar gave up, and what it would have taken there.
pub(crate) struct Failure<R> {
    pub position: usize,
    /// `None` if the text is nested so deep that the parser ran out of stack.
    pub expected: Option<Vec<R>>,
}

impl<R> From<pest::error::Error<R>> for Failure<R> {
    fn from(error: pest::error::Error<R>) -> Failure<R> {
        use pest::error::{ErrorVariant, InputLocation};
        let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
        let expected = match error.variant {
            ErrorVariant::ParsingError { positives, .. } => Some(positives),
            ErrorVariant::CustomError { .. } => None,
        };
        Failure { position, expected }
    }
}
