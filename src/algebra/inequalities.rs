//! Systems of inequalities over the integers, by Fourier-Motzkin elimination.
//!
//! Each monomial counts as an unknown of its own. That allows more solutions than there are, so
//! "no solution" is certain, while a solution is only a guess.

use std::collections::BTreeMap;

use super::polynomial::Monomial;
use super::{Budget, Budgeted, Polynomial};
use crate::base::Int;

/// With more than this, the elimination gives up.
const MAX_ROWS: usize = 400;

/// Values for some monomials. The others are 0.
pub(crate) type Guess = BTreeMap<Monomial, Int>;

/// `None` if no integers make all the `rows` 0 or more. Otherwise a guess at some that do, near 0.
pub(crate) fn solve(rows: &[Polynomial], budget: &mut impl Budget) -> Budgeted<Option<Guess>> {
    let mut rows: Vec<_> = rows.iter().map(Polynomial::tightened).collect();
    // A square is never negative.
    let monomials = rows.iter().flat_map(Polynomial::terms).map(|(monomial, _)| monomial);
    let squares: Vec<_> = monomials.filter(|monomial| is_square(monomial)).cloned().collect();
    rows.extend(squares.into_iter().map(|square| Polynomial::term(Int::ONE, square)));
    let mut eliminated = Vec::new();
    loop {
        budget.spend(rows.iter().map(|row| 4 * row.cost()).sum())?;
        if rows.iter().any(|row| row.is_constant() && row.constant().sign().is_lt()) {
            return Ok(None);
        }
        // Of rows that differ only in their constant, the lowest says the most.
        rows.sort_by(|a, b| (a.terms(), a.constant()).cmp(&(b.terms(), b.constant())));
        rows.dedup_by(|later, earlier| later.terms() == earlier.terms());
        let Some(unknown) = easiest_unknown(&rows).filter(|_| rows.len() <= MAX_ROWS) else {
            return Ok(Some(substitute_back(&eliminated)));
        };
        let bounds: Vec<_> =
            rows.extract_if(.., |row| !row.factor_of(&unknown).is_zero()).collect();
        let (lower, upper): (Vec<_>, Vec<_>) =
            bounds.iter().partition(|row| row.factor_of(&unknown).sign().is_gt());
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            let up = low.factor_of(&unknown);
            let down = -high.factor_of(&unknown);
            rows.push((&low.scaled(&down, budget)? + &high.scaled(up, budget)?).tightened());
        }
        eliminated.push((unknown, bounds));
    }
}

fn is_square(monomial: &Monomial) -> bool {
    monomial.chunk_by(PartialEq::eq).all(|power| power.len() % 2 == 0)
}

/// The unknown to eliminate next. Elimination is exact if all its factors on one side are 1 or -1,
/// so such an unknown is preferred, and then the one that makes the fewest new rows.
fn easiest_unknown(rows: &[Polynomial]) -> Option<Monomial> {
    #[derive(Default)]
    struct Side {
        rows: usize,
        has_large_factor: bool,
    }

    let mut bounds = BTreeMap::<_, [Side; 2]>::new();
    for (monomial, factor) in rows.iter().flat_map(Polynomial::terms) {
        let [lower, upper] = bounds.entry(monomial).or_default();
        let side = if factor.sign().is_lt() { upper } else { lower };
        side.rows += 1;
        side.has_large_factor |= factor.bits() > 1;
    }
    let easiest = bounds.into_iter().min_by_key(|(_, [lower, upper])| {
        let inexact_sides = u8::from(lower.has_large_factor) + u8::from(upper.has_large_factor);
        (inexact_sides, lower.rows * upper.rows)
    });
    easiest.map(|(monomial, _)| monomial.clone())
}

/// Gives each unknown, the last eliminated first, the value nearest to 0 that its bounds allow.
fn substitute_back(eliminated: &[(Monomial, Vec<Polynomial>)]) -> Guess {
    let mut guess = Guess::new();
    for (unknown, bounds) in eliminated.iter().rev() {
        let mut value = Int::ZERO;
        for row in bounds {
            let known = row
                .terms()
                .iter()
                .filter_map(|(monomial, factor)| Some(guess.get(monomial)? * factor));
            let rest = known.fold(row.constant().clone(), |sum, term| sum + term);
            let factor = row.factor_of(unknown);
            let bound = rest.div_mod(&factor.abs()).0;
            value = if factor.sign().is_gt() { value.max(-bound) } else { value.min(bound) };
        }
        guess.insert(unknown.clone(), value);
    }
    guess
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Unlimited;

    /// Each row is a·x + b·y + c >= 0.
    fn solution(rows: &[[i32; 3]]) -> Option<Vec<Int>> {
        let row = |&[a, b, c]: &[i32; 3]| {
            &Polynomial::line(c.into(), &a.into(), 0) + &Polynomial::line(Int::ZERO, &b.into(), 1)
        };
        let guess = solve(&rows.iter().map(row).collect::<Vec<_>>(), &mut Unlimited).unwrap();
        guess.map(|guess| guess.into_values().collect())
    }

    #[test]
    fn a_solution_in_fractions_is_none() {
        assert_eq!(solution(&[[2, 4, -1], [-2, -4, 1]]), None);
        assert_eq!(solution(&[[1, -1, -1], [-1, 1, 0]]), None);
    }

    #[test]
    fn the_guess_solves_equations() {
        let rows = [[1, 1, -103], [-1, -1, 103], [1, -1, -7], [-1, 1, 7]];
        assert_eq!(solution(&rows), Some(vec![55.into(), 48.into()]));
    }
}
