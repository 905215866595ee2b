//! Translates expressions, with Jana's rules for the types of integers.
//!
//! A number takes the type of its context, which is that of the variable that is assigned. In a
//! condition there is none, so it takes the type of what it is combined with. Every operation on a
//! fixed-width type wraps. Sums and products are wrapped only when their value is needed.

use super::helpers::Helper;
use super::translator::Translator;
use super::tree::{IntType, Place, Query, Term, TermKind};
use super::variables::Variable;
use crate::base::wording::counted;
use crate::base::{Error, ErrorKind, Int, Result, Span};
use crate::syntax::{Arithmetic, AstBuilder, Builtin, Comparison, Expr, ExprKind, Name, Operator};

struct Integer {
    expr: Expr,
    /// `None` if it is made only of numbers, and the context has no type.
    int_type: Option<IntType>,
    /// Whether it is sure to be in the range of its type.
    is_wrapped: bool,
}

impl Translator<'_> {
    pub(super) fn condition(&mut self, term: &Term) -> Result<Expr> {
        let build = AstBuilder(&term.span);
        match &*term.kind {
            TermKind::Not(inner) => {
                let inner = self.condition(inner)?;
                Ok(match *inner.kind {
                    ExprKind::Binary(Operator::Comparison(op), x, y) => {
                        build.binary(op.negated(), x, y)
                    }
                    kind => build.expression(ExprKind::Not(Expr::new(kind, &inner.span))),
                })
            }
            TermKind::Binary(op @ Operator::Logic(_), x, y) => {
                Ok(build.binary(*op, self.condition(x)?, self.condition(y)?))
            }
            TermKind::Binary(op @ Operator::Comparison(_), x, y) => {
                let [x, y] = self.pair([x, y], None)?;
                Ok(build.binary(*op, self.wrapped(x), self.wrapped(y)))
            }
            TermKind::Query(Query::Empty, name) => {
                let length = build.builtin(Builtin::Len, vec![self.stack(name)?.expr()]);
                Ok(build.binary(Comparison::Equal, length, build.number(0)))
            }
            TermKind::Place(Place { name, indices, .. })
                if let Some(truth) = name.as_truth()
                    && indices.is_empty()
                    && !self.variables.has(name) =>
            {
                Ok(build.expression(ExprKind::Truth(truth)))
            }
            _ if self.program.is_older_form => {
                Ok(build.binary(Comparison::Unequal, self.number(term)?, build.number(0)))
            }
            _ => {
                self.number(term)?;
                Err(mismatch("a condition", "an integer", &term.span)
                    .help("compare it: `... != 0`"))
            }
        }
    }

    /// An integer of any type, such as an index.
    pub(super) fn number(&mut self, term: &Term) -> Result<Expr> {
        let value = self.integer(term, None)?;
        Ok(self.wrapped(value))
    }

    /// A value for a variable of this type.
    pub(super) fn value(&mut self, term: &Term, int_type: IntType) -> Result<Expr> {
        let value = self.typed(term, int_type)?;
        Ok(self.wrapped(value))
    }

    /// The same, but it may be off by a multiple of the type's range.
    pub(super) fn amount(&mut self, term: &Term, int_type: IntType) -> Result<Expr> {
        Ok(self.typed(term, int_type)?.expr)
    }

    pub(super) fn stack(&self, name: &Name) -> Result<Variable> {
        let variable = self.variables.get(name)?;
        if variable.int_type.is_some() {
            return Err(mismatch("a stack", &variable.described(), &name.span));
        }
        Ok(variable)
    }

    /// The variable, or the part of it that the indices choose.
    pub(super) fn place(&mut self, Place { name, indices, span }: &Place) -> Result<Variable> {
        let mut variable = self.variables.get(name)?;
        if indices.len() > variable.sizes.len() {
            let given = if indices.len() == 1 {
                "an index".into()
            } else {
                format!("{} indices", indices.len())
            };
            let message = format!("`{name}` is {}, but it has {given}", variable.described());
            return Err(Error::new(ErrorKind::Kind, message).at(span, ""));
        }
        for index in indices {
            let index = self.number(index)?;
            variable = self.part(variable, index);
        }
        variable.register.span = span.clone();
        Ok(variable)
    }

    /// The row or the element of an array that has this index.
    pub(super) fn part(&mut self, mut array: Variable, index: Expr) -> Variable {
        let size = array.sizes.remove(0);
        array.index = Some(match array.index {
            // The stack's own length limits the first index.
            None => index,
            Some(row) => self.flat_index(row, index, size),
        });
        array
    }

    fn flat_index(&mut self, row: Expr, column: Expr, columns: Expr) -> Expr {
        let span = column.span.clone();
        if let [Some(row), Some(column), Some(columns)] =
            [&row, &column, &columns].map(Expr::as_number)
            && column < columns
        {
            return Expr::number(&(row * columns) + column, &span);
        }
        self.helper_call(Helper::At, vec![row, column, columns], &span)
    }

    /// An integer variable or an element, and its type.
    pub(super) fn integer_place(&mut self, place: &Place) -> Result<(Variable, IntType)> {
        let variable = self.place(place)?;
        match variable.int_type.filter(|_| variable.is_integer()) {
            Some(int_type) => Ok((variable, int_type)),
            None => Err(mismatch("an integer", &variable.described(), &place.span).maybe_help(
                variable.int_type.map(|_| {
                    format!("give it {} more in brackets", counted(variable.sizes.len(), "number"))
                }),
            )),
        }
    }

    fn typed(&mut self, term: &Term, int_type: IntType) -> Result<Integer> {
        let value = self.integer(term, Some(int_type))?;
        match value.int_type {
            Some(found) if found != int_type => Err(wrong_type(int_type, found, &term.span)),
            _ => Ok(value),
        }
    }

    fn integer(&mut self, term: &Term, context: Option<IntType>) -> Result<Integer> {
        let build = AstBuilder(&term.span);
        let loose = |expr, int_type| Ok(Integer { expr, int_type, is_wrapped: false });
        let is_truth =
            |place: &Place| place.name.as_truth().is_some() && !self.variables.has(&place.name);
        match &*term.kind {
            TermKind::Number(number, radix) => {
                loose(build.expression(ExprKind::Number(number.clone(), *radix)), context)
            }
            TermKind::Place(place) if !is_truth(place) => {
                let (variable, int_type) = self.integer_place(place)?;
                Ok(Integer { expr: variable.expr(), int_type: Some(int_type), is_wrapped: true })
            }
            TermKind::Query(Query::Top, name) => {
                let expr = build.builtin(Builtin::Top, vec![self.stack(name)?.expr()]);
                Ok(Integer { expr, int_type: Some(self.stacks_hold.unwrap_or(IntType::Unbounded)), is_wrapped: true })
            }
            TermKind::Query(Query::Size, name) => {
                let variable = self.variables.get(name)?;
                if variable.is_integer() {
                    return Err(mismatch("an array or a stack", &variable.described(), &name.span));
                }
                let length = || build.builtin(Builtin::Len, vec![variable.expr()]);
                let size = variable.sizes.first().cloned().unwrap_or_else(length);
                loose(Expr { span: term.span.clone(), ..size }, context)
            }
            TermKind::Negate(inner) => {
                let Integer { expr, int_type, .. } = self.integer(inner, context)?;
                loose(build.expression(ExprKind::Negate(expr)), int_type)
            }
            TermKind::Complement(inner) => {
                let inner = self.integer(inner, context)?;
                let negated = build.expression(ExprKind::Negate(self.wrapped(inner)));
                loose(build.binary(Arithmetic::Subtract, negated, build.number(1)), context)
            }
            TermKind::Cast(to, inner) => {
                let inner = self.integer(inner, Some(*to))?;
                loose(self.wrapped(inner), Some(*to))
            }
            TermKind::Binary(Operator::Arithmetic(op), x, y) => {
                self.arithmetic(*op, [x, y], context, build)
            }
            TermKind::List(_) => Err(mismatch("an integer", "a list", &term.span)),
            TermKind::Place(_) | TermKind::Query(..) | TermKind::Not(_) | TermKind::Binary(..) => {
                Err(mismatch("an integer", "a condition", &term.span)
                    .help("only `if`, `from` and `assert` take one; mind that `a & b = c` is `a & (b = c)`"))
            }
        }
    }

    fn arithmetic(
        &mut self,
        op: Arithmetic,
        terms: [&Term; 2],
        context: Option<IntType>,
        build: AstBuilder,
    ) -> Result<Integer> {
        use Arithmetic::{
            Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        let [x, y] = if matches!(op, ShiftLeft | ShiftRight) {
            [self.integer(terms[0], context)?, self.integer(terms[1], None)?]
        } else {
            self.pair(terms, context)?
        };
        let int_type = x.int_type;
        let is_wrapped = match op {
            Add | Subtract | Multiply | Power | ShiftLeft => false,
            And | Or | Xor => x.is_in_range() && y.is_in_range(),
            Divide | Remainder | ShiftRight => true,
        };
        let [x, y] = match op {
            Add | Subtract | Multiply | And | Or | Xor => [x.expr, y.expr],
            Divide | Remainder | Power | ShiftLeft | ShiftRight => {
                [self.wrapped(x), self.wrapped(y)]
            }
        };
        // Only the lowest value over -1 has a quotient that is out of range.
        let may_overflow =
            op == Divide && matches!(int_type, Some(IntType::Signed(_))) && y.as_number().is_none();
        Ok(Integer {
            expr: build.binary(op, x, y),
            int_type,
            is_wrapped: is_wrapped && !may_overflow,
        })
    }

    /// Two operands, which must have the same type.
    fn pair(&mut self, [x, y]: [&Term; 2], context: Option<IntType>) -> Result<[Integer; 2]> {
        let (first, second) = (self.integer(x, context)?, self.integer(y, context)?);
        if let Some((expected, found)) = first.int_type.zip(second.int_type).filter(|(a, b)| a != b)
        {
            return Err(wrong_type(expected, found, &y.span));
        }
        let int_type = first.int_type.or(second.int_type);
        Ok([first, second].map(|x| Integer {
            is_wrapped: x.is_wrapped && x.int_type == int_type,
            int_type,
            ..x
        }))
    }

    fn wrapped(&mut self, value: Integer) -> Expr {
        match value.int_type.filter(|_| !value.is_in_range()) {
            None => value.expr,
            Some(int_type) => {
                let span = value.expr.span.clone();
                self.helper_call(Helper::Wrap(int_type), vec![value.expr], &span)
            }
        }
    }
}

impl Integer {
    fn is_in_range(&self) -> bool {
        let Some((low, high)) = self.int_type.and_then(IntType::range) else { return true };
        self.is_wrapped || literal(&self.expr).is_some_and(|number| (low..=high).contains(&number))
    }
}

/// The value of a number, or of a negated one.
pub(super) fn literal(expr: &Expr) -> Option<Int> {
    if let ExprKind::Negate(inner) = &*expr.kind {
        return inner.as_number().map(|number| -number);
    }
    expr.as_number().cloned()
}

pub(super) fn mismatch(expected: &str, found: &str, span: &Span) -> Error {
    Error::new(ErrorKind::Kind, format!("expected {expected}, found {found}")).at(span, "")
}

pub(super) fn wrong_type(expected: IntType, found: IntType, span: &Span) -> Error {
    mismatch(&format!("`{expected}`"), &format!("`{found}`"), span)
        .help(format!("integers of two types do not mix; `({expected}) x` converts one"))
}
