//! How an integer is kept in machine words, or *limbs*: in two's complement, lowest limb first.

use crate::base::Int;

pub(crate) const MAX_LIMBS: usize = 4;

/// A set of integers that a register or a stack is known to keep to. The first four take one limb,
/// and differ in how much native code must test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Width {
    /// From 0 to 2^31 - 1, so that a product of two, and a sum of a few of those, is a word.
    #[default]
    Small,
    /// From 0 to 2^63 - 1.
    Natural,
    /// An `i64`.
    Signed,
    /// A `u64`.
    Unsigned,
    /// Two, three and four limbs, with a sign.
    Double,
    Triple,
    Quadruple,
    /// Not in limbs.
    Any,
}

impl Width {
    #[inline]
    pub(crate) fn of(value: &Int) -> Width {
        match value.to_i64() {
            Some(word) => Width::of_word(word),
            None if value.bits() == 64 && value.sign().is_gt() => Width::Unsigned,
            None => Width::of_limbs(usize::try_from(value.bits() / 64 + 1).unwrap_or(usize::MAX)),
        }
    }

    #[inline]
    pub(crate) fn of_word(word: i64) -> Width {
        match word {
            ..0 => Width::Signed,
            0..0x8000_0000 => Width::Small,
            _ => Width::Natural,
        }
    }

    /// The one that has this many limbs and a sign.
    pub(crate) fn of_limbs(limbs: usize) -> Width {
        match limbs {
            ..=1 => Width::Signed,
            2 => Width::Double,
            3 => Width::Triple,
            4 => Width::Quadruple,
            _ => Width::Any,
        }
    }

    /// The narrowest that includes both.
    #[inline]
    pub(crate) fn join(self, other: Width) -> Width {
        match (self.min(other), self.max(other)) {
            (Width::Signed, Width::Unsigned) => Width::Double,
            (_, wider) => wider,
        }
    }

    #[inline]
    #[cfg(any(test, feature = "native"))]
    pub(crate) fn holds(self, value: &Int) -> bool {
        self.join(Width::of(value)) == self
    }

    /// The bits that an `i64` must not have, to be of this width.
    #[cfg(feature = "native")]
    pub(crate) fn excluded_bits(self) -> i64 {
        match self {
            Width::Small => -1 << 31,
            Width::Natural | Width::Unsigned => i64::MIN,
            Width::Signed | Width::Double | Width::Triple | Width::Quadruple | Width::Any => 0,
        }
    }

    #[inline]
    pub(crate) fn limbs(self) -> usize {
        match self {
            Width::Small | Width::Natural | Width::Signed | Width::Unsigned => 1,
            Width::Double => 2,
            Width::Triple => 3,
            Width::Quadruple => MAX_LIMBS,
            Width::Any => MAX_LIMBS + 1,
        }
    }

    /// The value in the first of `limbs`.
    #[inline]
    pub(crate) fn read(self, limbs: &[i64]) -> Int {
        if self == Width::Unsigned {
            limbs[0].cast_unsigned().into()
        } else {
            read_limbs(&limbs[..self.limbs()])
        }
    }

    /// Puts a value that it holds in the first of `limbs`.
    #[inline]
    pub(crate) fn write(self, value: &Int, limbs: &mut [i64]) {
        let limbs = &mut limbs[..self.limbs()];
        if let (Some(word), [only]) = (value.to_i64(), &mut *limbs) {
            *only = word;
        } else {
            write_limbs(value, limbs);
        }
    }
}

/// As many of the value's lowest limbs as there is room for.
pub(crate) fn write_limbs(value: &Int, limbs: &mut [i64]) {
    if let Some(double) = value.to_i128() {
        write_double(double, limbs);
    } else {
        let mut bytes = value.to_le_bytes();
        bytes.resize(8 * limbs.len(), if value.sign().is_lt() { 0xFF } else { 0 });
        for (limb, &chunk) in limbs.iter_mut().zip(bytes.as_chunks().0) {
            *limb = i64::from_le_bytes(chunk);
        }
    }
}

/// The last limb has the sign.
#[inline]
pub(crate) fn read_limbs(limbs: &[i64]) -> Int {
    if let [word] = *limbs {
        word.into()
    } else if let Some(double) = read_double(limbs) {
        double.into()
    } else {
        Int::from_le_bytes(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
    }
}

#[expect(clippy::cast_possible_truncation, reason = "each limb is a part")]
pub(crate) fn write_double(value: i128, limbs: &mut [i64]) {
    for (index, limb) in limbs.iter_mut().enumerate() {
        *limb = (value >> (64 * index).min(127)) as i64;
    }
}

/// The value of two or more limbs, if two are enough for it.
pub(crate) fn read_double(limbs: &[i64]) -> Option<i128> {
    let fits = limbs[2..].iter().all(|&limb| limb == limbs[1] >> 63);
    fits.then(|| i128::from(limbs[1]) << 64 | i128::from(limbs[0].cast_unsigned()))
}

#[cfg(test)]
pub(super) mod tests {
    use super::Width::*;
    use super::*;

    /// The values on both sides of where each width ends.
    pub(crate) fn edges() -> impl Iterator<Item = Int> + Clone {
        let powers = [0, 31, 63, 64, 127, 191, 255].map(|bits| Int::ONE.shifted_left(bits));
        powers.into_iter().flat_map(|x| [&x - &Int::ONE, -&x, -&x - Int::ONE, x])
    }

    #[test]
    fn a_value_comes_back_from_any_width_that_holds_it() {
        for value in edges() {
            for width in [Small, Natural, Signed, Unsigned, Double, Triple, Quadruple] {
                if width.holds(&value) {
                    let limbs = &mut [7; MAX_LIMBS];
                    width.write(&value, limbs);
                    assert_eq!(width.read(limbs), value, "{width:?}");
                }
            }
        }
    }

    #[test]
    fn a_join_holds_what_either_does() {
        for (a, b) in edges().flat_map(|a| edges().map(move |b| (a.clone(), b))) {
            let both = Width::of(&a).join(Width::of(&b));
            assert!(both.holds(&a) && both.holds(&b));
        }
        assert_eq!(Width::of(&u64::MAX.into()).join(Natural), Unsigned);
        assert_eq!(Width::of(&u64::MAX.into()).join(Signed), Double);
    }
}
