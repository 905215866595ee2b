//! The value of an expression, by walking its tree.

use super::View;
use crate::base::{Direction, Int, Result, Value};
use crate::check::Code;
use crate::engine::runtime::{Fault, Meter, Origin, calculate, check_bits};
use crate::syntax::{Arithmetic, Builtin, Expr, ExprKind, ItemId, Logic, Operator};

pub(crate) struct Evaluator<'p> {
    pub(super) code: &'p Code,
    /// Computes the recursive fns, which never run by recursion.
    delegate: Box<Delegate<'p>>,
    /// Whether it computes the other fns too.
    delegates_all: bool,
}

type Delegate<'p> = dyn FnMut(ItemId, &[Int], &mut Meter) -> Result<Int> + 'p;

impl<'p> Evaluator<'p> {
    /// `delegate` is given each call of a recursive fn.
    pub(crate) fn new(
        code: &'p Code,
        delegate: impl FnMut(ItemId, &[Int], &mut Meter) -> Result<Int> + 'p,
    ) -> Evaluator<'p> {
        Evaluator { code, delegate: Box::new(delegate), delegates_all: false }
    }

    /// Gives the delegate every call.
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
        Ok(match &*condition.kind {
            ExprKind::Not(inner) => !self.holds(inner, view, meter)?,
            ExprKind::Binary(Operator::Logic(Logic::And), a, b) => {
                self.holds(a, view, meter)? && self.holds(b, view, meter)?
            }
            ExprKind::Binary(Operator::Logic(Logic::Or), a, b) => {
                self.holds(a, view, meter)? || self.holds(b, view, meter)?
            }
            ExprKind::Binary(Operator::Comparison(op), a, b) => {
                op.holds(self.value(a, view, meter)?.cmp(&self.value(b, view, meter)?))
            }
            ExprKind::Number(_)
            | ExprKind::Register(_)
            | ExprKind::Negate(_)
            | ExprKind::Binary(Operator::Arithmetic(_), ..)
            | ExprKind::Builtin(..)
            | ExprKind::Call(..)
            | ExprKind::If { .. } => unreachable!("the checker keeps the kinds apart"),
        })
    }

    pub(crate) fn value(&mut self, expr: &Expr, view: View, meter: &mut Meter) -> Result<Int> {
        let fail = |fault| view.explain(&fault, Origin::Expr(expr), Direction::Forward);
        let value = match &*expr.kind {
            ExprKind::Number(number) => {
                check_bits(number, meter.max_bits).map(|()| number.clone()).map_err(fail)?
            }
            ExprKind::Register(register) => view.get(register.slot()).integers()[0].clone(),
            ExprKind::Negate(inner) => -self.value(inner, view, meter)?,
            ExprKind::Binary(Operator::Arithmetic(op), a, b) => {
                let (a, b) = (self.value(a, view, meter)?, self.value(b, view, meter)?);
                if *op == Arithmetic::Power {
                    meter.before_power(&b, &expr.span);
                }
                calculate(*op, &a, &b, meter).map_err(fail)?
            }
            ExprKind::If { condition, then, otherwise } => {
                let chosen = if self.holds(condition, view, meter)? { then } else { otherwise };
                self.value(chosen, view, meter)?
            }
            ExprKind::Builtin(builtin, arguments) => {
                let stack = || view.get(arguments[0].slot()).integers();
                let mut argument = |index: usize| self.value(&arguments[index], view, meter);
                match builtin {
                    Builtin::Abs => argument(0)?.abs(),
                    Builtin::Min => argument(0)?.min(argument(1)?),
                    Builtin::Max => argument(0)?.max(argument(1)?),
                    Builtin::Len => stack().len().into(),
                    Builtin::Top => {
                        stack().last().cloned().ok_or(Fault::EmptyStack).map_err(fail)?
                    }
                }
            }
            ExprKind::Call(callee, arguments) => {
                let arguments = self.values(arguments, view, meter)?;
                self.call(callee.id(), &arguments, meter)
                    .map_err(|error| view.in_call(error, Origin::Expr(expr), self.code))?
            }
            ExprKind::Not(_) | ExprKind::Binary(..) => {
                unreachable!("the checker keeps the kinds apart")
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
}
