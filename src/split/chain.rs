//! An expression that mentions a register once, as a chain of operations on that register.

use crate::algebra::constant;
use crate::base::{Int, Span};
use crate::syntax::{Arithmetic, AstBuilder, Expr, ExprKind, Name, Operator};

/// The operations in the order that they are applied. Their other operands do not mention the register.
pub(super) struct Chain(pub Vec<ChainOp>);

pub(super) enum ChainOp {
    Add(Expr),
    Subtract(Expr),
    Negate,
    /// By a constant other than 0, 1 and -1.
    Scale(Int),
    /// Keeps the quotient or the remainder, and loses the other. With where it is written.
    Divide {
        keeps: Arithmetic,
        divisor: Expr,
        written: Span,
    },
}

impl Chain {
    pub(super) fn of(expr: &Expr, register: &Name) -> Option<Chain> {
        let mentions = expr.registers().iter().filter(|x| x.name.text == register.text).count();
        if mentions == 1 { operations(expr, register).map(Chain) } else { None }
    }

    pub(super) fn is_invertible(&self) -> bool {
        !self.0.iter().any(|operation| matches!(operation, ChainOp::Divide { .. }))
    }

    pub(super) fn scales(&self) -> bool {
        self.0.iter().any(|operation| matches!(operation, ChainOp::Scale(_)))
    }

    /// For an invertible chain, the register's old value in terms of its new one.
    pub(super) fn undone(&self, register: &Name, build: AstBuilder) -> Expr {
        self.0.iter().rev().fold(Expr::register(register), |value, operation| match operation {
            ChainOp::Add(amount) => build.binary(Arithmetic::Subtract, value, amount.clone()),
            ChainOp::Subtract(amount) => build.binary(Arithmetic::Add, value, amount.clone()),
            ChainOp::Negate => build.expression(ExprKind::Negate(value)),
            ChainOp::Scale(factor) => {
                build.binary(Arithmetic::Divide, value, build.number(factor.clone()))
            }
            ChainOp::Divide { .. } => unreachable!("a division cannot be undone"),
        })
    }
}

fn operations(expr: &Expr, register: &Name) -> Option<Vec<ChainOp>> {
    let then = |mut operations: Vec<ChainOp>, more: Vec<ChainOp>| {
        operations.extend(more);
        operations
    };
    if expr.is_register(register) {
        return Some(Vec::new());
    }
    if let ExprKind::Negate(inner) = &*expr.kind {
        return Some(then(operations(inner, register)?, vec![ChainOp::Negate]));
    }
    let &ExprKind::Binary(Operator::Arithmetic(op), ref left, ref right) = &*expr.kind else {
        return None;
    };
    let on_left = operations(left, register).map(|inner| (inner, right, true));
    let (inner, other, is_left) =
        on_left.or_else(|| operations(right, register).map(|inner| (inner, left, false)))?;
    let more = match (op, is_left) {
        (Arithmetic::Add, _) => vec![ChainOp::Add(other.clone())],
        (Arithmetic::Subtract, true) => vec![ChainOp::Subtract(other.clone())],
        (Arithmetic::Subtract, false) => vec![ChainOp::Negate, ChainOp::Add(other.clone())],
        (Arithmetic::Multiply, _) => match constant(other)? {
            factor if factor.bits() > 1 => vec![ChainOp::Scale(factor)],
            unit if unit.sign().is_lt() => vec![ChainOp::Negate],
            zero if zero.is_zero() => return None,
            _ => Vec::new(),
        },
        (Arithmetic::Divide | Arithmetic::Remainder, true) => {
            vec![ChainOp::Divide { keeps: op, divisor: other.clone(), written: expr.span.clone() }]
        }
        _ => return None,
    };
    Some(then(inner, more))
}
