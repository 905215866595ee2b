//! Expressions as text, with only the parentheses that parsing them again needs.

use std::fmt::{self, Display, Formatter};

use super::{Arithmetic, Expr, ExprKind, Logic, Operator, Radix};
use crate::base::wording::listed;

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        use Precedence::{Atom, Prefix};
        match &*self.kind {
            ExprKind::Number(number, Radix::Decimal) => number.fmt(f),
            ExprKind::Number(number, Radix::Hexadecimal) => write!(f, "0x{}", number.to_digits(16)),
            ExprKind::Number(number, Radix::Binary) => write!(f, "0b{}", number.to_digits(2)),
            ExprKind::Truth(truth) => truth.fmt(f),
            ExprKind::Cell(stack, index) => write!(f, "{stack}[{index}]"),
            ExprKind::List(values) => write!(f, "[{}]", listed(values)),
            ExprKind::Copies(value, length) => write!(f, "[{value}; {length}]"),
            ExprKind::Let { name, value, body } => write!(f, "let {name} = {value} in {body}"),
            ExprKind::Binary(Operator::Arithmetic(Arithmetic::Xor), a, b) => {
                write!(f, "xor({a}, {b})")
            }
            ExprKind::Register(register) => register.fmt(f),
            ExprKind::Negate(inner) => write!(f, "-{}", operand(inner, |p| p >= Prefix)),
            ExprKind::Not(inner) => write!(f, "!{}", operand(inner, |p| p >= Prefix)),
            ExprKind::Binary(Operator::Arithmetic(Arithmetic::Power), base, exponent) => {
                let base = operand(base, |p| p == Atom);
                let exponent = operand(exponent, |p| p >= Prefix);
                write!(f, "{base}^{exponent}")
            }
            ExprKind::Binary(op, left, right) => {
                let own = precedence(self);
                let (left, right) = (operand(left, |p| p >= own), operand(right, |p| p > own));
                write!(f, "{left} {} {right}", op.symbol())
            }
            ExprKind::Builtin(builtin, arguments) => {
                write!(f, "{}({})", builtin.name(), listed(arguments))
            }
            ExprKind::Call(callee, arguments) => {
                write!(f, "{}({})", callee.name, listed(arguments))
            }
            ExprKind::If { condition, then, otherwise } => {
                write!(f, "if {condition} {{ {then} }} else ")?;
                if matches!(*otherwise.kind, ExprKind::If { .. }) {
                    otherwise.fmt(f)
                } else {
                    write!(f, "{{ {otherwise} }}")
                }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Let,
    Or,
    And,
    Comparison,
    BitOr,
    BitAnd,
    Shift,
    Sum,
    Product,
    Prefix,
    Power,
    Atom,
}

fn precedence(expr: &Expr) -> Precedence {
    use Arithmetic::{
        Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
    };
    match &*expr.kind {
        ExprKind::Negate(_) | ExprKind::Not(_) => Precedence::Prefix,
        ExprKind::Binary(op, ..) => match op {
            Operator::Logic(Logic::Or) => Precedence::Or,
            Operator::Logic(Logic::And) => Precedence::And,
            Operator::Comparison(_) => Precedence::Comparison,
            Operator::Arithmetic(Add | Subtract) => Precedence::Sum,
            Operator::Arithmetic(Multiply | Divide | Remainder) => Precedence::Product,
            Operator::Arithmetic(Power) => Precedence::Power,
            Operator::Arithmetic(Or) => Precedence::BitOr,
            Operator::Arithmetic(And) => Precedence::BitAnd,
            Operator::Arithmetic(ShiftLeft | ShiftRight) => Precedence::Shift,
            Operator::Arithmetic(Xor) => Precedence::Atom,
        },
        ExprKind::Let { .. } => Precedence::Let,
        ExprKind::Number(..)
        | ExprKind::Truth(_)
        | ExprKind::Cell(..)
        | ExprKind::List(_)
        | ExprKind::Copies(..)
        | ExprKind::Register(_)
        | ExprKind::Builtin(..)
        | ExprKind::Call(..)
        | ExprKind::If { .. } => Precedence::Atom,
    }
}

/// `expr`, in parentheses unless it binds tightly enough to stand bare.
fn operand(expr: &Expr, stands_bare: impl FnOnce(Precedence) -> bool) -> impl Display {
    let bare = stands_bare(precedence(expr));
    fmt::from_fn(move |f| if bare { expr.fmt(f) } else { write!(f, "({expr})") })
}
