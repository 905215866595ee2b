//! The fns that a translation may need, and the small expressions that it builds.

use std::sync::Arc;

use super::expressions::literal;
use super::tree::IntType;
use crate::base::{Errors, Int, Source};
use crate::syntax::parse::{attach_comments, parse_file};
use crate::syntax::{Arithmetic, AstBuilder, Expr, ExprKind, Item};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Helper {
    At,
    Wrap(IntType),
}

const AT: &str = "
// The cell of an element, in an array that is kept row by row. Outside a row there is none.
fn at(row, column, columns) = if 0 <= column && column < columns { row * columns + column } else { -1 }";

impl Helper {
    pub(super) fn name(self) -> String {
        match self {
            Helper::At => "at".into(),
            Helper::Wrap(int_type) => int_type.to_string(),
        }
    }

    pub(super) fn item(self) -> Item {
        let text = match self {
            Helper::At => AT.into(),
            Helper::Wrap(int_type @ IntType::Unsigned(bits)) => {
                format!("fn {int_type}(x) = x % 2^{bits}")
            }
            Helper::Wrap(int_type @ IntType::Signed(bits)) => {
                format!("fn {int_type}(x) = (x + 2^{half}) % 2^{bits} - 2^{half}", half = bits - 1)
            }
            Helper::Wrap(IntType::Unbounded) => unreachable!("an `int` is never out of range"),
        };
        let source: Arc<Source> = Source::new("<janus>", &text);
        let mut item = parse_file(&source, &mut Errors::default()).items.remove(0);
        attach_comments(&mut item);
        item
    }
}

/// `expr` as a term that may be missing, plus a number.
pub(super) fn split_offset(expr: &Expr) -> (Option<&Expr>, Int) {
    if let Some(number) = literal(expr) {
        return (None, number);
    }
    if let ExprKind::Binary(op, base, offset) = &*expr.kind
        && let Some(offset) = offset.as_number()
    {
        if *op == Arithmetic::Add.into() {
            return (Some(base), offset.clone());
        } else if *op == Arithmetic::Subtract.into() {
            return (Some(base), -offset);
        }
    }
    (Some(expr), Int::ZERO)
}

/// Whether two indices into one array evidently differ, if both are in range.
pub(super) fn are_apart(i: &Expr, j: &Expr) -> bool {
    if let Some(((_, [row, column, _]), (_, [other_row, other_column, _]))) =
        i.as_call().zip(j.as_call())
    {
        return are_apart(row, other_row) || are_apart(column, other_column);
    }
    let [(base, offset), (other, other_offset)] = [i, j].map(split_offset);
    base == other && offset != other_offset
}

/// `x + y`, or with `Subtract` `x - y`, with the numbers at their ends added up.
pub(super) fn combined(op: Arithmetic, x: &Expr, y: &Expr) -> Expr {
    let build = AstBuilder(&x.span);
    let ((first, a), (second, b)) = (split_offset(x), split_offset(y));
    let offset = if op == Arithmetic::Add { a + b } else { a - b };
    let base = match (first, second) {
        (None, None) => return build.number(offset),
        (Some(first), None) => first.clone(),
        (None, Some(second)) if op == Arithmetic::Add => second.clone(),
        (None, Some(second)) if offset.is_zero() => {
            build.expression(ExprKind::Negate(second.clone()))
        }
        (None, Some(second)) => return build.binary(op, build.number(offset), second.clone()),
        (Some(first), Some(second)) => build.binary(op, first.clone(), second.clone()),
    };
    let op = if offset.sign().is_lt() { Arithmetic::Subtract } else { Arithmetic::Add };
    if offset.is_zero() { base } else { build.binary(op, base, build.number(offset.abs())) }
}

/// The product of one or more factors.
pub(super) fn product(factors: &[Expr]) -> Expr {
    let times = |x: Expr, y| AstBuilder(&x.span.clone()).binary(Arithmetic::Multiply, x, y);
    factors.iter().cloned().reduce(times).expect("there is a factor")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::parse::parse_expression;

    #[test]
    fn the_numbers_at_the_ends_are_added_up() {
        let parse = |text| parse_expression(&Source::new("", text)).unwrap();
        let cases = [
            (Arithmetic::Add, "n - 1", "1", "n"),
            (Arithmetic::Add, "-1", "n + 3", "n + 2"),
            (Arithmetic::Subtract, "n", "i + 1", "n - i - 1"),
            (Arithmetic::Subtract, "3", "i - 1", "4 - i"),
            (Arithmetic::Subtract, "0", "i * 2", "-(i * 2)"),
            (Arithmetic::Subtract, "2", "5", "-3"),
        ];
        for (op, x, y, expected) in cases {
            assert_eq!(combined(op, &parse(x), &parse(y)).to_string(), expected);
        }
    }
}
