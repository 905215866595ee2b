//! Polynomials with rational coefficients, whose values are integers at all integer points.
//!
//! So the constant term, which is the value where every symbol is 0, is an integer.

use std::borrow::Borrow;
use std::ops;

use smallvec::{SmallVec, smallvec};

use super::{Budget, Budgeted, check_count};
use crate::base::Int;

pub(crate) type Symbol = u32;

/// A product of symbols, sorted, with each as often as its power. Never empty.
pub(crate) type Monomial = SmallVec<[Symbol; 4]>;

/// Ticks for handling one term.
const TERM_COST: u64 = 24;
/// Ticks for keeping a polynomial in a list, apart from its terms.
const SLOT_COST: u64 = 16;

/// `constant + (sum of terms) / denominator`. It is kept in lowest terms, so the derived equality
/// is right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial {
    constant: Int,
    /// Sorted, and none is zero.
    terms: Vec<(Monomial, Int)>,
    denominator: Int,
}

impl From<Int> for Polynomial {
    #[inline]
    fn from(constant: Int) -> Polynomial {
        Polynomial { constant, terms: Vec::new(), denominator: Int::ONE }
    }
}

impl Polynomial {
    pub(crate) fn symbol(symbol: Symbol) -> Polynomial {
        Polynomial::line(Int::ZERO, &Int::ONE, symbol)
    }

    /// `constant + slope * symbol`
    pub(crate) fn line(constant: Int, slope: &Int, symbol: Symbol) -> Polynomial {
        Polynomial { constant, ..Polynomial::term(slope.clone(), smallvec![symbol]) }
    }

    /// `factor * monomial`, where the monomial may be empty.
    pub(crate) fn term(factor: Int, monomial: Monomial) -> Polynomial {
        if factor.is_zero() || monomial.is_empty() {
            return factor.into();
        }
        Polynomial { constant: Int::ZERO, terms: vec![(monomial, factor)], denominator: Int::ONE }
    }

    /// The constant term.
    pub(crate) fn constant(&self) -> &Int {
        &self.constant
    }

    pub(crate) fn without_constant(&self) -> Polynomial {
        Polynomial { constant: Int::ZERO, ..self.clone() }
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub(crate) fn as_constant(&self) -> Option<&Int> {
        self.is_constant().then_some(&self.constant)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.is_constant() && self.constant.is_zero()
    }

    /// The terms, each still to be divided by the denominator.
    pub(crate) fn terms(&self) -> &[(Monomial, Int)] {
        &self.terms
    }

    pub(crate) fn denominator(&self) -> &Int {
        &self.denominator
    }

    /// The factor of a monomial, still to be divided by the denominator.
    pub(crate) fn factor_of(&self, monomial: &[Symbol]) -> &Int {
        let position = self.terms.binary_search_by(|(other, _)| other.as_slice().cmp(monomial));
        position.map_or(&Int::ZERO, |position| &self.terms[position].1)
    }

    /// The symbol, if the polynomial is just one symbol.
    pub(crate) fn as_symbol(&self) -> Option<Symbol> {
        self.symbols().next().filter(|_| self.constant.is_zero() && self.slope() == Some(&Int::ONE))
    }

    /// Simplifies the inequality `self >= 0`: the result has the smallest whole factors, and is 0
    /// or more at exactly the same integer points.
    pub(crate) fn tightened(&self) -> Polynomial {
        let Some(common) =
            self.terms.iter().map(|(_, factor)| factor.abs()).reduce(|a, b| a.gcd(&b))
        else {
            return self.clone();
        };
        let terms = self
            .terms
            .iter()
            .map(|(monomial, factor)| (monomial.clone(), factor.div_mod(&common).0));
        let constant = (&self.constant * &self.denominator).div_mod(&common).0;
        Polynomial { constant, terms: terms.collect(), denominator: Int::ONE }
    }

    /// Replaces x², x³ and so on with x, for each symbol x that is only ever 0 or 1.
    pub(crate) fn without_powers_of(mut self, is_boolean: impl Fn(Symbol) -> bool) -> Polynomial {
        for (monomial, _) in &mut self.terms {
            monomial.dedup_by(|a, b| a == b && is_boolean(*a));
        }
        Polynomial::collect(self.constant, self.terms, self.denominator)
    }

    /// m, if the polynomial is c + m·x for one symbol x and a whole number m.
    pub(crate) fn slope(&self) -> Option<&Int> {
        match self.terms.as_slice() {
            [] => Some(&Int::ZERO),
            [(monomial, slope)] if monomial.len() == 1 && self.denominator == Int::ONE => {
                Some(slope)
            }
            _ => None,
        }
    }

    pub(crate) fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.terms.iter().flat_map(|(monomial, _)| monomial.iter().copied())
    }

