//! Polynomials with rational coefficients, whose values are integers at all integer points.
//!
//! Every symbol stands for something that is 0 in the round about to run: the number of rounds
//! done, or how far a register has moved. So the constant term is the value in that first round.

use std::ops::{Add, Neg, Sub};
use std::rc::Rc;

use super::budget::{Budget, Explored, hold};
use crate::engine::meter::cost_of;
use crate::int::Int;
use crate::limits::with_room;

/// An inner loop's symbols are higher than those of the loops around it.
pub(super) type Symbol = u32;

/// A product of symbols, sorted, with each as often as its power. Never empty.
pub(super) type Monomial = Rc<[Symbol]>;

/// Ticks for handling one term.
const TERM_COST: u64 = 24;

/// `first + (sum of terms) / denominator`, in lowest terms, so that equal ones are equal here.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::engine::fast) struct Polynomial {
    first: Int,
    /// Sorted, and none is zero.
    terms: Vec<(Monomial, Int)>,
    denominator: Int,
}

impl From<Int> for Polynomial {
    #[inline]
    fn from(first: Int) -> Polynomial {
        Polynomial { first, terms: Vec::new(), denominator: Int::ONE }
    }
}

impl Polynomial {
    pub(super) fn symbol(symbol: Symbol) -> Polynomial {
        Polynomial::line(Int::ZERO, &Int::ONE, &Rc::from([symbol]))
    }

    /// `first + slope * monomial`
    pub(super) fn line(first: Int, slope: &Int, monomial: &Monomial) -> Polynomial {
        let terms =
            if slope.is_zero() { Vec::new() } else { vec![(Rc::clone(monomial), slope.clone())] };
        Polynomial { first, terms, denominator: Int::ONE }
    }

    /// The value in the first round.
    pub(in crate::engine::fast) fn first(&self) -> &Int {
        &self.first
    }

    pub(super) fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    /// The terms, each still to be divided by the denominator.
    pub(super) fn terms(&self) -> &[(Monomial, Int)] {
        &self.terms
    }

    pub(super) fn denominator(&self) -> &Int {
        &self.denominator
    }

    /// The whole number by which it rises with its one symbol, if it is such a line.
    pub(super) fn slope(&self) -> Option<&Int> {
        match self.terms.as_slice() {
            [] => Some(&Int::ZERO),
            [(monomial, slope)] if monomial.len() == 1 && self.denominator == Int::ONE => {
                Some(slope)
            }
            _ => None,
        }
    }

