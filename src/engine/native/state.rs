//! What is known at a point of the code, and how the paths that meet there are joined.
//!
//! Each variable has a slot in the frame. The code keeps the values that it has read or written in
//! machine registers, and stores a written one only when it must: until then it is *dirty*.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};

use super::exits::Checkpoint;
use super::interval::Interval;
use super::number::Number;
use super::stacks::View;
use super::translate::Translator;
use crate::engine::bytecode::{Reg, Width};

/// Each exit stores all that is dirty, so beyond this many it is less code to store them at once.
pub(super) const MAX_DIRTY: usize = 12;
/// More values than this would not stay in machine registers anyway.
const MAX_KEPT: usize = 48;

#[derive(Clone)]
pub(super) struct State {
    /// Temporaries are here too, and are never dirty, since they have no slots.
    pub values: BTreeMap<Reg, Kept>,
    /// By the register that holds the stack's number.
    pub views: BTreeMap<Reg, View>,
    pub fuel: Value,
    /// For each recursive call under way in this function, the room before it and what it has saved.
    pub calls: Vec<(Number, Vec<Number>)>,
    /// Where the bytecode can begin again, if nothing has been stored since.
    pub checkpoint: Option<Rc<Checkpoint>>,
    /// Whether a variable has been written since that.
    pub has_moved_on: bool,
}

#[derive(Clone)]
pub(super) struct Kept {
    pub number: Number,
    pub is_dirty: bool,
}

/// An empty block that a jump leads to, and the state there.
pub(super) struct Edge(pub Block, pub State);

impl State {
    pub(super) fn new(fuel: Value) -> State {
        let (values, views, calls) = Default::default();
        State { values, views, fuel, calls, checkpoint: None, has_moved_on: false }
    }

    pub(super) fn dirty(&self) -> impl Iterator<Item = (Reg, &Number)> {
        self.values.iter().filter(|(_, kept)| kept.is_dirty).map(|(&x, kept)| (x, &kept.number))
    }
}

