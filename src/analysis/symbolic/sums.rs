//! Closed forms for what rounds add up to.

use std::collections::HashMap;

use super::terms::{Budgeted, Operation, Terms, number};
use crate::algebra::{Polynomial, Symbol};
use crate::base::Int;
use crate::base::limits::with_stack_for;
use crate::syntax::Arithmetic;

const MAX_PERIOD: usize = 8;

/// A value for each register of a round, where one is known.
pub(super) type Solution = Vec<Option<Polynomial>>;

impl Terms<'_> {
    /// The registers after `count` rounds from `entry`, where a round takes `before` to `after`.
    pub(super) fn solve(
        &mut self,
        before: &[Symbol],
        after: &[Polynomial],
        entry: &[Polynomial],
        count: Symbol,
    ) -> Budgeted<Solution> {
        let mut solved = HashMap::new();
        let mut waiting: Vec<_> = (0..before.len()).collect();
        loop {
            let mut blocked = Vec::new();
            for &index in &waiting {
                let amount = &after[index] - &Polynomial::symbol(before[index]);
                let parts = self.parts_of(&amount)?;
                if before
                    .iter()
                    .any(|symbol| parts.contains(symbol) && !solved.contains_key(symbol))
                {
                    blocked.push(index);
                    continue;
                }
                let amount = self.substitute(&amount, &mut solved.clone())?;
                if let Some(total) = self.antidifference(&amount, count)? {
                    let at_start = self.at(&total, count, &number(0))?;
                    solved.insert(before[index], &entry[index] + &(&total - &at_start));
                }
            }
            if blocked.len() == waiting.len() {
                return Ok(before.iter().map(|symbol| solved.remove(symbol)).collect());
            }
            waiting = blocked;
        }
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
        let mut lap = after.to_vec();
        for period in 2..=MAX_PERIOD {
            lap = next(self, &lap)?;
            if let Some(first) =
                self.solve(before, &lap, entry, count)?.into_iter().collect::<Option<Vec<_>>>()
            {
                let mut phases = vec![first];
                for offset in 1..period {
                    phases.push(next(self, &phases[offset - 1])?);
                }
                return Ok(Some(
                    phases.into_iter().map(|state| state.into_iter().map(Some).collect()).collect(),
                ));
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
