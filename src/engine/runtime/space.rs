//! The space that a run takes, for `--stats`. `docs/recursion.md` says what counts.

use std::fmt;

use crate::base::wording::counted;
use crate::base::{Int, Value};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    Ancillas,
    AncillaBits,
    StackValues,
    StackBits,
}

/// A statement removes all its old values before it adds a new one, so that no peak has both.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    Add,
    Remove,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Gauge {
    pub now: i64,
    pub peak: i64,
}

#[derive(Clone, Default)]
pub(crate) struct Space {
    /// One for each [`Quantity`].
    pub gauges: [Gauge; 4],
    /// Whether some states of the run were not seen.
    pub is_lower_bound: bool,
}

impl Space {
    /// At the start of a run on `values`.
    pub(crate) fn of(values: &[Value]) -> Space {
        let mut space = Space::default();
        for value in values {
            if let Value::Stack(stack) = value {
                space.count_cells(Change::Add, stack);
            }
        }
        space
    }

    /// The binary digits of the magnitude. Even 0 has one.
    #[inline]
    pub(crate) fn bits(value: &Int) -> i64 {
        value.bits().max(1).cast_signed()
    }

    #[inline]
    pub(crate) fn count(&mut self, change: Change, quantity: Quantity, amount: i64) {
        let Gauge { now, peak } = &mut self.gauges[quantity as usize];
        match change {
            Change::Add => {
                *now += amount;
                *peak = (*peak).max(*now);
            }
            Change::Remove => *now -= amount,
        }
    }

    pub(crate) fn count_cells(&mut self, change: Change, cells: &[Int]) {
        for cell in cells {
            self.count(change, Quantity::StackValues, 1);
            self.count(change, Quantity::StackBits, Space::bits(cell));
        }
    }

    /// Keeps the greater of each peak.
    pub(crate) fn include(&mut self, other: &Space) {
        for (gauge, other) in self.gauges.iter_mut().zip(other.gauges) {
            gauge.peak = gauge.peak.max(other.peak);
        }
        self.is_lower_bound |= other.is_lower_bound;
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [ancillas, ancilla_bits, values, stack_bits] = self.gauges.map(|gauge| gauge.peak);
        write!(
            f,
            "peak space: {}{}, {} in ancillas, {} on stacks, {} on stacks",
            if self.is_lower_bound { "at least " } else { "" },
            counted(ancillas, "ancilla"),
            counted(ancilla_bits, "bit"),
            counted(values, "value"),
            counted(stack_bits, "bit"),
        )
    }
}
