//! Proves that a value is 0 wherever some inequalities hold.
//!
//! It takes the tests in the value one by one, innermost first, and tries each outcome that the
//! inequalities leave possible. With no test left, the value must be the polynomial 0, or the
//! inequalities must keep it from being above 0 and below. The cases always cover everything, and
//! each fact is true in its case, so a proof is sound however they are chosen.

use std::collections::{BTreeSet, HashMap};

use super::terms::{Operation, Terms, number};
use crate::algebra::inequalities::{Guess, solve};
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::base::Int;
use crate::base::limits::with_stack_for;
use crate::syntax::Arithmetic;

/// After a case that cannot be proved, the search goes on until it has this many.
const MAX_GUESSES: usize = 16;
/// A polynomial that the facts leave no more values than this is tried at each of them.
const FEW_VALUES: i32 = 8;
const MAX_TRIED_BY_VALUE: usize = 3;

#[derive(Clone, Default)]
pub(crate) struct Facts {
    /// Each is 0 or more.
    inequalities: Vec<Polynomial>,
    /// Each is 0, and has been used to take a symbol out of the others.
    equations: Vec<Polynomial>,
    /// The symbols that were taken out, and the terms whose own facts have been added.
    used_up: BTreeSet<Symbol>,
    tried_by_value: usize,
}

pub(crate) struct Prover<'t, 'p> {
    terms: &'t mut Terms<'p>,
    /// A point in each case that could not be proved.
    pub guesses: Vec<Guess>,
}

impl Facts {
    /// With the fact that `row` is 0 or more.
    pub(crate) fn with(&self, row: Polynomial) -> Facts {
        let mut facts = self.clone();
        facts.inequalities.push(row);
        facts
    }

    /// With the fact that `row` is less than 0.
    pub(crate) fn with_negative(&self, row: &Polynomial) -> Facts {
        self.with((-row).plus(&-Int::ONE))
    }
}

impl<'t, 'p> Prover<'t, 'p> {
    pub(crate) fn new(terms: &'t mut Terms<'p>) -> Self {
        Prover { terms, guesses: Vec::new() }
    }

    pub(crate) fn proves_zero(&mut self, goal: &Polynomial, facts: &Facts) -> Budgeted<bool> {
        if goal.is_zero() || !self.may_hold(facts)? {
            return Ok(true);
        }
        with_stack_for(1, || {
            for symbol in self.terms.parts_of(goal)? {
                if let Some(cases) = self.cases(symbol, goal, facts)? {
                    return self.proves_all_zero(cases);
                }
            }
            self.proves_zero_without_tests(goal, facts)
        })
    }

    fn proves_all_zero(&mut self, cases: Vec<(Polynomial, Facts)>) -> Budgeted<bool> {
        let mut all = true;
        for (goal, facts) in cases {
            all &= (all || self.guesses.len() < MAX_GUESSES) && self.proves_zero(&goal, &facts)?;
        }
        Ok(all)
    }

    fn may_hold(&mut self, facts: &Facts) -> Budgeted<bool> {
        Ok(solve(&facts.inequalities, &mut self.terms.fuel)?.is_some())
    }

