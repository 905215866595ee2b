//! The rules for statements.

use super::{Checker, Effects};
use crate::base::{Error, ErrorKind, Kind, Span};
use crate::syntax::{Ancilla, Basic, Expr, ExprKind, Register, Stmt, StmtKind};

/// The statements whose blocks must not change what their heading reads.
#[derive(Clone, Copy)]
enum Control {
    Loop,
    Test,
}

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &mut [Stmt], effects: &mut Effects) {
        for stmt in block {
            self.node(|checker| checker.statement(stmt, effects));
        }
    }

    fn statement(&mut self, stmt: &mut Stmt, effects: &mut Effects) {
        let span = &stmt.heading;
        match &mut stmt.kind {
            StmtKind::Basic(basic) => self.basic(basic, span, effects),
            StmtKind::Call(_, callee, arguments) => {
                self.proc_call(callee, arguments, span, effects);
            }
            StmtKind::For { count, body } => {
                let help = "`for` takes a count, not a condition: `for n { ... }` runs n times";
                self.expect_or(count, Kind::Integer, effects, Some(help));
                self.controlled(Control::Loop, count, [body], effects);
            }
            StmtKind::Sign { value, arms } => {
                let help =
                    "arms test the sign of an integer; for a condition, write `if c { ... }`";
                self.expect_or(value, Kind::Integer, effects, Some(help));
                self.controlled(
                    Control::Test,
                    value,
                    arms.iter_mut().map(|arm| &mut arm.body),
                    effects,
                );
            }
            StmtKind::If { condition, then, otherwise } => {
                self.expect(condition, Kind::Condition, effects);
                self.controlled(Control::Test, condition, [then, otherwise], effects);
            }
            StmtKind::Within { compute, apply } => {
                let (compute, apply) = (self.effects_of([compute]), self.effects_of([apply]));
                effects.merge(Effects::of_within(compute, apply));
            }
            StmtKind::Ancilla { ancillas, body } => self.ancillas(ancillas, body, effects),
        }
    }

    fn basic(&mut self, basic: &mut Basic, span: &Span, effects: &mut Effects) {
        match basic {
            Basic::Unary(_, x) => self.change(x, Kind::Integer, span, effects),
            Basic::Update(_, x, amount) => {
                self.change(x, Kind::Integer, span, effects);
                self.expect(amount, Kind::Integer, effects);
                self.forbid_alias(x, amount);
            }
            Basic::Swap(x, y) => self.swap(x, y, span, effects),
            Basic::Transfer(_, x, stack) => {
                self.change(x, Kind::Integer, span, effects);
                self.change(stack, Kind::Stack, span, effects);
            }
            Basic::Assert(condition) => self.expect(condition, Kind::Condition, effects),
            Basic::Probe(values) => {
                for value in values {
                    self.expect(value, Kind::Integer, effects);
                }
            }
        }
    }

    fn change(
        &mut self,
        register: &mut Register,
        kind: Kind,
        statement: &Span,
        effects: &mut Effects,
    ) {
        let Some(found) = self.mention(register, effects) else { return };
        if found != kind {
            self.wrong_kind(&Expr::register(&register.name), found, kind, None);
        }
        effects.change(register.slot(), statement);
    }

    fn forbid_alias(&mut self, target: &Register, amount: &Expr) {
        if let Some(again) = amount.registers().iter().find(|x| x.name.text == target.name.text) {
            self.errors.push(
                Error::new(
                    ErrorKind::Alias,
                    format!("the amount mentions `{target}`, which it updates"),
                )
                .at(&again.name.span, "read here")
                .at(&target.name.span, "updated here")
                .note("undoing the update needs the same amount again, but it would have changed")
                .help("add the amount to another register"),
            );
        }
    }

    fn swap(
        &mut self,
        x: &mut Register,
        y: &mut Register,
        statement: &Span,
        effects: &mut Effects,
    ) {
        let Some(kind) = self.mention(x, effects) else {
            self.mention(y, effects);
            return;
        };
        effects.change(x.slot(), statement);
        if x.name.text == y.name.text {
            self.errors.push(
                Error::new(ErrorKind::Alias, format!("`{x}` is swapped with itself"))
                    .at(statement, "")
                    .help("name two different registers"),
            );
        } else {
            self.change(y, kind, statement, effects);
        }
    }

    fn ancillas(&mut self, ancillas: &mut [Ancilla], body: &mut [Stmt], effects: &mut Effects) {
        let first = self.registers.count();
        let mut inside = Effects::default();
        for ancilla in ancillas.iter_mut() {
            self.size += 1;
            if let Some(initial) = &mut ancilla.initial {
                self.expect(initial, Kind::Integer, &mut inside);
            }
            ancilla.register.slot =
                Some(self.declare(&ancilla.register.name, ancilla.register.kind));
        }
        self.block(body, &mut inside);
        for ancilla in ancillas {
            ancilla.interference = inside.on(ancilla.register.slot()).interference;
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

    /// Checks blocks that must change no register that `heading` mentions.
    fn controlled<'b>(
        &mut self,
        control: Control,
        heading: &Expr,
        blocks: impl IntoIterator<Item = &'b mut Vec<Stmt>>,
        effects: &mut Effects,
    ) {
        let mut inside = self.effects_of(blocks);
        for register in heading.registers() {
            let Some(slot) = register.slot else { continue };
            for statement in inside.take_unreported(slot) {
                self.errors.push_with(|| {
                    let error = control_changed(control, heading, register, &statement);
                    let interference = inside.on(slot).interference;
                    match interference.filter(|culprit| culprit.order() != statement.order()) {
                        Some(culprit) => mark_interference(error, &culprit, register),
                        None => error,
                    }
                });
            }
        }
        effects.merge(inside);
    }
}

fn control_changed(
    control: Control,
    heading: &Expr,
    register: &Register,
    statement: &Span,
) -> Error {
    let (place, reader, doubt) = match control {
        Control::Loop => ("a loop that it counts", "the count", "how many rounds to undo"),
        Control::Test => ("an `if` that tests it", "the test", "which branch to undo"),
    };
    let help = match (control, &*heading.kind) {
        (Control::Loop, ExprKind::Register(_)) => {
            "count with a register that the body leaves alone"
        }
        (Control::Loop, _) => "keep the count in a register that the body leaves alone",
        (Control::Test, _) => "record the outcome in a flag first, and branch on the flag",
    };
    Error::new(ErrorKind::ControlChanged, format!("`{register}` is changed inside {place}"))
        .at(statement, format!("this changes `{register}`"))
        .at(&register.name.span, format!("{reader} reads `{register}`"))
        .note(format!("a run backward could not tell {doubt}"))
        .help(help)
}

/// Adds to `error` the statement that keeps a `within` from restoring `register`.
pub(crate) fn mark_interference(error: Error, statement: &Span, register: &Register) -> Error {
    error
        .at(statement, "this changes what the `within` block uses")
        .note(format!("undoing the `within` block may then not restore `{register}`"))
        .help("move that statement out of `apply`, or have it change another register")
}
