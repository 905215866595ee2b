//! Translates the operation that measures space.

use cranelift_codegen::ir::{InstBuilder, Value};

use super::translate::{Number, Translator};
use crate::engine::bytecode::Reg;
use crate::engine::runtime::{Change, Quantity, Space};

impl Translator<'_> {
    pub(super) fn measure(
        &mut self,
        (change, quantity): (Change, Quantity),
        value: Reg,
        times: Reg,
    ) -> Option<()> {
        let (value, times) = (self.read(value)?, self.read_word(times)?);
        let slots = 2 * Space::default().gauges.len();
        let first = self.layout.gauges.unwrap_or_else(|| self.allocate(slots).start);
        self.layout.gauges = Some(first);
        let slot = first + 2 * quantity as usize;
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
        Some(())
    }

    /// As [`Space::bits`].
    fn bits(&mut self, number: &Number) -> Value {
        let sign = self.sign_of(number.limbs[number.limbs.len() - 1]);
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
