//! What can go wrong in a run.

use std::time::Duration;

use crate::base::{Error, ErrorKind, Int, Span, limits};
use crate::syntax::ItemId;

pub(crate) enum Fault {
    DirtyAncilla {
        expected: Int,
    },
    /// The same for a stack. `difference` describes the first cell that is wrong, if one is.
    DirtyStack {
        expected: String,
        difference: Option<String>,
    },
    Assertion,
    Control(ControlFault),
    /// A statement read the cell of this index, which it assigns.
    Alias(Int),
    /// A call got the cell of this index for two parameters that it writes.
    PassedTwice(Int),
    NoSuchCell {
        index: Int,
        length: usize,
    },
    OutsideModulus {
        value: Int,
        modulus: Int,
    },
    NegativeLength(Int),
    NegativeShift(Int),
    EmptyStack,
    PopNonzero,
    DivisionByZero,
    NegativeExponent(Int),
    /// An integer would have more bits than this limit.
    TooBig(u64),
    /// A recursion would go deeper than `bound`, which is that of the item `owner`.
    NoDescent {
        owner: ItemId,
        bound: Int,
    },
    TooDeep,
    StacksFull,
    OutOfMemory,
    Timeout(Duration),
    Interrupted,
}

/// A condition of an `if ... fi` or of an `until` loop is not as it must be.
#[derive(Clone, Copy)]
pub(crate) enum ControlFault {
    /// The `fi` condition came out differently from the `if` condition, whose outcome was this.
    Fi(bool),
    /// The loop's first condition is false at its start.
    NoEntry,
    /// The loop's first condition is true again after a round.
    Reentry,
    NoExit,
}

impl Fault {
    /// Whether it comes from outside the program, and so could have struck anywhere.
    pub(crate) fn is_external(&self) -> bool {
        matches!(self, Fault::Timeout(_) | Fault::Interrupted)
    }

    /// The error at `span`, without the state of the run.
    #[cold]
    pub(crate) fn error(&self, span: &Span) -> Error {
        self.bare_error().at(span, if self.is_external() { "the run was here" } else { "" })
    }

    /// The error, when even the place is unknown.
    pub(crate) fn bare_error(&self) -> Error {
        let error = |kind, message: &str, help: &str| Error::new(kind, message).help(help);
        match self {
            Fault::DirtyAncilla { .. } | Fault::DirtyStack { .. } => {
                Error::new(ErrorKind::DirtyAncilla, "an ancilla is not clean")
            }
            Fault::Control(ControlFault::NoExit) => error(
                ErrorKind::NoExit,
                "the loop needs more rounds than its bound",
                "if it does end, raise the bound: a generous one costs nothing",
            ),
            Fault::Assertion | Fault::Control(_) => {
                Error::new(ErrorKind::Assertion, "an assertion does not hold")
            }
            Fault::Alias(index) => error(
                ErrorKind::Alias,
                &format!("cell {} is read by the statement that assigns it", index.brief()),
                "undoing the statement would need the cell's old value: read another cell",
            ),
            Fault::PassedTwice(index) => error(
                ErrorKind::Alias,
                &format!("cell {} is in two arguments, and the call writes it", index.brief()),
                "the proc takes its parameters to be distinct: pass two different cells",
            ),
            Fault::NoSuchCell { index, length } => error(
                ErrorKind::OutOfRange,
                &format!("the index is {}, but the stack's length is {length}", index.brief()),
                &match length.checked_sub(1) {
                    Some(last) => format!("its cells are numbered from 0 to {last}"),
                    None => "give it cells first, as with `[0; 10]`".to_owned(),
                },
            ),
            Fault::OutsideModulus { value, modulus } => error(
                ErrorKind::OutOfRange,
                &format!("the value is {}, but the modulus is {}", value.brief(), modulus.brief()),
                "`x += e mod m` can be undone only if it starts with 0 <= x < m",
            ),
            Fault::NegativeLength(length) => error(
                ErrorKind::OutOfRange,
                &format!("the length of the list is {}", length.brief()),
                "a length must be 0 or more",
            ),
            Fault::NegativeShift(bits) => error(
                ErrorKind::NegativeExponent,
                &format!("the shift is by {} bits", bits.brief()),
                "a shift must be by 0 or more: use the other operator to go the other way",
            ),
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
            Fault::NoDescent { .. } => {
                Error::new(ErrorKind::NoDescent, "a recursion has used up its bound")
            }
            Fault::TooDeep => error(
                ErrorKind::Limit,
                &format!(
                    "this recursion is too deep: calls may be nested {} deep, as far as memory allows",
                    limits::RECURSION_DEPTH
                ),
                "check that it reaches a base case; if it does, a loop needs less memory",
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
