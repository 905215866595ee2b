//! Moves a counterexample towards 0, for as long as it stays one.

use super::domain::{ValueSet, alternating};
use super::trial::{Effort, Tester, TrialResult};
use crate::base::{Error, Int, Value};

/// Ticks for one scan of an integer's values from 0 up, and for all the shrinking.
const SCAN_TICKS: u64 = 1 << 25;
const TOTAL_TICKS: u64 = 1 << 30;
/// With at most this many integers, each two are also moved together, to keep their sum or
/// difference.
const MAX_PAIRED: usize = 8;

/// A parameter, and which of its integers.
type Coordinate = (usize, usize);

struct Shrinker<'s, 'a> {
    tester: &'s mut Tester<'a>,
    domain: &'s [ValueSet],
    effort: Effort,
    input: Vec<Value>,
    error: Error,
    /// The tester's clock at which to stop.
    last_tick: u64,
}

/// Orders inputs: by the cells in their stacks, then by magnitude, then by the number of minus
/// signs.
pub(super) fn size_of(input: &[Value]) -> (usize, Int, usize) {
    let integers = || input.iter().flat_map(Value::integers);
    (
        integers().count(),
        integers().fold(Int::ZERO, |sum, int| sum + int.abs()),
        integers().filter(|int| int.sign().is_lt()).count(),
    )
}

pub(super) fn shrink(
    tester: &mut Tester,
    domain: &[ValueSet],
    guesses: &[Vec<Value>],
    (input, error): (Vec<Value>, Error),
    effort: Effort,
) -> (Vec<Value>, Error) {
    let last_tick = tester.clock() + TOTAL_TICKS.max(64 * effort.ticks());
    let mut shrinker = Shrinker { tester, domain, effort, input, error, last_tick };
    for guess in guesses {
        shrinker.adopt_if_better(guess.clone());
    }
    loop {
        let before = shrinker.input.clone();
        shrinker.try_each_move();
        if shrinker.input == before {
            return (shrinker.input, shrinker.error);
        }
    }
}

impl Shrinker<'_, '_> {
    fn try_each_move(&mut self) {
        for param in 0..self.input.len() {
            if matches!(self.domain[param], ValueSet::Stacks) {
                self.remove_cells(param);
            }
        }
        let places = (0..).zip(&self.input).flat_map(|(param, value)| {
            (0..value.integers().len()).map(move |index| (param, index))
        });
        let places: Vec<Coordinate> =
            places.filter(|(param, _)| !matches!(self.domain[*param], ValueSet::Only(_))).collect();
        for &place in &places {
            self.move_towards_zero(&[place]);
            self.adopt_if_better(self.changed_input([(place, self.get(place).abs())]));
        }
        if places.len() <= MAX_PAIRED {
            for (position, &one) in places.iter().enumerate() {
                for &other in &places[..position] {
                    self.move_towards_zero(&[one, other]);
                }
            }
        }
        for &place in &places {
            self.try_nearer_values(place);
        }
    }

    fn remove_cells(&mut self, param: usize) {
        let mut length = self.input[param].integers().len();
        while length > 0 {
            let mut start = 0;
            while let Value::Stack(cells) = &self.input[param]
                && start + length <= cells.len()
                && self.has_ticks_left()
            {
                let mut shorter = self.input.clone();
                shorter[param] = Value::Stack([&cells[..start], &cells[start + length..]].concat());
                if !self.adopt_if_better(shorter) {
                    start += length;
                }
            }
            length /= 2;
        }
    }

    /// Moves the integers towards 0 by the same step, which is halved whenever that goes too far.
    fn move_towards_zero(&mut self, places: &[Coordinate]) {
        let nearest = |shrinker: &Self| {
            places.iter().map(|&place| shrinker.get(place).abs()).min().unwrap_or_default()
        };
        let mut step = nearest(self);
        while !step.is_zero() && self.has_ticks_left() {
            let moved = places.iter().map(|&place| {
                let value = self.get(place);
                (place, if value.sign().is_lt() { value + &step } else { value - &step })
            });
            let is_accepted = self.adopt_if_better(self.changed_input(moved));
            // The step falls to the next lower power of two, so that the low bits of the value are
            // kept.
            let half = Int::ONE
                .shifted_left(usize::try_from((&step - &Int::ONE).bits()).unwrap_or(0))
                .shifted_right(1);
            step = if is_accepted { step.min(nearest(self)) } else { half };
        }
    }

    /// Tries the values that are nearer to 0, from there outwards.
    fn try_nearer_values(&mut self, place: Coordinate) {
        let last_tick = self.tester.clock() + SCAN_TICKS;
        let set = &self.domain[place.0];
        let set = if let ValueSet::Lists(cells, _) = set { cells } else { set };
        for position in 0..set.count().unwrap_or(u64::MAX) {
            let value = if let ValueSet::Integers(..) = set {
                set.at(position).integers()[0].clone()
            } else {
                alternating(position)
            };
            let is_over = value.abs() >= self.get(place).abs()
                || self.tester.clock() > last_tick
                || !self.has_ticks_left();
            if is_over || self.adopt_if_better(self.changed_input([(place, value)])) {
                return;
            }
        }
    }

    fn get(&self, (param, index): Coordinate) -> &Int {
        &self.input[param].integers()[index]
    }

    fn changed_input(&self, changes: impl IntoIterator<Item = (Coordinate, Int)>) -> Vec<Value> {
        let mut input = self.input.clone();
        for ((param, index), value) in changes {
            match &mut input[param] {
                Value::Int(int) => *int = value,
                Value::Stack(cells) => cells[index] = value,
            }
        }
        input
    }

    fn has_ticks_left(&self) -> bool {
        self.tester.clock() < self.last_tick
    }

    /// Takes the input if it is a smaller counterexample.
    fn adopt_if_better(&mut self, input: Vec<Value>) -> bool {
        let is_inside = self.domain.iter().zip(&input).all(|(set, value)| set.contains(value));
        if !self.has_ticks_left() || !is_inside || size_of(&input) >= size_of(&self.input) {
            return false;
        }
        match self.tester.trial(&input, self.effort) {
            Ok(TrialResult::Fails(error)) => (self.input, self.error) = (input, error),
            Ok(TrialResult::Holds | TrialResult::BothFail | TrialResult::GivenUp) => return false,
            // The time is up, and what has been found so far stands.
            Err(_) => self.last_tick = 0,
        }
        self.last_tick != 0
    }
}
