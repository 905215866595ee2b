//! Runs a loop in batches of rounds, and decides between them whether to try a shortcut.
//!
//! A try that does not pay doubles the wait before the next. So a loop that cannot be skipped
//! loses little to the tries, and one that becomes skippable waits at most as long as it has run.
//! All such tries together are also held to a share of the run.
//! Meanwhile a long loop gets a *glance* between batches, which is a try with a small budget. That
//! finds a simple last phase after costly rounds, such as the idle rounds of a lowered `until`.

use super::Vm;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, HALT, Loop, LoopId, LoopKind, Reg, Width};
use crate::engine::runtime::{Fault, Meter, Sink};
use crate::engine::skip::{self, JUMP_TICKS, LoopBody, SearchLimit};

/// Ticks that any try costs, and so the least that a loop must take to be worth one.
const TRY_COST: u64 = 512;
/// The search for laps may take this fraction of the time that it stands to save.
const SEARCH_SHARE: u64 = 32;
/// All the tries that do not pay may take this fraction of the time that the run has taken, plus
/// that which the loop has ahead. It limits only how long they go through rounds one by one.
const WASTE_SHARE: u64 = 20;
/// Ticks that a try may go through rounds one by one, even if that share is used up.
const SHORT_TRY: u64 = 1 << 15;
/// With no more rounds than this, a loop is not searched for a period.
const MIN_SAMPLED_ROUNDS: u64 = 1 << 12;
/// Ticks that the first search may take, however long the loop.
const FIRST_SEARCH: u64 = 1 << 22;
/// Ticks that a glance may take, and that the loop must have ahead to get one.
const GLANCE: u64 = 1 << 14;
const GLANCE_AHEAD: u64 = 1 << 26;

/// With at most this many rounds, a loop is simply run.
fn min_quota(the_loop: &Loop) -> u64 {
    if the_loop.is_nested { 1 } else { (TRY_COST / the_loop.length).max(1) }
}

