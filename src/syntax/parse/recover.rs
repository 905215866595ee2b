//! Carries on after a syntax error, so that one check finds the errors after it too.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::build::Builder;
use super::{Part, Rule, expected, parse};
use crate::error::Errors;
use crate::source::Source;
use crate::syntax::Namespace;
use crate::syntax::tokens::{Class, Token, code_tokens};

/// Each further error in an item costs another parse of it. This bounds the bytes parsed again.
const REPARSE_BYTES: usize = 2 << 20;

/// Cuts a file before each `proc`, `fn` and `import`: being reserved, they can only start items.
///
/// One inside brackets is more likely misused as a name, unless it also starts its line.
pub(super) fn item_ranges(text: &str) -> Vec<Range<usize>> {
    let mut cuts = vec![0];
    let (mut depth, mut after_cut) = (0, false);
    for token in code_tokens(text) {
        after_cut = !after_cut
            && matches!(token.text, "proc" | "fn" | "import")
            && (depth <= 0 || text[..token.start].ends_with('\n'));
        if after_cut {
            cuts.push(token.start);
            depth = 0;
        }
        depth += token.nesting();
    }
    cuts.push(text.len());
    cuts.windows(2).map(|cut| cut[0]..cut[1]).collect()
}

/// Parses the item `text`, which lies at `offset`, leaving out each statement that does not parse.
pub(super) fn parse_item(
    source: &Arc<Source>,
    offset: usize,
    text: &str,
    errors: &mut Errors,
) -> Option<Vec<Part>> {
    let mut text = Cow::Borrowed(text);
    for _ in 0..=REPARSE_BYTES / (text.len() + 1) {
        let failure = match parse(Rule::file, &text) {
            Ok(pair) => return errors.keep(Builder::new(source, offset).parts(pair)),
            Err(failure) => failure,
        };
        errors.push_with(|| expected::explain(source, offset, &text, &failure));
        if failure.expected.is_none() || errors.is_full() {
            return None;
        }
        let statement = statement_around(&text, failure.position)?;
        text.to_mut().replace_range(statement.clone(), &" ".repeat(statement.len()));
    }
    None
}

/// The name that a broken item seems to declare.
pub(super) fn declared_name(text: &str) -> Option<(Namespace, Arc<str>)> {
    let mut tokens = code_tokens(text);
    let namespace = if tokens.next()?.text == "fn" { Namespace::Fn } else { Namespace::Proc };
    Some((namespace, tokens.next()?.text.into()))
}

/// The statement of a proc that holds `position`, taking lines and `;` to separate statements.
fn statement_around(text: &str, position: usize) -> Option<Range<usize>> {
    let tokens: Vec<Token> = code_tokens(text).collect();
    let culprit = tokens.iter().position(|token| token.end() > position)?;
    let depth: isize = tokens[..culprit].iter().map(Token::nesting).sum();
    let in_a_body = tokens[..culprit].iter().any(|token| token.text == "{");
    if tokens[0].text != "proc" || !in_a_body || depth <= 0 {
        return None;
    }
    let starts_line =
        |index: usize| text[tokens[index - 1].end()..tokens[index].start].contains('\n');
    let follows_delimiter = |index: usize| matches!(tokens[index - 1].text, "{" | "}" | ";");
    // What is missing at the end of a line is noticed only on the next.
    let inside =
        if starts_line(culprit) && tokens[culprit].text == "}" { culprit - 1 } else { culprit };
    let first = (1..=inside).rev().find(|&index| follows_delimiter(index) || starts_line(index))?;
    // Without this arm the `if` around it could read as a two-way one, and give a false error.
    if tokens[first].class != Class::Word && tokens[first].text != "#" {
        return None;
    }

    let mut open = 0;
    let ends_before = |index: &usize| {
        let token = tokens[*index].text;
        let goes_on = *index <= inside || matches!(token, "else" | "apply" | "{");
        let ends = open <= 0
            && (token == "}" || !goes_on && (starts_line(*index) || follows_delimiter(*index)));
        open += tokens[*index].nesting();
        ends
    };
    let end = (first..tokens.len()).find(ends_before)?;
    (end > inside).then(|| tokens[first].start..tokens[end - 1].end())
}
