//! The executor's stacks, as differences from the real ones.

use std::collections::BTreeMap;

use super::budget::{Attempt, Obstacle};
use super::executor::SymbolicExecutor;
use crate::algebra::{Polynomial, check_count};
use crate::base::Int;
use crate::engine::bytecode::{ListForm, Operands, Reg, StackOp};
use crate::syntax::Transfer;

/// By number. A stack that does not differ has no entry.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Stacks(BTreeMap<usize, Difference>);

/// The real stack `origin`, after some values are popped from it and then some pushed.
#[derive(Clone, PartialEq, Eq)]
struct Difference {
    origin: usize,
    popped: usize,
    pushed: Vec<Polynomial>,
    /// The cells of the real stack that now hold something else.
    stored: BTreeMap<usize, Polynomial>,
}

impl SymbolicExecutor<'_, '_> {
    pub(super) fn stack_operation(&mut self, stack: Reg, op: StackOp) -> Attempt<()> {
        let number = self.position(stack)?;
        let length = self.overlay.stacks.len(number, &self.bytecode.stacks);
        match op {
            StackOp::Transfer(Transfer::Push, x) => {
                self.push(number, self.get(x).into_owned())?;
                self.assign(x, &Int::ZERO.into())
            }
            StackOp::Transfer(Transfer::Pop, x) => {
                let is_free = self.concretize_register(x).is_zero();
                let top =
                    self.overlay.stacks.pop(number, &self.bytecode.stacks).filter(|_| is_free);
                self.assign(x, &top.ok_or(Obstacle::MustRun)?)
            }
            StackOp::Len(to) => self.assign(to, &Int::from(length).into()),
            StackOp::Top(to) => {
                self.load(to, number, length.checked_sub(1).ok_or(Obstacle::MustRun)?)
            }
            StackOp::Load(to, index) => {
                let index = self.position(index)?;
                self.load(to, number, index)
            }
            StackOp::Store(from, index) => {
                let index = self.position(index)?;
                let value = self.get(from).into_owned();
                let differing =
                    self.overlay.stacks.store(number, &self.bytecode.stacks, index, value);
                Ok(check_count(differing)?)
            }
            StackOp::Swap(other) => {
                let other = self.position(other)?;
                self.overlay.stacks.swap(number, other);
                Ok(())
            }
            StackOp::Fill(form, operands) => {
                let list = self.list(form, operands)?;
                list.into_iter().try_for_each(|value| self.push(number, value))
            }
            StackOp::Drain(form, operands) => {
                let list = self.list(form, operands)?;
                if list.len() != length {
                    return Err(Obstacle::MustRun);
                }
                for expected in list.iter().rev() {
                    let held = self.overlay.stacks.pop(number, &self.bytecode.stacks);
                    let difference = &held.ok_or(Obstacle::MustRun)? - expected;
                    if !self.concretize(&difference).is_zero() {
                        return Err(Obstacle::MustRun);
                    }
                }
                Ok(())
            }
        }
    }

    /// The number of a stack or of a cell, or a length.
    fn position(&mut self, register: Reg) -> Attempt<usize> {
        self.concretize_register(register).to_usize().ok_or(Obstacle::MustRun)
    }

    fn push(&mut self, number: usize, value: Polynomial) -> Attempt<()> {
        Ok(check_count(self.overlay.stacks.push(number, &self.bytecode.stacks, value))?)
    }

    fn load(&mut self, to: Reg, number: usize, index: usize) -> Attempt<()> {
        let value = self.overlay.stacks.cell(number, &self.bytecode.stacks, index);
        self.assign(to, &value.ok_or(Obstacle::MustRun)?)
    }

