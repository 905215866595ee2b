//! The stepping engine's store.

use crate::engine::fault::{Fault, Place};
use crate::engine::stacks::Stacked;
use crate::error::Error;
use crate::int::Int;
use crate::syntax::Transfer;
use crate::value::Value;

pub(super) struct Registers {
    cells: Vec<Value>,
    /// The cell for each slot of each active proc. A call by reference is two slots with one cell.
    slots: Vec<usize>,
    /// Where the innermost proc's slots start.
    base: usize,
    stacked: Stacked,
}

pub(super) enum Argument {
    /// The caller's slot.
    Shared(usize),
    Copied(Int),
}

/// What to restore when a call ends.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    base: usize,
    cells: usize,
}

impl Registers {
    pub(super) fn new(cells: Vec<Value>) -> Registers {
        Registers {
            slots: (0..cells.len()).collect(),
            stacked: Stacked::of(&cells),
            cells,
            base: 0,
        }
    }

    pub(super) fn view(&self) -> View<'_> {
        self.view_of(&self.slots[self.base..])
    }

    /// With a slot for each of `cells`.
    pub(super) fn view_of<'a>(&'a self, cells: &'a [usize]) -> View<'a> {
        View { cells: &self.cells, slots: Some(cells) }
    }

    /// The cell for a slot that is counted through all the active procs, from the outermost.
    pub(super) fn cell_among_all(&self, slot: usize) -> usize {
        self.slots[slot]
    }

    /// The first cells are the outermost proc's parameters.
    pub(super) fn cells(&self) -> &[Value] {
        &self.cells
    }

    pub(super) fn into_cells(self) -> Vec<Value> {
        self.cells
    }

    pub(super) fn int(&mut self, slot: usize) -> &mut Int {
        match &mut self.cells[self.slots[self.base + slot]] {
            Value::Int(int) => int,
            Value::Stack(_) => unreachable!("the checker keeps the kinds apart"),
        }
    }

    pub(super) fn transfer(&mut self, op: Transfer, x: usize, stack: usize) -> Result<(), Fault> {
        match self.cells.get_disjoint_mut([x, stack].map(|slot| self.slots[self.base + slot])) {
            Ok([Value::Int(x), Value::Stack(stack)]) => self.stacked.transfer(op, x, stack),
            _ => unreachable!("the checker keeps the kinds apart"),
        }
    }

    pub(super) fn swap(&mut self, a: usize, b: usize) {
        self.cells.swap(self.slots[self.base + a], self.slots[self.base + b]);
    }

    /// Gives the next slot a cell of its own.
    pub(super) fn add(&mut self, value: Value) {
        self.slots.push(self.cells.len());
        self.cells.push(value);
    }

    /// Takes back the last `count` that were added.
    pub(super) fn remove(&mut self, count: usize) {
        self.slots.truncate(self.slots.len() - count);
        self.cells.truncate(self.cells.len() - count);
    }

    pub(super) fn call(&mut self, arguments: Vec<Argument>) -> Caller {
        let caller = Caller { base: self.base, cells: self.cells.len() };
        self.base = self.slots.len();
        for argument in arguments {
            match argument {
                Argument::Shared(slot) => self.slots.push(self.slots[caller.base + slot]),
                Argument::Copied(int) => self.add(int.into()),
            }
        }
        caller
    }

    pub(super) fn return_to(&mut self, caller: Caller) {
        self.slots.truncate(self.base);
        self.cells.truncate(caller.cells);
        self.base = caller.base;
    }
}

/// The registers that an expression can read, by slot.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    cells: &'a [Value],
    /// `None` if each slot is the cell of the same number.
    slots: Option<&'a [usize]>,
}

impl<'a> View<'a> {
    pub(crate) fn of(values: &'a [Value]) -> View<'a> {
        View { cells: values, slots: None }
    }

    pub(crate) fn get(self, slot: usize) -> &'a Value {
        &self.cells[self.cell(slot)]
    }

    pub(crate) fn cell(self, slot: usize) -> usize {
        self.slots.map_or(slot, |slots| slots[slot])
    }

    pub(super) fn explain(self, fault: &Fault, place: Place) -> Error {
        fault.explain(place, |register| self.get(register.slot).brief())
    }
}
