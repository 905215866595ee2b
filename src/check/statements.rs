//! The rules for statements.

use std::collections::HashSet;

use super::effects::{Part, mentions};
use super::{Checker, Effects};
use crate::base::{Error, ErrorKind, Kind, Span};
use crate::syntax::{
    Ancilla, Basic, Expr, ExprKind, Range, Register, Role, Stmt, StmtId, StmtKind,
};

/// The statements whose blocks must not change what their heading reads.
#[derive(Clone, Copy)]
pub(super) enum Control {
    Count,
    Bound,
    Range,
    Test,
    /// The bound of a proc.
    Depth,
}

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &mut [Stmt], effects: &mut Effects) {
        for stmt in block {
            self.node(|checker| checker.statement(stmt, effects));
        }
    }

    fn statement(&mut self, stmt: &mut Stmt, effects: &mut Effects) {
        let id = StmtId(self.id, self.size);
        stmt.id = id;
        let span = &stmt.heading;
        match &mut stmt.kind {
            StmtKind::Basic(Basic::Probe(values)) if stmt.role.as_deref() == Some(&Role::Query) => {
                self.kind_of(&mut values[0], effects);
            }
            StmtKind::Basic(basic) => self.basic(basic, span, effects),
            StmtKind::Call(_, callee, arguments) => {
                self.proc_call(callee, arguments, span, effects);
            }
            StmtKind::For { count, body } => {
                let help = "`for n { ... }` runs n times; to stop at a condition, \
                            write `for n from c until d { ... }`";
                self.expect_or(count, Kind::Integer, effects, Some(help));
                let inside = self.loop_body(id, body);
                self.controlled(Control::Count, &[count], inside, effects);
            }
            StmtKind::Range { range, body } => self.range(id, range, body, effects),
            StmtKind::Until { bound, entry, exit, body } => {
                self.expect(bound, Kind::Integer, effects);
                self.expect(entry, Kind::Condition, effects);
                self.expect(exit, Kind::Condition, effects);
                let inside = self.loop_body(id, body);
                self.controlled(Control::Bound, &[bound], inside, effects);
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                self.expect(entry, Kind::Condition, effects);
                self.block(then, effects);
                self.block(otherwise, effects);
                self.expect(exit, Kind::Condition, effects);
            }
            StmtKind::Sign { value, arms } => {
                let help =
                    "arms test the sign of an integer; for a condition, write `if c { ... }`";
                self.expect_or(value, Kind::Integer, effects, Some(help));
                let inside = self.effects_of(arms.iter_mut().map(|arm| &mut arm.body));
                self.controlled(Control::Test, &[value], inside, effects);
            }
            StmtKind::If { condition, then, otherwise } => {
                self.expect(condition, Kind::Condition, effects);
                let inside = self.effects_of([then, otherwise]);
                self.controlled(Control::Test, &[condition], inside, effects);
            }
            StmtKind::Within { compute, apply } => {
                let (compute, apply) = (self.effects_of([compute]), self.effects_of([apply]));
                effects.merge(Effects::of_within(compute, apply));
            }
            StmtKind::Ancilla { ancillas, body } => self.ancillas(ancillas, body, effects),
        }
    }

    fn range(
        &mut self,
        id: StmtId,
        range: &mut Range,
        body: &mut Vec<Stmt>,
        effects: &mut Effects,
    ) {
        let Range { index, start, end, .. } = range;
        self.expect(start, Kind::Integer, effects);
        self.expect(end, Kind::Integer, effects);
        let mut inside = Effects::default();
        self.with_declared(index, Kind::Integer, &mut inside, |checker, index, inside| {
            *inside = checker.loop_body(id, body);
            for statement in inside.take_unreported((index.slot(), Part::Scalar)) {
                checker.errors.push_with(|| index_changed(index, &statement));
            }
        });
        self.controlled(Control::Range, &[start, end], inside, effects);
    }

    fn loop_body(&mut self, id: StmtId, body: &mut Vec<Stmt>) -> Effects {
        let effects = self.effects_of([body]);
        let assigned = effects.written_slots().map(|slot| (slot, self.registers.kind(slot)));
        self.assigned.insert(id, assigned.collect());
        effects
    }

    fn ancillas(&mut self, ancillas: &mut [Ancilla], body: &mut [Stmt], effects: &mut Effects) {
        let first = self.registers.count();
        let mut inside = Effects::default();
        let count = ancillas.len();
        for (position, ancilla) in ancillas.iter_mut().enumerate() {
            self.size += 1;
            if let Some(initial) = &mut ancilla.initial {
                // It is evaluated again at the end, when all these ancillas exist. So a `let` in it
                // must not take the slot of one.
                self.registers.reserved = count - position;
                self.expect(initial, ancilla.register.kind, &mut inside);
                self.registers.reserved = 0;
            }
            ancilla.register.slot =
                Some(self.declare(&ancilla.register.name, ancilla.register.kind));
        }
        self.block(body, &mut inside);
        for ancilla in ancillas {
            ancilla.unrestored_by = inside.on(ancilla.register.slot()).unrestored_by;
        }
        self.registers.truncate(first);
        inside.forget_from(first);
        effects.merge(inside);
    }

    fn effects_of<'b>(&mut self, blocks: impl IntoIterator<Item = &'b mut Vec<Stmt>>) -> Effects {
        let mut effects = Effects::default();
        for block in blocks {
            self.block(block, &mut effects);
        }
        effects
    }

    /// Rule 2: the blocks, whose effects are `inside`, change no register that `headings` mention.
    fn controlled(
        &mut self,
        control: Control,
        headings: &[&Expr],
        mut inside: Effects,
        effects: &mut Effects,
    ) {
        for heading in headings {
            self.forbid_changes(control, heading, &mut inside);
        }
        effects.merge(inside);
    }

    pub(super) fn forbid_changes(
        &mut self,
        control: Control,
        heading: &Expr,
        inside: &mut Effects,
    ) {
        // A statement that changes both parts of a stack is one error.
        let mut reported = HashSet::new();
        for (register, resource @ (slot, _)) in mentions(heading) {
            for statement in inside.take_unreported(resource) {
                if !reported.insert((slot, statement.range())) {
                    continue;
                }
                self.errors.push_with(|| {
                    let error = control_changed(control, heading, register, &statement);
                    let unrestored_by = inside.on(slot).unrestored_by;
                    match unrestored_by.filter(|culprit| culprit.order() != statement.order()) {
                        Some(culprit) => explain_unrestored(error, &culprit, register),
                        None => error,
                    }
                });
            }
        }
    }
}

