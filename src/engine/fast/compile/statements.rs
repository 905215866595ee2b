//! Statements, in the emitter's direction.

use super::Emitter;
use crate::engine::fast::bytecode::{Address, HALT, LoopId, Op, Source, index};
use crate::engine::fast::loops::Loop;
use crate::engine::fault::Place;
use crate::syntax::{
    Ancilla, Arm, Comparison, Direction, Expr, Kind, Stmt, StmtKind, Unary, Update,
};

/// A `within` block of at most this many basic statements is written out twice, not called.
const SHORT_BLOCK: usize = 8;

impl<'p> Emitter<'_, 'p> {
    pub(super) fn block(&mut self, block: &'p [Stmt]) {
        self.direction.order(block).for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &'p Stmt) {
        let (place, temporaries) = (Place::Stmt(stmt), self.temporaries);
        match &stmt.kind {
            StmtKind::Assert(condition) => {
                let holds = self.jump_if(true, condition);
                self.emit(Op::Fail(0), place);
                self.land(holds);
            }
            StmtKind::Probe(values) => self.probe(stmt, values),
            StmtKind::Call(way, callee, arguments) => {
                self.call_proc(*way, callee, arguments, place);
            }
            StmtKind::For { count, body } => self.enter_loop(stmt, count, body),
            StmtKind::Sign { value, arms } => self.sign(value, arms, place),
            StmtKind::If { condition, then, otherwise } => {
                let fails = self.jump_if(false, condition);
                self.block(then);
                let done = (!otherwise.is_empty()).then(|| self.emit(Op::Jump(HALT), place));
                self.land(fails);
                self.block(otherwise);
                self.land(done);
            }
            StmtKind::Within { compute, apply } => {
                self.compute_block(stmt, compute, Direction::Forward);
                self.block(apply);
                self.compute_block(stmt, compute, Direction::Backward);
            }
            StmtKind::Ancilla { ancillas, body } => {
                for ancilla in ancillas {
                    self.create(ancilla);
                }
                self.block(body);
                for ancilla in ancillas.iter().rev() {
                    self.require_clean(ancilla);
                }
            }
            assignment => {
                let op = self.assignment(assignment);
                self.emit(op, place);
            }
        }
        if self.image.counts_steps && self.is_shown && stmt.is_basic() {
            self.emit(Op::Tally, place);
        }
        self.temporaries = temporaries;
    }

    fn assignment(&mut self, kind: &'p StmtKind) -> Op {
        match kind {
            StmtKind::Unary(op, x) => match (op.toward(self.direction), self.register(x.slot)) {
                (Unary::Inc, x) => Op::Bump(x, 2),
                (Unary::Dec, x) => Op::Bump(x, -2),
                (Unary::Neg, x) => Op::Subtract(x, self.constant(0), x),
            },
            StmtKind::Update(op, x, amount) => {
                match (op.toward(self.direction), self.register(x.slot)) {
                    (Update::Add, x) => Op::Add(x, x, self.operand(amount)),
                    (Update::Subtract, x) => Op::Subtract(x, x, self.operand(amount)),
                }
            }
            StmtKind::Swap(x, y) => {
                let swap = if x.kind == Kind::Stack { Op::SwapStacks } else { Op::Swap };
                swap(self.register(x.slot), self.register(y.slot))
            }
            StmtKind::Transfer(op, x, stack) => Op::Transfer(
                op.toward(self.direction),
                self.register(x.slot),
                self.register(stack.slot),
            ),
            _ => unreachable!("the other statements assign nothing themselves"),
        }
    }

    fn probe(&mut self, stmt: &'p Stmt, values: &'p [Expr]) {
        if let Some(split) = self.image.code.split(self.current().item) {
            return self.consume(split, stmt, values);
        }
        let registers: Vec<_> = values.iter().map(|value| self.operand(value)).collect();
        let first = index(self.image.messages.len());
        self.image.messages.extend(registers);
        self.emit(Op::Probe(first, index(self.image.messages.len())), Place::Stmt(stmt));
    }

    fn sign(&mut self, value: &'p Expr, arms: &'p [Arm], place: Place<'p>) {
        let (value, zero) = (self.operand(value), self.constant(0));
        let mut done = Vec::new();
        for (position, arm) in (1..).zip(arms) {
            let test = Op::branch(Comparison::exactly(arm.sign).negated(), value, zero);
            // After two other signs, the third needs no test.
            let other_sign = (position < 3).then(|| self.emit(test, place));
            self.block(&arm.body);
            done.extend((position < arms.len()).then(|| self.emit(Op::Jump(HALT), place)));
            self.land(other_sign);
        }
        self.land(done);
    }

    /// The first block of a `within`, run in `direction` whichever way the whole is going.
    fn compute_block(&mut self, stmt: &'p Stmt, block: &'p [Stmt], direction: Direction) {
        if block.len() <= SHORT_BLOCK && block.iter().all(Stmt::is_basic) {
            self.going(direction.toward(self.direction), |emitter| emitter.block(block));
        } else {
            let routine = self.inner_routine(stmt, |_| Source::Compute(stmt, block));
            self.emit(Op::Call(routine, direction), Place::Stmt(stmt));
        }
    }

    fn enter_loop(&mut self, stmt: &'p Stmt, count: &'p Expr, body: &'p [Stmt]) {
        let count = self.operand(count);
        let routine = self.inner_routine(stmt, |Emitter { image, .. }| {
            image.loops.push(Loop::new(stmt, body, index(image.routines.len()), &mut image.words));
            Source::Loop(index(image.loops.len() - 1))
        });
        let Source::Loop(id) = self.image.routines[routine as usize].body else {
            unreachable!("it is a loop")
        };
        self.emit(Op::Loop { id, count, direction: self.direction }, Place::Stmt(stmt));
    }

    pub(super) fn loop_body(&mut self, id: LoopId, start: Address) {
        let Loop { stmt, body, counter, rest, .. } = self.image.loops[id as usize];
        self.block(body);
        self.emit(Op::Repeat { counter, start }, Place::Stmt(stmt));
        self.image.loops[id as usize].measure(&self.image.ops[start as usize..]);
        self.emit(Op::EndStretch { id, rest, direction: self.direction }, Place::Stmt(stmt));
    }

    fn create(&mut self, ancilla: &'p Ancilla) {
        let register = self.register(ancilla.register.slot);
        if let Some(initial) = &ancilla.initial {
            return self.compute(initial, register);
        }
        let is_stack = ancilla.register.kind == Kind::Stack;
        let blank = self.constant(if is_stack { self.image.stacks.len() } else { 0 });
        self.image.stacks.extend(is_stack.then(Vec::new));
        self.emit(Op::Move(register, blank), Place::Ancilla(ancilla));
    }

    fn require_clean(&mut self, ancilla: &'p Ancilla) {
        let (place, temporaries) = (Place::Ancilla(ancilla), self.temporaries);
        let mut held = self.register(ancilla.register.slot);
        if ancilla.register.kind == Kind::Stack {
            let length = self.temporary();
            self.emit(Op::Len(length, held), place);
            held = length;
        }
        let due = match &ancilla.initial {
            Some(initial) => self.operand(initial),
            None => self.constant(0),
        };
        let clean = self.emit(Op::branch(Comparison::Equal, held, due), place);
        self.emit(Op::Fail(due), place);
        self.land([clean]);
        self.temporaries = temporaries;
    }
}
