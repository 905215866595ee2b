//! Expressions and conditions.

use super::compile::Emitter;
use crate::engine::bytecode::{Address, HALT, Op, Reg};
use crate::engine::runtime::Origin;
use crate::syntax::{Builtin, Comparison, Expr, ExprKind, Logic, Operator};

impl<'p> Emitter<'_, 'p> {
    /// A register that holds the value of `expr`, and must not be written.
    pub(super) fn operand(&mut self, expr: &'p Expr) -> Reg {
        match &*expr.kind {
            ExprKind::Register(register) => self.register(register.slot()),
            ExprKind::Number(number) => {
                if number.bits() > self.bytecode.max_bits {
                    self.emit(Op::Fail(0), Origin::Expr(expr));
                }
                self.constant(number.clone())
            }
            _ => {
                let temporary = self.temporary();
                self.compute(expr, temporary);
                temporary
            }
        }
    }

    /// Puts the value of `expr` in `to`, which is written only after everything else is read.
    pub(super) fn compute(&mut self, expr: &'p Expr, to: Reg) {
        let (origin, temporaries) = (Origin::Expr(expr), self.temporaries);
        let last = match &*expr.kind {
            ExprKind::Number(_) | ExprKind::Register(_) => Some(Op::Move(to, self.operand(expr))),
            ExprKind::Negate(inner) => {
                Some(Op::Subtract(to, self.constant(0), self.operand(inner)))
            }
            ExprKind::Binary(Operator::Arithmetic(op), a, b) => {
                Some(Op::arithmetic(*op, to, self.operand(a), self.operand(b)))
            }
            ExprKind::Builtin(Builtin::Len, stack) => Some(Op::Len(to, self.operand(&stack[0]))),
            ExprKind::Builtin(Builtin::Top, stack) => Some(Op::Top(to, self.operand(&stack[0]))),
            ExprKind::Builtin(builtin, arguments) => {
                self.select(*builtin, arguments, to, origin);
                None
            }
            ExprKind::If { condition, then, otherwise } => {
                let fails = self.jump_if(false, condition);
                self.compute(then, to);
                let done = self.emit(Op::Jump(HALT), origin);
                self.bind(fails);
                self.compute(otherwise, to);
                self.bind([done]);
                None
            }
            ExprKind::Call(callee, arguments) => {
                let arguments = arguments.iter().map(|argument| self.operand(argument)).collect();
                self.call_fn(callee.id(), arguments, to, origin);
                None
            }
            ExprKind::Not(_) | ExprKind::Binary(..) => {
                unreachable!("the checker keeps the kinds apart")
            }
        };
        last.map(|op| self.emit(op, origin));
        self.temporaries = temporaries;
    }

    /// `abs`, `min` and `max` are tests, so that a shortcut can follow them as it does any other.
    fn select(&mut self, builtin: Builtin, arguments: &'p [Expr], to: Reg, origin: Origin<'p>) {
        let a = self.operand(&arguments[0]);
        let b =
            if builtin == Builtin::Abs { self.constant(0) } else { self.operand(&arguments[1]) };
        let keeps_a =
            if builtin == Builtin::Min { Comparison::AtMost } else { Comparison::AtLeast };
        let first = self.emit(Op::branch(keeps_a, a, b), origin);
        self.emit(
            if builtin == Builtin::Abs { Op::Subtract(to, b, a) } else { Op::Move(to, b) },
            origin,
        );
        let done = self.emit(Op::Jump(HALT), origin);
        self.bind([first]);
        self.emit(Op::Move(to, a), origin);
        self.bind([done]);
    }

    /// The jumps that are taken when `condition` comes out as `outcome`. Otherwise it falls through.
    pub(super) fn jump_if(&mut self, outcome: bool, condition: &'p Expr) -> Vec<Address> {
        match &*condition.kind {
            ExprKind::Not(inner) => self.jump_if(!outcome, inner),
            ExprKind::Binary(Operator::Logic(op), a, b) => {
                let decisive = *op == Logic::Or;
                let mut early = self.jump_if(decisive, a);
                let late = self.jump_if(outcome, b);
                if decisive != outcome {
                    self.bind(early.drain(..));
                }
                early.extend(late);
                early
            }
            ExprKind::Binary(Operator::Comparison(op), a, b) => {
                let temporaries = self.temporaries;
                let branch = Op::branch(
                    if outcome { *op } else { op.negated() },
                    self.operand(a),
                    self.operand(b),
                );
                self.temporaries = temporaries;
                vec![self.emit(branch, Origin::Expr(condition))]
            }
            _ => unreachable!("the checker keeps the kinds apart"),
        }
    }
}
