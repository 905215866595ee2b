//! Turns a fault into an error that shows the state of the run. Both engines report through here.

use std::collections::HashSet;

use super::{ControlFault, Fault, translated};
use crate::base::wording::{counted, listed};
use crate::base::{Direction, Error, ErrorKind, Int, Kind, Span};
use crate::check::{Code, explain_unrestored};
use crate::syntax::{Ancilla, Basic, Callee, Expr, Item, Name, Register, Role, Stmt, StmtKind};

const REGISTERS_SHOWN: usize = 12;

/// The part of a program that an operation, and so a fault, comes from.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'p> {
    Stmt(&'p Stmt),
    Expr(&'p Expr),
    Ancilla(&'p Ancilla),
    Item(&'p Item),
}

/// The registers of one active proc or fn.
pub(crate) struct InScope<'a> {
    pub item: &'a Item,
    /// The value in a slot, in a form short enough for a message.
    pub value: &'a dyn Fn(usize, Kind) -> String,
}

impl InScope<'_> {
    /// The error for a fault at `origin`, which was running in `direction`.
    #[cold]
    pub(crate) fn explain(&self, fault: &Fault, origin: Origin, direction: Direction) -> Error {
        let mut origin = origin;
        let error = match (fault, origin) {
            _ if fault.is_external() => return fault.error(origin.span()),
            (Fault::Assertion, Origin::Stmt(stmt))
                if let Some(Role::CheckBound { function, slot, shows_arguments }) =
                    stmt.role.as_deref() =>
            {
                let reached = Some(function).filter(|_| *shows_arguments);
                return self.no_descent(function, reached, &(self.value)(*slot, Kind::Integer));
            }
            _ if let Some(error) = translated::explain(self, fault, origin, direction) => error,
            (Fault::DirtyAncilla { expected }, Origin::Ancilla(ancilla)) => {
                self.dirty_ancilla(ancilla, &expected.brief())
            }
            (Fault::DirtyStack { expected, difference }, Origin::Ancilla(ancilla)) => {
                difference.iter().fold(self.dirty_ancilla(ancilla, expected), Error::note)
            }
            (Fault::Control(fault), Origin::Stmt(stmt)) => {
                let (error, condition) = control_fault(*fault, stmt, direction);
                origin = Origin::Expr(condition);
                error
            }
            (Fault::Alias(index), Origin::Expr(read)) => {
                let cell = format!("{}[{}]", read.registers()[0], index.brief());
                fault
                    .error(&read.span)
                    .with_message(format!("`{cell}` is read by the statement that assigns it"))
            }
            (Fault::PassedTwice(index), Origin::Expr(again)) => {
                let cell = format!("{}[{}]", again.registers()[0], index.brief());
                fault
                    .error(&again.span)
                    .with_message(format!("`{cell}` is in two arguments, and the call writes it"))
            }
            (_, Origin::Stmt(stmt)) => statement_fault(fault, stmt, direction),
            _ => fault.error(origin.span()),
        };
        let mentioned = origin.registers().into_iter().map(|x| (x.slot(), (&x.name, x.kind)));
        let values = self.values(mentioned.chain(self.at(origin.span())));
        if values.is_empty() { error } else { error.note(format!("here {values}")) }
    }

    /// The line of a backtrace for the call at `origin`, with the caller's registers.
    pub(crate) fn describe_call(&self, origin: Origin, error: ErrorKind, code: &Code) -> String {
        let (callee, arguments) = origin.call().expect("only a call leads into another item");
        // The registers that the callee writes are shown under its names for them. So is a
        // cell, and its stack is left out: the fast engine updates that only when the call returns.
        let passed = arguments.iter().zip(&code[callee.id()].effects);
        let written = passed.filter(|(_, effect)| effect.is_written());
        let lent: HashSet<_> = written.filter_map(|(x, _)| x.target_register()?.slot).collect();
        let values = self.values(self.at(origin.span()).filter(|(slot, _)| !lent.contains(slot)));
        // The values are the caller's, and in a circle they would look like the callee's.
        let mut members = code[callee.id()].circle.iter().flat_map(|circle| &circle.members);
        let is_from_other_member = members
            .any(|&id| id != callee.id() && std::ptr::eq(&raw const code[id].item, self.item));
        let by =
            if is_from_other_member { format!(" by `{}`", self.item.name) } else { String::new() };
        let line = format!("in `{}`, called{by} at {}", callee.name, callee.name.span);
        if values.is_empty() || is_external(error) {
            line
        } else {
            format!("{line}, where {values}")
        }
    }

    /// The error for a recursion that has used up the `bound` of `owner`, its outermost call. The
    /// registers in scope start with the arguments of the call that it has `reached`.
    #[cold]
    pub(crate) fn no_descent(&self, owner: &Item, reached: Option<&Item>, bound: &str) -> Error {
        let name = &owner.name;
        let help = if owner.bound.is_some() {
            "if it does end, raise its `bound`".to_owned()
        } else {
            let higher = if bound.len() < 10 { "10^9" } else { "..." };
            format!("if it does end, allow more with `bound`: `{owner} bound {higher} = ...`")
        };
        let message = format!("`{name}` goes deeper than its bound of {}", counted(bound, "call"));
        let label = reached.map(|item| {
            let params = item.params.iter().enumerate();
            let arguments = listed(params.map(|(slot, param)| (self.value)(slot, param.kind)));
            format!("it had come to {}({arguments})", item.name)
        });
        Error::new(ErrorKind::NoDescent, message)
            .at(&name.span, label.unwrap_or_default())
            .help(help)
    }

    /// The registers in scope, but for the ancillas that a translation has added.
    fn at(&self, place: &Span) -> impl Iterator<Item = (usize, (&Name, Kind))> {
        let scope = self.item.scope_at(place).into_iter().enumerate();
        scope.filter(|(slot, (name, _))| *slot < self.item.params.len() || !name.is_made_up())
    }

    /// `x = 1, y = 2`, with each slot once.
    fn values<'n>(&self, registers: impl Iterator<Item = (usize, (&'n Name, Kind))>) -> String {
        if self.item.hides_values {
            return String::new();
        }
        let mut seen = HashSet::new();
        let mut distinct = registers.filter(|(slot, _)| seen.insert(*slot));
        let shown = distinct.by_ref().take(REGISTERS_SHOWN);
        let text = listed(
            shown.map(|(slot, (name, kind))| format!("{name} = {}", (self.value)(slot, kind))),
        );
        if distinct.next().is_some() { text + ", ..." } else { text }
    }

    fn dirty_ancilla(&self, ancilla: &Ancilla, expected: &str) -> Error {
        let register = &ancilla.register;
        let held = (self.value)(register.slot(), register.kind);
        let expected = match &ancilla.initial {
            Some(initial) if initial.to_string() != expected => format!("{initial} = {expected}"),
            _ => expected.to_owned(),
        };
        let label = format!("at the end of its block it holds {held}, but {expected} was expected");
        let error = Error::new(
            ErrorKind::DirtyAncilla,
            format!("ancilla `{register}` is not restored"),
        )
        .at(&register.name.span, label)
        .help("undo what the block does to it, for instance with `within { ... } apply { ... }`");
        match &ancilla.unrestored_by {
            Some(statement) => explain_unrestored(error, statement, register),
            None => error,
        }
    }
}

