//! Translates the arithmetic operators, with fast paths for words and for constants.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::hoist::Linear;
use super::interval::Interval;
use super::number::Number;
use super::region::is_masked;
use super::translate::Translator;
use crate::base::Int;
use crate::engine::bytecode::{Address, MAX_LIMBS, Reg, Width};
use crate::syntax::Arithmetic::{
    self, Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
};

/// A power with a constant exponent up to this is written out as products.
const MAX_POWER: usize = 8;

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, op: Arithmetic, to: Reg, a: Reg, b: Reg) -> Option<Number> {
        let width = self.width_of_result(self.at, to)?;
        let (x, y) = (self.read(a)?, self.read(b)?);
        match self.hoisted.results.get(&self.at) {
            Some(Linear { first, last: None, .. }) => return Some(first.clone()),
            Some(linear) => {
                let range = linear.range();
                return Some(Number::new(vec![self.wrapping(op, x.low(), y.low())], range));
            }
            None => {}
        }
        let is_masked = is_masked(self.bytecode, self.at);
        let expected = (!is_masked).then_some(width);
        let count = y.range.as_constant().and_then(Int::to_usize);
        let result = match (op, count) {
            (Add | Subtract | Multiply, _) => self.ring_operation(op, &x, &y, expected),
            (And | Or | Xor, _) => self.bitwise(op, &x, &y),
            (Divide | Remainder, _) => self.division(op, (a, x), y)?,
            (ShiftRight, Some(count)) => self.shift_right(&x, count),
            (ShiftRight, None) if x.limbs.len() == 1 => self.shift_word_right(&x, y),
            (ShiftLeft, _) => {
                let factor = self.power_of_two(y)?;
                self.ring_operation(Multiply, &x, &factor, expected)
            }
            (Power, _) if x.range.as_constant() == Some(&2.into()) => self.power_of_two(y)?,
            // A lower power of a negative number may have the other sign.
            (Power, Some(power @ 1..=MAX_POWER)) => (1..power).fold(x.clone(), |product, _| {
                let width = width.join(Width::Signed);
                let product = self.ring_operation(Multiply, &product, &x, Some(width));
                self.narrow(product, width)
            }),
            (Power | ShiftRight, _) => self.call_helper(op, &x, &y)?,
        };
        // A temporary may be whatever fits, so it is tested only if that saves limbs.
        let may_stay =
            result.is_word() || is_masked && result.range.width().limbs() <= self.plan.max_limbs;
        Some(if may_stay { result } else { self.narrow(result, width) })
    }

    /// What the operation at `at` is expected to put in `to`.
    pub(super) fn width_of_result(&self, at: Address, to: Reg) -> Option<Width> {
        if !self.bytecode.is_temporary(to) {
            return self.plan.widths.get(&to).copied();
        }
        // A temporary serves many operations, of which few may be wide.
        let width = self.plan.observed[&at].width;
        (width.limbs() <= self.plan.max_limbs).then_some(width)
    }

    /// A sum, a difference or a product. It may exit if the result is not of the `expected` width.
    pub(super) fn ring_operation(
        &mut self,
        op: Arithmetic,
        a: &Number,
        b: &Number,
        expected: Option<Width>,
    ) -> Number {
        let range = Interval::of(op, &a.range, &b.range).expect("these always have one");
        if range.limbs() == 1 {
            return Number::new(vec![self.wrapping(op, a.low(), b.low())], range);
        }
        let Some(expected) = expected.filter(|&x| x <= Width::Signed && a.is_word() && b.is_word())
        else {
            return self.wide_ring_operation(op, a, b, range);
        };
        let (a, b) = if op == Add && a.range.is_non_negative() { (b, a) } else { (a, b) };
        let (x, y) = (a.low(), b.low());
        let one_wrap =
            Interval::of_width(Width::Signed).union(&Interval::of_width(Width::Unsigned));
        // The first two ways are cheaper than testing the overflow flag.
        let result = if expected != Width::Signed && one_wrap.contains(&range) {
            // If it overflows, it looks negative.
            let result = Number::of_word(self.wrapping(op, x, y), Width::Signed);
            self.narrow(result, expected)
        } else if op != Multiply && b.range.is_non_negative() {
            // Adding a natural number overflows exactly if the result is smaller.
            let result = self.wrapping(op, x, y);
            let (larger, smaller) = if op == Add { (result, x) } else { (x, result) };
            self.guard(IntCC::SignedGreaterThanOrEqual, larger, smaller);
            Number::of_word(result, Width::Signed)
        } else {
            let ins = self.builder.ins();
            let (result, overflows) = if op == Multiply {
                ins.smul_overflow(x, y)
            } else if op == Add {
                ins.sadd_overflow(x, y)
            } else {
                ins.ssub_overflow(x, y)
            };
            self.exit_if(true, overflows);
            Number::of_word(result, Width::Signed)
        };
        result.within(&range)
    }

    /// The lowest limb of a sum, a difference or a product.
    pub(super) fn wrapping(&mut self, op: Arithmetic, a: Value, b: Value) -> Value {
        let ins = self.builder.ins();
        if op == Multiply {
            ins.imul(a, b)
        } else if op == Add {
            ins.iadd(a, b)
        } else {
            ins.isub(a, b)
        }
    }

    /// Exits if the exponent is negative, or far above those that have been seen.
    fn power_of_two(&mut self, exponent: Number) -> Option<Number> {
        if let Some(exponent) = exponent.range.as_constant() {
            let exponent = exponent.to_usize().filter(|&exponent| exponent < 64 * MAX_LIMBS)?;
            return Some(self.constant(&Int::ONE.shifted_left(exponent)));
        }
        let most = self.plan.observed[&self.at].count;
        let allowed = Interval::new(Int::ZERO, most.into());
        let exponent = self.narrow(exponent, Width::Signed);
        if !allowed.contains(&exponent.range) {
            let most = self.word(most.into());
            self.guard(IntCC::UnsignedLessThanOrEqual, exponent.low(), most);
        }
        let one = self.constant(&Int::ONE);
        let range = Interval::of(ShiftLeft, &one.range, &allowed.intersection(&exponent.range))?;
        // A shift takes its count modulo 64.
        let bit = self.builder.ins().ishl(one.low(), exponent.low());
        if range.limbs() == 1 {
            return Some(Number::new(vec![bit], range));
        }
        let (zero, six) = (self.word(0), self.word(6));
        let position = self.builder.ins().ushr(exponent.low(), six);
        let limbs = (0..range.limbs()).map(|index| {
            let index = self.size(index);
            let is_here = self.builder.ins().icmp(IntCC::Equal, position, index);
            self.builder.ins().select(is_here, bit, zero)
        });
        Some(Number::new(limbs.collect(), range))
    }

    /// A single limb, by a count that varies.
    fn shift_word_right(&mut self, value: &Number, count: Number) -> Number {
        let count = self.narrow(count, Width::Natural);
        let mut shifted = if value.is_word() {
            self.builder.ins().sshr(value.low(), count.low())
        } else {
            self.builder.ins().ushr(value.low(), count.low())
        };
        if !Interval::new(Int::ZERO, 63.into()).contains(&count.range) {
            let (size, filler) = (self.word(64), self.filler(value));
            let is_short = self.builder.ins().icmp(IntCC::UnsignedLessThan, count.low(), size);
            shifted = self.builder.ins().select(is_short, shifted, filler);
        }
        let range = Interval::of(ShiftRight, &value.range, &count.range);
        Number::new(vec![shifted], range.expect("it always has one"))
    }
}
