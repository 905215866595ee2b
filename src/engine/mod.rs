//! Running checked code.

mod arithmetic;
mod fault;
mod meter;
pub(crate) mod step;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use self::fault::Fault;
pub(crate) use self::meter::{Meter, Monitor, Progress};
use self::step::{Evaluator, Machine};
use crate::check::Code;
use crate::error::Result;
use crate::int::Int;
use crate::limits;
use crate::syntax::{Direction, ItemId};
use crate::value::Value;

/// How to run.
#[derive(Clone)]
pub(crate) struct Settings {
    /// Every step, one by one.
    pub stepwise: bool,
    pub timeout: Option<Duration>,
    pub max_bits: u64,
    pub monitor: Option<Arc<Monitor>>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { stepwise: false, timeout: None, max_bits: limits::DEFAULT_BITS, monitor: None }
    }
}

/// Where a run's probes go.
pub(crate) trait Sink {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed>;

    /// Called often during a long run, so that no message waits in a buffer for the next.
    fn flush(&mut self) -> Result<(), Closed> {
        Ok(())
    }
}

/// No one is listening any more, so the run stops. The sink's owner knows why.
pub(crate) struct Closed;

impl<F: FnMut(&[Int])> Sink for F {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed> {
        self(message);
        Ok(())
    }
}

/// The engine that the settings choose.
pub(crate) struct Engine<'p> {
    code: &'p Code,
}

impl<'p> Engine<'p> {
    pub(crate) fn new(code: &'p Code, _settings: &Settings) -> Engine<'p> {
        Engine { code }
    }

    /// Runs a proc on one value for each parameter, and gives their values at the end.
    pub(crate) fn run(
        &mut self,
        proc: ItemId,
        direction: Direction,
        values: Vec<Value>,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Vec<Value>> {
        meter.admit(&self.code[proc].item, &values)?;
        Machine::new(self.code, proc, direction, values).run(meter, sink)
    }

    /// Calls a fn.
    pub(crate) fn apply(
        &mut self,
        function: ItemId,
        arguments: &[Int],
        meter: &mut Meter,
    ) -> Result<Int> {
        Evaluator::new(self.code).apply(function, arguments, meter)
    }
}
