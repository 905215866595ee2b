//! The wording of a fault in translated code, whose reader has never seen the statements that ran.

use super::{ControlFault, Fault, InScope, Origin};
use crate::base::wording::counted;
use crate::base::{Direction, Error, ErrorKind};
use crate::syntax::{Ancilla, Arithmetic, ExprKind, Role, StmtKind};

/// `None` if the code is not translated, or the usual words will do.
pub(super) fn explain(
    scope: &InScope,
    fault: &Fault,
    origin: Origin,
    direction: Direction,
) -> Option<Error> {
    let span = Some(origin.span()).filter(|span| span.is_translated())?;
    let error = |kind, message: &str| Error::new(kind, message).at(span, "");
    Some(match (fault, origin) {
        (Fault::Assertion | Fault::Control(_), Origin::Stmt(stmt))
            if let Some(Role::Fails(kind, message)) = stmt.role.as_deref() =>
        {
            error(*kind, message)
        }
        (Fault::Assertion, Origin::Stmt(stmt)) if let Some(error) = stmt.as_mistake() => {
            error.clone()
        }
        (Fault::Assertion, _) => {
            error(ErrorKind::Assertion, &format!("`{}` does not hold", span.quoted()))
        }
        (Fault::Control(ControlFault::NoExit), Origin::Stmt(stmt))
            if let StmtKind::Until { bound, .. } = &stmt.kind =>
        {
            // The bound is either one that no loop should meet, or the most that this one can need.
            let is_arbitrary =
                matches!(&*bound.kind, ExprKind::Binary(op, ..) if *op == Arithmetic::Power.into());
            let message = format!("the loop has not ended after {bound} rounds");
            error(
                ErrorKind::NoExit,
                if is_arbitrary { &message } else { "the loop would never end" },
            )
        }
        (Fault::DirtyAncilla { expected }, Origin::Ancilla(ancilla)) => {
            not_as_said(scope, ancilla, &expected.brief())
        }
        (Fault::DirtyStack { expected, difference }, Origin::Ancilla(ancilla)) => {
            difference.iter().fold(not_as_said(scope, ancilla, expected), Error::note)
        }
        (Fault::NoSuchCell { index, length }, _) => {
            // With several dimensions a fn computes the index, which the reader would not know.
            let has_dimensions = matches!(origin, Origin::Expr(cell)
                if cell.as_cell().is_some_and(|(_, index)| index.as_call().is_some()));
            let detail = format!(
                "the index is {}, and there are {}",
                index.brief(),
                counted(length, "element")
            );
            let message = format!("`{}` is outside its array", span.quoted());
            Error::new(ErrorKind::OutOfRange, message).at(
                span,
                if has_dimensions {
                    "each index must be below the size of its dimension"
                } else {
                    &detail
                },
            )
        }
        (Fault::Alias(_), _) => error(ErrorKind::Alias, "this element is both read and changed")
            .note("undoing the statement would need its old value"),
        (Fault::EmptyStack | Fault::PopNonzero, _) => {
            let inverted = direction == Direction::Backward && matches!(origin, Origin::Stmt(_));
            let label = if inverted { "this runs inverted" } else { "" };
            let message = if matches!(fault, Fault::EmptyStack) {
                "the stack is empty"
            } else {
                "`pop` needs a variable that holds 0"
            };
            Error::new(fault.bare_error().kind(), message).at(span, label)
        }
        _ => return None,
    })
}

/// The ancilla does not hold what the text at its end says, or going backward at its start.
fn not_as_said(scope: &InScope, ancilla: &Ancilla, expected: &str) -> Error {
    let Ancilla { register, initial, span, end, .. } = ancilla;
    let held = (scope.value)(register.slot(), register.kind);
    let label = if initial.is_some() {
        format!("it holds {held}, but {expected} was expected")
    } else {
        format!("it is off by {held}")
    };
    let end = end.as_ref().unwrap_or(span);
    // One that the translation has added holds the value of an expression, such as an argument.
    if register.name.is_made_up() {
        let message = format!("`{}` does not have the same value afterwards", end.quoted());
        let label = initial.as_ref().map_or(String::new(), |_| {
            format!("this is now {expected}, and the value in use is {held}")
        });
        return Error::new(ErrorKind::DirtyAncilla, message)
            .at(end, label)
            .help("a run the other way needs it again, so keep it in a variable");
    }
    let error =
        Error::new(ErrorKind::DirtyAncilla, format!("`{register}` does not end as it must"));
    let error = error.at(end, label);
    if end.order() == span.order() { error } else { error.at(span, "declared here") }
}
