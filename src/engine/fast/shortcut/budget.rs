//! Keeps the search for a shortcut within its time and memory.

use crate::engine::Meter;
use crate::engine::meter::cost_of;
use crate::int::Int;
use crate::source::Span;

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
    /// So is the state after the jump itself, which is the program's own error.
    ResultTooBig,
}

impl Obstacle {
    /// What the obstacle means if it is met while computing the state after a real jump.
    pub(super) fn in_result(self) -> Obstacle {
        if self == Obstacle::TooBig { Obstacle::ResultTooBig } else { self }
    }
}

pub(super) type Explored<T> = Result<T, Obstacle>;

/// Refuses to keep so many guards, terms or pushed values that memory would grow with the fuel.
#[inline]
pub(super) fn hold(count: usize) -> Explored<()> {
    if count > 1 << 16 { Err(Obstacle::Exhausted) } else { Ok(()) }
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
        Budget { until: meter.clock + fuel, meter, span }
    }

    /// Lifts the bound on time, for the arithmetic of a jump that is certain to be made.
    pub(super) fn commit(&mut self) {
        self.until = u64::MAX;
    }

    pub(super) fn max_bits(&self) -> u64 {
        self.meter.max_bits
    }

    #[inline]
    pub(super) fn spend(&mut self, ticks: u64) -> Explored<()> {
        let is_stopped = self.meter.spend(ticks) && self.meter.look_in(self.span).is_err();
        if is_stopped || self.meter.clock > self.until { Err(Obstacle::Exhausted) } else { Ok(()) }
    }

    pub(super) fn multiply(&mut self, a: &Int, b: &Int) -> Explored<Int> {
        if a.bits() + b.bits() > self.meter.max_bits + SPARE_BITS {
            return Err(Obstacle::TooBig);
        }
        self.spend(4 + cost_of(a) + cost_of(b))?;
        Ok(a * b)
    }
}
