//! An integer in native code: its limbs, and the bounds that it is known to keep.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::interval::Interval;
use super::translate::Translator;
use crate::base::Int;
use crate::engine::bytecode::{Width, write_limbs};

/// There are as many limbs as the range needs. If that has no negative value, the top bit is no sign.
#[derive(Clone)]
pub(super) struct Number {
    pub limbs: Vec<Value>,
    pub range: Interval,
}

impl Number {
    /// `limbs` are the lowest limbs of a value in `range`, and at least enough.
    pub(super) fn new(mut limbs: Vec<Value>, range: Interval) -> Number {
        assert!(limbs.len() >= range.limbs(), "a limb is missing");
        limbs.truncate(range.limbs());
        Number { limbs, range }
    }

    pub(super) fn of_word(word: Value, width: Width) -> Number {
        Number::new(vec![word], Interval::of_width(width))
    }

    /// The same value, which is known to lie in `range`.
    pub(super) fn within(self, range: &Interval) -> Number {
        Number::new(self.limbs, self.range.intersection(range))
    }

    /// Whether it is an `i64`.
    pub(super) fn is_word(&self) -> bool {
        self.range.bits() <= 64
    }

    /// Whether it is a `u64`.
    pub(super) fn is_unsigned_word(&self) -> bool {
        self.range.is_non_negative() && self.limbs.len() == 1
    }

    pub(super) fn low(&self) -> Value {
        self.limbs[0]
    }

    pub(super) fn top(&self) -> Value {
        self.limbs[self.limbs.len() - 1]
    }
}

impl Translator<'_> {
    /// `None` here and elsewhere if a value is too large for native code.
    pub(super) fn number(&mut self, value: &Int) -> Option<Number> {
        let limbs = Width::of(value).limbs();
        (limbs <= self.plan.max_limbs).then(|| self.constant(value))
    }

    pub(super) fn constant(&mut self, value: &Int) -> Number {
        let range = Interval::new(value.clone(), value.clone());
        let mut limbs = vec![0; range.limbs()];
        write_limbs(value, &mut limbs);
        Number::new(limbs.into_iter().map(|limb| self.word(limb)).collect(), range)
    }

    /// All ones for a negative word, and otherwise 0.
    pub(super) fn sign_of(&mut self, word: Value) -> Value {
        let top = self.word(63);
        self.builder.ins().sshr(word, top)
    }

    /// What all its limbs beyond its own are.
    pub(super) fn filler(&mut self, number: &Number) -> Value {
        if number.range.is_non_negative() { self.word(0) } else { self.sign_of(number.top()) }
    }

    /// Its lowest `count` limbs.
    pub(super) fn limbs(&mut self, number: &Number, count: usize) -> Vec<Value> {
        let mut limbs = number.limbs.clone();
        if limbs.len() < count {
            limbs.resize(count, self.filler(number));
        }
        limbs.truncate(count);
        limbs
    }

    /// Enough limbs for the top bit to be the sign.
    pub(super) fn signed_limbs(&mut self, number: &Number) -> Vec<Value> {
        self.limbs(number, number.range.bits().div_ceil(64))
    }

    /// Exits unless the number is of this width.
    pub(super) fn narrow(&mut self, number: Number, width: Width) -> Number {
        let target = Interval::of_width(width);
        if target.contains(&number.range) {
            return number;
        }
        let (count, zero) = (width.limbs(), self.word(0));
        let top = number.limbs[count - 1];
        let is_unsigned = target.is_non_negative() || number.range.is_non_negative();
        let filler = if is_unsigned { zero } else { self.sign_of(top) };
        for &limb in &number.limbs[count..] {
            self.guard(IntCC::Equal, limb, filler);
        }
        if width == Width::Small {
            let most = self.word(i32::MAX.into());
            self.guard(IntCC::UnsignedLessThanOrEqual, top, most);
        } else if is_unsigned && (width != Width::Unsigned || number.limbs.len() == 1) {
            self.guard(IntCC::SignedGreaterThanOrEqual, top, zero);
        }
        number.within(&target)
    }

    /// Exits unless the number is 0 or more.
    pub(super) fn non_negative(&mut self, number: Number) -> Number {
        if number.range.is_non_negative() {
            return number;
        }
        let zero = self.word(0);
        self.guard(IntCC::SignedGreaterThanOrEqual, number.top(), zero);
        let range = number.range.non_negative_part();
        number.within(&range)
    }
}
