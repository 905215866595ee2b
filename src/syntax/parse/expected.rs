//! Says what the parser expected, in the user's terms.

use std::sync::Arc;

use super::build::too_deep;
use super::characters::{lookalike, open_comment};
use super::hints::FailurePoint;
use super::tokens::{Class, Token, code_tokens, is_reserved};
use super::{ParseFailure, Rule};
use crate::base::wording::{alternatives, clipped};
use crate::base::{Error, ErrorKind, Source, Span};

/// The most tokens after a failure that a hint looks at.
const LOOKAHEAD: usize = 12;

/// The error for a failure to parse `text`, which lies at `offset` in `source`.
pub(super) fn explain(
    source: &Arc<Source>,
    offset: usize,
    text: &str,
    failure: &ParseFailure<Rule>,
) -> Error {
    let span = |start: usize, end: usize| Span::new(source, offset + start..offset + end);
    let Some(expected) = &failure.expected else {
        return too_deep("blocks or parentheses", &span(failure.position, failure.position));
    };
    let mut tokens = code_tokens(text).peekable();
    let before: Vec<_> =
        std::iter::from_fn(|| tokens.next_if(|token| token.end() <= failure.position)).collect();
    let after: Vec<_> = tokens.take(LOOKAHEAD).collect();
    let syntax = |message: String| Error::new(ErrorKind::Syntax, message);

    let mut neighbours = before.last().into_iter().chain(after.first());
    if let Some(open) = neighbours.find(|token| token.class == Class::OpenComment) {
        return open_comment(&span(open.start, open.start + 2));
    }
    let point = FailurePoint { before: &before, after: &after, expected };
    if let Some(hint) = point.hint() {
        return syntax(hint.problem).at(&span(hint.range.start, hint.range.end), "").help(hint.fix);
    }
    if let Some(character) = text[failure.position..].chars().next()
        && let Some(error) =
            lookalike(character, &span(failure.position, failure.position + character.len_utf8()))
    {
        return error;
    }

    // Any argument parses as a list, but few can be one.
    let is_argument = matches!(point.text(-1), "(" | ",");
    let mut rules = expected.clone();
    rules.retain(|rule| !(is_argument && matches!(rule, Rule::list | Rule::open_bracket)));
    let wanted = alternatives(&describe_all(&rules));
    let previous_end = before.last().map_or(0, Token::end);
    let Some(found) = after.first() else {
        let error = syntax(format!("expected {wanted}, but nothing follows"))
            .at(&span(previous_end, previous_end), "")
            .maybe_help(point.form());
        return match unclosed(&before) {
            Some(open) => error.at(&span(open.start, open.end()), "this is never closed"),
            None => error,
        };
    };
    let mut error = syntax(format!("expected {wanted}, found `{}`", clipped(found.text, 40)))
        .at(&span(found.start, found.end()), "");
    let is_on_a_later_line = !before.is_empty() && text[previous_end..found.start].contains('\n');
    if is_on_a_later_line && !point.expects(Rule::statement) && point.is_after_unfinished_line() {
        error = error.at(&span(previous_end, previous_end), "this line is unfinished");
    } else if is_reserved(found.text) && wanted.contains("name") {
        return error.help(format!("`{}` is a reserved word, so it cannot be a name", found.text));
    }
    error.maybe_help(point.form())
}

/// The innermost bracket among `tokens` that is still open after them.
fn unclosed<'a>(tokens: &'a [Token<'a>]) -> Option<&'a Token<'a>> {
    let mut depth = 0;
    tokens.iter().rev().find(|token| {
        depth += token.nesting();
        depth > 0
    })
}

fn describe_all(rules: &[Rule]) -> Vec<&'static str> {
    let mut descriptions = Vec::new();
    // After `for n` a `{` is expected, though `in` would also do. After a name, so would `[`.
    let is_optional = |rule: &&Rule| match rule {
        Rule::kw_in => rules.contains(&Rule::open_brace),
        Rule::open_paren | Rule::arguments => {
            rules.contains(&Rule::up_to) || rules.contains(&Rule::kw_until)
        }
        // A statement that starts with the name `print` could go on either way.
        Rule::string => rules.contains(&Rule::add_to),
        Rule::open_bracket => rules.len() > 1 && !rules.contains(&Rule::expression),
        _ => false,
    };
    for description in
        rules.iter().filter(|rule| !is_optional(rule)).filter_map(|&rule| describe(rule))
    {
        if !descriptions.contains(&description) {
            descriptions.push(description);
        }
    }
    if descriptions.contains(&"an expression") {
        descriptions.retain(|description| *description != "`(`");
    }
    if descriptions.is_empty() {
        descriptions.push("an operator");
    }
    descriptions
}

/// `None` for a rule, such as an operator, that could only have extended something already
/// complete.
fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::next_item | Rule::item | Rule::item_end => "`proc`, `fn` or `import`",
        Rule::entry => "a statement, a definition or an expression",
        Rule::statement | Rule::setting => "a statement",
        Rule::register | Rule::parameter | Rule::scratch => "a register name",
        Rule::proc_name => "a proc name",
        Rule::fn_name => "a fn name",
        Rule::path => "a path in double quotes",
        Rule::string => "a string",
        Rule::value => "a value",
        Rule::list | Rule::open_bracket => "a list such as `[1, 2]` or `[0; n]`",
        Rule::kw_in => "`in`",
        Rule::kw_until => "`until`",
        Rule::up_to => "`..`",
        Rule::expression | Rule::number | Rule::name | Rule::named | Rule::negate => {
            "an expression"
        }
        Rule::sign | Rule::arm => "an arm (`> 0`, `== 0` or `< 0`)",
        Rule::zero => "`0`",
        Rule::kw_apply => "`apply`",
        Rule::kw_else => "`else`",
        Rule::add_to => "`+=`",
        Rule::subtract_from => "`-=`",
        Rule::equals => "`=`",
        Rule::comma => "`,`",
        Rule::open_brace | Rule::block | Rule::braced => "`{`",
        Rule::close_brace => "`}`",
        Rule::open_paren | Rule::parameters | Rule::arguments => "`(`",
        Rule::close_paren => "`)`",
        Rule::close_bracket => "`]`",
        Rule::EOI => "the end",
        _ => return None,
    })
}
