//! Lowers the tree to bytecode, one routine in one direction at a time.

mod calls;
mod expressions;
mod statements;

use super::bytecode::{
    Address, HALT, Image, Instance, InstanceId, Op, Reg, Routine, RoutineId, Site, Source, index,
};
use crate::check::Role;
use crate::engine::fault::Place;
use crate::int::Int;
use crate::syntax::{Body, Direction, ItemId, Namespace, Stmt};

impl<'p> Image<'p> {
    /// The routine for a call of `item` that is not inlined.
    #[inline]
    pub(super) fn routine_of(&mut self, item: ItemId) -> RoutineId {
        self.item_routines[item].unwrap_or_else(|| self.add_item(item))
    }

    #[inline]
    pub(super) fn start_of(&mut self, routine: RoutineId, direction: Direction) -> Address {
        match self.routines[routine as usize].starts[direction as usize] {
            HALT => self.compile(routine, direction),
            start => start,
        }
    }

    #[cold]
    fn add_item(&mut self, item: ItemId) -> RoutineId {
        // A recursive fn is its producer, with `b` and `h` called in place of the probes.
        let runs_as = self.code.split(item).map_or(item, |split| split.producer);
        let pool = if self.is_classical(item) { self.pools.len() } else { 0 };
        self.pools.resize(self.pools.len().max(pool + 1), Vec::new());
        let registers = (0..self.code[runs_as].slots).map(|_| self.words.add(Int::ZERO)).collect();
        let result = self.words.add(Int::ZERO);
        self.instances.push(Instance { item, registers, result, inlined_at: None, pool });
        let routine = self.add_routine(Source::Item(runs_as), self.instances.len() - 1);
        self.item_routines[item] = Some(routine);
        routine
    }

    fn add_routine(&mut self, body: Source<'p>, instance: InstanceId) -> RoutineId {
        self.routines.push(Routine { body, instance, starts: [HALT; 2] });
        index(self.routines.len() - 1)
    }

    /// Whether the item is a fn or a part of one, and so takes no steps and has no direction.
    fn is_classical(&self, item: ItemId) -> bool {
        self.code[item].item.namespace() == Namespace::Fn || self.code[item].role != Role::Written
    }

    #[cold]
    fn compile(&mut self, routine: RoutineId, direction: Direction) -> Address {
        let Routine { body, instance, .. } = self.routines[routine as usize];
        let start = self.here();
        self.routines[routine as usize].starts[direction as usize] = start;
        let is_shown = !self.is_classical(self.instances[instance].item);
        let mut emitter =
            Emitter { image: self, instance, direction, is_shown, temporaries: 0, inlined: 0 };
        match body {
            Source::Loop(id) => emitter.loop_body(id, start),
            Source::Compute(stmt, block) => {
                emitter.block(block);
                emitter.finish(start, Place::Stmt(stmt));
            }
            Source::Item(item) => {
                let item = &emitter.image.code[item].item;
                match &item.body {
                    Body::Proc(block) => emitter.block(block),
                    Body::Fn { value, .. } => emitter.compute(value, emitter.current().result),
                }
                emitter.finish(start, Place::Item(item));
            }
        }
        start
    }

    fn here(&self) -> Address {
        index(self.ops.len())
    }
}

/// The state of compiling one routine.
struct Emitter<'i, 'p> {
    image: &'i mut Image<'p>,
    instance: InstanceId,
    direction: Direction,
    /// False in classical code, whose steps are not counted and whose errors show no direction.
    is_shown: bool,
    /// How many of the pool's registers are in use.
    temporaries: usize,
    inlined: usize,
}

impl<'p> Emitter<'_, 'p> {
    fn emit(&mut self, op: Op, place: Place<'p>) -> Address {
        let direction = self.is_shown.then_some(self.direction);
        self.image.sites.push(Site { place, instance: self.instance, direction });
        self.image.ops.push(op);
        self.image.here() - 1
    }

    fn finish(&mut self, start: Address, place: Place<'p>) {
        self.emit(Op::Return { length: self.image.here() - start + 1 }, place);
    }

    /// Makes these jumps lead to the next operation.
    fn land(&mut self, jumps: impl IntoIterator<Item = Address>) {
        let here = self.image.here();
        for jump in jumps {
            self.image.ops[jump as usize].aim_at(here);
        }
    }

    /// Compiles with the direction turned by `way`.
    fn going(&mut self, way: Direction, compile: impl FnOnce(&mut Self)) {
        let outer = self.direction;
        self.direction = way.toward(outer);
        compile(self);
        self.direction = outer;
    }

    /// The routine for a block of `stmt`, which `source` describes if it is new.
    fn inner_routine(
        &mut self,
        stmt: &'p Stmt,
        source: impl FnOnce(&mut Self) -> Source<'p>,
    ) -> RoutineId {
        let key = (std::ptr::from_ref(stmt), self.instance);
        if let Some(&routine) = self.image.inner_routines.get(&key) {
            return routine;
        }
        let source = source(self);
        let routine = self.image.add_routine(source, self.instance);
        self.image.inner_routines.insert(key, routine);
        routine
    }

    fn current(&self) -> &Instance<'p> {
        &self.image.instances[self.instance]
    }

    fn register(&self, slot: usize) -> Reg {
        self.current().registers[slot]
    }

    fn constant(&mut self, value: impl Into<Int>) -> Reg {
        let Image { constants, words, .. } = &mut *self.image;
        *constants.entry(value.into()).or_insert_with_key(|value| words.add(value.clone()))
    }

    /// A register that is free again at the end of the expression or statement in hand.
    fn temporary(&mut self) -> Reg {
        let pool = self.current().pool;
        let Image { pools, words, .. } = &mut *self.image;
        if pools[pool].len() == self.temporaries {
            pools[pool].push(words.add(Int::ZERO));
        }
        self.temporaries += 1;
        pools[pool][self.temporaries - 1]
    }
}
