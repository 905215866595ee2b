//! Expressions and their operators.

use std::cmp::Ordering;

use super::{Callee, Name, Register};
use crate::base::{Int, Kind, Span};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExprKind {
    /// Never negative: `-3` is a negation.
    Number(Int, Radix),
    /// `true` or `false`. The parser reads these as registers, and the checker makes them this if
    /// there is no register of that name.
    Truth(bool),
    /// A register, or a name that a `let` gives.
    Register(Register),
    /// `stack[index]`
    Cell(Register, Expr),
    Negate(Expr),
    Not(Expr),
    Binary(Operator, Expr, Expr),
    Builtin(Builtin, Vec<Expr>),
    Call(Callee, Vec<Expr>),
    If {
        condition: Expr,
        then: Expr,
        otherwise: Expr,
    },
    Let {
        name: Register,
        value: Expr,
        body: Expr,
    },
    /// `[a, b, c]`. A list is the first value of a stack, or an argument of a fn.
    List(Vec<Expr>),
    /// `[value; length]`
    Copies(Expr, Expr),
}

/// The base that a number is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Radix {
    Decimal,
    Hexadecimal,
    Binary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Arithmetic(Arithmetic),
    Comparison(Comparison),
    Logic(Logic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    And,
    Or,
}

/// No fn may take one of these names. `xor` is built in too, but a user's fn may hide it, so it is
/// parsed as a call and becomes [`Arithmetic::Xor`] when names are resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Abs,
    Min,
    Max,
    Len,
    Top,
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, span: &Span) -> Expr {
        Expr { kind: Box::new(kind), span: span.clone() }
    }

    pub(crate) fn number(value: impl Into<Int>, span: &Span) -> Expr {
        let value = value.into();
        let magnitude = Expr::new(ExprKind::Number(value.abs(), Radix::Decimal), span);
        if value.sign().is_lt() { Expr::new(ExprKind::Negate(magnitude), span) } else { magnitude }
    }

    pub(crate) fn register(name: &Name) -> Expr {
        Expr::new(ExprKind::Register(Register::new(name.clone())), &name.span)
    }

    pub(crate) fn is_register(&self, name: &Name) -> bool {
        self.as_register().is_some_and(|register| register.name.text == name.text)
    }

    /// The register, if the expression is nothing more.
    pub(crate) fn as_register(&self) -> Option<&Register> {
        if let ExprKind::Register(register) = &*self.kind { Some(register) } else { None }
    }

    /// The stack and the index, if the expression is a cell.
    pub(crate) fn as_cell(&self) -> Option<(&Register, &Expr)> {
        if let ExprKind::Cell(stack, index) = &*self.kind { Some((stack, index)) } else { None }
    }

    /// `x` for the register `x`, and `s` for the cell `s[i]`.
    pub(crate) fn target_register(&self) -> Option<&Register> {
        if let ExprKind::Cell(stack, _) = &*self.kind { Some(stack) } else { self.as_register() }
    }

    pub(crate) fn as_number(&self) -> Option<&Int> {
        if let ExprKind::Number(number, _) = &*self.kind { Some(number) } else { None }
    }

    /// Whether it is the number 0, as written.
    pub(crate) fn is_zero(&self) -> bool {
        self.as_number().is_some_and(Int::is_zero)
    }

    /// For an `if`, `&&` or `||`: the test, and what is evaluated if it holds and if it does not.
    pub(crate) fn as_choice(&self) -> Option<(&Expr, [Option<&Expr>; 2])> {
        if let ExprKind::If { condition, then, otherwise } = &*self.kind {
            return Some((condition, [Some(then), Some(otherwise)]));
        }
        let ExprKind::Binary(Operator::Logic(op), first, second) = &*self.kind else { return None };
        Some((first, if *op == Logic::And { [Some(second), None] } else { [None, Some(second)] }))
    }

    pub(crate) fn as_call(&self) -> Option<(&Callee, &[Expr])> {
        let ExprKind::Call(callee, arguments) = &*self.kind else { return None };
        Some((callee, arguments))
    }

    /// Only the checker knows whether a name or a call is one.
    pub(crate) fn is_condition(&self) -> bool {
        match &*self.kind {
            ExprKind::Let { body: value, .. } | ExprKind::If { then: value, .. } => {
                value.is_condition()
            }
            ExprKind::Register(register) => register.kind == Kind::Condition,
            ExprKind::Call(callee, _) => callee.kind == Kind::Condition,
            ExprKind::Truth(_) | ExprKind::Not(_) => true,
            ExprKind::Binary(op, ..) => !matches!(op, Operator::Arithmetic(_)),
            ExprKind::Number(..)
            | ExprKind::Cell(..)
            | ExprKind::Negate(_)
            | ExprKind::Builtin(..)
            | ExprKind::List(_)
            | ExprKind::Copies(..) => false,
        }
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(*self.kind, ExprKind::List(_) | ExprKind::Copies(..))
    }

    /// The slot of an expression that the checker has found to be a bare register.
    pub(crate) fn slot(&self) -> usize {
        self.as_register().expect("the checker allows only a register here").slot()
    }
}

