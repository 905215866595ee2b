//! Closed forms for registers to which each round of a loop adds something.
//!
//! **Why it is exact.** Suppose that a round adds to x an amount that depends only on registers
//! whose values after k rounds are already known. Substituting those gives the amount p(k) that
//! round k adds, and x has moved by p(0) + ... + p(k - 1). Other registers can then be solved from
//! x in turn. The result F satisfies F(k + 1) = round(F(k)) as an identity, so it holds for
//! negative k too, where the loop runs the inverse of its body.

use super::{Budget, Budgeted, Polynomial, Symbol};

/// Each register's value after a number of rounds, where that is known.
pub(crate) type Solution = Vec<Option<Polynomial>>;

/// One round of a loop.
pub(crate) struct Recurrence<'a> {
    /// The symbol for each register before the round, in ascending order.
    pub before: &'a [Symbol],
    pub after: &'a [Polynomial],
    /// The symbol for the number of rounds done, in which solutions are written.
    pub count: Symbol,
}

/// The steps of the solver that depend on what symbols stand for. With a bare [`Budget`] they are
/// plain unknowns. In a proof, one may be a function of others.
pub(crate) trait Symbols {
    /// What `value` is after `round.count` rounds, if it depends only on `solved` registers.
    fn in_terms_of_count(
        &mut self,
        value: &Polynomial,
        round: &Recurrence,
        solved: &Solution,
    ) -> Budgeted<Option<Polynomial>>;

    /// p(0) + ... + p(count - 1), where p is `amount` as a function of `count`.
    fn sum(&mut self, amount: &Polynomial, count: Symbol) -> Budgeted<Option<Polynomial>>;
}

impl<B: Budget> Symbols for B {
    fn in_terms_of_count(
        &mut self,
        value: &Polynomial,
        round: &Recurrence,
        solved: &Solution,
    ) -> Budgeted<Option<Polynomial>> {
        self.spend(value.cost())?;
        let register = |x| round.before.binary_search(&x).ok().filter(|_| x != round.count);
        if value.symbols().filter_map(register).any(|x| solved[x].is_none()) {
            return Ok(None);
        }
        value.substitute(|symbol| solved[register(symbol)?].as_ref(), self).map(Some)
    }

    fn sum(&mut self, amount: &Polynomial, count: Symbol) -> Budgeted<Option<Polynomial>> {
        amount.summed(count, self).map(Some)
    }
}

impl Recurrence<'_> {
    /// Adds what it can to `solved`, for a loop whose registers start at `entry`.
    pub(crate) fn solve(
        &self,
        entry: &[Polynomial],
        mut solved: Solution,
        symbols: &mut impl Symbols,
    ) -> Budgeted<Solution> {
        let mut waiting: Vec<_> = (0..solved.len()).filter(|&x| solved[x].is_none()).collect();
        loop {
            let mut blocked = Vec::new();
            for &x in &waiting {
                let amount = &self.after[x] - &Polynomial::symbol(self.before[x]);
                match symbols.in_terms_of_count(&amount, self, &solved)? {
                    Some(amount) => {
                        solved[x] = symbols.sum(&amount, self.count)?.map(|sum| &sum + &entry[x]);
                    }
                    None => blocked.push(x),
                }
            }
            if blocked.len() == waiting.len() {
                return Ok(solved);
            }
            waiting = blocked;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Unlimited;
    use crate::base::Int;

    /// The registers after `rounds` rounds from 1 each. Register i is the symbol i.
    fn after(rounds: i32, round: &[Polynomial]) -> Vec<Option<Int>> {
        let before = &[0, 1, 2][..round.len()];
        let entry = vec![Int::ONE.into(); round.len()];
        let recurrence = Recurrence { before, after: round, count: 9 };
        let solved = recurrence.solve(&entry, vec![None; round.len()], &mut Unlimited).unwrap();
        let at = |sum: Polynomial| sum.at(9, &Int::from(rounds).into(), &mut Unlimited).unwrap();
        solved.into_iter().map(|sum| Some(at(sum?).constant().clone())).collect()
    }

    #[test]
    fn a_register_waits_for_those_that_feed_it_and_holds_for_either_sign() {
        let [x, y] = [0, 1].map(Polynomial::symbol);
        let round = [&x + &y, y.plus(&Int::ONE)];
        assert_eq!(after(100, &round), [Some(5051.into()), Some(101.into())]);
        assert_eq!(after(-3, &round), [Some(4.into()), Some((-2).into())]);
    }

    #[test]
    fn registers_that_feed_one_another_are_left_unsolved() {
        let [x, y, z] = [0, 1, 2].map(Polynomial::symbol);
        assert_eq!(after(5, &[&x + &y, x, z.plus(&2.into())]), [None, None, Some(11.into())]);
    }
}