fn index_changed(index: &Register, statement: &Span) -> Error {
    Error::new(
        ErrorKind::ControlChanged,
        format!("`{index}` is changed inside the loop that it numbers"),
    )
    .at(statement, format!("this changes `{index}`"))
    .at(&index.name.span, "the loop itself moves it")
    .help(format!("for another step, compute it from the index, as in `2 * {index}`"))
}

fn control_changed(
    control: Control,
    heading: &Expr,
    register: &Register,
    statement: &Span,
) -> Error {
    let (place, reader, doubt) = match control {
        Control::Count => ("a loop that it counts", "the count", "how many rounds to undo"),
        Control::Bound => ("a loop that it bounds", "the bound", "how many rounds to allow"),
        Control::Range => ("a loop over its range", "the range", "which rounds to undo"),
        Control::Depth => ("a proc that it bounds", "the bound", "how deep the calls may go"),
        Control::Test => ("an `if` that tests it", "the test", "which branch to undo"),
    };
    let help = match (control, &*heading.kind) {
        (Control::Count, ExprKind::Register(_)) => {
            "count with a register that the body leaves alone"
        }
        (Control::Count, _) => "keep the count in a register that the body leaves alone",
        (Control::Bound, _) => "bound the loop by a constant, or by what the body leaves alone",
        (Control::Depth, _) => "bound the proc by a constant, or by what it leaves as it was",
        (Control::Range, _) => "keep the ends in registers that the body leaves alone",
        (Control::Test, _) => {
            "end it with `fi` and a condition that tells \
             afterwards which branch ran: `if c { ... } fi d`"
        }
    };
    Error::new(ErrorKind::ControlChanged, format!("`{register}` is changed inside {place}"))
        .at(statement, format!("this changes `{register}`"))
        .at(&register.name.span, format!("{reader} reads `{register}`"))
        .note(format!("a run backward could not tell {doubt}"))
        .help(help)
}

/// Adds to `error` the statement that keeps a `within` from restoring `register`.
pub(crate) fn explain_unrestored(error: Error, statement: &Span, register: &Register) -> Error {
    error
        .at(statement, "this changes what the `within` block uses")
        .note(format!("undoing the `within` block may then not restore `{register}`"))
        .help("move that statement out of `apply`, or have it change another register")
}