    pub(crate) fn degree_in(&self, symbol: Symbol) -> usize {
        let power = |monomial: &Monomial| monomial.iter().filter(|&&other| other == symbol).count();
        self.terms.iter().map(|(monomial, _)| power(monomial)).max().unwrap_or(0)
    }

    /// The ticks that it takes to copy it.
    pub(crate) fn cost(&self) -> u64 {
        self.terms.iter().map(|(_, factor)| TERM_COST + factor.cost()).sum::<u64>()
            + self.constant.cost()
    }

    #[inline]
    pub(crate) fn copy(&self, budget: &mut impl Budget) -> Budgeted<Polynomial> {
        budget.spend(self.cost()).map(|()| self.clone())
    }

    pub(crate) fn copy_all(
        values: impl IntoIterator<Item: Borrow<Polynomial>>,
        budget: &mut impl Budget,
    ) -> Budgeted<Vec<Polynomial>> {
        let copies = values.into_iter();
        copies
            .map(|value| budget.spend(SLOT_COST).and_then(|()| value.borrow().copy(budget)))
            .collect()
    }

    /// Like `+`, which charges nothing and so suits only operands that have just been paid for.
    pub(crate) fn add(&self, other: &Polynomial, budget: &mut impl Budget) -> Budgeted<Polynomial> {
        budget.spend(self.cost().max(other.cost())).map(|()| self + other)
    }

    pub(crate) fn subtract(
        &self,
        other: &Polynomial,
        budget: &mut impl Budget,
    ) -> Budgeted<Polynomial> {
        budget.spend(self.cost().max(other.cost())).map(|()| self - other)
    }

    pub(crate) fn plus(mut self, amount: &Int) -> Polynomial {
        self.constant += amount;
        self
    }

    /// Keeps the constant, and the terms that `keep` accepts.
    pub(crate) fn retaining(mut self, mut keep: impl FnMut(&[Symbol], &Int) -> bool) -> Polynomial {
        self.terms.retain(|(monomial, factor)| keep(monomial, factor));
        self.in_lowest_terms()
    }

    /// Divides by a positive number that divides the constant term.
    pub(crate) fn over(mut self, divisor: &Int) -> Polynomial {
        if *divisor != Int::ONE {
            self.constant = self.constant.div_mod(divisor).0;
            self.denominator = &self.denominator * divisor;
        }
        self.in_lowest_terms()
    }

    pub(crate) fn times(
        &self,
        other: &Polynomial,
        budget: &mut impl Budget,
    ) -> Budgeted<Polynomial> {
        check_count(self.terms.len().saturating_mul(other.terms.len()))?;
        let mut terms = Vec::new();
        for (one, another) in [(self, other), (other, self)] {
            if !another.constant.is_zero() && !one.is_constant() {
                let scale = &another.constant * &another.denominator;
                for (monomial, factor) in &one.terms {
                    terms.push((monomial.clone(), budget.multiply(factor, &scale)?));
                }
            }
        }
        for (left, a) in &self.terms {
            for (right, b) in &other.terms {
                budget.spend(2 * TERM_COST + (left.len() + right.len()) as u64)?;
                let mut symbols: Monomial = left.iter().chain(right).copied().collect();
                symbols.sort_unstable();
                terms.push((symbols, budget.multiply(a, b)?));
            }
        }
        let constant = budget.multiply(&self.constant, &other.constant)?;
        Ok(Polynomial::collect(constant, terms, &self.denominator * &other.denominator))
    }

    pub(crate) fn scaled(&self, factor: &Int, budget: &mut impl Budget) -> Budgeted<Polynomial> {
        self.times(&factor.clone().into(), budget)
    }

