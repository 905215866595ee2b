//! The state of compiling one routine, and the smallest things that can be emitted.

use std::collections::HashSet;

use super::space::SpaceFlags;
use super::{
    Address, Bytecode, FaultCode, HALT, Instance, InstanceId, Op, Reg, RegisterUse, RoutineBody,
    RoutineId, Site,
};
use crate::base::{Direction, Int};
use crate::check::Circle;
use crate::engine::runtime::Origin;
use crate::syntax::{Comparison, Stmt};

pub(super) struct Emitter<'i, 'p> {
    pub bytecode: &'i mut Bytecode<'p>,
    pub instance: InstanceId,
    pub direction: Direction,
    /// False in classical code, whose steps are not counted and whose errors show no direction.
    pub is_reversible: bool,
    /// How many of the pool's registers are in use.
    pub temporaries: usize,
    /// The registers whose values are still needed, and so must outlive a recursive call.
    pub held: Vec<Reg>,
    pub space_flags: SpaceFlags,
    /// The size of the bodies that have been inlined in this routine.
    pub inlined: usize,
    pub alias_checks: AliasChecks,
}

/// What is needed to catch a statement that reads a cell that it assigns.
#[derive(Default)]
pub(super) struct AliasChecks {
    /// The cells that the statement assigns, once their indices are computed. Each later read is
    /// compared with them.
    pub assigned: Vec<Cell>,
    /// Each earlier read takes one of these, and saves its index there to be compared afterwards.
    pub unclaimed: Vec<Cell>,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// The stack's slot.
    pub slot: usize,
    pub index: Reg,
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn emit(&mut self, op: Op, origin: Origin<'p>) -> Address {
        let direction = self.is_reversible.then_some(self.direction);
        self.bytecode.sites.push(Site { origin, instance: self.instance, direction });
        self.bytecode.ops.push(op);
        self.bytecode.here() - 1
    }

    pub(super) fn finish(&mut self, start: Address, origin: Origin<'p>) {
        self.emit(Op::Return(self.bytecode.here() - start + 1), origin);
    }

    /// Emits a branch whose target is still to be bound.
    pub(super) fn branch(
        &mut self,
        comparison: Comparison,
        a: Reg,
        b: Reg,
        origin: Origin<'p>,
    ) -> Address {
        self.emit(Op::Branch(comparison, a, b, HALT), origin)
    }

    /// Emits a failure that these jumps pass over.
    pub(super) fn fail_unless(
        &mut self,
        jumps: impl IntoIterator<Item = Address>,
        code: FaultCode,
        origin: Origin<'p>,
    ) {
        let zero = self.constant(0);
        self.emit(Op::Fail(code, zero, zero), origin);
        self.bind(jumps);
    }

    /// Makes these jumps lead to the next operation.
    pub(super) fn bind(&mut self, jumps: impl IntoIterator<Item = Address>) {
        let here = self.bytecode.here();
        for jump in jumps {
            if let Op::Jump(target) | Op::Branch(.., target) | Op::Recall(_, target) =
                &mut self.bytecode.ops[jump as usize]
            {
                *target = here;
            }
        }
    }

    /// Calls `compile` with `way` composed onto the current direction.
    pub(super) fn with_direction(&mut self, way: Direction, compile: impl FnOnce(&mut Self)) {
        let outer = self.direction;
        self.direction = way.compose(outer);
        compile(self);
        self.direction = outer;
    }

    /// The routine for the block of one statement, or else for several `statements`. `source`
    /// describes it if it is new.
    pub(super) fn inner_routine(
        &mut self,
        statements: &'p [Stmt],
        source: impl FnOnce(&mut Self) -> RoutineBody<'p>,
    ) -> RoutineId {
        let key = (statements[0].id, statements.len(), self.instance);
        if let Some(&routine) = self.bytecode.inner_routines.get(&key) {
            return routine;
        }
        let source = source(self);
        let routine = self.bytecode.add_routine(source, self.instance);
        self.bytecode.inner_routines.insert(key, routine);
        self.bytecode.routines[routine as usize].space_flags.clone_from(&self.space_flags);
        if self.circle().is_some() {
            self.bytecode.routines[routine as usize].held.clone_from(&self.held);
        }
        routine
    }

    /// Calls `compile` with `registers` [held](Emitter::held) too.
    pub(super) fn holding<T>(
        &mut self,
        registers: impl IntoIterator<Item = Reg>,
        compile: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.held.len();
        self.held.extend(registers);
        let result = compile(self);
        self.held.truncate(outer);
        result
    }

    /// The circle of the item that is being compiled, unless that runs as its split.
    pub(super) fn circle(&self) -> Option<&'p Circle> {
        self.bytecode.circle_of(self.current().item)
    }

    /// Gives each first register the value that the second has before any of the moves.
    pub(super) fn move_all(
        &mut self,
        moves: impl IntoIterator<Item = (Reg, Reg)>,
        origin: Origin<'p>,
    ) {
        let mut moves: Vec<_> = moves.into_iter().filter(|(to, from)| to != from).collect();
        let temporaries = self.temporaries;
        let mut overwritten = HashSet::new();
        for (to, from) in &mut moves {
            if overwritten.contains(from) {
                let copy = self.temporary();
                self.emit(Op::Move(copy, std::mem::replace(from, copy)), origin);
            }
            overwritten.insert(*to);
        }
        for (to, from) in moves {
            self.emit(Op::Move(to, from), origin);
        }
        self.temporaries = temporaries;
    }

    pub(super) fn current(&self) -> &Instance<'p> {
        &self.bytecode.instances[self.instance]
    }

    pub(super) fn register(&self, slot: usize) -> Reg {
        self.current().registers[slot]
    }

    pub(super) fn constant(&mut self, value: impl Into<Int>) -> Reg {
        let value = value.into();
        if let Some(&register) = self.bytecode.constants.get(&value) {
            return register;
        }
        let register = self.bytecode.add_register(RegisterUse::Constant(value.clone()));
        self.bytecode.constants.insert(value, register);
        register
    }

    /// A register that is free again at the end of the current expression or statement.
    pub(super) fn temporary(&mut self) -> Reg {
        let pool = self.current().pool;
        if self.bytecode.pools[pool].len() == self.temporaries {
            let register = self.bytecode.add_register(RegisterUse::Temporary);
            self.bytecode.pools[pool].push(register);
        }
        self.temporaries += 1;
        self.bytecode.pools[pool][self.temporaries - 1]
    }
}
