//! Statements with blocks, in the emitter's direction.

use std::slice::from_ref;

use super::emitter::Emitter;
use super::{FaultCode, HALT, ListForm, Op, Operands, Reg, RegisterUse, RoutineBody, StackOp};
use crate::base::{Direction, Kind};
use crate::engine::runtime::{Change, ControlFault, Origin};
use crate::syntax::{Ancilla, Arm, Comparison, Expr, ExprKind, Stmt, StmtKind};

/// A `within` block of at most this many basic statements is written out twice, not called.
const SHORT_BLOCK: usize = 8;
/// A long block is cut into routines of about this many statements and expressions, each of which is
/// short enough for native code.
const PART_SIZE: usize = 1_000;

fn parts_of(block: &[Stmt]) -> Vec<&[Stmt]> {
    let (mut parts, mut first, mut size) = (Vec::new(), 0, 0);
    for (position, stmt) in block.iter().enumerate() {
        let mut own = 0;
        stmt.walk(&mut |_| own += 1);
        if size + own > PART_SIZE && position > first {
            parts.push(&block[first..position]);
            (first, size) = (position, 0);
        }
        size += own;
    }
    parts.push(&block[first..]);
    parts
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn block(&mut self, block: &'p [Stmt]) {
        let is_long =
            block.len() > 1 && self.bytecode.code[self.current().item].size > 2 * PART_SIZE;
        let parts = if is_long { parts_of(block) } else { Vec::new() };
        if parts.len() <= 2 {
            return self.direction.order(block).for_each(|stmt| self.statement(stmt));
        }
        for &part in self.direction.order(&parts) {
            if let [only] = part {
                self.statement(only);
            } else {
                let routine = self.inner_routine(part, |_| RoutineBody::Part(part));
                self.emit(Op::Call(routine, self.direction), Origin::Stmt(&part[0]));
            }
        }
    }

    fn statement(&mut self, stmt: &'p Stmt) {
        let origin = Origin::Stmt(stmt);
        let temporaries = self.temporaries;
        match &stmt.kind {
            StmtKind::Basic(basic) => {
                self.basic(stmt, basic);
                if self.keeps_statistics() {
                    self.emit(Op::CountStep, origin);
                }
            }
            StmtKind::Call(call_direction, callee, arguments) => {
                self.call_proc(*call_direction, callee, arguments, origin);
            }
            StmtKind::For { count, body } => self.counted_loop(stmt, count, body),
            StmtKind::Range { range, body } => self.range_loop(stmt, range, body),
            StmtKind::Until { bound, entry, exit, body } => {
                self.until_loop(stmt, bound, (entry, exit), body);
            }
            StmtKind::Sign { value, arms } => self.sign(value, arms, origin),
            StmtKind::If { condition, then, otherwise } => {
                self.conditional(condition, [then, otherwise], None, origin);
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                let (first, last) = self.direction.swap_if_backward(entry, exit);
                self.conditional(first, [then, otherwise], Some(last), origin);
            }
            StmtKind::Within { compute, apply } => {
                self.compute_block(stmt, compute, Direction::Forward);
                self.block(apply);
                self.compute_block(stmt, compute, Direction::Backward);
            }
            StmtKind::Ancilla { ancillas, body } => {
                let is_reentrant = ancillas.iter().any(|x| x.register.kind == Kind::Stack)
                    && self.has_recursive_call(stmt);
                for ancilla in ancillas {
                    self.create(ancilla, is_reentrant);
                }
                let registers: Vec<_> =
                    ancillas.iter().map(|x| self.register(x.register.slot())).collect();
                self.holding(registers, |emitter| emitter.block(body));
                ancillas.iter().rev().for_each(|ancilla| self.require_clean(ancilla, is_reentrant));
            }
        }
        self.temporaries = temporaries;
    }

    /// A two-way `if`, and the condition of its `fi` if it has one.
    fn conditional(
        &mut self,
        test: &'p Expr,
        [then, otherwise]: [&'p [Stmt]; 2],
        fi: Option<&'p Expr>,
        origin: Origin<'p>,
    ) {
        let branch = |emitter: &mut Self, block, outcome| {
            emitter.block(block);
            if let Some(fi) = fi {
                let agrees = emitter.jump_if(outcome, fi);
                emitter.fail_unless(agrees, FaultCode::Control(ControlFault::Fi(outcome)), origin);
            }
        };
        let fails = self.jump_if(false, test);
        branch(self, then, true);
        let has_else = !otherwise.is_empty() || fi.is_some();
        let done = has_else.then(|| self.emit(Op::Jump(HALT), origin));
        self.bind(fails);
        branch(self, otherwise, false);
        self.bind(done);
    }

    fn sign(&mut self, value: &'p Expr, arms: &'p [Arm], origin: Origin<'p>) {
        let value = self.operand(value);
        let zero = self.constant(0);
        let mut done = Vec::new();
        for (position, arm) in (1..).zip(arms) {
            // After two other signs, the third needs no test.
            let differs = Comparison::exactly(arm.sign).negated();
            let other_sign = (position < 3).then(|| self.branch(differs, value, zero, origin));
            self.block(&arm.body);
            if position < arms.len() {
                done.push(self.emit(Op::Jump(HALT), origin));
            }
            self.bind(other_sign);
        }
        self.bind(done);
    }

    /// The first block of a `within`, run in `direction` whichever way the whole is going.
    fn compute_block(&mut self, stmt: &'p Stmt, block: &'p [Stmt], direction: Direction) {
        if block.len() <= SHORT_BLOCK && block.iter().all(Stmt::is_basic) {
            self.with_direction(direction.compose(self.direction), |emitter| emitter.block(block));
        } else {
            let routine = self.inner_routine(from_ref(stmt), |_| RoutineBody::Compute(stmt, block));
            self.emit(Op::Call(routine, direction), Origin::Stmt(stmt));
        }
    }

    fn create(&mut self, ancilla: &'p Ancilla, is_reentrant: bool) {
        let register = self.register(ancilla.register.slot());
        let temporaries = self.temporaries;
        if ancilla.register.kind == Kind::Stack {
            let number =
                self.new_stack(ancilla.initial.as_ref(), is_reentrant, Origin::Ancilla(ancilla));
            self.emit(Op::Move(register, number), Origin::Ancilla(ancilla));
        } else if let Some(initial) = &ancilla.initial {
            self.compute(initial, register);
        } else {
            let zero = self.constant(0);
            self.emit(Op::Move(register, zero), Origin::Ancilla(ancilla));
        }
        let integer = (ancilla.register.kind != Kind::Stack).then_some(register);
        self.measure_ancilla(Change::Add, integer, Origin::Ancilla(ancilla));
        self.temporaries = temporaries;
    }

    /// A register for a stack that starts as `list`. If a recursive call can come here again while
    /// the stack is in use, each call needs one of its own, which `FreeStack` must give back.
    pub(super) fn new_stack(
        &mut self,
        list: Option<&'p Expr>,
        is_reentrant: bool,
        origin: Origin<'p>,
    ) -> Reg {
        let number = if is_reentrant {
            self.bytecode.add_variable()
        } else {
            self.bytecode.add_register(RegisterUse::Stack)
        };
        let temporaries = self.temporaries;
        let (form, operands) = self.list(list);
        if is_reentrant {
            self.emit(Op::NewStack(number), origin);
        }
        if let Some(list) = list {
            self.emit(Op::Stack(number, StackOp::Fill(form, operands)), Origin::Expr(list));
        }
        // A list that is passed to a fn is classical.
        if let Origin::Ancilla(_) = origin {
            self.measure_list(Change::Add, (form, operands), origin);
        }
        self.temporaries = temporaries;
        number
    }

    fn require_clean(&mut self, ancilla: &'p Ancilla, is_reentrant: bool) {
        let origin = Origin::Ancilla(ancilla);
        let temporaries = self.temporaries;
        let held = self.register(ancilla.register.slot());
        if ancilla.register.kind == Kind::Stack {
            let (form, operands) = self.list(ancilla.initial.as_ref());
            self.emit(Op::Stack(held, StackOp::Drain(form, operands)), origin);
            self.measure_list(Change::Remove, (form, operands), origin);
            self.measure_ancilla(Change::Remove, None, origin);
            if is_reentrant {
                self.emit(Op::FreeStack, origin);
            }
        } else {
            let expected = match &ancilla.initial {
                Some(initial) => self.operand(initial),
                None => self.constant(0),
            };
            let is_clean = self.branch(Comparison::Equal, held, expected, origin);
            self.emit(Op::Fail(FaultCode::DirtyAncilla, expected, expected), origin);
            self.bind([is_clean]);
            self.measure_ancilla(Change::Remove, Some(held), origin);
        }
        self.temporaries = temporaries;
    }

    /// No list stands for the empty one.
    fn list(&mut self, list: Option<&'p Expr>) -> (ListForm, Operands) {
        let is_copies = list.is_some_and(|list| matches!(*list.kind, ExprKind::Copies(..)));
        let operands = self.operand_list(list.into_iter().flat_map(Expr::operands));
        (if is_copies { ListForm::Copies } else { ListForm::Values }, operands)
    }
}
