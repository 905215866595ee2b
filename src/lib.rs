//! An interpreter for a reversible language in the family of SRL and RPP.
//!
//! Load a [`Program`], pick a [`Proc`], and run it either way on a [`Store`]:
//!
//! ```
//! use rpp::{Program, Store};
//!
//! let program = Program::parse("proc multiply(a, b, p) { for a { for b { inc p } } }")?;
//! let multiply = program.proc("multiply")?;
//! let result = multiply.run(&Store::new().with("a", 6).with("b", 7))?;
//! assert_eq!(result.int("p"), Some(&42.into()));
//! assert_eq!(multiply.inverse().run(&result)?.int("p"), Some(&0.into()));
//! # Ok::<(), rpp::Error>(())
//! ```
//!
//! A [`Bridge`] runs a proc on a thread of its own, as the producer for functions `b` and `h` that
//! the host defines.
//!
//! The library does no terminal I/O, and needs no more than an ordinary thread's stack.

// Parts of the stages serve only the command line and the REPL.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// The stages, in the order that a program passes through them.
mod source;

mod syntax;

mod yarel;

mod load;

mod check;

mod split;

mod engine;

mod bridge;

#[cfg(feature = "cli")]
mod repl;

#[cfg(feature = "cli")]
mod cli;

// What the stages share, and the handles that the public API gives out.
mod error;
mod int;
mod limits;
mod proc;
mod program;
mod store;
mod value;
mod wording;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingGuide;

pub use bridge::{Bridge, CallError, Message};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __main;
pub use error::{Error, ErrorKind};
pub use int::Int;
pub use proc::Proc;
pub use program::Program;
pub use store::Store;
pub use value::Value;
