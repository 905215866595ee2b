//! A recursive fn as a tree of cases, and the classical parts that can be read off it.

use super::Context;
use super::lets::{Lets, keeping_faults};
use crate::check::first_call;
use crate::syntax::{
    AstBuilder, Comparison, Expr, ExprKind, ItemId, Logic, Name, Operator, Register,
};

/// With more tests than this, the condition for a base case reads better as a fn of its own.
const TESTS_IN_LINE: usize = 4;

pub(super) enum Cases<'a> {
    /// Any part that has no recursive call, `if`s and all.
    Base(&'a Expr),
    /// A leaf, and the arguments of the call in it, in terms of the parameters.
    Step { leaf: &'a Expr, arguments: Vec<Expr> },
    /// `test` is the `written` condition in terms of the parameters.
    Choice { written: &'a Expr, test: Expr, then: Box<Cases<'a>>, otherwise: Box<Cases<'a>> },
    /// A `let` whose value has no recursive call.
    Let { name: &'a Register, value: &'a Expr, body: Box<Cases<'a>> },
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
    pub(super) fn of(
        body: &'a Expr,
        function: ItemId,
        lets: &mut Lets<'a>,
        context: &mut Context,
    ) -> Cases<'a> {
        if let ExprKind::If { condition, then, otherwise } = &*body.kind {
            let branches =
                [then, otherwise].map(|branch| Cases::of(branch, function, lets, context));
            if let [Cases::Base(_), Cases::Base(_)] = branches {
                return Cases::Base(body);
            }
            let [then, otherwise] = branches.map(Box::new);
            return Cases::Choice {
                written: condition,
                test: lets.without_lets(condition, context),
                then,
                otherwise,
            };
        }
        if let ExprKind::Let { name, value, body: rest } = &*body.kind
            && first_call(value, function).is_none()
        {
            lets.push(&name.name, value);
            let rest = Cases::of(rest, function, lets, context);
            lets.pop();
            let is_base = matches!(rest, Cases::Base(_));
            return if is_base {
                Cases::Base(body)
            } else {
                Cases::Let { name, value, body: rest.into() }
            };
        }
        let Some((call, inner_lets)) = first_call(body, function) else { return Cases::Base(body) };
        for (name, value) in &inner_lets {
            lets.push(name, value);
        }
        let arguments =
            call.operands().map(|argument| lets.without_lets(argument, context)).collect();
        for _ in &inner_lets {
            lets.pop();
        }
        Cases::Step { leaf: body, arguments }
    }

    /// Maps each case with `leaf`, and combines the two sides of each choice with `join`. If `leaf`
    /// leaves out all of one side, the choice becomes its other side.
    pub(super) fn fold<T>(
        &self,
        leaf: &mut impl FnMut(&Cases<'a>) -> Option<T>,
        join: &impl Fn(&Expr, T, T) -> T,
    ) -> Option<T> {
        match self {
            Cases::Base(_) | Cases::Step { .. } => leaf(self),
            Cases::Let { body, .. } => body.fold(leaf, join),
            Cases::Choice { test, then, otherwise, .. } => {
                either_or_both(then.fold(leaf, join), otherwise.fold(leaf, join), |a, b| {
                    join(test, a, b)
                })
            }
        }
    }

    /// The body of `b`.
    pub(super) fn base(&self, context: &mut Context) -> Expr {
        let leaf = |case: &Cases, _: &mut Context| {
            if let Cases::Base(value) = case { Some((*value).clone()) } else { None }
        };
        self.pruned(context, &leaf).expect("the checker requires a base case")
    }

    /// The body of `h`, with `y` in place of the call.
    pub(super) fn step(&self, function: ItemId, y: &Name, context: &mut Context) -> Expr {
        fn with_result(expr: &Expr, function: ItemId, y: &Name, context: &mut Context) -> Expr {
            if expr.is_call_of(function) {
                let arguments = expr.operands().rev();
                return arguments.fold(Expr::register(y), |y, x| keeping_faults(x, y, context));
            }
            let operands = expr.operands().map(|x| with_result(x, function, y, context));
            expr.with_operands(operands.collect())
        }
        let leaf = |case: &Cases, context: &mut Context| {
            let Cases::Step { leaf, .. } = case else { return None };
            Some(with_result(leaf, function, y, context))
        };
        self.pruned(context, &leaf).expect("only a recursive fn is split")
    }

    /// The condition for a base case, in terms of the parameters.
    pub(super) fn base_condition(&self, context: &mut Context) -> Expr {
        let build = context.build;
        let mut leaf = |case: &Cases| {
            Some(if matches!(case, Cases::Base(_)) { IsBase::Always } else { IsBase::Never })
        };
        if let Some(IsBase::When(condition, _)) =
            self.fold(&mut leaf, &|test, a, b| IsBase::choose(test, a, b, build))
        {
            return condition;
        }
        let mut leaf = |case: &Cases| Some(build.number(i32::from(matches!(case, Cases::Base(_)))));
        let value = self.fold(&mut leaf, &|test, a, b| build.conditional(test.clone(), a, b));
        let value = value.expect("every case has a number");
        let call = context.call_new_helper("is_base", value, "1 in a base case, and 0 in a step.");
        build.binary(Comparison::Equal, call, build.number(1))
    }

    /// The fn's body, with each case replaced by what `leaf` returns, or left out if that is
    /// `None`.
    fn pruned(
        &self,
        context: &mut Context,
        leaf: &impl Fn(&Cases, &mut Context) -> Option<Expr>,
    ) -> Option<Expr> {
        let build = context.build;
        match self {
            Cases::Base(_) | Cases::Step { .. } => leaf(self, context),
            Cases::Let { name, value, body } => {
                Some(build.with_let(&name.name, (*value).clone(), body.pruned(context, leaf)?))
            }
            Cases::Choice { written, then, otherwise, .. } => {
                match (then.pruned(context, leaf), otherwise.pruned(context, leaf)) {
                    (Some(a), Some(b)) => Some(build.conditional((*written).clone(), a, b)),
                    (a, b) => Some(keeping_faults(written, a.or(b)?, context)),
                }
            }
        }
    }
}

fn either_or_both<T>(a: Option<T>, b: Option<T>, join: impl FnOnce(T, T) -> T) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(join(a, b)),
        (a, b) => a.or(b),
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
