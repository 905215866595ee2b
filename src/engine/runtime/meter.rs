//! Keeps a run within its limits.
//!
//! Reading the time at every step would be slow. So the engines count their work in *ticks*, each
//! about one operation on machine words, and *poll* after so many: they look at the deadline and
//! the stop flags, and report their progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::monitor::Progress;
use super::{Clock, Fault, Monitor, Settings, Space};
use crate::base::{Int, Result, Span, Value, limits};
use crate::syntax::Item;

/// Ticks between two looks at the time and the stop flags: a few milliseconds at most.
const POLL_INTERVAL: u64 = 1 << 20;
/// Where there is no clock, this much of a time-out counts as a tick.
const NANOSECONDS_PER_TICK: u128 = 4;
/// Up to this many bits, one operation takes some tens of milliseconds at most.
const QUICK_BITS: u64 = 1 << 22;

/// Measures one run.
#[derive(Clone)]
pub(crate) struct Meter {
    /// Basic statements executed. The fast engine counts them only if the settings ask it to.
    pub steps: u64,
    /// Set before a run whose space is to be measured. The fast engine also needs the settings to
    /// ask it to count steps.
    pub space: Option<Space>,
    pub clock: u64,
    pub next_poll: u64,
    next_inner_poll: u64,
    pub max_bits: u64,
    /// Tighter limits, which `verify` sets for each input that it tries. The run times out once the
    /// clock has passed `last_tick`, and on the fast engine its stacks hold at most `max_stacked`
    /// values.
    pub last_tick: u64,
    pub max_stacked: u64,
    timeout: Duration,
    deadline: Option<(Clock, Duration)>,
    monitor: Option<Arc<Monitor>>,
    /// Set by a consumer that no longer wants what this run produces.
    abandoned: Option<Arc<AtomicBool>>,
}

impl Meter {
    /// The time-out counts from now.
    pub(crate) fn start(settings: &Settings) -> Meter {
        Meter::start_after(settings, Duration::ZERO)
    }

    /// `spent` of the time-out has gone already.
    pub(crate) fn start_after(settings: &Settings, spent: Duration) -> Meter {
        let left = settings.timeout.map(|timeout| timeout.saturating_sub(spent));
        // Reading the time costs as much as a short run, so it is read only for a time-out.
        let deadline = |(clock, left): (Clock, _)| Some((clock, clock().checked_add(left)?));
        let ticks = |left: Duration| u64::try_from(left.as_nanos() / NANOSECONDS_PER_TICK).ok();
        Meter {
            steps: 0,
            space: None,
            clock: 0,
            next_poll: POLL_INTERVAL,
            next_inner_poll: 0,
            max_bits: settings.max_bits.min(limits::BITS_CEILING),
            last_tick: left
                .filter(|_| settings.clock.is_none())
                .and_then(ticks)
                .unwrap_or(u64::MAX),
            max_stacked: limits::STACKED_VALUES,
            timeout: settings.timeout.unwrap_or_default(),
            deadline: settings.clock.zip(left).and_then(deadline),
            monitor: settings.monitor.clone(),
            abandoned: None,
        }
    }

    /// A meter with the same deadline, for a run on another thread that `abandoned` stops.
    pub(crate) fn stopped_by(&self, abandoned: &Arc<AtomicBool>) -> Meter {
        Meter { abandoned: Some(Arc::clone(abandoned)), ..self.clone() }
    }

    /// Refuses to start a run that is already stopped, or whose input is past the limit on
    /// integers.
    pub(crate) fn check_inputs(&self, proc: &Item, values: &[Value]) -> Result<()> {
        if self.monitor.as_deref().is_some_and(Monitor::is_interrupted) {
            return Err(Fault::Interrupted.error(&proc.name.span));
        }
        for (param, value) in proc.params.iter().zip(values) {
            if value.integers().iter().any(|int| int.bits() > self.max_bits) {
                let error = Fault::TooBig(self.max_bits).error(&param.name.span);
                return Err(error.note(format!("`{}` was given such a value", param.name)));
            }
        }
        Ok(())
    }

    /// Fails if the run must stop, with the error at `span`. For work that is done outside an
    /// engine.
    #[inline]
    pub(crate) fn check(&self, span: &Span) -> Result<()> {
        self.reason_to_stop().map_or(Ok(()), |fault| Err(fault.error(span)))
    }

    /// Counts work, and returns whether it is time to [`poll`](Meter::poll).
    #[inline]
    pub(crate) fn spend(&mut self, ticks: u64) -> bool {
        self.clock += ticks;
        self.is_poll_due()
    }

    #[inline]
    pub(crate) fn is_poll_due(&self) -> bool {
        self.clock >= self.next_poll
    }

