//! The most steps that a producer may take.

use super::Context;
use super::lets::Lets;
use crate::syntax::{Arithmetic, AstBuilder, Body, Builtin, Expr, ExprKind, Operator};

/// What the default bound allows even for arguments of 0.
const MIN_DEFAULT_BOUND: i32 = 10_001;

/// The fn's own bound or the default, as an expression that is never negative.
pub(super) fn bound(context: &mut Context) -> Expr {
    let build = context.build;
    let function = context.function;
    let builtin = |builtin, arguments| build.expression(ExprKind::Builtin(builtin, arguments));
    if let Body::Fn { bound: Some(bound), .. } = &function.body {
        let is_number = matches!(*bound.kind, ExprKind::Number(..));
        return if is_number {
            bound.clone()
        } else {
            builtin(Builtin::Max, vec![bound.clone(), build.number(0)])
        };
    }
    let gap = gap(function.value(), context);
    let distances = context.arguments().into_iter().chain(gap);
    let magnitudes = distances.map(|value| builtin(Builtin::Abs, vec![value]));
    sum(std::iter::once(build.number(MIN_DEFAULT_BOUND)).chain(magnitudes).collect(), build)
}

/// `l - r` for the first comparison that `body` evaluates, unless that is of a bare parameter with
/// 0.
fn gap(body: &Expr, context: &mut Context) -> Option<Expr> {
    let mut lets = Lets::default();
    let sides = first_comparison(body, &mut lets)?;
    let [left, right] = sides.map(|side| lets.without_lets(side, context));
    let is_zero =
        |side: &Expr| matches!(&*side.kind, ExprKind::Number(number, _) if number.is_zero());
    let other = match (is_zero(&left), is_zero(&right)) {
        (false, false) => return Some(context.build.binary(Arithmetic::Subtract, left, right)),
        (_, true) => left,
        (true, false) => right,
    };
    if other.as_register().is_some() { None } else { Some(other) }
}

/// The two sides of the first comparison that `expr` evaluates. The `let`s around it are left in
/// `lets`.
fn first_comparison<'a>(expr: &'a Expr, lets: &mut Lets<'a>) -> Option<[&'a Expr; 2]> {
    if let ExprKind::Let { name, value, body } = &*expr.kind {
        return first_comparison(value, lets).or_else(|| {
            lets.push(&name.name, value);
            let found = first_comparison(body, lets);
            if found.is_none() {
                lets.pop();
            }
            found
        });
    }
    expr.operands().find_map(|operand| first_comparison(operand, lets)).or_else(|| {
        let ExprKind::Binary(Operator::Comparison(_), left, right) = &*expr.kind else {
            return None;
        };
        Some([left, right])
    })
}

/// A very long sum is made in halves, to stay within the limit on a chain of operators.
fn sum(mut terms: Vec<Expr>, build: AstBuilder) -> Expr {
    if terms.len() > 100 {
        let second_half = terms.split_off(terms.len() / 2);
        terms = vec![sum(terms, build), sum(second_half, build)];
    }
    let add = |total, term| build.binary(Arithmetic::Add, total, term);
    terms.into_iter().reduce(add).unwrap_or_else(|| build.number(0))
}
