//! Runs a loop in batches of rounds, and decides between them whether to try a shortcut.
//!
//! A try that does not pay doubles the wait before the next. So a loop that cannot be skipped
//! loses little to the tries, and one that becomes skippable waits at most as long as it has run.
//! Meanwhile a long loop gets a *glance* between batches, which is a try with a small budget. That
//! finds a simple last phase after costly rounds, such as the idle rounds of a lowered `until`.

use super::Vm;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, HALT, Loop, LoopId, LoopKind, Reg};
use crate::engine::runtime::{Fault, Meter, Sink};
use crate::engine::skip::{self, JUMP_TICKS, LoopBody, SearchLimit, Shortcut};
use crate::syntax::Stmt;

/// Ticks that any try costs, and so the least that a loop must take to be worth one.
const TRY_COST: u64 = 512;
/// The search for a period may take this fraction of the time that it stands to save.
const SEARCH_SHARE: u64 = 64;
/// Ticks that the first search may take, however long the loop.
const FIRST_SEARCH: u64 = 1 << 22;
/// Ticks that a glance may take.
const GLANCE: u64 = 1 << 14;

/// When to try to skip one loop.
#[derive(Clone, Default)]
pub(super) struct Schedule<'p> {
    next_try: u64,
    wait: u64,
    batch: u64,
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

impl Schedule<'_> {
    fn back_off(&mut self, paid: bool, cost: u64, now: u64) {
        self.wait = if paid { 0 } else { cost.max(2 * self.wait) };
        self.next_try = now + self.wait;
        // The round that ends a phase is usually unlike the ones after it, so one round is run
        // first.
        self.batch = 1;
    }

    /// The rounds to run before looking again. They grow by doubling, since how long one takes is
    /// unknown.
    fn next_batch(&mut self, now: u64, round_length: u64) -> u64 {
        let batch = self.batch.clamp(1, self.next_try.saturating_sub(now) / round_length + 1);
        self.batch = self.batch.max(2 * batch);
        batch
    }
}

/// With at most this many rounds, a loop is simply run.
fn min_quota(the_loop: &Loop) -> u64 {
    if the_loop.is_nested { 1 } else { (TRY_COST / the_loop.length).max(1) }
}

