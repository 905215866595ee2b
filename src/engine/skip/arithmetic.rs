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
