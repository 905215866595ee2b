//! The executor's stacks, as differences from the real ones.

use std::collections::BTreeMap;

use crate::algebra::{Budget, Budgeted, Polynomial, check_count};
use crate::engine::bytecode::Stacks as RealStacks;

/// By number. A stack that does not differ has no entry.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Stacks(BTreeMap<usize, Stack>);

/// The real stack `origin`, after some values are popped from it and then some pushed.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Stack {
    origin: usize,
    popped: usize,
    pushed: Vec<Polynomial>,
    /// The cells of the real stack that now hold something else.
    stored: BTreeMap<usize, Polynomial>,
}

impl Stacks {
    pub(super) fn are_unchanged(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn copy(&self, budget: &mut impl Budget) -> Budgeted<Stacks> {
        let values = self.0.values().flat_map(|s| s.pushed.iter().chain(s.stored.values()));
        budget.spend(values.map(|value| 8 + value.cost()).sum()).map(|()| self.clone())
    }

    /// Takes a stack out, to be worked on and then [`put`](Stacks::put) back.
    pub(super) fn take(&mut self, number: usize) -> Stack {
        self.0.remove(&number).unwrap_or(Stack { origin: number, ..Stack::default() })
    }

    pub(super) fn put(&mut self, number: usize, stack: Stack) -> Budgeted<()> {
        check_count(stack.pushed.len().max(stack.stored.len()))?;
        if stack != (Stack { origin: number, ..Stack::default() }) {
            self.0.insert(number, stack);
        }
        Ok(())
    }
}

impl Stack {
    pub(super) fn len(&self, real: &RealStacks) -> usize {
        self.kept(real) + self.pushed.len()
    }

    pub(super) fn pop(&mut self, real: &RealStacks) -> Option<Polynomial> {
        self.pushed.pop().or_else(|| {
            let last = self.kept(real).checked_sub(1)?;
            self.popped += 1;
            self.stored.remove(&last).or_else(|| self.original(real, last))
        })
    }

    pub(super) fn push(&mut self, real: &RealStacks, value: Polynomial) {
        if self.pushed.is_empty() && self.original(real, self.kept(real)).as_ref() == Some(&value) {
            self.popped -= 1;
        } else {
            self.pushed.push(value);
        }
    }

    pub(super) fn cell(&self, real: &RealStacks, index: usize) -> Option<Polynomial> {
        match index.checked_sub(self.kept(real)) {
            Some(above) => self.pushed.get(above).cloned(),
            None => self.stored.get(&index).cloned().or_else(|| self.original(real, index)),
        }
    }

    /// Stores in a cell that exists.
    pub(super) fn store(&mut self, real: &RealStacks, index: usize, value: Polynomial) {
        if let Some(above) = index.checked_sub(self.kept(real)) {
            self.pushed[above] = value;
        } else if self.original(real, index).as_ref() == Some(&value) {
            self.stored.remove(&index);
        } else {
            self.stored.insert(index, value);
        }
    }

    /// How many of the real stack's cells it still has.
    fn kept(&self, real: &RealStacks) -> usize {
        real[self.origin].len() - self.popped
    }

    fn original(&self, real: &RealStacks, index: usize) -> Option<Polynomial> {
        real[self.origin].get(index).map(Polynomial::from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Int;

    fn real_stacks(contents: &[&[i32]]) -> RealStacks {
        let mut stacks = RealStacks::default();
        for values in contents {
            let number = stacks.add();
            stacks.lend(number, values.iter().map(|&value| value.into()).collect(), true);
        }
        stacks
    }

    fn number(value: i32) -> Polynomial {
        Int::from(value).into()
    }

    fn differs(stack: &Stack) -> bool {
        let mut stacks = Stacks::default();
        stacks.put(0, stack.clone()).unwrap();
        !stacks.are_unchanged()
    }

    #[test]
    fn a_stack_differs_only_until_its_values_are_put_back() {
        let real = &real_stacks(&[&[1, 2]]);
        let mut stack = Stacks::default().take(0);
        assert_eq!(stack.pop(real), Some(number(2)));
        assert!(differs(&stack));
        stack.push(real, number(2));
        assert!(!differs(&stack));
        stack.store(real, 0, Polynomial::symbol(0).plus(&Int::ONE));
        assert!(differs(&stack));
        stack.store(real, 0, number(1));
        assert!(!differs(&stack));
    }

    #[test]
    fn cells_are_read_through_the_changes() {
        let real = &real_stacks(&[&[], &[1, 2, 3]]);
        let mut stack = Stacks::default().take(1);
        stack.pop(real);
        stack.push(real, number(7));
        stack.push(real, number(3));
        stack.store(real, 1, number(8));
        stack.store(real, 2, number(9));
        let cells = [1, 8, 9, 3].map(number);
        assert!((0..9).map_while(|index| stack.cell(real, index)).eq(cells.clone()));
        assert_eq!(stack.len(real), 4);
        assert!(std::iter::from_fn(|| stack.pop(real)).eq(cells.into_iter().rev()));
    }

    #[test]
    fn a_stack_under_another_number_differs() {
        assert!(differs(&Stacks::default().take(1)));
    }
}
