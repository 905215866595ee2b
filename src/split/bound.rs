//! How many rounds a producer makes.

use super::Context;
use crate::syntax::{Arithmetic, Body, Builtin, Composer, Expr, ExprKind, Operator};

/// The fn's own bound or the default, as an expression that is never negative.
pub(super) fn rounds(context: &Context) -> Expr {
    let compose = context.compose;
    match &context.function.body {
        Body::Fn { bound: Some(bound), .. } if matches!(*bound.kind, ExprKind::Number(_)) => {
            bound.clone()
        }
        Body::Fn { bound: Some(bound), .. } => compose
            .expression(ExprKind::Builtin(Builtin::Max, vec![bound.clone(), compose.number(0)])),
        _ => {
            let distances =
                context.arguments().into_iter().chain(gap(context.function.value(), compose));
            let magnitudes = distances
                .map(|value| compose.expression(ExprKind::Builtin(Builtin::Abs, vec![value])));
            sum(std::iter::once(compose.number(1)).chain(magnitudes).collect(), compose)
        }
    }
}

/// `l - r` for the first comparison that `body` evaluates, unless that is of a bare parameter with 0.
fn gap(body: &Expr, compose: Composer) -> Option<Expr> {
    let (left, right) = first_comparison(body)?;
    let is_zero = |side: &Expr| matches!(&*side.kind, ExprKind::Number(number) if number.is_zero());
    match [(left, right), (right, left)].into_iter().find(|(_, other)| is_zero(other)) {
        Some((side, _)) => side.as_register().is_none().then(|| side.clone()),
        None => Some(compose.binary(Arithmetic::Subtract, left.clone(), right.clone())),
    }
}

fn first_comparison(expr: &Expr) -> Option<(&Expr, &Expr)> {
    expr.operands().find_map(first_comparison).or(match &*expr.kind {
        ExprKind::Binary(Operator::Comparison(_), left, right) => Some((left, right)),
        _ => None,
    })
}

/// A very long sum is made in halves, to stay within the limit on a chain of operators.
fn sum(mut terms: Vec<Expr>, compose: Composer) -> Expr {
    if terms.len() > 100 {
        let second_half = terms.split_off(terms.len() / 2);
        terms = vec![sum(terms, compose), sum(second_half, compose)];
    }
    let add = |total, term| compose.binary(Arithmetic::Add, total, term);
    terms.into_iter().reduce(add).unwrap_or_else(|| compose.number(0))
}