    pub(super) fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.terms.iter().flat_map(|(monomial, _)| monomial.iter().copied())
    }

    pub(super) fn degree_in(&self, symbol: Symbol) -> usize {
        let power = |monomial: &Monomial| monomial.iter().filter(|&&other| other == symbol).count();
        self.terms.iter().map(|(monomial, _)| power(monomial)).max().unwrap_or(0)
    }

    /// The ticks that it takes to copy it.
    pub(super) fn cost(&self) -> u64 {
        self.terms.iter().map(|(_, factor)| TERM_COST + cost_of(factor)).sum::<u64>()
            + cost_of(&self.first)
    }

    pub(super) fn plus(mut self, constant: &Int) -> Polynomial {
        self.first += constant;
        self
    }

    /// With only the terms that `keep` accepts, and the constant.
    pub(super) fn retaining(mut self, mut keep: impl FnMut(&[Symbol], &Int) -> bool) -> Polynomial {
        self.terms.retain(|(monomial, factor)| keep(monomial, factor));
        self.in_lowest_terms()
    }

    /// Divides by a positive number that divides the constant term.
    pub(super) fn over(mut self, divisor: &Int) -> Polynomial {
        if *divisor != Int::ONE {
            self.first = self.first.div_mod(divisor).0;
            self.denominator = &self.denominator * divisor;
        }
        self.in_lowest_terms()
    }

    pub(super) fn times(&self, other: &Polynomial, budget: &mut Budget) -> Explored<Polynomial> {
        hold(self.terms.len().saturating_mul(other.terms.len()))?;
        let mut terms = Vec::new();
        for (one, another) in [(self, other), (other, self)] {
            if !another.first.is_zero() && !one.is_constant() {
                let scale = &another.first * &another.denominator;
                for (monomial, factor) in &one.terms {
                    terms.push((Rc::clone(monomial), budget.multiply(factor, &scale)?));
                }
            }
        }
        for (left, a) in &self.terms {
            for (right, b) in &other.terms {
                budget.spend(2 * TERM_COST + (left.len() + right.len()) as u64)?;
                let mut symbols = [&left[..], &right[..]].concat();
                symbols.sort_unstable();
                terms.push((symbols.into(), budget.multiply(a, b)?));
            }
        }
        let first = budget.multiply(&self.first, &other.first)?;
        Ok(Polynomial::collect(first, terms, &self.denominator * &other.denominator))
    }

    pub(super) fn scaled(&self, factor: &Int, budget: &mut Budget) -> Explored<Polynomial> {
        self.times(&factor.clone().into(), budget)
    }

    /// With each symbol for which `value_of` has a value replaced by it.
    pub(super) fn substitute<'v>(
        &self,
        value_of: impl Fn(Symbol) -> Option<&'v Polynomial>,
        budget: &mut Budget,
    ) -> Explored<Polynomial> {
        let mut total = Polynomial::from(Int::ZERO);
        for (monomial, factor) in &self.terms {
            let kept: Monomial =
                monomial.iter().copied().filter(|&symbol| value_of(symbol).is_none()).collect();
            let mut term = if kept.is_empty() {
                factor.clone().into()
            } else {
                Polynomial::line(Int::ZERO, factor, &kept)
            };
            for value in monomial.iter().filter_map(|&symbol| value_of(symbol)) {
                term = term.times(value, budget)?;
            }
            total = &total + &term;
            budget.spend(TERM_COST + total.cost())?;
        }
        Ok(total.over(&self.denominator).plus(&self.first))
    }

    pub(super) fn at(
        &self,
        symbol: Symbol,
        value: &Polynomial,
        budget: &mut Budget,
    ) -> Explored<Polynomial> {
        self.substitute(|other| (other == symbol).then_some(value), budget)
    }

    /// Whether `divisor` divides it at every point, as 2 does k·(k + 1). By Newton's formula it is
    /// enough to try each symbol from 0 to its degree.
    pub(super) fn is_multiple_of(&self, divisor: &Int, budget: &mut Budget) -> Explored<bool> {
        let Some(symbol) = self.symbols().next() else {
            return Ok(self.first.div_mod(divisor).1.is_zero());
        };
        for value in (0..=self.degree_in(symbol)).rev() {
            if !with_room(|| {
                self.at(symbol, &Int::from(value).into(), budget)?.is_multiple_of(divisor, budget)
            })? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sorts the terms, and joins those of one monomial.
    fn collect(first: Int, mut terms: Vec<(Monomial, Int)>, denominator: Int) -> Polynomial {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, earlier| {
            let is_like = later.0 == earlier.0;
            if is_like {
                earlier.1 += &later.1;
            }
            is_like
        });
        terms.retain(|(_, factor)| !factor.is_zero());
        Polynomial { first, terms, denominator }.in_lowest_terms()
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
        let first = &self.first + &(sign * &other.first);
        if other.is_constant() {
            return Polynomial {
                first,
                terms: self.terms.clone(),
                denominator: self.denominator.clone(),
            };
        }
        let scaled = [(self, other.denominator.clone()), (other, sign * &self.denominator)];
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        for (part, scale) in &scaled {
            terms.extend(
                part.terms.iter().map(|(monomial, factor)| (Rc::clone(monomial), factor * scale)),
            );
        }
        Polynomial::collect(first, terms, &self.denominator * &other.denominator)
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: &Polynomial) -> Polynomial {
        self.combine(&Int::ONE, other)
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: &Polynomial) -> Polynomial {
        self.combine(&(-1).into(), other)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        &Polynomial::from(Int::ZERO) - self
    }
}
