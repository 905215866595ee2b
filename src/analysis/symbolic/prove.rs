//! Proves that a value is 0 wherever some inequalities hold.
//!
//! It takes the tests in the value one by one, innermost first, and tries each outcome that the
//! inequalities leave possible. With no test left, the value must be the polynomial 0, or the
//! inequalities must keep it from being above 0 and below. The cases always cover everything, and
//! each fact is true in its case, so a proof is sound however they are chosen.
//!
//! Conditions that are assumed are split in the same way, but only when that is needed: if they force
//! a test, or if they rule out the point at which the value seems not to be 0.

use std::collections::{BTreeSet, HashMap};

use super::model::Model;
use super::terms::{Operation, Terms, not, number};
use crate::algebra::inequalities::{Guess, solve};
use crate::algebra::{Budget, Budgeted, Polynomial, Symbol};
use crate::base::Int;
use crate::base::limits::with_stack_for;
use crate::syntax::Arithmetic;

/// After a case that cannot be proved, the search goes on until it has this many.
const MAX_GUESSES: usize = 16;
/// A polynomial that the facts leave no more values than this is tried at each of them.
const FEW_VALUES: i32 = 8;
const MAX_TRIED_BY_VALUE: usize = 3;
/// A power is written with a lower one, if one that is at most this much lower has been met.
const MAX_EXPONENT_GAP: i32 = 4;

#[derive(Clone, Default)]
pub(crate) struct Facts {
    /// Each is 0 or more.
    inequalities: Vec<Polynomial>,
    /// Each is 0, and has been used to take a symbol out of the others.
    equations: Vec<Polynomial>,
    /// Each is 1.
    conditions: Vec<Polynomial>,
    /// The symbols that were taken out, and the terms whose own facts have been added.
    used_up: BTreeSet<Symbol>,
    tried_by_value: usize,
}

pub(crate) struct Prover<'t, 'p> {
    terms: &'t mut Terms<'p>,
    /// A point in each case that could not be proved.
    pub guesses: Vec<Guess>,
    /// Whether it also multiplies inequalities, and stops at the first case that it cannot prove.
    is_thorough: bool,
}

impl Facts {
    /// With the fact that `row` is 0 or more.
    pub(crate) fn with(&self, row: Polynomial) -> Facts {
        let mut facts = self.clone();
        facts.inequalities.push(row);
        facts
    }

    /// Adds the facts that these rows are 0 or more.
    pub(crate) fn extend(&mut self, rows: impl IntoIterator<Item = Polynomial>) {
        self.inequalities.extend(rows);
    }

    pub(super) fn assuming(&self, conditions: impl IntoIterator<Item = Polynomial>) -> Facts {
        let mut facts = self.clone();
        facts.conditions.extend(conditions.into_iter().filter(|condition| *condition != number(1)));
        facts
    }

    /// With the fact that `row` is less than 0.
    pub(crate) fn with_negative(&self, row: &Polynomial) -> Facts {
        self.with((-row).plus(&-Int::ONE))
    }
}

impl<'t, 'p> Prover<'t, 'p> {
    pub(crate) fn new(terms: &'t mut Terms<'p>) -> Self {
        Prover { terms, guesses: Vec::new(), is_thorough: false }
    }

    /// For the proofs that induction needs, whose failures suggest no inputs.
    pub(super) fn thorough(terms: &'t mut Terms<'p>) -> Self {
        Prover { is_thorough: true, ..Prover::new(terms) }
    }

    pub(crate) fn proves_zero(&mut self, goal: &Polynomial, facts: &Facts) -> Budgeted<bool> {
        if goal.is_zero()
            || facts.conditions.iter().any(Polynomial::is_zero)
            || !self.may_hold(facts)?
        {
            return Ok(true);
        }
        with_stack_for(1, || {
            let forced = self.forced_test(facts)?.map(Polynomial::symbol);
            match self.split(forced.as_ref().unwrap_or(goal), goal, facts)? {
                Some(is_proved) => Ok(is_proved),
                None => self.proves_zero_without_tests(goal, facts),
            }
        })
    }

