//! Translates the operation that measures space.

use cranelift_codegen::ir::{InstBuilder, Value};

use super::frame::GAUGES;
use super::number::Number;
use super::translate::Translator;
use crate::engine::bytecode::Reg;
use crate::engine::runtime::{Change, Quantity};

impl Translator<'_> {
    pub(super) fn measure(
        &mut self,
        (change, quantity): (Change, Quantity),
        value: Reg,
        times: Reg,
    ) -> Option<()> {
        let (value, times) = (self.read(value)?, self.read_word(times)?);
        let slot = GAUGES + 2 * quantity as usize;
        let bits = self.bits(&value);
        let amount = self.builder.ins().imul(bits, times);
        let before = self.load_slot(slot);
        let now = match change {
            Change::Remove => self.builder.ins().isub(before, amount),
            Change::Add => {
                let (now, peak) =
                    (self.builder.ins().iadd(before, amount), self.load_slot(slot + 1));
                let peak = self.builder.ins().smax(peak, now);
                self.store_slot(slot + 1, peak);
                now
            }
        };
        self.store_slot(slot, now);
        self.state.checkpoint = None;
        Some(())
    }

    /// As [`Space::bits`](crate::engine::runtime::Space::bits).
    fn bits(&mut self, number: &Number) -> Value {
        let sign = self.filler(number);
        // The magnitude of a negative x is !x + 1, and the 1 is carried through limbs of 0.
        let (zero, mut bits, mut borrow) = (self.word(0), self.word(1), sign);
        for (position, &limb) in (1..).zip(&number.limbs) {
            let flipped = self.builder.ins().bxor(limb, sign);
            let magnitude = self.builder.ins().isub(flipped, borrow);
            borrow = self.builder.ins().select(magnitude, zero, borrow);
            let (end, unused) = (self.word(64 * position), self.builder.ins().clz(magnitude));
            let length = self.builder.ins().isub(end, unused);
            bits = self.builder.ins().select(magnitude, length, bits);
        }
        bits
    }
}
