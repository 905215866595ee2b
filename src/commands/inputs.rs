//! The values of registers, as they are typed on the command line or found in a stored result.

use std::ops::Bound;
use std::sync::Arc;
use std::time::Duration;

use crate::api::arguments::param_at;
use crate::api::{Domain, Store};
use crate::base::{Error, ErrorKind, Int, Result, Source, Span, Value};
use crate::engine::Engine;
use crate::engine::runtime::{Meter, Settings};
use crate::engine::step::View;
use crate::frontend::compile_item;
use crate::frontend::scope::Scope;
use crate::split::Executable;
use crate::syntax::parse::tokens::{Token, code_tokens};
use crate::syntax::parse::{is_foreign_word, parse_value};
use crate::syntax::{Expr, Item};

/// A word that starts with `-` and a digit or `(` is a value, not a flag.
pub(crate) fn is_negative_value(word: &[u8]) -> bool {
    matches!(word, [b'-', b'0'..=b'9' | b'(', ..])
}

/// Reads the value of `--timeout`.
pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0);
    let seconds = seconds.ok_or("give a number of seconds above 0, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Sets in `store` the registers that `words` give to `proc`.
pub(crate) fn apply(
    words: &[String],
    proc: &Item,
    store: &mut Store,
    meter: &mut Meter,
) -> Result<()> {
    for (name, text) in settings(words, proc)? {
        store.set(name, value(name, text, 1, meter)?);
    }
    Ok(())
}

/// The same where a word may also give a range, as `0..10`, `0..=9`, `0..` or `..10` do, or the lists of
/// a length with their values in one, as `[0..10; 4]` and `[..; 4]` do.
pub(crate) fn domain(words: &[String], proc: &Item, meter: &mut Meter) -> Result<Domain> {
    settings(words, proc)?.into_iter().try_fold(Domain::new(), |domain, (name, text)| {
        let list = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let copies = list.and_then(|list| list.split_once(';')).filter(|(x, _)| !x.contains(','));
        let Some((low, high)) = copies.map_or(text, |(range, _)| range).split_once("..") else {
            return Ok(domain.with(name, value(name, text, 1, meter)?));
        };
        if low.contains('[') && !low.contains(']') {
            return Err(Error::usage(format!("the list for `{name}` has a range in it")).help(
                "`[0..10; 4]` is the lists of four values in a range, and `[..; 4]` of any",
            ));
        }
        let length = copies.map(|(_, length)| list_length(name, length, meter)).transpose()?;
        let (high, includes_end) =
            high.strip_prefix('=').map_or((high, false), |high| (high, true));
        let mut end = |text: &str, is_included: bool| {
            if text.trim().is_empty() {
                return Ok(Bound::Unbounded);
            }
            match value(name, text, 1, meter)? {
                Value::Int(int) => {
                    Ok(if is_included { Bound::Included(int) } else { Bound::Excluded(int) })
                }
                Value::Stack(_) => {
                    Err(Error::usage(format!("the range for `{name}` has a stack for an end")))
                }
            }
        };
        let domain = domain.with_range::<Int>(name, (end(low, true)?, end(high, includes_end)?));
        Ok(match length {
            Some(length) => domain.with_length(name, length),
            None => domain,
        })
    })
}

fn list_length(name: &str, text: &str, meter: &mut Meter) -> Result<usize> {
    const MAX_LENGTH: usize = 100_000;
    let length = if let Value::Int(length) = value(name, text, 1, meter)? {
        length.to_usize()
    } else {
        None
    };
    length.filter(|&length| length <= MAX_LENGTH).ok_or_else(|| {
        Error::usage(format!("the length of `{name}` must be a number from 0 to {MAX_LENGTH}"))
    })
}

/// The register that each word is for, and the text of its value.
fn settings<'a>(words: &'a [String], proc: &'a Item) -> Result<Vec<(&'a str, &'a str)>> {
    if words.iter().any(|word| word.starts_with('=')) {
        return Err(Error::usage("an `=` stands apart from its name")
            .help("write `name=value`, with no spaces"));
    }
    let is_open = |word: &String| word.matches('[').count() > word.matches(']').count();
    if let Some(start) = words.iter().position(is_open)
        && start + 1 < words.len()
    {
        return Err(Error::usage(format!("the list `{}` ends at a space", words[start]))
            .help("put a list in quotes, as in `'[3, 1, 2]'`, or leave out its spaces"));
    }
    let mut given = Store::new();
    let mut settings = Vec::new();
    let mut bare_values = 0;
    for word in words {
        let (name, text) = if let Some(setting) = split_setting(word) {
            setting
        } else {
            bare_values += 1;
            (&*param_at(proc, bare_values - 1)?.name.text, word.as_str())
        };
        set_once(&mut given, name, 0.into())?;
        settings.push((name, text));
    }
    Ok(settings)
}

