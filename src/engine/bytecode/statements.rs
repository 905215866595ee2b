//! Statements, in the emitter's direction.

use super::Loop;
use super::compile::Emitter;
use crate::base::{Direction, Kind};
use crate::engine::bytecode::{Address, HALT, LoopId, Op, RoutineBody, index};
use crate::engine::runtime::Origin;
use crate::syntax::{Ancilla, Arm, Basic, Comparison, Expr, Stmt, StmtKind, Unary, Update};

/// A `within` block of at most this many basic statements is written out twice, not called.
const SHORT_BLOCK: usize = 8;

impl<'p> Emitter<'_, 'p> {
    pub(super) fn block(&mut self, block: &'p [Stmt]) {
        self.direction.order(block).for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &'p Stmt) {
        let (origin, temporaries) = (Origin::Stmt(stmt), self.temporaries);
        match &stmt.kind {
            StmtKind::Basic(basic) => self.basic(stmt, basic),
            StmtKind::Call(way, callee, arguments) => {
                self.call_proc(*way, callee, arguments, origin);
            }
            StmtKind::For { count, body } => self.enter_loop(stmt, count, body),
            StmtKind::Sign { value, arms } => self.sign(value, arms, origin),
            StmtKind::If { condition, then, otherwise } => {
                let fails = self.jump_if(false, condition);
                self.block(then);
                let done = (!otherwise.is_empty()).then(|| self.emit(Op::Jump(HALT), origin));
                self.bind(fails);
                self.block(otherwise);
                self.bind(done);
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
        }
        if self.bytecode.counts_steps && self.is_shown && stmt.is_basic() {
            self.emit(Op::CountStep, origin);
        }
        self.temporaries = temporaries;
    }

    fn basic(&mut self, stmt: &'p Stmt, basic: &'p Basic) {
        let op = match basic {
            Basic::Assert(condition) => {
                let holds = self.jump_if(true, condition);
                self.emit(Op::Fail(0), Origin::Stmt(stmt));
                return self.bind(holds);
            }
            Basic::Probe(values) => return self.probe(stmt, values),
            Basic::Unary(op, x) => match (op.in_direction(self.direction), self.register(x.slot()))
            {
                (Unary::Inc, x) => Op::Increment(x, 2),
                (Unary::Dec, x) => Op::Increment(x, -2),
                (Unary::Neg, x) => Op::Subtract(x, self.constant(0), x),
            },
            Basic::Update(op, x, amount) => {
                match (op.in_direction(self.direction), self.register(x.slot())) {
                    (Update::Add, x) => Op::Add(x, x, self.operand(amount)),
                    (Update::Subtract, x) => Op::Subtract(x, x, self.operand(amount)),
                }
            }
            Basic::Swap(x, y) => {
                let swap = if x.kind == Kind::Stack { Op::SwapStacks } else { Op::Swap };
                swap(self.register(x.slot()), self.register(y.slot()))
            }
            Basic::Transfer(op, x, stack) => Op::Transfer(
                op.in_direction(self.direction),
                self.register(x.slot()),
                self.register(stack.slot()),
            ),
        };
        self.emit(op, Origin::Stmt(stmt));
    }

    fn probe(&mut self, stmt: &'p Stmt, values: &'p [Expr]) {
        if let Some(split) = self.bytecode.code.split(self.current().item) {
            return self.consume(split, stmt, values);
        }
        let registers: Vec<_> = values.iter().map(|value| self.operand(value)).collect();
        let first = index(self.bytecode.messages.len());
        self.bytecode.messages.extend(registers);
        self.emit(Op::Probe(first, index(self.bytecode.messages.len())), Origin::Stmt(stmt));
    }

    fn sign(&mut self, value: &'p Expr, arms: &'p [Arm], origin: Origin<'p>) {
        let (value, zero) = (self.operand(value), self.constant(0));
        let mut done = Vec::new();
        for (position, arm) in (1..).zip(arms) {
            let test = Op::branch(Comparison::exactly(arm.sign).negated(), value, zero);
            // After two other signs, the third needs no test.
            let other_sign = (position < 3).then(|| self.emit(test, origin));
            self.block(&arm.body);
            done.extend((position < arms.len()).then(|| self.emit(Op::Jump(HALT), origin)));
            self.bind(other_sign);
        }
        self.bind(done);
    }

    /// The first block of a `within`, run in `direction` whichever way the whole is going.
    fn compute_block(&mut self, stmt: &'p Stmt, block: &'p [Stmt], direction: Direction) {
        if block.len() <= SHORT_BLOCK && block.iter().all(Stmt::is_basic) {
            self.with_direction(direction.compose(self.direction), |emitter| emitter.block(block));
        } else {
            let routine = self.inner_routine(stmt, |_| RoutineBody::Compute(stmt, block));
            self.emit(Op::Call(routine, direction), Origin::Stmt(stmt));
        }
    }

    fn enter_loop(&mut self, stmt: &'p Stmt, count: &'p Expr, body: &'p [Stmt]) {
        let count = self.operand(count);
        let routine = self.inner_routine(stmt, |Emitter { bytecode, .. }| {
            bytecode.loops.push(Loop::new(
                stmt,
                body,
                index(bytecode.routines.len()),
                &mut bytecode.words,
            ));
            RoutineBody::Loop(index(bytecode.loops.len() - 1))
        });
        let RoutineBody::Loop(id) = self.bytecode.routines[routine as usize].body else {
            unreachable!("it is a loop")
        };
        self.emit(Op::Loop { id, count, direction: self.direction }, Origin::Stmt(stmt));
    }

    pub(super) fn loop_body(&mut self, id: LoopId, start: Address) {
        let Loop { stmt, body, counter, rest, .. } = self.bytecode.loops[id as usize];
        self.block(body);
        self.emit(Op::Repeat { counter, start }, Origin::Stmt(stmt));
        self.bytecode.loops[id as usize].measure(&self.bytecode.ops[start as usize..]);
        self.emit(Op::EndBatch { id, rest, direction: self.direction }, Origin::Stmt(stmt));
    }

    fn create(&mut self, ancilla: &'p Ancilla) {
        let register = self.register(ancilla.register.slot());
        if let Some(initial) = &ancilla.initial {
            return self.compute(initial, register);
        }
        let is_stack = ancilla.register.kind == Kind::Stack;
        let blank = self.constant(if is_stack { self.bytecode.stacks.len() } else { 0 });
        self.bytecode.stacks.extend(is_stack.then(Vec::new));
        self.emit(Op::Move(register, blank), Origin::Ancilla(ancilla));
    }

    fn require_clean(&mut self, ancilla: &'p Ancilla) {
        let (origin, temporaries) = (Origin::Ancilla(ancilla), self.temporaries);
        let mut held = self.register(ancilla.register.slot());
        if ancilla.register.kind == Kind::Stack {
            let length = self.temporary();
            self.emit(Op::Len(length, held), origin);
            held = length;
        }
        let expected = match &ancilla.initial {
            Some(initial) => self.operand(initial),
            None => self.constant(0),
        };
        let clean = self.emit(Op::branch(Comparison::Equal, held, expected), origin);
        self.emit(Op::Fail(expected), origin);
        self.bind([clean]);
        self.temporaries = temporaries;
    }
}
