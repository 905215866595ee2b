//! A producer that feeds a host's closures.

use std::fmt;

use super::arguments::values_in_order;
use super::message::{CallError, Closures, Message};
use crate::base::{Error, Result, Value};
use crate::bridge::{ChannelMode, Consumer, ProducerThread, run_protocol};
use crate::engine::Task;
use crate::engine::runtime::Meter;

/// A producer on a thread of its own, made by [`Proc::bridge`](crate::Proc::bridge). Dropping it
/// ends the thread.
///
/// Each call injects arguments and folds the producer's probes: first the number of steps n, then
/// the arguments for `y = b(..)`, then n times the arguments for `y = h(.., y)`.
///
/// ```
/// use rpp::{Int, Program};
///
/// let program = Program::parse(
///     "proc count(n) { probe n; probe 0; ancilla i { for n { inc i; probe i }; i -= n } }",
/// )?;
/// let mut bridge = program.proc("count")?.bridge()?;
/// let text = bridge.call([2], |x: Int| format!("b({x})"), |x: Int, y| format!("h({x}, {y})"))?;
/// assert_eq!(text, "h(2, h(1, b(0)))");
/// # Ok::<(), rpp::Error>(())
/// ```
pub struct Bridge(ProducerThread);

impl Bridge {
    pub(super) fn start(task: &Task, mode: ChannelMode) -> Result<Bridge> {
        ProducerThread::start(task, mode).map(Bridge)
    }

    /// Runs the producer on `arguments`, its first parameters, and folds its probes with `b` and
    /// `h`.
    ///
    /// The type of the closures' first parameter says how wide a message must be: see [`Message`].
    /// Both run on this thread. If one panics, the producer is stopped and the panic goes on.
    /// Whatever happens, the bridge is ready for another call.
    ///
    /// # Errors
    ///
    /// If the producer fails, times out, breaks the protocol or does not restore its arguments.
    /// A result is given only once it has ended clean.
    pub fn call<B: Message, H: Message, T>(
        &mut self,
        arguments: impl IntoIterator<Item: Into<Value>>,
        b: impl FnOnce(B) -> T,
        mut h: impl FnMut(H, T) -> T,
    ) -> Result<T> {
        self.fold(arguments, Closures::new(|x| Ok::<T, Error>(b(x)), |x, y| Ok(h(x, y))))
    }

    /// Like [`call`](Bridge::call), for a `b` and an `h` that can fail.
    ///
    /// # Errors
    ///
    /// As for [`call`](Bridge::call), or with the first error of `b` or `h`, which stops the
    /// producer.
    pub fn try_call<B: Message, H: Message, T, E>(
        &mut self,
        arguments: impl IntoIterator<Item: Into<Value>>,
        b: impl FnOnce(B) -> Result<T, E>,
        mut h: impl FnMut(H, T) -> Result<T, E>,
    ) -> Result<T, CallError<E>> {
        let closures = Closures::new(
            |x| b(x).map_err(CallError::Host),
            |x, y| h(x, y).map_err(CallError::Host),
        );
        self.fold(arguments, closures)
    }

    fn fold<C: Consumer>(
        &mut self,
        arguments: impl IntoIterator<Item: Into<Value>>,
        mut consumer: C,
    ) -> Result<C::Result, C::Error> {
        let task = &self.0.task;
        let arguments = values_in_order(task.item(), arguments.into_iter().map(Into::into))?;
        let meter = Meter::start(&task.settings);
        run_protocol(&mut self.0, &arguments, &meter, &mut consumer)
    }
}

impl fmt::Debug for Bridge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bridge({}, {})", self.0.task.item(), self.0.task.direction)
    }
}
