//! Evaluates terms at a guess. That only steers the prover, so it need not be right.

use std::collections::HashMap;

use super::operators::fold;
use super::terms::{Operation, Terms};
use crate::algebra::inequalities::Guess;
use crate::algebra::{Budget, Budgeted, Monomial, Polynomial, Symbol};
use crate::base::Int;
use crate::base::limits::with_stack_for;

pub(super) struct Model<'a> {
    guess: &'a Guess,
    values: HashMap<Symbol, Int>,
}

impl<'a> Model<'a> {
    pub(super) fn new(guess: &'a Guess) -> Self {
        Model { guess, values: HashMap::new() }
    }

    pub(super) fn value(&mut self, value: &Polynomial, terms: &mut Terms) -> Budgeted<Int> {
        terms.fuel.spend(value.cost())?;
        let mut sum = Int::ZERO;
        for (monomial, factor) in value.terms() {
            if let Some(guessed) = self.guess.get(monomial) {
                sum += &(factor * guessed);
                continue;
            }
            let mut product = Int::ONE;
            for &symbol in monomial {
                let factor = self.symbol(symbol, terms)?;
                product = terms.fuel.multiply(&product, &factor)?;
            }
            sum += &(factor * &product);
        }
        Ok(value.constant() + &sum.div_mod(value.denominator()).0)
    }

    fn symbol(&mut self, symbol: Symbol, terms: &mut Terms) -> Budgeted<Int> {
        let guessed = self.guess.get(&Monomial::from_slice(&[symbol]));
        if let Some(value) = guessed.or(self.values.get(&symbol)) {
            return Ok(value.clone());
        }
        let term = terms[symbol].clone();
        let arguments = term.arguments.iter().map(|x| with_stack_for(1, || self.value(x, terms)));
        let value = match (term.operation, &*arguments.collect::<Budgeted<Vec<_>>>()?) {
            (Operation::AtLeastZero, [a]) => u8::from(a.sign().is_ge()).into(),
            (Operation::IsZero, [a]) => u8::from(a.is_zero()).into(),
            (Operation::Abs, [a]) => a.abs(),
            (Operation::Min, [a, b]) => a.min(b).clone(),
            (Operation::Max, [a, b]) => a.max(b).clone(),
            (Operation::Operator(op), [a, b]) => fold(op, a, b).unwrap_or_default(),
            _ => Int::ZERO,
        };
        self.values.insert(symbol, value.clone());
        Ok(value)
    }
}
