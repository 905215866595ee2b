//! The arithmetic operators on polynomials.
//!
//! An operation that is not polynomial concretizes its operands: it guards that they stay what they
//! are in the first round, and uses those values.

use super::budget::{Attempt, Budget, Obstacle};
use super::guards::Guards;
use crate::algebra::{Budget as _, Polynomial};
use crate::base::Int;
use crate::engine::runtime::calculate;
use crate::syntax::Arithmetic::{
    self, Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
};

/// A higher power of a varying value is concretized, not expanded.
const MAX_POWER: usize = 256;
/// Likewise a longer shift.
const MAX_SHIFT: usize = 1 << 16;

/// `a op b`, wherever the guards that this adds hold.
pub(super) fn operate(
    op: Arithmetic,
    a: &Polynomial,
    b: &Polynomial,
    guards: &mut Guards,
    budget: &mut Budget,
) -> Attempt<Polynomial> {
    let varies = !(a.is_constant() && b.is_constant());
    Ok(match (op, b.constant().to_usize()) {
        (Add, _) => a.add(b, budget)?,
        (Subtract, _) => a.subtract(b, budget)?,
        (Multiply, _) => a.times(b, budget)?,
        (Divide, _) if varies && !b.constant().is_zero() => div_mod(a, b, guards, budget)?.0,
        (Remainder, _) if varies && !b.constant().is_zero() => div_mod(a, b, guards, budget)?.1,
        (Power, Some(power @ ..=MAX_POWER)) if varies => {
            guards.concretize(b);
            (0..power)
                .try_fold(Polynomial::from(Int::ONE), |product, _| product.times(a, budget))?
        }
        (ShiftLeft | ShiftRight, Some(bits @ ..=MAX_SHIFT)) if varies => {
            guards.concretize(b);
            let op = if op == ShiftLeft { Multiply } else { Divide };
            operate(op, a, &Int::ONE.shifted_left(bits).into(), guards, budget)?
        }
        (And | Or | Xor, _) if varies && b.is_constant() => {
            with_mask(op, a, b.constant(), guards, budget)?
        }
        (And | Or | Xor, _) if varies && a.is_constant() => {
            with_mask(op, b, a.constant(), guards, budget)?
        }
        _ => {
            let (a, b) = (guards.concretize(a), guards.concretize(b));
            // One that takes long is left to the machine, which would have to compute it again.
            let bits =
                if op == Power { a.bits_of_power(b.to_usize().unwrap_or(0)) } else { a.bits() };
            budget.spend(bits / 8)?;
            let result = calculate(op, &a, &b, budget.meter).map_err(|_| Obstacle::MustRun)?;
            Polynomial::from(result).copy(budget)?
        }
    })
}

/// A bit operation with a constant. Above that constant's own bits it does the same to every bit,
/// so only the remainder below them is not polynomial.
fn with_mask(
    op: Arithmetic,
    value: &Polynomial,
    mask: &Int,
    guards: &mut Guards,
    budget: &mut Budget,
) -> Attempt<Polynomial> {
    let bits = usize::try_from(mask.bits()).map_err(|_| Obstacle::MustRun)?;
    let modulus = Int::ONE.shifted_left(bits);
    let (_, low) = div_mod(value, &modulus.clone().into(), guards, budget)?;
    if op == And && mask + &Int::ONE == modulus {
        return Ok(low);
    }
    let high = value - &low;
    let low = guards.concretize(&low);
    let of_low = calculate(op, &low, mask, budget.meter).map_err(|_| Obstacle::MustRun)?;
    // The high bits of the mask are all 0 or all 1, and `of_low` has their effect on 0.
    Ok(match (op, mask.sign().is_lt()) {
        (And, false) | (Or, true) => of_low.into(),
        (Xor, true) => (-&high).plus(&of_low),
        _ => high.plus(&of_low),
    })
}

/// The quotient is that of the first round, plus the part that a fixed divisor divides. It is right
/// for as long as the remainder that it leaves stays between 0 and the divisor.
pub(super) fn div_mod(
    dividend: &Polynomial,
    divisor: &Polynomial,
    guards: &mut Guards,
    budget: &mut Budget,
) -> Attempt<(Polynomial, Polynomial)> {
    let first = divisor.constant();
    let sign = Int::from(first.sign() as i32);
    let unit = first * dividend.denominator();
    let moved = dividend.without_constant();
    let mut multiples = moved
        .clone()
        .retaining(|_, factor| divisor.is_constant() && factor.div_mod(&unit).1.is_zero());
    let is_curved = moved.terms().iter().any(|(monomial, _)| monomial.len() > 1);
    if divisor.is_constant() && is_curved && (&moved - &multiples).is_multiple_of(first, budget)? {
        multiples = moved;
    }
    let in_first_round = dividend.constant().div_mod(first).0;
    let quotient = multiples.over(&first.abs()).scaled(&sign, budget)?.plus(&in_first_round);
    let remainder = dividend.subtract(&quotient.times(divisor, budget)?, budget)?;
    guards.require(remainder.scaled(&sign, budget)?);
    guards.require((divisor - &remainder).scaled(&sign, budget)?.plus(&-Int::ONE));
    Ok((quotient, remainder))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::skip::tests::{all_hold, polynomial, value_at, with_budget};

    /// Checks the result wherever the guards hold, from -20 to 20, and counts those points.
    fn points_covered(op: Arithmetic, a: &[i64], b: &[i64]) -> usize {
        with_budget(|mut budget| {
            let (a, b, mut guards) = (polynomial(a), polynomial(b), Guards::default());
            let found = operate(op, &a, &b, &mut guards, &mut budget);
            let expected =
                |x| calculate(op, &value_at(&a, &[x]), &value_at(&b, &[x]), budget.meter).ok();
            let Ok(found) = found else {
                assert_eq!(expected(0), None);
                return 0;
            };
            assert!(all_hold(&guards.0, &[0]));
            let covered: Vec<_> = (-20..=20).filter(|&x| all_hold(&guards.0, &[x])).collect();
            for &x in &covered {
                assert_eq!(Some(value_at(&found, &[x])), expected(x), "{a:?} {op:?} {b:?} at {x}");
            }
            covered.len()
        })
    }

    #[test]
    fn every_operator_is_exact_wherever_its_guards_hold() {
        let operands: [&[i64]; 10] =
            [&[0], &[2], &[7], &[-6], &[0, 1], &[3, 8], &[-5, -16], &[40, 1], &[1, 1, 1], &[4, -1]];
        for op in
            [Add, Subtract, Multiply, Divide, Remainder, Power, And, Or, Xor, ShiftLeft, ShiftRight]
        {
            for (a, b) in operands.iter().flat_map(|a| operands.map(|b| (a, b))) {
                points_covered(op, a, b);
            }
        }
    }

    #[test]
    fn the_guards_allow_as_much_as_one_polynomial_can_cover() {
        assert_eq!(points_covered(Divide, &[3, 1], &[10]), 10);
        assert_eq!(points_covered(Remainder, &[3, 20], &[-10]), 41);
        assert_eq!(points_covered(Divide, &[0, 1, 1], &[2]), 41);
        assert_eq!(points_covered(Xor, &[3, 8], &[-6]), 41);
        assert_eq!(points_covered(Power, &[3, 1], &[3]), 41);
        assert_eq!(points_covered(Power, &[2], &[3, 1]), 1);
    }
}
