//! The inputs that a claim is about, and their order from the smallest up.

use crate::base::{Int, Value};

/// The values that one parameter takes.
#[derive(Clone, Debug)]
pub(crate) enum ValueSet {
    Only(Value),
    /// The lowest and the highest, where there is such a bound.
    Integers(Option<Int>, Option<Int>),
    Stacks,
    /// The stacks of this length whose values are all in that set of integers.
    Lists(Box<ValueSet>, usize),
}

impl ValueSet {
    /// Such a set is refused as a mistake, so the other methods need not allow for it.
    pub(crate) fn has_empty_range(&self) -> bool {
        match self {
            ValueSet::Integers(low, high) => {
                low.as_ref().zip(high.as_ref()).is_some_and(|(a, b)| a > b)
            }
            ValueSet::Lists(cells, _) => cells.has_empty_range(),
            ValueSet::Only(_) | ValueSet::Stacks => false,
        }
    }

    /// `None` if there are more than could ever be run.
    pub(super) fn count(&self) -> Option<u64> {
        match self {
            ValueSet::Only(_) => Some(1),
            ValueSet::Integers(low, high) => {
                (high.as_ref()? - low.as_ref()? + Int::ONE).to_i64().map(i64::unsigned_abs)
            }
            ValueSet::Stacks => None,
            ValueSet::Lists(cells, length) => {
                let count = (0..*length)
                    .try_fold(1_i64, |count, _| count.checked_mul(cells.count()?.cast_signed()));
                count.map(i64::unsigned_abs)
            }
        }
    }

    /// The value in it that is nearest to `value`, or for stacks one that holds `value`.
    pub(super) fn nearest(&self, value: &Int) -> Value {
        match self {
            ValueSet::Only(only) => only.clone(),
            ValueSet::Integers(low, high) => {
                let raised = low.as_ref().map_or(value, |low| low.max(value));
                Value::Int(high.as_ref().map_or(raised, |high| high.min(raised)).clone())
            }
            ValueSet::Stacks => Value::Stack(vec![value.clone()]),
            ValueSet::Lists(cells, length) => {
                Value::Stack(vec![cells.nearest(value).integers()[0].clone(); *length])
            }
        }
    }

    pub(super) fn contains(&self, value: &Value) -> bool {
        match (self, value) {
            (ValueSet::Only(only), _) => only == value,
            (ValueSet::Integers(..), Value::Int(int)) => self.nearest(int) == *value,
            (ValueSet::Lists(cells, length), Value::Stack(values)) => {
                values.len() == *length && values.iter().all(|x| cells.contains(&x.clone().into()))
            }
            (ValueSet::Integers(..), Value::Stack(_)) | (ValueSet::Lists(..), Value::Int(_)) => {
                false
            }
            (ValueSet::Stacks, _) => matches!(value, Value::Stack(_)),
        }
    }

    /// The value at a position in the set's order, which starts with the values nearest to 0.
    pub(super) fn at(&self, position: u64) -> Value {
        match self {
            ValueSet::Only(only) => only.clone(),
            ValueSet::Integers(low, high) => {
                let centre = self.nearest(&Int::ZERO).integers()[0].clone();
                let room = |distance: Option<Int>| {
                    distance
                        .and_then(|distance| distance.to_i64())
                        .map_or(u64::MAX, i64::unsigned_abs)
                };
                let below = room(low.as_ref().map(|low| &centre - low));
                let above = room(high.as_ref().map(|high| high - &centre));
                let both = below.min(above);
                Value::Int(if position.div_ceil(2) <= both {
                    centre + alternating(position)
                } else if above > below {
                    centre + (position - both).into()
                } else {
                    centre - (position - both).into()
                })
            }
            // Each 1 among the position's bits makes a cell, and the number of 0s before it gives
            // its value.
            ValueSet::Stacks => {
                let mut cells = Vec::new();
                let mut bits = position;
                while bits != 0 {
                    cells.push(alternating(bits.trailing_zeros().into()));
                    bits = bits >> bits.trailing_zeros() >> 1;
                }
                Value::Stack(cells)
            }
            // The position's digits give the cells. If they cannot all be gone through, each cell gets
            // an equal share of its bits.
            ValueSet::Lists(cells, length) => {
                let base = cells.count().unwrap_or(u64::MAX);
                let mut digits = vec![0; *length];
                if self.count().is_some() {
                    digits.iter_mut().fold(position, |rest, digit| {
                        *digit = rest;
                        rest / base
                    });
                } else {
                    (0..64).for_each(|bit| {
                        digits[bit % length] |= (position >> bit & 1) << (bit / length);
                    });
                }
                Value::Stack(
                    digits
                        .iter()
                        .map(|digit| cells.at(digit % base).integers()[0].clone())
                        .collect(),
                )
            }
        }
    }
}

