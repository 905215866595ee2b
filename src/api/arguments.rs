//! Between a store and one value for each parameter of a proc.

use super::Store;
use crate::base::wording::{counted, did_you_mean};
use crate::base::{Error, Int, Result, Value};
use crate::syntax::{Item, Param};

/// The parameter that the unnamed value at `position` is for.
pub(crate) fn param_at(proc: &Item, position: usize) -> Result<&Param> {
    proc.params.get(position).ok_or_else(|| {
        let count = counted(proc.params.len(), "parameter");
        Error::usage(format!("too many values: `{proc}` has {count}"))
    })
}

/// One value for each parameter, from values for the first few.
pub(crate) fn values_in_order(
    proc: &Item,
    given: impl IntoIterator<Item = Value>,
) -> Result<Vec<Value>> {
    let mut store = Store::new();
    for (position, value) in given.into_iter().enumerate() {
        store.set(&param_at(proc, position)?.name.text, value);
    }
    values_from(proc, &store)
}

/// One value for each parameter. One that `input` lacks is 0 or empty.
pub(crate) fn values_from(proc: &Item, input: &Store) -> Result<Vec<Value>> {
    let values = values_in_any_range(proc, input)?;
    for (Param { name, span, range, .. }, value) in proc.params.iter().zip(&values) {
        let Some((low, high)) = range.as_deref() else { continue };
        let is_outside = |x: &&Int| *x < low || high.as_ref().is_some_and(|high| *x > high);
        if let Some(outside) = value.integers().iter().find(is_outside) {
            let range = high
                .as_ref()
                .map_or(format!("{low} or more"), |high| format!("from {low} to {high}"));
            let message = format!("`{name}` must be {range}, not {}", outside.brief());
            return Err(Error::usage(message)
                .at(span, "")
                .help(format!("the inputs are those of `{proc}`")));
        }
    }
    Ok(values)
}

/// Like [`values_from`], but a value may be outside the range of its parameter.
pub(super) fn values_in_any_range(proc: &Item, input: &Store) -> Result<Vec<Value>> {
    let mut values = Vec::with_capacity(proc.params.len());
    let mut used = 0;
    for Param { name, kind, .. } in &proc.params {
        match input.get(&name.text) {
            None => values.push(Value::zero(*kind)),
            Some(value) if value.kind() == *kind => {
                values.push(value.clone());
                used += 1;
            }
            Some(value) => {
                return Err(Error::usage(format!(
                    "`{name}` is {kind}, but was given {}",
                    value.kind()
                ))
                .help("an integer is written `5`, and a stack `[1, 2]`"));
            }
        }
    }
    let names = || proc.params.iter().map(|param| &*param.name.text);
    if used < input.iter().count()
        && let Some((name, _)) = input.iter().find(|(name, _)| names().all(|known| known != *name))
    {
        return Err(Error::usage(format!("`{proc}` has no register `{name}`"))
            .maybe_help(did_you_mean(name, names())));
    }
    Ok(values)
}

pub(crate) fn store_of(proc: &Item, values: Vec<Value>) -> Store {
    Store(proc.params.iter().map(|param| param.name.text.clone()).zip(values).collect())
}
