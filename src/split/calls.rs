//! The recursive calls that a fn makes, in the order in which it makes them; and `h`, which is the fn
//! with their results in their places.

use super::Context;
use super::lets::{Lets, keeping_faults};
use crate::base::Kind;
use crate::syntax::{AstBuilder, Expr, ExprKind, Name, Register};

/// A larger count of calls becomes a fn of its own, since every later call repeats it.
const MAX_COUNT_SIZE: usize = 100;

/// What evaluating an expression calls, in order. Tests and arguments are in terms of the parameters.
/// If one needs the result of an earlier call, it makes that call again, classically.
#[derive(Default)]
pub(super) struct Calls(pub Vec<Part>);

pub(super) enum Part {
    /// With its integer arguments.
    Call(Vec<Expr>),
    /// At least one side makes a call.
    Choice(Expr, Calls, Calls),
}

/// A number of calls: a constant, and terms that depend on the parameters.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Count {
    constant: usize,
    terms: Vec<Expr>,
}

impl Calls {
    /// The calls in the fn's body, and the body of an `h` that reads their values from `results`.
    pub(super) fn of(results: &Name, context: &mut Context) -> (Calls, Expr) {
        let body = context.function.value();
        let mut search = Search { context, results, lets: Lets::default(), made: Count::default() };
        let mut calls = Calls::default();
        let step = search.visit(body, true, &mut calls);
        (calls, step)
    }

    /// The most that are made on any path.
    pub(super) fn most(&self) -> usize {
        let most = |part: &Part| match part {
            Part::Call(_) => 1,
            Part::Choice(_, then, otherwise) => then.most().max(otherwise.most()),
        };
        self.0.iter().map(most).sum()
    }

    /// Leaves out each call that has surely been made already, as in `f(n - 1) * f(n - 1)`.
    pub(super) fn distinct(&self) -> Calls {
        self.not_among(&mut Vec::new())
    }

    fn not_among<'a>(&'a self, made: &mut Vec<&'a [Expr]>) -> Calls {
        let outer = made.len();
        let mut kept = Calls::default();
        for part in &self.0 {
            match part {
                Part::Call(arguments) if made.contains(&&arguments[..]) => {}
                Part::Call(arguments) => {
                    made.push(arguments);
                    kept.0.push(Part::Call(arguments.clone()));
                }
                Part::Choice(test, then, otherwise) => {
                    kept.push_choice(
                        || test.clone(),
                        then.not_among(made),
                        otherwise.not_among(made),
                    );
                }
            }
        }
        made.truncate(outer);
        kept
    }

    fn push_choice(&mut self, test: impl FnOnce() -> Expr, then: Calls, otherwise: Calls) -> bool {
        let makes_calls = !then.0.is_empty() || !otherwise.0.is_empty();
        if makes_calls {
            self.0.push(Part::Choice(test(), then, otherwise));
        }
        makes_calls
    }

    pub(super) fn count(&self, context: &mut Context) -> Count {
        self.0.iter().fold(Count::default(), |count, part| count.after(part, context))
    }
}

impl Count {
    /// The count once the calls of `part` have been made too.
    pub(super) fn after(mut self, part: &Part, context: &mut Context) -> Count {
        let build = context.build;
        let Part::Choice(test, then, otherwise) = part else {
            self.constant += 1;
            return self;
        };
        let (then, otherwise) = (then.count(context), otherwise.count(context));
        if self.terms.iter().map(Expr::size).sum::<usize>() > MAX_COUNT_SIZE {
            let earlier = build.sum(self.terms);
            self.terms =
                vec![context.call_helper("some_calls", earlier, "A part of the number of calls.")];
        }
        if then.terms.is_empty() && then == otherwise {
            self.constant += then.constant;
        } else {
            self.terms.push(build.conditional(
                test.clone(),
                then.into_expr(build),
                otherwise.into_expr(build),
            ));
        }
        self
    }

    pub(super) fn into_expr(self, build: AstBuilder) -> Expr {
        let constant = (self.constant > 0).then(|| build.number(self.constant));
        build.sum(constant.into_iter().chain(self.terms).collect())
    }
}

/// A walk over the fn's body, in the order of its evaluation.
struct Search<'s, 'a> {
    context: &'s mut Context<'a>,
    results: &'s Name,
    lets: Lets<'a>,
    /// The calls that come before the present place.
    made: Count,
}

impl<'a> Search<'_, 'a> {
    /// Adds the calls in `expr` to `calls`, and returns what `h` has in its place. `is_needed` says
    /// that no call is made unless here, so that `h` can leave out the cases that make none.
    fn visit(&mut self, expr: &'a Expr, is_needed: bool, calls: &mut Calls) -> Expr {
        let build = self.context.build;
        let earlier = calls.0.len();
        if let ExprKind::Let { name, value, body } = &*expr.kind {
            let new_value = self.visit(value, false, calls);
            self.lets.push(&name.name, value);
            let body = self.visit(body, is_needed && calls.0.len() == earlier, calls);
            self.lets.pop();
            return expr.with_operands(vec![new_value, body]);
        }
        if let Some((test, branches)) = expr.as_choice() {
            let new_test = self.visit(test, false, calls);
            let is_needed = is_needed && calls.0.len() == earlier;
            let before = self.made.clone();
            let [(then, new_then), (otherwise, new_otherwise)] = branches.map(|branch| {
                let mut calls = Calls::default();
                let new = branch.map(|branch| self.visit(branch, is_needed, &mut calls));
                self.made = before.clone();
                (calls, new)
            });
            let only = match (then.0.is_empty(), otherwise.0.is_empty()) {
                (false, true) if is_needed => new_then.clone(),
                (true, false) if is_needed => new_otherwise.clone(),
                _ => None,
            };
            let makes_calls =
                calls.push_choice(|| self.lets.without_lets(test, self.context), then, otherwise);
            // Only a later call needs the count, which takes time for each case inside this one.
            if makes_calls && !is_needed {
                self.made = before.after(&calls.0[calls.0.len() - 1], self.context);
            }
            return match only {
                Some(only) => keeping_faults(test, new_test, only, self.context),
                None => expr.with_operands(
                    [Some(new_test), new_then, new_otherwise].into_iter().flatten().collect(),
                ),
            };
        }
        let operands: Vec<_> =
            expr.operands().map(|operand| self.visit(operand, false, calls)).collect();
        if !self.context.is_recursive_call(expr) {
            return expr.with_operands(operands);
        }
        let params = expr.operands().zip(&self.context.function.params);
        let integers = params.filter(|(_, param)| param.kind != Kind::Stack);
        let call =
            Part::Call(integers.map(|(x, _)| self.lets.without_lets(x, self.context)).collect());
        let mut result = build.expression(ExprKind::Cell(
            Register::new(self.results.clone()),
            self.made.clone().into_expr(build),
        ));
        self.made = std::mem::take(&mut self.made).after(calls.0.push_mut(call), self.context);
        if expr.is_condition() {
            result = build.equals_one(result);
        }
        let arguments = expr.operands().rev().zip(operands.into_iter().rev());
        arguments
            .fold(result, |rest, (written, new)| keeping_faults(written, new, rest, self.context))
    }
}
