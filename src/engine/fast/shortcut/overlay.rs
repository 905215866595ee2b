//! The explorer's registers and stacks, laid over the real ones, which stay as they are.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::polynomial::Polynomial;
use crate::engine::fast::bytecode::Reg;
use crate::engine::fast::words::Words;
use crate::int::Int;

#[derive(Default)]
pub(in crate::engine::fast) struct Overlay {
    written: Vec<(Reg, Polynomial)>,
    /// For each register, its place in `written`. A stale place is told by the register found there,
    /// so that clearing takes no time.
    places: Vec<usize>,
    pub(super) stacks: Stacks,
}

impl Overlay {
    pub(super) fn clear(&mut self) {
        self.written.clear();
        self.stacks.0.clear();
    }

    #[inline]
    pub(super) fn get(&self, register: Reg, words: &Words) -> Cow<'_, Polynomial> {
        match self.place_of(register) {
            Some(place) => Cow::Borrowed(&self.written[place].1),
            None => Cow::Owned(words.get(register).into()),
        }
    }

    #[inline]
    pub(super) fn set(&mut self, register: Reg, value: Polynomial) {
        if let Some(place) = self.place_of(register) {
            self.written[place].1 = value;
        } else {
            self.places.resize(self.places.len().max(register as usize + 1), 0);
            self.places[register as usize] = self.written.len();
            self.written.push((register, value));
        }
    }

    #[inline]
    fn place_of(&self, register: Reg) -> Option<usize> {
        let place = *self.places.get(register as usize)?;
        (self.written.get(place)?.0 == register).then_some(place)
    }
}

/// How the stacks differ from the real ones, by number. One that does not differ has no entry.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Stacks(BTreeMap<usize, Difference>);

#[derive(Clone, Default, PartialEq, Eq)]
struct Difference {
    popped: usize,
    pushed: Vec<Polynomial>,
}

impl Stacks {
    pub(super) fn are_unchanged(&self) -> bool {
        self.0.is_empty()
    }

    /// The ticks that it takes to copy them.
    pub(super) fn cost(&self) -> u64 {
        self.0
            .values()
            .flat_map(|difference| &difference.pushed)
            .map(|value| 8 + value.cost())
            .sum()
    }

    pub(super) fn len(&self, number: usize, real: &[Int]) -> usize {
        self.0.get(&number).map_or(real.len(), |difference| {
            real.len() - difference.popped + difference.pushed.len()
        })
    }

    pub(super) fn pop(&mut self, number: usize, real: &[Int]) -> Option<Polynomial> {
        self.change(number, |difference| {
            difference.pushed.pop().or_else(|| {
                let top = real[..real.len() - difference.popped].last()?;
                difference.popped += 1;
                Some(top.clone().into())
            })
        })
    }

    /// Gives the number of values that are now laid over the stack.
    pub(super) fn push(&mut self, number: usize, real: &[Int], value: Polynomial) -> usize {
        self.change(number, |difference| {
            let was_there =
                real.get(real.len() - difference.popped).filter(|_| difference.pushed.is_empty());
            if value.is_constant() && was_there == Some(value.first()) {
                difference.popped -= 1;
            } else {
                difference.pushed.push(value);
            }
            difference.pushed.len()
        })
    }

    fn change<T>(&mut self, number: usize, change: impl FnOnce(&mut Difference) -> T) -> T {
        let difference = self.0.entry(number).or_default();
        let result = change(difference);
        if difference.popped == 0 && difference.pushed.is_empty() {
            self.0.remove(&number);
        }
        result
    }
}
