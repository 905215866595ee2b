//! What the bytecode has seen a program do. Native code expects more of the same, and tests that.

use rustc_hash::FxHashSet;

use crate::base::Int;
use crate::engine::bytecode::{Address, Reg, Width};
use crate::syntax::Arithmetic;

#[derive(Default)]
pub(super) struct Profile {
    /// By address.
    operations: Vec<Observation>,
    /// By register.
    registers: Vec<RegisterObservation>,
    /// The starts of the loops in which a test that was made for all rounds at once has failed.
    pub unhoisted: FxHashSet<Address>,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Observation {
    /// Of the values that the operation gave.
    pub width: Width,
    /// For a division, whether an operand was negative.
    pub is_signed: bool,
    pub divisor: Divisor,
    /// The greatest count of a shift, or exponent of a power, up to 255.
    pub count: u8,
}

#[derive(Clone, Default, PartialEq)]
pub(super) enum Divisor {
    #[default]
    Unseen,
    Always(Int),
    Various,
}

#[derive(Clone, Copy, Default)]
pub(super) struct RegisterObservation {
    /// Of the values that it had when native code was to begin.
    pub width: Width,
    /// Of the packed stacks that it has stood for, and whether the latest stack was boxed instead.
    pub cells: Width,
    pub is_boxed: bool,
}

impl Profile {
    pub(super) fn operation(&self, at: Address) -> Observation {
        self.operations.get(at as usize).cloned().unwrap_or_default()
    }

    pub(super) fn register(&self, register: Reg) -> RegisterObservation {
        self.registers.get(register as usize).copied().unwrap_or_default()
    }

    #[inline]
    pub(super) fn note_result(&mut self, at: Address, value: &Int) {
        if value.to_i64().is_none_or(|word| Width::of_word(word) != Width::Small) {
            self.widen_result(at, value);
        }
    }

    #[inline(never)]
    fn widen_result(&mut self, at: Address, value: &Int) {
        let observed = entry(&mut self.operations, at);
        observed.width = observed.width.join(Width::of(value));
    }

    #[inline]
    pub(super) fn note_operands(&mut self, at: Address, op: Arithmetic, a: &Int, b: &Int) {
        use Arithmetic::{Divide, Power, Remainder, ShiftLeft};
        if matches!(op, Divide | Remainder) {
            let observed = entry(&mut self.operations, at);
            observed.is_signed |= a.sign().is_lt() || b.sign().is_lt();
            match &observed.divisor {
                Divisor::Unseen => observed.divisor = Divisor::Always(b.clone()),
                Divisor::Always(same) if same != b => observed.divisor = Divisor::Various,
                Divisor::Always(_) | Divisor::Various => {}
            }
        } else if matches!(op, ShiftLeft | Power) {
            let observed = entry(&mut self.operations, at);
            observed.count = observed.count.max(b.saturating_magnitude().try_into().unwrap_or(255));
        }
    }

    pub(super) fn note_register(&mut self, register: Reg, value: &Int) {
        let observed = entry(&mut self.registers, register);
        observed.width = observed.width.join(Width::of(value));
    }

    /// Returns the width that such a stack should have.
    #[inline]
    pub(super) fn note_stack(&mut self, register: Reg, width: Width) -> Width {
        let observed = entry(&mut self.registers, register);
        observed.is_boxed = width == Width::Any;
        if !observed.is_boxed {
            observed.cells = observed.cells.join(width);
        }
        observed.cells.join(width)
    }

    /// Forgets the values past a word that these operations and registers have had.
    pub(super) fn forget_large(
        &mut self,
        operations: impl Iterator<Item = Address>,
        registers: impl Iterator<Item = Reg>,
    ) {
        let forget = |width: &mut Width| *width = Width::Signed.min(*width);
        operations.for_each(|at| forget(&mut entry(&mut self.operations, at).width));
        registers.for_each(|register| forget(&mut entry(&mut self.registers, register).width));
    }
}

#[inline]
fn entry<T: Default>(table: &mut Vec<T>, index: u32) -> &mut T {
    if table.len() <= index as usize {
        table.resize_with(index as usize + 1, T::default);
    }
    &mut table[index as usize]
}
