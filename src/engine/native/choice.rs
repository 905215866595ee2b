//! Short branches become conditional moves, which the processor cannot mispredict. Both sides are
//! computed, and the test then chooses between their results.

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_codegen::ir::{InstBuilder, Value};

use super::control::Labels;
use super::number::Number;
use super::state::{Kept, State};
use super::translate::Translator;
use crate::engine::bytecode::{Address, Op};
use crate::syntax::Arithmetic;

/// The operations of both sides together. More would take longer than a wrong guess does.
const MAX_OPERATIONS: usize = 6;

impl Translator<'_> {
    /// Translates the branch to `target` that is taken if `holds`, with both its sides. `assume`
    /// notes what follows from an outcome. `None` if it must remain a branch.
    pub(super) fn choose(
        &mut self,
        holds: Value,
        target: Address,
        labels: &mut Labels,
        assume: &dyn Fn(&mut Self, bool),
    ) -> Option<()> {
        let (passed, end) = if let Op::Jump(end) = self.bytecode.ops[target as usize - 1] {
            (self.at + 1..target - 1, end)
        } else {
            (self.at + 1..target, target)
        };
        let taken = target..end;
        let is_entered_otherwise = labels.range(self.at..end).next().is_some();
        if passed.len() + taken.len() > MAX_OPERATIONS
            || is_entered_otherwise
            || !passed.clone().chain(taken.clone()).all(|at| self.is_cheap(at))
        {
            return None;
        }
        let sides = [(true, taken), (false, passed)]
            .map(|(outcome, ops)| self.side((outcome, holds), ops, assume));
        let [Some(then), Some(otherwise)] = sides else { return None };

        let registers: BTreeSet<_> = then.values.keys().chain(otherwise.values.keys()).collect();
        for register in registers {
            let both = [&then, &otherwise].map(|side| side.values.get(register));
            let is_dirty = both.iter().flatten().any(|kept| kept.is_dirty);
            let both = both.map(|kept| match kept {
                Some(kept) => Some(kept.number.clone()),
                None if is_dirty => self.load_variable(*register),
                None => None,
            });
            if let [Some(a), Some(b)] = both {
                let number = self.select(holds, &a, &b);
                self.state.values.insert(*register, Kept { number, is_dirty });
            }
        }
        let is_in_both = |x: &_| then.views.contains_key(x) && otherwise.views.contains_key(x);
        self.state.views.retain(|register, _| is_in_both(register));
        self.state.has_moved_on = then.has_moved_on || otherwise.has_moved_on;
        self.jump(labels, end);
        Some(())
    }

    /// The state after one side. A register that it only tests keeps its value, so that it needs no
    /// move.
    fn side(
        &mut self,
        predicate: (bool, Value),
        mut ops: Range<Address>,
        assume: &dyn Fn(&mut Self, bool),
    ) -> Option<State> {
        let (at, before) = (self.at, self.state.clone());
        self.predicate = Some(predicate);
        assume(self, predicate.0);
        let assumed = self.state.values.clone();
        let done = ops.try_for_each(|at| {
            self.at = at;
            self.assignment(self.bytecode.ops[at as usize])
        });
        (self.at, self.predicate) = (at, None);
        let mut after = std::mem::replace(&mut self.state, before);
        for (register, kept) in &mut after.values {
            let is_as_assumed = |old: &Kept| {
                old.number.limbs == kept.number.limbs
                    && old.number.range.contains(&kept.number.range)
            };
            if assumed.get(register).is_some_and(is_as_assumed) {
                kept.number = self.state.values[register].number.clone();
            }
        }
        done.map(|()| after)
    }

    /// Whether the operation takes a few cycles, and does no harm on any values.
    fn is_cheap(&self, at: Address) -> bool {
        let op = self.bytecode.ops[at as usize];
        let Op::Arithmetic(op, _, _, b) = op else {
            return matches!(op, Op::Move(..) | Op::Swap(..));
        };
        let constant = self.bytecode.constant_in(b);
        match op {
            Arithmetic::Add
            | Arithmetic::Subtract
            | Arithmetic::Multiply
            | Arithmetic::And
            | Arithmetic::Or
            | Arithmetic::Xor => true,
            Arithmetic::Divide | Arithmetic::Remainder => {
                constant.is_some_and(|divisor| divisor.exact_log2().is_some())
            }
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight => {
                constant.is_some_and(|count| count.to_usize().is_some_and(|count| count < 64))
            }
            Arithmetic::Power => false,
        }
    }

    pub(super) fn select(&mut self, condition: Value, then: &Number, otherwise: &Number) -> Number {
        let range = then.range.union(&otherwise.range);
        let [then, otherwise] = [then, otherwise].map(|number| self.limbs(number, range.limbs()));
        let choose = |(a, b)| if a == b { a } else { self.builder.ins().select(condition, a, b) };
        Number::new(then.into_iter().zip(otherwise).map(choose).collect(), range)
    }
}
