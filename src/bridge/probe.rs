//! The bounded channel that carries messages from the producer to the consumer.

use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, TrySendError, sync_channel};

use crate::base::Int;
use crate::engine::runtime::{Closed, Sink};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChannelMode {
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

pub(super) fn channel(mode: ChannelMode) -> (ProbeSender, ProbeReceiver) {
    let (sender, batches) =
        sync_channel(if mode == ChannelMode::Lockstep { 1 } else { BATCHES_IN_FLIGHT });
    (
        ProbeSender {
            batches: sender,
            mode,
            spinner: Spinner::new(mode),
            filling: Batch::default(),
            words: 0,
        },
        ProbeReceiver { batches, spinner: Spinner::new(mode), current: Batch::default(), read: 0 },
    )
}

pub(super) struct ProbeSender {
    batches: SyncSender<Batch>,
    mode: ChannelMode,
    spinner: Spinner,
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
        if self.mode == ChannelMode::Lockstep || self.words >= BATCH_WORDS {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<(), Closed> {
        if std::mem::take(&mut self.words) == 0 {
            return Ok(());
        }
        let next = Vec::with_capacity(self.filling.values.len());
        let mut batch =
            Batch { values: std::mem::replace(&mut self.filling.values, next), ..self.filling };
        for _ in 0..self.spinner.attempts() {
            match self.batches.try_send(batch) {
                Err(TrySendError::Full(refused)) => batch = refused,
                sent => return sent.map_err(|_| Closed),
            }
            std::hint::spin_loop();
        }
        self.spinner.gave_up();
        self.batches.send(batch).map_err(|_| Closed)
    }
}

pub(super) struct ProbeReceiver {
    batches: Receiver<Batch>,
    spinner: Spinner,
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

    fn next_batch(&mut self) -> Option<Batch> {
        for _ in 0..self.spinner.attempts() {
            match self.batches.try_recv() {
                Err(TryRecvError::Empty) => std::hint::spin_loop(),
                received => return received.ok(),
            }
        }
        self.spinner.gave_up();
        self.batches.recv().ok()
    }
}

/// Decides whether to spin before sleeping on the channel.
///
/// In lockstep the other thread is usually nanoseconds away, while a sleep costs microseconds. But
/// if it is not running, spinning only delays it, and yielding would give the core to any other
/// busy process. So each spin that fails doubles the number of waits that then sleep at once.
#[derive(Default)]
struct Spinner {
    is_enabled: bool,
    is_spinning: bool,
    waits_to_sleep: u32,
    penalty: u32,
}

impl Spinner {
    /// Long enough for a sleeping thread to wake.
    const ATTEMPTS: u32 = 2_000;
    const HIGHEST_PENALTY: u32 = 1 << 10;

    fn new(mode: ChannelMode) -> Spinner {
        Spinner { is_enabled: mode == ChannelMode::Lockstep, ..Spinner::default() }
    }

    /// How often to try before sleeping, in the wait that begins now.
    fn attempts(&mut self) -> u32 {
        // A spin that was not given up has succeeded.
        if self.is_spinning {
            self.penalty = self.penalty.saturating_sub(1);
        }
        self.is_spinning = self.is_enabled && self.waits_to_sleep == 0;
        self.waits_to_sleep = self.waits_to_sleep.saturating_sub(1);
        if self.is_spinning { Spinner::ATTEMPTS } else { 0 }
    }

    fn gave_up(&mut self) {
        if std::mem::take(&mut self.is_spinning) {
            self.penalty = (2 * self.penalty + 2).min(Spinner::HIGHEST_PENALTY);
            self.waits_to_sleep = self.penalty;
        }
    }
}
