//! Guards: the conditions under which other rounds do what the first one does.
//!
//! Every symbol stands for something that is 0 in the round about to run: the number of rounds
//! done, or how far a register has moved. So a polynomial's constant term is its value in that
//! first round. A guard is a polynomial that is 0 or more there, and it holds wherever it still is.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::algebra::{Polynomial, Symbol};
use crate::base::Int;
use crate::syntax::Comparison;

#[derive(Default)]
pub(super) struct Guards(pub Vec<Polynomial>);

impl Guards {
    /// Guards that `value` is 0 or more.
    pub(super) fn require(&mut self, value: Polynomial) {
        if !value.is_constant() && self.0.last() != Some(&value) {
            self.0.push(value);
        }
    }

    /// Guards that `value` stays what it is in the first round, and gives that.
    pub(super) fn concretize(&mut self, value: &Polynomial) -> Int {
        if !value.is_constant() {
            self.decide(Comparison::Equal, value.without_constant());
        }
        value.constant().clone()
    }

    pub(super) fn concretize_symbols(&mut self, symbols: impl Iterator<Item = Symbol>) {
        for symbol in symbols.collect::<BTreeSet<_>>() {
            self.concretize(&Polynomial::symbol(symbol));
        }
    }

    /// Compares `difference` with 0, and guards that the outcome stays the same.
    pub(super) fn decide(&mut self, comparison: Comparison, difference: Polynomial) -> bool {
        let sign = difference.constant().sign();
        let outcome = comparison.holds(sign);
        if difference.is_constant() {
            return outcome;
        }
        let agrees = |other| comparison.holds(other) == outcome;
        // It can go as far as 0 if 0 gives the same outcome, and past 0 if the far side does too.
        let margin = if agrees(Ordering::Equal) { Int::ZERO } else { -Int::ONE };
        let may_cross_to = |side| sign == side || agrees(Ordering::Equal) && agrees(side);
        if !may_cross_to(Ordering::Greater) {
            self.require((-&difference).plus(&margin));
        }
        if !may_cross_to(Ordering::Less) {
            self.require(difference.plus(&margin));
        }
        outcome
    }
}
