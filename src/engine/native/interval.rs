//! The bounds that a value is known to keep, from how it was computed and the tests that it has
//! passed. They let most tests for overflow be left out.

use std::cmp::Ordering;

use crate::base::Int;
use crate::engine::bytecode::Width;
use crate::syntax::{Arithmetic, Comparison};

/// Both ends are included.
#[derive(Clone, Debug)]
pub(super) struct Interval {
    low: Int,
    high: Int,
}

impl Interval {
    pub(super) fn new(low: Int, high: Int) -> Interval {
        Interval { low, high }
    }

    /// All that fits in this many bits, with its sign.
    pub(super) fn of_bits(bits: usize) -> Interval {
        let half = Int::ONE.shifted_left(bits - 1);
        Interval::new(-&half, half - Int::ONE)
    }

    /// The fewest bits that hold every value in it, with the sign.
    pub(super) fn bits(&self) -> usize {
        let bits =
            |end: &Int| if end.sign().is_lt() { (end + &Int::ONE).bits() } else { end.bits() };
        usize::try_from(bits(&self.low).max(bits(&self.high)) + 1).unwrap_or(usize::MAX)
    }

    pub(super) fn of_width(width: Width) -> Interval {
        let below = |bits| Interval::new(Int::ZERO, Int::ONE.shifted_left(bits) - Int::ONE);
        match width {
            Width::Small => below(31),
            Width::Natural => below(63),
            Width::Unsigned => below(64),
            Width::Signed | Width::Double | Width::Triple | Width::Quadruple | Width::Any => {
                Interval::of_bits(64 * width.limbs())
            }
        }
    }

    /// A width that holds it.
    pub(super) fn width(&self) -> Width {
        let is_unsigned = self.is_non_negative() && self.limbs() == 1;
        if is_unsigned { Width::Unsigned } else { Width::of_limbs(self.bits().div_ceil(64)) }
    }

    /// The fewest limbs that tell its values apart. They need a sign only if some are negative.
    pub(super) fn limbs(&self) -> usize {
        (self.bits() - usize::from(self.is_non_negative())).div_ceil(64).max(1)
    }

    pub(super) fn as_constant(&self) -> Option<&Int> {
        (self.low == self.high).then_some(&self.low)
    }

