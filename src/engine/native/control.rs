//! Translates routines: their operations in order, with jumps and calls.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_codegen::ir::InstBuilder;

use super::frame::{Cause, STEPS};
use super::hoist::Hoisted;
use super::loops::Head;
use super::region::{Region, registers_of};
use super::state::Edge;
use super::translate::Translator;
use crate::engine::bytecode::{Address, Op, Reg, RoutineBody};
use crate::syntax::{Comparison, Namespace};

/// The jumps that have been made to each address ahead.
pub(super) type Labels = BTreeMap<Address, Vec<Edge>>;

/// One region as it is being translated.
pub(super) struct Scope<'s> {
    pub region: &'s Region,
    /// If it is a loop, where a round begins.
    pub head: Option<Head>,
    pub labels: Labels,
    /// The labels of the region that this one is inlined in.
    outer: Option<&'s mut Labels>,
}

impl Translator<'_> {
    pub(super) fn region(&mut self, region: &Region, outer: Option<&mut Labels>) {
        self.at = region.ops.start;
        let head = region.as_loop(self.bytecode).map(|id| self.begin_rounds(id, region));
        let mut scope = Scope { region, head, labels: Labels::new(), outer };
        let live_outside = self.live.clone();
        for (at, live) in region.ops.clone().zip(region.live_temporaries(self.bytecode)) {
            (self.at, self.live) = (at, [&*live_outside, &live].concat());
            if scope.labels.contains_key(&at) && self.is_reachable {
                self.jump(&mut scope.labels, at);
            }
            if let Some(edges) = scope.labels.remove(&at) {
                self.join(edges);
                self.is_reachable = true;
            }
            if !self.is_reachable {
                continue;
            }
            if live.is_empty() {
                self.state
                    .values
                    .retain(|x, _| !self.bytecode.is_temporary(*x) || self.live.contains(x));
                self.tidy();
            }
            // An old checkpoint would keep the old values of variables in machine registers.
            if self.state.checkpoint.is_none() || live.is_empty() && self.state.has_moved_on {
                self.renew_checkpoint();
            }
            if self.operation(&mut scope).is_none() {
                self.exit();
            }
        }
        self.hoisted = Hoisted::default();
    }

    /// `None` if it is left to the bytecode.
    fn operation(&mut self, scope: &mut Scope) -> Option<()> {
        match self.bytecode.ops[self.at as usize] {
            op @ (Op::Move(..) | Op::Swap(..) | Op::Arithmetic(..)) => self.assignment(op)?,
            Op::Stack(stack, op) => self.stack_operation(stack, op)?,
            Op::NewStack(to) => self.new_stack(to)?,
            Op::FreeStack => self.free_stack(),
            Op::Probe(message) => self.probe(message)?,
            Op::Jump(target) => self.jump(&mut scope.labels, target),
            Op::Branch(comparison, a, b, target) => {
                self.branch(comparison, (a, b), target, &mut scope.labels)?;
            }
            Op::Call(_, direction) => {
                let callee = scope.region.inner(self.at, direction)?;
                // It has its own names for the stacks.
                self.state.views.clear();
                self.inline(callee, &mut scope.labels);
            }
            Op::Save(saved, room) => self.save(saved, room)?,
            Op::Recurse(routine, direction, _) => self.recurse((routine, direction), scope)?,
            Op::Restore(saved, room) => self.restore(saved, room)?,
            Op::Recall(member, _) => self.pass_memo_by(member)?,
            // Only a call that the bytecode has begun can be awaited.
            Op::Remember(_) => {}
            Op::Loop(id, count, direction) => self.enter_loop(id, count, direction, scope)?,
            Op::Repeat(id, _) => self.repeat(id, scope)?,
            Op::Return(length) if scope.outer.is_none() && self.member.is_some() => {
                self.spend(length.into());
                self.leave_member()?;
            }
            Op::Return(_) | Op::EndBatch(..) | Op::Break if scope.outer.is_none() => {
                self.testing(Cause::End, Self::exit);
            }
            Op::Return(length) => {
                self.spend(length.into());
                self.state.views.clear();
                self.forget_locals(scope.region);
                self.jump(scope.outer.as_mut()?, *self.returns.last()?);
            }
            Op::EndBatch(id, _) => {
                self.end_loop(id)?;
                self.jump(scope.outer.as_mut()?, *self.returns.last()?);
            }
            Op::Break => self.jump(scope.outer.as_mut()?, self.returns.last()? + 1),
            Op::CountStep => {
                let steps = self.load_slot(STEPS);
                let steps = self.plus(steps, 1);
                self.store_slot(STEPS, steps);
                self.state.checkpoint = None;
            }
            Op::Measure(change, quantity, value, times) => {
                self.measure((change, quantity), value, times)?;
            }
            Op::Fail(..) | Op::Halt | Op::Print(_) => return None,
        }
        Some(())
    }

    /// At the end of an inlined call of a fn or of a member, drops what only that call needed.
    fn forget_locals(&mut self, region: &Region) {
        let bytecode = self.bytecode;
        let instance = bytecode.instance_of(region.routine);
        let body = bytecode.routines[region.routine as usize].body;
        let is_fn = bytecode.code[instance.item].item.namespace() == Namespace::Fn;
        if let RoutineBody::Member(_) = body {
            let outputs = bytecode.signature_of(region.routine).outputs;
            let is_needed = |x: &Reg| outputs.contains(x) || bytecode.is_flag(*x);
            self.state.values.retain(|x, kept| !kept.is_dirty || is_needed(x));
        } else if is_fn && !matches!(body, RoutineBody::Compute(..) | RoutineBody::Part(_)) {
            let addresses = region.and_inner().into_iter().flat_map(|inner| inner.ops.clone());
            let mut locals: BTreeSet<_> =
                addresses.flat_map(|at| registers_of(bytecode, at).1).collect();
            locals.extend(&instance.registers);
            self.forget(|register| register != instance.result && locals.contains(&register));
        }
    }

    /// An operation on registers alone. `None` for any other.
    pub(super) fn assignment(&mut self, op: Op) -> Option<()> {
        if let Op::Move(to, from) = op {
            let value = self.read(from)?;
            // If it is a stack, `to` is its name from here on.
            self.state.views.remove(&from);
            self.write(to, value)
        } else if let Op::Swap(a, b) = op {
            let (x, y) = (self.read(a)?, self.read(b)?);
            self.write(a, y)?;
            self.write(b, x)
        } else if let Op::Arithmetic(op, to, a, b) = op {
            let result = self.arithmetic(op, to, a, b)?;
            self.write(to, result)
        } else {
            None
        }
    }

    fn branch(
        &mut self,
        comparison: Comparison,
        (a, b): (Reg, Reg),
        target: Address,
        labels: &mut Labels,
    ) -> Option<()> {
        let (x, y) = (self.read(a)?, self.read(b)?);
        if let Some(outcome) = x.range.decides(comparison, &y.range) {
            if outcome {
                self.jump(labels, target);
            }
            return Some(());
        }
        let holds = self.compare(comparison, &x, &y);
        let assume = |translator: &mut Self, outcome| {
            let comparison = if outcome { comparison } else { comparison.negated() };
            translator.refine(a, &x.range.given(comparison, &y.range));
            translator.refine(b, &y.range.given(comparison.mirrored(), &x.range));
        };
        // A fault is the bytecode's to report, so such a branch is a guard.
        let fails = |at: Address| matches!(self.bytecode.ops[at as usize], Op::Fail(..));
        if fails(target) {
            self.exit_if(true, holds);
            assume(self, false);
        } else if fails(self.at + 1) {
            self.exit_if(false, holds);
            assume(self, true);
            self.jump(labels, target);
        } else if self.choose(holds, target, labels, &assume).is_none() {
            let [taken, next] = [(); 2].map(|()| self.builder.create_block());
            self.builder.ins().brif(holds, taken, &[], next, &[]);
            let before = self.state.clone();
            self.builder.switch_to_block(taken);
            assume(self, true);
            self.jump(labels, target);
            self.builder.switch_to_block(next);
            (self.state, self.is_reachable) = (before, true);
            assume(self, false);
        }
        Some(())
    }

    pub(super) fn jump(&mut self, labels: &mut Labels, target: Address) {
        let edge = self.edge();
        self.builder.ins().jump(edge.0, &[]);
        labels.entry(target).or_default().push(edge);
        self.is_reachable = false;
    }

    /// Translates the routine that the current operation enters.
    pub(super) fn inline(&mut self, region: &Region, labels: &mut Labels) {
        let (at, live) = (self.at, self.live.clone());
        // What it has read is of no use any more, and the callee may use the same temporaries.
        let (reads, _) = registers_of(self.bytecode, at);
        self.live.retain(|register| !reads.contains(register));
        self.returns.push(at + 1);
        self.region(region, Some(labels));
        self.returns.pop();
        (self.at, self.live) = (at, live);
    }
}
