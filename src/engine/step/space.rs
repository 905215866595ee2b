//! What each change to the registers does to the space in use, if the meter measures that.

use super::{Machine, Target};
use crate::base::Value;
use crate::engine::runtime::{Change, Meter, Quantity, Space};
use crate::syntax::{Ancilla, Transfer};

impl Machine<'_> {
    /// Counts the integers that a statement assigns, before or after it.
    #[inline]
    pub(super) fn count_targets(&self, change: Change, targets: &[Target], meter: &mut Meter) {
        if let Some(space) = &mut meter.space {
            self.count_bits(change, targets, space);
        }
    }

    #[cold]
    fn count_bits(&self, change: Change, targets: &[Target], space: &mut Space) {
        let view = self.memory.view();
        for &target in targets {
            if self.memory.cell_of(target).is_some() {
                space.count(change, Quantity::StackBits, Space::bits(view.int(target)));
            } else if let Value::Int(int) = view.get(target.slot)
                && self.ancillas.binary_search(&view.location(target.slot)).is_ok()
            {
                space.count(change, Quantity::AncillaBits, Space::bits(int));
            }
        }
    }

    /// Counts the value that has just gone from `x` to `stack`, or come from there.
    #[inline]
    pub(super) fn count_transfer(&self, op: Transfer, x: Target, stack: usize, meter: &mut Meter) {
        let Some(space) = &mut meter.space else { return };
        let view = self.memory.view();
        let cells = view.get(stack).integers();
        match op {
            Transfer::Push => space.count_cells(Change::Add, &cells[cells.len() - 1..]),
            Transfer::Pop => space.count_cells(Change::Remove, std::slice::from_ref(view.int(x))),
        }
        // Last, so that a value that is popped into a cell never counts twice.
        self.count_bits(Change::Add, &[x], space);
    }

    /// Counts the newest ancilla, at its start or its end.
    #[inline]
    pub(super) fn count_ancilla(&mut self, change: Change, ancilla: &Ancilla, meter: &mut Meter) {
        let Some(space) = &mut meter.space else { return };
        let (view, slot) = (self.memory.view(), ancilla.register.slot());
        match change {
            Change::Add => self.ancillas.push(view.location(slot)),
            Change::Remove => drop(self.ancillas.pop()),
        }
        space.count(change, Quantity::Ancillas, 1);
        match view.get(slot) {
            Value::Int(int) => space.count(change, Quantity::AncillaBits, Space::bits(int)),
            Value::Stack(cells) => space.count_cells(change, cells),
        }
    }
}
