//! Makes tests once before a counted loop, so that its rounds need not.
//!
//! **Why it is exact.** An *induction variable* changes by the same constant in every round. Sums of
//! those and of values that the loop leaves alone, and their multiples, are linear in the number of
//! the round. So they lie between their values in the first round and in the last: if both of those
//! are words, or are indices of a stack whose length stays the same, so are all the others.

use std::collections::BTreeSet;

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use rustc_hash::{FxHashMap, FxHashSet};

use super::frame::Cause;
use super::interval::Interval;
use super::number::Number;
use super::region::{Region, is_masked, registers_of};
use super::translate::Translator;
use crate::base::Int;
use crate::engine::bytecode::{Address, Bytecode, Op, Reg, StackOp, Width};
use crate::syntax::{Arithmetic, Transfer};

#[derive(Default)]
pub(super) struct Hoisted {
    /// The bounds of some variables at the start of a round.
    variables: FxHashMap<Reg, Interval>,
    /// The operations that cannot overflow, and what is known of their results.
    pub results: FxHashMap<Address, Linear>,
    /// The operations whose indices are in range, each with its [`Linear::offset`].
    pub indices: FxHashMap<Address, Option<(Reg, Value)>>,
    /// The values of the variables at the start of the round.
    pub at_start: FxHashMap<Reg, Value>,
}

/// A word that is linear in the number of the round.
#[derive(Clone)]
pub(super) struct Linear {
    pub first: Number,
    /// `None` if it is the same in every round.
    pub last: Option<Number>,
    /// An induction variable, and how much more this is than that was at the start of the round, if
    /// that is the same in every round.
    offset: Option<(Reg, Value)>,
}

impl Hoisted {
    pub(super) fn range_of(&self, register: Reg) -> Option<Interval> {
        self.variables.get(&register).cloned()
    }
}

impl Linear {
    fn last(&self) -> &Number {
        self.last.as_ref().unwrap_or(&self.first)
    }

    pub(super) fn range(&self) -> Interval {
        self.first.range.union(&self.last().range)
    }
}

/// Whether each round ends by leaving the register at 0, so that only the first may find it otherwise.
fn ends_pushed(
    bytecode: &Bytecode,
    register: Reg,
    region: &Region,
    certain: &FxHashSet<Address>,
) -> bool {
    let last = region.ops.clone().rfind(|&at| registers_of(bytecode, at).1.contains(&register));
    last.filter(|at| certain.contains(at)).is_some_and(|at| {
        matches!(bytecode.ops[at as usize], Op::Stack(_, StackOp::Transfer(Transfer::Push, _)))
    })
}

