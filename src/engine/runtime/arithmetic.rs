//! What the arithmetic operators mean, within the limit on integers.

use super::{Fault, Meter};
use crate::base::limits::has_memory_for;
use crate::base::{Direction, Int};
use crate::syntax::{Arithmetic, Update};

/// A product or a power that would be too large is refused before it is computed.
#[inline]
pub(crate) fn calculate(op: Arithmetic, a: &Int, b: &Int, meter: &Meter) -> Result<Int, Fault> {
    let result = match op {
        Arithmetic::Add => check_memory(a, b).map(|()| a + b)?,
        Arithmetic::Subtract => check_memory(a, b).map(|()| a - b)?,
        Arithmetic::Multiply if a.is_zero() || b.is_zero() => Int::ZERO,
        Arithmetic::Multiply if a.bits() + b.bits() > meter.max_bits + 1 => {
            return Err(Fault::TooBig(meter.max_bits));
        }
        Arithmetic::Multiply => meter.multiply(a, b)?,
        Arithmetic::Divide | Arithmetic::Remainder if b.is_zero() => {
            return Err(Fault::DivisionByZero);
        }
        Arithmetic::Divide => meter.compute(a.bits(), a, b, Int::div_mod)?.0,
        Arithmetic::Remainder => meter.compute(a.bits(), a, b, Int::div_mod)?.1,
        Arithmetic::Power => power(a, b, meter)?,
    };
    check_bits(&result, meter.max_bits)?;
    Ok(result)
}

/// `x += amount` or `x -= amount`, in place. If it fails, `x` is as it was.
#[inline]
pub(crate) fn update(
    op: Update,
    x: &mut Int,
    amount: &Int,
    meter: &mut Meter,
) -> Result<(), Fault> {
    let apply = |op, x: &mut Int| if op == Update::Add { *x += amount } else { *x -= amount };
    check_memory(x, amount)?;
    apply(op, x);
    meter.spend(x.cost());
    check_bits(x, meter.max_bits).inspect_err(|_| apply(op.in_direction(Direction::Backward), x))
}

#[inline]
pub(crate) fn check_bits(value: &Int, max_bits: u64) -> Result<(), Fault> {
    if value.bits() > max_bits { Err(Fault::TooBig(max_bits)) } else { Ok(()) }
}

/// Fails unless there is memory for a sum of `a` and `b`.
#[inline]
fn check_memory(a: &Int, b: &Int) -> Result<(), Fault> {
    if has_memory_for(8 * (a.words() + b.words())) { Ok(()) } else { Err(Fault::OutOfMemory) }
}

fn power(base: &Int, exponent: &Int, meter: &Meter) -> Result<Int, Fault> {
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
    let fits = |&exponent: &usize| base.bits_of_power(exponent) <= meter.max_bits;
    let times = exponent.to_usize().filter(fits).ok_or(Fault::TooBig(meter.max_bits))?;
    meter.compute(base.bits_of_power(times), base, exponent, move |base, _| base.pow(times))
}
