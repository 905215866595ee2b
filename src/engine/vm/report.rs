//! Turns a fault in bytecode into the error that the stepping engine would give.

use super::Vm;
use crate::base::{Direction, Error, Int, Kind, brief_stack};
use crate::engine::bytecode::{Address, HALT, Instance, InstanceId, LoopId, Op, RoutineBody};
use crate::engine::runtime::{ControlFault, Fault, InScope, Origin, in_round, no_descent};
use crate::split::Role;
use crate::syntax::ItemId;

impl Vm<'_> {
    #[cold]
    pub(super) fn report(&self, fault: &Fault, at: Address) -> Error {
        let bytecode = &self.bytecode;
        let site = self.bytecode.site(at);
        let instance = &bytecode.instances[site.instance];
        let error = match (fault, self.recursion_of(instance)) {
            // The only assertion in a producer is the one that checks its bound.
            (Fault::Assertion, Some(function)) => {
                let values: Vec<_> = instance
                    .registers
                    .iter()
                    .map(|&register| bytecode.registers[register].clone())
                    .collect();
                no_descent(&bytecode.code[function].item, &values)
            }
            (Fault::StacksFull, _) if site.direction.is_none() => fault
                .error(site.origin.span())
                .help("the history of this recursion is too long: does it reach a base case?"),
            _ => self.in_scope(site.instance, |scope| {
                scope.explain(fault, site.origin, site.direction.unwrap_or(Direction::Forward))
            }),
        };
        self.with_backtrace(self.in_last_round(error, fault, at), at)
    }

    /// An `until` loop has already been left when its bound turns out to be too low.
    fn in_last_round(&self, error: Error, fault: &Fault, at: Address) -> Error {
        if let Fault::Control(ControlFault::NoExit) = fault
            && let Op::Loop(id, ..) = self.bytecode.ops[at as usize - 1]
        {
            let the_loop = &self.bytecode.loops[id as usize];
            let rounds = &self.bytecode.registers[the_loop.rounds];
            if rounds.sign().is_gt() {
                return in_round(error, the_loop.stmt, rounds, rounds);
            }
        }
        error
    }

    /// Adds the direction, and the loops and calls that `at` is inside.
    fn with_backtrace(&self, mut error: Error, at: Address) -> Error {
        let bytecode = &self.bytecode;
        let mut instance = bytecode.site(at).instance;
        if let Some(direction) = bytecode.site(at).direction {
            error = error.running(direction);
        }
        // Between two batches, the innermost loop is in no round.
        let is_between_rounds = matches!(bytecode.ops[at as usize], Op::EndBatch(..));
        for entry in self.entries().skip(is_between_rounds.into()) {
            let site = bytecode.site(entry);
            let op = bytecode.ops[entry as usize];
            let is_call = matches!(op, Op::Call(routine, _)
                if matches!(bytecode.routines[routine as usize].body, RoutineBody::Item(_)));
            error = self.leave_inlined(error, instance, (!is_call).then_some(site.instance));
            instance = site.instance;
            if is_call {
                if let Some(direction) = site.direction {
                    error = error.running(direction);
                }
                error = self.in_call(error, instance, site.origin);
            } else if let (Op::Loop(id, ..), Some(_)) = (op, site.direction) {
                let (round, rounds) = self.round_of(id);
                error = in_round(error, bytecode.loops[id as usize].stmt, &round, &rounds);
            }
        }
        self.leave_inlined(error, instance, None)
    }

    /// Adds the inlined calls that lead from `outer`, or from as far out as they go, to `inner`.
    fn leave_inlined(
        &self,
        mut error: Error,
        mut inner: InstanceId,
        outer: Option<InstanceId>,
    ) -> Error {
        while Some(inner) != outer
            && let Some((caller, call)) = self.bytecode.instances[inner].inlined_at
        {
            error = self.in_call(error, caller, call);
            inner = caller;
        }
        error
    }

    fn in_call(&self, error: Error, caller: InstanceId, call: Origin) -> Error {
        let code = self.bytecode.code;
        // The parts of a split call one another, but the user wrote no such call.
        if call.call().is_none_or(|(callee, _)| code.role(callee.id()) != Role::Written) {
            return error;
        }
        self.in_scope(caller, |scope| scope.in_call(error, call, code))
    }

    /// The round that the outermost loop is in, and how many it has.
    pub(super) fn outermost_round(&self) -> Option<(Int, Int)> {
        self.entries().rev().find_map(|entry| {
            let Op::Loop(id, ..) = self.bytecode.ops[entry as usize] else { return None };
            Some(self.round_of(id))
        })
    }

    fn round_of(&self, id: LoopId) -> (Int, Int) {
        let the_loop = &self.bytecode.loops[id as usize];
        let registers = &self.bytecode.registers;
        let left = &registers[the_loop.rest] + (&registers[the_loop.counter]).max(&Int::ONE);
        (&registers[the_loop.rounds] - &left + Int::ONE, registers[the_loop.rounds].clone())
    }

    /// The operations that entered the calls and loops under way, innermost first.
    fn entries(&self) -> impl DoubleEndedIterator<Item = Address> {
        self.returns.iter().rev().filter(|&&next| next != HALT).map(|next| next - 1)
    }

    /// The recursive fn whose producer `instance` is, in the caller's thread or on its own.
    fn recursion_of(&self, instance: &Instance) -> Option<ItemId> {
        if let Role::Producer(function) = self.bytecode.code.role(instance.item) {
            return Some(function);
        }
        self.bytecode.code.split(instance.item).map(|_| instance.item)
    }

    fn in_scope<T>(&self, instance: InstanceId, inspect: impl FnOnce(&InScope) -> T) -> T {
        let bytecode = &self.bytecode;
        let instance = &self.bytecode.instances[instance];
        let value = &|slot: usize, kind| {
            let register = instance.registers[slot];
            if kind == Kind::Stack {
                brief_stack(&bytecode.stacks[bytecode.registers.stack_number(register)])
            } else {
                bytecode.registers[register].brief()
            }
        };
        inspect(&InScope { item: &bytecode.code[instance.item].item, value })
    }
}
