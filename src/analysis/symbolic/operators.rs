//! The operators on integers and conditions, with their simplifications.

use super::terms::{MAX_BITS, Operation, Terms, not, number};
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::base::Int;
use crate::base::limits::with_stack_for;
use crate::engine::runtime::{Meter, Settings, calculate};
use crate::syntax::{Arithmetic, Comparison};

/// A product with more terms or a higher degree than these is not multiplied out.
const MAX_TERMS: usize = 256;
const MAX_DEGREE: usize = 64;

/// The value of an operator on numbers, if it has one of a moderate size.
pub(crate) fn fold(op: Arithmetic, a: &Int, b: &Int) -> Option<Int> {
    calculate(op, a, b, &Meter::start(&Settings { max_bits: MAX_BITS, ..Settings::default() })).ok()
}

impl Terms<'_> {
    pub(crate) fn apply(
        &mut self,
        operation: Operation,
        arguments: Vec<Polynomial>,
    ) -> Budgeted<Polynomial> {
        let simpler = with_stack_for(1, || match (operation, &*arguments) {
            (Operation::AtLeastZero, [value]) => self.at_least_zero(value).map(Some),
            (Operation::IsZero, [value]) => self.is_zero(value).map(Some),
            (Operation::Abs, [value]) => Ok(value.as_constant().map(|value| value.abs().into())),
            (Operation::Min | Operation::Max, [a, b]) => {
                let difference = a - b;
                let is_first =
                    difference.constant().sign().is_ge() == (operation == Operation::Max);
                Ok(difference.is_constant().then(|| if is_first { a } else { b }.clone()))
            }
            (Operation::Operator(op), [a, b]) => self.operate(op, a, b).map(Some),
            (Operation::Len | Operation::Cell, _) => {
                self.read_stack(operation, &arguments).map(Some)
            }
            _ => self.simplify_stack(operation, &arguments),
        })?;
        simpler.map_or_else(|| self.term(operation, arguments), Ok)
    }

    /// `abs`, `min`, `max` and `%` are terms only so that they print as they were written. This
    /// expresses one of them in tests and divisions.
    pub(crate) fn definition(&mut self, symbol: Symbol) -> Budgeted<Option<Polynomial>> {
        let term = self[symbol].clone();
        let (test, then, otherwise) = match (term.operation, &*term.arguments) {
            (Operation::Abs, [a]) => (a.clone(), a.clone(), -a),
            (Operation::Min, [a, b]) => (b - a, a.clone(), b.clone()),
            (Operation::Max, [a, b]) => (a - b, a.clone(), b.clone()),
            (Operation::Operator(Arithmetic::Remainder), [a, b]) => {
                let quotient = self.operate(Arithmetic::Divide, a, b)?;
                let is_zero = self.is_zero(b)?;
                let remainder = a - &self.times(&quotient, b)?;
                return self.times(&not(&is_zero), &remainder).map(Some);
            }
            _ => return Ok(None),
        };
        let test = self.at_least_zero(&test)?;
        self.select(&test, &then, &otherwise).map(Some)
    }

    /// The condition under which the function has no value in the language.
    pub(crate) fn is_undefined(
        &mut self,
        operation: Operation,
        arguments: &[Polynomial],
    ) -> Budgeted<Polynomial> {
        use Arithmetic::{Divide, Power, Remainder, ShiftLeft, ShiftRight};
        match (operation, arguments) {
            (Operation::Operator(Divide | Remainder), [_, divisor]) => self.is_zero(divisor),
            (Operation::Operator(Power | ShiftLeft | ShiftRight), [_, count]) => {
                Ok(not(&self.at_least_zero(count)?))
            }
            (Operation::Cell, [stack, index]) => {
                let length = self.length(stack)?;
                Ok(not(&self.is_between(&number(0), index, &length)?))
            }
            (Operation::Call(program, id), _) => {
                let fails = self.term(Operation::CallFails(program, id), arguments.to_vec())?;
                self.at_least_zero(&fails)
            }
            _ => Ok(number(0)),
        }
    }

    /// The condition `value >= 0`. A test and its opposite share one term.
    pub(crate) fn at_least_zero(&mut self, value: &Polynomial) -> Budgeted<Polynomial> {
        let Some((_, factor)) = value.terms().first() else {
            return Ok(number(u8::from(value.constant().sign().is_ge())));
        };
        if factor.sign().is_lt() {
            return Ok(not(&self.at_least_zero(&(-value).plus(&-Int::ONE))?));
        }
        self.term(Operation::AtLeastZero, vec![value.tightened()])
    }

    pub(crate) fn is_zero(&mut self, value: &Polynomial) -> Budgeted<Polynomial> {
        let Some((_, factor)) = value.terms().first() else {
            return Ok(number(u8::from(value.is_zero())));
        };
        let up = value.tightened();
        let down = (-value).tightened();
        // If tightening rounded the constant, the factors share a divisor that it lacks, as in 2x +
        // 1. So the value is never 0.
        if !(&up + &down).is_zero() {
            return Ok(number(0));
        }
        self.term(Operation::IsZero, vec![if factor.sign().is_lt() { down } else { up }])
    }

    pub(super) fn compare(
        &mut self,
        op: Comparison,
        a: &Polynomial,
        b: &Polynomial,
    ) -> Budgeted<Polynomial> {
        match op {
            Comparison::AtLeast => self.at_least_zero(&(a - b)),
            Comparison::AtMost => self.at_least_zero(&(b - a)),
            Comparison::Equal => self.is_zero(&(a - b)),
            Comparison::Less | Comparison::Greater | Comparison::Unequal => {
                Ok(not(&self.compare(op.negated(), a, b)?))
            }
        }
    }

    /// Whether `low` <= `value` < `high`.
    pub(super) fn is_between(
        &mut self,
        low: &Polynomial,
        value: &Polynomial,
        high: &Polynomial,
    ) -> Budgeted<Polynomial> {
        let above = self.compare(Comparison::AtMost, low, value)?;
        let below = self.compare(Comparison::Less, value, high)?;
        self.times(&above, &below)
    }

    pub(crate) fn select(
        &mut self,
        condition: &Polynomial,
        then: &Polynomial,
        otherwise: &Polynomial,
    ) -> Budgeted<Polynomial> {
        Ok(otherwise + &self.times(condition, &(then - otherwise))?)
    }

    /// The product. For conditions, that is "and".
    pub(crate) fn times(&mut self, a: &Polynomial, b: &Polynomial) -> Budgeted<Polynomial> {
        let degree = |value: &Polynomial| {
            value.terms().iter().map(|(monomial, _)| monomial.len()).max().unwrap_or(0)
        };
        let is_large =
            a.terms().len() * b.terms().len() > MAX_TERMS || degree(a) + degree(b) > MAX_DEGREE;
        if is_large && !a.is_constant() && !b.is_constant() {
            return self
                .term(Operation::Operator(Arithmetic::Multiply), vec![a.clone(), b.clone()]);
        }
        Ok(a.times(b, &mut self.fuel)?.without_powers_of(|symbol| self.is_test(symbol)))
    }

    /// The condition that all of these hold.
    pub(super) fn all_of<'a>(
        &mut self,
        conditions: impl IntoIterator<Item = &'a Polynomial>,
    ) -> Budgeted<Polynomial> {
        conditions.into_iter().try_fold(number(1), |all, condition| self.times(&all, condition))
    }

    pub(crate) fn operate(
        &mut self,
        op: Arithmetic,
        a: &Polynomial,
        b: &Polynomial,
    ) -> Budgeted<Polynomial> {
        use Arithmetic::{
            Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        let constant = b.as_constant();
        if let Some(b) = constant {
            if let Some(value) = a.as_constant().and_then(|a| fold(op, a, b)) {
                return Ok(value.into());
            }
            if self.is_undefined(Operation::Operator(op), &[a.clone(), b.clone().into()])?
                == number(1)
            {
                return Ok(number(0));
            }
        }
        let power_of_two = || fold(ShiftLeft, &Int::ONE, constant?).map(Polynomial::from);
        match (op, constant) {
            (Add, _) => return Ok(a + b),
            (Subtract, _) => return Ok(a - b),
            (Multiply, _) => return self.times(a, b),
            (Divide | Remainder, Some(divisor)) => return self.divide(op, a, divisor),
            (Power, Some(power)) if !a.is_constant() && *power <= MAX_DEGREE.into() => {
                return (0..power.to_usize().unwrap_or(0))
                    .try_fold(number(1), |product, _| self.times(&product, a));
            }
            (ShiftLeft | ShiftRight, Some(_)) if let Some(scale) = power_of_two() => {
                return self.operate(if op == ShiftLeft { Multiply } else { Divide }, a, &scale);
            }
            (And | Or | Xor, None) if a.is_constant() => return self.operate(op, b, a),
            (And, Some(mask)) if (mask + &Int::ONE).exact_log2().is_some() => {
                return self.divide(Remainder, a, &(mask + &Int::ONE));
            }
            (And | Or | Xor, _) => return self.bitwise(op, a, b),
            _ => {}
        }
        self.term(Operation::Operator(op), vec![a.clone(), b.clone()])
    }

    /// Takes the multiples of the divisor, which is not 0, out of the dividend.
    fn divide(
        &mut self,
        op: Arithmetic,
        dividend: &Polynomial,
        divisor: &Int,
    ) -> Budgeted<Polynomial> {
        let varying = dividend.without_constant();
        let unit = divisor * dividend.denominator();
        let mut multiples =
            varying.clone().retaining(|_, factor| factor.div_mod(&unit).1.is_zero());
        let others = &varying - &multiples;
        let is_curved = others.terms().iter().any(|(monomial, _)| monomial.len() > 1);
        if is_curved
            && self.with_fuel(100_000, |terms| others.is_multiple_of(divisor, &mut terms.fuel))
                == Some(true)
        {
            multiples = varying;
        }
        let rest = dividend - &multiples;
        let of_rest = match rest.as_constant().and_then(|rest| fold(op, rest, divisor)) {
            Some(value) => value.into(),
            None => self.term(Operation::Operator(op), vec![rest, divisor.clone().into()])?,
        };
        let quotient = multiples.over(&divisor.abs());
        if op == Arithmetic::Remainder {
            return Ok(of_rest);
        }
        Ok(if divisor.sign().is_lt() { &of_rest - &quotient } else { &of_rest + &quotient })
    }

    fn bitwise(&mut self, op: Arithmetic, a: &Polynomial, b: &Polynomial) -> Budgeted<Polynomial> {
        let is_xor = op == Arithmetic::Xor;
        if a == b {
            return Ok(if is_xor { number(0) } else { a.clone() });
        }
        if b.is_zero() && op != Arithmetic::And {
            return Ok(a.clone());
        }
        for (one, other) in [(a, b), (b, a)] {
            if is_xor
                && let Some((Operation::Operator(Arithmetic::Xor), mut inner)) = self.as_term(one)
                && let Some(position) = inner.iter().position(|operand| operand == other)
            {
                return Ok(inner.swap_remove(1 - position));
            }
        }
        // In one order, so that `a & b` and `b & a` are one term.
        let mut operands = vec![a.clone(), b.clone()];
        let key = |value: &Polynomial| {
            (value.is_constant(), value.terms().to_vec(), value.constant().clone())
        };
        operands.sort_by_key(key);
        self.term(Operation::Operator(op), operands)
    }
}
