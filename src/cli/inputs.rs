//! The values of registers, as they are typed on the command line or found in a stored result.

use super::words::unmarked;
use crate::check::Code;
use crate::engine::Meter;
use crate::engine::step::{Evaluator, View};
use crate::error::{Error, ErrorKind, Result};
use crate::int::Int;
use crate::load::{Scope, add_item};
use crate::proc::Proc;
use crate::source::{Source, Span};
use crate::store::Store;
use crate::syntax::tokens::{Token, code_tokens, is_word_part};
use crate::syntax::{Body, Expr, Item, Literal, Name, parse_value};
use crate::value::Value;

/// Sets in `store` the registers that `words` give to `proc`.
pub(super) fn apply(
    words: &[String],
    proc: &Proc,
    store: &mut Store,
    meter: &mut Meter,
) -> Result<()> {
    if words.iter().any(|word| word.starts_with('=')) {
        return Err(Error::usage("an `=` stands apart from its name")
            .help("write `name=value`, with no spaces"));
    }
    let mut given = Store::new();
    let mut bare_values = 0;
    for word in words.iter().map(|word| unmarked(word)) {
        let (name, text) = if let Some(setting) = split_setting(word) {
            setting
        } else {
            bare_values += 1;
            (&*proc.param_at(bare_values - 1)?.name.text, word)
        };
        set_once(&mut given, name, value(text, &format!("<value of {name}>"), meter)?)?;
    }
    for (name, value) in given.iter() {
        store.set(name, value.clone());
    }
    Ok(())
}

/// The two sides of `name=value`.
pub(super) fn split_setting(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.split_once('=')?;
    let name = name.trim();
    (!name.is_empty() && name.chars().all(is_word_part) && !value.starts_with('='))
        .then_some((name, value))
}

pub(super) fn set_once(store: &mut Store, name: &str, value: Value) -> Result<()> {
    if store.get(name).is_some() {
        return Err(Error::usage(format!("`{name}` is given twice")));
    }
    store.set(name, value);
    Ok(())
}

/// The value of a constant expression or of a stack of them. `origin` names the text in errors.
pub(super) fn value(text: &str, origin: &str, meter: &mut Meter) -> Result<Value> {
    let text = text.trim();
    // What `rpp run` printed can be far longer than a source may be.
    if let Some(value) = printed_value(text) {
        return Ok(value);
    }
    let evaluated = Source::new(origin, text).and_then(|source| {
        refuse_misreadings(&source)?;
        match parse_value(&source)? {
            Literal::Single(expr) => constant(expr, meter).map(Value::Int),
            Literal::Stack(exprs) => exprs
                .into_iter()
                .map(|expr| constant(expr, meter))
                .collect::<Result<_>>()
                .map(Value::Stack),
        }
    });
    let help = "a value is a constant, such as `-3`, `10^18` or `[1, 2]`";
    evaluated.map_err(|error| match error.kind() {
        ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Interrupted => error,
        ErrorKind::UnknownName => error.with_kind(ErrorKind::Usage).help(help),
        _ => error.with_kind(ErrorKind::Usage).help_if_none(help),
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
    number.len() > 1 && number.starts_with('0')
}

/// Refuses text that parses, but very likely not as its writer meant.
fn refuse_misreadings(source: &std::sync::Arc<Source>) -> Result<()> {
    let refuse = |range, problem, help| {
        Err(Error::usage(problem).at(&Span::new(source, range), "").help(help))
    };
    if let Some(start) = source.text().find("//") {
        return refuse(start..start + 2, "`//` would start a comment", "`/` already rounds down");
    }
    let tokens: Vec<Token> = code_tokens(source.text()).collect();
    for pair in tokens.windows(2) {
        if pair[0].text == "," && pair[0].end() == pair[1].start && has_leading_zero(pair[1].text) {
            let help = "group digits with `_`, as in `1_000`; a comma separates a stack's values";
            return refuse(pair[0].start..pair[1].end(), "this comma seems to group digits", help);
        }
    }
    Ok(())
}

fn constant(expr: Expr, meter: &mut Meter) -> Result<Int> {
    let item =
        Item::new(Name::new("", &expr.span), Vec::new(), Body::Fn { value: expr, bound: None });
    let mut code = Code::default();
    let id = add_item(&mut code, item, &Scope::default())?;
    Evaluator::new(&code).value(code[id].item.value(), View::of(&[]), meter)
}
