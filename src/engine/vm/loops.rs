//! Runs a loop in batches of rounds, and decides between them whether to try a shortcut.
//!
//! A try that does not pay doubles the wait before the next. So a loop that cannot be skipped
//! loses little to the tries, and one that becomes skippable waits at most as long as it has run.

use super::Vm;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{ATTEMPT_COST, Address, Loop, LoopId};
use crate::engine::runtime::{Fault, Meter};
use crate::engine::skip::{self, Jump, LoopBody, Shortcut};
use crate::syntax::Stmt;

/// Ticks that a try may take at first. It may take an eighth of the wait before it, if that is more.
const FIRST_FUEL: u64 = 4_000_000;
/// A shorter jump that leaves rounds to run does not pay, however much its inner loops seem to
/// save: running those rounds would have skipped the inner loops too.
const LONG_JUMP: u32 = 32;
/// After a few failures, every other try takes this many rounds as one. That finds the loops that
/// repeat themselves only every second, third, fourth or sixth round, as those with swaps do.
const STRIDE: u32 = 12;

/// When to try to skip one loop.
#[derive(Clone, Default)]
pub(super) struct Schedule<'p> {
    next_try: u64,
    wait: u64,
    failures: u32,
    batch: u64,
    skipped: Vec<Skipped<'p>>,
}

/// What one kind of shortcut has done for one loop.
#[derive(Clone)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `--stats` reads it"))]
pub(crate) struct Skipped<'p> {
    pub stmt: &'p Stmt,
    pub shortcut: Shortcut,
    pub jumps: u64,
    pub rounds: Int,
}

impl Schedule<'_> {
    fn back_off(&mut self, paid: bool, cost: u64, now: u64) {
        (self.wait, self.failures) =
            if paid { (0, 0) } else { (cost.max(2 * self.wait), self.failures + 1) };
        // The round that ends a phase is usually unlike the ones after it, so it is simply run.
        (self.next_try, self.batch) = (now + self.wait, 1);
    }

    /// The rounds to run before looking again. They grow by doubling, since how long one takes is unknown.
    fn next_batch(&mut self, now: u64, round_length: u64) -> u64 {
        let batch = self.batch.clamp(1, self.next_try.saturating_sub(now) / round_length + 1);
        self.batch = self.batch.max(2 * batch);
        batch
    }
}

impl<'p> Vm<'p> {
    /// Skips what it can of the loop. Gives the start of its body, if rounds are left to run.
    pub(super) fn next_batch(
        &mut self,
        id: LoopId,
        direction: Direction,
        meter: &mut Meter,
    ) -> Result<Option<Address>, Fault> {
        let Loop { routine, counter, rest, .. } = self.bytecode.loops[id as usize];
        let mut left = self.bytecode.words.get(rest);
        if left.is_zero() {
            return Ok(None);
        }
        let start = self.bytecode.start_of(routine, direction);
        let Loop { not_worth_skipping, length, .. } = self.bytecode.loops[id as usize];
        self.schedules.resize(self.bytecode.loops.len(), Schedule::default());
        let schedule = &mut self.schedules[id as usize];
        // Only an earlier run, whose clock had gone further, can have left a try so far off.
        if schedule.next_try > meter.clock + schedule.wait {
            schedule.back_off(true, 0, meter.clock);
        }
        if meter.clock >= schedule.next_try && left > not_worth_skipping.into() {
            left -= &self.try_shortcut(id, start, &left, meter)?;
        }
        let batch = Int::from(self.schedules[id as usize].next_batch(meter.clock, length))
            .min(left.clone());
        left -= &batch;
        let goes_on = !batch.is_zero();
        self.bytecode.words.set(rest, left);
        self.bytecode.words.set(counter, batch);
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
        let Schedule { wait, failures, .. } = self.schedules[id as usize];
        let strides = failures >= 4 && failures % 2 == 0 && *left >= (2 * STRIDE).into();
        let stride = if strides { STRIDE } else { 1 };
        let body = LoopBody { id, start, stride, state: self.bytecode.state_of(id) };
        let rounds = if strides { left.div_mod(&stride.into()).0 } else { left.clone() };

        let began = meter.clock;
        meter.spend(ATTEMPT_COST);
        let jump = skip::attempt(
            &mut self.bytecode,
            &mut self.overlay,
            meter,
            FIRST_FUEL.max(wait / 8),
            &body,
            &rounds,
        )?;
        let (state, cost) = (&mut self.schedules[id as usize], meter.clock - began);
        let goes_far =
            |jump: &Jump| *jump.rounds.constant() >= rounds.clone().min(LONG_JUMP.into());
        state.back_off(
            jump.as_ref().is_some_and(|jump| jump.saved >= cost && goes_far(jump)),
            cost,
            meter.clock,
        );

        let Some(jump) = jump else { return Ok(Int::ZERO) };
        let rounds = jump.rounds.constant() * &stride.into();
        if self.bytecode.counts_steps {
            tally(
                &mut state.skipped,
                Skipped {
                    stmt: self.bytecode.loops[id as usize].stmt,
                    shortcut: jump.shortcut,
                    jumps: 1,
                    rounds: rounds.clone(),
                },
            );
        }
        Ok(rounds)
    }

    /// The loops that were skipped, in the order of the text.
    #[cfg(feature = "cli")]
    pub(crate) fn skipped(&self) -> Vec<Skipped<'p>> {
        let mut each: Vec<_> =
            self.schedules.iter().flat_map(|state| state.skipped.clone()).collect();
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
