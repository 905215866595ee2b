//! A program's own fns as the consumer.

use std::fmt;

use super::protocol::{self, Consumer};
use super::{Bridge, Pace};
use crate::engine::{Engine, Meter};
use crate::error::{Error, ErrorKind, Result};
use crate::int::Int;
use crate::proc::Proc;
use crate::syntax::ItemId;
use crate::value::Value;
use crate::wording::{listed, probed};

/// A producer, and the fns `b` and `h` of the same program.
pub(crate) struct Classical<'a> {
    pub producer: &'a Proc,
    pub base: ItemId,
    pub step: ItemId,
    pub pace: Pace,
}

/// One line of the dialogue, which prints in two columns.
pub(crate) struct Exchange {
    producer: String,
    arrow: &'static str,
    consumer: String,
    /// Of the first column.
    width: usize,
}

type Trace<'a> = Option<&'a dyn Fn(Exchange)>;

impl Classical<'_> {
    /// Runs the bridge on one value for each of the producer's parameters.
    pub(crate) fn compute(&self, arguments: &[Value], meter: &Meter, trace: Trace) -> Result<Int> {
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
        let engine = self.producer.engine();
        let mut fns = Fns { classical: self, engine, meter: meter.clone(), trace, width };
        fns.tell("  ", || ("producer".into(), "consumer".into()));
        fns.tell("<-", || (format!("swap in {}", registers()), "inject".into()));
        let mut bridge = Bridge::start(self.producer, self.pace)?;
        let result = protocol::converse(&mut bridge, arguments, meter, &mut fns)?;
        fns.tell("->", || {
            (format!("swap out {}", registers()), format!("result {}", result.brief()))
        });
        Ok(result)
    }
}

struct Fns<'a> {
    classical: &'a Classical<'a>,
    engine: Engine<'a>,
    meter: Meter,
    trace: Trace<'a>,
    width: usize,
}

impl Fns<'_> {
    /// `y` is given for `h`, and not for `b`.
    #[inline]
    fn apply(&mut self, function: ItemId, message: &[Int], y: Option<&Int>) -> Result<Int> {
        match self.engine.apply(function, message.iter().chain(y), &mut self.meter) {
            Ok(value) if self.trace.is_none() => Ok(value),
            result => self.tell_of_call(result, message, y),
        }
    }

    #[cold]
    fn tell_of_call(&self, result: Result<Int>, message: &[Int], y: Option<&Int>) -> Result<Int> {
        let name = if y.is_some() { "h" } else { "b" };
        let call = format!("{name}({})", listed(message.iter().chain(y).map(Int::brief)));
        let outcome = result.as_ref().map_or(" fails".into(), |y| format!(" = {}", y.brief()));
        self.tell("->", || {
            (probed(message.iter().map(Int::brief)), format!("y = {call}{outcome}"))
        });
        result.map_err(|error| error.note(format!("the consumer was computing {call}")))
    }

    fn tell(&self, arrow: &'static str, columns: impl FnOnce() -> (String, String)) {
        if let Some(trace) = self.trace {
            let (producer, consumer) = columns();
            trace(Exchange { producer, arrow, consumer, width: self.width });
        }
    }
}

impl Consumer for Fns<'_> {
    type Result = Int;
    type Error = Error;

    fn widths(&self) -> (Option<usize>, Option<usize>) {
        let arity = |id: ItemId| self.classical.producer.code[id].item.params.len();
        (Some(arity(self.classical.base)), Some(arity(self.classical.step) - 1))
    }

    fn count(&mut self, steps: &Int) {
        self.tell("->", || (probed([steps.brief()]), format!("steps = {}", steps.brief())));
    }

    fn base(&mut self, message: &[Int]) -> Result<Int> {
        self.apply(self.classical.base, message, None)
    }

    #[inline]
    fn step(&mut self, message: &[Int], y: Int) -> Result<Int> {
        self.apply(self.classical.step, message, Some(&y))
    }
}

impl fmt::Display for Exchange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A width in the format string would panic above 65,535.
        let padding = " ".repeat(self.width.saturating_sub(self.producer.chars().count()));
        write!(f, "{}{padding} {} {}", self.producer, self.arrow, self.consumer)
    }
}
