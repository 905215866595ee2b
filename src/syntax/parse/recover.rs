//! Carries on after a syntax error, so that one check finds the errors after it too.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::tokens::{Class, Token, body_start, code_tokens, is_reserved};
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
/// Returns the offset of the next item.
pub(super) fn parse_broken_item(
    source: &Arc<Source>,
    start: usize,
    module: &mut Module,
    errors: &mut Errors,
) -> usize {
    let end = start + item_extent(&source.text()[start..]).0;
    let mut text = source.text()[start..end].to_owned();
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
        let Some(expected) = failure.expected else { break };
        if errors.is_full() {
            break;
        }
        let is_between_statements = expected.contains(&Rule::statement);
        let Some(statement) = statement_around(&text, failure.position, is_between_statements)
        else {
            break;
        };
        blank(&mut text, statement);
    }

    if !errors.is_full()
        && let Some(salvaged) = without_trailing_lines(&text).or_else(|| with_empty_body(&text))
        && let Ok(pair) = parse(Rule::next_item, &salvaged)
    {
        add_item(pair, source, start, module, errors);
    } else {
        module.broken.extend(declared_name(&text));
    }
    end
}

/// Replaces a part with spaces, so that every other offset stays the same.
fn blank(text: &mut String, part: Range<usize>) {
    text.replace_range(part.clone(), &" ".repeat(part.len()));
}

/// The item alone, if it is whole and the error is in later lines, such as a half-typed `proc`.
fn without_trailing_lines(text: &str) -> Option<String> {
    let start = code_tokens(text).next()?.start;
    let end = start + parse(Rule::item, &text[start..]).ok()?.as_span().end();
    let item_end = code_tokens(&text[..end]).last()?.end();
    let next = item_end + code_tokens(&text[item_end..]).next()?.start;
    text[item_end..next].contains('\n').then(|| text[..item_end].to_owned())
}