    /// Goes through the cases of the innermost term of `value` that has any.
    fn split(
        &mut self,
        value: &Polynomial,
        goal: &Polynomial,
        facts: &Facts,
    ) -> Budgeted<Option<bool>> {
        for symbol in self.terms.parts_of(value)? {
            if let Some(cases) = self.cases(symbol, goal, facts)? {
                return self.proves_all_zero(cases).map(Some);
            }
        }
        Ok(None)
    }

    /// A test of plain values that some condition leaves only one case of.
    fn forced_test(&mut self, facts: &Facts) -> Budgeted<Option<Symbol>> {
        use Operation::{AtLeastZero, Call, Input, Len, Loop, Proc, Variable};
        for condition in &facts.conditions {
            self.terms.fuel.spend(condition.cost())?;
            let Some((monomial, _)) = condition.terms().first() else { continue };
            for &test in monomial.iter().filter(|&&symbol| self.terms.is_test(symbol)) {
                let must_hold = condition.constant().is_zero()
                    && condition.terms().iter().all(|(monomial, _)| monomial.contains(&test));
                let must_fail = *condition == not(&Polynomial::symbol(test))
                    && self.terms[test].operation == AtLeastZero;
                let is_plain = |symbol: Symbol| {
                    matches!(
                        self.terms[symbol].operation,
                        Input(_) | Variable(..) | Loop(..) | Proc(..) | Call(..) | Len
                    )
                };
                if (must_hold || must_fail) && self.terms[test].arguments[0].symbols().all(is_plain)
                {
                    return Ok(Some(test));
                }
            }
        }
        Ok(None)
    }

    fn proves_all_zero(&mut self, cases: Vec<(Polynomial, Facts)>) -> Budgeted<bool> {
        let mut all = true;
        for (goal, facts) in cases {
            let goes_on = all || !self.is_thorough && self.guesses.len() < MAX_GUESSES;
            all &= goes_on && self.proves_zero(&goal, &facts)?;
        }
        Ok(all)
    }

