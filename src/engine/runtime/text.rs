//! Values as text, and the line that a `print` makes of them.

use std::fmt::Write;

use super::{Fault, Meter};
use crate::base::Int;
use crate::syntax::Printed;

/// The line, without its end. `values` has the integer or the cells of each item that is no string.
pub(crate) fn line_of<'a>(
    items: &[Printed],
    mut values: impl Iterator<Item = &'a [Int]>,
    meter: &mut Meter,
) -> Result<String, Fault> {
    let mut line = String::new();
    for item in items {
        match item {
            Printed::Text(text) => line += text,
            Printed::Value(_) => {
                let digits = digits_of(values.next().unwrap_or_default(), meter)?;
                line.try_reserve(digits.len() + 2).map_err(|_| Fault::OutOfMemory)?;
                line.extend(if item.is_stack() { ["[", &digits, "]"] } else { ["", &digits, ""] });
            }
        }
    }
    meter.spend(line.len() as u64);
    Ok(line)
}

/// The values in decimal, with commas between them. For a huge value that takes as long as a run,
/// so `meter` can stop it.
pub(crate) fn digits_of(values: &[Int], meter: &Meter) -> Result<String, Fault> {
    let mut text = String::new();
    for (index, value) in values.iter().enumerate() {
        if index > 0 {
            text += ", ";
        }
        if value.to_i64().is_some() {
            let _ = write!(text, "{value}");
        } else if let Some(fault) = meter.reason_to_stop() {
            return Err(fault);
        } else {
            text += &meter.compute(2 * value.bits(), value, value, |value, _| value.to_string())?;
        }
    }
    Ok(text)
}
