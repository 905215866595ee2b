//! Expressions and conditions.

use super::emitter::Emitter;
use super::{Address, FaultCode, HALT, Op, Operands, Reg, StackOp};
use crate::engine::runtime::{Meter, Origin, Settings, calculate};
use crate::syntax::{Arithmetic, Builtin, Comparison, Expr, ExprKind, Logic, Operator, Register};

/// A larger constant is left to be computed by the run, which can be stopped.
const MAX_FOLDED_BITS: u64 = 1 << 12;

impl<'p> Emitter<'_, 'p> {
    /// A register that holds the value of `expr`, and must not be written.
    pub(super) fn operand(&mut self, expr: &'p Expr) -> Reg {
        self.value(expr, None)
    }

    /// Puts the value of `expr` in `to`, which is written only after everything else is read.
    pub(super) fn compute(&mut self, expr: &'p Expr, to: Reg) {
        let temporaries = self.temporaries;
        let value = self.value(expr, Some(to));
        if value != to {
            self.emit(Op::Move(to, value), Origin::Expr(expr));
        }
        self.temporaries = temporaries;
    }

    /// Evaluates them from the left.
    pub(super) fn operands(&mut self, exprs: impl IntoIterator<Item = &'p Expr>) -> Vec<Reg> {
        let outer = self.held.len();
        for expr in exprs {
            let register = self.operand(expr);
            self.held.push(register);
        }
        self.held.split_off(outer)
    }

    pub(super) fn operand_list(&mut self, exprs: impl Iterator<Item = &'p Expr>) -> Operands {
        let registers = self.operands(exprs);
        self.bytecode.add_operands(registers)
    }

    /// The operand after `first`.
    fn second_operand(&mut self, first: Reg, expr: &'p Expr) -> Reg {
        self.holding([first], |emitter| emitter.operand(expr))
    }

    /// Gives a `let` its value, and calls `compile` for its body.
    pub(super) fn with_let<T>(
        &mut self,
        name: &Register,
        value: &'p Expr,
        compile: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let register = self.register(name.slot());
        self.compute(value, register);
        self.holding([register], compile)
    }

    /// The register with the value: a variable's, a constant's, or else `to` or a new temporary.
    fn value(&mut self, expr: &'p Expr, to: Option<Reg>) -> Reg {
        let origin = Origin::Expr(expr);
        match &*expr.kind {
            ExprKind::Register(register) => self.register(register.slot()),
            ExprKind::Number(number, _) => {
                if number.bits() > self.bytecode.max_bits {
                    self.fail_unless([], FaultCode::TooBig, origin);
                }
                self.constant(number.clone())
            }
            ExprKind::Negate(inner) => {
                self.arithmetic(Arithmetic::Subtract, None, inner, to, origin)
            }
            ExprKind::Binary(Operator::Arithmetic(op), a, b) => {
                self.arithmetic(*op, Some(a), b, to, origin)
            }
            ExprKind::Cell(stack, index) => self.computed(to, |emitter, to| {
                // Checked first, since `to` can be the index's register. An index that is out of
                // range equals no target's, so it is still the load that fails.
                let index = emitter.operand(index);
                emitter.check_read(expr, stack.slot(), Some(index));
                emitter.emit(
                    Op::Stack(emitter.register(stack.slot()), StackOp::Load(to, index)),
                    origin,
                );
            }),
            ExprKind::Builtin(builtin, arguments) => {
                self.computed(to, |emitter, to| emitter.builtin(*builtin, arguments, to, expr))
            }
            ExprKind::If { condition, then, otherwise } => self.computed(to, |emitter, to| {
                let fails = emitter.jump_if(false, condition);
                emitter.compute(then, to);
                let done = emitter.emit(Op::Jump(HALT), origin);
                emitter.bind(fails);
                emitter.compute(otherwise, to);
                emitter.bind([done]);
            }),
            // The name's register is used again by the next `let`, so it cannot be the result.
            ExprKind::Let { name, value, body } => self.computed(to, |emitter, to| {
                emitter.with_let(name, value, |emitter| emitter.compute(body, to));
            }),
            ExprKind::Call(..) => {
                self.computed(to, |emitter, to| emitter.call_expression(expr, to))
            }
            ExprKind::Truth(truth) => self.constant(u8::from(*truth)),
            ExprKind::Not(_) | ExprKind::Binary(..) => self.computed(to, |emitter, to| {
                let [zero, one] = [0, 1].map(|value| emitter.constant(value));
                let fails = emitter.jump_if(false, expr);
                emitter.emit(Op::Move(to, one), origin);
                let done = emitter.emit(Op::Jump(HALT), origin);
                emitter.bind(fails);
                emitter.emit(Op::Move(to, zero), origin);
                emitter.bind([done]);
            }),
            ExprKind::List(_) | ExprKind::Copies(..) => unreachable!("a list is no operand"),
        }
    }

    /// Has `emit` fill `to`, or else a new temporary.
    fn computed(&mut self, to: Option<Reg>, emit: impl FnOnce(&mut Self, Reg)) -> Reg {
        let to = to.unwrap_or_else(|| self.temporary());
        let temporaries = self.temporaries;
        emit(self, to);
        self.temporaries = temporaries;
        to
    }

    /// `a op b`, where a missing `a` is 0.
    fn arithmetic(
        &mut self,
        op: Arithmetic,
        a: Option<&'p Expr>,
        b: &'p Expr,
        to: Option<Reg>,
        origin: Origin<'p>,
    ) -> Reg {
        let temporaries = self.temporaries;
        let a = match a {
            Some(a) => self.operand(a),
            None => self.constant(0),
        };
        let b = self.second_operand(a, b);
        if let [Some(a), Some(b)] = [a, b].map(|operand| self.bytecode.constant_in(operand)) {
            let max_bits = self.bytecode.max_bits.min(MAX_FOLDED_BITS);
            let meter = Meter::start(&Settings { max_bits, ..Settings::default() });
            if a.bits() <= max_bits
                && let Ok(value) = calculate(op, a, b, &meter)
            {
                return self.constant(value);
            }
        }
        self.temporaries = temporaries;
        self.computed(to, |emitter, to| {
            emitter.emit(Op::Arithmetic(op, to, a, b), origin);
        })
    }

    /// `abs`, `min` and `max` are tests, so that a shortcut can follow them as it does any other.
    fn builtin(&mut self, builtin: Builtin, arguments: &'p [Expr], to: Reg, call: &'p Expr) {
        let a = self.operand(&arguments[0]);
        let origin = Origin::Expr(call);
        let (keeps_a, b) = match builtin {
            Builtin::Len => {
                self.emit(Op::Stack(a, StackOp::Len(to)), origin);
                return;
            }
            Builtin::Top => {
                self.emit(Op::Stack(a, StackOp::Top(to)), origin);
                return self.check_read(call, arguments[0].slot(), None);
            }
            Builtin::Abs => (Comparison::AtLeast, self.constant(0)),
            Builtin::Min => (Comparison::AtMost, self.second_operand(a, &arguments[1])),
            Builtin::Max => (Comparison::AtLeast, self.second_operand(a, &arguments[1])),
        };
        let first = self.branch(keeps_a, a, b, origin);
        let negation = Op::Arithmetic(Arithmetic::Subtract, to, b, a);
        self.emit(if builtin == Builtin::Abs { negation } else { Op::Move(to, b) }, origin);
        let done = self.emit(Op::Jump(HALT), origin);
        self.bind([first]);
        self.emit(Op::Move(to, a), origin);
        self.bind([done]);
    }

    /// The jumps that are taken when `condition` comes out as `outcome`. Otherwise it falls
    /// through.
    pub(super) fn jump_if(&mut self, outcome: bool, condition: &'p Expr) -> Vec<Address> {
        match &*condition.kind {
            ExprKind::Not(inner) => self.jump_if(!outcome, inner),
            ExprKind::Binary(Operator::Logic(op), a, b) => {
                // The outcome of `a` that settles the whole, so that `b` is not evaluated.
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
                let a = self.operand(a);
                let b = self.second_operand(a, b);
                self.temporaries = temporaries;
                let comparison = if outcome { *op } else { op.negated() };
                vec![self.branch(comparison, a, b, Origin::Expr(condition))]
            }
            ExprKind::Let { name, value, body } => {
                self.with_let(name, value, |emitter| emitter.jump_if(outcome, body))
            }
            ExprKind::Truth(_)
            | ExprKind::Register(_)
            | ExprKind::Call(..)
            | ExprKind::If { .. } => {
                let temporaries = self.temporaries;
                let (value, zero) = (self.operand(condition), self.constant(0));
                self.temporaries = temporaries;
                let comparison = if outcome { Comparison::Unequal } else { Comparison::Equal };
                vec![self.branch(comparison, value, zero, Origin::Expr(condition))]
            }
            ExprKind::Number(..)
            | ExprKind::Cell(..)
            | ExprKind::Negate(_)
            | ExprKind::Binary(Operator::Arithmetic(_), ..)
            | ExprKind::Builtin(..)
            | ExprKind::List(_)
            | ExprKind::Copies(..) => unreachable!("the checker keeps the kinds apart"),
        }
    }
}
