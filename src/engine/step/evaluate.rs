//! The value of an expression, by walking its tree.

use super::{Target, View};
use crate::base::{Direction, Error, Int, Result, Value};
use crate::check::Code;
use crate::engine::runtime::{Fault, List, Meter, Origin, calculate, cell_index, check_bits};
use crate::syntax::{Arithmetic, Builtin, Expr, ExprKind, ItemId, Logic, Operator};

pub(crate) struct Evaluator<'p> {
    pub(super) code: &'p Code,
    /// Computes the recursive fns, which never run by recursion.
    delegate: Box<Delegate<'p>>,
    /// Whether it computes the other fns too.
    delegates_all: bool,
    /// What the current statement assigns. Reading that is an `alias` fault.
    pub(super) assigned: Option<Target>,
    /// While a statement's targets are still being found, the cells that have been read.
    reads: Option<Vec<Target>>,
}

type Delegate<'p> = dyn FnMut(ItemId, &[Int], &mut Meter) -> Result<Int> + 'p;

impl<'p> Evaluator<'p> {
    /// `delegate` is given each call of a recursive fn.
    pub(crate) fn new(
        code: &'p Code,
        delegate: impl FnMut(ItemId, &[Int], &mut Meter) -> Result<Int> + 'p,
    ) -> Evaluator<'p> {
        Evaluator {
            code,
            delegate: Box::new(delegate),
            delegates_all: false,
            assigned: None,
            reads: None,
        }
    }

    /// Makes the delegate compute every fn, recursive or not.
    #[cfg(feature = "cli")]
    pub(crate) fn delegating_all(self) -> Evaluator<'p> {
        Evaluator { delegates_all: true, ..self }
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
        let fail = |fault| fault_at(expr, view, &fault);
        let truth = |holds: bool| Int::from(u8::from(holds));
        let value = match &*expr.kind {
            ExprKind::Number(number, _) => {
                check_bits(number, meter.max_bits).map_err(fail)?;
                number.clone()
            }
            ExprKind::Register(register) => view.get(register.slot()).integers()[0].clone(),
            ExprKind::Cell(..) => {
                let cell = self.target(expr, view, meter)?;
                self.read(cell, view).map_err(fail)?
            }
            ExprKind::Negate(inner) => -self.value(inner, view, meter)?,
            ExprKind::Not(inner) => truth(!self.holds(inner, view, meter)?),
            ExprKind::Binary(Operator::Arithmetic(op), a, b) => {
                let (a, b) = (self.value(a, view, meter)?, self.value(b, view, meter)?);
                if *op == Arithmetic::Power {
                    meter.before_power(&b, &expr.span);
                }
                calculate(*op, &a, &b, meter).map_err(fail)?
            }
            ExprKind::Binary(Operator::Comparison(op), a, b) => {
                truth(op.holds(self.value(a, view, meter)?.cmp(&self.value(b, view, meter)?)))
            }
            ExprKind::Binary(Operator::Logic(Logic::And), a, b) => {
                truth(self.holds(a, view, meter)? && self.holds(b, view, meter)?)
            }
            ExprKind::Binary(Operator::Logic(Logic::Or), a, b) => {
                truth(self.holds(a, view, meter)? || self.holds(b, view, meter)?)
            }
            ExprKind::If { condition, then, otherwise } => {
                let chosen = if self.holds(condition, view, meter)? { then } else { otherwise };
                self.value(chosen, view, meter)?
            }
            ExprKind::Let { name, value, body } => {
                let value = self.value(value, view, meter)?;
                view.with_let(name.slot(), value, |view| self.value(body, view, meter))?
            }
            ExprKind::Builtin(builtin, arguments) => {
                let length = || view.get(arguments[0].slot()).integers().len();
                let mut argument = |index: usize| self.value(&arguments[index], view, meter);
                match builtin {
                    Builtin::Abs => argument(0)?.abs(),
                    Builtin::Min => argument(0)?.min(argument(1)?),
                    Builtin::Max => argument(0)?.max(argument(1)?),
                    Builtin::Len => length().into(),
                    Builtin::Top => {
                        let last =
                            length().checked_sub(1).ok_or(Fault::EmptyStack).map_err(fail)?;
                        let cell = Target { slot: arguments[0].slot(), index: Some(last) };
                        self.read(cell, view).map_err(fail)?
                    }
                }
            }
            ExprKind::Call(callee, arguments) => {
                let arguments = self.values(arguments, view, meter)?;
                self.call(callee.id(), &arguments, meter)
                    .map_err(|error| view.in_call(error, Origin::Expr(expr), self.code))?
            }
            ExprKind::List(_) | ExprKind::Copies(..) => {
                unreachable!("the grammar keeps lists apart")
            }
        };
        // One expression can run for long: through calls of fns, or on huge integers.
        if meter.spend(value.cost()) {
            meter.poll_inside(&expr.span).map_err(fail)?;
        }
        Ok(value)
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
        if matches!(*list.kind, ExprKind::Copies(..)) {
            List::copies(values[0].clone(), &values[1])
                .map_err(|fault| fault_at(list, view, &fault))
        } else {
            Ok(List::Values(values))
        }
    }

    /// What a register is set to from outside a program: the value of an expression or of a list.
    #[cfg(feature = "cli")]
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
        let stack = crate::engine::runtime::StackUsage::default().create(list);
        stack.map(Value::Stack).map_err(|fault| fault_at(expr, view, &fault))
    }

    /// Calls a fn.
    pub(crate) fn call(
        &mut self,
        function: ItemId,
        arguments: &[Int],
        meter: &mut Meter,
    ) -> Result<Int> {
        let definition = &self.code[function];
        if definition.is_recursive || self.delegates_all {
            return (self.delegate)(function, arguments, meter);
        }
        let arguments: Vec<_> = arguments.iter().cloned().map(Value::Int).collect();
        let item = &definition.item;
        definition.with_stack(|| self.value(item.value(), View::of(item, &arguments), meter))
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
        let index = cell_index(cells, &index).map_err(|fault| fault_at(expr, view, &fault))?;
        Ok(Target { slot: stack.slot(), index: Some(index) })
    }

    fn read(&mut self, cell: Target, view: View) -> Result<Int, Fault> {
        if let Some(index) = cell.index
            && self.assigned == Some(cell)
        {
            return Err(Fault::Alias(index.into()));
        }
        if let Some(reads) = &mut self.reads {
            reads.push(cell);
        }
        Ok(view.int(cell).clone())
    }
}

#[cold]
pub(super) fn fault_at(expr: &Expr, view: View, fault: &Fault) -> Error {
    view.explain(fault, Origin::Expr(expr), Direction::Forward)
}
