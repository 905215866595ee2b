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
        Arithmetic::And => check_memory(a, b).map(|()| a.and(b))?,
        Arithmetic::Or => check_memory(a, b).map(|()| a.or(b))?,
        Arithmetic::Xor => check_memory(a, b).map(|()| a.xor(b))?,
        Arithmetic::ShiftLeft | Arithmetic::ShiftRight if b.sign().is_lt() => {
            return Err(Fault::NegativeShift(b.clone()));
        }
        Arithmetic::ShiftLeft => shift_left(a, b, meter.max_bits)?,
        Arithmetic::ShiftRight => {
            check_memory(a, b)?;
            a.shifted_right(b.saturating_magnitude())
        }
    };
    check_bits(&result, meter.max_bits)?;
    Ok(result)
}

/// The same for operands that are machine words. `None` if the result is not one, or there is none.
#[inline]
pub(crate) fn calculate_on_words(op: Arithmetic, a: i64, b: i64) -> Option<i64> {
    let rounds_up = |remainder: i64| remainder != 0 && (remainder < 0) != (b < 0);
    match op {
        Arithmetic::Add => a.checked_add(b),
        Arithmetic::Subtract => a.checked_sub(b),
        Arithmetic::Multiply => a.checked_mul(b),
        Arithmetic::Divide => Some(a.checked_div(b)? - i64::from(rounds_up(a % b))),
        Arithmetic::Remainder => {
            a.checked_rem(b).map(|rest| if rounds_up(rest) { rest + b } else { rest })
        }
        Arithmetic::Power => a.checked_pow(b.try_into().ok()?),
        Arithmetic::And => Some(a & b),
        Arithmetic::Or => Some(a | b),
        Arithmetic::Xor => Some(a ^ b),
        Arithmetic::ShiftLeft => {
            a.checked_shl(b.try_into().ok()?).filter(|shifted| shifted >> b == a)
        }
        Arithmetic::ShiftRight => (b >= 0).then(|| a >> b.min(63)),
    }
}

/// `x += amount`, `x -= amount` or `xor x, amount`, in place. If it fails, `x` is as it was.
#[inline]
pub(crate) fn update(
    op: Update,
    x: &mut Int,
    amount: &Int,
    meter: &mut Meter,
) -> Result<(), Fault> {
    let apply = |op, x: &mut Int| match op {
        Update::Add => *x += amount,
        Update::Subtract => *x -= amount,
        Update::Xor => *x = x.xor(amount),
    };
    check_memory(x, amount)?;
    apply(op, x);
    meter.spend(x.cost());
    check_bits(x, meter.max_bits).inspect_err(|_| apply(op.in_direction(Direction::Backward), x))
}

/// An update modulo m can be undone only if it starts with 0 <= x < m.
pub(crate) fn check_modulus(x: &Int, modulus: &Int) -> Result<(), Fault> {
    if x.sign().is_ge() && x < modulus {
        Ok(())
    } else {
        Err(Fault::OutsideModulus { value: x.clone(), modulus: modulus.clone() })
    }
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

fn shift_left(value: &Int, bits: &Int, max_bits: u64) -> Result<Int, Fault> {
    if value.is_zero() {
        return Ok(Int::ZERO);
    }
    let fits = |&bits: &usize| value.bits().saturating_add(bits as u64) <= max_bits;
    let bits = bits.to_usize().filter(fits).ok_or(Fault::TooBig(max_bits))?;
    if !has_memory_for((value.bits() + bits as u64) / 8) {
        return Err(Fault::OutOfMemory);
    }
    Ok(value.shifted_left(bits))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::runtime::Settings;

    #[test]
    fn words_give_the_exact_result_or_none() {
        use Arithmetic::*;
        let meter = Meter::start(&Settings { max_bits: 64, ..Settings::default() });
        let values = [0, 1, -1, 2, -7, 62, 63, 64, 1 << 32, i64::MAX, i64::MIN, i64::MIN + 1];
        for op in
            [Add, Subtract, Multiply, Divide, Remainder, Power, And, Or, Xor, ShiftLeft, ShiftRight]
        {
            for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
                if let Some(result) = calculate_on_words(op, a, b) {
                    let exact = calculate(op, &a.into(), &b.into(), &meter).ok();
                    assert_eq!(exact, Some(result.into()), "{a} {op:?} {b}");
                }
            }
        }
    }
}
