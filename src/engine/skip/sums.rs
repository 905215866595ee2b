//! Sums: registers to which each round adds a polynomial in the number of the round.
//!
//! **Why it is exact.** Suppose that a round adds to x a polynomial in registers whose values after
//! k rounds are already known as polynomials in k. Substituting gives the amount p(k) that round k
//! adds, and x has moved by p(0) + ... + p(k - 1). That sum is again a polynomial in k, so other
//! registers can be solved from x in turn.
//! The result F satisfies F(k + 1) = round(F(k)) as an identity of polynomials, so it
//! holds for negative k too, where the loop runs the inverse of its body.

use super::budget::{Attempt, Budget};
use super::summary::Round;
use crate::algebra::{Budget as _, Polynomial};

/// For each register, how far it has moved after `round.count` rounds, if that is a sum.
pub(super) fn solve(round: &Round, budget: &mut Budget) -> Attempt<Vec<Option<Polynomial>>> {
    let mut solved = round.known.clone();
    let added: Vec<_> = (round.first..)
        .zip(&round.moves)
        .map(|(own, moved)| moved - &Polynomial::symbol(own))
        .collect();
    let mut progress = true;
    while std::mem::take(&mut progress) {
        for (index, amount) in added.iter().enumerate() {
            budget.spend(amount.cost())?;
            if solved[index].is_none()
                && let Some(amount) = round.in_terms_of_count(amount, &solved, budget)?
            {
                solved[index] = Some(amount.summed(round.count, budget)?);
                progress = true;
            }
        }
    }
    Ok(solved)
}
