//! Runs a loop in stretches, and decides between them whether to try a shortcut.
//!
//! A try that does not pay doubles the wait before the next. So a loop that cannot be skipped
//! loses little to the tries, and one that becomes skippable waits at most as long as it has run.

use std::rc::Rc;

use super::Vm;
use super::bytecode::{Address, Image, LoopId, Op, Reg, RoutineId};
use super::shortcut::{self, Body, Jump, Shortcut};
use super::words::Words;
use crate::engine::Meter;
use crate::engine::fault::Fault;
use crate::int::Int;
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Direction, Kind, Stmt, StmtKind};

/// Ticks that any try costs, and so the least that a loop must take to be worth one.
const TRY_COST: u64 = 512;
/// Ticks that a try may take at first. It may take an eighth of the wait before it, if that is more.
const FIRST_FUEL: u64 = 4_000_000;
/// A shorter jump that leaves rounds to run does not pay, however much its inner loops seem to
/// save: running those rounds would have skipped the inner loops too.
const LONG_JUMP: u32 = 32;
/// After a few failures, every other try takes this many rounds as one. That finds the loops that
/// repeat themselves only every second, third, fourth or sixth round, as those with swaps do.
const STRIDE: u32 = 12;

pub(super) struct Loop<'p> {
    pub stmt: &'p Stmt,
    pub body: &'p [Stmt],
    pub routine: RoutineId,
    /// The rounds in all, those left in this stretch, and those left after it.
    pub rounds: Reg,
    pub counter: Reg,
    pub rest: Reg,
    /// With at most this many rounds, the loop is simply run.
    pub not_worth_skipping: u64,
    /// The operations in one round.
    length: u64,
    /// The registers from outside that the body assigns: all that one round passes to the next.
    state: Option<Rc<[Reg]>>,
    /// What a round added to each of them when last seen.
    pub steps: Vec<Int>,
    next_try: u64,
    wait: u64,
    failures: u32,
    stretch: u64,
    skipped: Vec<Skipped<'p>>,
}

/// What one kind of shortcut has done for one loop.
#[derive(Clone)]
pub(crate) struct Skipped<'p> {
    pub stmt: &'p Stmt,
    pub shortcut: Shortcut,
    pub jumps: u64,
    pub rounds: Int,
}

impl<'p> Loop<'p> {
    pub(super) fn new(
        stmt: &'p Stmt,
        body: &'p [Stmt],
        routine: RoutineId,
        words: &mut Words,
    ) -> Loop<'p> {
        let [rounds, counter, rest] = [(); 3].map(|()| words.add(Int::ZERO));
        Loop {
            stmt,
            body,
            routine,
            rounds,
            counter,
            rest,
            not_worth_skipping: 1,
            length: 1,
            state: None,
            steps: Vec::new(),
            next_try: 0,
            wait: 0,
            failures: 0,
            stretch: 1,
            skipped: Vec::new(),
        }
    }

    /// Takes note of the compiled body.
    pub(super) fn measure(&mut self, ops: &[Op]) {
        self.length = ops.len() as u64;
        // With a loop or a call inside, even two rounds can be too long to run.
        if !ops.iter().any(|op| matches!(op, Op::Loop { .. } | Op::Call(..))) {
            self.not_worth_skipping = (TRY_COST / self.length).max(1);
        }
    }

    fn back_off(&mut self, paid: bool, cost: u64, now: u64) {
        (self.wait, self.failures) =
            if paid { (0, 0) } else { (cost.max(2 * self.wait), self.failures + 1) };
        // The round that ends a phase is usually unlike the ones after it, so it is simply run.
        (self.next_try, self.stretch) = (now + self.wait, 1);
    }

    /// The rounds to run before looking again. They grow by doubling, since how long one takes is unknown.
    fn next_stretch(&mut self, now: u64) -> u64 {
        let stretch = self.stretch.min(self.next_try.saturating_sub(now) / self.length + 1);
        self.stretch = self.stretch.max(2 * stretch);
        stretch
    }
}

impl<'p> Vm<'p> {
    /// Skips what it can of the loop. Gives the start of its body, if rounds are left to run.
    pub(super) fn next_stretch(
        &mut self,
        id: LoopId,
        direction: Direction,
        meter: &mut Meter,
    ) -> Result<Option<Address>, Fault> {
        let Loop { routine, counter, rest, .. } = self.image.loops[id as usize];
        let mut left = self.image.words.take(rest);
        if left.is_zero() {
            return Ok(None);
        }
        let start = self.image.start_of(routine, direction);
        let state = &self.image.loops[id as usize];
        if meter.clock >= state.next_try && left > state.not_worth_skipping.into() {
            left -= &self.try_shortcut(id, start, &left, meter)?;
        }
        let stretch =
            Int::from(self.image.loops[id as usize].next_stretch(meter.clock)).min(left.clone());
        left -= &stretch;
        let goes_on = !stretch.is_zero();
        self.image.words.set(rest, left);
        self.image.words.set(counter, stretch);
        Ok(goes_on.then_some(start))
    }

