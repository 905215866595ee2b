//! What the arithmetic operators mean, within the limit on integers.

use super::fault::Fault;
use super::meter::{Meter, cost_of};
use crate::int::Int;
use crate::syntax::{Arithmetic, Direction, Update};

/// A product or a power that would be too large is refused before it is computed.
#[inline]
pub(super) fn calculate(op: Arithmetic, a: &Int, b: &Int, max_bits: u64) -> Result<Int, Fault> {
    let result = match op {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply
            if a.bits() + b.bits() > max_bits + 1 && !a.is_zero() && !b.is_zero() =>
        {
            return Err(Fault::TooBig(max_bits));
        }
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide | Arithmetic::Remainder if b.is_zero() => {
            return Err(Fault::DivisionByZero);
        }
        Arithmetic::Divide => a.div_mod(b).0,
        Arithmetic::Remainder => a.div_mod(b).1,
        Arithmetic::Power => power(a, b, max_bits)?,
    };
    within(&result, max_bits)?;
    Ok(result)
}

/// `x += amount` or `x -= amount`, in place. If it fails, `x` is as it was.
#[inline]
pub(super) fn update(
    op: Update,
    x: &mut Int,
    amount: &Int,
    meter: &mut Meter,
) -> Result<(), Fault> {
    let apply = |op, x: &mut Int| if op == Update::Add { *x += amount } else { *x -= amount };
    apply(op, x);
    meter.spend(cost_of(x));
    within(x, meter.max_bits).inspect_err(|_| apply(op.toward(Direction::Backward), x))
}

#[inline]
pub(super) fn within(value: &Int, max_bits: u64) -> Result<(), Fault> {
    if value.bits() > max_bits { Err(Fault::TooBig(max_bits)) } else { Ok(()) }
}

#[expect(clippy::cast_precision_loss, reason = "an estimate; the result is measured exactly")]
fn power(base: &Int, exponent: &Int, max_bits: u64) -> Result<Int, Fault> {
    if exponent.sign().is_lt() {
        return Err(Fault::NegativeExponent(exponent.clone()));
    }
    if exponent.is_zero() {
        return Ok(Int::ONE);
    }
    // 0, 1 and -1 stay small for any exponent.
    if base.bits() <= 1 {
        return Ok(if exponent.bit(0) { base.clone() } else { base.abs() });
    }
    match exponent.to_usize() {
        Some(exponent) if base.log2_at_least() * exponent as f64 <= max_bits as f64 => {
            Ok(base.pow(exponent))
        }
        _ => Err(Fault::TooBig(max_bits)),
    }
}
