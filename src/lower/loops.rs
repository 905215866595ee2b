//! Lowers range loops and `until` loops to counted ones.
//!
//! An `until` loop runs all the rounds of its bound, and from the exit on it counts them as idle.
//! That count is left over. To clear it, the rounds are undone, and then run once more by the
//! inverse of the loop that would undo them: that one starts with idle rounds, and ends with none.
//! If the loop counts its own rounds, one of the three passes is enough.

use std::cmp::Ordering::{Equal, Greater};

use super::core::{by_sign, call, free_names, repeat, step, with_ancillas};
use super::procs::Lowering;
use crate::base::Direction::{Backward, Forward};
use crate::base::{Int, Kind};
use crate::syntax::{
    Arithmetic, AstBuilder, Basic, Builtin, Comparison, Expr, ExprKind, Name, Range, Stmt, Unary,
    Update,
};

/// The temporaries of an `until` loop. `done` is 1 while the loop is at an end.
struct Clock {
    bound: Name,
    idle: Name,
    done: Name,
}

impl Lowering<'_> {
    pub(super) fn range(&mut self, range: &Range, body: &[Stmt]) -> Vec<Stmt> {
        self.with_scratch(|this, scratch| {
            let start = this.operand(&range.start, scratch);
            let count = this.copy("count", &range.end, scratch);
            scratch.compute.push(this.operator(Backward, "add", [&count, &start]));
            scratch.compute.extend(range.includes_end.then(|| step(Forward, &count)));

            let index = this.registers.declare(&range.index.name, Kind::Integer);
            let mut add = |way, x| this.operator(way, "add", [&index[0], x]);
            let (enter, leave) = (add(Forward, &start), add(Backward, &start));
            // Cancels how far the rounds move the index.
            let cancel = add(range.order.reversed(), &count);
            let mut round = this.block(body);
            let block = if range.order == Forward {
                round.push(step(Forward, &index[0]));
                vec![enter, repeat(&count, round), cancel, leave]
            } else {
                round.insert(0, step(Backward, &index[0]));
                vec![enter, cancel, repeat(&count, round), leave]
            };
            by_sign(&count, [(Greater, with_ancillas(&index, block))]).into_iter().collect()
        })
    }

    pub(super) fn until(
        &mut self,
        stmt: &Stmt,
        bound: &Expr,
        [entry, exit]: [&Expr; 2],
        body: &[Stmt],
    ) -> Vec<Stmt> {
        let build = AstBuilder(&stmt.span);
        let minus = |x: &Expr, y: &Expr| build.binary(Arithmetic::Subtract, x.clone(), y.clone());
        // Where a register counts the rounds. `since_exit` is negative until the loop ends.
        let [since_entry, since_exit] = [entry, exit].map(|end| self.rounds_since(end, body));
        if let (Some(since_entry), Some(since_exit)) = (&since_entry, &since_exit) {
            return self.counted(&minus(since_entry, since_exit), stmt, body);
        }
        self.with_scratch(|this, scratch| {
            let clock = Clock {
                bound: this.copy("bound", &at_least_zero(bound), scratch),
                idle: this.temporary("idle", bound, scratch),
                done: this.temporary("done", bound, scratch),
            };
            let Clock { bound: rounds, idle, .. } = &clock;
            if let Some(since_entry) = &since_entry {
                let round = this.block(body);
                let mut block = this.until_idle(&clock, exit, round);
                block.extend(this.update(Forward, idle, since_entry));
                block.push(this.operator(Backward, "add", [idle, rounds]));
                return block;
            }
            if let Some(since_exit) = &since_exit {
                let mut block = vec![this.operator(Forward, "add", [idle, rounds])];
                block.extend(this.update(Forward, idle, since_exit));
                let round = this.block(body);
                block.extend(this.after_idle(&clock, entry, round));
                return block;
            }
            let silent = this.silent_round(stmt, body);
            let first =
                if this.sends_probes(body) { this.block(body) } else { vec![silent.clone()] };
            let mut block = this.until_idle(&clock, exit, first);
            let made = this.temporary("rounds", bound, scratch);
            let count = this.operator(Forward, "add_difference", [&made, rounds, idle]);
            let comment = "Undo the rounds, and run them again so as to clear the idle ones.";
            let back = repeat(&made, vec![silent.inverse()]);
            block.extend([count.clone().with_comment(comment), back, count.inverse()]);
            block.extend(this.after_idle(&clock, entry, vec![silent]));
            block
        })
    }

    /// Runs `round` until `exit` holds, and counts the rest of the bound in `idle`.
    fn until_idle(&mut self, clock: &Clock, exit: &Expr, mut round: Vec<Stmt>) -> Vec<Stmt> {
        let Clock { bound, idle, done } = clock;
        let mut block = self.update(Forward, done, exit);
        round.extend(block.iter().cloned());
        let tick = by_sign(done, [(Greater, vec![step(Forward, idle)])]);
        let round = tick.into_iter().chain(by_sign(idle, [(Equal, round)]));
        block.extend([repeat(bound, round.collect()), step(Backward, done)]);
        block
    }

    /// Counts `idle` down to 0, and then runs `round` for the rest of the bound. `entry` holds only
    /// before the first.
    fn after_idle(&mut self, clock: &Clock, entry: &Expr, round: Vec<Stmt>) -> Vec<Stmt> {
        let Clock { bound, idle, done } = clock;
        let leave = self.update(Backward, done, entry);
        let round = by_sign(idle, [(Equal, leave.iter().cloned().chain(round).collect())]);
        let tick = by_sign(done, [(Greater, vec![step(Backward, idle)])]);
        let rounds = repeat(bound, round.into_iter().chain(tick).collect());
        [step(Forward, done), rounds].into_iter().chain(leave).collect()
    }

    /// A call that runs one round of the loop, and sends no probe.
    fn silent_round(&mut self, stmt: &Stmt, body: &[Stmt]) -> Stmt {
        let registers = free_names(body);
        let params: Vec<_> = registers.iter().flat_map(|x| self.registers.parts(x)).collect();
        if !self.silent_rounds.contains_key(&stmt.id) {
            let remark = if self.sends_probes(body) { ", without its probes" } else { "" };
            let was_sending = std::mem::replace(&mut self.is_sending, false);
            let round = self.block(body);
            self.is_sending = was_sending;
            let name =
                self.cut_out("round", &params, round, format!("A round of `{stmt}`{remark}."));
            self.silent_rounds.insert(stmt.id, name);
        }
        call(Forward, &self.silent_rounds[&stmt.id], &params)
    }

    /// If `condition` is `i == e`, and a round moves i by 1 and leaves e alone: the number of rounds
    /// since the condition held, which is negative before that.
    fn rounds_since(&self, condition: &Expr, body: &[Stmt]) -> Option<Expr> {
        let ExprKind::Binary(op, counter, value) = &*condition.kind else { return None };
        let name = &counter.as_register().filter(|_| *op == Comparison::Equal.into())?.name;
        let rises = body.iter().find_map(|stmt| change_of(stmt.as_basic()?, name))?;
        let is_fixed = value.registers().iter().all(|x| self.writes(body, &x.name) == 0);
        let (high, low) = if rises { (counter, value) } else { (value, counter) };
        let build = AstBuilder(&condition.span);
        (is_fixed && self.writes(body, name) == 1)
            .then(|| build.binary(Arithmetic::Subtract, high.clone(), low.clone()))
    }
}

/// Whether the statement adds 1 to `x`, or subtracts 1. `None` if it does neither.
fn change_of(basic: &Basic, x: &Name) -> Option<bool> {
    if let Basic::Update { op, target, amount, modulus: None } = basic {
        let is_step = *op != Update::Xor && amount.as_number() == Some(&Int::ONE);
        return (is_step && target.is_register(x)).then_some(*op == Update::Add);
    }
    let Basic::Unary(op @ (Unary::Inc | Unary::Dec), target) = basic else { return None };
    target.is_register(x).then_some(*op == Unary::Inc)
}

/// A negative bound counts as 0, but a negative count would run the rounds backward.
fn at_least_zero(bound: &Expr) -> Expr {
    let is_constant = bound.as_number().is_some()
        || matches!(&*bound.kind, ExprKind::Binary(op, base, _)
            if *op == Arithmetic::Power.into() && base.as_number().is_some());
    let build = AstBuilder(&bound.span);
    let clamped = || build.builtin(Builtin::Max, vec![bound.clone(), build.number(0)]);
    if is_constant { bound.clone() } else { clamped() }
}