    /// Replaces each symbol for which `value_of` has a value.
    pub(crate) fn substitute<'v>(
        &self,
        value_of: impl Fn(Symbol) -> Option<&'v Polynomial>,
        budget: &mut impl Budget,
    ) -> Budgeted<Polynomial> {
        let mut total = Polynomial::from(Int::ZERO);
        for (monomial, factor) in &self.terms {
            let kept: Monomial =
                monomial.iter().copied().filter(|&symbol| value_of(symbol).is_none()).collect();
            let mut term = Polynomial::term(factor.clone(), kept);
            for value in monomial.iter().filter_map(|&symbol| value_of(symbol)) {
                term = term.times(value, budget)?;
            }
            budget.spend(TERM_COST)?;
            total = total.add(&term, budget)?;
        }
        Ok(total.over(&self.denominator).plus(&self.constant))
    }

    pub(crate) fn at(
        &self,
        symbol: Symbol,
        value: &Polynomial,
        budget: &mut impl Budget,
    ) -> Budgeted<Polynomial> {
        self.substitute(|other| (other == symbol).then_some(value), budget)
    }

    /// The value when `symbol` is one higher.
    pub(crate) fn at_next(&self, symbol: Symbol, budget: &mut impl Budget) -> Budgeted<Polynomial> {
        self.at(symbol, &Polynomial::symbol(symbol).plus(&Int::ONE), budget)
    }

    /// Sorts the terms, and joins those of one monomial.
    fn collect(constant: Int, mut terms: Vec<(Monomial, Int)>, denominator: Int) -> Polynomial {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, earlier| {
            let is_like = later.0 == earlier.0;
            if is_like {
                earlier.1 += &later.1;
            }
            is_like
        });
        terms.retain(|(_, factor)| !factor.is_zero());
        Polynomial { constant, terms, denominator }.in_lowest_terms()
    }

    #[inline]
    fn in_lowest_terms(mut self) -> Polynomial {
        if self.denominator != Int::ONE {
            let common = self
                .terms
                .iter()
                .fold(self.denominator.clone(), |common, (_, factor)| common.gcd(factor));
            for factor in
                self.terms.iter_mut().map(|(_, factor)| factor).chain([&mut self.denominator])
            {
                *factor = factor.div_mod(&common).0;
            }
        }
        self
    }

    /// `self + sign * other`
    fn combine(&self, sign: &Int, other: &Polynomial) -> Polynomial {
        let constant = &self.constant + &(sign * &other.constant);
        if other.is_constant() {
            return Polynomial {
                constant,
                terms: self.terms.clone(),
                denominator: self.denominator.clone(),
            };
        }
        let scaled = [(self, other.denominator.clone()), (other, sign * &self.denominator)];
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        for (part, scale) in &scaled {
            terms.extend(
                part.terms.iter().map(|(monomial, factor)| (monomial.clone(), factor * scale)),
            );
        }
        Polynomial::collect(constant, terms, &self.denominator * &other.denominator)
    }
}

impl ops::Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: &Polynomial) -> Polynomial {
        self.combine(&Int::ONE, other)
    }
}

impl ops::Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: &Polynomial) -> Polynomial {
        self.combine(&(-1).into(), other)
    }
}

impl ops::Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        &Polynomial::from(Int::ZERO) - self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Unlimited;

    fn x_plus(constant: i32) -> Polynomial {
        Polynomial::symbol(0).plus(&constant.into())
    }

    fn product(a: &Polynomial, b: &Polynomial) -> Polynomial {
        a.times(b, &mut Unlimited).unwrap()
    }

    #[test]
    fn equal_polynomials_are_equal_however_they_were_made() {
        let square = product(&x_plus(0), &x_plus(0));
        assert_eq!(product(&x_plus(1), &x_plus(-1)), square.clone().plus(&(-1).into()));
        assert_eq!((&square + &square).over(&2.into()), square);
        assert_eq!(&square - &square, Int::ZERO.into());
    }

    #[test]
    fn a_fraction_takes_whole_values() {
        let triangle = product(&x_plus(0), &x_plus(1)).over(&2.into());
        let at_100 = triangle.at(0, &Int::from(100).into(), &mut Unlimited);
        assert_eq!(at_100, Ok(Int::from(5050).into()));
    }

    #[test]
    fn divisibility_is_of_the_values_and_not_of_the_coefficients() {
        let three_in_a_row = product(&product(&x_plus(0), &x_plus(1)), &x_plus(2));
        let divides = |divisor: i32| three_in_a_row.is_multiple_of(&divisor.into(), &mut Unlimited);
        assert_eq!([divides(6), divides(4)], [Ok(true), Ok(false)]);
    }
}
