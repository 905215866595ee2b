//! Translates `/` and `%`, which round down. For a negative a and a positive d, that makes a / d
//! equal to !(!a / d), so signs need no branch.

use cranelift_codegen::ir::{InstBuilder, Value};

use super::helpers::divide_double;
use super::interval::Interval;
use super::number::Number;
use super::profile::Divisor;
use super::translate::Translator;
use crate::base::Int;
use crate::engine::bytecode::{Reg, Width};
use crate::syntax::Arithmetic::{self, And, Divide};

impl Translator<'_> {
    /// The dividend comes with its register.
    pub(super) fn division(
        &mut self,
        op: Arithmetic,
        (register, mut a): (Reg, Number),
        mut d: Number,
    ) -> Option<Number> {
        let observed = &self.plan.observed[&self.at];
        if let (Divisor::Always(same), None) = (&observed.divisor, d.range.as_constant()) {
            let same = self.number(same)?;
            self.require_equal(&d, &same);
            d = same;
        }
        let constant = d.range.as_constant().cloned();
        if let Some(constant) = &constant
            && let Some(bits) = constant.exact_log2()
        {
            let mask = self.constant(&(constant - &Int::ONE));
            let bits = usize::try_from(bits).ok()?;
            return Some(if op == Divide {
                self.shift_right(&a, bits)
            } else {
                self.bitwise(And, &a, &mask)
            });
        }
        // Rounding down is slower with signs, which most divisions never meet.
        if !observed.is_signed {
            (a, d) = (self.non_negative(a), self.non_negative(d));
            self.refine(register, &a.range);
        }
        if d.limbs.len() > 1 || !d.is_unsigned_word() && !a.is_word() {
            return self.call_helper(op, &a, &d);
        }
        if d.range.as_constant().is_some_and(Int::is_zero) {
            return None;
        }
        if !d.range.is_positive() {
            self.exit_if(false, d.low());
            let range = d.range.without(&Int::ZERO);
            d = d.within(&range);
        }
        let range = Interval::of(op, &a.range, &d.range)?;
        Some(match constant.as_ref().and_then(Int::to_usize) {
            Some(divisor @ 3..) if a.is_word() => {
                Number::new(vec![self.divide_by_constant(op, &a, divisor as u64)], range)
            }
            _ if d.is_unsigned_word() => Number::new(self.long_division(op, &a, d.low()), range),
            _ => Number::of_word(self.divide_words(op, a.low(), d.low()), Width::Signed)
                .within(&range),
        })
    }

    /// The limbs of the result, for a divisor from 1 to 2^64 - 1.
    fn long_division(&mut self, op: Arithmetic, dividend: &Number, divisor: Value) -> Vec<Value> {
        let sign = self.filler(dividend);
        let flip = |this: &mut Self, limb| this.builder.ins().bxor(limb, sign);
        let top = flip(self, dividend.top());
        if dividend.limbs.len() == 1 && op != Divide && dividend.range.is_non_negative() {
            return vec![self.builder.ins().urem(top, divisor)];
        }
        let mut quotient = Vec::new();
        if op == Divide || dividend.limbs.len() == 1 {
            quotient.push(self.builder.ins().udiv(top, divisor));
        }
        let mut carried = top;
        for &limb in dividend.limbs.iter().rev().skip(1) {
            let limb = flip(self, limb);
            let digit = self.call(divide_double as *const (), &[limb, carried, divisor]);
            let product = self.builder.ins().imul(digit, divisor);
            carried = self.builder.ins().isub(limb, product);
            quotient.push(digit);
        }
        let quotient: Vec<_> = quotient.into_iter().rev().map(|limb| flip(self, limb)).collect();
        if op == Divide {
            return quotient;
        }
        let product = self.builder.ins().imul(quotient[0], divisor);
        vec![self.builder.ins().isub(dividend.low(), product)]
    }

    /// For any signs, and a divisor that is not 0.
    fn divide_words(&mut self, op: Arithmetic, a: Value, b: Value) -> Value {
        // The processor would trap on the lowest word divided by -1, as it does on a division by 0.
        let (lowest, minus_one, zero) = (self.word(i64::MIN), self.word(-1), self.word(0));
        let differs_from_lowest = self.builder.ins().bxor(a, lowest);
        let differs_from_minus_one = self.builder.ins().bxor(b, minus_one);
        let is_safe = self.builder.ins().bor(differs_from_lowest, differs_from_minus_one);
        self.exit_if(false, is_safe);
        let quotient = self.builder.ins().sdiv(a, b);
        let product = self.builder.ins().imul(quotient, b);
        let remainder = self.builder.ins().isub(a, product);
        // All ones if the remainder has the other sign than the divisor.
        let signs = self.builder.ins().bxor(a, b);
        let signs = self.sign_of(signs);
        let correction = self.builder.ins().select(remainder, signs, zero);
        let step = self.builder.ins().band(correction, b);
        if op == Divide {
            self.builder.ins().iadd(quotient, correction)
        } else {
            self.builder.ins().iadd(remainder, step)
        }
    }

    /// Divides without a division or a branch.
    fn divide_by_constant(&mut self, op: Arithmetic, dividend: &Number, divisor: u64) -> Value {
        let (factor, shift) = reciprocal(divisor);
        let [factor, shift, divisor] =
            [factor, shift.into(), divisor].map(|value| self.word(value.cast_signed()));
        let a = dividend.low();
        let sign = self.filler(dividend);
        let non_negative = self.builder.ins().bxor(a, sign);
        let high = self.builder.ins().umulhi(non_negative, factor);
        let quotient = self.builder.ins().ushr(high, shift);
        let quotient = self.builder.ins().bxor(quotient, sign);
        let product = self.builder.ins().imul(quotient, divisor);
        if op == Divide { quotient } else { self.builder.ins().isub(a, product) }
    }
}

/// m and s for which n / `divisor` is n * m >> 64 + s, for every n below 2^63. The divisor is no
/// power of two. This is theorem 4.2 of Granlund and Montgomery, "Division by invariant integers
/// using multiplication".
fn reciprocal(divisor: u64) -> (u64, u32) {
    let shift = divisor.ilog2();
    let factor = (1_u128 << (64 + shift)).div_ceil(divisor.into());
    (u64::try_from(factor).expect("the divisor is above 2^shift"), shift)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_reciprocal_divides_exactly_up_to_the_largest_word() {
        let top = u64::MAX >> 1;
        for divisor in [3, 5, 7, 641, 1009, 1_000_000_007, (1 << 62) - 1, (1 << 62) + 1, top] {
            let (factor, shift) = super::reciprocal(divisor);
            let last = top / divisor * divisor;
            for n in [0, divisor - 1, divisor, last - 1, last, top] {
                assert_eq!(
                    (u128::from(n) * u128::from(factor)) >> (64 + shift),
                    (n / divisor).into()
                );
            }
        }
    }
}