impl<'p> Vm<'p> {
    /// Executes the `Loop` at `at`, and returns the address to go on from.
    #[inline]
    pub(super) fn enter_loop(
        &mut self,
        id: LoopId,
        count: Reg,
        direction: Direction,
        at: &mut Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Address, Fault> {
        let Loop { kind, routine, rounds, counter, rest, quota, .. } =
            self.bytecode.loops[id as usize];
        let sign = self.memory.registers[count].sign();
        if sign.is_eq() || sign.is_lt() && kind != LoopKind::Signed {
            self.memory.registers[rounds] = Int::ZERO;
            return Ok(*at + 1);
        }
        let direction = Direction::of_count(sign).compose(direction);
        self.memory.load(&mut self.bytecode, routine, direction);
        let the_loop = &self.bytecode.loops[id as usize];
        let registers = &mut self.memory.registers;
        if registers[quota].is_zero() {
            registers[quota] = min_quota(the_loop).into();
        }
        registers[rounds] = registers[count].abs();
        self.native.observe(*at, &registers[rounds]);
        // A count over the quota is worth a try at once. A bound is not, since the loop may end far
        // sooner.
        registers[counter] = match kind {
            _ if registers[rounds] <= registers[quota] => registers[rounds].clone(),
            LoopKind::Bounded => registers[quota].clone(),
            LoopKind::Signed | LoopKind::Unsigned => Int::ZERO,
        };
        registers[rest] = &registers[rounds] - &registers[counter];
        self.returns.push(*at + 1);
        if registers[counter].is_zero() {
            return Ok(the_loop.batch_ends[direction as usize]);
        }
        self.enter(routine, direction, at, meter, sink)
    }

    /// Skips what it can of the loop, and returns the address to go on from.
    pub(super) fn next_batch(
        &mut self,
        id: LoopId,
        direction: Direction,
        at: &mut Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Address, Fault> {
        let Loop { kind, routine, counter, rest, quota, length, .. } =
            self.bytecode.loops[id as usize];
        let least = min_quota(&self.bytecode.loops[id as usize]);
        let left = self.rounds_left(id);
        if left > least.into() && self.is_try_due(id, meter.clock) {
            self.try_shortcut(id, direction, meter)?;
        } else if kind != LoopKind::Bounded
            && left > (GLANCE * SEARCH_SHARE / length).max(least).into()
        {
            self.skip(id, direction, SearchLimit { jump: GLANCE, search: 0, slowness: 1 }, meter)?;
            if self.rounds_left(id).is_zero() {
                self.schedule(id).batch = 1;
            }
        }
        let left = self.rounds_left(id);
        if left.is_zero() {
            return Ok(self.returns.pop().unwrap_or(HALT));
        }
        let schedule = self.schedule(id);
        let batch = schedule.next_batch(meter.clock, length);
        let is_waiting = schedule.wait > 0;
        let registers = &mut self.memory.registers;
        if !is_waiting {
            registers[quota] = least.into();
        } else if registers[quota] < batch.into() {
            // The next runs of the loop need not come back here either, until the wait is over.
            registers[quota] = batch.into();
            if !self.waiting.contains(&id) {
                self.waiting.push(id);
            }
        }
        let batch = if left <= least.into() { left } else { left.min(batch.into()) };
        registers[rest] -= &batch;
        registers[counter] = batch;
        self.enter(routine, direction, at, meter, sink)
    }

    /// The rounds that are left after the current batch.
    fn rounds_left(&self, id: LoopId) -> Int {
        let Loop { rest, excess, .. } = &self.bytecode.loops[id as usize];
        &self.memory.registers[*rest] + excess
    }

    /// Lowers the quota of each loop whose wait is over, so that it is tried again.
    pub(super) fn wake_schedules(&mut self, now: u64) {
        for id in std::mem::take(&mut self.waiting) {
            if self.is_try_due(id, now) {
                let the_loop = &self.bytecode.loops[id as usize];
                self.memory.registers[the_loop.quota] = min_quota(the_loop).into();
            } else {
                self.waiting.push(id);
            }
        }
    }

    fn is_try_due(&mut self, id: LoopId, now: u64) -> bool {
        let schedule = self.schedule(id);
        // The clock starts again with each run, so a try this far off was scheduled by an earlier
        // one.
        if schedule.next_try > now + schedule.wait {
            schedule.back_off(true, 0, now);
        }
        now >= schedule.next_try
    }

    fn schedule(&mut self, id: LoopId) -> &mut Schedule<'p> {
        self.schedules.resize(self.bytecode.loops.len(), Schedule::default());
        &mut self.schedules[id as usize]
    }

    fn try_shortcut(
        &mut self,
        id: LoopId,
        direction: Direction,
        meter: &mut Meter,
    ) -> Result<(), Fault> {
        let Loop { kind, length, .. } = self.bytecode.loops[id as usize];
        let wait = self.schedule(id).wait;
        let left = self.rounds_left(id);
        let rounds_ahead = if kind == LoopKind::Bounded { 0 } else { left.saturating_magnitude() };
        let body = LoopBody::new(&mut self.bytecode, &mut self.memory, id, direction);
        // A try goes at the speed of the bytecode. So does the loop itself if its values are large,
        // but on words it will run as native code.
        let is_on_words = body.state.iter().all(|&x| self.memory.registers[x].to_i64().is_some());
        let slowness = if is_on_words { self.native.speedup() } else { 1 };
        // The search may take a share of the time that the loop has already taken, or of the time
        // that it has ahead. The second starts small, and grows with what earlier tries have cost,
        // for which the wait stands.
        let share = SEARCH_SHARE * slowness;
        let spent = wait / slowness;
        let ahead = (rounds_ahead.saturating_mul(length) / share).saturating_sub(spent);
        let search =
            (wait / share).max(ahead.min(spent.saturating_mul(4).saturating_add(FIRST_SEARCH)));

        let began = meter.clock;
        let limit = SearchLimit { jump: JUMP_TICKS, search, slowness };
        let saved = self.skip(id, direction, limit, meter)?;
        let cost = (meter.clock - began) * slowness;
        // Charged at the speed of running, so that the waits of outer loops measure real time.
        meter.clock = began + cost;
        self.schedule(id).back_off(saved >= cost, cost, meter.clock);
        Ok(())
    }

    /// Skips what can be found within `limit`, and returns about the ticks that this saves.
    fn skip(
        &mut self,
        id: LoopId,
        direction: Direction,
        limit: SearchLimit,
        meter: &mut Meter,
    ) -> Result<u64, Fault> {
        let Loop { stmt, rest, .. } = self.bytecode.loops[id as usize];
        let left = self.rounds_left(id);
        let Vm { bytecode, memory, overlay, .. } = self;
        let body = LoopBody::new(bytecode, memory, id, direction);
        meter.spend(TRY_COST);
        let outcome = skip::attempt(bytecode, memory, overlay, meter, limit, &body, &left)?;
        let Some(skip::SkipResult { shortcut, jumps, rounds, saved }) = outcome else {
            return Ok(0);
        };
        self.memory.registers[rest] -= &rounds;
        if self.bytecode.counts_steps {
            tally(&mut self.schedule(id).skipped, Skipped { stmt, shortcut, jumps, rounds });
        }
        Ok(saved)
    }

    /// The loops that were skipped, in the order of the text.
    pub(crate) fn skipped(&self) -> Vec<Skipped<'p>> {
        let mut each: Vec<_> =
            self.schedules.iter().flat_map(|schedule| schedule.skipped.clone()).collect();
        each.sort_by_key(|skipped| skipped.stmt.span.order());
        let mut all = Vec::new();
        // A loop has a copy for each place where its proc is inlined.
        for copies in each.chunk_by(|a, b| a.stmt.id == b.stmt.id) {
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
