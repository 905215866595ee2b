//! The consumer's side of the two protocols.

use std::fmt;
use std::slice::ChunksExact;

use super::inject::Producer;
use super::run::{Rules, Run};
use crate::base::wording::counted;
use crate::base::{Error, Int, Kind, Result, Value, brief_stack, limits};
use crate::engine::runtime::{Fault, Meter};
use crate::syntax::Item;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Protocol {
    /// The number of steps, a message for `b`, and then that many messages for `h`.
    Linear,
    /// The number of messages, and then one for each call, after those of the calls that it makes.
    /// It leads with the number of those calls.
    Tree,
}

impl Protocol {
    /// The one that the fn `h` is written for.
    pub(crate) fn of(h: &Item) -> Protocol {
        let takes_results = h.params.last().is_some_and(|last| last.kind == Kind::Stack);
        if takes_results { Protocol::Tree } else { Protocol::Linear }
    }
}

/// The classical side: `b` and `h`.
pub(crate) trait Consumer {
    type Result;
    type Error: From<Error>;

    /// The number of arguments that `b` and that `h` take from a message, if it is fixed.
    fn widths(&self) -> (Option<usize>, Option<usize>);
    /// What a breach should say of the other protocol, which the producer may be speaking.
    fn note(&self) -> Option<&'static str>;
    /// Is told the first message.
    fn count(&mut self, _count: &Int) {}
}

pub(crate) trait LinearConsumer: Consumer {
    fn base(&mut self, message: &[Int]) -> Result<Self::Result, Self::Error>;
    fn step(&mut self, message: &[Int], y: Self::Result) -> Result<Self::Result, Self::Error>;

    /// A fast path for `step`: applies `h` to as many of the messages as it can, and returns how
    /// many.
    fn step_many(&mut self, _messages: ChunksExact<Int>, _y: &mut Self::Result) -> usize {
        0
    }
}

pub(crate) trait TreeConsumer: Consumer {
    /// The result of a call. That is `b` if it made no `calls`, and otherwise `h` of so many
    /// results, which this pops.
    fn node(
        &mut self,
        calls: usize,
        arguments: &[Int],
        results: &mut Vec<Self::Result>,
    ) -> Result<Self::Result, Self::Error>;

    /// How many values a result counts as, toward the limit on stacks.
    fn weight(_result: &Self::Result) -> u64 {
        1
    }
}

/// Runs the producer on one value for each of its parameters, in the linear protocol.
pub(crate) fn run_linear<C: LinearConsumer>(
    producer: &mut Producer,
    arguments: &[Value],
    meter: &Meter,
    consumer: &mut C,
) -> Result<C::Result, C::Error> {
    let help = "probe the number of steps n >= 0, then the arguments of `b`, then n times those of `h` but `y`";
    let rules = Rules { producer: producer.task.item(), help, note: consumer.note() };
    let (base_width, step_width) = consumer.widths();
    let mut run = Run::open(producer, rules, arguments, meter)?;

    let steps = take(&mut run, rules, Some(1), Expected::Steps, |message| message[0].clone())?;
    if steps.sign().is_lt() {
        return Err(rules.breach(format!("the producer announced {} steps", steps.brief())).into());
    }
    consumer.count(&steps);
    let mut y =
        take(&mut run, rules, base_width, Expected::Base, |message| consumer.base(message))??;
    let all = saturated(&steps);
    let mut done = 0;
    while done < all {
        done += 1;
        y = take(&mut run, rules, step_width, Expected::Step(done, &steps), |message| {
            consumer.step(message, y)
        })??;
        done += run.take_ready(all - done, |messages| consumer.step_many(messages, &mut y));
    }
    run.close(|| counted(steps.brief(), "step"))?;
    Ok(y)
}

