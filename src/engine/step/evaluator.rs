//! What statements and hosts ask of expressions: values, lists and targets.

use super::evaluation::Evaluation;
use super::{Target, View};
use crate::base::{Direction, Error, Int, Result, Value, limits};
use crate::check::Checked;
use crate::engine::runtime::{Fault, List, Meter, Origin, StackUsage, cell_index};
use crate::syntax::{Expr, ExprKind, ItemId};

pub(crate) struct Evaluator<'p> {
    pub(super) code: &'p Checked,
    /// Computes a call in some other way.
    pub(super) delegate: Box<Delegate<'p>>,
    pub(super) delegation: Delegation,
    /// How deep a recursion may go.
    pub(super) max_depth: usize,
    /// What the current statement assigns. Reading that is an `alias` fault.
    pub(super) assigned: Vec<Target>,
    /// While a statement's targets are still being found, the cells that have been read.
    reads: Option<Vec<Target>>,
}

type Delegate<'p> = dyn FnMut(ItemId, &mut [Value], &mut Meter) -> Result<Int> + 'p;

/// The calls of fns that an evaluator leaves to its delegate.
#[derive(Clone, Copy)]
pub(crate) enum Delegation {
    /// A recursion that goes deeper than the evaluator can hold.
    TooDeep,
    Recursive,
    All,
}

impl<'p> Evaluator<'p> {
    pub(crate) fn new(
        code: &'p Checked,
        delegation: Delegation,
        delegate: impl FnMut(ItemId, &mut [Value], &mut Meter) -> Result<Int> + 'p,
    ) -> Evaluator<'p> {
        let (delegate, max_depth) = (Box::new(delegate), limits::PLAIN_CALLS);
        Evaluator { code, delegate, delegation, max_depth, assigned: Vec::new(), reads: None }
    }

    /// After a recursion that was too deep, gives up on the next one sooner. A run that has many
    /// would otherwise spend all its time on calls that it abandons.
    pub(super) fn lower_max_depth(&mut self) {
        const LEAST: usize = 1_000;
        self.max_depth = (self.max_depth / 2).max(LEAST);
    }

    pub(crate) fn holds(
        &mut self,
        condition: &Expr,
        view: View,
        meter: &mut Meter,
    ) -> Result<bool> {
        Ok(!self.value(condition, view, meter)?.is_zero())
    }

    /// The value of an integer expression. That of a condition is 1 or 0.
    pub(crate) fn value(&mut self, expr: &Expr, view: View, meter: &mut Meter) -> Result<Int> {
        Evaluation::new(self, view, meter).value_of(expr)
    }

    pub(crate) fn values(
        &mut self,
        exprs: &[Expr],
        view: View,
        meter: &mut Meter,
    ) -> Result<Vec<Int>> {
        exprs.iter().map(|expr| self.value(expr, view, meter)).collect()
    }

    pub(super) fn list(&mut self, list: &Expr, view: View, meter: &mut Meter) -> Result<List> {
        let values = list.operands().map(|operand| self.value(operand, view, meter));
        let values = values.collect::<Result<Vec<_>>>()?;
        List::of(list, values).map_err(|fault| fault_at(list, view, &fault))
    }

    /// What a register is set to from outside a program: the value of an expression or of a list.
    pub(crate) fn initial_value(
        &mut self,
        expr: &Expr,
        view: View,
        meter: &mut Meter,
    ) -> Result<Value> {
        if !expr.is_list() {
            return self.value(expr, view, meter).map(Value::Int);
        }
        let list = self.list(expr, view, meter)?;
        let stack = StackUsage::default().create(list);
        stack.map(Value::Stack).map_err(|fault| fault_at(expr, view, &fault))
    }

    /// Calls a fn.
    pub(crate) fn call(
        &mut self,
        function: ItemId,
        arguments: &[Value],
        meter: &mut Meter,
    ) -> Result<Int> {
        let view = View::of(&self.code[function].item, arguments);
        Evaluation::new(self, view, meter).value_of_call(function)
    }

    /// Finds the registers and cells that a statement assigns. The indices are evaluated from the
    /// left, and must not read those cells.
    pub(super) fn targets<const N: usize>(
        &mut self,
        exprs: [&Expr; N],
        view: View,
        meter: &mut Meter,
    ) -> Result<[Target; N]> {
        let mut targets = [Target { slot: 0, index: None }; N];
        self.reads = Some(Vec::new());
        let found = exprs.iter().zip(&mut targets).try_for_each(|(expr, target)| {
            self.target(expr, view, meter).map(|found| *target = found)
        });
        let reads = self.reads.take().unwrap_or_default();
        found?;
        for (expr, target) in exprs.iter().zip(targets) {
            if let Some(index) = target.index
                && reads.contains(&target)
            {
                return Err(fault_at(expr, view, &Fault::Alias(index.into())));
            }
        }
        Ok(targets)
    }

    fn target(&mut self, expr: &Expr, view: View, meter: &mut Meter) -> Result<Target> {
        let ExprKind::Cell(stack, index) = &*expr.kind else {
            return Ok(Target { slot: expr.slot(), index: None });
        };
        let index = self.value(index, view, meter)?;
        let cells = view.get(stack.slot()).integers();
        let index =
            cell_index(cells.len(), &index).map_err(|fault| fault_at(expr, view, &fault))?;
        Ok(Target { slot: stack.slot(), index: Some(index) })
    }

    /// Fails if the current statement assigns `cell`.
    pub(super) fn note_read(&mut self, cell: Target) -> Result<(), Fault> {
        if let Some(index) = cell.index
            && self.assigned.contains(&cell)
        {
            return Err(Fault::Alias(index.into()));
        }
        if let Some(reads) = &mut self.reads {
            reads.push(cell);
        }
        Ok(())
    }
}

#[cold]
pub(super) fn fault_at(expr: &Expr, view: View, fault: &Fault) -> Error {
    view.explain(fault, Origin::Expr(expr), Direction::Forward)
}