impl Operator {
    const SYMBOLS: [(Operator, &str); 19] = [
        (Operator::Arithmetic(Arithmetic::And), "&"),
        (Operator::Arithmetic(Arithmetic::Or), "|"),
        (Operator::Arithmetic(Arithmetic::Xor), "xor"),
        (Operator::Arithmetic(Arithmetic::ShiftLeft), "<<"),
        (Operator::Arithmetic(Arithmetic::ShiftRight), ">>"),
        (Operator::Arithmetic(Arithmetic::Add), "+"),
        (Operator::Arithmetic(Arithmetic::Subtract), "-"),
        (Operator::Arithmetic(Arithmetic::Multiply), "*"),
        (Operator::Arithmetic(Arithmetic::Divide), "/"),
        (Operator::Arithmetic(Arithmetic::Remainder), "%"),
        (Operator::Arithmetic(Arithmetic::Power), "^"),
        (Operator::Comparison(Comparison::Less), "<"),
        (Operator::Comparison(Comparison::AtMost), "<="),
        (Operator::Comparison(Comparison::Equal), "=="),
        (Operator::Comparison(Comparison::Unequal), "!="),
        (Operator::Comparison(Comparison::AtLeast), ">="),
        (Operator::Comparison(Comparison::Greater), ">"),
        (Operator::Logic(Logic::And), "&&"),
        (Operator::Logic(Logic::Or), "||"),
    ];

    pub(crate) fn from_symbol(symbol: &str) -> Option<Operator> {
        Operator::SYMBOLS.iter().find(|entry| entry.1 == symbol).map(|entry| entry.0)
    }

    pub(crate) fn symbol(self) -> &'static str {
        Operator::SYMBOLS.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1)
    }
}

impl From<Arithmetic> for Operator {
    fn from(op: Arithmetic) -> Operator {
        Operator::Arithmetic(op)
    }
}

impl From<Comparison> for Operator {
    fn from(op: Comparison) -> Operator {
        Operator::Comparison(op)
    }
}

impl From<Logic> for Operator {
    fn from(op: Logic) -> Operator {
        Operator::Logic(op)
    }
}

impl Comparison {
    /// Whether `a op b` holds, given how a compares with b.
    pub(crate) fn holds(self, order: Ordering) -> bool {
        match self {
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::AtLeast => order.is_ge(),
            Comparison::Greater => order.is_gt(),
        }
    }

    pub(crate) fn negated(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::AtLeast,
            Comparison::AtMost => Comparison::Greater,
            Comparison::Equal => Comparison::Unequal,
            Comparison::Unequal => Comparison::Equal,
            Comparison::AtLeast => Comparison::Less,
            Comparison::Greater => Comparison::AtMost,
        }
    }

    /// The one that holds of b and a when this holds of a and b.
    #[cfg(feature = "native")]
    pub(crate) fn mirrored(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::AtMost => Comparison::AtLeast,
            Comparison::Equal | Comparison::Unequal => self,
            Comparison::AtLeast => Comparison::AtMost,
            Comparison::Greater => Comparison::Less,
        }
    }

    /// `<`, `==` or `>`.
    pub(crate) fn exactly(order: Ordering) -> Comparison {
        match order {
            Ordering::Less => Comparison::Less,
            Ordering::Equal => Comparison::Equal,
            Ordering::Greater => Comparison::Greater,
        }
    }
}

impl Builtin {
    pub(crate) const ALL: [Builtin; 5] =
        [Builtin::Abs, Builtin::Min, Builtin::Max, Builtin::Len, Builtin::Top];

    pub(crate) fn named(name: &str) -> Option<Builtin> {
        Builtin::ALL.into_iter().find(|builtin| builtin.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Builtin::Abs => "abs",
            Builtin::Min => "min",
            Builtin::Max => "max",
            Builtin::Len => "len",
            Builtin::Top => "top",
        }
    }

    pub(crate) fn takes_stack(self) -> bool {
        matches!(self, Builtin::Len | Builtin::Top)
    }
}
