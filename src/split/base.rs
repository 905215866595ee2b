//! The base cases, which make no recursive call: when one applies, and `b`, which gives its value.

use super::Context;
use super::calls::{Calls, Part};
use super::lets::keeping_faults;
use crate::syntax::{AstBuilder, Expr, ExprKind, ItemId, Logic, Operator, Param};

/// With more tests than this, the condition for a base case reads better as a fn of its own.
const TESTS_IN_LINE: usize = 4;

/// Adds `b`.
pub(super) fn add(params: &[Param], context: &mut Context) -> ItemId {
    let value =
        without_calls(context.function.value(), context).expect("the checker requires a base case");
    context.add_fn("b", params, value, "The value in a base case.")
}

/// `expr`, without the cases that make a recursive call. `None` if all do.
fn without_calls(expr: &Expr, context: &mut Context) -> Option<Expr> {
    if context.is_recursive_call(expr) {
        return None;
    }
    let Some((written, branches)) = expr.as_choice() else {
        let operands = expr.operands().map(|operand| without_calls(operand, context));
        return Some(expr.with_operands(operands.collect::<Option<_>>()?));
    };
    let test = without_calls(written, context)?;
    let kept = branches.map(|branch| branch.map(|branch| without_calls(branch, context)));
    let truth = |holds| context.build.expression(ExprKind::Truth(holds));
    let only = match kept {
        [Some(None), Some(only)] | [Some(only), Some(None)] => only?,
        [Some(None), None] => truth(false),
        [None, Some(None)] => truth(true),
        // `c && true` and `c || false`.
        [Some(Some(second)), None] if second == truth(true) => return Some(test),
        [None, Some(Some(second))] if second == truth(false) => return Some(test),
        _ => {
            return Some(expr.with_operands(
                [test].into_iter().chain(kept.into_iter().flatten().flatten()).collect(),
            ));
        }
    };
    Some(keeping_faults(written, test, only, context))
}

/// The condition for a base case of a linear fn, in terms of the parameters.
pub(super) fn condition(calls: &Calls, context: &mut Context) -> Expr {
    let build = context.build;
    let leaf = |is_base| if is_base { IsBase::Always } else { IsBase::Never };
    if let IsBase::When(condition, _) =
        fold(calls, &leaf, &|test, a, b| IsBase::choose(test, a, b, build))
    {
        return condition;
    }
    let leaf = |is_base| build.number(i32::from(is_base));
    let value = fold(calls, &leaf, &|test, a, b| build.conditional(test.clone(), a, b));
    let call = context.call_helper("is_base", value, "1 in a base case, and 0 in a step.");
    build.equals_one(call)
}

/// Maps each case of a linear fn with `leaf`, which is told whether it is a base case, and combines
/// the two sides of each choice with `join`.
fn fold<T>(calls: &Calls, leaf: &impl Fn(bool) -> T, join: &impl Fn(&Expr, T, T) -> T) -> T {
    match calls.0.first() {
        None => leaf(true),
        Some(Part::Call(_)) => leaf(false),
        Some(Part::Choice(test, then, otherwise)) => {
            join(test, fold(then, leaf, join), fold(otherwise, leaf, join))
        }
    }
}

/// When a part of the tree ends in a base case.
enum IsBase {
    Always,
    Never,
    /// With the number of tests in the condition.
    When(Expr, usize),
    /// The condition would be hard to read.
    TooComplex,
}

impl IsBase {
    fn choose(test: &Expr, then: IsBase, otherwise: IsBase, build: AstBuilder) -> IsBase {
        use IsBase::{Always, Never, TooComplex, When};
        let (first, op, rest, tests) = match (then, otherwise) {
            (Never, Never) => return Never,
            (Always, Never) => return When(test.clone(), 1),
            (Never, Always) => return When(negation(test, build), 1),
            (Always, When(rest, tests)) => (test.clone(), Logic::Or, rest, tests),
            (Never, When(rest, tests)) => (negation(test, build), Logic::And, rest, tests),
            (When(rest, tests), Always) => (negation(test, build), Logic::Or, rest, tests),
            (When(rest, tests), Never) => (test.clone(), Logic::And, rest, tests),
            _ => return TooComplex,
        };
        if tests < TESTS_IN_LINE {
            When(joined(first, op, rest, build), tests + 1)
        } else {
            TooComplex
        }
    }
}

/// `first op rest`, grouped to the left so that it prints without parentheses.
fn joined(first: Expr, op: Logic, rest: Expr, build: AstBuilder) -> Expr {
    if let ExprKind::Binary(inner, left, right) = &*rest.kind
        && *inner == op.into()
    {
        return build.binary(op, joined(first, op, left.clone(), build), right.clone());
    }
    build.binary(op, first, rest)
}

fn negation(condition: &Expr, build: AstBuilder) -> Expr {
    if let ExprKind::Not(inner) = &*condition.kind {
        inner.clone()
    } else if let ExprKind::Binary(Operator::Comparison(op), a, b) = &*condition.kind {
        build.binary(op.negated(), a.clone(), b.clone())
    } else {
        build.expression(ExprKind::Not(condition.clone()))
    }
}
