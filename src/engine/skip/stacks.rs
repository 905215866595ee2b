//! The executor's stacks, as differences from the real ones.

use std::collections::BTreeMap;

use crate::algebra::Polynomial;
use crate::base::Int;

/// By number. A stack that does not differ has no entry.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Stacks(BTreeMap<usize, Difference>);

/// The real stack `origin`, less some values and then with some more.
#[derive(Clone, PartialEq, Eq)]
struct Difference {
    origin: usize,
    popped: usize,
    pushed: Vec<Polynomial>,
}

impl Stacks {
    pub(super) fn are_unchanged(&self) -> bool {
        self.0.is_empty()
    }

    /// The ticks that it takes to copy them.
    pub(super) fn cost(&self) -> u64 {
        self.0.values().flat_map(|stack| &stack.pushed).map(|value| 8 + value.cost()).sum()
    }

    pub(super) fn len(&self, number: usize, real: &[Vec<Int>]) -> usize {
        self.0
            .get(&number)
            .map_or(real[number].len(), |stack| stack.kept(real).len() + stack.pushed.len())
    }

    pub(super) fn pop(&mut self, number: usize, real: &[Vec<Int>]) -> Option<Polynomial> {
        let mut stack = self.take(number);
        let top = stack.pushed.pop().or_else(|| {
            let top = stack.kept(real).last()?.clone();
            stack.popped += 1;
            Some(top.into())
        });
        self.put(number, stack);
        top
    }

    /// Gives the number of values that are now laid over the real stack.
    pub(super) fn push(&mut self, number: usize, real: &[Vec<Int>], value: Polynomial) -> usize {
        let mut stack = self.take(number);
        let was_there =
            real[stack.origin].get(stack.kept(real).len()).filter(|_| stack.pushed.is_empty());
        if value.is_constant() && was_there == Some(value.constant()) {
            stack.popped -= 1;
        } else {
            stack.pushed.push(value);
        }
        let count = stack.pushed.len();
        self.put(number, stack);
        count
    }

    pub(super) fn swap(&mut self, a: usize, b: usize) {
        let (was_a, was_b) = (self.take(a), self.take(b));
        self.put(a, was_b);
        self.put(b, was_a);
    }

    fn take(&mut self, number: usize) -> Difference {
        self.0.remove(&number).unwrap_or(Difference {
            origin: number,
            popped: 0,
            pushed: Vec::new(),
        })
    }

    fn put(&mut self, number: usize, stack: Difference) {
        if stack.origin != number || stack.popped > 0 || !stack.pushed.is_empty() {
            self.0.insert(number, stack);
        }
    }
}

impl Difference {
    fn kept<'a>(&self, real: &'a [Vec<Int>]) -> &'a [Int] {
        &real[self.origin][..real[self.origin].len() - self.popped]
    }
}
