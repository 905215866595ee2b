//! Carries on after a syntax error, so that one check finds the errors after it too.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::tokens::{Class, Token, code_tokens};
use super::{Children, Pair, PairReader, Rule, expected, parse};
use crate::base::{Errors, Source};
use crate::syntax::{Module, Namespace};

/// Each further error in an item costs another parse of it. This bounds the bytes parsed again.
const REPARSE_BYTES: usize = 2 << 20;

/// Adds to `module` the item that `pair` holds, if any. It was parsed from offset `start` on.
pub(super) fn add_item(
    pair: Pair,
    source: &Arc<Source>,
    start: usize,
    module: &mut Module,
    errors: &mut Errors,
) {
    for item in Children::of(pair).filter(|child| child.as_rule() == Rule::item) {
        let text = item.as_str();
        if errors.keep(PairReader::new(source, start).item(item, module)).is_none() {
            module.broken.extend(declared_name(text));
        }
    }
}

/// Reports the errors in the item at `start`, and adds it without the statements that do not parse.
/// Gives the offset of the next item.
pub(super) fn parse_broken_item(
    source: &Arc<Source>,
    start: usize,
    module: &mut Module,
    errors: &mut Errors,
) -> usize {
    let end = start + item_extent(&source.text()[start..]).0;
    let mut text = Cow::Borrowed(&source.text()[start..end]);
    for _ in 0..=REPARSE_BYTES / (text.len() + 1) {
        let failure = match parse(Rule::next_item, &text) {
            Ok(pair) => {
                let end = start + pair.as_span().end();
                add_item(pair, source, start, module, errors);
                return end;
            }
            Err(failure) => failure,
        };
        errors.push_with(|| expected::explain(source, start, &text, &failure));
        if failure.expected.is_none() || errors.is_full() {
            break;
        }
        let Some(statement) = statement_around(&text, failure.position) else { break };
        text.to_mut().replace_range(statement.clone(), &" ".repeat(statement.len()));
    }
    module.broken.extend(declared_name(&text));
    end
}

/// The number of tokens in the longest item of a file.
pub(super) fn longest_item(mut text: &str) -> usize {
    let mut longest = 0;
    while !text.is_empty() {
        let (bytes, tokens) = item_extent(text);
        longest = longest.max(tokens);
        text = &text[bytes..];
    }
    longest
}

/// The length of the item that starts `text`, in bytes and in tokens. It ends at the next `proc`,
/// `fn` or `import`, since those words are reserved. But one of them is taken for a misused name if
/// it follows another, or is inside brackets and does not start its line.
fn item_extent(text: &str) -> (usize, usize) {
    let mut depth = 0;
    let mut count = 0;
    let mut follows_keyword = false;
    for token in code_tokens(text) {
        let is_keyword = matches!(token.text, "proc" | "fn" | "import");
        let can_start = depth <= 0 || text[..token.start].ends_with('\n');
        if is_keyword && can_start && count > 0 && !follows_keyword {
            return (token.start, count);
        }
        follows_keyword = is_keyword;
        depth += token.nesting();
        count += 1;
    }
    (text.len(), count)
}

/// The name that a broken item seems to declare.
fn declared_name(text: &str) -> Option<(Namespace, Arc<str>)> {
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
    // This is probably an arm of a three-way `if`. If it were left out, that `if` could read as a
    // two-way one, and give a false error.
    if tokens[first].class != Class::Word && tokens[first].text != "#" {
        return None;
    }

    let mut open = 0;
    let ends_before = |index: &usize| {
        let token = tokens[*index].text;
        let goes_on = *index <= inside || matches!(token, "else" | "apply" | "{" | "fi" | "until");
        let ends = open <= 0
            && (token == "}" || !goes_on && (starts_line(*index) || follows_delimiter(*index)));
        open += tokens[*index].nesting();
        ends
    };
    let end = (first..tokens.len()).find(ends_before)?;
    (end > inside).then(|| tokens[first].start..tokens[end - 1].end())
}

#[cfg(test)]
mod tests {
    use crate::base::{Errors, Source};
    use crate::syntax::parse::{items_of, parse_file};
    use crate::syntax::{Module, Namespace};

    /// What is left of `text`, and the number of errors in it.
    fn recovered(text: &str) -> (Module, usize) {
        let mut errors = Errors::default();
        (parse_file(&Source::new("test", text), &mut errors), errors.count())
    }

    #[test]
    fn only_the_bad_statements_are_left_out() {
        let (module, errors) = recovered("proc f(x) {\n inc x\n x = 1\n for 2 { x++; dec x }\n}");
        assert_eq!((module.items, errors), (items_of("proc f(x) { inc x for 2 { dec x } }"), 2));
    }

    #[test]
    fn an_item_that_is_lost_leaves_its_name_and_the_next_item() {
        let (module, errors) = recovered("proc f(x {\nfn g() = 1");
        assert_eq!(module.broken, [(Namespace::Proc, "f".into())]);
        assert_eq!((module.items, errors), (items_of("fn g() = 1"), 1));
    }

    #[test]
    fn a_keyword_that_is_used_as_a_name_is_one_error() {
        assert_eq!(recovered("proc f(fn) { }").1, 1);
        assert_eq!(recovered("proc import() { }").1, 1);
    }
}
