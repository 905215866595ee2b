//! The stepping engine's registers.

use crate::base::{Direction, Error, ErrorKind, Int, Value};
use crate::check::{Code, Definition};
use crate::engine::runtime::{Fault, InScope, List, Origin, StackUsage};
use crate::syntax::{Item, Transfer};

pub(super) struct Memory<'p> {
    /// The values of all the active procs. An index into this is called a location. The first are
    /// the outermost proc's parameters.
    values: Vec<Value>,
    /// The location for each slot of each active proc. An argument that is passed by reference
    /// shares its location with the caller's register.
    locations: Vec<usize>,
    /// The active procs, outermost first. Never empty.
    activations: Vec<Activation<'p>>,
    /// The parameters that stand for cells, by rising location. Each has a location of its own, and
    /// whatever is assigned to it is stored in its cell too.
    loans: Vec<(usize, Cell)>,
    stack_usage: StackUsage,
}

/// The location of a stack, and an index in it.
pub(crate) type Cell = (usize, usize);

struct Activation<'p> {
    item: &'p Item,
    /// Where its slots start in `locations`, and its own values in `values`.
    first_slot: usize,
    first_value: usize,
    nesting: Nesting,
}

/// How many recursive calls a proc is nested in, and how many the outermost one allows.
#[derive(Clone, Copy, Default)]
pub(super) struct Nesting {
    pub depth: u32,
    pub bound: u32,
}

pub(super) enum Argument {
    /// The caller's slot.
    Shared(usize),
    Copied(Int),
    /// A cell of one of the caller's stacks.
    Lent(Target),
}

/// What a statement assigns: a register, or the cell of a stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Target {
    pub slot: usize,
    pub index: Option<usize>,
}

impl<'p> Memory<'p> {
    pub(super) fn new(proc: &'p Definition, values: Vec<Value>) -> Memory<'p> {
        Memory {
            locations: (0..values.len()).collect(),
            loans: Vec::new(),
            stack_usage: StackUsage::of(proc, &values),
            activations: vec![Activation {
                item: &proc.item,
                first_slot: 0,
                first_value: 0,
                nesting: Nesting::default(),
            }],
            values,
        }
    }

    /// The number of calls under way.
    pub(super) fn depth(&self) -> usize {
        self.activations.len() - 1
    }

    /// The nesting of the innermost proc.
    pub(super) fn nesting(&mut self) -> &mut Nesting {
        &mut self.activations.last_mut().expect("the outermost proc is never left").nesting
    }

    /// Makes room for many more calls. Returns the bytes that all of them take, or `None` if there is
    /// no more memory.
    pub(super) fn reserve(&mut self) -> Option<usize> {
        Some(
            reserve(&mut self.values)?
                + reserve(&mut self.locations)?
                + reserve(&mut self.loans)?
                + reserve(&mut self.activations)?,
        )
    }

    /// The registers of the innermost proc.
    pub(super) fn view(&self) -> View<'_> {
        self.view_at(self.depth())
    }

