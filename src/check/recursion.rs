//! The shape that a fn must have to call itself: linear, with a base case.

use crate::base::{Error, ErrorKind, Errors};
use crate::syntax::walk::Node;
use crate::syntax::{Body, Expr, ExprKind, Item, ItemId};

/// Whether `item`, whose id is `id`, is a fn that calls itself. Reports it if it does so wrongly.
pub(super) fn check(item: &Item, id: ItemId, errors: &mut Errors) -> bool {
    let Body::Fn { value, bound } = &item.body else { return false };
    let mut shape = Shape { item, id, errors, bases: 0, steps: 0, has_inner_if: false };
    if let Some(bound) = bound {
        shape.forbid(bound, "in its own bound", "give the bound in terms of the parameters alone");
    }
    shape.cases(value);
    // A base case inside a further `if` is not lacking, only misplaced.
    if shape.bases == 0 && !shape.has_inner_if {
        shape.errors.push(
            Error::new(ErrorKind::Recursion, format!("`{}` has no base case", item.name))
                .at(&item.name.span, "every case calls it again")
                .help("add a case that ends the recursion: `if n <= 0 { ... } else { ... }`"),
        );
    }
    shape.steps > 0
}

struct Shape<'a> {
    item: &'a Item,
    id: ItemId,
    errors: &'a mut Errors,
    bases: usize,
    steps: usize,
    has_inner_if: bool,
}

impl Shape<'_> {
    fn cases(&mut self, expr: &Expr) {
        if let ExprKind::If { condition, then, otherwise } = &*expr.kind {
            let help = "a case is chosen before the call is made: pass the call's value to a second fn that tests it";
            self.forbid(condition, "in a condition", help);
            self.cases(then);
            self.cases(otherwise);
            return;
        }
        let calls = self.calls_in(expr);
        if calls.is_empty() {
            self.bases += 1;
        } else {
            self.steps += 1;
            self.step(expr, &calls);
        }
    }

    fn step(&mut self, leaf: &Expr, calls: &[&Expr]) {
        let nested = "only a linear recursion can be split; carry what the inner call needs in an extra parameter";
        let lifted = "move the `if` outward: `if c { 1 + f(x - 1) } else { 1 }`";
        if calls[0].operands().any(|argument| self.forbid(argument, "in its own arguments", nested))
        {
            return;
        }
        if outermost_ifs(leaf)
            .iter()
            .any(|inner| self.forbid(inner, "inside a further `if`", lifted))
        {
            self.has_inner_if = true;
            return;
        }
        if let [first, second, ..] = calls {
            let name = &self.item.name;
            let help = if first == second {
                format!(
                    "the calls are the same, so make `{first}` once, and pass its value to a second fn that uses it twice"
                )
            } else {
                format!(
                    "carry the earlier results in accumulators, as for Fibonacci:\n\
                     `fn {name}(n, a, b) = if n <= 0 {{ a }} else {{ {name}(n - 1, b, a + b) }}`"
                )
            };
            self.errors.push(
                Error::new(
                    ErrorKind::Recursion,
                    format!("`{name}` calls itself twice in one case"),
                )
                .at(&second.span, "the second call")
                .at(&first.span, "the first")
                .note("only a linear recursion can be split into a producer and a consumer")
                .help(help),
            );
        }
    }

    /// Reports a call of the fn in `expr`, and says whether there is one.
    fn forbid(&mut self, expr: &Expr, place: &str, help: &str) -> bool {
        let Some(call) = self.calls_in(expr).first().copied() else { return false };
        let message = format!("`{}` calls itself {place}", self.item.name);
        self.errors.push(Error::new(ErrorKind::Recursion, message).at(&call.span, "").help(help));
        true
    }

    fn calls_in<'e>(&self, expr: &'e Expr) -> Vec<&'e Expr> {
        let mut calls = Vec::new();
        expr.walk(&mut |node| {
            if let Node::Expr(inner) = node
                && inner.is_call_of(self.id)
            {
                calls.push(inner);
            }
        });
        calls
    }
}

fn outermost_ifs(expr: &Expr) -> Vec<&Expr> {
    if matches!(*expr.kind, ExprKind::If { .. }) {
        vec![expr]
    } else {
        expr.operands().flat_map(outermost_ifs).collect()
    }
}