/// The same, in the tree protocol.
pub(crate) fn run_tree<C: TreeConsumer>(
    producer: &mut Producer,
    arguments: &[Value],
    meter: &Meter,
    consumer: &mut C,
) -> Result<C::Result, C::Error> {
    let help = "probe the number of messages, then `k, arguments` for each call, after the k calls that it makes";
    let rules = Rules { producer: producer.task.item(), help, note: consumer.note() };
    let widths = consumer.widths();
    let mut run = Run::open(producer, rules, arguments, meter)?;

    let count = take(&mut run, rules, Some(1), Expected::Messages, |message| message[0].clone())?;
    let announced = || counted(count.brief(), "message");
    if count.sign().is_le() {
        let problem = format!("the producer announced {}, but a tree has at least 1", announced());
        return Err(rules.breach(problem).into());
    }
    consumer.count(&count);
    let mut results = Vec::new();
    let mut weight = 0;
    for number in 1..=saturated(&count) {
        let expected = Expected::Node(number, &count);
        let result = run.take(expected, |message| {
            let calls = calls_of(message, results.len(), widths, expected)
                .map_err(|problem| rules.breach(problem))?;
            weight -= results[results.len() - calls..].iter().map(C::weight).sum::<u64>();
            consumer.node(calls, &message[1..], &mut results)
        })?;
        weight += C::weight(&result);
        if weight > limits::STACKED_VALUES {
            return Err(no_room(&Fault::StacksFull, rules.producer).into());
        }
        results.try_reserve(1).map_err(|_| no_room(&Fault::OutOfMemory, rules.producer))?;
        results.push(result);
    }
    // A message too many would explain the results that are left, so it is reported first.
    run.close(announced)?;
    let [result] = results.try_into().map_err(|left: Vec<_>| {
        let left = left.len();
        rules.breach(format!("the producer's {} left {left} results, not 1", announced()))
    })?;
    Ok(result)
}

/// The k that leads a message of a tree, or what is wrong with the message. `waiting` results are
/// on the consumer's stack.
#[inline]
fn calls_of(
    message: &[Int],
    waiting: usize,
    (base_width, step_width): (Option<usize>, Option<usize>),
    expected: Expected,
) -> Result<usize, String> {
    let k = &message[0];
    let problem = match k.to_usize().filter(|&calls| calls <= waiting) {
        Some(calls) => match if calls == 0 { ("b", base_width) } else { ("h", step_width) } {
            (name, Some(width)) if width + 1 != message.len() => {
                format!("`{name}` takes {} after k", counted(width, "value"))
            }
            _ => return Ok(calls),
        },
        None if k.sign().is_lt() => "its number of calls is negative".into(),
        None => {
            format!("it takes {}, and the consumer has {waiting}", counted(k.brief(), "result"))
        }
    };
    Err(format!("{expected} is {}, but {problem}", brief_stack(message.iter())))
}

#[cold]
fn no_room(fault: &Fault, producer: &Item) -> Error {
    fault.error(&producer.name.span).note("the consumer was keeping results that no call had taken")
}

/// No run lasts long enough to send more messages than a usize can count.
fn saturated(count: &Int) -> usize {
    count.to_usize().unwrap_or(usize::MAX)
}

/// Waits for a message, of `width` values if that is given, and hands it to `consume`.
#[inline]
fn take<T>(
    run: &mut Run,
    rules: Rules,
    width: Option<usize>,
    expected: Expected,
    consume: impl FnOnce(&[Int]) -> T,
) -> Result<T> {
    run.take(expected, |message| match width {
        Some(width) if width != message.len() => {
            let (wanted, sent) = (counted(width, "value"), brief_stack(message.iter()));
            Err(rules.breach(format!(
                "the consumer takes {wanted} as {expected}, but the producer sent {sent}"
            )))
        }
        _ => Ok(consume(message)),
    })
}

/// The message that the consumer is waiting for.
#[derive(Clone, Copy)]
enum Expected<'a> {
    Steps,
    Base,
    /// The number of the step, and the number of steps in all.
    Step(usize, &'a Int),
    Messages,
    /// The number of the message, and the number of messages in all.
    Node(usize, &'a Int),
}

impl fmt::Display for Expected<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expected::Steps => f.write_str("the number of steps"),
            Expected::Base => f.write_str("the message for `b`"),
            Expected::Step(step, steps) => {
                write!(f, "the message for `h` at step {step} of {}", steps.brief())
            }
            Expected::Messages => f.write_str("the number of messages"),
            Expected::Node(number, count) => write!(f, "message {number} of {}", count.brief()),
        }
    }
}
