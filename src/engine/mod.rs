//! Running checked code.
//!
//! [`step`] is the meaning of the language. [`vm`] is the fast engine: it runs [`bytecode`], uses
//! [`skip`] to jump over rounds of loops, and has [`native`] compile what is hot. Both build on
//! [`runtime`].

mod bytecode;
#[cfg_attr(
    not(all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64"))),
    path = "native/absent.rs"
)]
mod native;
pub(crate) mod runtime;
mod skip;
pub(crate) mod step;
mod vm;

use std::sync::Arc;

use self::runtime::{Meter, Settings, Sink};
use self::step::{Evaluator, Machine};
#[cfg(feature = "cli")]
pub(crate) use self::vm::Skipped;
use self::vm::Vm;
use crate::base::{Direction, Int, Result, Value};
use crate::split::{Executable, Role};
use crate::syntax::{Item, ItemId};

/// A proc, with the direction and the settings to run it by.
#[derive(Clone)]
pub(crate) struct Task {
    pub code: Arc<Executable>,
    pub proc: ItemId,
    pub direction: Direction,
    pub settings: Settings,
}

impl Task {
    pub(crate) fn new(code: &Arc<Executable>, proc: ItemId, settings: Settings) -> Task {
        Task { code: Arc::clone(code), proc, direction: Direction::Forward, settings }
    }

    pub(crate) fn item(&self) -> &Item {
        &self.code[self.proc].item
    }
}

/// The engine that the settings choose. It keeps its compiled code from one run to the next.
pub(crate) struct Engine<'p> {
    code: &'p Executable,
    is_stepwise: bool,
    vm: Vm<'p>,
}

impl<'p> Engine<'p> {
    pub(crate) fn new(code: &'p Executable, settings: &Settings) -> Engine<'p> {
        Engine { code, is_stepwise: settings.stepwise, vm: Vm::new(code, settings) }
    }

    /// Runs a proc on `values`, one for each parameter, and leaves the results there. If it fails,
    /// the values that the proc does not write are still there.
    pub(crate) fn run(
        &mut self,
        proc: ItemId,
        direction: Direction,
        values: &mut Vec<Value>,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        self.code[proc].with_stack(|| {
            // A call of a recursive fn is one step, and so is running its producer.
            if !self.is_stepwise || self.code.role(proc) != Role::Written {
                return self.vm.run(proc, direction, values, meter, sink);
            }
            let mut machine = self.machine(proc, direction, std::mem::take(values));
            let outcome = machine.run(meter, sink);
            *values = machine.into_values();
            outcome
        })
    }

    /// Calls a fn.
    #[inline]
    pub(crate) fn call<'a>(
        &mut self,
        function: ItemId,
        arguments: impl Iterator<Item = &'a Int>,
        meter: &mut Meter,
    ) -> Result<Int> {
        if self.is_stepwise {
            self.evaluator().call(function, &arguments.cloned().collect::<Vec<_>>(), meter)
        } else {
            self.vm.call(function, arguments, meter)
        }
    }

    /// Makes `y` the value of `function(message..., y)` for each message in turn, as far as that
    /// can be done faster than by [`call`](Engine::call). Returns the number of messages that it
    /// has used.
    pub(crate) fn fold(
        &mut self,
        function: ItemId,
        messages: std::slice::ChunksExact<Int>,
        y: &mut Int,
        meter: &mut Meter,
    ) -> usize {
        if self.is_stepwise { 0 } else { self.vm.fold(function, messages, y, meter) }
    }

    /// The stepping engine, at the start of a run.
    pub(crate) fn machine(
        &mut self,
        proc: ItemId,
        direction: Direction,
        values: Vec<Value>,
    ) -> Machine<'_> {
        Machine::new(self.evaluator(), proc, direction, values)
    }

    /// An evaluator that leaves recursive fns to the fast engine, which runs their splits.
    pub(crate) fn evaluator(&mut self) -> Evaluator<'_> {
        let vm = &mut self.vm;
        Evaluator::new(self.code, |function, arguments, meter| {
            vm.call(function, arguments.iter(), meter)
        })
    }

    /// The loops that were skipped, if the settings ask to count steps.
    #[cfg(feature = "cli")]
    pub(crate) fn skipped(&self) -> Vec<Skipped<'p>> {
        self.vm.skipped()
    }

    /// The loops, procs and fns that ran as native code, and how often each was entered.
    #[cfg(feature = "cli")]
    pub(crate) fn native_entries(&self) -> Vec<(runtime::Origin<'_>, u64)> {
        self.vm.native_entries()
    }
}