impl Translator<'_> {
    /// For the loop in `region`, whose `counter` has the rounds to come. It writes the registers in
    /// `written`, keeps the `carried` ones in machine registers, and changes the lengths of the
    /// `resized` stacks.
    pub(super) fn hoist(
        &mut self,
        region: &Region,
        counter: Reg,
        carried: &[Reg],
        written: &BTreeSet<Reg>,
        resized: &[Reg],
    ) {
        let certain = self.certain_operations(region);
        let steps = self.induction_steps(region, &certain);
        self.testing(Cause::Hoisted, |this| {
            for &register in
                carried.iter().filter(|&&x| ends_pushed(this.bytecode, x, region, &certain))
            {
                let zero = this.constant(&Int::ZERO);
                let first = this.read(register).expect("it has a width");
                this.require_equal(&first, &zero);
                this.hoisted.variables.insert(register, zero.range);
            }
            let mut known = FxHashMap::default();
            for (register, step) in steps.into_iter().filter(|(x, _)| carried.contains(x)) {
                if let Some(linear) = this.induction_variable(register, &step, counter) {
                    this.hoisted.variables.insert(register, linear.range());
                    known.insert(register, linear);
                }
            }
            for at in region.ops.clone() {
                let is_certain = certain.contains(&at);
                let result = is_certain.then(|| this.hoist_operation(at, &known, written, resized));
                let mut result = result.flatten();
                for register in registers_of(this.bytecode, at).1 {
                    known.remove(&register);
                    known.extend(result.take().map(|linear| (register, linear)));
                }
            }
        });
    }

    /// Makes its tests, if its operands are `known` or not `written`. Returns its result.
    fn hoist_operation(
        &mut self,
        at: Address,
        known: &FxHashMap<Reg, Linear>,
        written: &BTreeSet<Reg>,
        resized: &[Reg],
    ) -> Option<Linear> {
        let op = self.bytecode.ops[at as usize];
        let mut linear = |register| match known.get(&register) {
            None if !written.contains(&register) => Some(Linear {
                first: self.read(register).filter(Number::is_word)?,
                last: None,
                offset: None,
            }),
            found => found.cloned(),
        };
        if let Op::Move(_, from) = op {
            return linear(from);
        }
        if let Op::Arithmetic(op, to, a, b) = op {
            let (a, b) = (linear(a)?, linear(b)?);
            return self.hoist_result(at, op, to, [&a, &b]);
        }
        if let Op::Stack(stack, StackOp::Load(_, index) | StackOp::Store(_, index)) = op
            && !resized.contains(&stack)
        {
            let index = linear(index)?;
            self.hoist_index(at, stack, &index);
        }
        None
    }

    /// The operations that every round executes, unless it fails.
    fn certain_operations(&self, region: &Region) -> FxHashSet<Address> {
        let mut skipped_until = 0;
        let is_certain = |&at: &Address| {
            let is_certain = at >= skipped_until;
            if let Op::Jump(target) | Op::Branch(.., target) = self.bytecode.ops[at as usize] {
                skipped_until = skipped_until.max(target);
            }
            is_certain
        };
        region.ops.clone().filter(is_certain).collect()
    }

    /// The registers that are only written by adding constants in every round, and the sums of those.
    fn induction_steps(&self, region: &Region, certain: &FxHashSet<Address>) -> Vec<(Reg, Int)> {
        let mut steps = std::collections::BTreeMap::new();
        for at in region.ops.clone() {
            let step = self.step_of(at).filter(|_| certain.contains(&at));
            for register in registers_of(self.bytecode, at).1 {
                let sum = steps.entry(register).or_insert(Some(Int::ZERO));
                *sum = sum.as_ref().zip(step.as_ref()).map(|(sum, step)| sum + step);
            }
        }
        steps.into_iter().filter_map(|(register, sum)| Some((register, sum?))).collect()
    }

    /// The constant that the operation adds to a register, if that is small.
    fn step_of(&self, at: Address) -> Option<Int> {
        let Op::Arithmetic(op @ (Arithmetic::Add | Arithmetic::Subtract), to, a, b) =
            self.bytecode.ops[at as usize]
        else {
            return None;
        };
        let amount = self.bytecode.constant_in(b).filter(|amount| to == a && amount.bits() < 31)?;
        Some(if op == Arithmetic::Add { amount.clone() } else { -amount })
    }

    fn induction_variable(&mut self, register: Reg, step: &Int, counter: Reg) -> Option<Linear> {
        let width = self.plan.widths[&register];
        let (first, counter) = (self.read(register)?, self.read(counter)?);
        if width > Width::Signed {
            return None;
        }
        let [one, step] = [&Int::ONE, step].map(|value| self.constant(value));
        let later_rounds = self.ring_operation(Arithmetic::Subtract, &counter, &one, None);
        let moved = self.word_operation(Arithmetic::Multiply, &later_rounds, &step, Width::Signed);
        let last = self.word_operation(Arithmetic::Add, &first, &moved, width);
        Some(Linear { first, last: Some(last), offset: Some((register, self.word(0))) })
    }

    fn hoist_result(
        &mut self,
        at: Address,
        op: Arithmetic,
        to: Reg,
        [a, b]: [&Linear; 2],
    ) -> Option<Linear> {
        let is_linear = matches!(op, Arithmetic::Add | Arithmetic::Subtract)
            || op == Arithmetic::Multiply && (a.last.is_none() || b.last.is_none());
        let width = self.width_of_result(at, to)?;
        // What is masked may overflow without having been seen to.
        if !is_linear || width > Width::Signed || is_masked(self.bytecode, at) {
            return None;
        }
        let first = self.word_operation(op, &a.first, &b.first, width);
        let varies = a.last.is_some() || b.last.is_some();
        let last = varies.then(|| self.word_operation(op, a.last(), b.last(), width));
        let (moving, fixed) =
            if op == Arithmetic::Add && a.last.is_none() { (b, a) } else { (a, b) };
        let offset = moving.offset.filter(|_| op != Arithmetic::Multiply && fixed.last.is_none());
        let offset = offset.map(|(x, offset)| (x, self.wrapping(op, offset, fixed.first.low())));
        let linear = Linear { first, last, offset };
        self.hoisted.results.insert(at, linear.clone());
        Some(linear)
    }

    fn hoist_index(&mut self, at: Address, stack: Reg, index: &Linear) -> Option<()> {
        let length = self.state.views.get(&stack)?.length;
        for end in [&index.first].into_iter().chain(&index.last) {
            self.guard(IntCC::UnsignedLessThan, end.low(), length);
        }
        self.hoisted.indices.insert(at, index.offset);
        Some(())
    }

    /// Exits unless the result is of this width.
    fn word_operation(&mut self, op: Arithmetic, a: &Number, b: &Number, width: Width) -> Number {
        let result = self.ring_operation(op, a, b, Some(width));
        self.narrow(result, width)
    }
}
