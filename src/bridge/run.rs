//! One run of a producer, as the consumer sees it.

use std::fmt::Display;
use std::slice::ChunksExact;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::coroutine::Coroutine;
use super::inject::{Job, Producer};
use super::probe::{self, ProbeReceiver};
use crate::base::{Error, ErrorKind, Int, Result, Value, brief_stack};
use crate::engine::runtime::{Meter, Printer};
use crate::syntax::Item;

/// What a breach of the protocol is reported with.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub producer: &'a Item,
    pub help: &'static str,
    pub note: Option<&'static str>,
}

impl Rules<'_> {
    #[cold]
    pub(super) fn breach(self, problem: String) -> Error {
        let error = Error::new(ErrorKind::Protocol, problem)
            .at(&self.producer.name.span, "this producer")
            .help(self.help);
        self.note.into_iter().fold(error, Error::note)
    }
}

/// However the run ends, a panic included, dropping this stops the producer and waits for it.
pub(super) struct Run<'a> {
    producer: &'a Producer,
    rules: Rules<'a>,
    arguments: &'a [Value],
    meter: &'a Meter,
    feed: Feed<'a>,
    abandoned: Arc<AtomicBool>,
}

/// Where the messages come from.
enum Feed<'a> {
    Thread(ProbeReceiver),
    Coroutine(Box<Coroutine<'a>>),
    /// The producer has been waited for.
    Ended,
}

impl Feed<'_> {
    #[inline]
    fn receive(&mut self) -> Option<&[Int]> {
        match self {
            Feed::Thread(probe) => probe.receive(),
            Feed::Coroutine(coroutine) => coroutine.receive(),
            Feed::Ended => None,
        }
    }
}

impl<'a> Run<'a> {
    /// Injects one value for each of the producer's parameters.
    pub(super) fn open(
        producer: &'a Producer,
        rules: Rules<'a>,
        arguments: &'a [Value],
        meter: &'a Meter,
    ) -> Result<Run<'a>> {
        meter.check_inputs(rules.producer, arguments)?;
        let abandoned = Arc::default();
        let (injected, own_meter) = (arguments.to_vec(), meter.stopped_by(&abandoned));
        let feed = if producer.has_thread() {
            let printer = Printer::new(producer.task.settings.on_print.clone());
            let (probe, receiver) = probe::channel(producer.mode, printer);
            producer.swap_in(Job { arguments: injected, probe, meter: own_meter });
            Feed::Thread(receiver)
        } else {
            Feed::Coroutine(Box::new(Coroutine::new(&producer.task, injected, own_meter)))
        };
        Ok(Run { producer, rules, arguments, meter, feed, abandoned })
    }

    /// Waits for the message that is expected, and hands it to `consume`.
    #[inline]
    pub(super) fn take<T, E: From<Error>>(
        &mut self,
        expected: impl Display,
        consume: impl FnOnce(&[Int]) -> Result<T, E>,
    ) -> Result<T, E> {
        let Some(message) = self.feed.receive() else {
            self.swap_out()?;
            let problem = format!("the producer ended without sending {expected}");
            return Err(self.rules.breach(problem).into());
        };
        self.meter.check(&self.rules.producer.name.span)?;
        consume(message)
    }

    /// Offers `consume` up to `most` of the messages that have already arrived. It returns how many
    /// it has used, and so does this.
    #[inline]
    pub(super) fn take_ready(
        &mut self,
        most: usize,
        consume: impl FnOnce(ChunksExact<Int>) -> usize,
    ) -> usize {
        if let Feed::Thread(probe) = &mut self.feed {
            probe.receive_ready(most, consume)
        } else {
            0
        }
    }

    /// Waits for the producer to end without another message, and to give its arguments back.
    pub(super) fn close(mut self, announced: impl FnOnce() -> String) -> Result<()> {
        if let Some(extra) = self.feed.receive() {
            let (announced, extra) = (announced(), brief_stack(extra.iter()));
            return Err(self.rules.breach(format!(
                "the producer announced {announced}, then sent one message more: {extra}"
            )));
        }
        require_restored(self.rules.producer, self.arguments, &self.swap_out()?)
    }

    fn swap_out(&mut self) -> Result<Vec<Value>> {
        // Dropping a thread's feed closes its channel, which frees a producer that is waiting to send.
        if let Feed::Coroutine(coroutine) = std::mem::replace(&mut self.feed, Feed::Ended) {
            return coroutine.swap_out();
        }
        self.producer.swap_out()
    }
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        if matches!(self.feed, Feed::Thread(_)) {
            self.abandoned.store(true, Ordering::Relaxed);
            let _ = self.swap_out();
        }
    }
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