fn statement_fault(fault: &Fault, stmt: &Stmt, direction: Direction) -> Error {
    if let (Fault::Assertion, Some(Basic::Assert(condition))) = (fault, stmt.as_basic()) {
        return Error::new(ErrorKind::Assertion, format!("`{condition}` does not hold"))
            .at(&stmt.heading, "")
            .help("give an input for which it holds, or mend the code that leads here");
    }
    let mut error = fault.bare_error();
    if let (Fault::PopNonzero, Some(Basic::Transfer(_, x, _))) = (fault, stmt.as_basic())
        && x.as_cell().is_some()
    {
        error = error.with_message("`pop` needs a cell that holds 0".to_owned());
    }
    if stmt.is_basic() && direction == Direction::Backward {
        let inverse = stmt.inverse();
        if inverse.kind != stmt.kind {
            return error.at(&stmt.heading, format!("inverted, this is `{inverse}`"));
        }
    }
    error.at(&stmt.heading, "")
}

/// The error, and the condition that it is about.
fn control_fault(fault: ControlFault, stmt: &Stmt, direction: Direction) -> (Error, &Expr) {
    let (StmtKind::IfFi { entry, exit, .. } | StmtKind::Until { entry, exit, .. }) = &stmt.kind
    else {
        unreachable!("no other statement has a condition at each end")
    };
    let (first, last) = direction.swap_if_backward(entry, exit);
    let (first_word, last_word) = if matches!(fault, ControlFault::Fi(_)) {
        direction.swap_if_backward("if", "fi")
    } else {
        direction.swap_if_backward("from", "until")
    };
    let [first_text, last_text] = [first, last].map(|end| end.span.as_written(end));
    let assertion = |message: String| Error::new(ErrorKind::Assertion, message);
    match fault {
        ControlFault::Fi(was) => {
            let error = assertion(format!(
                "the `{last_word}` condition `{last_text}` is {}, but must be {was}",
                !was
            ))
            .at(&last.span, format!("this is {} after the branch", !was))
            .at(&first.span, format!("this was {was} before it"))
            .help("the two must agree, so that a run the other way takes the same branch");
            (error, last)
        }
        ControlFault::NoEntry => {
            let error =
                assertion(format!("the `{first_word}` condition `{first_text}` does not hold"))
                    .at(&first.span, "this is false before the first round")
                    .help("it must hold at the start, since a run the other way stops there");
            (error, first)
        }
        ControlFault::Reentry => {
            let error = assertion(format!(
                "the `{first_word}` condition `{first_text}` holds again"
            ))
            .at(&first.span, "this is true after a round")
            .help("it may hold only at the start, since a run the other way stops where it does");
            (error, first)
        }
        ControlFault::NoExit => {
            let label = format!("the `{last_word}` condition is still false");
            (Fault::Control(fault).bare_error().at(&last.span, label), last)
        }
    }
}

