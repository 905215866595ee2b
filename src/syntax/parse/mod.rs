//! Text to tree, by the grammar in `grammar/rpp.pest`.

mod build;
mod build_expression;
mod characters;
mod children;
mod comments;
mod entry;
mod expected;
mod fresh_names;
mod hints;
mod janus;
pub(crate) mod pairs;
mod recover;
pub(crate) mod tokens;

use std::sync::Arc;

use pest::Parser as _;

use self::build::PairReader;
pub(crate) use self::build::{chain_too_long, too_deep, true_end};
pub(crate) use self::characters::{lookalike, open_comment};
use self::children::Children;
pub(crate) use self::comments::attach_comments;
pub(crate) use self::entry::{
    Entry, EntryPart, is_incomplete, parse_entry, parse_expression, parse_invocation, parse_value,
};
pub(crate) use self::fresh_names::{FreshNames, is_foreign_word, is_name, spelled};
use self::grammar::Grammar;
pub(super) use self::grammar::Rule;
use super::Module;
use crate::base::{Error, ErrorKind, Errors, Result, Source, limits};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/rpp.pest"]
    pub(super) struct Grammar;
}

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Parses a file item by item. What does not parse is reported and left out.
pub(crate) fn parse_file(source: &Arc<Source>, errors: &mut Errors) -> Module {
    let mut module = Module::default();
    if errors.keep(check_size(source, recover::longest_item)).is_none() {
        return module;
    }
    let mut start = 0;
    while start < source.text().len() {
        start = match parse(Rule::next_item, &source.text()[start..]) {
            Ok(pair) => {
                let end = start + pair.as_span().end();
                recover::add_item(pair, source, start, &mut module, errors);
                end
            }
            Err(_) => recover::parse_broken_item(source, start, &mut module, errors),
        };
    }
    module
}

/// Refuses a source that is over the limit, or that there is no memory to parse.
/// `most_tokens_at_once` counts the tokens in the largest part that is parsed at once.
pub(crate) fn check_size(source: &Source, most_tokens_at_once: fn(&str) -> usize) -> Result<()> {
    // Measured on text that is nothing but operands and operators.
    const TREE_BYTES_PER_TOKEN: u64 = 130;
    const PARSER_BYTES_PER_TOKEN: u64 = 400;
    let name = source.name();
    let text = source.text();
    if text.len() > limits::SOURCE_BYTES {
        return Err(too_long(name));
    }
    let fits = |whole: usize, part: usize| {
        let bytes = TREE_BYTES_PER_TOKEN * whole as u64 + PARSER_BYTES_PER_TOKEN * part as u64;
        limits::has_memory_for(bytes)
    };
    // A token takes at least one byte, so most texts pass without being counted.
    if fits(text.len(), text.len()) {
        return Ok(());
    }
    let token_count = tokens::code_tokens(text).count();
    if fits(token_count, most_tokens_at_once(text)) {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Limit, format!("there is not enough memory to parse `{name}`"))
        .help("allow the process more memory, or break its longest procs and fns into several"))
}

/// The error for a source that is over the limit on its length.
pub(crate) fn too_long(name: &str) -> Error {
    let message = format!("`{name}` is over {} MiB", limits::SOURCE_BYTES >> 20);
    Error::new(ErrorKind::Limit, message).help("split it into files that import one another")
}

pub(super) fn parse(rule: Rule, text: &str) -> Result<Pair<'_>, ParseFailure<Rule>> {
    let mut pairs = Grammar::parse(rule, text).map_err(ParseFailure::from)?;
    Ok(pairs.next().expect("a rule that matches yields its pair"))
}

/// Where a pest grammar gave up, and what it would have taken there.
pub(crate) struct ParseFailure<R> {
    pub position: usize,
    /// `None` if the text is nested so deep that the parser ran out of stack.
    pub expected: Option<Vec<R>>,
}

impl<R> From<pest::error::Error<R>> for ParseFailure<R> {
    fn from(error: pest::error::Error<R>) -> ParseFailure<R> {
        use pest::error::{ErrorVariant, InputLocation};
        let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
        let expected = match error.variant {
            ErrorVariant::ParsingError { positives, .. } => Some(positives),
            ErrorVariant::CustomError { .. } => None,
        };
        ParseFailure { position, expected }
    }
}

/// The items of a source that must have no syntax error, for tests.
#[cfg(test)]
pub(crate) fn items_of(text: &str) -> Vec<super::Item> {
    let mut errors = Errors::default();
    let module = parse_file(&Source::new("test", text), &mut errors);
    errors.finish().unwrap();
    module.items
}

#[cfg(test)]
mod tests {
    use super::items_of;
    use crate::syntax::walk::Node;

    #[test]
    fn trees_are_equal_whatever_their_layout() {
        let tree = items_of("proc f(x, y) { x += y * 2 }");
        assert_eq!(tree, items_of("proc f(x,y){\n  x += (y) * 2; // doubled\n}"));
        assert_ne!(tree, items_of("proc f(x, y) { x += 2 * y }"));
    }

    #[test]
    fn a_span_covers_its_whole_node_and_no_more() {
        let text = "proc f(stack s) { if 1 > 0 { } else if 2 > 0 { probe 3 } /**/ } // end";
        let item = &items_of(text)[0];
        let mut spans = vec![&item.span, &item.params[0].span];
        item.walk(&mut |node| {
            if let Node::Stmt(stmt) = node {
                spans.push(&stmt.span);
            }
        });
        assert_eq!(
            spans.iter().map(|span| &text[span.range()]).collect::<Vec<_>>(),
            [
                "proc f(stack s) { if 1 > 0 { } else if 2 > 0 { probe 3 } /**/ }",
                "stack s",
                "if 1 > 0 { } else if 2 > 0 { probe 3 }",
                "if 2 > 0 { probe 3 }",
                "probe 3"
            ]
        );
    }
}
