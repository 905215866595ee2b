//! An expression as a sum of multiples, with like terms collected.

use crate::base::Int;
use crate::syntax::{Arithmetic, AstBuilder, Expr, ExprKind, Operator};

pub(crate) struct Linear {
    /// Each term is a register, or a part that is not linear, with its factor.
    pub terms: Vec<(Expr, Int)>,
    constant: Int,
}

/// The value of an expression of numbers, signs, sums and products alone.
pub(crate) fn constant(expr: &Expr) -> Option<Int> {
    let linear = expr.registers().is_empty().then(|| Linear::of(expr))?;
    linear.terms.is_empty().then_some(linear.constant)
}

impl Linear {
    pub(crate) fn of(expr: &Expr) -> Linear {
        let opaque = || Linear { terms: vec![(expr.clone(), Int::ONE)], constant: Int::ZERO };
        match &*expr.kind {
            ExprKind::Number(number, _) => Linear { terms: Vec::new(), constant: number.clone() },
            ExprKind::Negate(inner) => Linear::of(inner).times(&(-1).into()),
            ExprKind::Binary(Operator::Arithmetic(op), a, b) => match op {
                Arithmetic::Add => Linear::of(a).plus(Linear::of(b)),
                Arithmetic::Subtract => Linear::of(a).plus(Linear::of(b).times(&(-1).into())),
                Arithmetic::Multiply => match (Linear::of(a), Linear::of(b)) {
                    (factor, other) | (other, factor) if factor.terms.is_empty() => {
                        other.times(&factor.constant)
                    }
                    _ => opaque(),
                },
                Arithmetic::Divide
                | Arithmetic::Remainder
                | Arithmetic::Power
                | Arithmetic::And
                | Arithmetic::Or
                | Arithmetic::Xor
                | Arithmetic::ShiftLeft
                | Arithmetic::ShiftRight => opaque(),
            },
            ExprKind::Register(_)
            | ExprKind::Truth(_)
            | ExprKind::Cell(..)
            | ExprKind::Let { .. }
            | ExprKind::List(_)
            | ExprKind::Copies(..)
            | ExprKind::Not(_)
            | ExprKind::Binary(..)
            | ExprKind::Builtin(..)
            | ExprKind::Call(..)
            | ExprKind::If { .. } => opaque(),
        }
    }

    /// The sum as an expression. A part that is not linear stays even with a factor of 0, since
    /// evaluating it may fail.
    pub(crate) fn to_expr(&self, build: AstBuilder) -> Expr {
        let terms = self
            .terms
            .iter()
            .filter(|(term, factor)| !factor.is_zero() || term.as_register().is_none());
        let multiples = terms.map(|(term, factor)| {
            let multiple =
                || build.binary(Arithmetic::Multiply, build.number(factor.abs()), term.clone());
            (if factor.bits() == 1 { term.clone() } else { multiple() }, factor.sign().is_lt())
        });
        let constant = (!self.constant.is_zero())
            .then(|| (build.number(self.constant.abs()), self.constant.sign().is_lt()));
        let sum = multiples.chain(constant).fold(None, |sum, (part, is_negative)| {
            Some(match (sum, is_negative) {
                (None, false) => part,
                (None, true) => build.expression(ExprKind::Negate(part)),
                (Some(sum), false) => build.binary(Arithmetic::Add, sum, part),
                (Some(sum), true) => build.binary(Arithmetic::Subtract, sum, part),
            })
        });
        sum.unwrap_or_else(|| build.number(0))
    }

    fn times(mut self, scale: &Int) -> Linear {
        for factor in self.terms.iter_mut().map(|(_, factor)| factor).chain([&mut self.constant]) {
            *factor = &*factor * scale;
        }
        self
    }

    fn plus(mut self, other: Linear) -> Linear {
        self.constant += &other.constant;
        for (term, factor) in other.terms {
            let like = term
                .as_register()
                .and_then(|x| self.terms.iter().position(|(known, _)| known.is_register(&x.name)));
            match like {
                Some(index) => self.terms[index].1 += &factor,
                None => self.terms.push((term, factor)),
            }
        }
        self
    }
}