/// 0, 1, -1, 2, -2 and so on.
pub(super) fn alternating(position: u64) -> Int {
    let magnitude = Int::from(position.div_ceil(2));
    if position.is_multiple_of(2) { -magnitude } else { magnitude }
}

pub(super) fn nearest_to_zero(domain: &[ValueSet]) -> Vec<Value> {
    domain.iter().map(|set| set.at(0)).collect()
}

/// Yields every input once, in shells: first the inputs whose highest position is 0, then 1, and so
/// on.
pub(super) struct Enumeration<'a> {
    domain: &'a [ValueSet],
    counts: Vec<u64>,
    shell: u64,
    /// The first parameter whose position is that of the shell.
    pivot: usize,
    /// `None` at the end.
    positions: Option<Vec<u64>>,
}

impl<'a> Enumeration<'a> {
    pub(super) fn new(domain: &'a [ValueSet]) -> Self {
        let counts = domain.iter().map(|set| set.count().unwrap_or(u64::MAX)).collect();
        Enumeration { domain, counts, shell: 0, pivot: 0, positions: Some(vec![0; domain.len()]) }
    }

    /// False if there is no next input.
    fn advance(&mut self, positions: &mut [u64]) -> bool {
        for (index, position) in
            positions.iter_mut().enumerate().filter(|(index, _)| *index != self.pivot)
        {
            *position += 1;
            if *position < self.counts[index].min(self.shell + u64::from(index > self.pivot)) {
                return true;
            }
            *position = 0;
        }
        positions.fill(0);
        let first_from = |from, shell| {
            (from..positions.len())
                .find(|&index| self.counts[index] > shell)
                .map(|pivot| (shell, pivot))
        };
        let in_this_shell = first_from(self.pivot + 1, self.shell).filter(|_| self.shell > 0);
        let Some(next) = in_this_shell.or_else(|| first_from(0, self.shell + 1)) else {
            return false;
        };
        (self.shell, self.pivot) = next;
        positions[self.pivot] = self.shell;
        true
    }
}

impl Iterator for Enumeration<'_> {
    type Item = Vec<Value>;

    fn next(&mut self) -> Option<Vec<Value>> {
        let mut positions = self.positions.take()?;
        let input =
            self.domain.iter().zip(&positions).map(|(set, &position)| set.at(position)).collect();
        self.positions = self.advance(&mut positions).then_some(positions);
        Some(input)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn the_lists_of_a_length_are_covered_exactly_once() {
        for length in 0..5 {
            let cells = ValueSet::Integers(Some((-1).into()), Some(1.into()));
            let domain = [ValueSet::Lists(cells.into(), length)];
            let inputs: Vec<_> = Enumeration::new(&domain).collect();
            assert!(inputs.iter().all(|input| domain[0].contains(&input[0])));
            let distinct: HashSet<_> = inputs.iter().map(|input| format!("{input:?}")).collect();
            assert_eq!([inputs.len(), distinct.len()], [[1, 3, 9, 27, 81][length]; 2]);
        }
    }

    #[test]
    fn a_box_is_covered_exactly_once() {
        let ranges = [(0, 0), (-3, 1), (-1, 4), (5, 7), (-9, -8), (-2, 2)];
        for code in 0..ranges.len().pow(3) {
            let sides = [code % 6, code / 6 % 6, code / 36].map(|index| ranges[index]);
            let domain =
                sides.map(|(low, high)| ValueSet::Integers(Some(low.into()), Some(high.into())));
            let inputs: Vec<_> = Enumeration::new(&domain).collect();
            let volume: i32 = sides.iter().map(|(low, high)| high - low + 1).product();
            assert!(
                inputs.iter().all(|input| {
                    domain.iter().zip(input).all(|(set, value)| set.contains(value))
                })
            );
            let distinct: HashSet<_> = inputs.iter().map(|input| format!("{input:?}")).collect();
            assert_eq!(
                [inputs.len(), distinct.len()],
                [usize::try_from(volume).unwrap(); 2],
                "{sides:?}"
            );
        }
        assert_eq!(Enumeration::new(&[]).count(), 1);
    }
}
