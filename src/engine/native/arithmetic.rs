//! Translates the arithmetic operators, with fast paths for words and for constants.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::interval::Interval;
use super::limbs::MAX_LIMBS;
use super::translate::{Number, Translator};
use crate::base::Int;
use crate::engine::bytecode::Reg;
use crate::syntax::Arithmetic;

/// A power with a constant exponent up to this is written out as products.
const MAX_POWER: usize = 8;

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, op: Arithmetic, to: Reg, a: Reg, b: Reg) -> Option<Number> {
        use Arithmetic::{
            Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        // A temporary serves many operations, of which few may be wide.
        let width = if self.bytecode.is_temporary(to) {
            self.plan.observed(self.at).width
        } else {
            *self.plan.widths.get(&to)?
        };
        if width > self.plan.max_limbs {
            return None;
        }
        let mut x = self.read(a)?;
        let mut y = self.read(b)?;
        let constant = self.bytecode.constant_in(b);
        let log = constant.and_then(Int::exact_log2).and_then(|log| usize::try_from(log).ok());
        let count = constant.and_then(Int::to_usize);
        let are_words = x.bits().max(y.bits()) <= 64;
        let result = match (op, log, count) {
            (Add | Subtract | Multiply, ..) => self.ring_operation(op, &x, &y, width),
            (And | Or | Xor, ..) => self.bitwise(op, &x, &y),
            (Remainder, Some(_), _) => {
                let mask = self.number(&(constant? - &Int::ONE))?;
                self.bitwise(And, &x, &mask)
            }
            (Divide, Some(bits), _) | (ShiftRight, _, Some(bits)) => self.shift_right(&x, bits),
            (Divide | Remainder, _, divisor) if are_words => {
                // Rounding down is slower with signs, which most divisions never meet.
                if !self.plan.observed(self.at).is_signed {
                    (x, y) = (self.non_negative(a, x), self.non_negative(b, y));
                }
                Number::of_word(match divisor {
                    Some(divisor @ 3..) => self.divide_by_constant(op, &x, divisor as u64),
                    _ => self.divide(op, &x, &y),
                })
            }
            (ShiftLeft | ShiftRight, ..) if are_words && width == 1 => {
                self.shift_word(op, &x, y.limbs[0], count)
            }
            (ShiftLeft, _, Some(bits)) if bits < 64 * MAX_LIMBS => {
                let factor = self.number(&Int::ONE.shifted_left(bits))?;
                self.ring_operation(Multiply, &x, &factor, width)
            }
            (Power, _, Some(power @ 1..=MAX_POWER)) => (1..power).fold(x.clone(), |product, _| {
                let product = self.ring_operation(Multiply, &product, &x, width);
                self.narrow(product, width)
            }),
            (Divide | Remainder | Power | ShiftLeft | ShiftRight, ..) => {
                self.call_helper(op, &x, &y)?
            }
        };
        let result = Interval::of(op, &x.range, &y.range).iter().fold(result, Number::within);
        Some(self.narrow(result, width))
    }

    /// A sum, a difference or a product, which is expected to fit in `width` limbs.
    pub(super) fn ring_operation(
        &mut self,
        op: Arithmetic,
        a: &Number,
        b: &Number,
        width: usize,
    ) -> Number {
        let range = Interval::of(op, &a.range, &b.range).expect("these always have one");
        if a.bits().max(b.bits()) > 64 || range.bits() > 64 && width > 1 {
            return self.wide_ring_operation(op, a, b, range.bits()).within(&range);
        }
        let is_sum = op == Arithmetic::Add;
        let is_product = op == Arithmetic::Multiply;
        let (a, b) = if is_sum && a.range.is_non_negative() { (b, a) } else { (a, b) };
        let x = a.limbs[0];
        let y = b.limbs[0];
        let ins = self.builder.ins();
        let fits = range.bits() <= 64;
        if fits || !is_product && b.range.is_non_negative() {
            let result = if is_product {
                ins.imul(x, y)
            } else if is_sum {
                ins.iadd(x, y)
            } else {
                ins.isub(x, y)
            };
            // Cheaper than testing the overflow flag: adding a natural number overflows exactly if
            // the result is smaller, and subtracting one if it is larger.
            if !fits {
                let keeps_its_way = if is_sum {
                    IntCC::SignedGreaterThanOrEqual
                } else {
                    IntCC::SignedLessThanOrEqual
                };
                self.guard(keeps_its_way, result, x);
            }
            return Number::of_word(result).within(&range);
        }
        let (result, overflows) = if is_product {
            ins.smul_overflow(x, y)
        } else if is_sum {
            ins.sadd_overflow(x, y)
        } else {
            ins.ssub_overflow(x, y)
        };
        self.exit_if(true, overflows);
        Number::of_word(result).within(&range)
    }

    fn shift_word(
        &mut self,
        op: Arithmetic,
        value: &Number,
        by: Value,
        count: Option<usize>,
    ) -> Number {
        let word = value.limbs[0];
        let size = self.word(64);
        if count.is_none_or(|count| count >= 64) {
            self.guard(IntCC::UnsignedLessThan, by, size);
        }
        if op == Arithmetic::ShiftRight {
            return Number::of_word(self.builder.ins().sshr(word, by));
        }
        let shifted = self.builder.ins().ishl(word, by);
        let bits = value.bits() + count.unwrap_or(64).min(64);
        if bits > 64 {
            let back = self.builder.ins().sshr(shifted, by);
            self.guard(IntCC::Equal, back, word);
        }
        Number::of_word(shifted)
    }

    /// Exits unless the word, which is in `register`, is 0 or more.
    fn non_negative(&mut self, register: Reg, number: Number) -> Number {
        if number.range.is_non_negative() {
            return number;
        }
        let zero = self.word(0);
        self.guard(IntCC::SignedGreaterThanOrEqual, number.limbs[0], zero);
        let number = number.within(&Interval::new(Int::ZERO, i64::MAX.into()));
        if let Some(bounds) = &mut self.bounds {
            bounds.insert(register, number.range.clone());
        }
        number
    }

    /// The quotient rounded down, or the remainder.
    fn divide(&mut self, op: Arithmetic, dividend: &Number, divisor: &Number) -> Value {
        let a = dividend.limbs[0];
        let b = divisor.limbs[0];
        let is_quotient = op == Arithmetic::Divide;
        self.exit_if(false, b);
        if dividend.range.is_non_negative() && divisor.range.is_non_negative() {
            return if is_quotient {
                self.builder.ins().udiv(a, b)
            } else {
                self.builder.ins().urem(a, b)
            };
        }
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
        if is_quotient {
            self.builder.ins().iadd(quotient, correction)
        } else {
            self.builder.ins().iadd(remainder, step)
        }
    }

    /// Divides without a division or a branch. For a negative a, a / d rounded down is !(!a / d).
    fn divide_by_constant(&mut self, op: Arithmetic, dividend: &Number, divisor: u64) -> Value {
        let (factor, shift) = reciprocal(divisor);
        let [factor, shift, divisor] =
            [factor, shift.into(), divisor].map(|value| self.word(value.cast_signed()));
        let a = dividend.limbs[0];
        let sign = if dividend.range.is_non_negative() { self.word(0) } else { self.sign_of(a) };
        let non_negative = self.builder.ins().bxor(a, sign);
        let high = self.builder.ins().umulhi(non_negative, factor);
        let quotient = self.builder.ins().ushr(high, shift);
        let quotient = self.builder.ins().bxor(quotient, sign);
        let product = self.builder.ins().imul(quotient, divisor);
        if op == Arithmetic::Divide { quotient } else { self.builder.ins().isub(a, product) }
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
