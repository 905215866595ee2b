//! Translates the `from` loop.
//!
//! `from c do P loop Q until d` runs P, and then `Q P` until d holds. Our `until` loop has one block,
//! so in general a register tells the first round and the last from the others. The common cases need
//! none.

use std::cmp::Ordering;

use super::expressions::literal;
use super::helpers::combined;
use super::translator::Translator;
use super::tree::{Statement, Term};
use crate::base::{ErrorKind, Kind, Result};
use crate::syntax::{
    Ancilla, Arithmetic, AstBuilder, Basic, Comparison, Expr, ExprKind, Logic, Name, Role, Stmt,
    StmtKind, Unary, Update,
};

/// The bound of a loop whose rounds cannot be foreseen is ten to this power.
const BOUND_DIGITS: u32 = 300;
/// A `do` part of at most this many simple statements is written twice.
const MAX_COPIED: usize = 3;

/// A condition `register == value`, where each round moves the register the same way and leaves the
/// value alone. So it holds at most once.
struct Counter<'e> {
    register: &'e Expr,
    value: &'e Expr,
    rises: bool,
}

impl Translator<'_> {
    pub(super) fn conditional_loop(
        &mut self,
        statement: &Statement,
        [entry, exit]: [&Term; 2],
        [first, second]: [&[Statement]; 2],
    ) -> Result<Vec<Stmt>> {
        let stage = self.variables.fresh("stage", &statement.heading);
        let mark = self.variables.mark();
        let first = self.block(first);
        let in_first = mark..self.variables.mark();
        let second = self.block(second);
        self.variables.release([&stage]);
        let (entry, exit) = (self.condition(entry)?, self.condition(exit)?);
        if first.is_empty() {
            return Ok(vec![self.until(statement, mark, [entry, exit], second)]);
        }
        if second.is_empty()
            && let Some(ends) = self.at_least_once(mark, [&entry, &exit], &first)
        {
            let (bound, [entry, exit]) =
                (self.bound(statement, mark, [&entry, &exit], &first), ends);
            return Ok(vec![statement.translated(StmtKind::Until {
                bound,
                entry,
                exit,
                body: first,
            })]);
        }
        if first.len() <= MAX_COPIED && first.iter().all(Stmt::is_basic) {
            let is_untouched = |end| self.variables.is_fixed_between(in_first.clone(), end);
            if is_untouched(&entry) {
                let the_loop =
                    self.until(statement, mark, [entry, exit], [second, first.clone()].concat());
                return Ok([first, vec![the_loop]].concat());
            } else if is_untouched(&exit) {
                let the_loop =
                    self.until(statement, mark, [entry, exit], [first.clone(), second].concat());
                return Ok([vec![the_loop], first].concat());
            }
        }
        let at_ends = |block| [&entry, &exit].map(|end| self.counter(end, mark, block));
        let ([a, b], [c, d]) = (at_ends(&first), at_ends(&second));
        let rounds = distance(a.or(c).as_ref(), b.or(d).as_ref());
        let build = AstBuilder(&statement.heading);
        let bound =
            rounds.map_or(no_bound(build), |x| combined(Arithmetic::Add, &x, &build.number(1)));
        Ok(vec![staged(statement, &stage, bound, [entry, exit], [first, second])])
    }

    /// `from entry do body until exit`, if a counter tells that there has been a round.
    fn at_least_once(
        &self,
        mark: usize,
        [entry, exit]: [&Expr; 2],
        body: &[Stmt],
    ) -> Option<[Expr; 2]> {
        let elsewhere = |Counter { register, value, .. }: Counter, end: &Expr| {
            let build = AstBuilder(&end.span);
            let moved = build.binary(Comparison::Unequal, register.clone(), value.clone());
            build.binary(Logic::And, moved, end.clone())
        };
        match [entry, exit].map(|end| self.counter(end, mark, body)) {
            [Some(a), Some(b)] if a.is_apart_from(&b) => Some([entry.clone(), exit.clone()]),
            [Some(counter), _] => Some([entry.clone(), elsewhere(counter, exit)]),
            [None, Some(counter)] => Some([elsewhere(counter, entry), exit.clone()]),
            [None, None] => None,
        }
    }

    /// `body` has been translated since `mark`.
    pub(super) fn until(
        &self,
        statement: &Statement,
        mark: usize,
        [entry, exit]: [Expr; 2],
        body: Vec<Stmt>,
    ) -> Stmt {
        let bound = self.bound(statement, mark, [&entry, &exit], &body);
        statement.translated(StmtKind::Until { bound, entry, exit, body })
    }

    fn bound(&self, statement: &Statement, mark: usize, ends: [&Expr; 2], body: &[Stmt]) -> Expr {
        let [entry, exit] = ends.map(|end| self.counter(end, mark, body));
        distance(entry.as_ref(), exit.as_ref()).unwrap_or(no_bound(AstBuilder(&statement.heading)))
    }

    fn counter<'e>(&self, condition: &'e Expr, mark: usize, body: &[Stmt]) -> Option<Counter<'e>> {
        let ExprKind::Binary(op, register, value) = &*condition.kind else { return None };
        let name = &register.as_register().filter(|_| *op == Comparison::Equal.into())?.name;
        let sign = body.iter().find_map(|stmt| {
            let Basic::Update { op, target, amount, modulus: None } = stmt.as_basic()? else {
                return None;
            };
            let sign =
                literal(amount).filter(|_| target.is_register(name) && *op != Update::Xor)?.sign();
            Some(if *op == Update::Add { sign } else { sign.reverse() })
        })?;
        let is_steady =
            self.variables.writes(mark, name) == 1 && self.variables.is_fixed(mark, value);
        (is_steady && sign.is_ne()).then_some(Counter {
            register,
            value,
            rises: sign == Ordering::Greater,
        })
    }
}

