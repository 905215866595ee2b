//! Translates arithmetic on any number of limbs.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64, I128};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value};

use super::interval::Interval;
use super::limbs::{HELPER_OPERATORS, MAX_LIMBS, calculate_on_limbs};
use super::translate::{Number, Translator};
use crate::syntax::{Arithmetic, Comparison};

impl Translator<'_> {
    /// All ones for a negative word, and otherwise 0.
    pub(super) fn sign_of(&mut self, word: Value) -> Value {
        let top = self.word(63);
        self.builder.ins().sshr(word, top)
    }

    /// The limbs, with copies of the sign up to `width`.
    pub(super) fn extend(&mut self, number: &Number, width: usize) -> Vec<Value> {
        let mut limbs = number.limbs.clone();
        if limbs.len() < width {
            limbs.resize(width, self.sign_of(limbs[limbs.len() - 1]));
        }
        limbs
    }

    /// Exits unless the number fits in `width` limbs.
    pub(super) fn narrow(&mut self, number: Number, width: usize) -> Number {
        for &limb in number.limbs.iter().skip(width) {
            let sign = self.sign_of(number.limbs[width - 1]);
            self.guard(IntCC::Equal, limb, sign);
        }
        number.within(&Interval::of_bits(64 * width))
    }

    /// A sum, a difference or a product, in as many limbs as `bits` takes.
    pub(super) fn wide_ring_operation(
        &mut self,
        op: Arithmetic,
        a: &Number,
        b: &Number,
        bits: usize,
    ) -> Number {
        if let (Arithmetic::Multiply, &[a], &[b]) = (op, &*a.limbs, &*b.limbs) {
            return Number::of(vec![
                self.builder.ins().imul(a, b),
                self.builder.ins().smulhi(a, b),
            ]);
        }
        // Two's complement is arithmetic modulo a power of two, in which signs need no care.
        let width = bits.div_ceil(64);
        let zero = self.word(0);
        let (a, b) = (self.extend(a, width), self.extend(b, width));
        let mut limbs = vec![zero; width];
        if op == Arithmetic::Multiply {
            for (shift, &x) in a.iter().enumerate().take(width) {
                let mut carry = zero;
                for (limb, &y) in limbs[shift..].iter_mut().zip(&b) {
                    let low = self.builder.ins().imul(x, y);
                    let high = self.builder.ins().umulhi(x, y);
                    (*limb, carry) = self.add_to_pair((low, high), [*limb, carry]);
                }
            }
        } else {
            // -b is !b + 1.
            let is_difference = op == Arithmetic::Subtract;
            let mut carry = self.word(is_difference.into());
            for ((limb, x), y) in limbs.iter_mut().zip(a).zip(b) {
                let y = if is_difference { self.builder.ins().bnot(y) } else { y };
                (*limb, carry) = self.add_to_pair((x, zero), [y, carry]);
            }
        }
        Number::of(limbs)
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
        let bits = a.bits().max(b.bits());
        let a = self.extend(a, bits.div_ceil(64));
        let b = self.extend(b, bits.div_ceil(64));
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
        Number::of(limbs.collect())
    }

    pub(super) fn shift_right(&mut self, number: &Number, count: usize) -> Number {
        let count = count.min(number.bits() - 1);
        let (down, up) = (self.size(count % 64), self.size(64 - count % 64));
        let mut limbs = number.limbs[count / 64..].to_vec();
        for index in (0..limbs.len()).filter(|_| !count.is_multiple_of(64)) {
            limbs[index] = if let Some(&next) = limbs.get(index + 1) {
                let low = self.builder.ins().ushr(limbs[index], down);
                let high = self.builder.ins().ishl(next, up);
                self.builder.ins().bor(low, high)
            } else {
                self.builder.ins().sshr(limbs[index], down)
            };
        }
        Number::of(limbs)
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
        if let (&[a], &[b]) = (&*a.limbs, &*b.limbs) {
            return self.builder.ins().icmp(code, a, b);
        }
        // The top limb of the difference has its sign, except that it may be 0 for a small positive
        // one. So its lowest bit is set if any lower limb is not 0.
        let difference =
            self.wide_ring_operation(Arithmetic::Subtract, a, b, a.bits().max(b.bits()) + 1).limbs;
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
        let op = HELPER_OPERATORS.iter().position(|&called| called == op)?;
        let slots = self.allocate(2 * MAX_LIMBS);
        let operands = [self.extend(a, MAX_LIMBS), self.extend(b, MAX_LIMBS)].concat();
        for (slot, limb) in slots.clone().zip(operands) {
            self.store_slot(slot, limb);
        }
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        signature.params.extend([AbiParam::new(I64); 2]);
        signature.returns.push(AbiParam::new(I8));
        let signature = self.builder.import_signature(signature);
        let function = (calculate_on_limbs as *const ()).expose_provenance();
        let [function, op, offset] = [function, op, 8 * slots.start].map(|value| self.size(value));
        let operands = self.builder.ins().iadd(self.frame, offset);
        let call = self.builder.ins().call_indirect(signature, function, &[op, operands]);
        self.exit_if(false, self.builder.inst_results(call)[0]);
        Some(Number::of(slots.take(MAX_LIMBS).map(|slot| self.load_slot(slot)).collect()))
    }
}