/// A proc's heading with nothing in its braces, so that calls of it can still be checked.
fn with_empty_body(text: &str) -> Option<String> {
    let tokens: Vec<Token> = code_tokens(text).collect();
    let heading = &text[..tokens[body_start(&tokens)?].end()];
    let padding = text.len().checked_sub(heading.len() + 1)?;
    Some(format!("{heading}{}}}", " ".repeat(padding)))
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
fn statement_around(
    text: &str,
    position: usize,
    is_between_statements: bool,
) -> Option<Range<usize>> {
    let tokens: Vec<Token> = code_tokens(text).collect();
    let culprit = tokens.iter().position(|token| token.end() > position)?;
    let depth: isize = tokens[..culprit].iter().map(Token::nesting).sum();
    let in_a_body = body_start(&tokens[..culprit]).is_some();
    if tokens[0].text != "proc" || !in_a_body || depth <= 0 {
        return None;
    }
    let starts_line =
        |index: usize| text[tokens[index - 1].end()..tokens[index].start].contains('\n');
    let in_lists = semicolons_of_lists(&tokens[..culprit]);
    let follows_delimiter = |index: usize| {
        matches!(tokens[index - 1].text, "{" | "}" | ";") && !in_lists.contains(&(index - 1))
    };
    // After an operator, a comma or a keyword, a statement goes on in the next line.
    let must_go_on = |index: usize| {
        let previous = tokens[index - 1];
        previous.class == Class::Symbol && previous.nesting() >= 0 || is_reserved(previous.text)
    };
    let starts_statement =
        |index: usize| follows_delimiter(index) || starts_line(index) && !must_go_on(index);

    // What is missing at the end of a statement is noticed only at the `}` or the line after it.
    let starts_afresh =
        starts_line(culprit) && is_reserved(tokens[culprit].text) && !is_between_statements;
    let is_after_the_error =
        !follows_delimiter(culprit) && (tokens[culprit].text == "}" || starts_afresh);
    let inside = if is_after_the_error { culprit - 1 } else { culprit };
    let first = (1..=inside).rev().find(|&index| {
        if index == culprit {
            // Where the parser wanted no statement, a `{` before this belongs to an expression.
            is_between_statements && (follows_delimiter(index) || starts_line(index))
        } else {
            starts_statement(index)
        }
    })?;
    // This is probably an arm of a three-way `if`. If it were left out, that `if` could read as a
    // two-way one, and give a false error.
    if tokens[first].class != Class::Word && tokens[first].text != "#" {
        return None;
    }

    let mut open_braces = 0;
    let mut open_brackets = 0;
    for (index, token) in tokens.iter().enumerate().skip(first) {
        if index > inside && open_braces <= 0 {
            let joins_blocks = matches!(token.text, "else" | "apply" | "{" | "fi" | "until");
            // A bracket that is still open at a keyword was never closed.
            let is_in_brackets = open_brackets > 0
                && !is_reserved(token.text)
                && (must_go_on(index) || token.class == Class::Symbol);
            let is_next = starts_line(index) || follows_delimiter(index);
            if token.text == "}" || is_next && !joins_blocks && !is_in_brackets {
                return Some(tokens[first].start..tokens[index - 1].end());
            }
        }
        if matches!(token.text, "{" | "}") {
            open_braces += token.nesting();
        } else {
            open_brackets += token.nesting();
        }
    }
    None
}

/// The positions of the `;` of each `[value; length]`, which ends no statement.
fn semicolons_of_lists(tokens: &[Token]) -> HashSet<usize> {
    let mut open = Vec::new();
    let mut found = HashSet::new();
    for (index, token) in tokens.iter().enumerate() {
        if token.nesting() > 0 {
            open.push(token.text);
        } else if token.nesting() < 0 {
            open.pop();
        } else if token.text == ";" && open.last() == Some(&"[") {
            found.insert(index);
        }
    }
    found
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
    fn an_unfinished_line_is_one_error_whatever_follows_it() {
        for unfinished in
            ["y +=", "y += (", "y += x *", "inc", "call g(", "call g(x,", "swap x,", "for"]
        {
            for next in ["inc x", "x += 2", "for y { inc x }", "if y > 0 { inc x }"] {
                let lines = format!("{next}\n").repeat(5);
                let (module, errors) =
                    recovered(&format!("proc f(x, y) {{\n{unfinished}\n{lines}}}"));
                assert_eq!(errors, 1, "{unfinished} / {next}");
                assert!(module.items[0].statements().len() >= 4, "{unfinished} / {next}");
            }
        }
    }

    #[test]
    fn an_unfinished_statement_does_not_take_its_brace_with_it() {
        let (module, errors) = recovered("proc f(x) {\n for 2 { inc }\n dec x\n}");
        assert_eq!((module.items, errors), (items_of("proc f(x) { for 2 { } dec x }"), 1));
    }

    #[test]
    fn a_whole_item_outlives_the_half_typed_one_after_it() {
        for item in ["proc f(x) { inc x }", "fn f(x) = x"] {
            for next in ["pr", "}", "inc x"] {
                let (module, errors) = recovered(&format!("// first\n{item}\n{next}"));
                assert_eq!((module.items, errors), (items_of(item), 1));
            }
        }
    }

    #[test]
    fn a_proc_with_an_open_block_keeps_its_heading() {
        let (module, errors) = recovered("proc f(x) {\n for x {\n}\nfn g() = 1");
        assert_eq!((module.items, errors), (items_of("proc f(x) { } fn g() = 1"), 1));
    }

    #[test]
    fn the_braces_of_a_bound_are_not_the_body() {
        let heading = "proc f(n) bound if n > 0 { n } else if n < 0 { -n } else { 1 }";
        let (module, errors) = recovered(&format!("{heading} {{\n for n {{\n}}"));
        assert_eq!((module.items, errors), (items_of(&format!("{heading} {{ }}")), 1));
        let (module, errors) = recovered("proc f(n) bound if n > 0 { n + } else { 0 } { inc n }");
        assert_eq!((module.broken, errors), (vec![(Namespace::Proc, "f".into())], 1));
    }

    #[test]
    fn the_semicolon_of_a_list_ends_no_statement() {
        for bad in ["g([0; n +])", "g([0; 3; 4])", "g([0; n]) * * 2", "g([0; n)", "g([0; n"] {
            let (module, errors) = recovered(&format!("proc f(x) {{\n x += {bad}\n inc x\n}}"));
            assert_eq!((module.items, errors), (items_of("proc f(x) { inc x }"), 1), "{bad}");
        }
    }

    #[test]
    fn a_keyword_that_is_used_as_a_name_is_one_error() {
        assert_eq!(recovered("proc f(fn) { }").1, 1);
        assert_eq!(recovered("proc import() { }").1, 1);
    }
}
