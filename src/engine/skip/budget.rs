//! Keeps the search for a shortcut within its time and memory.

use crate::algebra::{self, Exceeded};
use crate::base::{Int, Span};
use crate::engine::runtime::Meter;

/// Room for a term or a numerator to be larger than the value that it is part of.
const SPARE_BITS: u64 = 1 << 16;

/// Why there is no shortcut.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Obstacle {
    /// The round has a fault, a probe or a lasting change to a stack, which must really happen.
    MustRun,
    /// The fuel is used up, or the run is being stopped.
    Exhausted,
    /// A number on the way is past the limit on integers.
    TooBig,
    /// The state after the jump is past that limit, which is an error of the program itself.
    ResultTooBig,
}

impl Obstacle {
    /// What the obstacle means if it is met while computing the state after a real jump.
    pub(super) fn in_result(self) -> Obstacle {
        if self == Obstacle::TooBig { Obstacle::ResultTooBig } else { self }
    }
}

pub(super) type Attempt<T> = Result<T, Obstacle>;

impl From<Exceeded> for Obstacle {
    fn from(exceeded: Exceeded) -> Obstacle {
        match exceeded {
            Exceeded::Work => Obstacle::Exhausted,
            Exceeded::Bits => Obstacle::TooBig,
        }
    }
}

pub(super) struct Budget<'a> {
    meter: &'a mut Meter,
    /// The meter's clock at which to give up.
    until: u64,
    /// The loop, for whoever watches the run.
    span: &'a Span,
}

impl<'a> Budget<'a> {
    pub(super) fn new(meter: &'a mut Meter, fuel: u64, span: &'a Span) -> Budget<'a> {
        Budget { until: meter.clock.saturating_add(fuel), meter, span }
    }

    /// Lifts the bound on time, for the arithmetic of a jump that is certain to be made. Gives the
    /// ticks that were left, for [`Budget::allow`] to put back.
    pub(super) fn lift(&mut self) -> u64 {
        std::mem::replace(&mut self.until, u64::MAX).saturating_sub(self.meter.clock)
    }

    pub(super) fn allow(&mut self, ticks: u64) {
        self.until = self.meter.clock.saturating_add(ticks);
    }

    pub(super) fn meter(&self) -> &Meter {
        self.meter
    }
}

impl algebra::Budget for Budget<'_> {
    #[inline]
    fn spend(&mut self, ticks: u64) -> Result<(), Exceeded> {
        let is_stopped = self.meter.spend(ticks) && self.meter.poll_inside(self.span).is_err();
        if is_stopped || self.meter.clock > self.until { Err(Exceeded::Work) } else { Ok(()) }
    }

    fn multiply(&mut self, a: &Int, b: &Int) -> Result<Int, Exceeded> {
        if a.bits() + b.bits() > self.meter.max_bits + SPARE_BITS {
            return Err(Exceeded::Bits);
        }
        self.spend(4 + a.cost() + b.cost())?;
        self.meter.multiply(a, b).map_err(|_| Exceeded::Work)
    }
}
