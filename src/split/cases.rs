//! A recursive fn as a tree of cases, and the classical parts that can be read off it.

use super::Context;
use crate::syntax::{
    Callee, Comparison, Composer, Expr, ExprKind, Item, ItemId, Logic, Name, Operator,
};

/// With more tests than this, the condition for a base case reads better as a fn of its own.
const TESTS_IN_LINE: usize = 4;

pub(super) enum Cases<'a> {
    /// Any part that has no recursive call, `if`s and all.
    Base(&'a Expr),
    /// A leaf, and the call in it.
    Step {
        leaf: &'a Expr,
        call: &'a Expr,
    },
    Choice {
        condition: &'a Expr,
        then: Box<Cases<'a>>,
        otherwise: Box<Cases<'a>>,
    },
}

/// When a part of the tree ends in a base case.
enum IsBase {
    Always,
    Never,
    /// With the number of tests in the condition.
    When(Expr, usize),
    /// The condition would be hard to read.
    Tangled,
}

impl<'a> Cases<'a> {
    /// `body` has passed the checker, as that of fn `function`.
    pub(super) fn of(body: &'a Expr, function: ItemId) -> Cases<'a> {
        let ExprKind::If { condition, then, otherwise } = &*body.kind else {
            return call_in(body, function)
                .map_or(Cases::Base(body), |call| Cases::Step { leaf: body, call });
        };
        match (Cases::of(then, function), Cases::of(otherwise, function)) {
            (Cases::Base(_), Cases::Base(_)) => Cases::Base(body),
            (then, otherwise) => {
                Cases::Choice { condition, then: then.into(), otherwise: otherwise.into() }
            }
        }
    }

    /// Joins what `leaf` gives for each case. A choice with nothing on one side is its other side.
    pub(super) fn fold<T>(
        &self,
        leaf: &mut impl FnMut(&Cases<'a>) -> Option<T>,
        join: &impl Fn(&'a Expr, T, T) -> T,
    ) -> Option<T> {
        let Cases::Choice { condition, then, otherwise } = self else { return leaf(self) };
        match (then.fold(leaf, join), otherwise.fold(leaf, join)) {
            (Some(then), Some(otherwise)) => Some(join(condition, then, otherwise)),
            (then, otherwise) => then.or(otherwise),
        }
    }

    /// The body of `b`.
    pub(super) fn base(&self, context: &Context) -> Expr {
        self.pruned(context.compose, |case| {
            if let Cases::Base(value) = case { Some((*value).clone()) } else { None }
        })
    }

    /// The body of `h`, with `y` in place of the call.
    pub(super) fn step(&self, y: &Name, context: &Context) -> Expr {
        self.pruned(context.compose, |case| {
            let Cases::Step { leaf, call } = case else { return None };
            Some(leaf.replacing(call, &Expr::register(y)))
        })
    }

    /// The condition for a base case, and the fn that it calls, if any, whose id is to be `helper`.
    pub(super) fn base_condition(&self, context: &Context, helper: ItemId) -> (Expr, Option<Item>) {
        let compose = context.compose;
        let mut leaf = |case: &Cases| {
            Some(if matches!(case, Cases::Base(_)) { IsBase::Always } else { IsBase::Never })
        };
        if let Some(IsBase::When(condition, _)) =
            self.fold(&mut leaf, &|test, a, b| IsBase::choose(test, a, b, compose))
        {
            return (condition, None);
        }
        let value = self.pruned(compose, |case| {
            Some(compose.number(i32::from(matches!(case, Cases::Base(_)))))
        });
        let item = context.function(
            "is_base",
            &context.params,
            value,
            "1 in a base case, and 0 in a step.",
        );
        let call =
            ExprKind::Call(Callee { name: item.name.clone(), item: helper }, context.arguments());
        (compose.binary(Comparison::Equal, compose.expression(call), compose.number(1)), Some(item))
    }

    fn pruned(&self, compose: Composer, mut leaf: impl FnMut(&Cases<'a>) -> Option<Expr>) -> Expr {
        let join = |condition: &Expr, then, otherwise| {
            compose.conditional(condition.clone(), then, otherwise)
        };
        self.fold(&mut leaf, &join).expect("the checker requires a base case and a step")
    }
}

impl IsBase {
    fn choose(test: &Expr, then: IsBase, otherwise: IsBase, compose: Composer) -> IsBase {
        use IsBase::{Always, Never, Tangled, When};
        let (first, op, rest, tests) = match (then, otherwise) {
            (Never, Never) => return Never,
            (Always, Never) => return When(test.clone(), 1),
            (Never, Always) => return When(negation(test, compose), 1),
            (Always, When(rest, tests)) => (test.clone(), Logic::Or, rest, tests),
            (Never, When(rest, tests)) => (negation(test, compose), Logic::And, rest, tests),
            (When(rest, tests), Always) => (negation(test, compose), Logic::Or, rest, tests),
            (When(rest, tests), Never) => (test.clone(), Logic::And, rest, tests),
            _ => return Tangled,
        };
        if tests < TESTS_IN_LINE {
            When(joined(first, op, rest, compose), tests + 1)
        } else {
            Tangled
        }
    }
}

/// `first op rest`, grouped to the left so that it prints without parentheses.
fn joined(first: Expr, op: Logic, rest: Expr, compose: Composer) -> Expr {
    match *rest.kind {
        ExprKind::Binary(inner, left, right) if inner == op.into() => {
            compose.binary(op, joined(first, op, left, compose), right)
        }
        kind => compose.binary(op, first, Expr::new(kind, &rest.span)),
    }
}

fn negation(condition: &Expr, compose: Composer) -> Expr {
    match &*condition.kind {
        ExprKind::Not(inner) => inner.clone(),
        ExprKind::Binary(Operator::Comparison(op), a, b) => {
            compose.binary(op.negated(), a.clone(), b.clone())
        }
        _ => compose.expression(ExprKind::Not(condition.clone())),
    }
}

fn call_in(expr: &Expr, function: ItemId) -> Option<&Expr> {
    if expr.is_call_of(function) {
        Some(expr)
    } else {
        expr.operands().find_map(|inner| call_in(inner, function))
    }
}
