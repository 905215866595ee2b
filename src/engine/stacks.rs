//! What `push` and `pop` mean, within the limit on all stacks together.

use super::fault::Fault;
use crate::int::Int;
use crate::limits;
use crate::syntax::Transfer;
use crate::value::Value;

/// How much the stacks of one run hold.
#[derive(Default)]
pub(super) struct Stacked(u64);

impl Stacked {
    pub(super) fn of(values: &[Value]) -> Stacked {
        let stacks = values.iter().filter(|value| matches!(value, Value::Stack(_)));
        Stacked(stacks.flat_map(Value::integers).map(weight).sum())
    }

    /// If it fails, nothing has changed.
    #[inline]
    pub(super) fn transfer(
        &mut self,
        op: Transfer,
        x: &mut Int,
        stack: &mut Vec<Int>,
    ) -> Result<(), Fault> {
        match op {
            Transfer::Push if self.0 + weight(x) > limits::STACKED_VALUES => {
                return Err(Fault::TooManyStacked);
            }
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
        let (mut stacked, mut stack) = (Stacked(limits::STACKED_VALUES - 2), Vec::new());
        let mut large = Int::from(1_u128 << 100);
        assert!(matches!(
            stacked.transfer(Transfer::Push, &mut large, &mut stack),
            Err(Fault::TooManyStacked)
        ));
        assert_eq!(large, Int::from(1_u128 << 100));
        let mut push = || stacked.transfer(Transfer::Push, &mut 7.into(), &mut stack).is_ok();
        assert_eq!([push(), push(), push()], [true, true, false]);
    }
}
