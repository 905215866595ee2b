//! Guesses a lap, which may have any period, and may grow as it repeats.
//!
//! The state is recorded after each segment. If every p-th record lies on polynomials, those are
//! taken as a guess at the state after k laps of p segments.
//!
//! **Why it is exact.** The guess F is never trusted. One lap is executed from F(k), with k a
//! symbol, and it must end in F(k + 1), as an identity of polynomials. Then by induction on k every
//! lap does so, up to the first in which a guard fails. The number of rounds that are left is
//! guessed and proved with the registers, so the laps need not be equally long. A register with no
//! guess is solved as in the trace of a round.

use super::budget::{Attempt, Budget};
use crate::algebra::{Budget as _, Polynomial, Symbol};
use crate::base::Direction;

const MAX_SNAPSHOTS: usize = 1 << 17;
const MAX_DEGREE: usize = 12;

/// A guess at a lap that starts now.
pub(super) struct LapGuess {
    /// It is this many segments of this level.
    pub segments: usize,
    pub level: u32,
    pub rounds_left: Trend,
    /// For each of the loop's registers.
    pub registers: Vec<Option<Trend>>,
}

/// A value, and its backward differences from lap to lap as far as they are not 0.
pub(super) struct Trend(Vec<Polynomial>);

/// The states between the segments of one level.
pub(super) struct History {
    level: u32,
    snapshots: Vec<Snapshot>,
    next_search: usize,
    /// A cycle need not show in the state, so when a guess fails, its multiples get their turn.
    guessed_periods: Vec<usize>,
}

struct Snapshot {
    registers: Vec<Polynomial>,
    rounds_left: Polynomial,
    branch_hash: u64,
}

impl History {
    pub(super) fn new(level: u32) -> History {
        History { level, snapshots: Vec::new(), next_search: 3, guessed_periods: Vec::new() }
    }

    pub(super) fn is_full(&self) -> bool {
        self.snapshots.len() == MAX_SNAPSHOTS
    }

    /// Adds the present state. Each time the history has grown by a quarter, looks for a lap in it.
    pub(super) fn record(
        &mut self,
        registers: Vec<Polynomial>,
        rounds_left: &Polynomial,
        branch_hash: u64,
        budget: &mut Budget,
    ) -> Attempt<Option<LapGuess>> {
        self.snapshots.push(Snapshot { registers, rounds_left: rounds_left.clone(), branch_hash });
        if self.snapshots.len() < self.next_search {
            return Ok(None);
        }
        self.next_search += self.next_search / 4 + 1;
        let lap = self.best_guess(budget)?;
        let complete = lap.iter().filter(|lap| lap.missing_trends() == 0);
        self.guessed_periods.extend(complete.map(|lap| lap.segments));
        Ok(lap)
    }

    /// The shortest of the laps that have a trend for the most registers.
    fn best_guess(&self, budget: &mut Budget) -> Attempt<Option<LapGuess>> {
        // The first records may be from before the loop settled into its cycle.
        let recent = &self.snapshots[self.snapshots.len() / 4..];
        let mut best: Option<LapGuess> = None;
        budget.spend(recent.len() as u64)?;
        for segments in
            (1..=(recent.len() - 1) / 2).filter(|period| !self.guessed_periods.contains(period))
        {
            let samples = || recent.iter().rev().step_by(segments);
            let mut paths = samples()
                .zip(samples().skip(1))
                .map(|(a, b)| a.branch_hash.wrapping_sub(b.branch_hash));
            let first_path = paths.next();
            if !paths.all(|path| Some(path) == first_path) {
                continue;
            }
            let Some(rounds_left) = Trend::of(samples().map(|record| &record.rounds_left), budget)?
            else {
                continue;
            };
            let registers = (0..recent[0].registers.len())
                .map(|index| Trend::of(samples().map(|record| &record.registers[index]), budget));
            let registers = registers.collect::<Attempt<_>>()?;
            let lap = LapGuess { segments, level: self.level, rounds_left, registers };
            if lap.missing_trends() == 0 {
                return Ok(Some(lap));
            }
            if best.as_ref().is_none_or(|best| lap.missing_trends() < best.missing_trends()) {
                best = Some(lap);
            }
        }
        Ok(best)
    }
}

