//! Which expressions can fail, as far as their text tells.

use super::Code;
use crate::base::Int;
use crate::syntax::{Arithmetic, Builtin, Expr, ExprKind, Operator};

/// A larger power or shift of an unknown integer may well pass the limit on integers.
const MAX_SAFE_EXPONENT: i32 = 1 << 10;

impl Code {
    pub(crate) fn may_fail(&self, expr: &Expr) -> bool {
        expr.has_part(|part| self.operation_may_fail(part))
    }

    /// Whether `expr` can fail even though its operands have values.
    pub(super) fn operation_may_fail(&self, expr: &Expr) -> bool {
        use Arithmetic::{Divide, Power, Remainder, ShiftLeft, ShiftRight};
        match &*expr.kind {
            ExprKind::Binary(Operator::Arithmetic(Divide | Remainder), _, divisor) => {
                divisor.as_number().is_none_or(Int::is_zero)
            }
            ExprKind::Binary(Operator::Arithmetic(Power | ShiftLeft | ShiftRight), _, amount) => {
                amount.as_number().is_none_or(|amount| *amount > MAX_SAFE_EXPONENT.into())
            }
            ExprKind::Call(callee, _) => callee.item.is_none_or(|id| self[id].may_fail),
            ExprKind::Cell(..) | ExprKind::Copies(..) | ExprKind::Builtin(Builtin::Top, _) => true,
            ExprKind::Number(..)
            | ExprKind::Truth(_)
            | ExprKind::Register(_)
            | ExprKind::Negate(_)
            | ExprKind::Not(_)
            | ExprKind::Binary(..)
            | ExprKind::Builtin(..)
            | ExprKind::If { .. }
            | ExprKind::Let { .. }
            | ExprKind::List(_) => false,
        }
    }
}