impl Counter<'_> {
    /// Whether the two cannot hold at once.
    fn is_apart_from(&self, other: &Counter) -> bool {
        let values = literal(self.value).zip(literal(other.value));
        self.register == other.register && values.is_some_and(|(a, b)| a != b)
    }
}

/// A counter that goes from one value to another moves at most as often as they are apart.
fn distance(entry: Option<&Counter>, exit: Option<&Counter>) -> Option<Expr> {
    let (entry, exit) = entry.zip(exit).filter(|(entry, exit)| entry.register == exit.register)?;
    let (low, high) = if entry.rises { (entry, exit) } else { (exit, entry) };
    Some(combined(Arithmetic::Subtract, high.value, low.value))
}

fn no_bound(build: AstBuilder) -> Expr {
    build.power(10, BOUND_DIGITS)
}

/// The general form. Each statement gets the place where it happens, for errors and the debugger.
fn staged(
    statement: &Statement,
    stage: &Name,
    bound: Expr,
    [entry, exit]: [Expr; 2],
    [first, second]: [Vec<Stmt>; 2],
) -> Stmt {
    let build = AstBuilder(&statement.heading);
    let [is_first, is_last] = [Comparison::Less, Comparison::Greater]
        .map(|op| build.binary(op, Expr::register(stage), build.number(0)));
    let (at_entry, at_exit) = (entry.span.clone(), exit.span.clone());
    let change = |op, span| AstBuilder(span).unary(op, stage);
    let check = |kind, span, rule: &str| {
        Stmt::new(kind, span).with_role(Role::Fails(ErrorKind::Assertion, rule.into()))
    };

    let then = vec![change(Unary::Inc, &at_entry)];
    let enter =
        StmtKind::IfFi { entry: is_first.clone(), then, otherwise: Vec::new(), exit: entry };
    let enter = check(enter, &at_entry, "the `from` condition must hold on entry, and only then");
    let start = second.first().map_or(&at_exit, |stmt| &stmt.span).to(&at_exit);
    let then = vec![change(Unary::Inc, &at_exit)];
    let leave = StmtKind::IfFi { entry: exit, then, otherwise: second, exit: is_last.clone() };
    let leave = check(leave, &at_exit, "the `until` condition must hold at the end, and only then");

    let body = [vec![enter], first, vec![Stmt { span: start, ..leave }]].concat();
    let the_loop =
        statement.translated(StmtKind::Until { bound, entry: is_first, exit: is_last, body });
    let at_start = statement.span.start();
    let [before, after] =
        [&at_start, &at_exit].map(|span| change(Unary::Dec, span).with_role(Role::Bookkeeping));
    let body = vec![before, the_loop, after];
    let ancillas = vec![Ancilla::new(stage.clone(), Kind::Integer, None)];
    let comment = format!("`{stage}` is -1 before the first round, and 1 after the last.");
    statement.translated(StmtKind::Ancilla { ancillas, body }).with_comment(comment)
}
