//! A producer with no thread: whenever the consumer wants a message, it steps the producer up to
//! the next probe. This is for systems that have no threads, such as a browser.

use crate::base::{Int, Result, Value};
use crate::engine::runtime::{Meter, OnOutput, Output, Printer};
use crate::engine::step::Machine;
use crate::engine::{Engine, Task};

/// One run of the producer.
pub(super) struct Coroutine<'p> {
    machine: Machine<'p>,
    meter: Meter,
    printer: Printer,
    message: Vec<Int>,
    outcome: Result<()>,
}

impl<'p> Coroutine<'p> {
    pub(super) fn new(task: &'p Task, arguments: Vec<Value>, meter: Meter) -> Coroutine<'p> {
        let evaluator = Engine::new(&task.code, &task.settings).into_evaluator();
        Coroutine {
            machine: Machine::new(evaluator, task.proc, task.direction, arguments),
            meter,
            printer: Printer::new(task.settings.on_print.clone()),
            message: Vec::new(),
            outcome: Ok(()),
        }
    }

    /// The next message, or `None` once the producer has ended or failed.
    pub(super) fn receive(&mut self) -> Option<&[Int]> {
        self.message.clear();
        // No message is empty.
        while self.message.is_empty() {
            let sink = &mut OnOutput(|output| match output {
                Output::Probe(message) => self.message.extend_from_slice(message),
                Output::Line(line) => self.printer.print(line),
            });
            let step = self.machine.step(&mut self.meter, sink);
            self.printer.flush();
            step.map_err(|error| self.outcome = Err(error)).ok()??;
        }
        Some(&self.message)
    }

    /// The producer's parameters, once it has no more messages.
    pub(super) fn swap_out(self) -> Result<Vec<Value>> {
        self.outcome.map(|()| self.machine.into_values())
    }
}
