//! Keeps the search for a shortcut within its time and memory.

use crate::algebra::{self, Budgeted, Exceeded};
use crate::base::{Int, Span};
use crate::engine::runtime::Meter;

/// Ticks that one jump may take to find, in a full try.
pub(crate) const JUMP_TICKS: u64 = 4_000_000;
/// Room for a term or a numerator to be larger than the value that it is part of.
const SPARE_BITS: u64 = 1 << 16;

/// How long an attempt may take.
#[derive(Clone, Copy)]
pub(crate) struct SearchLimit {
    /// Ticks for finding a jump.
    pub jump: u64,
    /// Ticks for going on after that, beyond those that its jumps have saved.
    pub search: u64,
    /// Ticks after which it gives up at a round that no jump covers. Running such rounds is what the
    /// machine does far better.
    pub walk: u64,
    /// How much slower a tick of the search is than a tick of running the loop, which may be native
    /// code.
    pub slowness: u64,
}

impl SearchLimit {
    /// So many ticks in all.
    pub(crate) fn brief(ticks: u64) -> SearchLimit {
        SearchLimit { jump: ticks, search: 0, walk: ticks, slowness: 1 }
    }
}

/// Why there is no shortcut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    /// The round has a fault, a probe or a lasting change to a stack, which must really happen.
    MustRun,
    /// The budget is used up, or the run is being stopped.
    Exhausted,
    /// A number on the way is past the limit on integers.
    TooBig,
    /// The state after the jump is past that limit, which is an error of the program itself.
    ResultTooBig,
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
    pub meter: &'a mut Meter,
    pub limit: SearchLimit,
    /// The meter's clock at which to give up.
    last_tick: u64,
    last_walk: u64,
    /// The loop, for whoever watches the run.
    span: &'a Span,
}

impl<'a> Budget<'a> {
    pub(super) fn new(meter: &'a mut Meter, limit: SearchLimit, span: &'a Span) -> Budget<'a> {
        let ticks = limit.jump.saturating_add(limit.search.saturating_mul(2));
        let [last_tick, last_walk] = [ticks, limit.walk].map(|x| meter.clock.saturating_add(x));
        Budget { meter, limit, last_tick, last_walk, span }
    }

    /// Before a round that no jump covers.
    pub(super) fn check_walk(&self) -> Attempt<()> {
        if self.meter.clock > self.last_walk { Err(Obstacle::Exhausted) } else { Ok(()) }
    }

    /// Does the arithmetic of a jump that is certain to be made. It may take as long as it needs,
    /// and a number that is too large is the program's own error.
    pub(super) fn compute_result<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Attempt<T>,
    ) -> Attempt<T> {
        let left =
            std::mem::replace(&mut self.last_tick, u64::MAX).saturating_sub(self.meter.clock);
        let result = work(self);
        self.last_tick = self.meter.clock.saturating_add(left);
        result.map_err(|why| if why == Obstacle::TooBig { Obstacle::ResultTooBig } else { why })
    }
}

impl algebra::Budget for Budget<'_> {
    #[inline]
    fn spend(&mut self, ticks: u64) -> Budgeted<()> {
        let is_stopped = self.meter.spend(ticks) && self.meter.poll_inside(self.span).is_err();
        if is_stopped || self.meter.clock > self.last_tick { Err(Exceeded::Work) } else { Ok(()) }
    }

    fn multiply(&mut self, a: &Int, b: &Int) -> Budgeted<Int> {
        if a.bits() + b.bits() > self.meter.max_bits + SPARE_BITS {
            return Err(Exceeded::Bits);
        }
        self.spend(4 + a.cost() + b.cost())?;
        self.meter.multiply(a, b).map_err(|_| Exceeded::Work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Budget as _;
    use crate::engine::skip::tests::{LIMIT, polynomial, with_budget};

    #[test]
    fn work_on_polynomials_uses_the_budget_up() {
        let x = polynomial(&[1, 2, 3]);
        let runs_out = |work: &dyn Fn(&mut Budget) -> bool| {
            with_budget(|mut budget| {
                budget.spend(JUMP_TICKS + 2 * LIMIT.search - 1000).unwrap();
                work(&mut budget) && !(0..1000).all(|_| work(&mut budget))
            })
        };
        assert!(runs_out(&|budget| x.copy(budget).is_ok()));
        assert!(runs_out(&|budget| x.add(&x, budget).is_ok()));
        assert!(runs_out(&|budget| x.subtract(&x, budget).is_ok()));
        assert!(runs_out(&|budget| x.times(&x, budget).is_ok()));
    }

    #[test]
    fn a_result_takes_nothing_from_the_search() {
        with_budget(|mut budget| {
            assert_eq!(budget.compute_result(|budget| Ok(budget.spend(1 << 40)?)), Ok(()));
            assert_eq!(budget.spend(JUMP_TICKS + 2 * LIMIT.search), Ok(()));
            assert_eq!(budget.spend(1), Err(Exceeded::Work));
        });
    }
}
