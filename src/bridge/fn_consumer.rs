//! A program's own fns as the consumer.

use super::trace::{Trace, TraceLine};
use super::{
    ChannelMode, Consumer, LinearConsumer, Producer, Protocol, TreeConsumer, run_linear, run_tree,
};
use crate::base::wording::listed;
use crate::base::{Error, ErrorKind, Int, Kind, Result, Value};
use crate::engine::runtime::{Fault, Meter};
use crate::engine::{Engine, Task};
use crate::syntax::{Item, ItemId, Param};

/// A producer, and the fns `b` and `h` of the same program.
pub(crate) struct BridgeParts<'a> {
    pub producer: &'a Task,
    pub base: ItemId,
    pub step: ItemId,
}

type Printer<'a> = Option<&'a dyn Fn(TraceLine)>;

impl<'a> BridgeParts<'a> {
    /// Runs the bridge on one value for each of the producer's parameters.
    pub(crate) fn compute(
        &self,
        mode: ChannelMode,
        arguments: &[Value],
        meter: &Meter,
        trace: Printer,
    ) -> Result<Int> {
        let engine = &mut Engine::new(&self.producer.code, &self.producer.settings);
        self.compute_with(
            &mut Producer::start(self.producer, mode)?,
            engine,
            arguments,
            &mut meter.clone(),
            trace,
        )
    }

    /// The same, with a thread for the producer and an engine for the fns that can be used again.
    pub(crate) fn compute_with(
        &self,
        producer: &mut Producer,
        engine: &mut Engine,
        arguments: &[Value],
        meter: &mut Meter,
        trace: Printer,
    ) -> Result<Int> {
        let code = &self.producer.code;
        let h = &code[self.step].item;
        let Some((last, params)) = h.params.split_last() else {
            return Err(Error::new(
                ErrorKind::Arity,
                "`h` needs a last parameter for the result so far",
            )
            .at(&h.name.span, "")
            .help("write `fn h(x, y) = ...`"));
        };
        let base = self.callee("b", self.base, &code[self.base].item.params, arguments)?;
        let mut step = self.callee("h", self.step, params, arguments)?;
        step.arguments.push(Value::zero(last.kind));

        let protocol = Protocol::of(h);
        let trace =
            trace.map(|print| Trace::start(print, protocol, self.producer.item(), arguments));
        let limits = &meter.clone();
        let mut fns = FnConsumer { protocol, base, step, engine, meter, trace };
        let result = match protocol {
            Protocol::Linear => run_linear(producer, arguments, limits, &mut fns),
            Protocol::Tree => run_tree(producer, arguments, limits, &mut fns),
        }?;
        if let Some(trace) = fns.trace {
            trace.end(&self.truth(&result).map_or_else(|| result.brief(), |x| x.to_string()));
        }
        Ok(result)
    }

    /// What a result stands for, if `h` is a condition. A `b` that is none may give other numbers.
    pub(crate) fn truth(&self, result: &Int) -> Option<bool> {
        let is_condition = self.producer.code[self.step].kind == Kind::Condition;
        result.to_usize().filter(|&bit| is_condition && bit <= 1).map(|bit| bit == 1)
    }

    /// Gives each stack among `params` the value that is injected into its namesake.
    fn callee(
        &self,
        name: &'static str,
        id: ItemId,
        params: &'a [Param],
        injected: &[Value],
    ) -> Result<Callee<'a>> {
        let producer = self.producer.item();
        let argument = |param: &Param| {
            if param.kind != Kind::Stack {
                return Ok(Value::zero(param.kind));
            }
            let position = stack_namesake(producer, param).ok_or_else(|| {
                let message =
                    format!("`{name}` takes a stack `{}`, which the producer lacks", param.name);
                Error::new(ErrorKind::Protocol, message)
                    .at(&param.name.span, "")
                    .at(&producer.name.span, "this producer")
                    .help("a message holds only integers, so a stack is the producer's parameter of the same name")
            })?;
            Ok(injected[position].clone())
        };
        Ok(Callee {
            name,
            id,
            params,
            arguments: params.iter().map(argument).collect::<Result<_>>()?,
        })
    }
}

/// Which of the producer's parameters a stack parameter of `b` or `h` stands for.
pub(crate) fn stack_namesake(producer: &Item, param: &Param) -> Option<usize> {
    producer.params.iter().position(|own| own.name == param.name && own.kind == Kind::Stack)
}

