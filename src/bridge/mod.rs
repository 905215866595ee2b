//! A reversible producer on its own thread, feeding a classical consumer on the caller's.
//!
//! Two channels join them, as in the paper: [`inject`] swaps the arguments in and out, and
//! [`probe`] carries the messages. [`protocol`] says what the messages must be. Where there are no
//! threads, the producer is a [`coroutine`].

mod coroutine;
mod fn_consumer;
mod inject;
mod mailbox;
mod probe;
mod protocol;
mod run;
mod trace;

pub(crate) use self::fn_consumer::{BridgeParts, stack_namesake};
pub(crate) use self::inject::Producer;
pub(crate) use self::probe::ChannelMode;
pub(crate) use self::protocol::{
    Consumer, LinearConsumer, Protocol, TreeConsumer, run_linear, run_tree,
};
pub(crate) use self::trace::{Trace, TraceLine};