/// The line of a backtrace for the round that the loop `stmt` was in.
pub(crate) fn describe_loop(stmt: &Stmt, round: &Int, rounds: &Int) -> String {
    let (round, heading) = (describe_round(stmt, round, rounds), &stmt.heading);
    format!("in {round} of `{}`, at {heading}", heading.as_written(stmt))
}

/// `round 2 of 5`. For an `until` loop, `rounds` is only its bound.
pub(crate) fn describe_round(stmt: &Stmt, round: &Int, rounds: &Int) -> String {
    let is_bounded = matches!(stmt.kind, StmtKind::Until { .. });
    if is_bounded && stmt.span.is_translated() {
        return format!("round {}", round.brief());
    }
    let limit = if is_bounded { "at most " } else { "" };
    format!("round {} of {limit}{}", round.brief(), rounds.brief())
}

/// Whether the error could have struck anywhere. Its backtrace then has no rounds and no values,
/// which would differ from run to run.
pub(crate) fn is_external(error: ErrorKind) -> bool {
    matches!(error, ErrorKind::Timeout | ErrorKind::Interrupted)
}

impl<'p> Origin<'p> {
    pub(crate) fn span(self) -> &'p Span {
        match self {
            Origin::Stmt(stmt) => &stmt.heading,
            Origin::Expr(expr) => &expr.span,
            Origin::Item(item) => &item.name.span,
            Origin::Ancilla(ancilla) => &ancilla.register.name.span,
        }
    }

    /// The callee and the arguments, if it is a call.
    pub(crate) fn call(self) -> Option<(&'p Callee, &'p [Expr])> {
        match self {
            Origin::Stmt(Stmt { kind: StmtKind::Call(_, callee, arguments), .. }) => {
                Some((callee, arguments))
            }
            Origin::Expr(expr) => expr.as_call(),
            Origin::Stmt(_) | Origin::Ancilla(_) | Origin::Item(_) => None,
        }
    }

    fn registers(self) -> Vec<&'p Register> {
        match self {
            Origin::Stmt(stmt) if stmt.is_basic() => stmt.free_registers(),
            Origin::Stmt(_) | Origin::Item(_) => Vec::new(),
            Origin::Expr(expr) => expr.registers(),
            Origin::Ancilla(ancilla) => ancilla.initial.iter().flat_map(Expr::registers).collect(),
        }
    }
}
