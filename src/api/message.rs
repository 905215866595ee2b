//! A host's closures as the consumer.

use std::fmt;
use std::marker::PhantomData;

use crate::base::{Error, Int};
use crate::bridge::Consumer;

/// The forms in which `b` and `h` can take a message.
///
/// | type | takes |
/// |---|---|
/// | `Int` | one value |
/// | `[Int; N]` | exactly `N` values |
/// | `Vec<Int>` | any number of values |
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

/// Why [`Bridge::try_call`](crate::Bridge::try_call) gave no result.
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
    base: Option<Base>,
    step: Step,
    messages: PhantomData<(B, H)>,
}

impl<Base, Step, B, H> Closures<Base, Step, B, H> {
    pub(super) fn new<T, E>(base: Base, step: Step) -> Self
    where
        Base: FnOnce(B) -> Result<T, E>,
        Step: FnMut(H, T) -> Result<T, E>,
    {
        Closures { base: Some(base), step, messages: PhantomData }
    }
}

impl<Base, Step, B: Message, H: Message, T, E: From<Error>> Consumer for Closures<Base, Step, B, H>
where
    Base: FnOnce(B) -> Result<T, E>,
    Step: FnMut(H, T) -> Result<T, E>,
{
    type Result = T;
    type Error = E;

    fn widths(&self) -> (Option<usize>, Option<usize>) {
        (B::WIDTH, H::WIDTH)
    }

    fn base(&mut self, message: &[Int]) -> Result<T, E> {
        self.base.take().expect("`b` is called once")(B::from_values(message))
    }

    fn step(&mut self, message: &[Int], y: T) -> Result<T, E> {
        (self.step)(H::from_values(message), y)
    }
}
