//! The bound of a recursive fn that states none.
//!
//! It is a constant, plus the size of each argument, plus the *gap* |l - r| of each comparison of l
//! with r in the body. So a recursion that closes a gap by at least 1 in each call needs no bound.
//!
//! The bound is evaluated before the body, so a comparison that could fail is left out, unless it
//! is the first: the body would evaluate that one anyway.

use std::collections::HashSet;

use super::{Circle, Code};
use crate::base::{Int, Kind};
use crate::syntax::{Arithmetic, AstBuilder, Builtin, Comparison, Expr, ExprKind, Item, Operator};

/// What the bound allows even for arguments of 0.
const LEAST: i32 = 100_000;
/// A number up to this adds nothing worth having to that.
const SMALL: i32 = 1_000;
/// A larger divisor is not written a second time, to test it for 0.
const MAX_TESTED_DIVISOR: usize = 16;

pub(super) fn default_bound(function: &Item, code: &Code, circle: &Circle) -> Expr {
    let build = AstBuilder(&function.name.span);
    let mut terms = vec![build.number(LEAST)];
    terms.extend(function.params.iter().map(|param| {
        let size = if param.kind == Kind::Stack { Builtin::Len } else { Builtin::Abs };
        build.builtin(size, vec![Expr::register(&param.name)])
    }));
    let unusable = HashSet::new();
    let mut gaps = Gaps { function, build, code, circle, is_first: true, unusable };
    terms.extend(gaps.of(function.value()));
    sum(terms, build)
}

struct Gaps<'a> {
    function: &'a Item,
    build: AstBuilder<'a>,
    code: &'a Code,
    circle: &'a Circle,
    /// Whether every call evaluates the present place, and before any comparison.
    is_first: bool,
    /// The `let`s in scope whose values the bound must not compute.
    unusable: HashSet<&'a str>,
}

impl<'a> Gaps<'a> {
    /// The terms that the comparisons in `expr` add.
    fn of(&mut self, expr: &'a Expr) -> Vec<Expr> {
        if let ExprKind::Let { name, value, body } = &*expr.kind {
            let usable = self.usable(value);
            let mut terms = self.of(value);
            if usable.is_none() {
                self.unusable.insert(&name.name.text);
            }
            let is_named = |term: &Expr| term.registers().iter().any(|x| x.name == name.name);
            let (named, others): (Vec<_>, _) = self.of(body).into_iter().partition(is_named);
            self.unusable.remove(&*name.name.text);
            terms.extend(others);
            if let Some(value) = usable.filter(|_| !named.is_empty()) {
                terms.push(self.build.with_let(&name.name, value, sum(named, self.build)));
            }
            return terms;
        }
        let mut terms = Vec::new();
        for operand in expr.operands() {
            terms.extend(self.of(operand));
            self.is_first &= expr.as_choice().is_none();
        }
        if let ExprKind::Binary(Operator::Comparison(_), left, right) = &*expr.kind {
            terms.extend(self.gap(left, right));
            self.is_first = false;
        }
        terms
    }

    fn gap(&self, left: &Expr, right: &Expr) -> Option<Expr> {
        let (left, right) = if is_small(left) { (right, left) } else { (left, right) };
        let distance = if is_small(right) {
            // A parameter's own size is counted already.
            let is_param = self.function.params.iter().any(|param| left.is_register(&param.name));
            if is_small(left) || is_param {
                return None;
            }
            self.usable(left)?
        } else {
            self.build.binary(Arithmetic::Subtract, self.usable(left)?, self.usable(right)?)
        };
        Some(self.build.builtin(Builtin::Abs, vec![distance]))
    }

    /// `expr` in a form that the bound may evaluate, if there is one.
    fn usable(&self, expr: &Expr) -> Option<Expr> {
        let is_out_of_reach = |part: &Expr| {
            self.circle.is_call(part)
                || matches!(*part.kind, ExprKind::Cell(..) | ExprKind::Builtin(Builtin::Top, _))
                || part.as_register().is_some_and(|x| self.unusable.contains(&*x.name.text))
        };
        if expr.has_part(is_out_of_reach) {
            None
        } else if self.is_first {
            Some(expr.clone())
        } else {
            self.without_faults(expr)
        }
    }

    /// `expr`, with 0 for a division by 0. `None` if it can fail in any other way.
    fn without_faults(&self, expr: &Expr) -> Option<Expr> {
        use Arithmetic::{Divide, Remainder};
        let operands = expr.operands().map(|operand| self.without_faults(operand));
        let copy = expr.with_operands(operands.collect::<Option<_>>()?);
        if !self.code.operation_may_fail(expr) {
            return Some(copy);
        }
        let ExprKind::Binary(Operator::Arithmetic(Divide | Remainder), _, divisor) = &*copy.kind
        else {
            return None;
        };
        let build = self.build;
        let is_zero = build.binary(Comparison::Equal, divisor.clone(), build.number(0));
        (divisor.size() <= MAX_TESTED_DIVISOR)
            .then(|| build.conditional(is_zero, build.number(0), copy.clone()))
    }
}

/// Whether `expr` is plainly no larger than [`SMALL`].
fn is_small(expr: &Expr) -> bool {
    if let ExprKind::Negate(limit)
    | ExprKind::Binary(Operator::Arithmetic(Arithmetic::Remainder), _, limit) = &*expr.kind
    {
        return is_small(limit);
    }
    expr.as_number().is_some_and(|number| *number <= Int::from(SMALL))
}

/// The sum of the distinct terms.
fn sum(mut terms: Vec<Expr>, build: AstBuilder) -> Expr {
    let mut seen = HashSet::new();
    terms.retain(|term| seen.insert(term.to_string()));
    build.sum(terms)
}

#[cfg(test)]
mod tests {
    use crate::check::checked;

    /// What the tests in `cases` add to the bound of f(n, d), each guarding a base case.
    fn gaps(cases: &[&str]) -> String {
        let cases: Vec<_> = cases.iter().map(|test| format!("if {test} {{ 0 }} else ")).collect();
        let text = format!("fn f(n, d) = {} {{ f(n + 1, d) }} fn limit() = 10^6", cases.concat());
        let bound = checked(&text).unwrap()[0].bound.as_ref().unwrap().to_string();
        bound.strip_prefix("100000 + abs(n) + abs(d)").unwrap().to_owned()
    }

    #[test]
    fn every_comparison_adds_its_gap_whatever_the_order() {
        assert_eq!(gaps(&["n < 0", "n % 2 == 1", "-3 == d"]), "");
        assert_eq!(gaps(&["n < 0", "n >= limit()"]), " + abs(n - limit())");
        assert_eq!(gaps(&["n >= limit()", "n < 0"]), " + abs(n - limit())");
        assert_eq!(gaps(&["n < 0", "let m = d * d in m < 1"]), " + (let m = d * d in abs(m))");
    }

    #[test]
    fn the_bound_fails_only_where_the_body_would() {
        assert_eq!(gaps(&["n > 2^d"]), " + abs(n - 2^d)");
        assert_eq!(gaps(&["d < 0", "n > 2^d", "let m = 2^d in n == m"]), "");
        assert_eq!(gaps(&["d == 0", "n / d > 1"]), " + abs(if d == 0 { 0 } else { n / d })");
    }
}