/// `b` or `h`.
struct Callee<'a> {
    name: &'static str,
    id: ItemId,
    /// All but the last of `h`, which is for results.
    params: &'a [Param],
    /// Those of the latest call. The producer's stacks stay here from one call to the next.
    arguments: Vec<Value>,
}

impl Callee<'_> {
    fn width(&self) -> usize {
        self.params.iter().filter(|param| param.kind != Kind::Stack).count()
    }

    #[inline]
    fn call(&mut self, message: &[Int], engine: &mut Engine, meter: &mut Meter) -> Result<Int> {
        let integers = self.arguments.iter_mut().filter(|x| matches!(x, Value::Int(_)));
        for (argument, value) in integers.zip(message) {
            *argument = Value::Int(value.clone());
        }
        engine
            .call(self.id, &mut self.arguments, meter)
            .map_err(|error| error.note(format!("the consumer was computing {}", self.text())))
    }

    /// The latest call, with the producer's stacks by name.
    #[cold]
    fn text(&self) -> String {
        let arguments =
            self.arguments.iter().enumerate().map(|(slot, value)| match self.params.get(slot) {
                Some(param) if param.kind == Kind::Stack => param.name.to_string(),
                _ => value.brief(),
            });
        format!("{}({})", self.name, listed(arguments))
    }
}

struct FnConsumer<'a, 'p> {
    protocol: Protocol,
    base: Callee<'a>,
    step: Callee<'a>,
    engine: &'a mut Engine<'p>,
    meter: &'a mut Meter,
    trace: Option<Trace<'a>>,
}

impl FnConsumer<'_, '_> {
    /// `y` is given for `h`, and not for `b`.
    #[inline]
    fn apply(&mut self, message: &[Int], y: Option<Int>) -> Result<Int> {
        let callee = if y.is_some() { &mut self.step } else { &mut self.base };
        if let Some(y) = y {
            callee.arguments[callee.params.len()] = Value::Int(y);
        }
        let result = callee.call(message, self.engine, self.meter);
        if let Some(trace) = &mut self.trace {
            trace.step(message, &callee.text(), result.as_ref().ok().map(Int::brief).as_deref());
        }
        result
    }
}

impl Consumer for FnConsumer<'_, '_> {
    type Result = Int;
    type Error = Error;

    fn widths(&self) -> (Option<usize>, Option<usize>) {
        (Some(self.base.width()), Some(self.step.width()))
    }

    fn note(&self) -> Option<&'static str> {
        (self.protocol == Protocol::Tree)
            .then_some("the consumer expects a tree, since the last parameter of `h` is a stack")
    }

    fn count(&mut self, count: &Int) {
        if let Some(trace) = &mut self.trace {
            trace.count(count);
        }
    }
}

impl LinearConsumer for FnConsumer<'_, '_> {
    fn base(&mut self, message: &[Int]) -> Result<Int> {
        self.apply(message, None)
    }

    #[inline]
    fn step(&mut self, message: &[Int], y: Int) -> Result<Int> {
        self.apply(message, Some(y))
    }

    fn step_many(&mut self, messages: std::slice::ChunksExact<Int>, y: &mut Int) -> usize {
        if self.trace.is_some() || self.step.width() < self.step.params.len() {
            0
        } else {
            self.engine.fold(self.step.id, messages, y, self.meter)
        }
    }
}

impl TreeConsumer for FnConsumer<'_, '_> {
    #[inline]
    fn node(&mut self, calls: usize, arguments: &[Int], results: &mut Vec<Int>) -> Result<Int> {
        let callee = if calls == 0 { &mut self.base } else { &mut self.step };
        if let Some(Value::Stack(taken)) = callee.arguments.get_mut(callee.params.len()) {
            taken.clear();
            taken.try_reserve(calls).map_err(|_| Fault::OutOfMemory.bare_error())?;
            taken.extend(results.drain(results.len() - calls..));
        }
        let result = callee.call(arguments, self.engine, self.meter);
        if let Some(trace) = &mut self.trace {
            let shown = result.as_ref().ok().map(Int::brief);
            let waiting = results.iter().map(Int::brief);
            trace.node((calls, arguments), &callee.text(), shown.as_deref(), waiting);
        }
        result
    }

    fn weight(result: &Int) -> u64 {
        1 + result.words() / 2
    }
}
