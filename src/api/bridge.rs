//! A producer that feeds a host's closures.

use std::convert::Infallible;
use std::fmt;

use super::arguments::values_in_order;
use super::message::{CallError, Closures, Message};
use crate::base::{Error, ErrorKind, Result, Value};
use crate::bridge::{ChannelMode, Producer, Protocol, run_linear, run_tree};
use crate::engine::Task;
use crate::engine::runtime::Meter;

/// A producer on a thread of its own, made by [`Proc::bridge`](crate::Proc::bridge). Dropping it
/// ends the thread.
///
/// [`call`](Bridge::call) injects arguments and folds the producer's probes: first the number of
/// steps n, then the arguments for `y = b(..)`, then n times the arguments for `y = h(.., y)`.
/// [`fold`](Bridge::fold) does the same for a tree of calls.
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
pub struct Bridge {
    producer: Producer,
    /// Known only if the producer is that of a split.
    protocol: Option<Protocol>,
}

impl Bridge {
    pub(super) fn start(
        task: &Task,
        mode: ChannelMode,
        protocol: Option<Protocol>,
    ) -> Result<Bridge> {
        Ok(Bridge { producer: Producer::start(task, mode)?, protocol })
    }

    /// Runs the producer on `arguments`, its first parameters, and folds its probes with `b` and
    /// `h`. An argument is an integer, or for a stack a [`Value`].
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
        self.try_call(arguments, |x| Ok(b(x)), |x, y| Ok(h(x, y))).map_err(producers_error)
    }

    /// Like [`call`](Bridge::call), for a `b` and an `h` that can fail.
    ///
    /// # Errors
    ///
    /// As for [`call`](Bridge::call), or with the first error of `b` or `h`, which stops the
    /// producer.
    #[expect(clippy::missing_panics_doc, reason = "the protocol has one message for `b`")]
    pub fn try_call<B: Message, H: Message, T, E>(
        &mut self,
        arguments: impl IntoIterator<Item: Into<Value>>,
        b: impl FnOnce(B) -> Result<T, E>,
        h: impl FnMut(H, T) -> Result<T, E>,
    ) -> Result<T, CallError<E>> {
        if self.protocol == Some(Protocol::Tree) {
            let error = Error::new(ErrorKind::Protocol, "this producer sends a tree of calls")
                .at(&self.producer.task.item().name.span, "")
                .help("use `fold` in place of `call`");
            return Err(error.into());
        }
        let (arguments, meter) = self.prepare(arguments)?;
        let mut b = Some(b);
        let b = |x| b.take().expect("`b` is called once")(x);
        let note = self.protocol.is_none().then_some("if the producer sends a tree, use `fold`");
        run_linear(&mut self.producer, &arguments, &meter, &mut Closures::new(b, h, note))
    }

    /// Like [`call`](Bridge::call), for a producer that sends a tree of calls: first the number of
    /// messages, and then one for each call, after those of the calls that it makes.
    ///
    /// A message leads with the number of those calls. If that is 0, `b` gets the rest of it.
    /// Otherwise `h` does, with their results in order. The producer of any
    /// [`split`](crate::Program::split) will do: that of a linear fn gives `h` one result.
    ///
    /// ```
    /// use rpp::{Int, Program};
    ///
    /// let program = Program::parse("fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }")?;
    /// let mut bridge = program.split("fib")?.proc("main")?.bridge()?;
    /// let sum = |_: Int, terms: Vec<String>| format!("({})", terms.join(" + "));
    /// assert_eq!(bridge.fold([3], |n: Int| n.to_string(), sum)?, "((1 + 0) + 1)");
    /// # Ok::<(), rpp::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`call`](Bridge::call).
    pub fn fold<B: Message, H: Message, T>(
        &mut self,
        arguments: impl IntoIterator<Item: Into<Value>>,
        mut b: impl FnMut(B) -> T,
        mut h: impl FnMut(H, Vec<T>) -> T,
    ) -> Result<T> {
        self.try_fold(arguments, |x| Ok(b(x)), |x, ys| Ok(h(x, ys))).map_err(producers_error)
    }

    /// Like [`fold`](Bridge::fold), for a `b` and an `h` that can fail.
    ///
    /// # Errors
    ///
    /// As for [`try_call`](Bridge::try_call).
    pub fn try_fold<B: Message, H: Message, T, E>(
        &mut self,
        arguments: impl IntoIterator<Item: Into<Value>>,
        b: impl FnMut(B) -> Result<T, E>,
        mut h: impl FnMut(H, Vec<T>) -> Result<T, E>,
    ) -> Result<T, CallError<E>> {
        if self.protocol == Some(Protocol::Linear) {
            return self.try_call(arguments, b, |x, y| h(x, vec![y]));
        }
        let (arguments, meter) = self.prepare(arguments)?;
        let note = self.protocol.is_none().then_some("if the producer is linear, use `call`");
        run_tree(&mut self.producer, &arguments, &meter, &mut Closures::new(b, h, note))
    }

    fn prepare(
        &self,
        arguments: impl IntoIterator<Item: Into<Value>>,
    ) -> Result<(Vec<Value>, Meter)> {
        let task = &self.producer.task;
        let arguments = values_in_order(task.item(), arguments.into_iter().map(Into::into))?;
        Ok((arguments, Meter::start(&task.settings)))
    }
}

fn producers_error(CallError::Producer(error): CallError<Infallible>) -> Error {
    error
}

impl fmt::Debug for Bridge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let task = &self.producer.task;
        write!(f, "Bridge({}, {})", task.item(), task.direction)
    }
}
