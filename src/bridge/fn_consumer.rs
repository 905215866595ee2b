//! A program's own fns as the consumer.

use std::fmt;

use super::{ChannelMode, Consumer, ProducerThread, run_protocol};
use crate::base::wording::{listed, probe_text};
use crate::base::{Error, ErrorKind, Int, Result, Value};
use crate::engine::runtime::Meter;
use crate::engine::{Engine, Task};
use crate::syntax::ItemId;

/// A producer, and the fns `b` and `h` of the same program.
pub(crate) struct BridgeParts<'a> {
    pub producer: &'a Task,
    pub base: ItemId,
    pub step: ItemId,
}

/// One line of `--trace`, with a column for the producer and one for the consumer.
pub(crate) struct TraceLine {
    producer: String,
    arrow: &'static str,
    consumer: String,
    /// The width of the first column.
    width: usize,
}

type Trace<'a> = Option<&'a dyn Fn(TraceLine)>;

impl BridgeParts<'_> {
    /// Runs the bridge on one value for each of the producer's parameters.
    pub(crate) fn compute(
        &self,
        mode: ChannelMode,
        arguments: &[Value],
        meter: &Meter,
        trace: Trace,
    ) -> Result<Int> {
        let engine = &mut Engine::new(&self.producer.code, &self.producer.settings);
        self.compute_with(
            &mut ProducerThread::start(self.producer, mode)?,
            engine,
            arguments,
            &mut meter.clone(),
            trace,
        )
    }

    /// The same, with a thread for the producer and an engine for the fns that can be used again.
    pub(crate) fn compute_with(
        &self,
        producer: &mut ProducerThread,
        engine: &mut Engine,
        arguments: &[Value],
        meter: &mut Meter,
        trace: Trace,
    ) -> Result<Int> {
        let step = &self.producer.code[self.step].item;
        if step.params.is_empty() {
            return Err(Error::new(
                ErrorKind::Arity,
                "`h` needs a last parameter for the result so far",
            )
            .at(&step.name.span, "")
            .help("write `fn h(x, y) = ...`"));
        }
        let registers = || {
            let params = self.producer.item().params.iter().zip(arguments);
            listed(params.map(|(param, value)| format!("{} = {}", param.name, value.brief())))
        };
        let width = trace.map_or(0, |_| (registers().chars().count() + "swap out ".len()).max(24));
        let limits = &meter.clone();
        let mut fns =
            FnConsumer { parts: self, engine, meter, arguments: Vec::new(), trace, width };
        fns.trace_line("  ", || ("producer".into(), "consumer".into()));
        fns.trace_line("<-", || (format!("swap in {}", registers()), "inject".into()));
        let result = run_protocol(producer, arguments, limits, &mut fns)?;
        fns.trace_line("->", || {
            (format!("swap out {}", registers()), format!("result {}", result.brief()))
        });
        Ok(result)
    }
}

struct FnConsumer<'a, 'p> {
    parts: &'a BridgeParts<'a>,
    engine: &'a mut Engine<'p>,
    meter: &'a mut Meter,
    /// Kept to spare allocations.
    arguments: Vec<Value>,
    trace: Trace<'a>,
    width: usize,
}

impl FnConsumer<'_, '_> {
    /// `y` is given for `h`, and not for `b`.
    #[inline]
    fn apply(&mut self, function: ItemId, message: &[Int], y: Option<&Int>) -> Result<Int> {
        self.arguments.clear();
        self.arguments.extend(message.iter().chain(y).cloned().map(Value::Int));
        match self.engine.call(function, &mut self.arguments, self.meter) {
            Ok(value) if self.trace.is_none() => Ok(value),
            result => self.trace_call(result, message, y),
        }
    }

    #[cold]
    fn trace_call(&self, result: Result<Int>, message: &[Int], y: Option<&Int>) -> Result<Int> {
        let name = if y.is_some() { "h" } else { "b" };
        let call = format!("{name}({})", listed(message.iter().chain(y).map(Int::brief)));
        let outcome = result.as_ref().map_or(" fails".into(), |y| format!(" = {}", y.brief()));
        self.trace_line("->", || {
            (probe_text(message.iter().map(Int::brief)), format!("y = {call}{outcome}"))
        });
        result.map_err(|error| error.note(format!("the consumer was computing {call}")))
    }

    fn trace_line(&self, arrow: &'static str, columns: impl FnOnce() -> (String, String)) {
        if let Some(trace) = self.trace {
            let (producer, consumer) = columns();
            trace(TraceLine { producer, arrow, consumer, width: self.width });
        }
    }
}

impl Consumer for FnConsumer<'_, '_> {
    type Result = Int;
    type Error = Error;

    fn widths(&self) -> (Option<usize>, Option<usize>) {
        let arity = |id: ItemId| self.parts.producer.code[id].item.params.len();
        (Some(arity(self.parts.base)), Some(arity(self.parts.step) - 1))
    }

    fn count(&mut self, steps: &Int) {
        self.trace_line("->", || {
            (probe_text([steps.brief()]), format!("steps = {}", steps.brief()))
        });
    }

    fn base(&mut self, message: &[Int]) -> Result<Int> {
        self.apply(self.parts.base, message, None)
    }

    #[inline]
    fn step(&mut self, message: &[Int], y: Int) -> Result<Int> {
        self.apply(self.parts.step, message, Some(&y))
    }

    fn step_many(&mut self, messages: std::slice::ChunksExact<Int>, y: &mut Int) -> usize {
        if self.trace.is_some() {
            0
        } else {
            self.engine.fold(self.parts.step, messages, y, self.meter)
        }
    }
}

impl fmt::Display for TraceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A width in the format string would panic above 65,535.
        let padding = " ".repeat(self.width.saturating_sub(self.producer.chars().count()));
        write!(f, "{}{padding} {} {}", self.producer, self.arrow, self.consumer)
    }
}
