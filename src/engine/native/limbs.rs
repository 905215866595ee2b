//! Integers as a few machine words: two's complement, with the lowest limb first.

use crate::base::Int;
use crate::engine::runtime::{Meter, Settings, calculate};
use crate::syntax::Arithmetic;

pub(super) const MAX_LIMBS: usize = 4;

/// The operators that native code leaves to [`calculate_on_limbs`], which takes an index into this.
pub(super) const HELPER_OPERATORS: [Arithmetic; 5] = [
    Arithmetic::Divide,
    Arithmetic::Remainder,
    Arithmetic::Power,
    Arithmetic::ShiftLeft,
    Arithmetic::ShiftRight,
];

/// A number of limbs that holds the value.
pub(super) fn width_of(value: &Int) -> usize {
    if value.to_i64().is_some() {
        1
    } else {
        usize::try_from(value.bits() / 64 + 1).unwrap_or(usize::MAX)
    }
}

/// `None` if the value does not fit.
#[inline]
pub(super) fn write_limbs(value: &Int, limbs: &mut [i64]) -> Option<()> {
    if let (Some(word), [only]) = (value.to_i64(), &mut *limbs) {
        *only = word;
    } else if width_of(value) > limbs.len() {
        return None;
    } else if let Some(double) = value.to_i128() {
        write_double(double, limbs);
    } else {
        let mut bytes = value.to_le_bytes();
        bytes.resize(8 * limbs.len(), if value.sign().is_lt() { 0xFF } else { 0 });
        for (limb, &chunk) in limbs.iter_mut().zip(bytes.as_chunks().0) {
            *limb = i64::from_le_bytes(chunk);
        }
    }
    Some(())
}

#[inline]
pub(super) fn read_limbs(limbs: &[i64]) -> Int {
    if let [word] = *limbs {
        return word.into();
    }
    let of_bytes = || {
        Int::from_le_bytes(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
    };
    read_double(limbs).map_or_else(of_bytes, Int::from)
}

#[expect(clippy::cast_possible_truncation, reason = "each limb is a part")]
fn write_double(value: i128, limbs: &mut [i64]) {
    for (index, limb) in limbs.iter_mut().enumerate() {
        *limb = (value >> (64 * index).min(127)) as i64;
    }
}

fn read_double(limbs: &[i64]) -> Option<i128> {
    let fits = limbs[2..].iter().all(|&limb| limb == limbs[1] >> 63);
    fits.then(|| i128::from(limbs[1]) << 64 | i128::from(limbs[0].cast_unsigned()))
}

/// Puts the result in the place of `a`. False if there is none, or it does not fit.
pub(super) extern "C" fn calculate_on_limbs(
    op: usize,
    operands: &mut [[i64; MAX_LIMBS]; 2],
) -> bool {
    let op = HELPER_OPERATORS[op];
    let [a, b] = operands;
    if let Some(result) =
        read_double(a).zip(read_double(b)).and_then(|(a, b)| calculate_on_doubles(op, a, b))
    {
        write_double(result, a);
        return true;
    }
    let meter = Meter::start(&Settings { max_bits: 64 * MAX_LIMBS as u64, ..Settings::default() });
    let result = calculate(op, &read_limbs(a), &read_limbs(b), &meter);
    result.is_ok_and(|result| write_limbs(&result, a).is_some())
}

/// The common cases, without allocating.
fn calculate_on_doubles(op: Arithmetic, a: i128, b: i128) -> Option<i128> {
    let count = u32::try_from(b).ok();
    match op {
        Arithmetic::Divide if b > 0 => Some(a.div_euclid(b)),
        Arithmetic::Remainder if b > 0 => Some(a.rem_euclid(b)),
        Arithmetic::Power => a.checked_pow(count?),
        Arithmetic::ShiftLeft => a.checked_shl(count?).filter(|shifted| shifted >> b == a),
        Arithmetic::ShiftRight => Some(a >> count?.min(127)),
        Arithmetic::Divide
        | Arithmetic::Remainder
        | Arithmetic::Add
        | Arithmetic::Subtract
        | Arithmetic::Multiply
        | Arithmetic::And
        | Arithmetic::Or
        | Arithmetic::Xor => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_comes_back_from_any_width_that_takes_it() {
        for bits in [0, 62, 63, 64, 126, 127, 128, 191, 192, 255, 256] {
            let power = Int::ONE.shifted_left(bits);
            for value in [&power - &Int::ONE, -&power, -&power - Int::ONE, power] {
                for width in 1..=MAX_LIMBS {
                    let limbs = &mut [7; MAX_LIMBS][..width];
                    let back = write_limbs(&value, limbs).map(|()| read_limbs(limbs));
                    assert_eq!(back, (width >= width_of(&value)).then(|| value.clone()));
                }
            }
        }
    }
}
