//! A host's closures as the consumer.

use std::fmt;
use std::marker::PhantomData;

use crate::base::{Error, Int};
use crate::bridge::{Consumer, LinearConsumer, TreeConsumer};

/// The forms in which `b` and `h` can take a message.
///
/// | type | takes |
/// |---|---|
/// | `Int` | one value |
/// | `[Int; N]` | exactly `N` values |
/// | `Vec<Int>` | any number of values |
///
/// The number of calls that leads the message of a tree is not among the values.
pub trait Message: sealed::Message {}

mod sealed {
    pub trait Message {
        const WIDTH: Option<usize>;

        /// `values` has the right width.
        fn from_values(values: &[super::Int]) -> Self;
    }
}

impl Message for Int {}

impl sealed::Message for Int {
    const WIDTH: Option<usize> = Some(1);

    fn from_values(values: &[Int]) -> Int {
        values[0].clone()
    }
}

impl<const N: usize> Message for [Int; N] {}

impl<const N: usize> sealed::Message for [Int; N] {
    const WIDTH: Option<usize> = Some(N);

    fn from_values(values: &[Int]) -> [Int; N] {
        std::array::from_fn(|index| values[index].clone())
    }
}

impl Message for Vec<Int> {}

impl sealed::Message for Vec<Int> {
    const WIDTH: Option<usize> = None;

    fn from_values(values: &[Int]) -> Vec<Int> {
        values.to_vec()
    }
}

/// Why [`Bridge::try_call`](crate::Bridge::try_call) or
/// [`Bridge::try_fold`](crate::Bridge::try_fold) gave no result.
#[derive(Debug)]
#[non_exhaustive]
pub enum CallError<E> {
    /// The producer or the protocol failed.
    Producer(Error),
    /// `b` or `h` returned this error.
    Host(E),
}

impl<E> From<Error> for CallError<E> {
    fn from(error: Error) -> CallError<E> {
        CallError::Producer(error)
    }
}

impl<E: fmt::Display> fmt::Display for CallError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CallError::Producer(error) => error.fmt(f),
            CallError::Host(error) => error.fmt(f),
        }
    }
}

impl<E: fmt::Debug + fmt::Display> std::error::Error for CallError<E> {}

pub(super) struct Closures<Base, Step, B, H> {
    base: Base,
    step: Step,
    note: Option<&'static str>,
    messages: PhantomData<(B, H)>,
}

impl<Base, Step, B, H> Closures<Base, Step, B, H> {
    /// `Y` is what `h` is given: one result, or several.
    pub(super) fn new<T, Y, E>(base: Base, step: Step, note: Option<&'static str>) -> Self
    where
        Base: FnMut(B) -> Result<T, E>,
        Step: FnMut(H, Y) -> Result<T, E>,
    {
        Closures { base, step, note, messages: PhantomData }
    }
}

impl<Base, Step, B: Message, H: Message, T, E> Consumer for Closures<Base, Step, B, H>
where
    Base: FnMut(B) -> Result<T, E>,
{
    type Result = T;
    type Error = CallError<E>;

    fn widths(&self) -> (Option<usize>, Option<usize>) {
        (B::WIDTH, H::WIDTH)
    }

    fn note(&self) -> Option<&'static str> {
        self.note
    }
}

impl<Base, Step, B: Message, H: Message, T, E> LinearConsumer for Closures<Base, Step, B, H>
where
    Base: FnMut(B) -> Result<T, E>,
    Step: FnMut(H, T) -> Result<T, E>,
{
    fn base(&mut self, message: &[Int]) -> Result<T, CallError<E>> {
        (self.base)(B::from_values(message)).map_err(CallError::Host)
    }

    fn step(&mut self, message: &[Int], y: T) -> Result<T, CallError<E>> {
        (self.step)(H::from_values(message), y).map_err(CallError::Host)
    }
}

impl<Base, Step, B: Message, H: Message, T, E> TreeConsumer for Closures<Base, Step, B, H>
where
    Base: FnMut(B) -> Result<T, E>,
    Step: FnMut(H, Vec<T>) -> Result<T, E>,
{
    fn node(
        &mut self,
        calls: usize,
        arguments: &[Int],
        results: &mut Vec<T>,
    ) -> Result<T, CallError<E>> {
        let result = if calls == 0 {
            (self.base)(B::from_values(arguments))
        } else {
            (self.step)(H::from_values(arguments), results.split_off(results.len() - calls))
        };
        result.map_err(CallError::Host)
    }
}
