//! Basic statements.

use super::execute::Executor;
use super::terms::{Operation, not, number};
use crate::algebra::{Budgeted, Polynomial};
use crate::base::{Direction, Span};
use crate::syntax::{Arithmetic, Basic, Expr, ExprKind, Printed, Transfer, Unary};

/// A register's slot, and for a cell its index.
pub(super) type Target = (usize, Option<Polynomial>);

impl<'p> Executor<'_, 'p> {
    pub(super) fn basic(
        &mut self,
        basic: &'p Basic,
        direction: Direction,
        span: &'p Span,
    ) -> Budgeted<()> {
        let targets = basic.assigned().into_iter().map(|expr| self.target(expr));
        let (targets, old): (Vec<_>, Vec<_>) = targets.collect::<Budgeted<_>>()?;
        let new = match basic {
            Basic::Unary(op, _) => vec![match op.in_direction(direction) {
                Unary::Inc => &old[0] + &number(1),
                Unary::Dec => &old[0] - &number(1),
                Unary::Neg => -&old[0],
            }],
            Basic::Update { op, amount, modulus, .. } => {
                let amount = self.value(amount)?;
                let mut new =
                    self.terms.operate(op.in_direction(direction).operator(), &old[0], &amount)?;
                if let Some(modulus) = modulus {
                    let modulus = self.value(modulus)?;
                    let is_inside = self.terms.is_between(&number(0), &old[0], &modulus)?;
                    self.fail_if(&not(&is_inside), span)?;
                    new = self.terms.operate(Arithmetic::Remainder, &new, &modulus)?;
                }
                vec![new]
            }
            Basic::Swap(..) => old.into_iter().rev().collect(),
            Basic::Transfer(op, ..) if op.in_direction(direction) == Transfer::Push => {
                vec![number(0), self.terms.apply(Operation::Push, old.into_iter().rev().collect())?]
            }
            Basic::Transfer(..) => {
                let is_free = self.terms.is_zero(&old[0])?;
                let last = self.terms.last_index(&old[1])?;
                self.fail_if(&not(&is_free), span)?;
                vec![
                    self.apply_or_fail(Operation::Cell, vec![old[1].clone(), last], span)?,
                    self.terms.apply(Operation::Pop, vec![old[1].clone()])?,
                ]
            }
            Basic::Assert(condition) => return self.require(true, condition),
            // The text is no part of a result, but its values can fail.
            Basic::Print(items) => {
                return self.values(items.iter().filter_map(Printed::as_value)).map(drop);
            }
            Basic::Probe(values) => {
                let (probes, message) = (self.state.len() - 1, self.values(values)?);
                if let Some(descent) = self.descent.clone() {
                    return self.check_message(&descent, &message, span);
                }
                for value in message.into_iter().chain([number(values.len())]) {
                    self.state[probes] = self
                        .terms
                        .term(Operation::Push, vec![self.state[probes].clone(), value])?;
                }
                return Ok(());
            }
        };
        targets.into_iter().zip(new).try_for_each(|(target, value)| {
            self.forbid_reads(&target, span)?;
            self.assign(target, value)
        })
    }

    /// The register or the cell, and its value.
    pub(super) fn target(&mut self, expr: &'p Expr) -> Budgeted<(Target, Polynomial)> {
        let ExprKind::Cell(stack, index) = &*expr.kind else {
            return Ok(((expr.slot(), None), self.state[expr.slot()].clone()));
        };
        let slot = stack.slot();
        let index = self.value(index)?;
        let value = self.apply_or_fail(
            Operation::Cell,
            vec![self.state[slot].clone(), index.clone()],
            &expr.span,
        )?;
        Ok(((slot, Some(index)), value))
    }

    /// Fails where the current statement has read `target`, if that is a cell.
    pub(super) fn forbid_reads(&mut self, (slot, index): &Target, span: &'p Span) -> Budgeted<()> {
        let Some(index) = index else { return Ok(()) };
        for (_, read, is_reached) in self.reads.clone().into_iter().filter(|read| read.0 == *slot) {
            let is_same = self.terms.is_zero(&(&read - index))?;
            let is_alias = self.terms.times(&is_reached, &is_same)?;
            self.fail_if(&is_alias, span)?;
        }
        Ok(())
    }

    pub(super) fn assign(&mut self, (slot, index): Target, mut value: Polynomial) -> Budgeted<()> {
        if let Some(index) = index {
            value =
                self.terms.apply(Operation::Store, vec![self.state[slot].clone(), index, value])?;
        }
        self.state[slot] = value;
        Ok(())
    }
}
