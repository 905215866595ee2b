//! Expressions. A condition is 1 or 0.

use super::execute::Executor;
use super::terms::{Operation, not, number};
use crate::algebra::{Budget, Budgeted, Polynomial};
use crate::base::Span;
use crate::base::limits::with_stack_for;
use crate::syntax::{Builtin, Expr, ExprKind, Logic, Operator};

impl<'p> Executor<'_, 'p> {
    pub(super) fn value(&mut self, expr: &'p Expr) -> Budgeted<Polynomial> {
        let value = with_stack_for(1, || self.evaluate(expr))?;
        self.terms.fuel.spend(32 + value.cost())?;
        Ok(value)
    }

    pub(super) fn values(
        &mut self,
        exprs: impl IntoIterator<Item = &'p Expr>,
    ) -> Budgeted<Vec<Polynomial>> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    fn evaluate(&mut self, expr: &'p Expr) -> Budgeted<Polynomial> {
        let span = &expr.span;
        match &*expr.kind {
            ExprKind::Number(value, _) => Ok(value.clone().into()),
            ExprKind::Truth(truth) => Ok(number(u8::from(*truth))),
            ExprKind::Register(register) => Ok(self.state[register.slot()].clone()),
            ExprKind::Cell(stack, index) => {
                let index = self.value(index)?;
                self.read_cell(stack.slot(), index, span)
            }
            ExprKind::Negate(inner) => Ok(-&self.value(inner)?),
            ExprKind::Not(inner) => Ok(not(&self.value(inner)?)),
            ExprKind::Binary(Operator::Arithmetic(op), a, b) => {
                let operands = self.values([a, b])?;
                self.apply_or_fail(Operation::Operator(*op), operands, span)
            }
            ExprKind::Binary(Operator::Comparison(op), a, b) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                self.terms.compare(*op, &a, &b)
            }
            ExprKind::Binary(Operator::Logic(op), a, b) => {
                let first = self.value(a)?;
                let goes_on = if *op == Logic::And { first.clone() } else { not(&first) };
                let second = self.value_if(&goes_on, b)?;
                self.terms.select(&goes_on, &second, &number(u8::from(*op == Logic::Or)))
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = self.value(condition)?;
                let then = self.value_if(&condition, then)?;
                let otherwise = self.value_if(&not(&condition), otherwise)?;
                self.terms.select(&condition, &then, &otherwise)
            }
            ExprKind::Let { name, value, body } => {
                self.state[name.slot()] = self.value(value)?;
                let value = self.value(body);
                self.state[name.slot()] = number(0);
                value
            }
            ExprKind::Builtin(builtin, arguments) => {
                let values = self.values(arguments)?;
                let operation = match builtin {
                    Builtin::Abs => Operation::Abs,
                    Builtin::Min => Operation::Min,
                    Builtin::Max => Operation::Max,
                    Builtin::Len => Operation::Len,
                    Builtin::Top => {
                        let last = self.terms.last_index(&values[0])?;
                        return self.read_cell(arguments[0].slot(), last, span);
                    }
                };
                self.terms.apply(operation, values)
            }
            ExprKind::Call(callee, arguments) => {
                let arguments = self.values(arguments)?;
                self.call_fn(callee.id(), arguments, span)
            }
            ExprKind::List(values) => {
                let values = self.values(values)?;
                self.terms.list(values)
            }
            ExprKind::Copies(value, length) => {
                let operands = self.values([value, length])?;
                let exists = self.terms.at_least_zero(&operands[1])?;
                self.fail_if(&not(&exists), span)?;
                self.terms.apply(Operation::Copies, operands)
            }
        }
    }

    /// Evaluates it only where `condition` holds.
    pub(super) fn value_if(
        &mut self,
        condition: &Polynomial,
        expr: &'p Expr,
    ) -> Budgeted<Polynomial> {
        Ok(self.only_if(condition, |executor| executor.value(expr))?.unwrap_or_else(|| number(0)))
    }

    /// Applies a function that fails where it has no value.
    pub(super) fn apply_or_fail(
        &mut self,
        operation: Operation,
        arguments: Vec<Polynomial>,
        span: &'p Span,
    ) -> Budgeted<Polynomial> {
        let is_undefined = self.terms.is_undefined(operation, &arguments)?;
        self.fail_if(&is_undefined, span)?;
        self.terms.apply(operation, arguments)
    }

    fn read_cell(
        &mut self,
        slot: usize,
        index: Polynomial,
        span: &'p Span,
    ) -> Budgeted<Polynomial> {
        let is_reached = self.along_path(&number(1))?;
        self.reads.push((slot, index.clone(), is_reached));
        self.apply_or_fail(Operation::Cell, vec![self.state[slot].clone(), index], span)
    }
}
