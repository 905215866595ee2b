//! Runs the first few periods of a loop that has one, and then jumps over all the others.
//!
//! Registers that feed one another may come back to their values, after a number of rounds that only
//! running can tell. That is found first, by Shanks's baby steps and giant steps: the values are kept
//! after each of m short steps, and then looked for after each long step of m short ones.

use rustc_hash::FxHashMap;

use super::Vm;
use crate::base::{Direction, Int};
use crate::engine::bytecode::LoopId;
use crate::engine::runtime::{Fault, Meter};
use crate::engine::skip::{self, JUMP_TICKS, LoopBody, Period, Shortcut};

/// A longer period waits until the loop has taken as long as it will, in case there is a quicker way.
const SHORT_PERIOD: u64 = 1 << 22;
/// The loop must have this many times as many periods as are run.
const MIN_GAIN: u64 = 4;
const MAX_BABY_STEPS: u64 = 1 << 16;
/// A register with more bits is taken to be growing for good.
const MAX_CYCLIC_BITS: u64 = 128;

pub(super) struct Sampling {
    period: Period,
    stage: Stage,
    /// The rounds until the registers are looked at again. Any jump meanwhile ends the sampling.
    pub owed: u64,
    /// The calls and loops that are under way, which tells this run of the loop from those around it.
    depth: usize,
}

enum Stage {
    /// A step is the period of all but the cyclic registers.
    Search { steps: u64, baby_steps: u64, most_steps: u64, seen: FxHashMap<Vec<Int>, u64> },
    /// The rounds in `lead` come before the first period, and so run while the values are small. There
    /// is a sample before each period, and after the last.
    Periods { lead: Int, periods: Int, samples: Vec<Vec<Int>> },
}

impl Vm<'_> {
    /// Begins a sampling, if the loop has a period that is worth running, and `ticks` are enough to
    /// find it. `cycle` is a number of rounds after which its cyclic registers have come back.
    pub(super) fn try_sampling(
        &mut self,
        id: LoopId,
        body: &LoopBody,
        (ticks, cycle): (u64, Option<&Int>),
        meter: &mut Meter,
    ) -> Option<()> {
        let period =
            skip::find_period(&mut self.bytecode, &mut self.memory, meter, body, ticks, cycle)?;
        let left = self.rounds_left(id);
        let rounds = period.horizon.clone().map_or(left.clone(), |horizon| horizon.min(left));
        let (periods, lead) = rounds.div_mod(&period.rounds);
        let affordable = periods.saturating_magnitude() / (MIN_GAIN * (period.samples as u64 + 1));
        let patience =
            SHORT_PERIOD.max(self.schedule(id).wait / self.bytecode.loops[id as usize].length);
        let most_steps = affordable.min(patience / period.rounds.saturating_magnitude());
        let stage = if period.cyclic.is_empty() || cycle.is_some() {
            (most_steps > 0).then_some(Stage::Periods { lead, periods, samples: Vec::new() })?
        } else {
            // Most such registers never come back, so only a loop with much time to gain looks.
            let baby_steps = most_steps.isqrt().min(MAX_BABY_STEPS);
            let search =
                Stage::Search { steps: 0, baby_steps, most_steps, seen: FxHashMap::default() };
            (baby_steps > 0 && ticks == JUMP_TICKS).then_some(search)?
        };
        self.schedule(id).sampling =
            Some(Sampling { period, stage, owed: 0, depth: self.memory.returns.len() });
        Some(())
    }

    /// Between two batches: looks at the registers, if the loop's sampling is due for that.
    pub(super) fn sample(
        &mut self,
        id: LoopId,
        direction: Direction,
        meter: &mut Meter,
    ) -> Result<(), Fault> {
        let depth = self.memory.returns.len();
        let Some(mut sampling) = self.schedule(id).sampling.take().filter(|x| x.depth == depth)
        else {
            return Ok(());
        };
        if sampling.owed > 0 {
            self.schedule(id).sampling = Some(sampling);
            return Ok(());
        }
        let body = LoopBody::new(&mut self.bytecode, &mut self.memory, id, direction);
        let values: Vec<_> = body.state.iter().map(|&x| self.memory.registers[x].clone()).collect();
        let period = &sampling.period;
        let batch = match &mut sampling.stage {
            Stage::Search { steps, baby_steps, most_steps, seen } => {
                let values: Vec<_> = period.cyclic.iter().map(|&at| values[at].clone()).collect();
                if let Some(earlier) = seen.get(&values) {
                    let cycle = &period.rounds * &(*steps - earlier).into();
                    self.try_sampling(id, &body, (JUMP_TICKS, Some(&cycle)), meter);
                    return self.sample(id, direction, meter);
                }
                if *steps >= *most_steps
                    || values.iter().any(|value| value.bits() > MAX_CYCLIC_BITS)
                {
                    return Ok(());
                }
                if *steps < *baby_steps {
                    seen.insert(values, *steps);
                }
                let stride = if *steps < *baby_steps { 1 } else { *baby_steps };
                *steps += stride;
                &period.rounds * &stride.into()
            }
            Stage::Periods { lead, .. } if !lead.is_zero() => std::mem::take(lead),
            Stage::Periods { samples, .. } if samples.len() < period.samples => {
                samples.push(values);
                period.rounds.clone()
            }
            Stage::Periods { periods, samples, .. } => {
                samples.push(values);
                let values = period.extrapolate(samples, periods);
                skip::set_registers(&self.bytecode, &mut self.memory, meter, &body, values)?;
                if let Some(space) = &mut meter.space {
                    space.is_lower_bound |= period.changes_space;
                }
                let rounds = &(&*periods - &period.samples.into()) * &period.rounds;
                self.count_skipped(id, Shortcut::Periods, 1, rounds);
                self.schedule(id).back_off(true, 0, meter.clock);
                return Ok(());
            }
        };
        sampling.owed = batch.saturating_magnitude();
        self.schedule(id).sampling = Some(sampling);
        Ok(())
    }
}
