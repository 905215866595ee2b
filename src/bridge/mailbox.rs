//! A channel that holds one message, for a producer and a consumer in lockstep.
//!
//! The time of a step is that of moving cache lines between two cores. A channel from the standard
//! library moves about five. Here the state and a message of a few words share one.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicI64, AtomicU8};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crate::base::Int;
use crate::engine::runtime::Closed;

// The bits of the state.
const FULL: u8 = 1;
const CLOSED: u8 = 2;
const HAS_SLEEPER: u8 = 4;

/// The first three fields fill a cache line.
#[derive(Default)]
#[repr(C, align(64))]
struct Mailbox {
    state: AtomicU8,
    /// How many of `words` the message is, or 0 if it is in `large`.
    width: AtomicU8,
    words: [AtomicI64; 7],
    /// Its lock also guards going to sleep.
    large: Mutex<Vec<Int>>,
    changed: Condvar,
}

/// The sender's or the receiver's end. Dropping it closes the mailbox.
pub(super) struct Endpoint {
    mailbox: Arc<Mailbox>,
    spinner: Spinner,
}

pub(super) fn endpoints() -> [Endpoint; 2] {
    let mailbox = Arc::default();
    [(); 2].map(|()| Endpoint { mailbox: Arc::clone(&mailbox), spinner: Spinner::default() })
}

impl Endpoint {
    pub(super) fn send(&mut self, message: &[Int]) -> Result<(), Closed> {
        if self.wait_for(0) & CLOSED != 0 {
            return Err(Closed);
        }
        let mailbox = &*self.mailbox;
        let mut width = 0;
        for (slot, value) in mailbox.words.iter().zip(message) {
            let Some(word) = value.to_i64() else { break };
            slot.store(word, Relaxed);
            width += 1;
        }
        let is_small = usize::from(width) == message.len();
        mailbox.width.store(if is_small { width } else { 0 }, Relaxed);
        if !is_small {
            message.clone_into(&mut mailbox.lock());
        }
        mailbox.wake(mailbox.state.fetch_or(FULL, AcqRel));
        Ok(())
    }

    /// Replaces `message` with the next. `None` once the sender has gone.
    pub(super) fn receive(&mut self, message: &mut Vec<Int>) -> Option<()> {
        if self.wait_for(FULL) & FULL == 0 {
            return None;
        }
        let mailbox = &*self.mailbox;
        message.clear();
        match usize::from(mailbox.width.load(Relaxed)) {
            0 => message.append(&mut mailbox.lock()),
            width => message
                .extend(mailbox.words[..width].iter().map(|slot| Int::from(slot.load(Relaxed)))),
        }
        mailbox.wake(mailbox.state.fetch_and(!FULL, AcqRel));
        Some(())
    }

    /// Waits until the `FULL` bit is as given, or the mailbox is closed. Returns the state.
    fn wait_for(&mut self, fullness: u8) -> u8 {
        let mailbox = &*self.mailbox;
        let is_ready = |state| state & FULL == fullness || state & CLOSED != 0;
        for _ in 0..=self.spinner.attempts() {
            let state = mailbox.state.load(Acquire);
            if is_ready(state) {
                return state;
            }
            std::hint::spin_loop();
        }
        self.spinner.gave_up();
        let mut guard = mailbox.lock();
        loop {
            let state = mailbox.state.fetch_or(HAS_SLEEPER, AcqRel);
            if is_ready(state) {
                return state;
            }
            guard = mailbox.changed.wait(guard).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

impl Drop for Endpoint {
    fn drop(&mut self) {
        self.mailbox.wake(self.mailbox.state.fetch_or(CLOSED, AcqRel));
    }
}

impl Mailbox {
    /// Wakes the other thread if it was asleep in the state `old`, which has just been changed.
    fn wake(&self, old: u8) {
        if old & HAS_SLEEPER != 0 {
            // The sleeper holds the lock from setting the bit until it waits, so it cannot miss
            // this.
            let guard = self.lock();
            self.state.fetch_and(!HAS_SLEEPER, AcqRel);
            drop(guard);
            self.changed.notify_all();
        }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Int>> {
        self.large.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Decides whether to spin before sleeping on the mailbox.
///
/// The other thread is usually nanoseconds away, while a sleep costs microseconds. But
/// if it is not running, spinning only delays it, and yielding would give the core to any other
/// busy process. So each spin that fails doubles the number of waits that then sleep at once.
#[derive(Default)]
struct Spinner {
    is_spinning: bool,
    waits_to_sleep: u32,
    penalty: u32,
}

impl Spinner {
    /// Long enough for a sleeping thread to wake.
    const ATTEMPTS: u32 = 2_000;
    const MAX_PENALTY: u32 = 1 << 10;

    /// How often to try before sleeping, in the wait that begins now.
    fn attempts(&mut self) -> u32 {
        // If the last wait spun and `gave_up` was not called, then spinning worked.
        if self.is_spinning {
            self.penalty = self.penalty.saturating_sub(1);
        }
        self.is_spinning = self.waits_to_sleep == 0;
        self.waits_to_sleep = self.waits_to_sleep.saturating_sub(1);
        if self.is_spinning { Spinner::ATTEMPTS } else { 0 }
    }

    fn gave_up(&mut self) {
        if std::mem::take(&mut self.is_spinning) {
            self.penalty = (2 * self.penalty + 2).min(Spinner::MAX_PENALTY);
            self.waits_to_sleep = self.penalty;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_of_any_size_arrive_in_order_and_the_last_outlives_its_sender() {
        let message =
            |k: i128| (0..=k % 9).map(|i| Int::from(k << (k % 13 * i))).collect::<Vec<_>>();
        let [mut sender, mut receiver] = endpoints();
        let thread =
            std::thread::spawn(move || (0..5000).all(|k| sender.send(&message(k)).is_ok()));
        let mut got = Vec::new();
        let all: Vec<_> =
            std::iter::from_fn(|| receiver.receive(&mut got).map(|()| got.clone())).collect();
        assert_eq!(all, (0..5000).map(message).collect::<Vec<_>>());
        assert!(thread.join().unwrap());
    }
}
