//! What can go wrong in a run, and how it is told. Both engines tell it through here.

use std::collections::HashSet;
use std::time::Duration;

use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::limits;
use crate::source::Span;
use crate::syntax::{Ancilla, Body, Expr, Item, Kind, Register, Stmt, StmtKind};
use crate::wording::{counted, listed};

const REGISTERS_SHOWN: usize = 12;

pub(crate) enum Fault {
    /// With the value that was due, which for a stack is its length.
    DirtyAncilla(Int),
    Assertion,
    EmptyStack,
    PopNonzero,
    DivisionByZero,
    NegativeExponent(Int),
    /// With the limit in bits.
    TooBig(u64),
    TooManyStacked,
    Timeout(Duration),
    Interrupted,
}

/// The part of a program that a fault is blamed on.
#[derive(Clone, Copy)]
pub(super) enum Place<'p> {
    Stmt(&'p Stmt),
    Expr(&'p Expr),
    Ancilla(&'p Ancilla),
    Item(&'p Item),
}

impl Fault {
    /// The error, with the registers that `place` mentions. `shown` gives their values.
    #[cold]
    pub(super) fn explain(&self, place: Place, shown: impl Fn(&Register) -> String) -> Error {
        let error = match (self, place) {
            (Fault::DirtyAncilla(due), Place::Ancilla(ancilla)) => {
                dirty_ancilla(ancilla, &shown(&ancilla.register), due)
            }
            (
                Fault::Assertion,
                Place::Stmt(Stmt { kind: StmtKind::Assert(condition), span, .. }),
            ) => Error::new(ErrorKind::Assertion, format!("`{condition}` does not hold"))
                .at(span, "")
                .help("give an input for which it holds, or mend the code that leads here"),
            _ => self.error(place.span()),
        };
        if matches!(self, Fault::Timeout(_) | Fault::Interrupted) {
            return error;
        }
        let mut seen = HashSet::new();
        let registers = place.registers().into_iter().filter(|register| seen.insert(register.slot));
        let values = listed(registers.take(REGISTERS_SHOWN).map(|x| format!("{x} = {}", shown(x))));
        if values.is_empty() { error } else { error.note(format!("here {values}")) }
    }

    /// The error, with no more than a place.
    #[cold]
    pub(crate) fn error(&self, span: &Span) -> Error {
        let stopped = matches!(self, Fault::Timeout(_) | Fault::Interrupted);
        self.bare_error().at(span, if stopped { "the run was here" } else { "" })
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
            Fault::TooManyStacked => error(
                ErrorKind::Limit,
                &format!("the stacks would hold over {} values", limits::STACKED_VALUES),
                "uncompute values instead of pushing them; a large one counts once for each 16 bytes",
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

fn dirty_ancilla(ancilla: &Ancilla, held: &str, due: &Int) -> Error {
    let register = &ancilla.register;
    let due = match &ancilla.initial {
        _ if ancilla.register.kind == Kind::Stack => "[]".to_owned(),
        Some(initial) if initial.to_string() != due.brief() => {
            format!("{initial} = {}", due.brief())
        }
        _ => due.brief(),
    };
    Error::new(ErrorKind::DirtyAncilla, format!("ancilla `{register}` is not handed back clean"))
        .at(
            &register.name.span,
            format!("at the end of its block it holds {held}, but {due} was due"),
        )
        .help("undo what the block does to it, for instance with `within { ... } apply { ... }`")
}

/// The error for a recursive fn that has used up its bound. `registers` are those of its
/// producer: the arguments reached, and then the bound.
pub(super) fn no_descent(function: &Item, registers: &[Int]) -> Error {
    let (name, (reached, after)) = (&function.name, registers.split_at(function.params.len()));
    let help = match function.body {
        Body::Fn { bound: Some(_), .. } => "if it does end, raise its `bound`".to_owned(),
        _ => {
            format!("if it does end, allow more steps with `bound`: `{function} bound 10^9 = ...`")
        }
    };
    let steps = counted(after[0].brief(), "step");
    Error::new(
        ErrorKind::NoDescent,
        format!("`{name}` reached no base case within its bound of {steps}"),
    )
    .at(&name.span, format!("it had come to {name}({})", listed(reached.iter().map(Int::brief))))
    .help(help)
}

impl<'p> Place<'p> {
    pub(super) fn span(self) -> &'p Span {
        match self {
            Place::Stmt(stmt) => &stmt.span,
            Place::Expr(expr) => &expr.span,
            Place::Item(item) => &item.name.span,
            Place::Ancilla(ancilla) => &ancilla.register.name.span,
        }
    }

    fn registers(self) -> Vec<&'p Register> {
        match self {
            Place::Stmt(stmt) if stmt.is_basic() => stmt.registers(),
            Place::Stmt(_) | Place::Item(_) => Vec::new(),
            Place::Expr(expr) => expr.registers(),
            Place::Ancilla(ancilla) => ancilla.initial.iter().flat_map(Expr::registers).collect(),
        }
    }
}
