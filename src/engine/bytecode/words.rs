//! Registers as machine words, which give way to big integers only on overflow.

use crate::base::Int;
use crate::engine::bytecode::Reg;

/// The most bits in the magnitude of a value that is held as a word.
pub(crate) const BITS: u64 = 63;

/// An even word is twice the value, so words add and compare as the values do. An odd word says
/// that the value is in `large`.
#[derive(Default)]
pub(crate) struct Words {
    pub raw: Vec<i64>,
    large: Vec<Int>,
}

const LARGE: i64 = 1;

#[inline]
pub(crate) fn is_small(word: i64) -> bool {
    word & LARGE == 0
}

/// The word for `value`, if it has one.
#[inline]
fn word_for(value: &Int) -> Option<i64> {
    value.to_i64()?.checked_mul(2)
}

impl Words {
    pub(crate) fn add(&mut self, value: Int) -> Reg {
        let register = crate::engine::bytecode::index(self.raw.len());
        self.raw.push(0);
        self.large.push(Int::ZERO);
        self.set(register, value);
        register
    }

    #[inline]
    pub(crate) fn get(&self, register: Reg) -> Int {
        let word = self.raw[register as usize];
        if is_small(word) { (word >> 1).into() } else { self.large[register as usize].clone() }
    }

    /// The value, leaving 0.
    #[inline]
    pub(crate) fn take(&mut self, register: Reg) -> Int {
        let word = std::mem::take(&mut self.raw[register as usize]);
        if is_small(word) {
            (word >> 1).into()
        } else {
            std::mem::take(&mut self.large[register as usize])
        }
    }

    #[inline]
    pub(crate) fn set(&mut self, register: Reg, value: Int) {
        self.raw[register as usize] = word_for(&value).unwrap_or_else(|| {
            self.large[register as usize] = value;
            LARGE
        });
    }

    #[inline]
    pub(crate) fn copy_in(&mut self, register: Reg, value: &Int) {
        match word_for(value) {
            Some(word) => self.raw[register as usize] = word,
            None => self.set(register, value.clone()),
        }
    }

    /// The number of the stack that a stack's register stands for.
    #[inline]
    pub(crate) fn stack(&self, register: Reg) -> usize {
        usize::try_from(self.raw[register as usize] >> 1)
            .expect("a stack's register holds its number")
    }
}
