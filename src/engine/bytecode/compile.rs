//! Lowers the tree to bytecode, one routine in one direction at a time.

use super::emitter::{AliasChecks, Emitter};
use super::{Address, Bytecode, Instance, InstanceId, Op, Routine, RoutineBody, RoutineId};
use crate::base::Direction;
use crate::engine::runtime::Origin;
use crate::syntax::{ItemId, Namespace};

impl Bytecode<'_> {
    /// The routine for a call of `item` that is not inlined.
    #[inline]
    pub(crate) fn routine_of(&mut self, item: ItemId) -> RoutineId {
        self.item_routines[item].unwrap_or_else(|| self.add_item(item))
    }

    #[cold]
    fn add_item(&mut self, item: ItemId) -> RoutineId {
        let routine = if self.runs_as_loop(item) {
            let instance = self.add_instance(item, item);
            self.add_routine(RoutineBody::TailEntry(item), instance)
        } else {
            self.add_plain_routine(item)
        };
        self.item_routines[item] = Some(routine);
        routine
    }

    /// A routine for `item` that is no loop of tail calls.
    pub(super) fn add_plain_routine(&mut self, item: ItemId) -> RoutineId {
        // A linear fn runs as its producer, with calls of `b` and `h` in place of the probes.
        let runs_as = self.code.split(item).map_or(item, |split| split.producer);
        let instance = self.add_instance(item, runs_as);
        let is_entry = self.circle_of(item).is_some();
        let body = if is_entry { RoutineBody::Entry(item) } else { RoutineBody::Item(runs_as) };
        self.add_routine(body, instance)
    }

    pub(super) fn add_instance(&mut self, item: ItemId, runs_as: ItemId) -> InstanceId {
        let pool = if self.is_classical(item) { self.pools.len() } else { 0 };
        self.pools.resize(self.pools.len().max(pool + 1), Vec::new());
        let registers = (0..self.code[runs_as].slots).map(|_| self.add_variable()).collect();
        let result = self.add_variable();
        let is_producer = runs_as != item;
        let copies = if is_producer { self.code[item].item.params.len() } else { 0 };
        let arguments = (0..copies).map(|_| self.add_variable()).collect();
        let inlined_at = None;
        self.instances.push(Instance {
            item,
            registers,
            is_producer,
            arguments,
            result,
            inlined_at,
            pool,
        });
        self.instances.len() - 1
    }

    /// Whether the item is a fn or a part of one, and so takes no steps and has no direction.
    fn is_classical(&self, item: ItemId) -> bool {
        self.code[item].item.namespace() == Namespace::Fn || self.code.is_generated(item)
    }

    #[cold]
    pub(super) fn compile(&mut self, routine: RoutineId, direction: Direction) -> Address {
        let Routine { body, instance, .. } = self.routines[routine as usize];
        let start = self.here();
        self.routines[routine as usize].starts[direction as usize] = start;
        let is_reversible = !self.is_classical(self.instances[instance].item);
        let held = self.routines[routine as usize].held.clone();
        let space_flags = self.routines[routine as usize].space_flags.clone();
        let mut emitter = Emitter {
            bytecode: self,
            instance,
            direction,
            is_reversible,
            temporaries: 0,
            held,
            space_flags,
            inlined: 0,
            alias_checks: AliasChecks::default(),
        };
        match body {
            RoutineBody::Loop(id) => emitter.loop_body(id, start),
            RoutineBody::Compute(stmt, block) | RoutineBody::Part(block @ [stmt, ..]) => {
                emitter.block(block);
                emitter.finish(start, Origin::Stmt(stmt));
            }
            RoutineBody::Part([]) => unreachable!("a part has statements"),
            RoutineBody::Item(item) => {
                let item = &emitter.bytecode.code[item].item;
                for (slot, copy) in emitter.current().arguments.clone().into_iter().enumerate() {
                    emitter.emit(Op::Move(copy, emitter.register(slot)), Origin::Item(item));
                }
                emitter.body(item);
                emitter.finish(start, Origin::Item(item));
            }
            RoutineBody::Entry(item) => emitter.entry(item, start),
            RoutineBody::TailEntry(item) => emitter.tail_entry(item, start),
            RoutineBody::Member(item) => emitter.member(item, routine, start),
        }
        start
    }
}
