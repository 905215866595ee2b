//! Keeps a run within its limits, and lets others see and stop it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::Settings;
use super::fault::Fault;
use crate::error::Result;
use crate::int::Int;
use crate::limits;
use crate::source::Span;
use crate::syntax::Item;
use crate::value::Value;

/// Ticks between two looks at the time and the stop flags: well under a millisecond.
const POLL_INTERVAL: u64 = 1 << 17;

/// Measures one run in ticks, each about the work of one operation on machine words.
#[derive(Clone)]
pub(crate) struct Meter {
    /// Basic statements executed. The fast engine counts them only if the settings ask it to.
    pub steps: u64,
    pub(super) clock: u64,
    pub(super) next_poll: u64,
    next_look: u64,
    pub(super) max_bits: u64,
    deadline: Option<(Instant, Duration)>,
    monitor: Option<Arc<Monitor>>,
    /// Set by a consumer that no longer wants what this run produces.
    abandoned: Option<Arc<AtomicBool>>,
}

impl Meter {
    /// The time-out counts from now.
    pub(crate) fn start(settings: &Settings) -> Meter {
        let deadline = |timeout| Some((Instant::now().checked_add(timeout)?, timeout));
        Meter {
            steps: 0,
            clock: 0,
            next_poll: POLL_INTERVAL,
            next_look: 0,
            max_bits: settings.max_bits.min(limits::HIGHEST_BITS),
            deadline: settings.timeout.and_then(deadline),
            monitor: settings.monitor.clone(),
            abandoned: None,
        }
    }

    /// A meter with the same deadline, for a run on another thread that `abandoned` stops.
    pub(crate) fn until(&self, abandoned: &Arc<AtomicBool>) -> Meter {
        Meter { abandoned: Some(Arc::clone(abandoned)), ..self.clone() }
    }

    /// Refuses an input that is already past the limit on integers.
    pub(crate) fn admit(&self, proc: &Item, values: &[Value]) -> Result<()> {
        for (param, value) in proc.params.iter().zip(values) {
            if value.integers().iter().any(|int| int.bits() > self.max_bits) {
                let error = Fault::TooBig(self.max_bits).error(&param.name.span);
                return Err(error.note(format!("`{}` was given such a value", param.name)));
            }
        }
        Ok(())
    }

    /// Fails if the run must stop, blaming `span`. For work that is done outside an engine.
    #[inline]
    pub(crate) fn check(&self, span: &Span) -> Result<()> {
        self.reason_to_stop().map_or(Ok(()), |fault| Err(fault.error(span)))
    }

    /// Counts work, and says whether it is time to [`poll`](Meter::poll).
    #[inline]
    pub(super) fn spend(&mut self, ticks: u64) -> bool {
        self.clock += ticks;
        self.clock >= self.next_poll
    }

    /// Says where the run is, and fails if it must stop there.
    pub(super) fn poll(&mut self, span: &Span, round: Option<(Int, Int)>) -> Result<(), Fault> {
        if let Some(monitor) = &self.monitor {
            *monitor.latest() = Some(Progress { span: span.clone(), round });
        }
        if let Some(fault) = self.reason_to_stop() {
            return Err(fault);
        }
        self.next_poll = self.clock + POLL_INTERVAL;
        Ok(())
    }

    /// Says where the run is, before a power that may take seconds to compute from small operands.
    pub(super) fn before_power(&self, exponent: &Int, span: &Span) {
        if let Some(monitor) = self.monitor.as_ref().filter(|_| exponent.bits() > 12) {
            *monitor.latest() = Some(Progress { span: span.clone(), round: None });
        }
    }

    /// Like [`poll`](Meter::poll), from deep inside one statement: the next poll stays due, since
    /// only the engine's main loop can flush the probes.
    pub(super) fn look_in(&mut self, span: &Span) -> Result<(), Fault> {
        if self.clock < self.next_look {
            return Ok(());
        }
        self.next_look = self.clock + POLL_INTERVAL;
        if let Some(monitor) = &self.monitor {
            monitor.latest().get_or_insert(Progress { span: span.clone(), round: None });
        }
        self.reason_to_stop().map_or(Ok(()), Err)
    }

    #[inline]
    fn reason_to_stop(&self) -> Option<Fault> {
        let is_set = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
        if self.abandoned.as_deref().is_some_and(is_set)
            || self.monitor.as_ref().is_some_and(|monitor| is_set(&monitor.interrupted))
        {
            return Some(Fault::Interrupted);
        }
        let (deadline, timeout) = self.deadline?;
        (Instant::now() >= deadline).then_some(Fault::Timeout(timeout))
    }
}

/// The ticks that it takes to read or write `value`.
#[inline]
pub(super) fn cost_of(value: &Int) -> u64 {
    4 * value.words()
}

/// Shared between a run and whoever watches it.
#[derive(Default)]
pub(crate) struct Monitor {
    interrupted: AtomicBool,
    latest: Mutex<Option<Progress>>,
}

/// Where a run was last seen.
#[derive(Clone)]
pub(crate) struct Progress {
    pub span: Span,
    /// The round that the outermost loop is in, and how many it has.
    pub round: Option<(Int, Int)>,
}

impl Monitor {
    pub(crate) fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// Makes it ready for another run.
    pub(crate) fn reset(&self) {
        self.interrupted.store(false, Ordering::Relaxed);
        *self.latest() = None;
    }

    pub(crate) fn progress(&self) -> Option<Progress> {
        self.latest().clone()
    }

    fn latest(&self) -> std::sync::MutexGuard<'_, Option<Progress>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