impl Vm<'_> {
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
        if self.memory.registers[quota].is_zero() {
            self.memory.registers[quota] = min_quota(the_loop).into();
            self.schedule(id).sampling = None;
        }
        let (the_loop, registers) = (&self.bytecode.loops[id as usize], &mut self.memory.registers);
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
        self.memory.returns.push(*at + 1);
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
        self.sample(id, direction, meter)?;
        let left = self.rounds_left(id);
        if left > least.into() && self.schedule(id).is_try_due(meter.clock) {
            self.try_shortcut(id, direction, meter)?;
            self.sample(id, direction, meter)?;
        } else if kind != LoopKind::Bounded
            && left > (GLANCE_AHEAD / length).max(least).into()
            && self.schedule(id).sampling.is_none()
        {
            self.skip(id, direction, SearchLimit::brief(GLANCE), meter)?;
            if self.rounds_left(id).is_zero() {
                self.schedule(id).batch = 1;
            }
        }
        let left = self.rounds_left(id);
        if left.is_zero() {
            return Ok(self.memory.returns.pop().unwrap_or(HALT));
        }
        let schedule = self.schedule(id);
        let batch = schedule.next_batch(meter.clock, length);
        let is_sampling = schedule.sampling.is_some();
        let is_waiting = schedule.wait > 0;
        let registers = &mut self.memory.registers;
        if is_sampling {
            // With no quota, a later run of the loop cannot begin unseen, if this one breaks off.
            registers[quota] = Int::ZERO;
        } else if !is_waiting {
            registers[quota] = least.into();
        } else if registers[quota] < batch.into() {
            // The next runs of the loop need not come back here either, until the wait is over.
            registers[quota] = batch.into();
            if !self.waiting.contains(&id) {
                self.waiting.push(id);
            }
        }
        let batch =
            if left <= least.into() && !is_sampling { left } else { left.min(batch.into()) };
        registers[rest] -= &batch;
        let latest =
            (meter.clock - self.wasted, batch.saturating_magnitude(), registers[rest].clone());
        registers[counter] = batch;
        self.schedule(id).latest = latest;
        self.enter(routine, direction, at, meter, sink)
    }

    /// The rounds that are left after the current batch.
    pub(super) fn rounds_left(&self, id: LoopId) -> Int {
        let Loop { rest, excess, .. } = &self.bytecode.loops[id as usize];
        &self.memory.registers[*rest] + excess
    }

    /// Lowers the quota of each loop whose wait is over, so that it is tried again.
    pub(super) fn wake_schedules(&mut self, now: u64) {
        for id in std::mem::take(&mut self.waiting) {
            if self.schedule(id).is_try_due(now) {
                let the_loop = &self.bytecode.loops[id as usize];
                let quota = &mut self.memory.registers[the_loop.quota];
                *quota = quota.clone().min(min_quota(the_loop).into());
            } else {
                self.waiting.push(id);
            }
        }
    }

    fn try_shortcut(
        &mut self,
        id: LoopId,
        direction: Direction,
        meter: &mut Meter,
    ) -> Result<(), Fault> {
        let (wait, ticks_ahead) = (self.schedule(id).wait, self.ticks_ahead(id, meter));
        let body = LoopBody::new(&mut self.bytecode, &mut self.memory, id, direction);
        // A try goes at the speed of the bytecode. So does the loop itself if its values are large,
        // but on limbs it will run as native code.
        let fits_limbs =
            body.state.iter().all(|&x| Width::of(&self.memory.registers[x]) != Width::Any);
        let slowness = if fits_limbs { self.native.speedup() } else { 1 };
        // The search may take a share of the time that the loop has already taken, or of the time
        // that it has ahead. The second starts small, and grows with what earlier tries have cost,
        // for which the wait stands.
        let share = SEARCH_SHARE * slowness;
        let spent = wait / slowness;
        let ahead = (ticks_ahead / share).saturating_sub(spent);
        let search =
            (wait / share).max(ahead.min(spent.saturating_mul(4).saturating_add(FIRST_SEARCH)));

        let affordable = (meter.clock - self.wasted).saturating_add(ticks_ahead) / WASTE_SHARE;
        let affordable = (affordable.saturating_sub(self.wasted) / slowness).max(SHORT_TRY);
        let limit = SearchLimit { jump: JUMP_TICKS, search, walk: affordable, slowness };

        let began = meter.clock;
        let saved = self.skip(id, direction, limit, meter)?;
        if self.rounds_left(id) > MIN_SAMPLED_ROUNDS.into() && self.schedule(id).sampling.is_none()
        {
            self.try_sampling(id, &body, (affordable.min(JUMP_TICKS), None), meter);
        }
        let cost = (meter.clock - began) * slowness;
        // Charged at the speed of running, so that the waits of outer loops measure real time.
        meter.clock = began + cost;
        self.wasted += cost.saturating_sub(saved);
        self.schedule(id).back_off(saved >= cost, cost, meter.clock);
        Ok(())
    }

    /// About how long the rounds that are left would take. A bound tells nothing of that.
    fn ticks_ahead(&mut self, id: LoopId, meter: &Meter) -> u64 {
        let Loop { kind, length, rest, .. } = self.bytecode.loops[id as usize];
        let (began, rounds, rest_after) = self.schedule(id).latest.clone();
        let is_this_run = rounds > 0 && rest_after == self.memory.registers[rest];
        let taken = (meter.clock - self.wasted).saturating_sub(began);
        let each = if is_this_run { length.max(taken / rounds) } else { length };
        let left = self.rounds_left(id).saturating_magnitude();
        if kind == LoopKind::Bounded { 0 } else { left.saturating_mul(each) }
    }

    /// Skips what can be found within `limit`, and returns about the ticks that this saves.
    fn skip(
        &mut self,
        id: LoopId,
        direction: Direction,
        limit: SearchLimit,
        meter: &mut Meter,
    ) -> Result<u64, Fault> {
        let left = self.rounds_left(id);
        let Vm { bytecode, memory, overlay, .. } = self;
        let body = LoopBody::new(bytecode, memory, id, direction);
        meter.spend(TRY_COST);
        let outcome = skip::attempt(bytecode, memory, overlay, meter, limit, &body, &left)?;
        let Some(skip::SkipResult { shortcut, jumps, rounds, saved }) = outcome else {
            return Ok(0);
        };
        self.count_skipped(id, shortcut, jumps, rounds);
        Ok(saved)
    }
}
