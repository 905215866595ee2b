//! The functions that native code calls.

use crate::engine::bytecode::{MAX_LIMBS, Width, read_double, read_limbs, write_double};
use crate::engine::runtime::{Meter, Settings, calculate};
use crate::syntax::Arithmetic;

/// The operators that native code leaves to [`calculate_on_limbs`], which takes an index into this.
pub(super) const HELPER_OPERATORS: [Arithmetic; 4] =
    [Arithmetic::Divide, Arithmetic::Remainder, Arithmetic::Power, Arithmetic::ShiftRight];

/// The lowest limb of the quotient. The divisor is not 0.
#[expect(clippy::cast_possible_truncation, reason = "the caller finds the other limb")]
pub(super) extern "C" fn divide_double(low: u64, high: u64, divisor: u64) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) / u128::from(divisor)) as u64
}

/// Puts the result in the place of `a`, and returns 1. Or 0, if there is none or it does not fit.
pub(super) extern "C" fn calculate_on_limbs(
    op: usize,
    operands: &mut [[i64; MAX_LIMBS]; 2],
) -> u64 {
    let op = HELPER_OPERATORS[op];
    let [a, b] = operands;
    if let Some(result) =
        read_double(a).zip(read_double(b)).and_then(|(a, b)| calculate_on_doubles(op, a, b))
    {
        write_double(result, a);
        return 1;
    }
    let meter = Meter::start(&Settings { max_bits: 64 * MAX_LIMBS as u64, ..Settings::default() });
    let result = calculate(op, &read_limbs(a), &read_limbs(b), &meter).ok();
    let result = result.filter(|result| Width::Quadruple.holds(result));
    result.map(|result| Width::Quadruple.write(&result, a)).is_some().into()
}

/// The common cases, without allocating.
fn calculate_on_doubles(op: Arithmetic, a: i128, b: i128) -> Option<i128> {
    let count = u32::try_from(b).ok();
    match op {
        Arithmetic::Divide if b > 0 => Some(a.div_euclid(b)),
        Arithmetic::Remainder if b > 0 => Some(a.rem_euclid(b)),
        Arithmetic::Divide if b < 0 => Some(a.checked_neg()?.div_euclid(b.checked_neg()?)),
        Arithmetic::Remainder if b < 0 => Some(-a.checked_neg()?.rem_euclid(b.checked_neg()?)),
        Arithmetic::Power => a.checked_pow(count?),
        Arithmetic::ShiftRight => Some(a >> count?.min(127)),
        Arithmetic::Divide
        | Arithmetic::Remainder
        | Arithmetic::ShiftLeft
        | Arithmetic::Add
        | Arithmetic::Subtract
        | Arithmetic::Multiply
        | Arithmetic::And
        | Arithmetic::Or
        | Arithmetic::Xor => None,
    }
}
