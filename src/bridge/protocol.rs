//! The consumer's side of one dialogue: a count, a base, and that many steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Bridge;
use super::inject::Job;
use super::probe::{self, ProbeReceiver};
use crate::engine::Meter;
use crate::error::{Error, ErrorKind, Result};
use crate::int::Int;
use crate::syntax::Item;
use crate::value::{Value, brief_stack};
use crate::wording::counted;

/// The classical side: `b` and `h`.
pub(super) trait Consumer {
    type Result;
    type Error: From<Error>;

    /// The number of values that `b` and that `h` take from a message, if it is fixed.
    fn widths(&self) -> (Option<usize>, Option<usize>);
    fn count(&mut self, _steps: &Int) {}
    fn base(&mut self, message: &[Int]) -> Result<Self::Result, Self::Error>;
    fn step(&mut self, message: &[Int], y: Self::Result) -> Result<Self::Result, Self::Error>;
}

/// Injects one value for each of the producer's parameters, and folds what it probes.
pub(super) fn converse<C: Consumer>(
    bridge: &mut Bridge,
    arguments: &[Value],
    meter: &Meter,
    consumer: &mut C,
) -> Result<C::Result, C::Error> {
    let (base_width, step_width) = consumer.widths();
    let mut dialogue = Dialogue::open(bridge, arguments, meter);

    let steps = dialogue.take(Some(1), Due::Count, |message| message[0].clone())?;
    if steps.sign().is_lt() {
        let problem = format!("the producer announced {} steps", steps.brief());
        return Err(breach(bridge.producer.item(), problem).into());
    }
    consumer.count(&steps);
    let mut y = dialogue.take(base_width, Due::Base, |message| consumer.base(message))??;
    // No run lives to send more messages than an i64 counts.
    for done in 0..steps.to_i64().unwrap_or(i64::MAX) {
        y = dialogue
            .take(step_width, Due::Step(done + 1, &steps), |message| consumer.step(message, y))??;
    }
    require_restored(bridge.producer.item(), arguments, &dialogue.close(&steps)?)?;
    Ok(y)
}

/// The message that the consumer is waiting for.
#[derive(Clone, Copy)]
enum Due<'a> {
    Count,
    Base,
    /// Which, of how many.
    Step(i64, &'a Int),
}

/// A producer at work. However the dialogue ends, a panic included, dropping this stops the
/// producer and waits for it.
struct Dialogue<'a> {
    bridge: &'a Bridge,
    producer: &'a Item,
    meter: &'a Meter,
    /// `None` once the producer has been waited for.
    probe: Option<ProbeReceiver>,
    abandoned: Arc<AtomicBool>,
}

impl<'a> Dialogue<'a> {
    fn open(bridge: &'a Bridge, arguments: &[Value], meter: &'a Meter) -> Dialogue<'a> {
        let (sender, receiver) = probe::channel(bridge.pace);
        let abandoned = Arc::default();
        let job =
            Job { arguments: arguments.to_vec(), probe: sender, meter: meter.until(&abandoned) };
        bridge.inject.swap_in(job);
        Dialogue {
            bridge,
            producer: bridge.producer.item(),
            meter,
            probe: Some(receiver),
            abandoned,
        }
    }

    /// Waits for the message that is due, and hands it to `consume`.
    #[inline]
    fn take<T>(
        &mut self,
        width: Option<usize>,
        due: Due,
        consume: impl FnOnce(&[Int]) -> T,
    ) -> Result<T> {
        let Some(message) = self.probe.as_mut().and_then(ProbeReceiver::receive) else {
            self.swap_out()?;
            return Err(breach(self.producer, format!("the producer ended without sending {due}")));
        };
        self.meter.check(&self.producer.name.span)?;
        match width {
            Some(width) if width != message.len() => {
                let (wanted, sent) = (counted(width, "value"), brief_stack(message));
                Err(breach(
                    self.producer,
                    format!("the consumer takes {wanted} as {due}, but the producer sent {sent}"),
                ))
            }
            _ => Ok(consume(message)),
        }
    }

    /// Waits for the producer to end without another word, and gives its parameters.
    fn close(mut self, steps: &Int) -> Result<Vec<Value>> {
        if let Some(extra) = self.probe.as_mut().and_then(ProbeReceiver::receive) {
            let (extra, steps) = (brief_stack(extra), counted(steps.brief(), "step"));
            return Err(breach(
                self.producer,
                format!("the producer announced {steps}, then sent one message more: {extra}"),
            ));
        }
        self.swap_out()
    }

    fn swap_out(&mut self) -> Result<Vec<Value>> {
        // Closing the channel frees a producer that is waiting to send.
        self.probe = None;
        self.bridge.inject.swap_out()
    }
}

impl Drop for Dialogue<'_> {
    fn drop(&mut self) {
        if self.probe.is_some() {
            self.abandoned.store(true, Ordering::Relaxed);
            let _ = self.swap_out();
        }
    }
}

impl std::fmt::Display for Due<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Due::Count => f.write_str("the number of steps"),
            Due::Base => f.write_str("the message for `b`"),
            Due::Step(step, steps) => {
                write!(f, "the message for `h` at step {step} of {}", steps.brief())
            }
        }
    }
}

#[cold]
fn breach(producer: &Item, problem: String) -> Error {
    Error::new(ErrorKind::Protocol, problem).at(&producer.name.span, "this producer").help(
        "probe the number of steps n >= 0, then the arguments of `b`, then n times those of `h` but `y`",
    )
}

fn require_restored(producer: &Item, injected: &[Value], returned: &[Value]) -> Result<()> {
    let mut params = producer.params.iter().zip(injected.iter().zip(returned));
    let Some((param, (before, after))) = params.find(|(_, (before, after))| before != after) else {
        return Ok(());
    };
    Err(Error::new(
        ErrorKind::NotRestored,
        format!("the producer did not give `{}` back", param.name),
    )
    .at(
        &param.name.span,
        format!("{} was injected, and {} came out", before.brief(), after.brief()),
    )
    .help("undo every change on the way back up, or make it inside `within { ... }`"))
}
