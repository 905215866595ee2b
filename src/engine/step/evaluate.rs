//! The value of an expression, by walking its tree.

use super::View;
use crate::check::Code;
use crate::engine::Meter;
use crate::engine::arithmetic::{calculate, within};
use crate::engine::fast::Vm;
use crate::engine::fault::{Fault, Place};
use crate::engine::meter::cost_of;
use crate::error::Result;
use crate::int::Int;
use crate::limits::with_room;
use crate::syntax::{Arithmetic, Builtin, Expr, ExprKind, ItemId, Logic, Operator};
use crate::value::Value;

pub(crate) struct Evaluator<'p> {
    code: &'p Code,
    /// For the recursive fns, whose producers must skip their idle rounds. A call of one is one step.
    recursion: Option<Box<Vm<'p>>>,
    /// If set, this makes the calls instead.
    caller: Option<Caller<'p>>,
}

type Caller<'p> = &'p mut dyn FnMut(ItemId, &[Int], &mut Meter) -> Result<Int>;

impl<'p> Evaluator<'p> {
    pub(crate) fn new(code: &'p Code) -> Evaluator<'p> {
        Evaluator { code, recursion: None, caller: None }
    }

    /// An evaluator that leaves each call of a fn to `caller`.
    pub(crate) fn calling(code: &'p Code, caller: Caller<'p>) -> Evaluator<'p> {
        Evaluator { caller: Some(caller), ..Evaluator::new(code) }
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
            _ => unreachable!("the checker keeps the kinds apart"),
        })
    }

    pub(crate) fn value(&mut self, expr: &Expr, view: View, meter: &mut Meter) -> Result<Int> {
        let fail = |fault| view.explain(&fault, Place::Expr(expr));
        let value = match &*expr.kind {
            ExprKind::Number(number) => {
                within(number, meter.max_bits).map(|()| number.clone()).map_err(fail)?
            }
            ExprKind::Register(register) => view.get(register.slot).integers()[0].clone(),
            ExprKind::Negate(inner) => -self.value(inner, view, meter)?,
            ExprKind::Binary(Operator::Arithmetic(op), a, b) => {
                let (a, b) = (self.value(a, view, meter)?, self.value(b, view, meter)?);
                if *op == Arithmetic::Power {
                    meter.before_power(&b, &expr.span);
                }
                calculate(*op, &a, &b, meter.max_bits).map_err(fail)?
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
                self.apply(callee.item, &arguments, meter)
                    .map_err(|error| error.inside(&callee.name))?
            }
            ExprKind::Not(_) | ExprKind::Binary(..) => {
                unreachable!("the checker keeps the kinds apart")
            }
        };
        // One expression can run for long: through calls of fns, or on huge integers.
        if meter.spend(cost_of(&value)) {
            meter.look_in(&expr.span).map_err(fail)?;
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
    pub(crate) fn apply(
        &mut self,
        function: ItemId,
        arguments: &[Int],
        meter: &mut Meter,
    ) -> Result<Int> {
        if let Some(caller) = &mut self.caller {
            return caller(function, arguments, meter);
        }
        if self.code[function].is_recursive {
            let vm = self
                .recursion
                .get_or_insert_with(|| Box::new(Vm::new(self.code, meter.max_bits, false)));
            return with_room(|| vm.apply(function, arguments.iter(), meter));
        }
        let arguments: Vec<_> = arguments.iter().cloned().map(Value::Int).collect();
        with_room(|| self.value(self.code[function].item.value(), View::of(&arguments), meter))
    }
}
