//! Removes the `let`s from the tests and the arguments that the producer needs.
//!
//! With the values written out, `let m = n - 1 in f(m)` can be inverted in place as `f(n - 1)` is.

use super::Context;
use crate::syntax::{Expr, ExprKind, Name, Register};

/// A larger value is not written out, since each `let` could double the size of the next.
const MAX_INLINED_SIZE: usize = 100;

/// The `let`s around some place, outermost first.
#[derive(Default)]
pub(super) struct Lets<'a>(Vec<LetBinding<'a>>);

struct LetBinding<'a> {
    name: &'a Name,
    value: &'a Expr,
    /// The value in terms of the parameters alone, if that is small.
    inlined: Option<Expr>,
}

impl<'a> Lets<'a> {
    pub(super) fn push(&mut self, name: &'a Name, value: &'a Expr) {
        let inlined = self.inline(value).filter(|inlined| inlined.size() <= MAX_INLINED_SIZE);
        self.0.push(LetBinding { name, value, inlined });
    }

    pub(super) fn pop(&mut self) {
        self.0.pop();
    }

    /// `expr` in terms of the parameters alone, with no `let`: written out, or as a call of a new
    /// fn.
    pub(super) fn without_lets(&mut self, expr: &'a Expr, context: &mut Context) -> Expr {
        if let Some(inlined) = self.inline(expr) {
            return inlined;
        }
        let build = context.build;
        let is_condition = expr.is_condition();
        let mut body = expr.clone();
        if is_condition {
            body = build.one_if(body);
        }
        let mut needed: Vec<_> = expr.registers();
        for LetBinding { name, value, .. } in self.0.iter().rev() {
            if needed.iter().any(|x| x.name == **name) {
                needed.extend(value.registers());
                let name = Register::new((*name).clone());
                let value = (*value).clone();
                body = build.expression(ExprKind::Let { name, value, body });
            }
        }
        let call = context.call_helper(
            "part",
            body,
            "A test or an argument that is too long to write out.",
        );
        if is_condition { build.equals_one(call) } else { call }
    }

    fn inline(&mut self, expr: &'a Expr) -> Option<Expr> {
        if let ExprKind::Let { name, value, body } = &*expr.kind {
            self.push(&name.name, value);
            let inlined = self.inline(body);
            self.pop();
            return inlined;
        }
        if let Some(binding) = self.0.iter().rfind(|binding| expr.is_register(binding.name)) {
            return binding.inlined.clone();
        }
        let operands =
            expr.operands().map(|operand| self.inline(operand)).collect::<Option<_>>()?;
        Some(expr.with_operands(operands))
    }
}

/// `rest`, for a consumer that leaves the test or the argument `written` to the producer.
///
/// Writing out a `let` drops it wherever its name is not used, and its fault with it. So if
/// `written` has a `let` that can fail, the consumer still evaluates it, in the form `skipped`.
pub(super) fn keeping_faults(
    written: &Expr,
    skipped: Expr,
    rest: Expr,
    context: &mut Context,
) -> Expr {
    let (build, code) = (context.build, context.code);
    let may_lose_fault =
        |part: &Expr| matches!(&*part.kind, ExprKind::Let { value, .. } if code.may_fail(value));
    if written.has_part(may_lose_fault) {
        build.with_let(&context.fresh("evaluated"), skipped, rest)
    } else {
        rest
    }
}
