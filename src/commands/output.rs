//! Values and effects as text.

use crate::base::wording::listed;
use crate::base::{Int, Result, Value};
use crate::bridge::BridgeParts;
use crate::check::{Definition, ParamEffect};
use crate::engine::runtime::{Meter, digits_of};

/// The value as `rpp run` prints it.
pub(crate) fn text_of(value: &Value, meter: &Meter) -> Result<String> {
    let digits = digits_of(value.integers(), meter)
        .map_err(|fault| fault.bare_error().note("while printing a value"))?;
    Ok(if matches!(value, Value::Stack(_)) { format!("[{digits}]") } else { digits })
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
