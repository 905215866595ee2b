//! What a proc computes, and whether it is right.
//!
//! [`symbolic`] runs a proc on unknown inputs. [`formula`] writes the results out, and [`verify`]
//! tries to prove things of them, or else to find an input that refutes them.

pub(crate) mod formula;
mod symbolic;
pub(crate) mod verify;
