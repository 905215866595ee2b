//! A reversible producer on its own thread, feeding a classical consumer on the caller's.
//!
//! Two channels join them, as in the paper: [`inject`] swaps the arguments in and out, and
//! [`probe`] carries the messages. [`protocol`] says what the messages must be.

mod fn_consumer;
mod inject;
mod mailbox;
mod probe;
mod protocol;

pub(crate) use self::fn_consumer::{BridgeParts, TraceLine};
pub(crate) use self::inject::ProducerThread;
pub(crate) use self::probe::ChannelMode;
pub(crate) use self::protocol::{Consumer, run_protocol};
