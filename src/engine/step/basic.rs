//! What each basic statement does.

use std::borrow::Cow;

use super::{Machine, Target};
use crate::base::{Direction, Int, Result};
use crate::engine::runtime::{
    Change, Closed, Fault, Meter, Origin, Sink, calculate, check_modulus, line_of, update,
};
use crate::syntax::{Arithmetic, Basic, Expr, Printed, Stmt, Unary, Update};

impl Machine<'_> {
    /// Executes `basic`, or backward its inverse. `stmt` is the statement that holds it, for
    /// errors.
    pub(super) fn execute(
        &mut self,
        stmt: &Stmt,
        basic: &Basic,
        direction: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let outcome = match basic {
            Basic::Unary(op, x) => {
                let [x] = self.targets([x], meter)?;
                self.count_targets(Change::Remove, &[x], meter);
                let outcome = self.memory.modify(x, |x| match op.in_direction(direction) {
                    Unary::Inc => update(Update::Add, x, &Int::ONE, meter),
                    Unary::Dec => update(Update::Subtract, x, &Int::ONE, meter),
                    Unary::Neg => {
                        meter.spend(x.cost());
                        *x = calculate(Arithmetic::Subtract, &Int::ZERO, x, meter)?;
                        Ok(())
                    }
                });
                self.count_targets(Change::Add, &[x], meter);
                outcome
            }
            Basic::Update { op, target: x, amount, modulus } => {
                let op = op.in_direction(direction);
                let [x] = self.targets([x], meter)?;
                let amount = self.value_without(&[x], amount, meter)?;
                let modulus =
                    modulus.as_ref().map(|m| self.value_without(&[x], m, meter)).transpose()?;
                self.count_targets(Change::Remove, &[x], meter);
                let outcome = self.memory.modify(x, |x| match modulus {
                    None => update(op, x, &amount, meter),
                    Some(modulus) => {
                        check_modulus(x, &modulus)?;
                        let sum = calculate(op.operator(), x, &amount, meter)?;
                        *x = calculate(Arithmetic::Remainder, &sum, &modulus, meter)?;
                        Ok(())
                    }
                });
                self.count_targets(Change::Add, &[x], meter);
                outcome
            }
            Basic::Swap(x, y) => {
                let [x, y] = self.targets([x, y], meter)?;
                self.count_targets(Change::Remove, &[x, y], meter);
                let outcome = self.memory.swap(x, y);
                self.count_targets(Change::Add, &[x, y], meter);
                outcome
            }
            Basic::Transfer(op, x, stack) => {
                let (op, stack) = (op.in_direction(direction), stack.slot());
                let [x] = self.targets([x], meter)?;
                self.count_targets(Change::Remove, &[x], meter);
                self.memory
                    .transfer(op, x, stack)
                    .map(|()| self.count_transfer(op, x, stack, meter))
            }
            Basic::Assert(condition) => {
                if self.holds(condition, meter)? {
                    Ok(())
                } else {
                    Err(Fault::Assertion)
                }
            }
            Basic::Probe(values) => {
                let message = self.evaluator.values(values, self.memory.view(), meter)?;
                meter.spend(message.iter().map(Int::cost).sum());
                sink.probe(&message).map_err(|Closed| Fault::Interrupted)
            }
            Basic::Print(items) => self
                .line(items, meter)?
                .and_then(|line| sink.print(&line).map_err(|Closed| Fault::Interrupted)),
        };
        outcome.map_err(|fault| self.memory.view().explain(&fault, Origin::Stmt(stmt), direction))
    }

    /// The outer error is that of an item, and the inner one that of writing it out.
    fn line(&mut self, items: &[Printed], meter: &mut Meter) -> Result<Result<String, Fault>> {
        let view = self.memory.view();
        let mut values = Vec::new();
        for item in items {
            let Printed::Value(value) = item else { continue };
            values.push(if item.is_stack() {
                Cow::Borrowed(view.get(value.slot()))
            } else {
                Cow::Owned(self.evaluator.value(value, view, meter)?.into())
            });
        }
        Ok(line_of(items, values.iter().map(|value| value.integers()), meter))
    }

    pub(crate) fn targets<const N: usize>(
        &mut self,
        exprs: [&Expr; N],
        meter: &mut Meter,
    ) -> Result<[Target; N]> {
        self.evaluator.targets(exprs, self.memory.view(), meter)
    }

    /// The value of `expr`, which must not read any of `targets`.
    pub(super) fn value_without(
        &mut self,
        targets: &[Target],
        expr: &Expr,
        meter: &mut Meter,
    ) -> Result<Int> {
        self.evaluator.assigned.extend_from_slice(targets);
        let value = self.value(expr, meter);
        self.evaluator.assigned.clear();
        value
    }
}
