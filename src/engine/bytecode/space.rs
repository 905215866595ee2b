//! The operations that measure space. They are emitted only when statistics are wanted.
//!
//! Whether a parameter stands for an ancilla, or for a cell, depends on the call. So a call that is
//! not inlined passes a flag for each of the two, 1 or 0, with each integer that the proc writes.

use rustc_hash::FxHashMap;

use super::emitter::Emitter;
use super::{Bytecode, ListForm, LoopId, Op, Operands, Reg, RegisterUse, RoutineId};
use crate::check::Code;
use crate::engine::runtime::{Change, Origin, Quantity};

/// For each integer register in scope whose bits may count toward a quantity, the register that is 1
/// if they do.
pub(super) type SpaceFlags = FxHashMap<(Reg, Quantity), Reg>;

/// What the bits of a register can count as: those of an ancilla, or of a cell that it stands for.
const BITS: [Quantity; 2] = [Quantity::AncillaBits, Quantity::StackBits];

/// Whether any call writes a cell. If none does, no call needs a flag for that.
pub(super) fn lends_cells(code: &Code) -> bool {
    (0..code.next_id()).any(|id| {
        code[id].with_stack(|| code[id].item.calls()).into_iter().any(|(callee, arguments)| {
            arguments.iter().zip(&code[callee.id()].effects).any(|(x, effect)| effect.borrows(x))
        })
    })
}

impl Bytecode<'_> {
    /// The flag of a register that is in scope around the loop, if it may count toward `quantity`.
    pub(crate) fn space_flag(&self, id: LoopId, register: Reg, quantity: Quantity) -> Option<Reg> {
        let routine = &self.routines[self.loops[id as usize].routine as usize];
        routine.space_flags.get(&(register, quantity)).copied()
    }
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn keeps_statistics(&self) -> bool {
        self.bytecode.counts_steps && self.is_reversible
    }

    /// Counts the bits of `x`, if it is an ancilla or stands for a cell.
    pub(super) fn measure_register(&mut self, change: Change, x: Reg, origin: Origin<'p>) {
        for quantity in BITS {
            if let Some(&flag) = self.space_flags.get(&(x, quantity)) {
                self.emit(Op::Measure(change, quantity, x, flag), origin);
            }
        }
    }

    /// Notes that `x` begins or ceases to stand for a cell, whose bits are already counted.
    pub(super) fn measure_loan(&mut self, change: Change, x: Reg) {
        if self.keeps_statistics() {
            self.set_flag(change, x, Quantity::StackBits);
        }
    }

    fn set_flag(&mut self, change: Change, x: Reg, quantity: Quantity) {
        let one = self.constant(1);
        match change {
            Change::Add => self.space_flags.insert((x, quantity), one),
            Change::Remove => self.space_flags.remove(&(x, quantity)),
        };
    }

    /// Counts an ancilla at its start or its end, and its bits if it is an `integer`.
    pub(super) fn measure_ancilla(
        &mut self,
        change: Change,
        integer: Option<Reg>,
        origin: Origin<'p>,
    ) {
        if !self.keeps_statistics() {
            return;
        }
        let one = self.constant(1);
        self.emit(Op::Measure(change, Quantity::Ancillas, one, one), origin);
        if let Some(x) = integer {
            self.emit(Op::Measure(change, Quantity::AncillaBits, x, one), origin);
            self.set_flag(change, x, Quantity::AncillaBits);
        }
    }

    /// Counts a cell that holds `value`.
    pub(super) fn measure_cell(&mut self, change: Change, value: Reg, origin: Origin<'p>) {
        let one = self.constant(1);
        self.measure_copies(change, value, one, origin);
    }

    /// Counts the cells that an ancilla starts or ends with.
    pub(super) fn measure_list(
        &mut self,
        change: Change,
        (form, operands): (ListForm, Operands),
        origin: Origin<'p>,
    ) {
        if !self.keeps_statistics() {
            return;
        }
        let operands = self.bytecode.operands(operands).to_vec();
        match form {
            ListForm::Copies => self.measure_copies(change, operands[0], operands[1], origin),
            ListForm::Values => {
                for value in operands {
                    self.measure_cell(change, value, origin);
                }
            }
        }
    }

    fn measure_copies(&mut self, change: Change, value: Reg, copies: Reg, origin: Origin<'p>) {
        let one = self.constant(1);
        self.emit(Op::Measure(change, Quantity::StackValues, one, copies), origin);
        self.emit(Op::Measure(change, Quantity::StackBits, value, copies), origin);
    }

    /// The moves, as `(to, from)`, that set the flags of `callee` for a call on `arguments`.
    pub(super) fn flag_moves(&mut self, callee: RoutineId, arguments: &[Reg]) -> Vec<(Reg, Reg)> {
        let mut moves = Vec::new();
        if !self.keeps_statistics() {
            return moves;
        }
        let quantities = if self.bytecode.lends_cells { &BITS[..] } else { &BITS[..1] };
        for slot in self.bytecode.written(self.bytecode.instance_of(callee).item) {
            for &quantity in quantities {
                let key = (self.bytecode.instance_of(callee).registers[slot], quantity);
                let known = self.bytecode.routines[callee as usize].space_flags.get(&key).copied();
                let to = known.unwrap_or_else(|| self.bytecode.add_register(RegisterUse::Flag));
                self.bytecode.routines[callee as usize].space_flags.insert(key, to);
                let from = self.space_flags.get(&(arguments[slot], quantity)).copied();
                moves.push((to, from.unwrap_or_else(|| self.constant(0))));
            }
        }
        moves.retain(|(to, from)| to != from);
        moves
    }
}
