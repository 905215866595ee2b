//! An expression that mentions a register once, as a chain of operations on that register.

use crate::algebra::constant;
use crate::base::{Int, Span};
use crate::syntax::{Arithmetic, AstBuilder, Expr, ExprKind, Name, Operator};

/// The operations in the order that they are applied. Their other operands do not mention the register.
pub(super) struct Chain(pub Vec<Link>);

pub(super) enum Link {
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
        if mentions == 1 { links(expr, register).map(Chain) } else { None }
    }

    pub(super) fn is_invertible(&self) -> bool {
        !self.0.iter().any(|link| matches!(link, Link::Divide { .. }))
    }

    pub(super) fn scales(&self) -> bool {
        self.0.iter().any(|link| matches!(link, Link::Scale(_)))
    }

    /// For an invertible chain, the register's old value in terms of its new one.
    pub(super) fn undone(&self, register: &Name, build: AstBuilder) -> Expr {
        self.0.iter().rev().fold(Expr::register(register), |value, link| match link {
            Link::Add(amount) => build.binary(Arithmetic::Subtract, value, amount.clone()),
            Link::Subtract(amount) => build.binary(Arithmetic::Add, value, amount.clone()),
            Link::Negate => build.expression(ExprKind::Negate(value)),
            Link::Scale(factor) => {
                build.binary(Arithmetic::Divide, value, build.number(factor.clone()))
            }
            Link::Divide { .. } => unreachable!("a division cannot be undone"),
        })
    }
}

fn links(expr: &Expr, register: &Name) -> Option<Vec<Link>> {
    let then = |mut links: Vec<Link>, more: Vec<Link>| {
        links.extend(more);
        links
    };
    if expr.is_register(register) {
        return Some(Vec::new());
    }
    if let ExprKind::Negate(inner) = &*expr.kind {
        return Some(then(links(inner, register)?, vec![Link::Negate]));
    }
    let &ExprKind::Binary(Operator::Arithmetic(op), ref left, ref right) = &*expr.kind else {
        return None;
    };
    let on_left = links(left, register).map(|inner| (inner, right, true));
    let (inner, other, is_left) =
        on_left.or_else(|| links(right, register).map(|inner| (inner, left, false)))?;
    let more = match (op, is_left) {
        (Arithmetic::Add, _) => vec![Link::Add(other.clone())],
        (Arithmetic::Subtract, true) => vec![Link::Subtract(other.clone())],
        (Arithmetic::Subtract, false) => vec![Link::Negate, Link::Add(other.clone())],
        (Arithmetic::Multiply, _) => match constant(other)? {
            factor if factor.bits() > 1 => vec![Link::Scale(factor)],
            unit if unit.sign().is_lt() => vec![Link::Negate],
            zero if zero.is_zero() => return None,
            _ => Vec::new(),
        },
        (Arithmetic::Divide | Arithmetic::Remainder, true) => {
            vec![Link::Divide { keeps: op, divisor: other.clone(), written: expr.span.clone() }]
        }
        _ => return None,
    };
    Some(then(inner, more))
}