/// The two sides of `name=value`.
pub(crate) fn split_setting(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.split_once('=')?;
    let name = name.trim();
    (is_foreign_word(name) && !value.starts_with('=')).then_some((name, value))
}

pub(crate) fn set_once(store: &mut Store, name: &str, value: Value) -> Result<()> {
    if store.get(name).is_some() {
        return Err(Error::usage(format!("`{name}` is given twice")));
    }
    store.set(name, value);
    Ok(())
}

/// The value of a constant expression or of a stack of them. The text is for register `name`, and
/// starts on `line`.
pub(crate) fn value(name: &str, text: &str, line: usize, meter: &mut Meter) -> Result<Value> {
    let text = text.trim();
    // What `rpp run` printed can be far longer than a source may be.
    if let Some(value) = printed_value(text) {
        return Ok(value);
    }
    let source = Source::starting_at(&format!("<value of {name}>"), text, line);
    let evaluated =
        refuse_misreadings(&source).and_then(|()| constant(parse_value(&source)?, meter));
    let help = "a value is a constant, such as `-3`, `10^18`, `[1, 2]` or `[0; 10]`";
    evaluated.map_err(|error| {
        if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Interrupted) {
            error
        } else if error.kind() == ErrorKind::UnknownName {
            error.with_kind(ErrorKind::Usage).help(help)
        } else {
            error.with_kind(ErrorKind::Usage).help_if_none(help)
        }
    })
}

fn printed_value(text: &str) -> Option<Value> {
    let Some(list) = text.strip_prefix('[') else { return text.parse().ok().map(Value::Int) };
    let elements = list.strip_suffix(']')?.split(',').map(|element| {
        let element = element.trim();
        if has_leading_zero(element) { None } else { element.parse().ok() }
    });
    elements.collect::<Option<_>>().map(Value::Stack)
}

fn has_leading_zero(number: &str) -> bool {
    matches!(number.as_bytes(), [b'0', b'0'..=b'9' | b'_', ..])
}

/// Refuses text that parses, but very likely not as its writer meant.
fn refuse_misreadings(source: &Arc<Source>) -> Result<()> {
    let refuse = |range, problem, help| {
        Err(Error::usage(problem).at(&Span::new(source, range), "").help(help))
    };
    if let Some(start) = source.text().find("//") {
        return refuse(start..start + 2, "`//` would start a comment", "`/` already rounds down");
    }
    let tokens: Vec<Token> = code_tokens(source.text()).collect();
    // A comma before three digits may be grouping them instead.
    let is_bare_list = tokens.iter().all(|token| token.nesting() == 0)
        && tokens.windows(2).any(|pair| pair[0].text == "," && pair[1].text.len() != 3);
    if is_bare_list {
        let help = "a stack is written `[3, 1, 2]`; a whole number has no comma";
        return refuse(0..source.text().len(), "these values are not in brackets", help);
    }
    for pair in tokens.windows(2) {
        if pair[0].text == "," && pair[0].end() == pair[1].start && has_leading_zero(pair[1].text) {
            let help = "group digits with `_`, as in `1_000`; a comma separates a stack's values";
            return refuse(pair[0].start..pair[1].end(), "this comma seems to group digits", help);
        }
    }
    Ok(())
}

fn constant(expr: Expr, meter: &mut Meter) -> Result<Value> {
    let mut code = Executable::default();
    let id = compile_item(Item::query(expr), &Scope::default(), &mut code)?;
    let item = &code[id].item;
    let expr = item.queried();
    if expr.is_condition() {
        return Err(Error::usage("expected a value, found a condition").at(&expr.span, ""));
    }
    Engine::new(&code, &Settings::default()).evaluator().initial_value(
        expr,
        View::of(item, &[]),
        meter,
    )
}
