//! What the operations on stacks mean, within the limit on all stacks together.

use std::borrow::Borrow;

use super::fault::Fault;
use crate::base::{Int, Value, brief_stack, limits};
use crate::check::Definition;
use crate::syntax::{Expr, ExprKind, Transfer};

/// How much the stacks of one run hold, on the stepping engine.
#[derive(Default)]
pub(crate) struct StackUsage(u64);

impl StackUsage {
    /// For a run of `proc` on `values`. A stack that it does not write counts by its length alone,
    /// so that starting a run does not have to read it.
    pub(crate) fn of(proc: &Definition, values: &[Value]) -> StackUsage {
        let usage = values.iter().zip(&proc.effects).map(|(value, effect)| match value {
            Value::Int(_) => 0,
            Value::Stack(stack) if effect.is_written() => stack.iter().map(weight).sum(),
            Value::Stack(stack) => stack.len() as u64,
        });
        StackUsage(usage.sum())
    }

    /// If it fails, nothing has changed.
    #[inline]
    pub(crate) fn transfer(
        &mut self,
        op: Transfer,
        x: &mut Int,
        stack: &mut Vec<Int>,
    ) -> Result<(), Fault> {
        match op {
            Transfer::Push => {
                if self.0 + weight(x) > limits::STACKED_VALUES {
                    return Err(Fault::StacksFull);
                }
                stack.try_reserve(1).map_err(|_| Fault::OutOfMemory)?;
                self.0 += weight(x);
                stack.push(std::mem::take(x));
            }
            Transfer::Pop => {
                if !stack.is_empty() && !x.is_zero() {
                    return Err(Fault::PopNonzero);
                }
                *x = stack.pop().ok_or(Fault::EmptyStack)?;
                self.0 -= weight(x);
            }
        }
        Ok(())
    }

    pub(crate) fn store(&mut self, cell: &mut Int, value: Int) -> Result<(), Fault> {
        self.0 = self.fitting(self.0 - weight(cell) + weight(&value))?;
        *cell = value;
        Ok(())
    }

    /// Like `store`, for a value that has just come off a stack, and so has room.
    pub(crate) fn replace(&mut self, cell: &mut Int, value: Int) {
        self.0 = self.0 - weight(cell) + weight(&value);
        *cell = value;
    }

    /// The stack that an ancilla starts as.
    pub(crate) fn create(&mut self, list: List) -> Result<Vec<Int>, Fault> {
        let (value, length) = match list {
            List::Values(values) => {
                self.0 = self.fitting(self.0 + values.iter().map(weight).sum::<u64>())?;
                return Ok(values);
            }
            List::Copies(value, length) => (value, length),
        };
        let usage =
            self.fitting(self.0.saturating_add(weight(&value).saturating_mul(length as u64)))?;
        let mut stack = Vec::new();
        stack.try_reserve_exact(length).map_err(|_| Fault::OutOfMemory)?;
        stack.resize(length, value);
        self.0 = usage;
        Ok(stack)
    }

    /// Stops counting a stack, at the end of its ancilla.
    pub(crate) fn release(&mut self, stack: &[Int]) {
        self.0 -= stack.iter().map(weight).sum::<u64>();
    }

    fn fitting(&self, usage: u64) -> Result<u64, Fault> {
        if usage > limits::STACKED_VALUES.max(self.0) { Err(Fault::StacksFull) } else { Ok(usage) }
    }
}

/// The value of `[a, b, c]` or of `[value; length]`.
pub(crate) enum List {
    Values(Vec<Int>),
    Copies(Int, usize),
}

impl List {
    /// The value of the expression `list`, given those of its operands.
    pub(crate) fn of(list: &Expr, operands: Vec<Int>) -> Result<List, Fault> {
        if matches!(*list.kind, ExprKind::Copies(..)) {
            List::copies(operands[0].clone(), &operands[1])
        } else {
            Ok(List::Values(operands))
        }
    }

    pub(crate) fn copies(value: Int, length: &Int) -> Result<List, Fault> {
        if length.sign().is_lt() {
            return Err(Fault::NegativeLength(length.clone()));
        }
        Ok(List::Copies(value, length.to_usize().ok_or(Fault::StacksFull)?))
    }

    /// Fails unless `stack`, which is an ancilla at its end, equals the list.
    pub(crate) fn check(
        &self,
        stack: impl ExactSizeIterator<Item = impl Borrow<Int>>,
    ) -> Result<(), Fault> {
        let length = match self {
            List::Values(values) => values.len(),
            List::Copies(_, length) => *length,
        };
        let expected_at = |index: usize| match self {
            List::Values(values) => &values[index],
            List::Copies(value, _) => value,
        };
        let is_as_long = length == stack.len();
        let differing =
            (0..length).zip(stack).find(|(index, held)| held.borrow() != expected_at(*index));
        if is_as_long && differing.is_none() {
            return Ok(());
        }
        let text = match self {
            List::Values(values) => brief_stack(values.iter()),
            List::Copies(value, length) => format!("[{}; {length}]", value.brief()),
        };
        let difference = differing.map(|(index, held)| {
            format!(
                "cell {index} holds {}, not {}",
                held.borrow().brief(),
                expected_at(index).brief()
            )
        });
        Err(Fault::DirtyStack { expected: text, difference })
    }
}

/// `index` as a position in a stack of this length.
#[inline]
pub(crate) fn cell_index(length: usize, index: &Int) -> Result<usize, Fault> {
    let position = index.to_usize().filter(|&position| position < length);
    position.ok_or_else(|| Fault::NoSuchCell { index: index.clone(), length })
}

/// A large integer counts as the small ones that would fill its memory, 16 bytes each. Otherwise a
/// few hundred of them could exhaust it, far below the limit.
#[inline]
pub(crate) fn weight(value: &Int) -> u64 {
    if value.to_i64().is_some() { 1 } else { 4 + value.words() / 2 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_counts_large_integers_by_their_size() {
        let mut stack_usage = StackUsage(limits::STACKED_VALUES - 2);
        let mut stack = Vec::new();
        let mut large = Int::from(1_u128 << 100);
        assert!(matches!(
            stack_usage.transfer(Transfer::Push, &mut large, &mut stack),
            Err(Fault::StacksFull)
        ));
        assert_eq!(large, Int::from(1_u128 << 100));
        let mut push = || stack_usage.transfer(Transfer::Push, &mut 7.into(), &mut stack).is_ok();
        assert_eq!([push(), push(), push()], [true, true, false]);
    }
}
