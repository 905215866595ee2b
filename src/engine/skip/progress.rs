//! What has been skipped of the loop that the machine is running, and when to stop searching.

use super::budget::{Attempt, Budget, JUMP_TICKS, Obstacle};
use super::jump::Shortcut;
use crate::base::Int;
use crate::engine::runtime::Space;

/// A loop whose stacks stay different for this many segments is taken to be changing them for good.
const MAX_SEGMENTS_WITH_STACKS_CHANGED: u32 = 64;

/// What an attempt has skipped.
#[derive(Clone, Default)]
pub(crate) struct SkipResult {
    /// The most general one that was used.
    pub shortcut: Shortcut,
    pub jumps: u64,
    pub rounds: Int,
    /// About the ticks that running them would have taken.
    pub saved: u64,
}

#[derive(Default)]
pub(super) struct Progress {
    /// The rounds that were left when the attempt began.
    rounds: Int,
    /// The meter's clock at which the search stops, unless it saves more before then.
    deadline: u64,
    so_far: SkipResult,
    /// The last state that the machine can take over, with the values of the loop's registers.
    pub reached: Option<(SkipResult, Vec<Int>)>,
    segments_with_stacks_changed: u32,
    /// Where the ancillas are among those values, if space is measured.
    pub ancillas: Vec<usize>,
    /// The most bits that they have had in a state that was reached.
    pub peak_bits: i64,
}

impl Progress {
    pub(super) fn new(rounds: Int, budget: &Budget) -> Progress {
        let deadline = budget.meter.clock.saturating_add(budget.limit.search);
        Progress { rounds, deadline, ..Progress::default() }
    }

    pub(super) fn count_jump(&mut self, shortcut: Shortcut, saved: u64, budget: &Budget) {
        self.so_far.shortcut = self.so_far.shortcut.max(shortcut);
        self.so_far.jumps += 1;
        self.so_far.saved = self.so_far.saved.saturating_add(saved);
        self.deadline =
            self.deadline.saturating_add((saved / budget.limit.slowness).min(JUMP_TICKS));
    }

    /// Notes the state after a segment. There are no `values` while a stack differs from the real
    /// one, since the machine takes over only registers.
    pub(super) fn end_segment(
        &mut self,
        rounds_left: &Int,
        values: Option<impl Iterator<Item = Int>>,
        budget: &Budget,
    ) -> Attempt<()> {
        let Some(values) = values else {
            self.segments_with_stacks_changed += 1;
            let gives_up = self.segments_with_stacks_changed > MAX_SEGMENTS_WITH_STACKS_CHANGED;
            return if gives_up { Err(Obstacle::MustRun) } else { Ok(()) };
        };
        self.segments_with_stacks_changed = 0;
        if self.so_far.jumps > 0 {
            self.so_far.rounds = &self.rounds - rounds_left;
            let values: Vec<_> = values.collect();
            self.peak_bits = self.peak_bits.max(self.ancilla_bits(|position| &values[position]));
            self.reached = Some((self.so_far.clone(), values));
        }
        self.check_deadline(budget)
    }

    pub(super) fn ancilla_bits<'a>(&self, value_at: impl Fn(usize) -> &'a Int) -> i64 {
        self.ancillas.iter().map(|&position| Space::bits(value_at(position))).sum()
    }

    pub(super) fn check_deadline(&self, budget: &Budget) -> Attempt<()> {
        if budget.meter.clock > self.deadline { Err(Obstacle::Exhausted) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::skip::tests::{LIMIT, with_budget};

    #[test]
    fn a_jump_puts_the_deadline_off_by_what_it_saves() {
        with_budget(|budget| {
            let mut progress = Progress::new(100.into(), &budget);
            budget.meter.clock = LIMIT.search + 50;
            progress.count_jump(Shortcut::Sum, 49, &budget);
            assert_eq!(progress.check_deadline(&budget), Err(Obstacle::Exhausted));
            progress.count_jump(Shortcut::Sum, 1, &budget);
            assert_eq!(progress.check_deadline(&budget), Ok(()));
        });
    }

    #[test]
    fn the_machine_takes_over_the_last_state_with_unchanged_stacks() {
        with_budget(|budget| {
            let mut progress = Progress::new(100.into(), &budget);
            progress.count_jump(Shortcut::Phase, 0, &budget);
            let mut end = |left: i32, value: Option<Int>| {
                progress.end_segment(&left.into(), value.map(std::iter::once), &budget)
            };
            assert_eq!(end(70, Some(5.into())), Ok(()));
            assert!((0..MAX_SEGMENTS_WITH_STACKS_CHANGED).all(|_| end(60, None).is_ok()));
            assert_eq!(end(50, None), Err(Obstacle::MustRun));
            let (skipped, values) = progress.reached.unwrap();
            assert_eq!((skipped.rounds, values), (30.into(), vec![5.into()]));
        });
    }
}
