//! A proc, ready to run.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use super::arguments::{store_of, values_from};
use super::{Bridge, Program, StopToken, Store};
use crate::base::limits::catch_lack_of_stack;
use crate::base::{Direction, Int, Kind, Result};
use crate::bridge::{ChannelMode, Protocol};
use crate::engine::runtime::{Closed, Compilation, Meter, Monitor, Printer, Settings, Sink};
use crate::engine::{Engine, Task};
use crate::picture::diagram::Diagram;
use crate::picture::plot::Plot;
use crate::syntax::{ItemId, Namespace};

/// One proc of a [`Program`], with the settings to run it by. Cloning one is cheap.
///
/// It prints as a whole `.rpp` program in which the proc of its name does what it does. So its
/// [`inverse`](Proc::inverse) prints as `rpp invert --proc NAME` does.
#[derive(Clone)]
pub struct Proc {
    pub(super) program: Program,
    pub(super) task: Task,
}

/// One parameter of a [`Proc`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in a [`Store`].
    pub name: String,
    /// Whether it is a stack, and not an integer.
    pub is_stack: bool,
}

impl Proc {
    pub(super) fn new(program: &Program, id: ItemId) -> Proc {
        Proc {
            program: program.clone(),
            task: Task::new(&program.file().code, id, Settings::default()),
        }
    }

    /// The name that it is defined with.
    pub fn name(&self) -> &str {
        &self.task.item().name.text
    }

    /// Its parameters in order.
    pub fn parameters(&self) -> Vec<Parameter> {
        let params = self.task.item().params.iter();
        params
            .map(|param| Parameter {
                name: param.name.to_string(),
                is_stack: param.kind == Kind::Stack,
            })
            .collect()
    }

    /// The proc that undoes this one.
    #[must_use]
    pub fn inverse(&self) -> Proc {
        let mut inverse = self.clone();
        inverse.task.direction = self.task.direction.reversed();
        inverse
    }

