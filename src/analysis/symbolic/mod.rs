//! Runs a proc once, on all inputs together.
//!
//! Every value is a polynomial in [`terms`]: the inputs, and whatever is not polynomial in them. A
//! test is a term that is 1 or 0, so both branches of an `if` run, and x becomes
//! `otherwise + test * (then - otherwise)`. A fault does not stop the run, but is recorded.
//!
//! **Why it is exact.** Every operation is given a value everywhere: x / 0 is 0, for one. The
//! simplifications are identities of those total functions, which agree with the language wherever
//! that has no fault. So on any input, the polynomials give what the run computes, up to its first
//! fault. What cannot be followed becomes a function about which nothing is assumed.
//!
//! A run may instead gather [`obligations`] for a proof by [`induction`]. Its loops then have
//! [`invariants`], and its recursions [`contracts`].

mod basic;
mod calls;
mod contracts;
mod evaluate;
mod execute;
mod induction;
mod invariants;
mod loops;
mod model;
mod obligations;
mod operators;
mod producer;
mod prove;
mod rounds;
mod shapes;
mod stacks;
mod sums;
mod terms;
mod undo;
mod unfold;
mod until;

pub(super) use self::execute::{FaultCondition, SymbolicRun, execute};
pub(super) use self::induction::Failure;
pub(super) use self::obligations::Obligations;
pub(super) use self::operators::fold;
pub(super) use self::producer::Descent;
pub(super) use self::prove::{Facts, Prover};
pub(super) use self::terms::{Cases, Operation, ProgramId, Terms, not, number};
