//! Translates `from` and `iterate`.
//!
//! `from c do P loop Q until d` runs P, and then `Q P` until d holds. Our `until` loop has one block,
//! so in general a register tells the first round and the last from the others. The common cases need
//! none.

use std::cmp::Ordering;

use super::expressions::{literal, mismatch};
use super::helpers::combined;
use super::translator::{Translator, required};
use super::tree::{Declaration, IntType, Statement, Term, TermKind};
use super::variables::Variable;
use crate::base::{Direction, ErrorKind, Int, Kind, Result};
use crate::syntax::{
    Ancilla, Arithmetic, AstBuilder, Basic, Builtin, Comparison, Expr, ExprKind, Logic, Radix,
    Range, Register, Role, Stmt, StmtKind, Unary, Update,
};

/// The bound of a loop whose rounds cannot be foreseen is ten to this power. It is the most that
/// native code can count.
const BOUND_DIGITS: u32 = 75;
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
    pub(super) fn general_loop(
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
        if second.is_empty() {
            let [at_entry, at_exit] = [&entry, &exit].map(|end| self.counter(end, mark, &first));
            // There is at least one round, after which the counter is not where it was.
            let elsewhere = |counter: Counter, end: &Expr| {
                let build = AstBuilder(&end.span);
                let moved = build.binary(
                    Comparison::Unequal,
                    counter.register.clone(),
                    counter.value.clone(),
                );
                build.binary(Logic::And, moved, end.clone())
            };
            let bound = bound(statement, at_entry.as_ref().zip(at_exit.as_ref()));
            let ends = match (at_entry, at_exit) {
                (Some(a), Some(b)) if a.is_apart_from(&b) => Some([entry.clone(), exit.clone()]),
                (Some(counter), _) => Some([entry.clone(), elsewhere(counter, &exit)]),
                (None, Some(counter)) => Some([elsewhere(counter, &entry), exit.clone()]),
                (None, None) => None,
            };
            if let Some([entry, exit]) = ends {
                return Ok(vec![statement.translated(StmtKind::Until {
                    bound,
                    entry,
                    exit,
                    body: first,
                })]);
            }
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

        // The stage is -1 before the first round, 0 between rounds, and 1 after the last.
        let build = AstBuilder(&statement.heading);
        let stage_is = |op| build.binary(op, Expr::register(&stage), build.number(0));
        let advance = |at: &Expr| vec![AstBuilder(&at.span).unary(Unary::Inc, &stage)];
        let check = |kind, span, message: &str| {
            Stmt::new(kind, span).with_role(Role::Fails(ErrorKind::Assertion, message.into()))
        };
        let (entry_span, exit_span) = (entry.span.clone(), exit.span.clone());
        let enter = StmtKind::IfFi {
            entry: stage_is(Comparison::Less),
            then: advance(&entry),
            otherwise: Vec::new(),
            exit: entry,
        };
        let enter =
            check(enter, &entry_span, "the `from` condition must hold on entry, and only then");
        let leave = StmtKind::IfFi {
            then: advance(&exit),
            entry: exit,
            otherwise: second,
            exit: stage_is(Comparison::Greater),
        };
        let leave =
            check(leave, &exit_span, "the `until` condition must hold at the end, and only then");
        let leave = Stmt {
            span: first.last().map_or(&exit_span, |last| &last.span).end().to(&exit_span),
            ..leave
        };
        let the_loop = statement.translated(StmtKind::Until {
            bound: bound(statement, None),
            entry: stage_is(Comparison::Less),
            exit: stage_is(Comparison::Greater),
            body: [vec![enter], first, vec![leave]].concat(),
        });
        let step = || AstBuilder(&statement.heading).unary(Unary::Dec, &stage);
        let ancillas = vec![Ancilla::new(stage.clone(), Kind::Integer, None)];
        let last = Stmt::new(step().kind, &exit_span);
        Ok(vec![statement.translated(StmtKind::Ancilla {
            ancillas,
            body: vec![Stmt { span: statement.span.start(), ..step() }, the_loop, last],
        })])
    }

    /// Jana moves the index on by `step` until it is `end + step`, which it must meet exactly.
    pub(super) fn iterate(
        &mut self,
        statement: &Statement,
        index: &Declaration,
        step: Option<&Term>,
        end: &Term,
        body: &[Statement],
    ) -> Result<Vec<Stmt>> {
        let (Some(of), Some(start), []) = (index.of, &index.initial, &index.sizes[..]) else {
            return Err(mismatch("an integer and its first value", "something else", &index.span));
        };
        let build = AstBuilder(&statement.heading);
        let one = Term {
            kind: TermKind::Number(Int::ONE, Radix::Decimal).into(),
            span: end.span.clone(),
        };
        let step = step.unwrap_or(&one);
        let (start, stride) = (self.value(start, of)?, self.amount(step, of)?);
        let last = self.value(end, of)?;
        let past = if of == IntType::Unbounded {
            combined(Arithmetic::Add, &last, &stride)
        } else {
            let sum = TermKind::Binary(Arithmetic::Add.into(), end.clone(), step.clone());
            self.value(&Term { kind: sum.into(), span: end.span.clone() }, of)?
        };
        let variable = Variable::of(index, Vec::new());
        self.variables.declare(&index.name, variable.clone())?;
        let mark = self.variables.mark();
        let mut body = self.block(body);
        self.variables.forget(&index.name);

        let ends = [&start, &last, &Expr::register(&index.name)];
        let is_plain =
            of == IntType::Unbounded && ends.iter().all(|x| self.variables.is_fixed(mark, x));
        if let Some(unit) = literal(&stride).filter(|unit| is_plain && unit.abs() == Int::ONE) {
            let order = Direction::of_count(unit.sign());
            let (low, high) = order.swap_if_backward(start, last);
            let above = combined(Arithmetic::Add, &high, &build.number(1));
            let is_ordered = match (literal(&low), literal(&above)) {
                (Some(low), Some(above)) => low <= above,
                (Some(low), None) => {
                    low.sign().is_le() && matches!(*above.kind, ExprKind::Builtin(Builtin::Len, _))
                }
                (None, _) => false,
            };
            let is_ordered = (!is_ordered).then(|| {
                let test = build.binary(Comparison::AtMost, low.clone(), above.clone());
                required(test, ErrorKind::NoExit, "the index of `iterate` would never meet its end")
            });
            let includes_end = above.size() > high.size();
            let end = if includes_end { high } else { above };
            let range = Range {
                index: Register::new(index.name.clone()),
                start: low,
                end,
                includes_end,
                order,
            };
            let range = statement.translated(StmtKind::Range { range: range.into(), body });
            return Ok(is_ordered.into_iter().chain([range]).collect());
        }

        body.extend(self.update(Update::Add, &variable, stride, &statement.span.end())?);
        let is_at = |value: &Expr| build.binary(Comparison::Equal, variable.expr(), value.clone());
        let the_loop = self.until(statement, mark, [is_at(&start), is_at(&past)], body);
        let change = |op, value| build.update(op, &index.name, value);
        let enter = Stmt { span: statement.span.start(), ..change(Update::Add, start) };
        let body = vec![enter, the_loop, change(Update::Subtract, past)];
        let ancillas = vec![Ancilla::new(index.name.clone(), Kind::Integer, None)];
        Ok(vec![statement.translated(StmtKind::Ancilla { ancillas, body })])
    }

    /// `body` has been translated since `mark`.
    fn until(&self, statement: &Statement, mark: usize, ends: [Expr; 2], body: Vec<Stmt>) -> Stmt {
        let [at_entry, at_exit] = ends.each_ref().map(|end| self.counter(end, mark, &body));
        let bound = bound(statement, at_entry.as_ref().zip(at_exit.as_ref()));
        let [entry, exit] = ends;
        statement.translated(StmtKind::Until { bound, entry, exit, body })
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

/// A counter that goes from one value to another takes at most as many rounds as they are apart.
fn bound(statement: &Statement, ends: Option<(&Counter, &Counter)>) -> Expr {
    let build = AstBuilder(&statement.heading);
    match ends.filter(|(entry, exit)| entry.register == exit.register) {
        Some((entry, exit)) if entry.rises => {
            combined(Arithmetic::Subtract, exit.value, entry.value)
        }
        Some((entry, exit)) => combined(Arithmetic::Subtract, entry.value, exit.value),
        None => build.binary(Arithmetic::Power, build.number(10), build.number(BOUND_DIGITS)),
    }
}
