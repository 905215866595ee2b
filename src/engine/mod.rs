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
mod statistics;
pub(crate) mod step;
mod vm;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::runtime::{Meter, Settings, Sink};
pub(crate) use self::statistics::Statistics;
use self::step::{Delegation, Evaluator, Machine};
use self::vm::Vm;
use crate::base::{Direction, Int, Result, Value};
use crate::split::Executable;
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
    /// For each fn, how many calls were too deep for the stepping engine.
    pub handed_over: BTreeMap<ItemId, u64>,
}

impl<'p> Engine<'p> {
    pub(crate) fn new(code: &'p Executable, settings: &Settings) -> Engine<'p> {
        let vm = Vm::new(code, settings);
        Engine { code, is_stepwise: settings.stepwise, vm, handed_over: BTreeMap::new() }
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
            if !self.is_stepwise {
                return self.vm.run(proc, direction, values, meter, sink);
            }
            let mut machine = self.machine(proc, direction, std::mem::take(values));
            let outcome = machine.run(meter, sink);
            *values = machine.into_values();
            outcome
        })
    }

    /// Calls a fn. The arguments are only lent, and are the same afterwards.
    #[inline]
    pub(crate) fn call(
        &mut self,
        function: ItemId,
        arguments: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Int> {
        if self.is_stepwise {
            self.evaluator().call(function, arguments, meter)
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

    /// An evaluator that leaves recursive fns to the fast engine: all of them, or if the settings
    /// ask for every step, only those that go too deep.
    pub(crate) fn evaluator(&mut self) -> Evaluator<'_> {
        let delegation = self.delegation();
        let Engine { code, is_stepwise, vm, handed_over } = self;
        Evaluator::new(code, delegation, |function, arguments, meter| {
            if *is_stepwise {
                *handed_over.entry(function).or_default() += 1;
            }
            vm.call(function, arguments, meter)
        })
    }

    /// Like [`evaluator`](Engine::evaluator), for a machine that is kept between calls.
    pub(crate) fn into_evaluator(mut self) -> Evaluator<'p> {
        Evaluator::new(self.code, self.delegation(), move |function, arguments, meter| {
            self.vm.call(function, arguments, meter)
        })
    }

    fn delegation(&self) -> Delegation {
        if self.is_stepwise { Delegation::TooDeep } else { Delegation::Recursive }
    }

    /// The loops, procs and fns that ran as native code, and how often each was entered.
    pub(crate) fn native_entries(&self) -> Vec<(runtime::Origin<'_>, u64)> {
        self.vm.native_entries()
    }
}
