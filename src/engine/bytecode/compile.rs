//! Lowers the tree to bytecode, one routine in one direction at a time.

use super::basic::AliasChecks;
use super::{
    Address, Bytecode, FaultCode, HALT, Instance, InstanceId, Op, Reg, RegisterUse, Routine,
    RoutineBody, RoutineId, Site, index,
};
use crate::base::limits::with_stack;
use crate::base::{Direction, Int};
use crate::engine::runtime::Origin;
use crate::split::Role;
use crate::syntax::{Body, Comparison, ItemId, Namespace, Stmt};

impl<'p> Bytecode<'p> {
    /// The routine for a call of `item` that is not inlined.
    #[inline]
    pub(crate) fn routine_of(&mut self, item: ItemId) -> RoutineId {
        self.item_routines[item].unwrap_or_else(|| self.add_item(item))
    }

    #[inline]
    pub(crate) fn start_of(&mut self, routine: RoutineId, direction: Direction) -> Address {
        match self.routines[routine as usize].starts[direction as usize] {
            HALT => with_stack(|| self.compile(routine, direction)),
            start => start,
        }
    }

    #[cold]
    fn add_item(&mut self, item: ItemId) -> RoutineId {
        // A recursive fn runs as its producer, with calls of `b` and `h` in place of the probes.
        let runs_as = self.code.split(item).map_or(item, |split| split.producer);
        let pool = if self.is_classical(item) { self.pools.len() } else { 0 };
        self.pools.resize(self.pools.len().max(pool + 1), Vec::new());
        let registers =
            (0..self.code[runs_as].slots).map(|_| self.registers.add_variable()).collect();
        let result = self.registers.add_variable();
        let copies = if runs_as == item { 0 } else { self.code[item].item.params.len() };
        let arguments = (0..copies).map(|_| self.registers.add_variable()).collect();
        self.instances.push(Instance {
            item,
            registers,
            arguments,
            result,
            inlined_at: None,
            pool,
        });
        let routine = self.add_routine(RoutineBody::Item(runs_as), self.instances.len() - 1);
        self.item_routines[item] = Some(routine);
        routine
    }

    fn add_routine(&mut self, body: RoutineBody<'p>, instance: InstanceId) -> RoutineId {
        self.routines.push(Routine { body, instance, starts: [HALT; 2] });
        index(self.routines.len() - 1)
    }

    /// Whether the item is a fn or a part of one, and so takes no steps and has no direction.
    fn is_classical(&self, item: ItemId) -> bool {
        self.code[item].item.namespace() == Namespace::Fn || self.code.role(item) != Role::Written
    }

    #[cold]
    fn compile(&mut self, routine: RoutineId, direction: Direction) -> Address {
        let Routine { body, instance, .. } = self.routines[routine as usize];
        let start = self.here();
        self.routines[routine as usize].starts[direction as usize] = start;
        let is_reversible = !self.is_classical(self.instances[instance].item);
        let mut emitter = Emitter {
            bytecode: self,
            instance,
            direction,
            is_reversible,
            temporaries: 0,
            inlined: 0,
            alias_checks: AliasChecks::default(),
        };
        match body {
            RoutineBody::Loop(id) => emitter.loop_body(id, start),
            RoutineBody::Compute(stmt, block) => {
                emitter.block(block);
                emitter.finish(start, Origin::Stmt(stmt));
            }
            RoutineBody::Item(item) => {
                let item = &emitter.bytecode.code[item].item;
                for (slot, copy) in emitter.current().arguments.clone().into_iter().enumerate() {
                    emitter.emit(Op::Move(copy, emitter.register(slot)), Origin::Item(item));
                }
                match &item.body {
                    Body::Proc(block) => emitter.block(block),
                    Body::Fn { value, .. } => emitter.compute(value, emitter.current().result),
                }
                emitter.finish(start, Origin::Item(item));
            }
        }
        start
    }

    fn here(&self) -> Address {
        index(self.ops.len())
    }
}

/// The state of compiling one routine.
pub(super) struct Emitter<'i, 'p> {
    pub bytecode: &'i mut Bytecode<'p>,
    pub instance: InstanceId,
    pub direction: Direction,
    /// False in classical code, whose steps are not counted and whose errors show no direction.
    pub is_reversible: bool,
    /// How many of the pool's registers are in use.
    pub temporaries: usize,
    pub inlined: usize,
    pub alias_checks: AliasChecks,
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
            if let Op::Jump(target) | Op::Branch(.., target) = &mut self.bytecode.ops[jump as usize]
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

    /// The routine for a block of `stmt`, which `source` describes if it is new.
    pub(super) fn inner_routine(
        &mut self,
        stmt: &'p Stmt,
        source: impl FnOnce(&mut Self) -> RoutineBody<'p>,
    ) -> RoutineId {
        let key = (std::ptr::from_ref(stmt).addr(), self.instance);
        if let Some(&routine) = self.bytecode.inner_routines.get(&key) {
            return routine;
        }
        let source = source(self);
        let routine = self.bytecode.add_routine(source, self.instance);
        self.bytecode.inner_routines.insert(key, routine);
        routine
    }

    pub(super) fn current(&self) -> &Instance<'p> {
        &self.bytecode.instances[self.instance]
    }

    pub(super) fn register(&self, slot: usize) -> Reg {
        self.current().registers[slot]
    }

    pub(super) fn constant(&mut self, value: impl Into<Int>) -> Reg {
        let Bytecode { constants, registers, .. } = &mut *self.bytecode;
        let add = |value: &Int| registers.add(value.clone(), RegisterUse::Constant);
        *constants.entry(value.into()).or_insert_with_key(add)
    }

    /// A register that is free again at the end of the current expression or statement.
    pub(super) fn temporary(&mut self) -> Reg {
        let pool = self.current().pool;
        let Bytecode { pools, registers, .. } = &mut *self.bytecode;
        if pools[pool].len() == self.temporaries {
            pools[pool].push(registers.add(Int::ZERO, RegisterUse::Temporary));
        }
        self.temporaries += 1;
        pools[pool][self.temporaries - 1]
    }
}
