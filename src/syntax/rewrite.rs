//! Copies of an expression with parts replaced.

use super::{Expr, ExprKind, Name};

impl Expr {
    /// A copy with `new` in place of each outermost node that `is_wanted` accepts.
    pub(crate) fn replacing(&self, is_wanted: &impl Fn(&Expr) -> bool, new: &Expr) -> Expr {
        let mut copy = self.clone();
        copy.replace(is_wanted, new);
        copy
    }

    /// A copy with `new` in place of each mention of `register`.
    pub(crate) fn substituting(&self, register: &Name, new: &Expr) -> Expr {
        self.replacing(&|node| node.is_register(register), new)
    }

    /// The same node over other operands. The old ones are not copied.
    pub(crate) fn with_operands(&self, operands: Vec<Expr>) -> Expr {
        let mut operands = operands.into_iter();
        let mut next = || operands.next().expect("there is a new operand for each old one");
        let kind = match &*self.kind {
            leaf @ (ExprKind::Number(..) | ExprKind::Truth(_) | ExprKind::Register(_)) => {
                leaf.clone()
            }
            ExprKind::Cell(stack, _) => ExprKind::Cell(stack.clone(), next()),
            ExprKind::Negate(_) => ExprKind::Negate(next()),
            ExprKind::Not(_) => ExprKind::Not(next()),
            ExprKind::Binary(op, ..) => ExprKind::Binary(*op, next(), next()),
            ExprKind::Copies(..) => ExprKind::Copies(next(), next()),
            ExprKind::If { .. } => {
                ExprKind::If { condition: next(), then: next(), otherwise: next() }
            }
            ExprKind::Let { name, .. } => {
                ExprKind::Let { name: name.clone(), value: next(), body: next() }
            }
            ExprKind::Builtin(builtin, _) => ExprKind::Builtin(*builtin, operands.collect()),
            ExprKind::Call(callee, _) => ExprKind::Call(callee.clone(), operands.collect()),
            ExprKind::List(_) => ExprKind::List(operands.collect()),
        };
        Expr::new(kind, &self.span)
    }

    fn replace(&mut self, is_wanted: &impl Fn(&Expr) -> bool, new: &Expr) {
        if is_wanted(self) {
            *self = new.clone();
        } else {
            self.operands_mut().for_each(|operand| operand.replace(is_wanted, new));
        }
    }
}
