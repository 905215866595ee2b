//! The rules for basic statements.

use super::effects::Part;
use super::{Checker, Effects};
use crate::base::{Error, ErrorKind, Kind, Span};
use crate::syntax::walk::Node;
use crate::syntax::{Basic, Expr, ExprKind, Printed};

/// The parts of a statement that must not mention what it assigns.
#[derive(Clone, Copy)]
enum Operand {
    Amount,
    Modulus,
    Index,
}

impl Checker<'_> {
    pub(super) fn basic(&mut self, basic: &mut Basic, span: &Span, effects: &mut Effects) {
        match basic {
            Basic::Unary(_, x) => {
                self.assign(x, Some(Kind::Integer), span, effects);
            }
            Basic::Update { target: x, amount, modulus, .. } => {
                self.assign(x, Some(Kind::Integer), span, effects);
                self.expect(amount, Kind::Integer, effects);
                self.forbid_alias(x, amount, Operand::Amount);
                if let Some(modulus) = modulus {
                    self.expect(modulus, Kind::Integer, effects);
                    self.forbid_alias(x, modulus, Operand::Modulus);
                }
            }
            Basic::Swap(x, y) => self.swap(x, y, span, effects),
            Basic::Transfer(_, x, stack) => {
                self.assign(x, Some(Kind::Integer), span, effects);
                self.assign(stack, Some(Kind::Stack), span, effects);
                self.forbid_own_stack(x, stack);
            }
            Basic::Assert(condition) => self.expect(condition, Kind::Condition, effects),
            Basic::Probe(values) => {
                for value in values {
                    self.expect(value, Kind::Integer, effects);
                }
            }
            Basic::Print(items) => {
                for item in items {
                    if let Printed::Value(value) = item {
                        self.printed(value, effects);
                    }
                }
            }
        }
        self.forbid_passing_assigned_stacks(basic);
    }

    fn printed(&mut self, value: &mut Expr, effects: &mut Effects) {
        self.forbid_lists(std::slice::from_ref(value));
        if self.kind_of(value, effects) == Some(Kind::Condition) {
            self.wrong_kind(value, Kind::Condition, Kind::Integer, None);
        }
    }

    /// A fn may read any cell of a stack, so it is not given one whose cell the statement assigns.
    fn forbid_passing_assigned_stacks(&mut self, basic: &Basic) {
        let mut parts = basic.assigned();
        if let Basic::Update { amount, modulus, .. } = basic {
            parts.extend(modulus.iter().chain([amount]));
        }
        let mut cells = basic.assigned();
        cells.retain(|target| target.as_register().is_none());
        if cells.is_empty() {
            return;
        }
        for part in parts {
            part.walk(&mut |node| {
                let Node::Expr(expr) = node else { return };
                let Some((callee, arguments)) = expr.as_call() else { return };
                for stack in arguments.iter().filter_map(Expr::as_register) {
                    let is_of_stack = |cell: &&&Expr| cell.target_register().is_some_and(|x| x.name == stack.name);
                    let Some(cell) = cells.iter().find(is_of_stack) else { continue };
                    let message = format!("`{stack}` is passed to a fn by a statement that assigns one of its cells");
                    let error = Error::new(ErrorKind::Alias, message)
                        .at(&stack.name.span, format!("`{}` may read any cell", callee.name))
                        .at(&cell.span, "assigned here")
                        .note("undoing the statement needs the same value again, but it could have changed")
                        .help("pass only the cells that it needs, or keep the results in another stack");
                    self.errors.push(error);
                }
            });
        }
    }

    /// Checks a register or a cell that `statement` assigns, and returns its kind.
    fn assign(
        &mut self,
        target: &mut Expr,
        expected: Option<Kind>,
        statement: &Span,
        effects: &mut Effects,
    ) -> Option<Kind> {
        let found = self.kind_of(target, effects)?;
        if let Some(expected) = expected.filter(|&expected| expected != found) {
            self.wrong_kind(target, found, expected, None);
        }
        let slot = target.target_register()?.slot?;
        let parts = if target.as_register().is_some() { Part::of(found) } else { &[Part::Cells] };
        for &part in parts {
            effects.change((slot, part), statement);
        }
        Some(found)
    }

    /// Rule 1: `operand` does not mention the register `target`. For a cell, this is checked while
    /// running.
    fn forbid_alias(&mut self, target: &Expr, operand: &Expr, role: Operand) {
        let Some(target) = target.as_register() else { return };
        let Some(again) = operand.registers().into_iter().find(|x| x.name == target.name) else {
            return;
        };
        let (role, needed, help) = match role {
            Operand::Amount => ("amount", "update needs the same amount", "add the amount to"),
            Operand::Modulus => ("modulus", "update needs the same modulus", "keep the modulus in"),
            Operand::Index => ("index", "statement needs the same cell", "keep the index in"),
        };
        let message = format!("the {role} mentions `{target}`, which it updates");
        let error = Error::new(ErrorKind::Alias, message)
            .at(&again.name.span, "read here")
            .at(&target.name.span, "updated here")
            .note(format!("undoing the {needed} again, but it would have changed"))
            .help(format!("{help} another register"));
        self.errors.push(error);
    }

    /// A `push` or a `pop` changes all of `stack`, so `cell` is neither in it nor found through it.
    fn forbid_own_stack(&mut self, cell: &Expr, stack: &Expr) {
        let Some((own, index)) = cell.as_cell() else { return };
        if !stack.is_register(&own.name) {
            return self.forbid_alias(stack, index, Operand::Index);
        }
        let message = format!("a value is moved between `{own}` and one of its own cells");
        let error = Error::new(ErrorKind::Alias, message)
            .at(&cell.span, format!("a cell of `{own}`"))
            .at(&stack.span, "updated here")
            .note("the cell could be the very one that the statement adds or removes")
            .help("use another stack, or exchange two cells with `swap`");
        self.errors.push(error);
    }

    fn swap(&mut self, x: &mut Expr, y: &mut Expr, statement: &Span, effects: &mut Effects) {
        let kind = self.assign(x, None, statement, effects);
        if x.as_register().is_some_and(|x| y.is_register(&x.name)) && kind.is_some() {
            return self.errors.push(
                Error::new(ErrorKind::Alias, format!("`{x}` is swapped with itself"))
                    .at(statement, "")
                    .help("name two different registers"),
            );
        }
        self.assign(y, kind, statement, effects);
        for (one, other) in [(&*x, &*y), (y, x)] {
            if let ExprKind::Cell(_, index) = &*other.kind {
                self.forbid_alias(one, index, Operand::Index);
            }
        }
    }
}
