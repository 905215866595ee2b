//! The stepping engine's registers.

use crate::base::{Direction, Error, Int, Value};
use crate::check::{Code, Definition};
use crate::engine::runtime::{Fault, InScope, Origin, StackUsage};
use crate::syntax::{Item, Transfer};

pub(super) struct Memory<'p> {
    /// By location. The first are the outermost proc's parameters.
    values: Vec<Value>,
    /// The location for each slot of each active proc. A call by reference is two slots with one location.
    locations: Vec<usize>,
    /// The active procs, outermost first. Never empty.
    activations: Vec<Activation<'p>>,
    stack_usage: StackUsage,
}

struct Activation<'p> {
    item: &'p Item,
    /// Where its slots start in `locations`, and its own values in `values`.
    first_slot: usize,
    first_value: usize,
}

pub(super) enum Argument {
    /// The caller's slot.
    Shared(usize),
    Copied(Int),
}

impl<'p> Memory<'p> {
    pub(super) fn new(proc: &'p Definition, values: Vec<Value>) -> Memory<'p> {
        Memory {
            locations: (0..values.len()).collect(),
            stack_usage: StackUsage::of(proc, &values),
            activations: vec![Activation { item: &proc.item, first_slot: 0, first_value: 0 }],
            values,
        }
    }

    /// The number of calls under way.
    pub(super) fn depth(&self) -> usize {
        self.activations.len() - 1
    }

    /// The registers of the innermost proc.
    pub(super) fn view(&self) -> View<'_> {
        self.view_at(self.depth())
    }

    /// The registers of the proc that is `depth` calls deep.
    pub(super) fn view_at(&self, depth: usize) -> View<'_> {
        let Activation { item, first_slot, .. } = self.activations[depth];
        View { item, values: &self.values, locations: Some(&self.locations[first_slot..]) }
    }

    /// The values of the outermost proc's parameters.
    pub(super) fn into_values(mut self) -> Vec<Value> {
        self.values.truncate(self.activations[0].item.params.len());
        self.values
    }

    pub(super) fn int(&mut self, slot: usize) -> &mut Int {
        let location = self.view().location(slot);
        match &mut self.values[location] {
            Value::Int(int) => int,
            Value::Stack(_) => unreachable!("the checker keeps the kinds apart"),
        }
    }

    pub(super) fn transfer(&mut self, op: Transfer, x: usize, stack: usize) -> Result<(), Fault> {
        let locations = [x, stack].map(|slot| self.view().location(slot));
        match self.values.get_disjoint_mut(locations) {
            Ok([Value::Int(x), Value::Stack(stack)]) => self.stack_usage.transfer(op, x, stack),
            _ => unreachable!("the checker keeps the kinds apart"),
        }
    }

    pub(super) fn swap(&mut self, a: usize, b: usize) {
        let [a, b] = [a, b].map(|slot| self.view().location(slot));
        self.values.swap(a, b);
    }

    /// Gives the next slot a location of its own.
    pub(super) fn add(&mut self, value: Value) {
        self.locations.push(self.values.len());
        self.values.push(value);
    }

    /// Takes back the last `count` that were added.
    pub(super) fn remove(&mut self, count: usize) {
        self.locations.truncate(self.locations.len() - count);
        self.values.truncate(self.values.len() - count);
    }

    pub(super) fn call(&mut self, item: &'p Item, arguments: Vec<Argument>) {
        let callee =
            Activation { item, first_slot: self.locations.len(), first_value: self.values.len() };
        for argument in arguments {
            match argument {
                Argument::Shared(slot) => self.locations.push(self.view().location(slot)),
                Argument::Copied(int) => self.add(int.into()),
            }
        }
        self.activations.push(callee);
    }

    pub(super) fn end_call(&mut self) {
        if let Some(callee) = self.activations.pop() {
            self.locations.truncate(callee.first_slot);
            self.values.truncate(callee.first_value);
        }
    }
}

/// The registers that an expression of `item` can read, by slot.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub item: &'a Item,
    pub values: &'a [Value],
    /// The index in `values` for each slot. `None` if that is the slot itself.
    pub locations: Option<&'a [usize]>,
}

impl<'a> View<'a> {
    pub(crate) fn of(item: &'a Item, values: &'a [Value]) -> View<'a> {
        View { item, values, locations: None }
    }

    pub(crate) fn get(self, slot: usize) -> &'a Value {
        &self.values[self.location(slot)]
    }

    pub(crate) fn location(self, slot: usize) -> usize {
        self.locations.map_or(slot, |locations| locations[slot])
    }

    pub(super) fn explain(self, fault: &Fault, origin: Origin, direction: Direction) -> Error {
        let value = &|slot, _| self.get(slot).brief();
        InScope { item: self.item, value }.explain(fault, origin, direction)
    }

    pub(super) fn in_call(self, error: Error, origin: Origin, code: &Code) -> Error {
        let value = &|slot, _| self.get(slot).brief();
        InScope { item: self.item, value }.in_call(error, origin, code)
    }
}