    fn list(&mut self, form: ListForm, operands: Operands) -> Attempt<Vec<Polynomial>> {
        let mut operands = self.bytecode.operands(operands).to_vec();
        if form == ListForm::Copies {
            let length = self.position(operands[1])?;
            check_count(length)?;
            operands = vec![operands[0]; length];
        }
        let values = operands.iter().map(|&x| self.overlay.get(x, &self.bytecode.registers));
        Ok(Polynomial::copy_all(values, &mut self.budget)?)
    }
}

impl Stacks {
    pub(super) fn are_unchanged(&self) -> bool {
        self.0.is_empty()
    }

    /// The ticks that it takes to copy them.
    pub(super) fn cost(&self) -> u64 {
        self.0
            .values()
            .flat_map(|stack| stack.pushed.iter().chain(stack.stored.values()))
            .map(|value| 8 + value.cost())
            .sum()
    }

    pub(super) fn len(&self, number: usize, real: &[Vec<Int>]) -> usize {
        self.0
            .get(&number)
            .map_or(real[number].len(), |stack| stack.kept(real).len() + stack.pushed.len())
    }

    pub(super) fn pop(&mut self, number: usize, real: &[Vec<Int>]) -> Option<Polynomial> {
        let mut stack = self.take(number);
        let top = stack.pushed.pop().or_else(|| {
            let (top, below) = stack.kept(real).split_last()?;
            stack.popped += 1;
            Some(stack.stored.remove(&below.len()).unwrap_or_else(|| top.clone().into()))
        });
        self.put(number, stack);
        top
    }

    /// Returns the number of values that are now laid over the real stack.
    pub(super) fn push(&mut self, number: usize, real: &[Vec<Int>], value: Polynomial) -> usize {
        let mut stack = self.take(number);
        let was_there =
            real[stack.origin].get(stack.kept(real).len()).filter(|_| stack.pushed.is_empty());
        if value.is_constant() && was_there == Some(value.constant()) {
            stack.popped -= 1;
        } else {
            stack.pushed.push(value);
        }
        let count = stack.pushed.len();
        self.put(number, stack);
        count
    }

    fn cell(&self, number: usize, real: &[Vec<Int>], index: usize) -> Option<Polynomial> {
        let Some(stack) = self.0.get(&number) else {
            return real[number].get(index).cloned().map(Polynomial::from);
        };
        match stack.kept(real).get(index) {
            Some(kept) => {
                Some(stack.stored.get(&index).cloned().unwrap_or_else(|| kept.clone().into()))
            }
            None => stack.pushed.get(index - stack.kept(real).len()).cloned(),
        }
    }

    /// Stores in a cell that exists. Returns the number of cells that now differ.
    fn store(
        &mut self,
        number: usize,
        real: &[Vec<Int>],
        index: usize,
        value: Polynomial,
    ) -> usize {
        let mut stack = self.take(number);
        let kept = stack.kept(real);
        match kept.get(index) {
            Some(was) if value.is_constant() && was == value.constant() => {
                stack.stored.remove(&index);
            }
            Some(_) => {
                stack.stored.insert(index, value);
            }
            None => stack.pushed[index - kept.len()] = value,
        }
        let count = stack.stored.len();
        self.put(number, stack);
        count
    }

    pub(super) fn swap(&mut self, a: usize, b: usize) {
        let (was_a, was_b) = (self.take(a), self.take(b));
        self.put(a, was_b);
        self.put(b, was_a);
    }

    fn take(&mut self, number: usize) -> Difference {
        self.0.remove(&number).unwrap_or(Difference {
            origin: number,
            popped: 0,
            pushed: Vec::new(),
            stored: BTreeMap::new(),
        })
    }

    fn put(&mut self, number: usize, stack: Difference) {
        if stack.origin != number
            || stack.popped > 0
            || !stack.pushed.is_empty()
            || !stack.stored.is_empty()
        {
            self.0.insert(number, stack);
        }
    }
}

impl Difference {
    fn kept<'a>(&self, real: &'a [Vec<Int>]) -> &'a [Int] {
        &real[self.origin][..real[self.origin].len() - self.popped]
    }
}
