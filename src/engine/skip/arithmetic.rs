//! The arithmetic operators on polynomials.

use super::budget::{Attempt, Obstacle};
use super::executor::SymbolicExecutor;
use crate::algebra::Polynomial;
use crate::base::Int;
use crate::engine::bytecode::Reg;
use crate::engine::runtime::calculate;
use crate::syntax::Arithmetic;

/// A higher power of a varying value is concretized, not expanded.
const MAX_POWER: usize = 256;
/// Likewise a longer shift.
const MAX_SHIFT: usize = 1 << 16;

impl SymbolicExecutor<'_, '_> {
    pub(super) fn arithmetic(&mut self, op: Arithmetic, a: Reg, b: Reg) -> Attempt<Polynomial> {
        use Arithmetic::{
            Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        let get = |register| self.overlay.get(register, &self.bytecode.registers);
        let (a, b) = match op {
            Add => return Ok(get(a).add(&get(b), &mut self.budget)?),
            Subtract => return Ok(get(a).subtract(&get(b), &mut self.budget)?),
            Multiply | Divide | Remainder | Power | And | Or | Xor | ShiftLeft | ShiftRight => {
                (self.read(a)?, self.read(b)?)
            }
        };
        let varies = !(a.is_constant() && b.is_constant());
        match (op, b.constant().to_usize()) {
            (Multiply, _) => Ok(a.times(&b, &mut self.budget)?),
            (Divide, _) if varies && !b.constant().is_zero() => Ok(self.div_mod(&a, &b)?.0),
            (Remainder, _) if varies && !b.constant().is_zero() => Ok(self.div_mod(&a, &b)?.1),
            (Power, Some(power @ ..=MAX_POWER)) if varies => {
                self.concretize(&b);
                let one = Polynomial::from(Int::ONE);
                Ok((0..power).try_fold(one, |product, _| product.times(&a, &mut self.budget))?)
            }
            (ShiftLeft | ShiftRight, Some(bits @ ..=MAX_SHIFT)) if varies => {
                self.concretize(&b);
                let scale = Polynomial::from(Int::ONE.shifted_left(bits));
                Ok(if op == ShiftLeft {
                    a.times(&scale, &mut self.budget)?
                } else {
                    self.div_mod(&a, &scale)?.0
                })
            }
            (And | Or | Xor, _) if varies && b.is_constant() => {
                self.with_mask(op, &a, b.constant())
            }
            (And | Or | Xor, _) if varies && a.is_constant() => {
                self.with_mask(op, &b, a.constant())
            }
            _ => {
                let (a, b) = (self.concretize(&a), self.concretize(&b));
                // One that takes long is left to the machine, which would have to compute it again.
                let bits =
                    if op == Power { a.bits_of_power(b.to_usize().unwrap_or(0)) } else { a.bits() };
                crate::algebra::Budget::spend(&mut self.budget, bits / 8)?;
                calculate(op, &a, &b, self.budget.meter())
                    .map(Polynomial::from)
                    .map_err(|_| Obstacle::MustRun)
            }
        }
    }

    /// A bit operation with a constant. Above that constant's own bits it does the same to every
    /// bit, so only the remainder below them is not polynomial.
    fn with_mask(&mut self, op: Arithmetic, value: &Polynomial, mask: &Int) -> Attempt<Polynomial> {
        let bits = usize::try_from(mask.bits()).map_err(|_| Obstacle::MustRun)?;
        let modulus = Int::ONE.shifted_left(bits);
        let (_, low) = self.div_mod(value, &modulus.clone().into())?;
        if op == Arithmetic::And && mask + &Int::ONE == modulus {
            return Ok(low);
        }
        let high = value - &low;
        let low = self.concretize(&low);
        let of_low =
            calculate(op, &low, mask, self.budget.meter()).map_err(|_| Obstacle::MustRun)?;
        // The high bits of the mask are all 0 or all 1, and `of_low` has their effect on 0.
        Ok(match (op, mask.sign().is_lt()) {
            (Arithmetic::And, false) | (Arithmetic::Or, true) => of_low.into(),
            (Arithmetic::Xor, true) => (-&high).plus(&of_low),
            _ => high.plus(&of_low),
        })
    }

    /// The quotient is that of the first round, plus the part that a fixed divisor divides. It is
    /// right for as long as the remainder that it leaves stays between 0 and the divisor.
    pub(super) fn div_mod(
        &mut self,
        dividend: &Polynomial,
        divisor: &Polynomial,
    ) -> Attempt<(Polynomial, Polynomial)> {
        let first = divisor.constant();
        let sign = Int::from(divisor.constant().sign() as i32);
        let unit = first * dividend.denominator();
        let moved = dividend.without_constant();
        let mut multiples = moved
            .clone()
            .retaining(|_, factor| divisor.is_constant() && factor.div_mod(&unit).1.is_zero());
        let is_curved = moved.terms().iter().any(|(monomial, _)| monomial.len() > 1);
        if divisor.is_constant()
            && is_curved
            && (&moved - &multiples).is_multiple_of(first, &mut self.budget)?
        {
            multiples = moved;
        }
        let quotient = multiples
            .over(&first.abs())
            .scaled(&sign, &mut self.budget)?
            .plus(&dividend.constant().div_mod(first).0);
        let remainder = dividend - &quotient.times(divisor, &mut self.budget)?;
        let above_zero = remainder.scaled(&sign, &mut self.budget)?;
        let below_divisor = (divisor - &remainder).scaled(&sign, &mut self.budget)?;
        self.require(above_zero);
        self.require(below_divisor.plus(&-Int::ONE));
        Ok((quotient, remainder))
    }
}
