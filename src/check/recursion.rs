//! The shape that a fn must have to call itself: linear, with a base case.

use std::collections::HashSet;

use crate::base::{Error, ErrorKind, Errors};
use crate::syntax::walk::Node;
use crate::syntax::{Body, Expr, ExprKind, Item, ItemId, Name};

/// Returns whether `item` is a fn that calls itself, and reports a recursion that is not linear or
/// has no base case.
pub(super) fn check_is_recursive(item: &Item, id: ItemId, errors: &mut Errors) -> bool {
    let Body::Fn { value, bound } = &item.body else { return false };
    let mut checker =
        RecursionChecker { item, id, errors, bases: 0, steps: 0, has_inner_if: false };
    if let Some(bound) = bound {
        checker.forbid(
            bound,
            "in its own bound",
            "give the bound in terms of the parameters alone",
        );
    }
    checker.cases(value);
    // If the call is inside a further `if`, that is reported, and the base case is probably there
    // too.
    if checker.bases == 0 && !checker.has_inner_if {
        checker.errors.push(
            Error::new(ErrorKind::Recursion, format!("`{}` has no base case", item.name))
                .at(&item.name.span, "every case calls it again")
                .help("add a case that ends the recursion: `if n <= 0 { ... } else { ... }`"),
        );
    }
    checker.steps > 0
}

struct RecursionChecker<'a> {
    item: &'a Item,
    id: ItemId,
    errors: &'a mut Errors,
    bases: usize,
    steps: usize,
    has_inner_if: bool,
}

impl RecursionChecker<'_> {
    fn cases(&mut self, expr: &Expr) {
        if let ExprKind::If { condition, then, otherwise } = &*expr.kind {
            let help = "a case is chosen before the call is made: \
                        pass the call's value to a second fn that tests it";
            self.forbid(condition, "in a condition", help);
            self.cases(then);
            self.cases(otherwise);
            return;
        }
        if let ExprKind::Let { value, body, .. } = &*expr.kind
            && self.calls_in(value).is_empty()
        {
            return self.cases(body);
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
        let nested = "only a linear recursion can be split; \
                      carry what the inner call needs in an extra parameter";
        let lifted = "move the `if` outward: `if c { 1 + f(x - 1) } else { 1 }`";
        if calls
            .iter()
            .flat_map(|call| call.operands())
            .any(|argument| self.forbid(argument, "in its own arguments", nested))
        {
            return;
        }
        let Some((first, lets)) = first_call(leaf, self.id) else {
            self.forbid(leaf, "inside a further `if`", lifted);
            self.has_inner_if = true;
            return;
        };
        let meaning = lets_used_by(first, &lets);
        let mut other = None;
        for_each_call(leaf, self.id, true, &mut Vec::new(), &mut |call, lets| {
            if other.is_none() && (call != first || lets_used_by(call, lets) != meaning) {
                other = Some(call);
            }
        });
        if let Some(second) = other {
            let name = &self.item.name;
            let help = format!(
                "carry the earlier results in accumulators, as for Fibonacci:\n\
                 `fn {name}(n, a, b) = if n <= 0 {{ a }} else {{ {name}(n - 1, b, a + b) }}`"
            );
            self.errors.push(
                Error::new(
                    ErrorKind::Recursion,
                    format!("`{name}` calls itself twice in one case"),
                )
                .at(&second.span, "this call has other arguments")
                .at(&first.span, "one call is here")
                .note("only a linear recursion can be split into a producer and a consumer")
                .help(help),
            );
        }
    }

    /// Reports a call of the fn in `expr`, and returns whether there is one.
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

/// The name and the value of each `let` around some place, outermost first.
type EnclosingLets<'e> = Vec<(&'e Name, &'e Expr)>;

/// The first call of `function` that `leaf` is certain to make, and the `let`s of `leaf` around it.
pub(crate) fn first_call(leaf: &Expr, function: ItemId) -> Option<(&Expr, EnclosingLets<'_>)> {
    let mut first = None;
    for_each_call(leaf, function, false, &mut Vec::new(), &mut |call, lets| {
        first.get_or_insert_with(|| (call, lets.clone()));
    });
    first
}

fn for_each_call<'e>(
    expr: &'e Expr,
    function: ItemId,
    enters_ifs: bool,
    lets: &mut EnclosingLets<'e>,
    visit: &mut impl FnMut(&'e Expr, &EnclosingLets<'e>),
) {
    if expr.is_call_of(function) {
        visit(expr, lets);
    } else if let ExprKind::Let { name, value, body } = &*expr.kind {
        for_each_call(value, function, enters_ifs, lets, visit);
        lets.push((&name.name, value));
        for_each_call(body, function, enters_ifs, lets, visit);
        lets.pop();
    } else if enters_ifs || !matches!(*expr.kind, ExprKind::If { .. }) {
        expr.operands().for_each(|inner| for_each_call(inner, function, enters_ifs, lets, visit));
    }
}

/// Those of `lets` on which the value of `expr` depends.
fn lets_used_by<'e>(expr: &'e Expr, lets: &EnclosingLets<'e>) -> EnclosingLets<'e> {
    let names = |expr: &'e Expr| expr.registers().into_iter().map(|x| &x.name.text);
    let mut needed: HashSet<_> = names(expr).collect();
    let mut used = Vec::new();
    for &(name, value) in lets.iter().rev() {
        if needed.contains(&name.text) {
            needed.extend(names(value));
            used.push((name, value));
        }
    }
    used
}
