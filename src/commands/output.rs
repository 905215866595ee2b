//! Values, effects and errors as text.

use crate::base::wording::listed;
use crate::base::{Error, Int, Kind, Result, Source, Value};
use crate::bridge::BridgeParts;
use crate::check::{Definition, ParamEffect};
use crate::engine::runtime::{Meter, digits_of};

/// The value as `rpp run` prints it.
pub(crate) fn text_of(value: &Value, meter: &Meter) -> Result<String> {
    let digits = digits_of(value.integers(), meter)
        .map_err(|fault| fault.bare_error().note("while printing a value"))?;
    Ok(if matches!(value, Value::Stack(_)) { format!("[{digits}]") } else { digits })
}

/// The value of a fn of this `kind`, which for a condition is `true` or `false`.
pub(crate) fn fn_value_text(kind: Kind, value: Int, meter: &Meter) -> Result<String> {
    if kind == Kind::Condition {
        Ok((!value.is_zero()).to_string())
    } else {
        text_of(&value.into(), meter)
    }
}

/// What a bridge has computed, which is `true` or `false` if its `h` is a condition.
pub(crate) fn result_text(parts: &BridgeParts, result: Int, meter: &Meter) -> Result<String> {
    parts
        .truth(&result)
        .map_or_else(|| text_of(&result.into(), meter), |truth| Ok(truth.to_string()))
}

/// What a proc does to its parameters, as in `writes x, y; changes x`.
pub(crate) fn describe_effects(proc: &Definition) -> String {
    let names_where = |has_effect: fn(&ParamEffect) -> bool| {
        let params = proc.item.params.iter().zip(&proc.effects);
        let affected = params.filter(|(_, effect)| has_effect(effect));
        let names = listed(affected.map(|(param, _)| &param.name));
        if names.is_empty() { "nothing".into() } else { names }
    };
    let written = names_where(ParamEffect::is_written);
    let changed = names_where(ParamEffect::is_changed);
    format!("writes {written}; changes {changed}")
}

/// What an editor that shows `source` says of `error`. It marks the place itself, unless that is in
/// another file.
pub(crate) fn diagnostic_text(error: &Error, source: &Source) -> String {
    let (places, advice) = error.parts();
    let first_lines = match places.first() {
        Some((span, _)) if !span.is_in(source) => format!("in {span}: {}", error.message()),
        Some((_, label)) if !label.is_empty() => format!("{}\n{label}", error.message()),
        _ => error.message().to_owned(),
    };
    [vec![first_lines], advice].concat().join("\n")
}
