//! What can go wrong in a run.

use std::time::Duration;

use crate::base::{Error, ErrorKind, Int, Span, limits};

pub(crate) enum Fault {
    /// With the value that was expected, which for a stack is its length.
    DirtyAncilla(Int),
    Assertion,
    EmptyStack,
    PopNonzero,
    DivisionByZero,
    NegativeExponent(Int),
    /// With the limit in bits.
    TooBig(u64),
    StacksFull,
    OutOfMemory,
    Timeout(Duration),
    Interrupted,
}

impl Fault {
    /// Whether it comes from outside the program, and so could have struck anywhere.
    pub(crate) fn is_external(&self) -> bool {
        matches!(self, Fault::Timeout(_) | Fault::Interrupted)
    }

    /// The error, with no more than a place.
    #[cold]
    pub(crate) fn error(&self, span: &Span) -> Error {
        self.bare_error().at(span, if self.is_external() { "the run was here" } else { "" })
    }

    /// The error, when even the place is unknown.
    pub(crate) fn bare_error(&self) -> Error {
        let error = |kind, message: &str, help: &str| Error::new(kind, message).help(help);
        match self {
            Fault::DirtyAncilla(_) => {
                Error::new(ErrorKind::DirtyAncilla, "an ancilla is not clean")
            }
            Fault::Assertion => Error::new(ErrorKind::Assertion, "an assertion does not hold"),
            Fault::EmptyStack => error(
                ErrorKind::EmptyStack,
                "the stack is empty",
                "`len` tells how many values it has",
            ),
            Fault::PopNonzero => error(
                ErrorKind::PopNonzero,
                "`pop` needs a register that holds 0",
                "its value would be lost: push it or uncompute it first",
            ),
            Fault::DivisionByZero => error(
                ErrorKind::DivisionByZero,
                "division by zero",
                "test the divisor with `if` first",
            ),
            Fault::NegativeExponent(exponent) => error(
                ErrorKind::NegativeExponent,
                &format!("the exponent is {}", exponent.brief()),
                "there are no fractions, so an exponent must be 0 or more",
            ),
            Fault::TooBig(bits) => error(
                ErrorKind::Limit,
                &format!("an integer would have over {bits} bits"),
                "`--max-bits` sets this limit",
            ),
            Fault::StacksFull => error(
                ErrorKind::Limit,
                &format!("the stacks would hold over {} values", limits::STACKED_VALUES),
                "uncompute values instead of pushing them; a large one counts once for each 16 bytes",
            ),
            Fault::OutOfMemory => error(
                ErrorKind::Limit,
                "there is not enough memory for this",
                "give a smaller input, or allow the process more memory",
            ),
            Fault::Timeout(timeout) => error(
                ErrorKind::Timeout,
                &format!("the run did not end within {} s", timeout.as_secs_f64()),
                "allow more with `--timeout`, or give a smaller input",
            ),
            Fault::Interrupted => Error::new(ErrorKind::Interrupted, "the run was stopped"),
        }
    }
}
