//! Integers to and from primitives, bytes and text.

use std::fmt;
use std::str::FromStr;

use dashu_int::IBig;

use super::{Error, ErrorKind, Int};

impl Int {
    /// The value as an `i128`, if it fits in one.
    pub fn to_i128(&self) -> Option<i128> {
        match self.to_i64() {
            Some(small) => Some(small.into()),
            None => i128::try_from(&*self.big()).ok(),
        }
    }

    /// The value in two's complement, least significant byte first.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        let mut bytes = self.big().to_le_bytes().into_vec();
        let is_negative = self.sign().is_lt();
        if bytes.last().is_none_or(|top| (*top >= 0x80) != is_negative) {
            bytes.push(if is_negative { 0xFF } else { 0 });
        }
        bytes
    }

    /// Reads two's complement, least significant byte first. No bytes at all are 0.
    pub fn from_le_bytes(bytes: &[u8]) -> Int {
        Int::from_big(IBig::from_le_bytes(bytes))
    }

    /// Reads digits of `radix`, which may have `_` among them.
    pub(crate) fn from_digits(digits: &str, radix: u32) -> Option<Int> {
        if let Ok(small) = i64::from_str_radix(digits, radix) {
            return Some(small.into());
        }
        IBig::from_str_radix(&digits.replace('_', ""), radix).ok().map(Int::from_big)
    }

    /// The digits in `radix`, with capital letters.
    pub(crate) fn to_digits(&self, radix: u8) -> String {
        format!("{:#}", self.big().in_radix(radix))
    }

    pub(crate) fn to_usize(&self) -> Option<usize> {
        usize::try_from(self.to_i64()?).ok()
    }

    /// The magnitude, or `u64::MAX` if the value does not fit in a machine word.
    pub(crate) fn saturating_magnitude(&self) -> u64 {
        self.to_i64().map_or(u64::MAX, i64::unsigned_abs)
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
}

macro_rules! from_primitives {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Int {
            #[inline]
            fn from(value: $primitive) -> Int {
                i64::try_from(value).map_or_else(|_| Int::from_big(value.into()), Int::small)
            }
        }
    )*};
}

from_primitives!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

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
        Int::from_digits(text, 10).ok_or_else(refuse)
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_i64() {
            Some(small) => fmt::Display::fmt(&small, f),
            None if let Some(double) = self.to_i128() => fmt::Display::fmt(&double, f),
            None => fmt::Display::fmt(&*self.big(), f),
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
    fn only_whole_decimal_numbers_parse() {
        assert_eq!("-1_000".parse::<Int>().ok(), Some(Int::from(-1000)));
        for text in ["", "-", "_1", "+1", "1,000", "1e6", "2.5", "0x10"] {
            assert!(text.parse::<Int>().is_err(), "{text}");
        }
    }

    #[test]
    fn bytes_are_twos_complement_at_every_power_of_two() {
        assert_eq!(Int::from(-2).to_le_bytes(), [0xFE]);
        assert_eq!(Int::from(128).to_le_bytes(), [0x80, 0]);
        for power in (0..300).map(|exponent| Int::from(2).pow(exponent)) {
            for value in [-1, 0, 1].map(|offset| &power + &offset.into()) {
                for value in [-&value, value] {
                    assert_eq!(Int::from_le_bytes(&value.to_le_bytes()), value);
                    if let Some(narrow) = value.to_i128() {
                        assert_eq!(Int::from_le_bytes(&narrow.to_le_bytes()), value);
                    }
                }
            }
        }
    }
}