    /// The goal and the facts in each case of a term, if there is something to learn from it.
    fn cases(
        &mut self,
        symbol: Symbol,
        goal: &Polynomial,
        facts: &Facts,
    ) -> Budgeted<Option<Vec<(Polynomial, Facts)>>> {
        if let Some(definition) = self.terms.definition(symbol)? {
            return Ok(Some(vec![(self.terms.at(goal, symbol, &definition)?, facts.clone())]));
        }
        let term = self.terms[symbol].clone();
        let itself = Polynomial::symbol(symbol);
        let mut facts = facts.clone();
        let is_new = facts.used_up.insert(symbol);
        Ok(Some(match (term.operation, &*term.arguments) {
            (Operation::AtLeastZero | Operation::IsZero, [value]) => {
                let holds = self.terms.at(goal, symbol, &number(1))?;
                let fails = self.terms.at(goal, symbol, &number(0))?;
                let below = (fails.clone(), facts.with_negative(value));
                if term.operation == Operation::AtLeastZero {
                    vec![(holds, facts.with(value.clone())), below]
                } else {
                    vec![
                        self.given_zero(value, &holds, &facts)?,
                        (fails, facts.with_negative(&-value)),
                        below,
                    ]
                }
            }
            (Operation::Operator(Arithmetic::Divide), [dividend, divisor]) if is_new => {
                let remainder = dividend - &self.terms.times(&itself, divisor)?;
                let if_positive = |divisor: &Polynomial, remainder: &Polynomial| {
                    (
                        goal.clone(),
                        facts.with(remainder.clone()).with_negative(&(remainder - divisor)),
                    )
                };
                let positive = if_positive(divisor, &remainder);
                let negative = if_positive(&-divisor, &-&remainder);
                if !divisor.is_constant() {
                    let goal = self.terms.at(goal, symbol, &number(0))?;
                    vec![positive, negative, self.given_zero(divisor, &goal, &facts)?]
                } else if divisor.constant().sign().is_gt() {
                    vec![positive]
                } else {
                    vec![negative]
                }
            }
            (Operation::Len, [stack])
                if is_new
                    && matches!(self.terms.as_term(stack), Some((Operation::Input(_), _))) =>
            {
                vec![(goal.clone(), facts.with(itself))]
            }
            _ => return Ok(None),
        }))
    }

    /// The goal and the facts where `value` is 0. If that can be solved for a symbol, it is taken
    /// out.
    fn given_zero(
        &mut self,
        value: &Polynomial,
        goal: &Polynomial,
        facts: &Facts,
    ) -> Budgeted<(Polynomial, Facts)> {
        let Some((symbol, solution)) = solved_for_a_symbol(value, facts) else {
            return Ok((goal.clone(), facts.with(value.clone()).with(-value)));
        };
        let mut facts = facts.clone();
        let known = &mut HashMap::from([(symbol, solution)]);
        for row in &mut facts.inequalities {
            *row = self.terms.substitute(row, known)?;
        }
        facts.used_up.insert(symbol);
        facts.equations.push(value.clone());
        Ok((self.terms.substitute(goal, known)?, facts))
    }

    fn proves_zero_without_tests(&mut self, goal: &Polynomial, facts: &Facts) -> Budgeted<bool> {
        let mut doubtful = None;
        for side in [facts.with_negative(&-goal), facts.with_negative(goal)] {
            if doubtful.is_none() && self.may_hold(&side)? {
                doubtful = Some(side);
            }
        }
        let Some(Facts { mut inequalities, equations, .. }) = doubtful else { return Ok(true) };
        // A remainder has few values, and so has anything that two tests bound from both sides.
        for row in facts.inequalities.iter().filter(|_| facts.tried_by_value < MAX_TRIED_BY_VALUE) {
            if solved_for_a_symbol(row, facts).is_some()
                && !self.may_hold(&facts.with(row - &number(FEW_VALUES)))?
            {
                let facts = Facts { tried_by_value: facts.tried_by_value + 1, ..facts.clone() };
                let cases = (0..FEW_VALUES)
                    .map(|value| self.given_zero(&(row - &number(value)), goal, &facts));
                let cases = cases.collect::<Budgeted<_>>()?;
                return self.proves_all_zero(cases);
            }
        }
        inequalities.extend(equations.into_iter().flat_map(|equation| [-&equation, equation]));
        self.guesses.push(solve(&inequalities, &mut self.terms.fuel)?.unwrap_or_default());
        Ok(false)
    }
}

/// A symbol that `value` has only once, with a factor of 1 or -1, and what it is where `value` is
/// 0.
fn solved_for_a_symbol(value: &Polynomial, facts: &Facts) -> Option<(Symbol, Polynomial)> {
    value.terms().iter().find_map(|(monomial, factor)| {
        let &[symbol] = &monomial[..] else { return None };
        let is_alone = value.symbols().filter(|&other| other == symbol).count() == 1;
        if !is_alone || factor.abs() != *value.denominator() || facts.used_up.contains(&symbol) {
            return None;
        }
        let itself = Polynomial::symbol(symbol);
        Some((symbol, if factor.sign().is_gt() { &itself - value } else { &itself + value }))
    })
}
