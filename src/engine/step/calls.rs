//! What a call of a proc does, and how deep a recursion may go.

use super::evaluator::fault_at;
use super::memory::{Argument, Nesting, reserve};
use super::{Machine, Target};
use crate::base::limits::RECURSION_DEPTH;
use crate::base::{Direction, Int, Kind, Result};
use crate::check::ParamEffect;
use crate::engine::runtime::{Fault, Meter, Origin};
use crate::syntax::{Callee, Expr, ItemId, Stmt};

/// The most bytes that the calls under way may take.
const MAX_BYTES: usize = 3 << 30;

impl Machine<'_> {
    /// Begins a call, whose body is to be executed in `direction`. Stacks, and the registers and
    /// cells that the callee writes, are passed by reference, and the rest by value.
    pub(super) fn call(
        &mut self,
        stmt: &Stmt,
        callee: &Callee,
        arguments: &[Expr],
        direction: Direction,
        meter: &mut Meter,
    ) -> Result<()> {
        let definition = &self.code[callee.id()];
        let cells = self.lent_cells(arguments, &definition.effects, meter)?;
        let mut lent = cells.iter().copied();
        let params = definition.item.params.iter().zip(&definition.effects);
        let mut passed = Vec::with_capacity(arguments.len());
        for (argument, (param, effect)) in arguments.iter().zip(params) {
            passed.push(
                if effect.borrows(argument)
                    && let Some(cell) = lent.next()
                {
                    Argument::Lent(cell)
                } else if effect.is_written() || param.kind == Kind::Stack {
                    Argument::Shared(argument.slot())
                } else {
                    Argument::Copied(self.value_without(&cells, argument, meter)?)
                },
            );
        }
        let nesting = if definition.shares_circle_with(stmt.id.0) {
            Some(self.one_deeper(stmt)?)
        } else {
            None
        };
        self.memory.call(&definition.item, passed);
        if let Some(nesting) = nesting {
            *self.memory.nesting() = nesting;
            return Ok(());
        }
        self.evaluate_bound(callee.id(), meter).map_err(|error| {
            self.memory.end_call();
            let (view, kind) = (self.memory.view(), error.kind());
            error.running(direction).with_backtrace([stmt], |stmt| {
                view.describe_call(Origin::Stmt(stmt), kind, self.code)
            })
        })
    }

    /// Finds the cells that a call writes, from the left. The call writes nothing that their indices
    /// mention, so either end of it gives the same ones.
    fn lent_cells(
        &mut self,
        arguments: &[Expr],
        effects: &[ParamEffect],
        meter: &mut Meter,
    ) -> Result<Vec<Target>> {
        let mut cells = Vec::new();
        for (argument, _) in arguments.iter().zip(effects).filter(|(x, effect)| effect.borrows(x)) {
            let [cell] = self.targets([argument], meter)?;
            if let Some(index) = cell.index.filter(|_| cells.contains(&cell)) {
                return Err(fault_at(
                    argument,
                    self.memory.view(),
                    &Fault::PassedTwice(index.into()),
                ));
            }
            cells.push(cell);
        }
        Ok(cells)
    }

    /// For the outermost call into a circle, which is the innermost proc. The proc does not change
    /// what its bound mentions, so either end of the call gives the same one.
    pub(super) fn evaluate_bound(&mut self, proc: ItemId, meter: &mut Meter) -> Result<()> {
        if let Some(bound) = &self.code[proc].bound {
            let bound = self.value(bound, meter)?.max(Int::ZERO).saturating_magnitude();
            self.memory.nesting().bound = u32::try_from(bound).unwrap_or(u32::MAX);
        }
        Ok(())
    }

    /// The nesting of the recursive call `stmt`, if there is room for it.
    fn one_deeper(&mut self, stmt: &Stmt) -> Result<Nesting> {
        let Nesting { depth, bound } = *self.memory.nesting();
        if depth == bound {
            let owner = self.memory.view_at(self.memory.depth() - depth as usize).item;
            return Err(self.memory.view().no_descent(owner, bound));
        }
        let bytes = self.memory.reserve().zip(reserve(&mut self.frames));
        if depth as usize == RECURSION_DEPTH || bytes.is_none_or(|(a, b)| a + b > MAX_BYTES) {
            return Err(self.memory.view().explain(
                &Fault::TooDeep,
                Origin::Stmt(stmt),
                Direction::Forward,
            ));
        }
        Ok(Nesting { depth: depth + 1, bound })
    }
}
