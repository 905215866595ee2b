//! The step from the arguments to those of a recursive call, as a reversible proc `p`.

use std::collections::HashSet;

use super::Context;
use super::assignment;
use super::calls::{Calls, Count, Part};
use super::scratch::Scratch;
use crate::base::wording::{clipped, listed};
use crate::base::{Direction, Kind};
use crate::syntax::{
    AstBuilder, Body, Comparison, Expr, ExprKind, Item, ItemId, Name, Param, Stmt, Transfer, Update,
};

/// How many `if`s are lifted out of one call's arguments. Each can double the number of cases.
const MAX_LIFTED: usize = 4;

pub(super) struct Predecessor {
    pub id: ItemId,
    params: Vec<Param>,
    /// The stack, if it needs one.
    pub history: Option<Param>,
    /// What it pushes there, in words.
    pub losses: Vec<String>,
}

/// The new arguments in each step case.
enum Steps {
    Arguments(Vec<Expr>),
    Choice(Expr, Box<Steps>, Box<Steps>),
}

/// Adds `p`. Where there are several calls, its parameter `made` says how many come before this one.
pub(super) fn add(calls: &Calls, made: Option<&Name>, context: &mut Context) -> Predecessor {
    let steps = Steps::of(&calls.0, &Count::default(), made, context)
        .expect("only a recursive fn is split");
    let mut scratch = Scratch::new(context);
    let branch = context.fresh("branch");
    let body = StepEmitter {
        varying: steps.varying(&context.params),
        context,
        scratch: &mut scratch,
        branch,
    }
    .steps(&steps);
    let (losses, history) = (scratch.losses(), scratch.history);
    let history = (!losses.is_empty()).then(|| Param::new(history, Kind::Stack));
    let mut params = context.function.params.clone();
    params.extend(made.cloned().map(Param::integer).into_iter().chain(history.clone()));
    let comment = match (&steps, made) {
        (Steps::Arguments(new), _) => {
            format!("One step down: ({}) becomes ({}).", listed(&context.params), listed(new))
        }
        (Steps::Choice(..), None) => {
            "One step down, to the arguments of the recursive call.".to_owned()
        }
        (Steps::Choice(..), Some(made)) => {
            format!("One step down, to the arguments of call number {made}, from 0.")
        }
    };
    let item = Item::new(context.build.name("p"), params.clone(), Body::Proc(body));
    let item = Item { hides_values: true, ..item };
    Predecessor { id: context.add(item, &clipped(&comment, 200)), params, history, losses }
}

impl Predecessor {
    /// A call on the registers that have the names of its parameters.
    pub(super) fn call(&self, direction: Direction, build: AstBuilder) -> Stmt {
        build.call(
            direction,
            &build.name("p"),
            self.id,
            self.params.iter().map(|param| &param.name),
        )
    }
}

impl Steps {
    /// The steps to the calls of `parts`, which follow `before` others. `None` if there are none.
    fn of(
        parts: &[Part],
        before: &Count,
        made: Option<&Name>,
        context: &mut Context,
    ) -> Option<Steps> {
        let build = context.build;
        let (part, rest) = parts.split_first()?;
        let first = match part {
            Part::Call(arguments) => Steps::lifting(arguments.clone(), MAX_LIFTED),
            Part::Choice(test, then, otherwise) => {
                match [then, otherwise].map(|side| Steps::of(&side.0, before, made, context)) {
                    [Some(then), Some(otherwise)] => Steps::choice(test, then, otherwise),
                    [then, otherwise] => then.or(otherwise)?,
                }
            }
        };
        let Some(name) = made.filter(|_| !rest.is_empty()) else { return Some(first) };
        let after = before.clone().after(part, context);
        let (op, count) = match part {
            Part::Call(_) => (Comparison::Equal, before),
            Part::Choice(..) => (Comparison::Less, &after),
        };
        let is_first = build.binary(op, Expr::register(name), count.clone().into_expr(build));
        Some(Steps::choice(&is_first, first, Steps::of(rest, &after, made, context)?))
    }

