//! Integers of any size.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;
use std::sync::Arc;

use dashu_int::ops::{BitTest, DivRem, EstimatedLog2, Gcd};
use dashu_int::{IBig, Word};

use crate::error::{Error, ErrorKind};

/// An integer of any size. Cloning one is cheap.
///
/// It converts from the primitive integers, parses from and prints as decimal digits, and has
/// `+`, `-` and `*`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds what `Small` can, so equal integers are equal here.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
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

    pub(crate) fn to_usize(&self) -> Option<usize> {
        usize::try_from(self.to_i64()?).ok()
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

    pub(crate) fn abs(&self) -> Int {
        if self.sign().is_lt() { -self } else { self.clone() }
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

    /// Bit `index` of a value that is not negative.
    pub(crate) fn bit(&self, index: u64) -> bool {
        usize::try_from(index).is_ok_and(|index| self.big().bit(index))
    }

    /// A value that is not negative, without its lowest `bits` bits.
    pub(crate) fn shifted_right(&self, bits: u64) -> Int {
        usize::try_from(bits).map_or(Int::ZERO, |bits| Int::from_big(&*self.big() >> bits))
    }

    /// A lower bound on the base-2 logarithm of a magnitude that is not zero.
    pub(crate) fn log2_at_least(&self) -> f64 {
        f64::from(self.big().log2_bounds().0)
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

    /// The value in a form short enough for a message.
    pub(crate) fn brief(&self) -> String {
        match self.bits() {
            0..=300 => self.to_string(),
            301..=100_000 => {
                let text = self.to_string();
                let digits = text.trim_start_matches('-').len();
                format!("{}...{} ({digits} digits)", &text[..20], &text[text.len() - 20..])
            }
            bits if self.sign().is_lt() => format!("-(an integer of {bits} bits)"),
            bits => format!("(an integer of {bits} bits)"),
        }
    }

    fn big(&self) -> Cow<'_, IBig> {
        match &self.0 {
            Repr::Small(small) => Cow::Owned(IBig::from(*small)),
            Repr::Big(big) => Cow::Borrowed(big),
        }
    }

    fn from_big(big: IBig) -> Int {
        Int(i64::try_from(&big).map_or_else(|_| Repr::Big(Arc::new(big)), Repr::Small))
    }

    /// Changes a big value where it lies, so that `inc` on a huge one does not copy it.
    #[cold]
    fn update_big(&mut self, update: impl FnOnce(&mut IBig)) {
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

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait<&Int> for &Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: &Int) -> Int {
                #[cold]
                fn on_big(a: &Int, b: &Int) -> Int {
                    Int::from_big((&*a.big()).$method(&*b.big()))
                }
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    return result.into();
                }
                on_big(self, other)
            }
        }

        impl $trait for Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: Int) -> Int {
                (&self).$method(&other)
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

macro_rules! assigning_operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait<&Int> for Int {
            #[inline]
            fn $method(&mut self, other: &Int) {
                if let (Repr::Small(a), Repr::Small(b)) = (&mut self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    *a = result;
                } else {
                    self.update_big(|big| big.$method(&*other.big()));
                }
            }
        }
    };
}

assigning_operator!(AddAssign, add_assign, checked_add);
assigning_operator!(SubAssign, sub_assign, checked_sub);

impl Neg for &Int {
    type Output = Int;

    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;

    fn neg(self) -> Int {
        -&self
    }
}

macro_rules! from_primitives {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Int {
            #[inline]
            fn from(value: $primitive) -> Int {
                i64::try_from(value)
                    .map_or_else(|_| Int::from_big(value.into()), |small| Int(Repr::Small(small)))
            }
        }
    )*};
}

from_primitives!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for Int {
    type Err = Error;

    /// Reads decimal digits, with an optional `-` before them and `_` among them.
    fn from_str(text: &str) -> Result<Int, Error> {
        let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
        let refuse = || Error::new(ErrorKind::Syntax, format!("`{text}` is not a whole number"));
        if !digits.first().is_some_and(u8::is_ascii_digit)
            || !digits.iter().all(|&byte| byte.is_ascii_digit() || byte == b'_')
        {
            return Err(refuse());
        }
        match text.parse::<i64>() {
            Ok(small) => Ok(small.into()),
            Err(_) => text.replace('_', "").parse().map(Int::from_big).map_err(|_| refuse()),
        }
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(small) => fmt::Display::fmt(small, f),
            Repr::Big(big) => fmt::Display::fmt(big, f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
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
    fn only_whole_decimal_numbers_parse() {
        assert_eq!("-1_000".parse::<Int>().ok(), Some(Int::from(-1000)));
        for text in ["", "-", "_1", "+1", "1,000", "1e6", "2.5", "0x10"] {
            assert!(text.parse::<Int>().is_err(), "{text}");
        }
    }
}
