//! What follows from Newton's formula, which gives a polynomial by its values at 0, 1, 2 and so on.

use super::{Budget, Budgeted, Polynomial, Symbol};
use crate::base::limits::with_stack_for;
use crate::base::{Direction, Int};

impl Polynomial {
    /// p(0) + p(1) + ... + p(count - 1), where p is this polynomial in the symbol `count`. By
    /// Newton's formula that is Δ⁰p(0)·C(count, 1) + Δ¹p(0)·C(count, 2) + ...
    pub(crate) fn summed(&self, count: Symbol, budget: &mut impl Budget) -> Budgeted<Polynomial> {
        let values =
            (0..=self.degree_in(count)).map(|k| self.at(count, &Int::from(k).into(), budget));
        let mut row = values.collect::<Budgeted<Vec<_>>>()?;
        let mut differences = vec![Int::ZERO.into()];
        while let Some(first) = row.first() {
            differences.push(first.clone());
            row = row.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
        }
        Polynomial::from_differences(&differences, Direction::Forward, count, budget)
    }

    /// The polynomial in `x` that has these forward or backward differences at 0, of order 0, 1, 2
    /// and so on.
    pub(crate) fn from_differences(
        differences: &[Polynomial],
        direction: Direction,
        x: Symbol,
        budget: &mut impl Budget,
    ) -> Budgeted<Polynomial> {
        let (mut total, mut binomial) = (differences[0].clone(), Polynomial::from(Int::ONE));
        for (order, difference) in (0_i64..).zip(&differences[1..]) {
            let factor = Polynomial::symbol(x).plus(&(-order * direction.sign()).into());
            binomial = binomial.times(&factor, budget)?.over(&(order + 1).into());
            total = &total + &difference.times(&binomial, budget)?;
        }
        Ok(total)
    }

    /// Whether `divisor` divides it at every point, as 2 does k·(k + 1). By Newton's formula it is
    /// enough to try each symbol from 0 to its degree.
    pub(crate) fn is_multiple_of(&self, divisor: &Int, budget: &mut impl Budget) -> Budgeted<bool> {
        let Some(symbol) = self.symbols().next() else {
            return Ok(self.constant().div_mod(divisor).1.is_zero());
        };
        for value in (0..=self.degree_in(symbol)).rev() {
            let rest = self.at(symbol, &Int::from(value).into(), budget)?;
            if !with_stack_for(1, || rest.is_multiple_of(divisor, budget))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
