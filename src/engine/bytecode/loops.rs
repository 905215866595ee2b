//! Loops. Each kind becomes a counted loop, whose body is a routine. The machine runs its rounds in
//! batches, and may try a shortcut between two.

use std::sync::Arc;

use super::emitter::Emitter;
use super::tail_calls::TailLoop;
use super::{
    Address, Bytecode, FaultCode, HALT, LoopId, Op, Reg, RegisterUse, RoutineBody, RoutineId, index,
};
use crate::base::{Direction, Int, Kind};
use crate::engine::runtime::{ControlFault, Origin};
use crate::syntax::{Arithmetic, Expr, Range, Stmt, StmtKind};

pub(crate) struct Loop<'p> {
    /// A statement, or the fn whose calls its rounds are.
    pub origin: Origin<'p>,
    pub kind: LoopKind,
    pub routine: RoutineId,
    /// The rounds in all.
    pub rounds: Reg,
    /// The rounds that are left in the current batch.
    pub counter: Reg,
    /// The rounds that are left after that batch.
    pub rest: Reg,
    /// What `rounds` and `rest` both fall short by. A constant bound may be too large for a word, and
    /// native code should not have to carry it.
    pub excess: Int,
    /// The most rounds that are run before the machine considers a shortcut.
    pub quota: Reg,
    /// For each direction that is compiled, the address of its `EndBatch`.
    pub batch_ends: [Address; 2],
    /// The operations in one round.
    pub length: u64,
    /// Whether a round has a loop or a call in it, and so can take any time.
    pub is_nested: bool,
    source: LoopSource<'p>,
}

#[derive(Clone)]
pub(super) enum LoopSource<'p> {
    /// A loop, and its body.
    Block(&'p Stmt, &'p [Stmt]),
    Calls(TailLoop),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LoopKind {
    /// A negative count runs the body the other way.
    Signed,
    /// A negative count is 0.
    Unsigned,
    /// The same, and the count is only a bound: the body ends the loop with a `Break`.
    Bounded,
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn counted_loop(&mut self, stmt: &'p Stmt, count: &'p Expr, body: &'p [Stmt]) {
        let count = self.operand(count);
        self.enter_loop(stmt, LoopKind::Signed, count, body);
    }

    pub(super) fn range_loop(&mut self, stmt: &'p Stmt, range: &'p Range, body: &'p [Stmt]) {
        let (start, end) = (self.operand(&range.start), self.operand(&range.end));
        let origin = Origin::Stmt(stmt);
        let index = self.register(range.index.slot());
        let count = self.temporary();
        let one = self.constant(1);
        self.emit(Op::Arithmetic(Arithmetic::Subtract, count, end, start), origin);
        if range.includes_end {
            self.emit(Op::Arithmetic(Arithmetic::Add, count, count, one), origin);
        }
        let first = match range.order.compose(self.direction) {
            Direction::Forward => Op::Move(index, start),
            Direction::Backward if range.includes_end => Op::Move(index, end),
            Direction::Backward => Op::Arithmetic(Arithmetic::Subtract, index, end, one),
        };
        self.emit(first, origin);
        self.enter_loop(stmt, LoopKind::Unsigned, count, body);
    }

    pub(super) fn until_loop(
        &mut self,
        stmt: &'p Stmt,
        bound: &'p Expr,
        (entry, exit): (&'p Expr, &'p Expr),
        body: &'p [Stmt],
    ) {
        let (first, last) = self.direction.swap_if_backward(entry, exit);
        let origin = Origin::Stmt(stmt);
        let bound = self.operand(bound);
        let may_enter = self.jump_if(true, first);
        self.fail_unless(may_enter, FaultCode::Control(ControlFault::NoEntry), origin);
        let is_done = self.jump_if(true, last);
        self.enter_loop(stmt, LoopKind::Bounded, bound, body);
        self.fail_unless(is_done, FaultCode::Control(ControlFault::NoExit), origin);
    }

    fn enter_loop(&mut self, stmt: &'p Stmt, kind: LoopKind, mut count: Reg, body: &'p [Stmt]) {
        let routine = self.inner_routine(std::slice::from_ref(stmt), |emitter| {
            let source = LoopSource::Block(stmt, body);
            RoutineBody::Loop(emitter.bytecode.add_loop(Origin::Stmt(stmt), kind, source))
        });
        let RoutineBody::Loop(id) = self.bytecode.routines[routine as usize].body else {
            unreachable!("it is a loop")
        };
        if let RegisterUse::Constant(bound) = &self.bytecode.registers[count as usize]
            && kind == LoopKind::Bounded
            && *bound > i64::MAX.into()
        {
            self.bytecode.loops[id as usize].excess = bound - &i64::MAX.into();
            count = self.constant(i64::MAX);
        }
        self.emit(Op::Loop(id, count, self.direction), Origin::Stmt(stmt));
    }

    pub(super) fn loop_body(&mut self, id: LoopId, start: Address) {
        let Loop { origin, rounds, counter, rest, .. } = self.bytecode.loops[id as usize];
        self.held.extend([rounds, counter, rest]);
        match self.bytecode.loops[id as usize].source.clone() {
            LoopSource::Block(stmt, body) => self.round(stmt, body),
            LoopSource::Calls(the_loop) => self.tail_round(id, &the_loop),
        }
        self.emit(Op::Repeat(id, self.direction), origin);
        let end = self.emit(Op::EndBatch(id, self.direction), origin);
        let the_loop = &mut self.bytecode.loops[id as usize];
        let ops = &self.bytecode.ops[start as usize..];
        the_loop.batch_ends[self.direction as usize] = end;
        // Measuring a loop must not change whether it is skipped.
        let measures = ops.iter().filter(|op| matches!(op, Op::Measure(..))).count();
        the_loop.length = u64::from(end - start - index(measures));
        the_loop.is_nested =
            ops.iter().any(|op| matches!(op, Op::Loop(..) | Op::Call(..) | Op::Recurse(..)));
    }

    fn round(&mut self, stmt: &'p Stmt, body: &'p [Stmt]) {
        let origin = Origin::Stmt(stmt);
        if let StmtKind::Range { range, .. } = &stmt.kind {
            self.held.push(self.register(range.index.slot()));
        }
        self.block(body);
        if let StmtKind::Range { range, .. } = &stmt.kind {
            let index = self.register(range.index.slot());
            let step = self.constant(range.order.compose(self.direction).sign());
            self.emit(Op::Arithmetic(Arithmetic::Add, index, index, step), origin);
        } else if let StmtKind::Until { entry, exit, .. } = &stmt.kind {
            let (first, last) = self.direction.swap_if_backward(entry, exit);
            let has_moved_on = self.jump_if(false, first);
            self.fail_unless(has_moved_on, FaultCode::Control(ControlFault::Reentry), origin);
            let goes_on = self.jump_if(false, last);
            self.emit(Op::Break, origin);
            self.bind(goes_on);
        }
    }
}

