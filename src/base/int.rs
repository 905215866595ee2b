//! Integers of any size.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use dashu_int::ops::{BitTest, DivRem, EstimatedLog2, Gcd};
use dashu_int::{IBig, Word};

use super::limits;

/// An integer of any size. Cloning one is cheap.
///
/// It converts from the primitive integers, parses from and prints as decimal digits, and has
/// `+`, `-` and `*`. Division and power can fail, so they are methods.
#[derive(Clone, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Int(pub(super) Repr);

/// A value that fits in an `i64` is always `Small`, so the derived equality is right. The layout is
/// fixed, because native code reads and writes the cells of stacks.
#[derive(Clone, PartialEq, Eq, Hash)]
#[repr(u64)]
pub(super) enum Repr {
    Small(i64),
    Big(Arc<IBig>),
}

impl Int {
    pub(crate) const ZERO: Int = Int(Repr::Small(0));
    pub(crate) const ONE: Int = Int(Repr::Small(1));

    /// The value as an `i64`, if it fits in one.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(small) => Some(small),
            Repr::Big(_) => None,
        }
    }

    /// The magnitude.
    #[must_use]
    pub fn abs(&self) -> Int {
        if self.sign().is_lt() { -self } else { self.clone() }
    }

    /// The quotient rounded down and the remainder, as `/` and `%` give them in a program.
    /// `None` if the divisor is 0.
    pub fn checked_div_mod(&self, divisor: &Int) -> Option<(Int, Int)> {
        if divisor.is_zero() { None } else { Some(self.div_mod(divisor)) }
    }

    /// The value to the power `exponent`. `None` if that would have over 2^34 bits, or there is
    /// not enough memory for it.
    pub fn checked_pow(&self, exponent: u32) -> Option<Int> {
        let exponent = usize::try_from(exponent).ok()?;
        let bits = self.bits_of_power(exponent);
        let fits = bits <= limits::BITS_CEILING && Int::has_memory_to_compute(bits);
        fits.then(|| self.pow(exponent))
    }

    /// Whether there is memory for a product, a quotient or a power of this many bits, with the
    /// scratch space that computing it takes.
    pub(crate) fn has_memory_to_compute(bits: u64) -> bool {
        const SCRATCH_FACTOR: u64 = 12;
        limits::has_memory_for(bits / 8 * SCRATCH_FACTOR)
    }

    #[inline]
    pub(super) const fn small(value: i64) -> Int {
        Int(Repr::Small(value))
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.to_i64() == Some(0)
    }

    /// How the value compares with zero.
    #[inline]
    pub(crate) fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(small) => small.cmp(&0),
            Repr::Big(big) => (**big).cmp(&IBig::ZERO),
        }
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(small) => u64::from(u64::BITS - small.unsigned_abs().leading_zeros()),
            Repr::Big(big) => {
                let words = big.as_sign_words().1;
                let unused = words.last().map_or(0, |top| top.leading_zeros());
                words.len() as u64 * u64::from(Word::BITS) - u64::from(unused)
            }
        }
    }

    /// The number of machine words that it takes.
    #[inline]
    pub(crate) fn words(&self) -> u64 {
        match &self.0 {
            Repr::Small(_) => 1,
            Repr::Big(big) => big.as_sign_words().1.len() as u64,
        }
    }

    /// The work of reading or writing it, in ticks of about one machine operation.
    #[inline]
    pub(crate) fn cost(&self) -> u64 {
        4 * self.words()
    }

    /// Bit `index` of a value that is not negative.
    pub(crate) fn bit(&self, index: u64) -> bool {
        usize::try_from(index).is_ok_and(|index| self.big().bit(index))
    }

    /// The value divided by 2^`bits`, and rounded down.
    pub(crate) fn shifted_right(&self, bits: u64) -> Int {
        match self.0 {
            Repr::Small(small) => (small >> bits.min(63)).into(),
            Repr::Big(ref big) => Int::from_big(
                &**big >> usize::try_from(bits.min(self.bits())).unwrap_or(usize::MAX),
            ),
        }
    }

    /// The value times 2^`bits`.
    pub(crate) fn shifted_left(&self, bits: usize) -> Int {
        Int::from_big(&*self.big() << bits)
    }

    /// k, if the value is 2^k.
    pub(crate) fn exact_log2(&self) -> Option<u64> {
        let zeros = self.big().trailing_zeros()? as u64;
        (self.sign().is_gt() && zeros + 1 == self.bits()).then_some(zeros)
    }

    /// A close lower bound on the bits of this value to the power `exponent`.
    #[expect(clippy::cast_precision_loss, clippy::cast_possible_truncation, clippy::cast_sign_loss)]
    pub(crate) fn bits_of_power(&self, exponent: usize) -> u64 {
        (f64::from(self.big().log2_bounds().0) * exponent as f64) as u64
    }

    /// The quotient rounded down, and the remainder. The divisor is not zero.
    pub(crate) fn div_mod(&self, divisor: &Int) -> (Int, Int) {
        let (quotient, remainder) = match (&self.0, &divisor.0) {
            (&Repr::Small(a), &Repr::Small(b)) if b != -1 => ((a / b).into(), (a % b).into()),
            _ => {
                let (quotient, remainder) = (&*self.big()).div_rem(&*divisor.big());
                (Int::from_big(quotient), Int::from_big(remainder))
            }
        };
        if remainder.sign() == divisor.sign().reverse() {
            (quotient - Int::ONE, &remainder + divisor)
        } else {
            (quotient, remainder)
        }
    }

    pub(crate) fn pow(&self, exponent: usize) -> Int {
        let small = self.to_i64().and_then(|base| base.checked_pow(exponent.try_into().ok()?));
        small.map_or_else(|| Int::from_big(self.big().pow(exponent)), Int::from)
    }

    /// The greatest common divisor of two values that are not both zero.
    pub(crate) fn gcd(&self, other: &Int) -> Int {
        Int::from_big((&*self.big()).gcd(&*other.big()).into())
    }

    pub(super) fn big(&self) -> Cow<'_, IBig> {
        match &self.0 {
            Repr::Small(small) => Cow::Owned(IBig::from(*small)),
            Repr::Big(big) => Cow::Borrowed(big),
        }
    }

    pub(super) fn from_big(big: IBig) -> Int {
        Int(i64::try_from(&big).map_or_else(|_| Repr::Big(Arc::new(big)), Repr::Small))
    }

    /// Changes a big value in place, so that `inc` on a huge one does not copy it.
    #[cold]
    pub(super) fn update_big(&mut self, update: impl FnOnce(&mut IBig)) {
        if let Repr::Big(big) = &mut self.0 {
            update(Arc::make_mut(big));
            if let Ok(small) = i64::try_from(&**big) {
                self.0 = Repr::Small(small);
            }
        } else {
            let mut big = self.big().into_owned();
            update(&mut big);
            *self = Int::from_big(big);
        }
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

#[cfg(test)]
mod tests {
    use super::Int;

    #[test]
    fn arithmetic_agrees_with_i128_around_the_word_size() {
        let centres = [0, 1 << 62, -(1 << 62), 1 << 63, -(1 << 63)];
        let values = || centres.iter().flat_map(|centre: &i128| centre - 2..=centre + 2);
        for (a, b) in values().flat_map(|a| values().map(move |b| (a, b))) {
            let (x, y) = (Int::from(a), Int::from(b));
            assert_eq!(&x + &y, Int::from(a + b));
            assert_eq!(&x * &y, Int::from(a * b));
            assert_eq!(x.cmp(&y), a.cmp(&b));
            assert_eq!([x.and(&y), x.or(&y), x.xor(&y)], [a & b, a | b, a ^ b].map(Int::from));
            for bits in [0, 1, 63, 64, 65, 127] {
                assert_eq!((&x * &y).shifted_right(bits), Int::from((a * b) >> bits));
            }
            assert_eq!(x.bits(), u64::from(128 - a.unsigned_abs().leading_zeros()), "{a}");
            let mut difference = x.clone();
            difference -= &y;
            assert_eq!(difference, Int::from(a - b));
            if b != 0 {
                let remainder = (a % b + b) % b;
                assert_eq!(x.div_mod(&y), (((a - remainder) / b).into(), remainder.into()));
            }
        }
    }

    #[test]
    fn what_cannot_be_computed_is_none() {
        assert_eq!(Int::from(-7).checked_div_mod(&2.into()), Some(((-4).into(), 1.into())));
        assert_eq!(Int::ONE.checked_div_mod(&Int::ZERO), None);
        assert_eq!(Int::from(-1).checked_pow(u32::MAX), Some((-1).into()));
        assert_eq!(Int::ZERO.checked_pow(0), Some(Int::ONE));
        assert_eq!(Int::from(1000).checked_pow(u32::MAX), None);
    }
}
