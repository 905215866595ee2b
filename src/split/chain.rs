//! An expression that mentions a register once, as a chain of operations on that register.

use super::scratch::Scratch;
use crate::algebra::constant;
use crate::base::wording::clipped;
use crate::base::{Int, Span};
use crate::syntax::{
    Arithmetic, AstBuilder, Expr, ExprKind, Name, Operator, Stmt, Transfer, Unary, Update,
};

/// The operations in the order that they are applied. Their other operands do not mention the
/// register.
pub(super) struct Chain(pub Vec<ChainOp>);

pub(super) enum ChainOp {
    Add(Expr),
    Subtract(Expr),
    Negate,
    /// Multiplies by a constant other than 0, 1 and -1.
    Scale(Int),
    /// Keeps the quotient or the remainder, and loses the other. `written` is where a division by 0
    /// is reported.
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

impl ChainOp {
    /// A reversible statement that applies the operation to the register `x`.
    pub(super) fn as_statement(&self, x: &Name, scratch: &mut Scratch, build: AstBuilder) -> Stmt {
        let is_one = |amount| constant(amount) == Some(Int::ONE);
        match self {
            ChainOp::Add(amount) if is_one(amount) => build.unary(Unary::Inc, x),
            ChainOp::Subtract(amount) if is_one(amount) => build.unary(Unary::Dec, x),
            ChainOp::Add(amount) => build.update(Update::Add, x, amount.clone()),
            ChainOp::Subtract(amount) => build.update(Update::Subtract, x, amount.clone()),
            ChainOp::Negate => build.unary(Unary::Neg, x),
            ChainOp::Scale(factor) => {
                let multiple = &scratch.multiple;
                let factor = || build.number(factor.clone());
                let product = build.binary(Arithmetic::Multiply, factor(), Expr::register(x));
                let old_x = build.binary(Arithmetic::Divide, Expr::register(multiple), factor());
                let body = vec![
                    build.update(Update::Add, multiple, product),
                    build.update(Update::Subtract, x, old_x),
                    build.swap(x, multiple),
                ];
                build.with_ancillas([multiple], body)
            }
            ChainOp::Divide { keeps, divisor, written } => {
                let keeps_quotient = *keeps == Arithmetic::Divide;
                let lost = if keeps_quotient { "remainder" } else { "quotient" };
                let divisor_text = clipped(&divisor.to_string(), 40);
                scratch.record_loss(format!("the {lost} of a division by {divisor_text}"));

                let Scratch { quotient, history, .. } = &*scratch;
                let division = AstBuilder(written).binary(
                    Arithmetic::Divide,
                    Expr::register(x),
                    divisor.clone(),
                );
                let product =
                    build.binary(Arithmetic::Multiply, Expr::register(quotient), divisor.clone());
                let mut body = vec![
                    build.update(Update::Add, quotient, division),
                    build.update(Update::Subtract, x, product),
                ];
                if keeps_quotient {
                    body.extend([
                        build.transfer(Transfer::Push, x, history),
                        build.swap(x, quotient),
                    ]);
                } else {
                    body.push(build.transfer(Transfer::Push, quotient, history));
                }
                build.with_ancillas([quotient], body)
            }
        }
    }
}

fn operations(expr: &Expr, register: &Name) -> Option<Vec<ChainOp>> {
    if expr.is_register(register) {
        return Some(Vec::new());
    }
    if let ExprKind::Negate(inner) = &*expr.kind {
        let mut chain = operations(inner, register)?;
        chain.push(ChainOp::Negate);
        return Some(chain);
    }
    let &ExprKind::Binary(Operator::Arithmetic(op), ref left, ref right) = &*expr.kind else {
        return None;
    };
    let on_left = operations(left, register).map(|inner| (inner, right, true));
    let (mut chain, other, is_left) =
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
    chain.extend(more);
    Some(chain)
}
