//! The bounded channel that carries messages from the producer to the consumer.
//!
//! Printed lines cross too, so that they keep their order among the messages. They have a channel
//! of their own, and an empty message marks their place.

use std::slice::ChunksExact;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, sync_channel};

use super::mailbox;
use crate::base::Int;
use crate::engine::runtime::{Closed, Printer, Sink};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChannelMode {
    Batched,
    /// The channel holds one message, as in the paper.
    Lockstep,
}

/// The size of a batch. It is in machine words, so that one of huge integers takes no more memory.
const BATCH_WORDS: usize = 8192;
const BATCHES_IN_FLIGHT: usize = 8;

/// Messages of one width, end to end.
#[derive(Default)]
struct Batch {
    width: usize,
    values: Vec<Int>,
}

/// What one end of the channel is made of, in each mode.
enum Transport<T> {
    Batched(T),
    Lockstep(mailbox::Endpoint),
}

pub(super) fn channel(mode: ChannelMode, printer: Printer) -> (ProbeSender, ProbeReceiver) {
    let (sender, receiver) = if mode == ChannelMode::Lockstep {
        let [sender, receiver] = mailbox::endpoints();
        (Transport::Lockstep(sender), Transport::Lockstep(receiver))
    } else {
        let (sender, receiver) = sync_channel(BATCHES_IN_FLIGHT);
        (Transport::Batched(sender), Transport::Batched(receiver))
    };
    let (text, arriving) = mpsc::channel();
    (
        ProbeSender {
            transport: sender,
            filling: Batch::default(),
            words: 0,
            text,
            lines: Vec::new(),
        },
        ProbeReceiver {
            transport: receiver,
            current: Batch::default(),
            read: 0,
            text: arriving,
            printer,
        },
    )
}

pub(super) struct ProbeSender {
    transport: Transport<SyncSender<Batch>>,
    filling: Batch,
    /// The size of what is waiting: either `filling` or `lines`, and never both.
    words: u64,
    text: Sender<Vec<String>>,
    lines: Vec<String>,
}

impl ProbeSender {
    #[cold]
    fn send_lines(&mut self) -> Result<(), Closed> {
        self.words = 0;
        self.text.send(std::mem::take(&mut self.lines)).map_err(|_| Closed)?;
        match &mut self.transport {
            Transport::Batched(batches) => batches.send(Batch::default()).map_err(|_| Closed),
            Transport::Lockstep(mailbox) => mailbox.send(&[]),
        }
    }
}

impl Sink for ProbeSender {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed> {
        self.probe_all(message.len(), message)
    }

    fn print(&mut self, line: &str) -> Result<(), Closed> {
        if self.lines.is_empty() {
            self.flush()?;
        }
        self.lines.push(line.to_owned());
        self.words += 1 + line.len() as u64 / 8;
        if self.words >= BATCH_WORDS as u64 { self.flush() } else { Ok(()) }
    }

    fn probe_all(&mut self, width: usize, values: &[Int]) -> Result<(), Closed> {
        if !self.lines.is_empty() {
            self.send_lines()?;
        }
        if let Transport::Lockstep(mailbox) = &mut self.transport {
            return values.chunks_exact(width).try_for_each(|message| mailbox.send(message));
        }
        if width != self.filling.width {
            self.flush()?;
            self.filling.width = width;
        }
        self.words += values.iter().map(Int::words).sum::<u64>();
        self.filling.values.extend_from_slice(values);
        if self.words >= BATCH_WORDS as u64 { self.flush() } else { Ok(()) }
    }

    fn batch_size(&self) -> usize {
        if matches!(self.transport, Transport::Lockstep(_)) { 0 } else { BATCH_WORDS }
    }

    fn flush(&mut self) -> Result<(), Closed> {
        if !self.lines.is_empty() {
            return self.send_lines();
        }
        let Transport::Batched(batches) = &self.transport else { return Ok(()) };
        if self.words == 0 {
            return Ok(());
        }
        self.words = 0;
        let next = Vec::with_capacity(self.filling.values.len());
        let values = std::mem::replace(&mut self.filling.values, next);
        batches.send(Batch { values, ..self.filling }).map_err(|_| Closed)
    }
}

pub(super) struct ProbeReceiver {
    transport: Transport<Receiver<Batch>>,
    current: Batch,
    /// How many of the current values have been given out.
    read: usize,
    text: Receiver<Vec<String>>,
    printer: Printer,
}

impl ProbeReceiver {
    /// The next message, or `None` once the producer has ended. The lines before it are printed.
    #[inline]
    pub(super) fn receive(&mut self) -> Option<&[Int]> {
        while self.read == self.current.values.len() {
            self.refill()?;
        }
        self.read += self.current.width;
        Some(&self.current.values[self.read - self.current.width..self.read])
    }

    /// Offers `consume` up to `most` of the messages that are left in the current batch. It returns
    /// how many it has used, and so does this.
    #[inline]
    pub(super) fn receive_ready(
        &mut self,
        most: usize,
        consume: impl FnOnce(ChunksExact<Int>) -> usize,
    ) -> usize {
        let ready = &self.current.values[self.read..];
        let width = self.current.width;
        if ready.is_empty() {
            return 0;
        }
        let offered = &ready[..ready.len().min(most.saturating_mul(width))];
        let used = consume(offered.chunks_exact(width));
        self.read += used * width;
        used
    }

    fn refill(&mut self) -> Option<()> {
        match &mut self.transport {
            Transport::Batched(batches) => self.current = batches.recv().ok()?,
            Transport::Lockstep(mailbox) => {
                mailbox.receive(&mut self.current.values)?;
                self.current.width = self.current.values.len();
            }
        }
        self.read = 0;
        if self.current.values.is_empty() {
            self.text.recv().ok()?.iter().for_each(|line| self.printer.print(line));
            self.printer.flush();
        }
        Some(())
    }
}
