//! What each basic statement does.

use super::Machine;
use crate::engine::arithmetic::update;
use crate::engine::fault::{Fault, Place};
use crate::engine::meter::cost_of;
use crate::engine::{Closed, Meter, Sink};
use crate::error::Result;
use crate::int::Int;
use crate::syntax::{Direction, Stmt, StmtKind, Unary, Update};

impl Machine<'_> {
    /// Executes `stmt`, or backward its inverse.
    pub(super) fn execute(
        &mut self,
        stmt: &Stmt,
        direction: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let outcome = match &stmt.kind {
            StmtKind::Unary(op, x) => match op.toward(direction) {
                Unary::Inc => update(Update::Add, self.registers.int(x.slot), &Int::ONE, meter),
                Unary::Dec => {
                    update(Update::Subtract, self.registers.int(x.slot), &Int::ONE, meter)
                }
                Unary::Neg => {
                    let x = self.registers.int(x.slot);
                    meter.spend(cost_of(x));
                    *x = -&*x;
                    Ok(())
                }
            },
            StmtKind::Update(op, x, amount) => {
                let amount = self.value(amount, meter)?;
                update(op.toward(direction), self.registers.int(x.slot), &amount, meter)
            }
            StmtKind::Swap(x, y) => {
                self.registers.swap(x.slot, y.slot);
                Ok(())
            }
            StmtKind::Transfer(op, x, stack) => {
                self.registers.transfer(op.toward(direction), x.slot, stack.slot)
            }
            StmtKind::Assert(condition) => {
                let holds = self.evaluator.holds(condition, self.registers.view(), meter)?;
                if holds { Ok(()) } else { Err(Fault::Assertion) }
            }
            StmtKind::Probe(values) => {
                let message = self.evaluator.values(values, self.registers.view(), meter)?;
                meter.spend(message.iter().map(cost_of).sum());
                sink.probe(&message).map_err(|Closed| Fault::Interrupted)
            }
            _ => unreachable!("a statement with blocks is entered, not executed"),
        };
        outcome.map_err(|fault| self.fault(&fault, Place::Stmt(stmt)))
    }
}
