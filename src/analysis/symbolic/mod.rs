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

mod basic;
mod calls;
mod evaluate;
mod execute;
mod loops;
mod operators;
mod prove;
mod rounds;
mod stacks;
mod sums;
mod terms;
mod until;

pub(super) use self::execute::{FaultCondition, SymbolicRun, execute};
pub(super) use self::operators::fold;
pub(super) use self::prove::{Facts, Prover};
pub(super) use self::terms::{Cases, Operation, ProgramId, Terms, not, number};
