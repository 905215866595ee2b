//! What the solver of sums needs in order to work on terms, which may hold tests.

use std::collections::HashMap;

use super::terms::{Budgeted, Operation, Terms, number};
pub(super) use crate::algebra::sums::Solution;
use crate::algebra::sums::{Recurrence, Symbols};
use crate::algebra::{Polynomial, Symbol};
use crate::base::Int;
use crate::base::limits::with_stack_for;
use crate::syntax::Arithmetic;

const MAX_PERIOD: usize = 8;

impl Symbols for Terms<'_> {
    fn in_terms_of_count(
        &mut self,
        value: &Polynomial,
        round: &Recurrence,
        solved: &Solution,
    ) -> Budgeted<Option<Polynomial>> {
        let parts = self.parts_of(value)?;
        let used = round.before.iter().zip(solved).filter(|(symbol, _)| parts.contains(symbol));
        let known: Option<_> = used.map(|(&symbol, sum)| Some((symbol, sum.clone()?))).collect();
        known.map(|mut known| self.substitute(value, &mut known)).transpose()
    }

    fn sum(&mut self, amount: &Polynomial, count: Symbol) -> Budgeted<Option<Polynomial>> {
        let Some(total) = self.antidifference(amount, count)? else { return Ok(None) };
        Ok(Some(&total - &self.at(&total, count, &number(0))?))
    }
}

impl Terms<'_> {
    /// The registers after `count` rounds from `entry`, where a round takes `before` to `after`.
    pub(super) fn solve(
        &mut self,
        before: &[Symbol],
        after: &[Polynomial],
        entry: &[Polynomial],
        count: Symbol,
    ) -> Budgeted<Solution> {
        Recurrence { before, after, count }.solve(entry, vec![None; before.len()], self)
    }

    /// For the shortest period above 1 that solves every register: the state after `count` periods,
    /// and after each further round of the next.
    pub(super) fn solve_by_period(
        &mut self,
        before: &[Symbol],
        after: &[Polynomial],
        entry: &[Polynomial],
        count: Symbol,
    ) -> Budgeted<Option<Vec<Solution>>> {
        let next = |terms: &mut Self, state: &[Polynomial]| {
            let mut known: HashMap<_, _> =
                before.iter().copied().zip(state.iter().cloned()).collect();
            after
                .iter()
                .map(|value| terms.substitute(value, &mut known))
                .collect::<Budgeted<Vec<_>>>()
        };
        let mut after_period = after.to_vec();
        for period in 2..=MAX_PERIOD {
            after_period = next(self, &after_period)?;
            let mut states = vec![self.solve(before, &after_period, entry, count)?];
            if let Some(mut state) = states[0].iter().cloned().collect::<Option<Vec<_>>>() {
                for _ in 1..period {
                    state = next(self, &state)?;
                    states.push(state.iter().cloned().map(Some).collect());
                }
                return Ok(Some(states));
            }
        }
        Ok(None)
    }

    /// A G with G(k + 1) - G(k) = `amount` for every integer k.
    ///
    /// A test that is linear in k holds on one side of some m. If A is such a G from m on, and B is
    /// one below m, then A(max(k, m)) + B(min(k, m)) is one everywhere.
    fn antidifference(&mut self, amount: &Polynomial, k: Symbol) -> Budgeted<Option<Polynomial>> {
        let parts = self.parts_of(amount)?;
        let has_k = |symbol: &Symbol| {
            self[*symbol].arguments.iter().any(|argument| argument.degree_in(k) > 0)
        };
        let Some(symbol) = parts.into_iter().find(has_k) else {
            return Ok(Some(
                amount.summed(k, &mut self.fuel)?.without_powers_of(|symbol| self.is_test(symbol)),
            ));
        };
        let of = |terms: &mut Self, amount: &Polynomial| {
            with_stack_for(1, || terms.antidifference(amount, k))
        };
        // The terms that do not contain this test are summed on their own, without a cut at m.
        let mut affected = Vec::new();
        for other in amount.symbols() {
            if self.parts_of(&Polynomial::symbol(other))?.contains(&symbol) {
                affected.push(other);
            }
        }
        let others = amount
            .clone()
            .retaining(|monomial, _| !monomial.iter().any(|other| affected.contains(other)));
        if !others.is_zero() {
            let (Some(one), Some(other)) = (of(self, &(amount - &others))?, of(self, &others)?)
            else {
                return Ok(None);
            };
            return Ok(Some(&one + &other));
        }
        let operation = self[symbol].operation;
        let argument = self[symbol].arguments[0].clone();
        if operation != Operation::AtLeastZero {
            let definition = if operation == Operation::IsZero {
                Some(
                    &self.at_least_zero(&argument)?
                        - &self.at_least_zero(&argument.plus(&-Int::ONE))?,
                )
            } else {
                self.definition(symbol)?
            };
            let Some(definition) = definition else { return Ok(None) };
            let amount = self.at(amount, symbol, &definition)?;
            return of(self, &amount);
        }
        let start = argument.at(k, &number(0), &mut self.fuel)?;
        let Some(slope) = (&argument - &start).slope().cloned() else { return Ok(None) };
        let rises = slope.sign().is_gt();
        let quotient = self.operate(Arithmetic::Divide, &start, &slope.abs().into())?;
        let turn = if rises { -&quotient } else { quotient.plus(&Int::ONE) };
        let mut total = number(0);
        for (side, holds) in [(Operation::Max, rises), (Operation::Min, !rises)] {
            let amount = self.at(amount, symbol, &number(u8::from(holds)))?;
            let Some(part) = of(self, &amount)? else { return Ok(None) };
            let clamped = self.apply(side, vec![Polynomial::symbol(k), turn.clone()])?;
            total = &total + &self.at(&part, k, &clamped)?;
        }
        Ok(Some(total))
    }

    /// Whether some part of it may have no value in the language.
    pub(super) fn may_be_undefined(&mut self, value: &Polynomial) -> Budgeted<bool> {
        for symbol in self.parts_of(value)? {
            let term = self[symbol].clone();
            if !self.is_undefined(term.operation, &term.arguments)?.is_zero() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
