//! What `push` and `pop` mean, within the limit on all stacks together.

use super::fault::Fault;
use crate::base::{Int, Value, limits};
use crate::check::Definition;
use crate::syntax::Transfer;

/// How much the stacks of one run hold.
#[derive(Default)]
pub(crate) struct StackUsage(u64);

impl StackUsage {
    /// For a run of `proc` on `values`. A stack that it does not write counts by its length alone,
    /// so that starting a run does not have to read it.
    pub(crate) fn of(proc: &Definition, values: &[Value]) -> StackUsage {
        let usage = values.iter().zip(&proc.effects).map(|(value, effect)| match value {
            Value::Int(_) => 0,
            Value::Stack(stack) if effect.is_written => stack.iter().map(weight).sum(),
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
            Transfer::Push if self.0 + weight(x) > limits::STACKED_VALUES => {
                return Err(Fault::StacksFull);
            }
            Transfer::Push if stack.try_reserve(1).is_err() => return Err(Fault::OutOfMemory),
            Transfer::Push => self.0 += weight(stack.push_mut(std::mem::take(x))),
            Transfer::Pop if !stack.is_empty() && !x.is_zero() => return Err(Fault::PopNonzero),
            Transfer::Pop => {
                *x = stack.pop().ok_or(Fault::EmptyStack)?;
                self.0 -= weight(x);
            }
        }
        Ok(())
    }
}

/// A large integer counts as the small ones that would fill its memory, 16 bytes each. Otherwise a
/// few hundred of them could exhaust it, far below the limit.
#[inline]
fn weight(value: &Int) -> u64 {
    if value.to_i64().is_some() { 1 } else { 4 + value.words() / 2 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_counts_large_integers_by_their_size() {
        let (mut stack_usage, mut stack) = (StackUsage(limits::STACKED_VALUES - 2), Vec::new());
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