    /// Gives the number of rounds skipped, of those `left`.
    fn try_shortcut(
        &mut self,
        id: LoopId,
        start: Address,
        left: &Int,
        meter: &mut Meter,
    ) -> Result<Int, Fault> {
        let Loop { wait, failures, .. } = self.image.loops[id as usize];
        let strides = failures >= 4 && failures % 2 == 0 && *left >= (2 * STRIDE).into();
        let stride = if strides { STRIDE } else { 1 };
        let body = Body { id, start, stride, state: self.image.state_of(id) };
        let rounds = if strides { left.div_mod(&stride.into()).0 } else { left.clone() };

        let began = meter.clock;
        meter.spend(TRY_COST);
        let jump = shortcut::attempt(
            &mut self.image,
            &mut self.overlay,
            meter,
            FIRST_FUEL.max(wait / 8),
            &body,
            &rounds,
        )?;
        let (state, cost) = (&mut self.image.loops[id as usize], meter.clock - began);
        let goes_far = |jump: &Jump| *jump.rounds.first() >= rounds.clone().min(LONG_JUMP.into());
        state.back_off(
            jump.as_ref().is_some_and(|jump| jump.saved >= cost && goes_far(jump)),
            cost,
            meter.clock,
        );

        let Some(jump) = jump else { return Ok(Int::ZERO) };
        let rounds = jump.rounds.first() * &stride.into();
        if self.image.counts_steps {
            tally(
                &mut state.skipped,
                Skipped {
                    stmt: state.stmt,
                    shortcut: jump.shortcut,
                    jumps: 1,
                    rounds: rounds.clone(),
                },
            );
        }
        Ok(rounds)
    }

    /// The loops that were skipped, in the order of the text.
    pub(in crate::engine) fn skipped(&self) -> Vec<Skipped<'p>> {
        let mut each: Vec<_> =
            self.image.loops.iter().flat_map(|state| state.skipped.clone()).collect();
        each.sort_by_key(|skipped| skipped.stmt.span.order());
        let mut all = Vec::new();
        // A loop has a copy for each place where its proc is inlined.
        for copies in each.chunk_by(|a, b| std::ptr::eq(a.stmt, b.stmt)) {
            let mut sums = Vec::new();
            for copy in copies {
                tally(&mut sums, copy.clone());
            }
            all.append(&mut sums);
        }
        all
    }
}

fn tally<'p>(totals: &mut Vec<Skipped<'p>>, more: Skipped<'p>) {
    match totals.iter_mut().find(|total| total.shortcut == more.shortcut) {
        Some(total) => {
            total.jumps += more.jumps;
            total.rounds += &more.rounds;
        }
        None => totals.push(more),
    }
}

impl Image<'_> {
    /// The registers from outside the loop that its body may assign.
    pub(super) fn state_of(&mut self, id: LoopId) -> Rc<[Reg]> {
        let Loop { body, routine, ref state, .. } = self.loops[id as usize];
        if let Some(state) = state {
            return Rc::clone(state);
        }
        let (mut slots, mut first_inner) = (Vec::new(), usize::MAX);
        walk(body, &mut |node| {
            let Node::Stmt(stmt) = node else { return };
            match &stmt.kind {
                StmtKind::Ancilla { ancillas, .. } => {
                    first_inner = first_inner.min(ancillas[0].register.slot);
                }
                StmtKind::Call(_, callee, arguments) => {
                    let passed = arguments.iter().zip(&self.code[callee.item].writes);
                    slots.extend(
                        passed
                            .filter(|(_, written)| **written)
                            .filter_map(|(argument, _)| argument.as_register()),
                    );
                }
                _ => slots.extend(stmt.assigned()),
            }
        });
        let instance = self.instance_of(routine);
        let integers =
            slots.into_iter().filter(|x| x.slot < first_inner && x.kind == Kind::Integer);
        let mut state: Vec<_> = integers.map(|x| instance.registers[x.slot]).collect();
        // A producer that runs in its caller's thread also folds its probes into the result.
        state.extend(self.code.split(instance.item).map(|_| instance.result));
        state.sort_unstable();
        state.dedup();
        Rc::clone(self.loops[id as usize].state.insert(state.into()))
    }
}
