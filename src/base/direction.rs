//! Forward and backward.

use std::cmp::Ordering;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub(crate) fn backward_if(is_backward: bool) -> Direction {
        if is_backward { Direction::Backward } else { Direction::Forward }
    }

    /// Composes two directions: backward inside backward is forward.
    pub(crate) fn compose(self, outer: Direction) -> Direction {
        if self == outer { Direction::Forward } else { Direction::Backward }
    }

    pub(crate) fn reversed(self) -> Direction {
        self.compose(Direction::Backward)
    }

    /// The parts of a sequence in the order that they run.
    pub(crate) fn order<T>(self, parts: &[T]) -> impl Iterator<Item = &T> {
        let last = parts.len().saturating_sub(1);
        (0..parts.len())
            .map(move |index| &parts[if self == Direction::Forward { index } else { last - index }])
    }

    /// The two as given if this is forward, and swapped if it is backward.
    pub(crate) fn swap_if_backward<T>(self, first: T, last: T) -> (T, T) {
        if self == Direction::Forward { (first, last) } else { (last, first) }
    }

    /// 1 forward, and -1 backward.
    pub(crate) fn sign(self) -> i64 {
        if self == Direction::Forward { 1 } else { -1 }
    }

    /// The direction in which a loop's body runs for a count of this sign.
    pub(crate) fn of_count(sign: Ordering) -> Direction {
        Direction::backward_if(sign.is_lt())
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Direction::Forward => "forward",
            Direction::Backward => "backward",
        })
    }
}
