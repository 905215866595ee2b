//! Translates probes. Their values are gathered as limbs, and sent when the unit ends.

use cranelift_codegen::ir::condcodes::IntCC;

use super::frame::{NEXT_PROBE, PROBES_END};
use super::translate::Translator;
use crate::engine::bytecode::Operands;

impl Translator<'_> {
    pub(super) fn probe(&mut self, message: Operands) -> Option<()> {
        let (registers, width) = (self.bytecode.operands(message), self.plan.probes);
        let length = *self.layout.probe_length.get_or_insert(registers.len());
        if length != registers.len() || width.limbs() > self.plan.max_limbs {
            return None;
        }
        let mut limbs = Vec::new();
        for &register in registers {
            let value = self.read(register)?;
            let value = self.narrow(value, width);
            limbs.extend(self.limbs(&value, width.limbs()));
        }
        let (next, end) = (self.load_slot(NEXT_PROBE), self.load_slot(PROBES_END));
        let after = self.plus(next, i64::try_from(8 * limbs.len()).ok()?);
        self.guard(IntCC::UnsignedLessThanOrEqual, after, end);
        for (offset, limb) in (0..).step_by(8).zip(limbs) {
            self.store(next, offset, limb);
        }
        self.store_slot(NEXT_PROBE, after);
        Some(())
    }
}
