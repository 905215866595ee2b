//! The operations that measure space. They are emitted only when statistics are wanted.
//!
//! Whether a parameter stands for an ancilla depends on the call. So a call that is not inlined
//! passes a flag, 1 or 0, with each integer that the proc writes.

use rustc_hash::FxHashMap;

use super::emitter::Emitter;
use super::{Bytecode, ListForm, LoopId, Op, Operands, Reg, RoutineId};
use crate::engine::runtime::{Change, Origin, Quantity};

/// For each integer register in scope that may be an ancilla, the register that is 1 if it is.
pub(super) type AncillaFlags = FxHashMap<Reg, Reg>;

impl Bytecode<'_> {
    /// The flag of a register that is in scope around the loop, if it may be an ancilla.
    pub(crate) fn ancilla_flag(&self, id: LoopId, register: Reg) -> Option<Reg> {
        let routine = &self.routines[self.loops[id as usize].routine as usize];
        routine.ancilla_flags.get(&register).copied()
    }
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn keeps_statistics(&self) -> bool {
        self.bytecode.counts_steps && self.is_reversible
    }

    /// Counts the bits of `x`, if it is an ancilla.
    pub(super) fn measure_register(&mut self, change: Change, x: Reg, origin: Origin<'p>) {
        if let Some(&flag) = self.ancilla_flags.get(&x) {
            self.emit(Op::Measure(change, Quantity::AncillaBits, x, flag), origin);
        }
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
            match change {
                Change::Add => self.ancilla_flags.insert(x, one),
                Change::Remove => self.ancilla_flags.remove(&x),
            };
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
        for slot in self.written(self.bytecode.instance_of(callee).item) {
            let param = self.bytecode.instance_of(callee).registers[slot];
            let known = self.bytecode.routines[callee as usize].ancilla_flags.get(&param).copied();
            let to = known.unwrap_or_else(|| self.bytecode.add_variable());
            self.bytecode.routines[callee as usize].ancilla_flags.insert(param, to);
            let from = self.ancilla_flags.get(&arguments[slot]).copied();
            moves.push((to, from.unwrap_or_else(|| self.constant(0))));
        }
        moves.retain(|(to, from)| to != from);
        moves
    }
}
