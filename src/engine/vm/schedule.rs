//! What the machine keeps for each loop: when to try a shortcut, and what has been skipped.

use super::Vm;
use super::sampling::Sampling;
use crate::base::Int;
use crate::engine::bytecode::LoopId;
use crate::engine::runtime::Origin;
use crate::engine::skip::Shortcut;

/// When to try to skip one loop.
#[derive(Default)]
pub(super) struct Schedule<'p> {
    /// The meter's clock at which a try is next due, and the ticks from the last try to that.
    next_try: u64,
    pub wait: u64,
    /// The most rounds in the next batch.
    pub batch: u64,
    /// Of the latest batch: the useful ticks before it, its rounds, and the rounds left after it.
    pub latest: (u64, u64, Int),
    pub sampling: Option<Sampling>,
    skipped: Vec<Skipped<'p>>,
}

/// What one kind of shortcut has done for one loop.
#[derive(Clone)]
pub(crate) struct Skipped<'p> {
    pub origin: Origin<'p>,
    pub shortcut: Shortcut,
    pub jumps: u64,
    pub rounds: Int,
}

impl Schedule<'_> {
    pub(super) fn is_try_due(&mut self, now: u64) -> bool {
        // The clock starts again with each run, so a try this far off was scheduled by an earlier
        // one.
        if self.next_try > now + self.wait {
            self.back_off(true, 0, now);
        }
        now >= self.next_try
    }

    pub(super) fn back_off(&mut self, paid: bool, cost: u64, now: u64) {
        self.wait = if paid { 0 } else { cost.max(2 * self.wait) };
        self.next_try = now + self.wait;
        // The round that ends a phase is usually unlike the ones after it, so one round is run
        // first.
        self.batch = 1;
    }

    /// The rounds to run before looking again. They grow by doubling, since how long one takes is
    /// unknown.
    pub(super) fn next_batch(&mut self, now: u64, round_length: u64) -> u64 {
        let mut batch = self.batch.clamp(1, self.next_try.saturating_sub(now) / round_length + 1);
        if let Some(sampling) = &mut self.sampling {
            batch = batch.min(sampling.owed);
            sampling.owed -= batch;
        }
        self.batch = self.batch.max(2 * batch);
        batch
    }
}

impl<'p> Vm<'p> {
    pub(super) fn schedule(&mut self, id: LoopId) -> &mut Schedule<'p> {
        self.schedules.resize_with(self.bytecode.loops.len(), Schedule::default);
        &mut self.schedules[id as usize]
    }

    /// Takes rounds that have been skipped off those that are left.
    pub(super) fn count_skipped(
        &mut self,
        id: LoopId,
        shortcut: Shortcut,
        jumps: u64,
        rounds: Int,
    ) {
        let the_loop = &self.bytecode.loops[id as usize];
        let origin = the_loop.origin;
        self.memory.registers[the_loop.rest] -= &rounds;
        self.schedule(id).sampling = None;
        if self.bytecode.counts_steps {
            tally(&mut self.schedule(id).skipped, Skipped { origin, shortcut, jumps, rounds });
        }
    }

    /// The loops that were skipped, in the order of the text.
    pub(crate) fn skipped(&self) -> Vec<Skipped<'p>> {
        let mut each: Vec<_> =
            self.schedules.iter().flat_map(|schedule| schedule.skipped.clone()).collect();
        each.sort_by_key(|skipped| skipped.origin.span().order());
        let mut all = Vec::new();
        // A loop has a copy for each place where its proc is inlined.
        for copies in each.chunk_by(|a, b| a.origin.span().order() == b.origin.span().order()) {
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
