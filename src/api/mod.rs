//! The public types, which `lib.rs` exports.

pub(crate) mod arguments;
mod bridge;
mod domain;
mod formula;
mod function;
mod message;
mod pool;
mod proc;
mod program;
mod stop;
mod store;
pub(crate) mod verify;

pub use self::bridge::Bridge;
pub use self::domain::Domain;
pub use self::formula::Formula;
pub use self::function::Function;
pub use self::message::{CallError, Message};
pub use self::proc::{Parameter, Proc};
pub use self::program::Program;
pub use self::stop::StopToken;
pub use self::store::Store;
pub use self::verify::{Claim, Verdict};
