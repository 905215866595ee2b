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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::skip::tests::{all_hold, polynomial};

    #[test]
    fn the_guards_of_a_test_hold_until_its_outcome_first_changes() {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        for comparison in [Less, AtMost, Equal, Unequal, AtLeast, Greater] {
            for start in -2..=2_i64 {
                let mut guards = Guards::default();
                let outcome = guards.decide(comparison, polynomial(&[start, 1]));
                for x in -5..=5 {
                    let mut on_the_way = (x.min(0)..=x.max(0)).map(|x| (start + x).cmp(&0));
                    let stays = on_the_way.all(|sign| comparison.holds(sign) == outcome);
                    assert_eq!(all_hold(&guards.0, &[x]), stays, "{comparison:?} {start} {x}");
                }
            }
        }
    }

    #[test]
    fn a_concretized_value_may_not_move() {
        let mut guards = Guards::default();
        assert_eq!(guards.concretize(&polynomial(&[7, -3, 1])), 7.into());
        let holding: Vec<_> = (-9..9).filter(|&x| all_hold(&guards.0, &[x])).collect();
        assert_eq!(holding, [0, 3]);
    }
}