    /// Stops each run, and each call of a bridge, that takes longer than `timeout`.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Proc {
        self.task.settings.timeout = Some(timeout);
        self
    }

    /// Allows integers of up to `bits` bits, in place of 2^28. More than 2^34 counts as 2^34.
    #[must_use]
    pub fn with_max_bits(mut self, bits: u64) -> Proc {
        self.task.settings.max_bits = bits;
        self
    }

    /// Lets `token` stop each run, and each call of a bridge. No probe is delivered after that.
    #[must_use]
    pub fn with_stop_token(mut self, token: &StopToken) -> Proc {
        self.task.settings.monitor = Some(Arc::clone(&token.0));
        self
    }

    /// Passes the text of each `print` to `on_print`, in place of writing it to standard error. So
    /// `|_| {}` silences it.
    ///
    /// The text is as the program made it, with no line end added. It comes in order with the
    /// probes, on the thread that started the run or called the bridge.
    #[must_use]
    pub fn with_printer(mut self, on_print: impl Fn(&str) + Send + Sync + 'static) -> Proc {
        // A proc may cross `catch_unwind`, whatever the host's closure holds.
        let on_print = AssertUnwindSafe(on_print);
        self.task.settings.on_print = Some(Arc::new(move |line| (*on_print)(line)));
        self
    }

    /// Executes every step, one by one, as `--no-opt` does.
    #[must_use]
    pub fn stepwise(mut self) -> Proc {
        self.task.settings.stepwise = true;
        self
    }

    /// Not part of the API. It lets this crate's tests compile everything to native code from the
    /// first round, or nothing at all.
    #[doc(hidden)]
    #[must_use]
    pub fn __force_native(mut self, is_native: bool) -> Proc {
        self.task.settings.compilation =
            if is_native { Compilation::AtOnce } else { Compilation::Never };
        self
    }

    /// Not part of the API. It lets this crate's tests see that native code has run.
    #[doc(hidden)]
    pub fn __has_run_natively(&self) -> bool {
        let units = |engine: &mut Engine| Ok(engine.native_entries().len());
        self.program.with_engine(&self.task.settings, units).is_ok_and(|units| units > 0)
    }

    /// Runs the proc, and returns all its parameters. One that `input` lacks starts as 0 or empty.
    ///
    /// # Errors
    ///
    /// If `input` has a register that is not a parameter or is of the wrong kind, or the run fails.
    pub fn run(&self, input: &Store) -> Result<Store> {
        self.run_with_probes(input, |_| {})
    }

    /// Like [`run`](Proc::run), and passes each `probe` message to `on_probe` as it is sent.
    ///
    /// # Errors
    ///
    /// As for [`run`](Proc::run).
    pub fn run_with_probes(&self, input: &Store, on_probe: impl FnMut(&[Int])) -> Result<Store> {
        let Task { proc, direction, ref settings, .. } = self.task;
        let item = self.task.item();
        let mut meter = Meter::start(settings);
        let mut values = values_from(item, input)?;
        meter.check_inputs(item, &values)?;
        let printer = Printer::new(settings.on_print.clone());
        let sink = &mut Callback { on_probe, printer, monitor: settings.monitor.as_deref() };
        self.program.with_engine(settings, |engine| {
            engine.run(proc, direction, &mut values, &mut meter, sink)
        })?;
        Ok(store_of(item, values))
    }

    /// The proc as a diagram of wires, with calls opened `depth` deep.
    ///
    /// # Errors
    ///
    /// If it would be too large to read.
    pub fn diagram(&self, depth: usize) -> Result<Diagram> {
        catch_lack_of_stack(|| Diagram::of(&self.task, depth))
    }

    /// Runs the proc step by step, and plots what `only` names: its parameters, ancillas and loop
    /// indices, or `len(s)`, `top(s)` or `s[2]` of a stack. With no names it plots the integer
    /// parameters, or failing those the stacks. A run that fails is plotted as far as it went: see
    /// [`Plot::error`].
    ///
    /// # Errors
    ///
    /// If `input` or `only` does not fit the proc, or the plot would have over 24 lines.
    pub fn plot(&self, input: &Store, only: &[&str]) -> Result<Plot> {
        let values = values_from(self.task.item(), input)?;
        catch_lack_of_stack(|| {
            Plot::of(&self.task, values, only, &mut Meter::start(&self.task.settings))
        })
    }

    /// Starts a thread with this proc as its producer. Messages cross in batches.
    ///
    /// # Errors
    ///
    /// If the system has no thread to give.
    pub fn bridge(&self) -> Result<Bridge> {
        Bridge::start(&self.task, ChannelMode::Batched, self.protocol())
    }

    /// Like [`bridge`](Proc::bridge), but the channel holds only one message at a time.
    ///
    /// # Errors
    ///
    /// If the system has no thread to give.
    pub fn lockstep_bridge(&self) -> Result<Bridge> {
        Bridge::start(&self.task, ChannelMode::Lockstep, self.protocol())
    }

    /// What the producer of a split speaks. In any other program `h` may be meant for another proc.
    fn protocol(&self) -> Option<Protocol> {
        let Task { code, proc, .. } = &self.task;
        let h = self.program.file().scope.item(Namespace::Fn, "h")?;
        code.is_generated(*proc).then(|| Protocol::of(&code[h].item))
    }
}

/// A host's callbacks, which are not called once the run has been asked to stop.
struct Callback<'a, F> {
    on_probe: F,
    printer: Printer,
    monitor: Option<&'a Monitor>,
}

impl<F: FnMut(&[Int])> Sink for Callback<'_, F> {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed> {
        self.flush()?;
        (self.on_probe)(message);
        self.flush()
    }

    fn print(&mut self, line: &str) -> Result<(), Closed> {
        self.require_running()?;
        self.printer.print(line);
        self.require_running()
    }

    fn flush(&mut self) -> Result<(), Closed> {
        self.printer.flush();
        self.require_running()
    }
}

impl<F> Callback<'_, F> {
    fn require_running(&self) -> Result<(), Closed> {
        if self.monitor.is_some_and(Monitor::is_interrupted) { Err(Closed) } else { Ok(()) }
    }
}

impl fmt::Display for Proc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Task { proc, direction, .. } = self.task;
        let inverted = (direction == Direction::Backward).then_some(proc);
        f.write_str(&self.program.file().print(inverted, Some(proc)))
    }
}

impl fmt::Debug for Proc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.task.item(), self.task.direction)
    }
}
