//! The consumer's side of the protocol. It expects a count, a message for `b`, and then that many
//! messages for `h`.

use std::slice::ChunksExact;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::inject::{Job, ProducerThread};
use super::probe::{self, ProbeReceiver};
use crate::base::wording::counted;
use crate::base::{Error, ErrorKind, Int, Result, Value, brief_stack};
use crate::engine::runtime::Meter;
use crate::syntax::Item;

/// The classical side: `b` and `h`.
pub(crate) trait Consumer {
    type Result;
    type Error: From<Error>;

    /// The number of values that `b` and that `h` take from a message, if it is fixed.
    fn widths(&self) -> (Option<usize>, Option<usize>);
    /// Is told the number of steps, before the first of them.
    fn count(&mut self, _steps: &Int) {}
    fn base(&mut self, message: &[Int]) -> Result<Self::Result, Self::Error>;
    fn step(&mut self, message: &[Int], y: Self::Result) -> Result<Self::Result, Self::Error>;

    /// A fast path for `step`: applies `h` to as many of the messages as it can, and returns how
    /// many.
    fn step_many(&mut self, _messages: ChunksExact<Int>, _y: &mut Self::Result) -> usize {
        0
    }
}

/// Injects one value for each of the producer's parameters, and folds what it probes.
pub(crate) fn run_protocol<C: Consumer>(
    thread: &mut ProducerThread,
    arguments: &[Value],
    meter: &Meter,
    consumer: &mut C,
) -> Result<C::Result, C::Error> {
    let (base_width, step_width) = consumer.widths();
    meter.check_inputs(thread.task.item(), arguments)?;
    let mut run = ProtocolRun::open(thread, arguments, meter);

    let steps = run.take(Some(1), Expected::Count, |message| message[0].clone())?;
    if steps.sign().is_lt() {
        let problem = format!("the producer announced {} steps", steps.brief());
        return Err(protocol_error(run.producer, problem).into());
    }
    consumer.count(&steps);
    let mut y = run.take(base_width, Expected::Base, |message| consumer.base(message))??;
    // No run lasts long enough to send more messages than a usize can count.
    let all = steps.to_usize().unwrap_or(usize::MAX);
    let mut done = 0;
    while done < all {
        done += 1;
        y = run.take(step_width, Expected::Step(done, &steps), |message| {
            consumer.step(message, y)
        })??;
        // The consumer may have a faster way for the messages that have already arrived.
        if let Some(probe) = &mut run.probe {
            done +=
                probe.receive_ready(all - done, |messages| consumer.step_many(messages, &mut y));
        }
    }
    require_restored(run.producer, arguments, &run.close(&steps)?)?;
    Ok(y)
}

/// The message that the consumer is waiting for.
#[derive(Clone, Copy)]
enum Expected<'a> {
    Count,
    Base,
    /// The number of the step, and the number of steps in all.
    Step(usize, &'a Int),
}

/// One run of a producer. However it ends, a panic included, dropping this stops the producer and
/// waits for it.
struct ProtocolRun<'a> {
    thread: &'a ProducerThread,
    producer: &'a Item,
    meter: &'a Meter,
    /// `None` once the producer has been waited for.
    probe: Option<ProbeReceiver>,
    abandoned: Arc<AtomicBool>,
}

impl<'a> ProtocolRun<'a> {
    fn open(thread: &'a ProducerThread, arguments: &[Value], meter: &'a Meter) -> ProtocolRun<'a> {
        let (sender, receiver) = probe::channel(thread.mode);
        let abandoned = Arc::default();
        let job = Job {
            arguments: arguments.to_vec(),
            probe: sender,
            meter: meter.stopped_by(&abandoned),
        };
        thread.swap_in(job);
        ProtocolRun {
            thread,
            producer: thread.task.item(),
            meter,
            probe: Some(receiver),
            abandoned,
        }
    }

    /// Waits for the message that is expected, and hands it to `consume`.
    #[inline]
    fn take<T>(
        &mut self,
        width: Option<usize>,
        expected: Expected,
        consume: impl FnOnce(&[Int]) -> T,
    ) -> Result<T> {
        let Some(message) = self.probe.as_mut().and_then(ProbeReceiver::receive) else {
            self.swap_out()?;
            let problem = format!("the producer ended without sending {expected}");
            return Err(protocol_error(self.producer, problem));
        };
        self.meter.check(&self.producer.name.span)?;
        if let Some(width) = width
            && width != message.len()
        {
            let wanted = counted(width, "value");
            let sent = brief_stack(message);
            let problem =
                format!("the consumer takes {wanted} as {expected}, but the producer sent {sent}");
            return Err(protocol_error(self.producer, problem));
        }
        Ok(consume(message))
    }

    /// Waits for the producer to end without another message, and returns its parameters.
    fn close(mut self, steps: &Int) -> Result<Vec<Value>> {
        if let Some(extra) = self.probe.as_mut().and_then(ProbeReceiver::receive) {
            let extra = brief_stack(extra);
            let steps = counted(steps.brief(), "step");
            let problem =
                format!("the producer announced {steps}, then sent one message more: {extra}");
            return Err(protocol_error(self.producer, problem));
        }
        self.swap_out()
    }

    fn swap_out(&mut self) -> Result<Vec<Value>> {
        // Closing the channel frees a producer that is waiting to send.
        self.probe = None;
        self.thread.swap_out()
    }
}

impl Drop for ProtocolRun<'_> {
    fn drop(&mut self) {
        if self.probe.is_some() {
            self.abandoned.store(true, Ordering::Relaxed);
            let _ = self.swap_out();
        }
    }
}

impl std::fmt::Display for Expected<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Expected::Count => f.write_str("the number of steps"),
            Expected::Base => f.write_str("the message for `b`"),
            Expected::Step(step, steps) => {
                write!(f, "the message for `h` at step {step} of {}", steps.brief())
            }
        }
    }
}

#[cold]
fn protocol_error(producer: &Item, problem: String) -> Error {
    Error::new(ErrorKind::Protocol, problem).at(&producer.name.span, "this producer").help(
        "probe the number of steps n >= 0, then the arguments of `b`, then n times those of `h` but `y`",
    )
}

fn require_restored(producer: &Item, injected: &[Value], returned: &[Value]) -> Result<()> {
    for ((param, before), after) in producer.params.iter().zip(injected).zip(returned) {
        if before != after {
            let message = format!("the producer did not give `{}` back", param.name);
            let label = format!("{} was injected, and {} came out", before.brief(), after.brief());
            return Err(Error::new(ErrorKind::NotRestored, message)
                .at(&param.name.span, label)
                .help("undo every change on the way back up, or make it inside `within { ... }`"));
        }
    }
    Ok(())
}