impl<'p> Bytecode<'p> {
    /// The loop's routine must be the next one that is added.
    pub(super) fn add_loop(
        &mut self,
        origin: Origin<'p>,
        kind: LoopKind,
        source: LoopSource<'p>,
    ) -> LoopId {
        let [rounds, counter, rest, quota] = [(); 4].map(|()| self.add_variable());
        self.loops.push(Loop {
            origin,
            kind,
            routine: index(self.routines.len()),
            rounds,
            counter,
            rest,
            excess: Int::ZERO,
            quota,
            batch_ends: [HALT; 2],
            length: 1,
            is_nested: false,
            source,
        });
        index(self.loops.len() - 1)
    }

    /// The registers from outside the loop that a round may assign: all that it passes to the next.
    pub(crate) fn state_of(&self, id: LoopId) -> Arc<[Reg]> {
        let Loop { source, routine, .. } = &self.loops[id as usize];
        let stmt = match source {
            LoopSource::Block(stmt, _) => stmt,
            LoopSource::Calls(the_loop) => return self.state_of_tail_loop(the_loop).into(),
        };
        let instance = self.instance_of(*routine);
        let integers =
            self.code.assigned_by(stmt).iter().filter(|(_, kind)| *kind == Kind::Integer);
        let mut state: Vec<_> = integers.map(|&(slot, _)| instance.registers[slot]).collect();
        if let StmtKind::Range { range, .. } = &stmt.kind {
            state.push(instance.registers[range.index.slot()]);
        }
        // A producer that runs in its caller's thread also folds its probes into the result.
        if self.code.split(instance.item).is_some() {
            state.push(instance.result);
        }
        state.sort_unstable();
        state.dedup();
        state.into()
    }
}
