//! Running checked code.

mod arithmetic;
mod fast;
mod fault;
mod meter;
mod stacks;
pub(crate) mod step;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use self::fast::Skipped;
use self::fast::Vm;
pub(crate) use self::fault::Fault;
pub(crate) use self::meter::{Meter, Monitor, Progress};
use self::step::{Evaluator, Machine};
use crate::check::{Code, Role};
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
    /// Whether the fast engine keeps statistics, which slows it.
    pub counts_steps: bool,
    pub timeout: Option<Duration>,
    pub max_bits: u64,
    pub monitor: Option<Arc<Monitor>>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            stepwise: false,
            counts_steps: false,
            timeout: None,
            max_bits: limits::DEFAULT_BITS,
            monitor: None,
        }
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

/// The engine that the settings choose. It keeps its compiled code from one run to the next.
pub(crate) struct Engine<'p> {
    code: &'p Code,
    is_stepwise: bool,
    evaluator: Evaluator<'p>,
    vm: Vm<'p>,
}

impl<'p> Engine<'p> {
    pub(crate) fn new(code: &'p Code, settings: &Settings) -> Engine<'p> {
        Engine {
            code,
            is_stepwise: settings.stepwise,
            evaluator: Evaluator::new(code),
            vm: Vm::new(code, settings.max_bits, settings.counts_steps),
        }
    }

    /// Runs a proc on one value for each parameter, and gives their values at the end.
    /// An engine runs one and the same proc.
    pub(crate) fn run(
        &mut self,
        proc: ItemId,
        direction: Direction,
        values: Vec<Value>,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Vec<Value>> {
        meter.admit(&self.code[proc].item, &values)?;
        // The producer of a recursive fn must skip its idle rounds, whatever the settings.
        if self.is_stepwise && self.code[proc].role == Role::Written {
            Machine::new(self.code, proc, direction, values).run(meter, sink)
        } else {
            self.vm.run(proc, direction, values, meter, sink)
        }
    }

    /// Calls a fn.
    #[inline]
    pub(crate) fn apply<'a>(
        &mut self,
        function: ItemId,
        arguments: impl Iterator<Item = &'a Int>,
        meter: &mut Meter,
    ) -> Result<Int> {
        if self.is_stepwise {
            self.evaluator.apply(function, &arguments.cloned().collect::<Vec<_>>(), meter)
        } else {
            self.vm.apply(function, arguments, meter)
        }
    }

    /// The loops that were skipped, if the settings ask to count steps.
    pub(crate) fn skipped(&self) -> Vec<Skipped<'p>> {
        self.vm.skipped()
    }
}