impl LapGuess {
    fn missing_trends(&self) -> usize {
        self.registers.iter().filter(|trend| trend.is_none()).count()
    }
}

impl Trend {
    /// The polynomial of the lowest degree through `samples`, newest first, if one more confirms
    /// it.
    fn of<'a>(
        mut samples: impl Iterator<Item = &'a Polynomial>,
        budget: &mut Budget,
    ) -> Attempt<Option<Trend>> {
        // For each order, the difference at the newest sample, and at the oldest so far.
        let mut differences = Vec::new();
        let mut at_oldest = Vec::new();
        let mut next_difference = |at_oldest: &mut [Polynomial], sample: &Polynomial| {
            let mut next = sample.copy(budget)?;
            for newer in at_oldest {
                let difference = newer.subtract(&next, budget)?;
                *newer = std::mem::replace(&mut next, difference);
            }
            Attempt::Ok(next)
        };
        for sample in samples.by_ref().take(MAX_DEGREE + 2) {
            let next = next_difference(&mut at_oldest, sample)?;
            at_oldest.push(next.clone());
            differences.push(next);
        }
        let degree = differences.iter().rposition(|difference| !difference.is_zero()).unwrap_or(0);
        if degree + 1 == differences.len() {
            return Ok(None);
        }
        for sample in samples {
            if !next_difference(&mut at_oldest[..=degree], sample)?.is_zero() {
                return Ok(None);
            }
        }
        differences.truncate(degree + 1);
        Ok(Some(Trend(differences)))
    }

    /// The value after `laps` more laps, by Newton's backward formula.
    pub(super) fn after(&self, laps: Symbol, budget: &mut Budget) -> Attempt<Polynomial> {
        Ok(Polynomial::from_differences(&self.0, Direction::Backward, laps, budget)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Int;
    use crate::engine::skip::tests::{value_at, with_budget};

    /// The guesses that have a trend for the one register, and the segments they are made at.
    fn guesses(register: fn(i64) -> i64, branch_hash: fn(u64) -> u64) -> Vec<(i64, LapGuess)> {
        with_budget(|mut budget| {
            let mut history = History::new(0);
            let made = (0..60_i64).filter_map(|k| {
                let [value, left] = [register(k), 1000 - k].map(|x| Polynomial::from(Int::from(x)));
                let guess =
                    history.record(vec![value], &left, branch_hash(k.unsigned_abs()), &mut budget);
                Some((k, guess.unwrap().filter(|guess| guess.missing_trends() == 0)?))
            });
            made.collect()
        })
    }

    #[test]
    fn a_guess_continues_a_register_that_grows_from_lap_to_lap() {
        let register = |k| k * k * (k % 3 + 1);
        let (k, guess) = &guesses(register, |_| 0)[0];
        let after_five = |trend: &Trend| {
            value_at(&with_budget(|mut budget| trend.after(0, &mut budget)).unwrap(), &[5])
        };
        assert_eq!(guess.segments, 3);
        assert_eq!(after_five(guess.registers[0].as_ref().unwrap()), register(k + 15).into());
        assert_eq!(after_five(&guess.rounds_left), (1000 - k - 15).into());
    }

    #[test]
    fn a_period_is_guessed_once_and_then_its_multiples() {
        let periods: Vec<_> =
            guesses(|k| k % 2, |_| 0).iter().map(|(_, guess)| guess.segments).collect();
        assert_eq!(periods[..3], [2, 4, 6]);
    }

    #[test]
    fn a_cycle_may_show_only_in_the_branches() {
        assert_eq!(guesses(|k| k, |k| k / 2)[0].1.segments, 2);
    }

    #[test]
    fn a_power_has_no_trend() {
        assert!(guesses(|k| 1 << k, |_| 0).is_empty());
    }
}
