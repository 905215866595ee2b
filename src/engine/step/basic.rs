//! What each basic statement does.

use super::Machine;
use crate::base::{Direction, Int, Result};
use crate::engine::runtime::{Closed, Fault, Meter, Origin, Sink, update};
use crate::syntax::{Basic, Stmt, Unary, Update};

impl Machine<'_> {
    /// Executes `basic`, which is what `stmt` is, or backward its inverse.
    pub(super) fn execute(
        &mut self,
        stmt: &Stmt,
        basic: &Basic,
        direction: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let outcome = match basic {
            Basic::Unary(op, x) => match op.in_direction(direction) {
                Unary::Inc => update(Update::Add, self.memory.int(x.slot()), &Int::ONE, meter),
                Unary::Dec => update(Update::Subtract, self.memory.int(x.slot()), &Int::ONE, meter),
                Unary::Neg => {
                    let x = self.memory.int(x.slot());
                    meter.spend(x.cost());
                    *x = -&*x;
                    Ok(())
                }
            },
            Basic::Update(op, x, amount) => {
                let amount = self.value(amount, meter)?;
                update(op.in_direction(direction), self.memory.int(x.slot()), &amount, meter)
            }
            Basic::Swap(x, y) => {
                self.memory.swap(x.slot(), y.slot());
                Ok(())
            }
            Basic::Transfer(op, x, stack) => {
                self.memory.transfer(op.in_direction(direction), x.slot(), stack.slot())
            }
            Basic::Assert(condition) => {
                let holds = self.evaluator.holds(condition, self.memory.view(), meter)?;
                if holds { Ok(()) } else { Err(Fault::Assertion) }
            }
            Basic::Probe(values) => {
                let message = self.evaluator.values(values, self.memory.view(), meter)?;
                meter.spend(message.iter().map(Int::cost).sum());
                sink.probe(&message).map_err(|Closed| Fault::Interrupted)
            }
        };
        outcome.map_err(|fault| self.memory.view().explain(&fault, Origin::Stmt(stmt), direction))
    }
}