    /// The goal and the conditions, with `value` in place of a term that is equal to it.
    fn replaced(
        &mut self,
        symbol: Symbol,
        value: Polynomial,
        goal: &Polynomial,
        facts: &Facts,
    ) -> Budgeted<(Polynomial, Facts)> {
        let known = &mut HashMap::from([(symbol, value)]);
        let mut facts = facts.clone();
        for condition in &mut facts.conditions {
            *condition = self.terms.substitute(condition, known)?;
        }
        facts.conditions.retain(|condition| *condition != number(1));
        Ok((self.terms.substitute(goal, known)?, facts))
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
            return Ok(Some(vec![self.replaced(symbol, definition, goal, facts)?]));
        }
        let term = self.terms[symbol].clone();
        let itself = Polynomial::symbol(symbol);
        let mut facts = facts.clone();
        let is_new = facts.used_up.insert(symbol);
        Ok(Some(match (term.operation, &*term.arguments) {
            (Operation::AtLeastZero | Operation::IsZero, [value]) => {
                let (holds, if_it_holds) = self.replaced(symbol, number(1), goal, &facts)?;
                let (fails, if_it_fails) = self.replaced(symbol, number(0), goal, &facts)?;
                let below = (fails.clone(), if_it_fails.with_negative(value));
                if term.operation == Operation::AtLeastZero {
                    vec![(holds, if_it_holds.with(value.clone())), below]
                } else {
                    vec![
                        self.given_zero(value, &holds, &if_it_holds)?,
                        (fails, if_it_fails.with_negative(&-value)),
                        below,
                    ]
                }
            }
            (Operation::Operator(Arithmetic::ShiftLeft), [value, count]) if self.is_thorough => {
                let power = self.terms.operate(Arithmetic::Power, &number(2), count)?;
                let product = self.terms.times(value, &power)?;
                vec![self.replaced(symbol, product, goal, &facts)?]
            }
            (Operation::Operator(Arithmetic::Power), [base, exponent])
                if is_new && self.is_thorough =>
            {
                self.cases_of_power(symbol, (base, exponent), goal, &facts)?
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
                    let (goal, facts) = self.replaced(symbol, number(0), goal, &facts)?;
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

    /// b^e is b * b^(e - 1) for an e above 0, and is 1 for 0. It is above 0 if b is.
    fn cases_of_power(
        &mut self,
        symbol: Symbol,
        (base, exponent): (&Polynomial, &Polynomial),
        goal: &Polynomial,
        facts: &Facts,
    ) -> Budgeted<Vec<(Polynomial, Facts)>> {
        let lower = |gap| vec![base.clone(), exponent - &number(gap)];
        let power = Operation::Operator(Arithmetic::Power);
        let mut above = (goal.clone(), facts.with_negative(&-exponent));
        if (1..=MAX_EXPONENT_GAP).any(|gap| self.terms.has(power, lower(gap))) {
            let lower = self.terms.apply(power, lower(1))?;
            let product = self.terms.times(base, &lower)?;
            let gap = &Polynomial::symbol(symbol) - &product;
            above = self.replaced(symbol, product, goal, &above.1.with(-&gap).with(gap))?;
        }
        if base.as_constant().is_some_and(|base| base.sign().is_gt()) {
            above.1 = above.1.with_negative(&-&Polynomial::symbol(symbol));
        }
        let (goal_at_0, facts_at_0) = self.replaced(symbol, number(1), goal, facts)?;
        let at_0 = self.given_zero(exponent, &goal_at_0, &facts_at_0)?;
        Ok(vec![above, at_0, (goal.clone(), facts.with_negative(exponent))])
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
        for row in facts.inequalities.iter_mut().chain(&mut facts.conditions) {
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
        if self.is_thorough {
            let products = self.products(&inequalities, &facts.inequalities)?;
            if !products.is_empty() {
                let mut more = facts.clone();
                more.extend(products);
                if !self.may_hold(&more.with_negative(goal))?
                    && !self.may_hold(&more.with_negative(&-goal))?
                {
                    return Ok(true);
                }
            }
            let guess = solve(&inequalities, &mut self.terms.fuel)?.unwrap_or_default();
            let mut model = Model::new(&guess);
            for condition in &facts.conditions {
                if model.value(condition, self.terms)?.is_zero()
                    && let Some(is_proved) = self.split(condition, goal, facts)?
                {
                    return Ok(is_proved);
                }
            }
        }
        // A remainder has few values, and so has anything that two tests bound from both sides.
        for row in &facts.inequalities {
            if facts.tried_by_value < MAX_TRIED_BY_VALUE
                && solved_for_a_symbol(row, facts).is_some()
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

    /// The products of two linear `rows`, where those have no monomial that `system` lacks.
    fn products(
        &mut self,
        system: &[Polynomial],
        rows: &[Polynomial],
    ) -> Budgeted<Vec<Polynomial>> {
        let monomials: BTreeSet<_> =
            system.iter().flat_map(Polynomial::terms).map(|(x, _)| x).collect();
        if monomials.iter().all(|x| x.len() <= 1) {
            return Ok(Vec::new());
        }
        let is_linear =
            |row: &&Polynomial| !row.is_constant() && row.terms().iter().all(|(x, _)| x.len() == 1);
        let linear: Vec<_> = rows.iter().filter(is_linear).collect();
        let mut products = Vec::new();
        for (position, a) in linear.iter().enumerate() {
            for b in &linear[..=position] {
                let product = a.times(b, &mut self.terms.fuel)?;
                if product.terms().iter().all(|(x, _)| monomials.contains(x))
                    && !products.contains(&product)
                {
                    products.push(product);
                }
            }
        }
        Ok(products)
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