    /// The registers of the proc that is `depth` calls deep.
    pub(super) fn view_at(&self, depth: usize) -> View<'_> {
        let Activation { item, first_slot, .. } = self.activations[depth];
        View::at(item, &self.values, &self.locations[first_slot..])
    }

    /// The values of the outermost proc's parameters.
    pub(super) fn into_values(mut self) -> Vec<Value> {
        self.values.truncate(self.activations[0].item.params.len());
        self.values
    }

    /// The cell that the register at `location` stands for, if it is a parameter that was lent one.
    pub(super) fn lender(&self, location: usize) -> Option<Cell> {
        let position = self.loans.binary_search_by_key(&location, |loan| loan.0).ok()?;
        Some(self.loans[position].1)
    }

    /// The cell that `target` is, or stands for.
    pub(super) fn cell_of(&self, target: Target) -> Option<Cell> {
        let location = self.view().location(target.slot);
        target.index.map(|index| (location, index)).or_else(|| self.lender(location))
    }

    /// Changes an integer. If that fails, it is as it was.
    pub(super) fn modify(
        &mut self,
        target: Target,
        change: impl FnOnce(&mut Int) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Some(cell) = self.cell_of(target) else {
            let location = self.view().location(target.slot);
            return change(int_in(&mut self.values, location, None));
        };
        let mut value = self.view().int(target).clone();
        change(&mut value)?;
        self.stack_usage.store(int_in(&mut self.values, cell.0, Some(cell.1)), value)?;
        self.refresh(target, cell);
        Ok(())
    }

    pub(super) fn transfer(&mut self, op: Transfer, x: Target, stack: usize) -> Result<(), Fault> {
        let [location, stack] = [x.slot, stack].map(|slot| self.view().location(slot));
        let Some(cell) = self.cell_of(x) else {
            let Ok([Value::Int(x), Value::Stack(stack)]) =
                self.values.get_disjoint_mut([location, stack])
            else {
                unreachable!("the checker keeps the kinds apart")
            };
            return self.stack_usage.transfer(op, x, stack);
        };
        let mut value = self.view().int(x).clone();
        let Value::Stack(stack) = &mut self.values[stack] else {
            unreachable!("the checker keeps the kinds apart")
        };
        self.stack_usage.transfer(op, &mut value, stack)?;
        self.stack_usage.replace(int_in(&mut self.values, cell.0, Some(cell.1)), value);
        self.refresh(x, cell);
        Ok(())
    }

    /// If `target` is a parameter that stands for `cell`, gives it the cell's new value.
    fn refresh(&mut self, target: Target, (stack, index): Cell) {
        if target.index.is_none() {
            let location = self.view().location(target.slot);
            self.values[location] = self.values[stack].integers()[index].clone().into();
        }
    }

    pub(super) fn swap(&mut self, a: Target, b: Target) -> Result<(), Fault> {
        if self.cell_of(a).is_none() && self.cell_of(b).is_none() {
            let [a, b] = [a, b].map(|target| self.view().location(target.slot));
            self.values.swap(a, b);
            return Ok(());
        }
        let [was_a, was_b] = [a, b].map(|target| self.view().int(target).clone());
        let mut writes = [(a, was_b), (b, was_a)];
        // Storing in a cell can fail, if the value is larger and the stacks are full. This order
        // keeps a failure from losing a value: cells before registers, and the smaller value first.
        writes.sort_by_key(|(target, value)| (self.cell_of(*target).is_none(), value.bits()));
        for (target, value) in writes {
            self.modify(target, |held| {
                *held = value;
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Adds a stack that holds `list`, in the next slot.
    pub(super) fn add_stack(&mut self, list: List) -> Result<(), Fault> {
        let stack = self.stack_usage.create(list)?;
        self.add(Value::Stack(stack));
        Ok(())
    }

    /// Adds a register, in the next slot.
    pub(super) fn add(&mut self, value: Value) {
        self.locations.push(self.values.len());
        self.values.push(value);
    }

    /// Adds to the integer that was added last, which is the index of the innermost loop.
    pub(super) fn add_to_newest(&mut self, amount: i64) {
        let Some(Value::Int(index)) = self.values.last_mut() else {
            unreachable!("the body of a loop removes the registers that it adds")
        };
        *index += &amount.into();
    }

    /// Removes the last `count` registers that were added.
    pub(super) fn remove(&mut self, count: usize) {
        self.locations.truncate(self.locations.len() - count);
        for value in self.values.drain(self.values.len() - count..) {
            if let Value::Stack(stack) = value {
                self.stack_usage.release(&stack);
            }
        }
    }

    pub(super) fn call(&mut self, item: &'p Item, arguments: Vec<Argument>) {
        let callee = Activation {
            item,
            first_slot: self.locations.len(),
            first_value: self.values.len(),
            nesting: Nesting::default(),
        };
        for argument in arguments {
            match argument {
                Argument::Shared(slot) => self.locations.push(self.view().location(slot)),
                Argument::Copied(int) => self.add(int.into()),
                Argument::Lent(target) => {
                    self.loans.extend(self.cell_of(target).map(|cell| (self.values.len(), cell)));
                    self.add(self.view().int(target).clone().into());
                }
            }
        }
        self.activations.push(callee);
    }

    pub(super) fn end_call(&mut self) {
        if let Some(callee) = self.activations.pop() {
            self.locations.truncate(callee.first_slot);
            self.values.truncate(callee.first_value);
            while self.loans.pop_if(|loan| loan.0 >= callee.first_value).is_some() {}
        }
    }
}

fn int_in(values: &mut [Value], location: usize, index: Option<usize>) -> &mut Int {
    match (&mut values[location], index) {
        (Value::Int(int), None) => int,
        (Value::Stack(stack), Some(index)) => &mut stack[index],
        _ => unreachable!("the checker keeps the kinds apart"),
    }
}

/// Keeps room in `vector` for more than any one call adds, and returns its bytes. It grows by an
/// eighth, since doubling would waste too much at this size.
pub(super) fn reserve<T>(vector: &mut Vec<T>) -> Option<usize> {
    const MARGIN: usize = 1 << 12;
    if vector.len() > MARGIN && vector.capacity() - vector.len() < MARGIN {
        vector.try_reserve_exact(2 * MARGIN + vector.len() / 8).ok()?;
    }
    Some(vector.len() * size_of::<T>())
}

/// The registers that an expression of `item` can read, by slot.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub item: &'a Item,
    pub values: &'a [Value],
    /// The index in `values` for each slot. `None` if that is the slot itself.
    locations: Option<&'a [usize]>,
}

impl<'a> View<'a> {
    pub(crate) fn of(item: &'a Item, values: &'a [Value]) -> View<'a> {
        View { item, values, locations: None }
    }

    pub(crate) fn at(item: &'a Item, values: &'a [Value], locations: &'a [usize]) -> View<'a> {
        View { locations: Some(locations), ..View::of(item, values) }
    }

    #[inline]
    pub(crate) fn get(self, slot: usize) -> &'a Value {
        &self.values[self.location(slot)]
    }

    pub(crate) fn int(self, target: Target) -> &'a Int {
        &self.get(target.slot).integers()[target.index.unwrap_or(0)]
    }

    pub(crate) fn location(self, slot: usize) -> usize {
        self.locations.map_or(slot, |locations| locations[slot])
    }

    pub(super) fn explain(self, fault: &Fault, origin: Origin, direction: Direction) -> Error {
        self.in_scope(|scope| scope.explain(fault, origin, direction))
    }

    pub(super) fn no_descent(self, owner: &Item, bound: u32) -> Error {
        self.in_scope(|scope| scope.no_descent(owner, Some(self.item), &bound.to_string()))
    }

    pub(super) fn describe_call(self, origin: Origin, error: ErrorKind, code: &Code) -> String {
        self.in_scope(|scope| scope.describe_call(origin, error, code))
    }

    fn in_scope<T>(self, inspect: impl FnOnce(&InScope) -> T) -> T {
        inspect(&InScope { item: self.item, value: &|slot, _| self.get(slot).brief() })
    }
}
