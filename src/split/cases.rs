//! A recursive fn as a tree of cases, and the classical parts that can be read off it.

use super::Context;
use crate::syntax::{
    AstBuilder, Callee, Comparison, Expr, ExprKind, ItemId, Logic, Name, Operator,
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
    TooComplex,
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
        self.pruned(context.build, |case| {
            if let Cases::Base(value) = case { Some((*value).clone()) } else { None }
        })
    }

    /// The body of `h`, with `y` in place of the call.
    pub(super) fn step(&self, y: &Name, context: &Context) -> Expr {
        self.pruned(context.build, |case| {
            let Cases::Step { leaf, call } = case else { return None };
            Some(leaf.replacing(call, &Expr::register(y)))
        })
    }

    /// The condition for a base case, and the helper fn that it calls, if it needs one.
    pub(super) fn base_condition(&self, context: &mut Context) -> (Expr, Option<ItemId>) {
        let build = context.build;
        let mut leaf = |case: &Cases| {
            Some(if matches!(case, Cases::Base(_)) { IsBase::Always } else { IsBase::Never })
        };
        if let Some(IsBase::When(condition, _)) =
            self.fold(&mut leaf, &|test, a, b| IsBase::choose(test, a, b, build))
        {
            return (condition, None);
        }
        let value = self
            .pruned(build, |case| Some(build.number(i32::from(matches!(case, Cases::Base(_))))));
        let (name, params) = (build.name("is_base"), context.params.clone());
        let helper =
            context.add_fn(&name.text, &params, value, "1 in a base case, and 0 in a step.");
        let call = ExprKind::Call(Callee { name, item: Some(helper) }, context.arguments());
        (build.binary(Comparison::Equal, build.expression(call), build.number(1)), Some(helper))
    }

    fn pruned(&self, build: AstBuilder, mut leaf: impl FnMut(&Cases<'a>) -> Option<Expr>) -> Expr {
        let join = |condition: &Expr, then, otherwise| {
            build.conditional(condition.clone(), then, otherwise)
        };
        self.fold(&mut leaf, &join).expect("the checker requires a base case and a step")
    }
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

fn call_in(expr: &Expr, function: ItemId) -> Option<&Expr> {
    if expr.is_call_of(function) {
        Some(expr)
    } else {
        expr.operands().find_map(|inner| call_in(inner, function))
    }
}
