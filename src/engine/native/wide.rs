//! Translates arithmetic on any number of limbs.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I128;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::helpers::{HELPER_OPERATORS, calculate_on_limbs};
use super::interval::Interval;
use super::number::Number;
use super::translate::Translator;
use crate::engine::bytecode::{MAX_LIMBS, Width};
use crate::syntax::{Arithmetic, Comparison};

/// About how long a call of the helper takes, on two limbs and on more.
const HELPER_TICKS: u64 = 64;
const ALLOCATING_HELPER_TICKS: u64 = 1024;

impl Translator<'_> {
    /// A sum, a difference or a product, which lies in `range`.
    pub(super) fn wide_ring_operation(
        &mut self,
        op: Arithmetic,
        a: &Number,
        b: &Number,
        range: Interval,
    ) -> Number {
        // Two's complement is arithmetic modulo a power of two, in which signs need no care.
        let count = range.limbs();
        let (xs, ys) = (self.limbs(a, count), self.limbs(b, count));
        let zero = self.word(0);
        let mut limbs = vec![zero; count];
        if op != Arithmetic::Multiply && count == 2 {
            let [x, y] = [&xs, &ys].map(|pair| self.builder.ins().iconcat(pair[0], pair[1]));
            let result = self.wrapping(op, x, y);
            limbs[1] = self.builder.ins().isplit(result).1;
        } else if op != Arithmetic::Multiply {
            // -b is !b + 1.
            let is_difference = op == Arithmetic::Subtract;
            let mut carry = self.word(is_difference.into());
            for ((limb, &x), &y) in limbs.iter_mut().zip(&xs).zip(&ys) {
                let y = if is_difference { self.builder.ins().bnot(y) } else { y };
                (*limb, carry) = self.add_to_pair((x, zero), [y, carry]);
            }
        } else if a.is_word() && b.is_word() && count == 2 {
            limbs[1] = self.builder.ins().smulhi(a.low(), b.low());
        } else if a.is_unsigned_word() && b.is_unsigned_word() && count == 2 {
            limbs[1] = self.builder.ins().umulhi(a.low(), b.low());
        } else {
            // The limbs that are known to be 0 add nothing.
            let used = |x: &Number| if x.range.is_non_negative() { x.limbs.len() } else { count };
            for (shift, &x) in xs.iter().enumerate().take(used(a)) {
                let mut carry = zero;
                for (limb, &y) in limbs[shift..].iter_mut().zip(&ys).take(used(b) + 1) {
                    let low = self.builder.ins().imul(x, y);
                    let high = self.builder.ins().umulhi(x, y);
                    (*limb, carry) = self.add_to_pair((low, high), [*limb, carry]);
                }
            }
        }
        // On its own, so that all the rest is dropped if only this limb is used.
        limbs[0] = self.wrapping(op, a.low(), b.low());
        Number::new(limbs, range)
    }

    /// Adds unsigned limbs to a low and a high one.
    fn add_to_pair(&mut self, (low, high): (Value, Value), limbs: [Value; 2]) -> (Value, Value) {
        let mut sum = self.builder.ins().iconcat(low, high);
        for limb in limbs {
            let limb = self.builder.ins().uextend(I128, limb);
            sum = self.builder.ins().iadd(sum, limb);
        }
        self.builder.ins().isplit(sum)
    }

    pub(super) fn bitwise(&mut self, op: Arithmetic, a: &Number, b: &Number) -> Number {
        let range = Interval::of(op, &a.range, &b.range).expect("these always have one");
        let (a, b) = (self.limbs(a, range.limbs()), self.limbs(b, range.limbs()));
        let limbs = a.into_iter().zip(b).map(|(a, b)| {
            let ins = self.builder.ins();
            if op == Arithmetic::And {
                ins.band(a, b)
            } else if op == Arithmetic::Or {
                ins.bor(a, b)
            } else {
                ins.bxor(a, b)
            }
        });
        Number::new(limbs.collect(), range)
    }

    pub(super) fn shift_right(&mut self, number: &Number, count: usize) -> Number {
        let count = count.min(number.range.bits() - 1);
        let (down, up) = (self.size(count % 64), self.size(64 - count % 64));
        let mut limbs = self.signed_limbs(number).split_off(count / 64);
        if !count.is_multiple_of(64) {
            for index in 0..limbs.len() {
                limbs[index] = if let Some(&next) = limbs.get(index + 1) {
                    let low = self.builder.ins().ushr(limbs[index], down);
                    let high = self.builder.ins().ishl(next, up);
                    self.builder.ins().bor(low, high)
                } else {
                    self.builder.ins().sshr(limbs[index], down)
                };
            }
        }
        Number::new(limbs, number.range.shifted_right(count))
    }

    pub(super) fn compare(&mut self, comparison: Comparison, a: &Number, b: &Number) -> Value {
        let code = match comparison {
            Comparison::Less => IntCC::SignedLessThan,
            Comparison::AtMost => IntCC::SignedLessThanOrEqual,
            Comparison::Equal => IntCC::Equal,
            Comparison::Unequal => IntCC::NotEqual,
            Comparison::AtLeast => IntCC::SignedGreaterThanOrEqual,
            Comparison::Greater => IntCC::SignedGreaterThan,
        };
        if a.is_word() && b.is_word() {
            return self.builder.ins().icmp(code, a.low(), b.low());
        }
        if a.is_unsigned_word() && b.is_unsigned_word() {
            return self.builder.ins().icmp(code.unsigned(), a.low(), b.low());
        }
        // The top limb of the difference has its sign, except that it may be 0 for a small positive
        // one. So its lowest bit is set if any lower limb is not 0.
        let difference = self.ring_operation(Arithmetic::Subtract, a, b, None);
        let difference = self.signed_limbs(&difference);
        let mut top = difference[difference.len() - 1];
        let zero = self.word(0);
        let one = self.word(1);
        for &limb in &difference[..difference.len() - 1] {
            let mark = self.builder.ins().select(limb, one, zero);
            top = self.builder.ins().bor(top, mark);
        }
        self.builder.ins().icmp(code, top, zero)
    }

    /// Emits a call of [`calculate_on_limbs`].
    pub(super) fn call_helper(&mut self, op: Arithmetic, a: &Number, b: &Number) -> Option<Number> {
        let position = HELPER_OPERATORS.iter().position(|&called| called == op)?;
        let first = self.layout.scratch;
        let operands = [a, b].map(|operand| self.limbs(operand, MAX_LIMBS)).concat();
        for (slot, limb) in (first..).zip(operands) {
            self.store_slot(slot, limb);
        }
        let arguments = [self.size(position), self.address_of_slot(first)];
        let has_result = self.call(calculate_on_limbs as *const (), &arguments);
        self.exit_if(false, has_result);
        let is_double = a.range.bits().max(b.range.bits()) <= 128;
        self.spend(if is_double { HELPER_TICKS } else { ALLOCATING_HELPER_TICKS });
        let limbs = (first..first + MAX_LIMBS).map(|slot| self.load_slot(slot)).collect();
        let result = Number::new(limbs, Interval::of_width(Width::Quadruple));
        Some(Interval::of(op, &a.range, &b.range).iter().fold(result, Number::within))
    }
}