    pub(super) fn contains(&self, other: &Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub(super) fn shifted_right(&self, bits: usize) -> Interval {
        Interval::new(self.low.shifted_right(bits as u64), self.high.shifted_right(bits as u64))
    }

    pub(super) fn non_negative_part(&self) -> Interval {
        Interval::new(Int::ZERO, self.high.clone().max(Int::ZERO))
    }

    /// Leaves out `value`, if it is at one end.
    pub(super) fn without(&self, value: &Int) -> Interval {
        let inward =
            |end: &Int, step: i32| if end == value { end + &step.into() } else { end.clone() };
        if self.low == self.high {
            self.clone()
        } else {
            Interval::new(inward(&self.low, 1), inward(&self.high, -1))
        }
    }

    /// How `comparison` comes out, if that is the same for all values of the two.
    pub(super) fn decides(&self, comparison: Comparison, other: &Interval) -> Option<bool> {
        let (least, greatest) = (self.low.cmp(&other.high), self.high.cmp(&other.low));
        let outcome = comparison.holds(least);
        let agrees_between = least == greatest || comparison.holds(Ordering::Equal) == outcome;
        (agrees_between && comparison.holds(greatest) == outcome).then_some(outcome)
    }

    pub(super) fn is_positive(&self) -> bool {
        self.low.sign().is_gt()
    }

    pub(super) fn is_non_negative(&self) -> bool {
        self.low.sign().is_ge()
    }

    pub(super) fn union(&self, other: &Interval) -> Interval {
        Interval::new((&self.low).min(&other.low).clone(), (&self.high).max(&other.high).clone())
    }

    /// The values in both. If there are none, the code cannot be reached, so any interval will do.
    pub(super) fn intersection(&self, other: &Interval) -> Interval {
        let clamp = |end: &Int| end.clamp(&self.low, &self.high).clone();
        Interval::new(clamp(&other.low), clamp(&other.high))
    }

    /// The values for which `comparison` can hold against some value of `other`.
    pub(super) fn given(&self, comparison: Comparison, other: &Interval) -> Interval {
        let Interval { mut low, mut high } = self.clone();
        match comparison {
            Comparison::Less => high = &other.high - &Int::ONE,
            Comparison::AtMost => high = other.high.clone(),
            Comparison::Equal => return self.intersection(other),
            Comparison::Unequal => {
                return other
                    .as_constant()
                    .map_or_else(|| self.clone(), |value| self.without(value));
            }
            Comparison::AtLeast => low = other.low.clone(),
            Comparison::Greater => low = &other.low + &Int::ONE,
        }
        self.intersection(&Interval::new(low, high))
    }

    /// The bounds of `a op b`, wherever that has a value. `None` if nothing useful is known.
    pub(super) fn of(op: Arithmetic, a: &Interval, b: &Interval) -> Option<Interval> {
        // For an operation that only rises or only falls with each operand.
        let corners = |operate: &dyn Fn(&Int, &Int) -> Int| {
            let mut values =
                [(&a.low, &b.low), (&a.low, &b.high), (&a.high, &b.low), (&a.high, &b.high)]
                    .map(|(a, b)| operate(a, b));
            values.sort();
            let [low, .., high] = values;
            Interval::new(low, high)
        };
        let is_positive = b.is_positive();
        let wider = Interval::of_bits(a.bits().max(b.bits()));
        let is_short_shift = b.is_non_negative() && b.high <= 256.into();
        Some(match op {
            Arithmetic::Add => corners(&|a, b| a + b),
            Arithmetic::Subtract => corners(&|a, b| a - b),
            Arithmetic::Multiply => corners(&|a, b| a * b),
            Arithmetic::Divide if is_positive => corners(&|a, b| a.div_mod(b).0),
            Arithmetic::Divide => Interval::of_bits(a.bits() + 1),
            Arithmetic::Remainder if is_positive => Interval::new(Int::ZERO, &b.high - &Int::ONE),
            Arithmetic::Remainder => Interval::of_bits(b.bits()),
            Arithmetic::And => {
                let masks =
                    [a, b].into_iter().filter(|mask| mask.is_non_negative()).map(|mask| &mask.high);
                masks.min().map_or(wider, |mask| Interval::new(Int::ZERO, mask.clone()))
            }
            Arithmetic::Or | Arithmetic::Xor if a.is_non_negative() && b.is_non_negative() => {
                Interval::new(Int::ZERO, wider.high)
            }
            Arithmetic::Or | Arithmetic::Xor => wider,
            Arithmetic::ShiftLeft if is_short_shift => {
                corners(&|a, b| a.shifted_left(b.to_usize().unwrap_or(0)))
            }
            Arithmetic::ShiftRight if is_short_shift => {
                corners(&|a, b| a.shifted_right(b.to_usize().unwrap_or(0) as u64))
            }
            Arithmetic::ShiftRight => a.union(&a.shifted_right(a.bits())),
            Arithmetic::ShiftLeft | Arithmetic::Power => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::runtime::calculate_on_words;

    #[test]
    fn no_result_lies_outside_its_interval() {
        use Arithmetic::*;
        use Comparison::*;
        let ends = [-9, -4, -1, 0, 1, 3, 8];
        let ranges = || {
            ends.iter().flat_map(|&low| {
                ends.iter().filter(move |&&high| low <= high).map(move |&high| low..=high)
            })
        };
        let holds = |interval: &Interval, value: i64| {
            (&interval.low..=&interval.high).contains(&&value.into())
        };
        for (xs, ys) in ranges().flat_map(|xs| ranges().map(move |ys| (xs.clone(), ys))) {
            let [a, b] = [&xs, &ys]
                .map(|range| Interval::new((*range.start()).into(), (*range.end()).into()));
            for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
                assert!(holds(&Interval::of_bits(a.bits()), x));
                for op in [
                    Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight,
                ] {
                    let both = Interval::of(op, &a, &b).zip(calculate_on_words(op, x, y));
                    assert!(
                        both.is_none_or(|(interval, result)| holds(&interval, result)),
                        "{a:?} {op:?} {b:?}"
                    );
                }
                for op in [Less, AtMost, Equal, Unequal, AtLeast, Greater] {
                    assert_ne!(a.decides(op, &b), Some(!op.holds(x.cmp(&y))));
                    assert!(
                        !op.holds(x.cmp(&y)) || holds(&a.given(op, &b), x),
                        "{a:?} {op:?} {b:?}"
                    );
                }
            }
        }
    }
}