    /// Says where the run is, and fails if it must stop there.
    pub(crate) fn poll(&mut self, span: &Span, round: Option<(Int, Int)>) -> Result<(), Fault> {
        if let Some(monitor) = &self.monitor {
            *monitor.latest() = Some(Progress { span: span.clone(), round });
        }
        if let Some(fault) = self.reason_to_stop() {
            return Err(fault);
        }
        self.next_poll = self.clock + POLL_INTERVAL;
        Ok(())
    }

    /// Reports how many inputs `verify` has tried.
    pub(crate) fn count_inputs(&self, inputs: u64) {
        if let Some(monitor) = &self.monitor {
            monitor.inputs.store(inputs, Ordering::Relaxed);
        }
    }

    /// Says where the run is, before a power that may take seconds to compute from small operands.
    pub(crate) fn before_power(&self, exponent: &Int, span: &Span) {
        if let Some(monitor) = &self.monitor
            && exponent.bits() > 12
        {
            *monitor.latest() = Some(Progress { span: span.clone(), round: None });
        }
    }

    /// `operation(a, b)`, which works on integers of about `bits` bits. It fails beforehand if
    /// there is no memory for that, and it can be stopped however long it takes.
    #[inline]
    pub(crate) fn compute<T: Send + 'static>(
        &self,
        bits: u64,
        a: &Int,
        b: &Int,
        operation: impl Fn(&Int, &Int) -> T + Copy + Send + 'static,
    ) -> Result<T, Fault> {
        if !Int::has_memory_to_compute(bits) {
            return Err(Fault::OutOfMemory);
        }
        // With one small operand, the work is linear in the other.
        let is_linear = a.bits().min(b.bits()) <= 64 && a.bits().max(b.bits()) > bits / 2;
        if bits <= QUICK_BITS || is_linear {
            return Ok(operation(a, b));
        }
        let a = a.clone();
        let b = b.clone();
        self.run_stoppably(move || operation(&a, &b))
    }

    #[inline]
    pub(crate) fn multiply(&self, a: &Int, b: &Int) -> Result<Int, Fault> {
        self.compute(a.bits() + b.bits(), a, b, |a, b| a * b)
    }

    /// Runs `work`, which cannot poll, on a thread of its own. If the run must stop first, that
    /// thread is left to finish alone.
    #[cold]
    fn run_stoppably<T: Send + 'static>(
        &self,
        work: impl Fn() -> T + Clone + Send + 'static,
    ) -> Result<T, Fault> {
        let (sender, result) = mpsc::channel();
        let copy = work.clone();
        let can_stop = self.deadline.is_some() || self.monitor.is_some();
        if !can_stop || std::thread::Builder::new().spawn(move || sender.send(copy())).is_err() {
            return Ok(work());
        }
        loop {
            match result.recv_timeout(Duration::from_millis(10)) {
                Ok(value) => return Ok(value),
                Err(mpsc::RecvTimeoutError::Disconnected) => return Err(Fault::OutOfMemory),
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    self.reason_to_stop().map_or(Ok(()), Err)?;
                }
            }
        }
    }

    /// Like [`poll`](Meter::poll), from deep inside one statement. It does not put off the next
    /// poll, since only the engine's main loop can flush the probes.
    pub(crate) fn poll_inside(&mut self, span: &Span) -> Result<(), Fault> {
        if self.clock < self.next_inner_poll {
            return Ok(());
        }
        self.next_inner_poll = self.clock + POLL_INTERVAL;
        if let Some(monitor) = &self.monitor {
            monitor.latest().get_or_insert(Progress { span: span.clone(), round: None });
        }
        self.reason_to_stop().map_or(Ok(()), Err)
    }

    #[inline]
    pub(crate) fn reason_to_stop(&self) -> Option<Fault> {
        let is_set = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
        if self.abandoned.as_deref().is_some_and(is_set)
            || self.monitor.as_deref().is_some_and(Monitor::is_interrupted)
        {
            return Some(Fault::Interrupted);
        }
        let is_late = self.clock > self.last_tick
            || self.deadline.is_some_and(|(clock, deadline)| clock() >= deadline);
        is_late.then_some(Fault::Timeout(self.timeout))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_a_clock_a_time_out_is_counted_in_work() {
        let timeout = Duration::from_millis(4);
        let settings = Settings { timeout: Some(timeout), clock: None, ..Settings::default() };
        let meter = &mut Meter::start(&settings);
        meter.spend(1_000_000);
        assert!(meter.reason_to_stop().is_none());
        meter.spend(1);
        assert!(matches!(meter.reason_to_stop(), Some(Fault::Timeout(after)) if after == timeout));
    }
}
