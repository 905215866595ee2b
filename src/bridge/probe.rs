//! The bounded channel that carries messages from the producer to the consumer.

use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, TrySendError, sync_channel};

use crate::engine::{Closed, Sink};
use crate::int::Int;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    Batched,
    /// The channel holds one message, as in the paper.
    Lockstep,
}

/// In machine words, so that a batch of huge integers is no larger than one of small ones.
const BATCH_WORDS: u64 = 4096;
const BATCHES_IN_FLIGHT: usize = 8;

/// Messages of one width, end to end.
#[derive(Default)]
struct Batch {
    width: usize,
    values: Vec<Int>,
}

pub(super) fn channel(pace: Pace) -> (ProbeSender, ProbeReceiver) {
    let (sender, batches) =
        sync_channel(if pace == Pace::Lockstep { 1 } else { BATCHES_IN_FLIGHT });
    (
        ProbeSender { batches: sender, pace, filling: Batch::default(), words: 0 },
        ProbeReceiver { batches, pace, current: Batch::default(), read: 0 },
    )
}

pub(super) struct ProbeSender {
    batches: SyncSender<Batch>,
    pace: Pace,
    filling: Batch,
    words: u64,
}

impl Sink for ProbeSender {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed> {
        if message.len() != self.filling.width {
            self.flush()?;
            self.filling.width = message.len();
        }
        for value in message {
            self.words += value.words();
            self.filling.values.push(value.clone());
        }
        if self.pace == Pace::Lockstep || self.words >= BATCH_WORDS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Closed> {
        if std::mem::take(&mut self.words) == 0 {
            return Ok(());
        }
        let next = Vec::with_capacity(self.filling.values.len());
        let mut batch =
            Batch { values: std::mem::replace(&mut self.filling.values, next), ..self.filling };
        for () in self.pace.brief_waits() {
            match self.batches.try_send(batch) {
                Err(TrySendError::Full(refused)) => batch = refused,
                sent => return sent.map_err(|_| Closed),
            }
        }
        self.batches.send(batch).map_err(|_| Closed)
    }
}

pub(super) struct ProbeReceiver {
    batches: Receiver<Batch>,
    pace: Pace,
    current: Batch,
    /// How many of the current values have been given out.
    read: usize,
}

impl ProbeReceiver {
    /// The next message, or `None` once the producer has ended.
    #[inline]
    pub(super) fn receive(&mut self) -> Option<&[Int]> {
        if self.read == self.current.values.len() {
            (self.current, self.read) = (self.next_batch()?, 0);
        }
        self.read += self.current.width;
        Some(&self.current.values[self.read - self.current.width..self.read])
    }

    fn next_batch(&self) -> Option<Batch> {
        for () in self.pace.brief_waits() {
            match self.batches.try_recv() {
                Err(TryRecvError::Empty) => {}
                received => return received.ok(),
            }
        }
        self.batches.recv().ok()
    }
}

impl Pace {
    /// The tries to make before sleeping, with a pause before each but the first.
    ///
    /// In lockstep the other side is usually only nanoseconds away, while a sleep costs
    /// microseconds. The yields let it run when both threads share one core.
    fn brief_waits(self) -> impl Iterator<Item = ()> {
        (0..if self == Pace::Lockstep { 200 } else { 0 }).map(|attempt| match attempt {
            0 => {}
            1..16 => std::hint::spin_loop(),
            _ => std::thread::yield_now(),
        })
    }
}
