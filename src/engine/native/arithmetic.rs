//! Translates the arithmetic operators, with the short ways for words and for constants.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::limbs::MOST_LIMBS;
use super::translate::{Number, Translator};
use crate::base::Int;
use crate::engine::bytecode::{Reg, RegisterUse};
use crate::syntax::Arithmetic;

/// A power with a constant exponent up to this is written out as products.
const HIGHEST_POWER: usize = 8;

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, op: Arithmetic, to: Reg, a: Reg, b: Reg) -> Option<Number> {
        use Arithmetic::{
            Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        // A temporary serves many operations, of which few may be wide.
        let width = if self.bytecode.registers.usage(to) == RegisterUse::Temporary {
            self.plan.wide_results.get(&self.at).copied().unwrap_or(1)
        } else {
            *self.plan.widths.get(&to)?
        };
        if width > self.plan.most_limbs {
            return None;
        }
        let (x, y, constant) = (self.read(a)?, self.read(b)?, self.constant_in(b));
        let log = constant.and_then(Int::exact_log2).and_then(|log| usize::try_from(log).ok());
        let count = constant.and_then(Int::to_usize);
        let are_words = x.bits.max(y.bits) <= 64;
        let result = match (op, log, count) {
            (Add | Subtract | Multiply, ..) => self.ring(op, &x, &y, width),
            (And, ..) => {
                let masks = [(a, &x), (b, &y)].into_iter();
                let masks = masks.filter(|(mask, _)| {
                    self.constant_in(*mask).is_some_and(|mask| mask.sign().is_ge())
                });
                let bits = masks.map(|(_, mask)| mask.bits).min();
                self.bitwise(And, &x, &y).within(bits.unwrap_or(usize::MAX))
            }
            (Or | Xor, ..) => self.bitwise(op, &x, &y),
            (Remainder, Some(bits), _) => {
                let mask = self.number(&(constant? - &Int::ONE))?;
                self.bitwise(And, &x, &mask).within(bits + 1)
            }
            (Divide, Some(bits), _) | (ShiftRight, _, Some(bits)) => self.shift_right(&x, bits),
            (Divide | Remainder, _, divisor) if are_words => {
                let (dividend, by) = (x.limbs[0], y.limbs[0]);
                let (quotient, remainder) = match divisor {
                    Some(divisor @ 3..) => self.divide_by_constant(dividend, divisor as u64),
                    _ => self.divide(dividend, by),
                };
                let (result, bits) =
                    if op == Divide { (quotient, x.bits + 1) } else { (remainder, y.bits) };
                Number::of_word(result).within(bits)
            }
            (ShiftLeft | ShiftRight, ..) if are_words && width == 1 => {
                self.shift_word(op, &x, y.limbs[0], count)
            }
            (ShiftLeft, _, Some(bits)) if bits < 64 * MOST_LIMBS => {
                let factor = self.number(&Int::ONE.shifted_left(bits))?;
                self.ring(Multiply, &x, &factor, width)
            }
            (Power, _, Some(power @ 1..=HIGHEST_POWER)) => {
                (1..power).fold(x.clone(), |product, _| {
                    let product = self.ring(Multiply, &product, &x, width);
                    self.narrow(product, width)
                })
            }
            (Remainder, ..) => self.call_out(op, &x, &y)?.within(y.bits),
            (Divide | ShiftRight, ..) => self.call_out(op, &x, &y)?.within(x.bits + 1),
            (Power | ShiftLeft, ..) => self.call_out(op, &x, &y)?,
        };
        Some(self.narrow(result, width))
    }

    /// A sum, a difference or a product, which is expected to fit in `width` limbs.
    pub(super) fn ring(&mut self, op: Arithmetic, a: &Number, b: &Number, width: usize) -> Number {
        let bits =
            if op == Arithmetic::Multiply { a.bits + b.bits } else { a.bits.max(b.bits) + 1 };
        if a.bits.max(b.bits) > 64 || bits > 64 && width > 1 {
            return self.wide_ring(op, a, b, bits);
        }
        let (x, y, ins) = (a.limbs[0], b.limbs[0], self.builder.ins());
        let (is_sum, is_product) = (op == Arithmetic::Add, op == Arithmetic::Multiply);
        if bits <= 64 {
            let result = if is_product {
                ins.imul(x, y)
            } else if is_sum {
                ins.iadd(x, y)
            } else {
                ins.isub(x, y)
            };
            return Number::of_word(result).within(bits);
        }
        let (result, overflows) = if is_product {
            ins.smul_overflow(x, y)
        } else if is_sum {
            ins.sadd_overflow(x, y)
        } else {
            ins.ssub_overflow(x, y)
        };
        self.exit_if(true, overflows);
        Number::of_word(result)
    }

    fn shift_word(
        &mut self,
        op: Arithmetic,
        value: &Number,
        by: Value,
        count: Option<usize>,
    ) -> Number {
        let (word, size) = (value.limbs[0], self.word(64));
        if count.is_none_or(|count| count >= 64) {
            self.guard(IntCC::UnsignedLessThan, by, size);
        }
        if op == Arithmetic::ShiftRight {
            return Number::of_word(self.builder.ins().sshr(word, by)).within(value.bits);
        }
        let (shifted, bits) =
            (self.builder.ins().ishl(word, by), value.bits + count.unwrap_or(64).min(64));
        if bits > 64 {
            let back = self.builder.ins().sshr(shifted, by);
            self.guard(IntCC::Equal, back, word);
        }
        Number::of_word(shifted).within(bits)
    }

    /// The quotient rounded down, and the remainder.
    fn divide(&mut self, a: Value, b: Value) -> (Value, Value) {
        // The processor would trap on the lowest word divided by -1, as it does on a division by 0.
        let (lowest, minus_one, zero) = (self.word(i64::MIN), self.word(-1), self.word(0));
        self.exit_if(false, b);
        let (is_lowest, is_minus_one) =
            (self.builder.ins().bxor(a, lowest), self.builder.ins().bxor(b, minus_one));
        let is_safe = self.builder.ins().bor(is_lowest, is_minus_one);
        self.exit_if(false, is_safe);
        let quotient = self.builder.ins().sdiv(a, b);
        let product = self.builder.ins().imul(quotient, b);
        let remainder = self.builder.ins().isub(a, product);
        // All ones if the remainder has the other sign than the divisor.
        let signs = self.builder.ins().bxor(a, b);
        let signs = self.sign_of(signs);
        let correction = self.builder.ins().select(remainder, signs, zero);
        let step = self.builder.ins().band(correction, b);
        (self.builder.ins().iadd(quotient, correction), self.builder.ins().iadd(remainder, step))
    }

    /// Without a division or a branch. For a negative a, rounding down a / d gives !(!a / d).
    fn divide_by_constant(&mut self, a: Value, divisor: u64) -> (Value, Value) {
        let (factor, shift) = reciprocal(divisor);
        let [factor, shift, divisor] =
            [factor, shift.into(), divisor].map(|value| self.word(value.cast_signed()));
        let sign = self.sign_of(a);
        let natural = self.builder.ins().bxor(a, sign);
        let high = self.builder.ins().umulhi(natural, factor);
        let quotient = self.builder.ins().ushr(high, shift);
        let quotient = self.builder.ins().bxor(quotient, sign);
        let product = self.builder.ins().imul(quotient, divisor);
        (quotient, self.builder.ins().isub(a, product))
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
            let ((factor, shift), last) = (super::reciprocal(divisor), top / divisor * divisor);
            for n in [0, divisor - 1, divisor, last - 1, last, top] {
                assert_eq!(
                    (u128::from(n) * u128::from(factor)) >> (64 + shift),
                    (n / divisor).into()
                );
            }
        }
    }
}
