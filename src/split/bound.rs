//! How many rounds a producer makes.

use super::Context;
use crate::syntax::{Arithmetic, AstBuilder, Body, Builtin, Expr, ExprKind, Operator};

/// The fn's own bound or the default, as an expression that is never negative.
pub(super) fn rounds(context: &Context) -> Expr {
    let build = context.build;
    match &context.function.body {
        Body::Fn { bound: Some(bound), .. } if matches!(*bound.kind, ExprKind::Number(_)) => {
            bound.clone()
        }
        Body::Fn { bound: Some(bound), .. } => {
            build.expression(ExprKind::Builtin(Builtin::Max, vec![bound.clone(), build.number(0)]))
        }
        Body::Fn { bound: None, .. } | Body::Proc(_) => {
            let distances =
                context.arguments().into_iter().chain(gap(context.function.value(), build));
            let magnitudes = distances
                .map(|value| build.expression(ExprKind::Builtin(Builtin::Abs, vec![value])));
            sum(std::iter::once(build.number(1)).chain(magnitudes).collect(), build)
        }
    }
}

/// `l - r` for the first comparison that `body` evaluates, unless that is of a bare parameter with 0.
fn gap(body: &Expr, build: AstBuilder) -> Option<Expr> {
    let (left, right) = first_comparison(body)?;
    let is_zero = |side: &Expr| matches!(&*side.kind, ExprKind::Number(number) if number.is_zero());
    match [(left, right), (right, left)].into_iter().find(|(_, other)| is_zero(other)) {
        Some((side, _)) => side.as_register().is_none().then(|| side.clone()),
        None => Some(build.binary(Arithmetic::Subtract, left.clone(), right.clone())),
    }
}

fn first_comparison(expr: &Expr) -> Option<(&Expr, &Expr)> {
    expr.operands().find_map(first_comparison).or_else(|| {
        let ExprKind::Binary(Operator::Comparison(_), left, right) = &*expr.kind else {
            return None;
        };
        Some((left, right))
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