    /// Turns `f(if c { a } else { b })` into a choice of `f(a)` and `f(b)`, which may each be
    /// invertible.
    fn lifting(arguments: Vec<Expr>, budget: usize) -> Steps {
        if budget > 0
            && let Some(condition) = arguments.iter().find_map(outermost_condition)
        {
            let [then, otherwise] = [true, false].map(|holds| {
                let simpler =
                    arguments.iter().map(|argument| assuming(argument.clone(), condition, holds));
                Steps::lifting(simpler.collect(), budget - 1)
            });
            return Steps::Choice(condition.clone(), then.into(), otherwise.into());
        }
        Steps::Arguments(arguments)
    }

    /// Two cases that make the same call need no choice here. `h` still makes it.
    fn choice(condition: &Expr, then: Steps, otherwise: Steps) -> Steps {
        match (&then, &otherwise) {
            (Steps::Arguments(a), Steps::Arguments(b)) if a == b => then,
            _ => Steps::Choice(condition.clone(), then.into(), otherwise.into()),
        }
    }

    /// The parameters that some case changes.
    fn varying<'n>(&self, params: &'n [Name]) -> HashSet<&'n str> {
        match self {
            Steps::Arguments(new) => {
                let changed = params.iter().zip(new).filter(|(param, new)| !new.is_register(param));
                changed.map(|(param, _)| &*param.text).collect()
            }
            Steps::Choice(_, then, otherwise) => &then.varying(params) | &otherwise.varying(params),
        }
    }

    /// An expression for the number of the case that applies, counting from `next`.
    fn numbering(&self, next: &mut usize, build: AstBuilder) -> Expr {
        match self {
            Steps::Arguments(_) => {
                *next += 1;
                build.number(*next - 1)
            }
            Steps::Choice(condition, then, otherwise) => build.conditional(
                condition.clone(),
                then.numbering(next, build),
                otherwise.numbering(next, build),
            ),
        }
    }
}

fn outermost_condition(expr: &Expr) -> Option<&Expr> {
    if let ExprKind::If { condition, .. } = &*expr.kind {
        return Some(condition);
    }
    expr.operands().find_map(outermost_condition)
}

/// `expr`, given whether the condition `known` holds.
fn assuming(mut expr: Expr, known: &Expr, holds: bool) -> Expr {
    if let ExprKind::If { condition, then, otherwise } = &*expr.kind {
        return match (condition == known, holds) {
            (true, true) => then.clone(),
            (true, false) => otherwise.clone(),
            (false, _) => expr,
        };
    }
    for operand in expr.operands_mut() {
        let taken = std::mem::replace(operand, Expr::number(0, &operand.span));
        *operand = assuming(taken, known, holds);
    }
    expr
}

struct StepEmitter<'a, 'c> {
    context: &'a Context<'c>,
    scratch: &'a mut Scratch,
    varying: HashSet<&'a str>,
    branch: Name,
}

impl StepEmitter<'_, '_> {
    fn steps(&mut self, steps: &Steps) -> Vec<Stmt> {
        let build = self.context.build;
        match steps {
            Steps::Arguments(new) => assignment::assign(new, self.context, self.scratch),
            // A test of parameters that never change can be made again on the way back.
            Steps::Choice(test, then, otherwise)
                if test.registers().iter().all(|x| !self.varying.contains(&*x.name.text)) =>
            {
                vec![build.choice(test.clone(), self.steps(then), self.steps(otherwise))]
            }
            Steps::Choice(..) => {
                self.scratch.record_loss("the branch taken".into());
                let mut body =
                    vec![build.update(Update::Add, &self.branch, steps.numbering(&mut 0, build))];
                body.extend(self.numbered(steps, &mut 0));
                body.push(build.transfer(Transfer::Push, &self.branch, &self.scratch.history));
                vec![build.with_ancillas([&self.branch], body)]
            }
        }
    }

    /// Chooses among `steps` by their numbers, which `branch` holds, counting from `next`.
    fn numbered(&mut self, steps: &Steps, next: &mut usize) -> Vec<Stmt> {
        let build = self.context.build;
        let first = *next;
        let Steps::Choice(_, then, otherwise) = steps else {
            *next += 1;
            return self.steps(steps);
        };
        let then = self.numbered(then, next);
        let (op, number) =
            if *next == first + 1 { (Comparison::Equal, first) } else { (Comparison::Less, *next) };
        let test = build.binary(op, Expr::register(&self.branch), build.number(number));
        vec![build.choice(test, then, self.numbered(otherwise, next))]
    }
}
