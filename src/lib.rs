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
//! the host defines. [`Program::split`] makes such a producer of any recursive fn.
//!
//! The library does no terminal I/O, except that the lines of `print` go to standard error unless
//! [`Proc::with_printer`] takes them. It needs no more than an ordinary thread's stack.

// Some of what the library can do is reached only from the terminal.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// Each module uses only those above it. `tests/suite/structure.rs` checks that.
mod base;

mod syntax;

mod check;

mod algebra;

mod split;

mod frontend;

mod lower;

mod engine;

mod bridge;

mod analysis;

mod picture;

mod api;

#[cfg(feature = "interactive")]
mod commands;

#[cfg(feature = "interactive")]
mod repl;

#[cfg(feature = "interactive")]
mod playground;

#[cfg(feature = "cli")]
mod lsp;

#[cfg(feature = "cli")]
mod cli;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingGuide;

pub use api::{
    Bridge, CallError, Claim, Domain, Formula, Function, Message, Parameter, Proc, Program,
    StopToken, Store, Verdict,
};
pub use base::{Error, ErrorKind, Int, Place, Value};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __main;
pub use picture::{diagram::Diagram, plot::Plot};
#[cfg(feature = "interactive")]
#[doc(hidden)]
pub use playground::Playground as __Playground;