impl Translator<'_> {
    pub(super) fn read(&mut self, register: Reg) -> Option<Number> {
        if let Some(constant) = self.bytecode.constant_in(register) {
            return self.number(constant);
        }
        if let Some(kept) = self.state.values.get(&register) {
            return Some(kept.number.clone());
        }
        let number = self.load_variable(register)?;
        self.state.values.insert(register, Kept { number: number.clone(), is_dirty: false });
        Some(number)
    }

    /// Exits unless the register holds an `i64`.
    pub(super) fn read_word(&mut self, register: Reg) -> Option<Value> {
        let number = self.read(register)?;
        Some(self.narrow(number, Width::Signed).low())
    }

    /// Exits unless the value is of the register's width.
    pub(super) fn write(&mut self, register: Reg, mut number: Number) -> Option<()> {
        let is_dirty = !self.bytecode.is_temporary(register);
        if is_dirty {
            number = self.narrow(number, *self.plan.widths.get(&register)?);
            self.state.has_moved_on = true;
        }
        self.state.views.remove(&register);
        self.state.values.insert(register, Kept { number, is_dirty });
        Some(())
    }

    /// Notes that a register, which has been read, has passed a test.
    pub(super) fn refine(&mut self, register: Reg, range: &Interval) {
        let constant = range.as_constant().map(|value| self.constant(value));
        if let Some(kept) = self.state.values.get_mut(&register) {
            kept.number = constant.unwrap_or_else(|| kept.number.clone().within(range));
        }
    }

    pub(super) fn load_variable(&mut self, register: Reg) -> Option<Number> {
        let slot = self.layout.variables.get_mut(&register)?;
        slot.is_used = true;
        let (first, width) = (slot.first, slot.width);
        let limbs = (first..first + width.limbs()).map(|slot| self.load_slot(slot)).collect();
        Some(Number::new(limbs, Interval::of_width(width)))
    }

    pub(super) fn store_variable(&mut self, register: Reg, number: &Number) {
        let slot = self.layout.variables.get_mut(&register).expect("`write` has found its width");
        (slot.is_used, slot.is_written) = (true, true);
        let (first, width) = (slot.first, slot.width);
        for (slot, limb) in (first..).zip(self.limbs(number, width.limbs())) {
            self.store_slot(slot, limb);
        }
    }

    /// Stores the dirty variables that are `chosen`.
    pub(super) fn flush(&mut self, chosen: impl Fn(Reg) -> bool) {
        let mut values = std::mem::take(&mut self.state.values);
        for (&register, kept) in values.iter_mut().filter(|(x, kept)| kept.is_dirty && chosen(**x))
        {
            self.store_variable(register, &kept.number);
            kept.is_dirty = false;
            self.state.checkpoint = None;
        }
        self.state.values = values;
    }

    /// Drops the `chosen` variables. A dirty one must not be needed again.
    pub(super) fn forget(&mut self, chosen: impl Fn(Reg) -> bool) {
        self.state.values.retain(|&x, _| self.bytecode.is_temporary(x) || !chosen(x));
    }

    /// Between statements, keeps the state small.
    pub(super) fn tidy(&mut self) {
        let is_crowded = self.state.values.len() > MAX_KEPT;
        if is_crowded || self.state.dirty().count() > MAX_DIRTY {
            self.flush(|_| true);
            self.forget(|_| is_crowded);
        }
    }

    /// A block for a jump from here.
    pub(super) fn edge(&mut self) -> Edge {
        Edge(self.builder.create_block(), self.state.clone())
    }

    /// Goes on where `edges` meet. Only the `live` temporaries are kept.
    pub(super) fn join(&mut self, mut edges: Vec<Edge>) {
        if let [Edge(block, state)] = &*edges {
            self.builder.switch_to_block(*block);
            self.state = state.clone();
            return;
        }
        let block = self.builder.create_block();
        let mut joined = edges[0].1.clone();
        // The registers, and the views, whose values come in through parameters.
        let (mut varying, mut resized) = (Vec::new(), Vec::new());
        joined.values.retain(|register, kept| {
            let others = edges.iter().map(|Edge(_, state)| state.values.get(register));
            let is_dead = self.bytecode.is_temporary(*register) && !self.live.contains(register);
            let Some(all) = others.collect::<Option<Vec<_>>>().filter(|_| !is_dead) else {
                return false;
            };
            let range = all.iter().fold(kept.number.range.clone(), |a, b| a.union(&b.number.range));
            kept.is_dirty = all.iter().any(|other| other.is_dirty);
            let is_same = all.iter().all(|other| other.number.limbs == kept.number.limbs);
            if !is_same || range.limbs() > kept.number.limbs.len() {
                varying.push((*register, range.limbs()));
                kept.number.limbs = self.parameters(block, range.limbs());
            }
            kept.number.range = range;
            true
        });
        joined.views.retain(|register, view| {
            let others = || edges.iter().map(|Edge(_, state)| state.views.get(register));
            if !others().all(|other| other.is_some_and(|other| other.cells == view.cells)) {
                return false;
            }
            view.checked.retain(|x| others().flatten().all(|other| other.checked.contains(x)));
            if others().flatten().any(|other| other.length != view.length) {
                resized.push(*register);
                view.length = self.parameters(block, 1)[0];
            }
            true
        });
        let fuel_varies = edges.iter().any(|Edge(_, state)| state.fuel != joined.fuel);
        if fuel_varies {
            joined.fuel = self.parameters(block, 1)[0];
        }

        for Edge(from, state) in edges.drain(..) {
            self.builder.switch_to_block(from);
            self.state = state;
            self.flush(|register| !joined.values.contains_key(&register));
            let mut arguments = Vec::new();
            for (register, count) in &varying {
                let number = self.state.values[register].number.clone();
                arguments.extend(self.limbs(&number, *count));
            }
            arguments.extend(resized.iter().map(|register| self.state.views[register].length));
            arguments.extend(fuel_varies.then_some(self.state.fuel));
            self.builder.ins().jump(block, &block_arguments(arguments));
            let own = self.state.checkpoint.as_ref();
            joined.checkpoint.take_if(|shared| own.is_none_or(|own| !Rc::ptr_eq(own, shared)));
            joined.has_moved_on |= self.state.has_moved_on;
        }
        self.builder.switch_to_block(block);
        self.state = joined;
    }

    pub(super) fn parameters(&mut self, block: Block, count: usize) -> Vec<Value> {
        (0..count).map(|_| self.builder.append_block_param(block, I64)).collect()
    }
}

pub(super) fn block_arguments(values: Vec<Value>) -> Vec<BlockArg> {
    values.into_iter().map(BlockArg::from).collect()
}
