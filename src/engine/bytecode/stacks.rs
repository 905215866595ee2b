//! All the stacks of a machine, by number, within the limit on what they hold together.
//!
//! A stack's spare cells count toward that limit, so a push into one needs no test of it. When the
//! limit is met, they are all freed before it becomes a fault.

use std::ops::Index;

use super::{Stack, Width};
use crate::base::{Int, limits};
use crate::engine::runtime::{Fault, List, weight};

/// A stack doubles its cells up to this many, and then adds as many at a time.
const MAX_GROWTH: usize = 1 << 16;
/// How many stacks the recursive calls under way may have of their own.
const MAX_POOLED: usize = 1 << 24;

#[derive(Default)]
pub(crate) struct Stacks {
    pub all: Vec<Stack>,
    /// The numbers of the stacks for recursive calls, of which the first are in use.
    pub pool: Vec<usize>,
    pub pooled: usize,
    /// The arguments of this run that are still boxed only because nothing has read them all, and
    /// whether the run writes each.
    unread: Vec<(usize, bool)>,
    /// What the arguments that the run does not write were, before they were packed.
    originals: Vec<(usize, Vec<Int>)>,
    /// The cells of all stacks, what large values weigh beyond their cells, and the most that those
    /// two may come to.
    cells: u64,
    surplus: u64,
    ceiling: u64,
}

impl Stacks {
    /// An unused pooled stack keeps its cells only if it is among the first so many, or has at most
    /// so many. Each depth of a recursion has its own, so together they could keep far more than
    /// they ever used at once.
    pub(crate) const KEPT: usize = 64;

    /// Returns its number.
    pub(crate) fn add(&mut self) -> usize {
        self.all.push(Stack::default());
        self.all.len() - 1
    }

    /// Makes an unused stack hold an argument of the run. One that the run does not write counts by
    /// its length alone, so that starting a run does not have to read it.
    pub(crate) fn lend(&mut self, number: usize, values: Vec<Int>, is_written: bool) {
        self.replace(number, Stack::boxed(values));
        if is_written {
            self.surplus += surplus_of(self[number].boxed_cells());
        }
        self.unread.push((number, is_written));
    }

    /// After the arguments are lent: allows at most `room` more values.
    pub(crate) fn begin_run(&mut self, room: u64) {
        self.ceiling = limits::STACKED_VALUES.min(self.used().saturating_add(room));
    }

    pub(crate) fn take_back(&mut self, number: usize) -> Result<Vec<Int>, Fault> {
        let stack = self.replace(number, Stack::default());
        match self.originals.iter().position(|(owner, _)| *owner == number) {
            Some(position) => Ok(self.originals.swap_remove(position).1),
            None => stack.into_vec(),
        }
    }

    /// After the arguments are taken back. A run that has failed may have left values anywhere.
    pub(crate) fn end_run(&mut self, has_failed: bool) {
        if has_failed {
            self.all.fill_with(Stack::default);
            self.cells = 0;
        }
        self.unread.clear();
        (self.surplus, self.pooled) = (0, 0);
    }

    /// The width of a stack. An argument is packed first, if it has at most `worth_packing` values,
    /// and otherwise its width is unknown.
    #[inline]
    #[cfg(any(test, feature = "native"))]
    pub(crate) fn width(&mut self, number: usize, worth_packing: u64) -> Option<Width> {
        if self[number].width == Width::Any
            && let Some(position) = self.unread.iter().position(|(unread, _)| *unread == number)
        {
            if self[number].len() as u64 > worth_packing {
                return None;
            }
            let (_, is_written) = self.unread.swap_remove(position);
            self.pack(number, is_written);
        }
        Some(self[number].width)
    }

    #[cold]
    #[cfg(any(test, feature = "native"))]
    fn pack(&mut self, number: usize, is_written: bool) {
        let values = self[number].boxed_cells();
        let width = values.iter().map(Width::of).fold(Width::Small, Width::join);
        let surplus = surplus_of(values);
        // Without the memory for a copy, it works as it is.
        if Stack::cell_width(width) != Width::Any
            && let Ok(packed) = self[number].converted(width)
        {
            let boxed = self.replace(number, packed);
            if is_written {
                self.surplus -= surplus;
            } else {
                self.originals.extend(boxed.into_vec().map(|values| (number, values)));
            }
        }
    }

    /// Makes the cells hold all of `width`.
    #[inline]
    pub(crate) fn widen(&mut self, number: usize, width: Width) -> Result<(), Fault> {
        let stack = &mut self.all[number];
        let width = stack.width.join(width);
        if width.limbs() == stack.width.limbs() {
            stack.width = width;
            Ok(())
        } else {
            self.convert(number, Stack::cell_width(width))
        }
    }

    #[cold]
    fn convert(&mut self, number: usize, width: Width) -> Result<(), Fault> {
        let wider = self[number].converted(width)?;
        self.surplus += surplus_of(wider.boxed_cells());
        self.replace(number, wider);
        Ok(())
    }

    /// Leaves `x` at 0.
    #[inline]
    pub(crate) fn push(&mut self, number: usize, x: &mut Int) -> Result<(), Fault> {
        self.admit(number, x, 1)?;
        let length = self[number].length;
        if length == self[number].limit {
            self.grow(number)?;
        }
        self.all[number].set(length, std::mem::take(x));
        self.all[number].length += 1;
        Ok(())
    }

    #[inline]
    pub(crate) fn pop(&mut self, number: usize, x: &mut Int) -> Result<(), Fault> {
        let stack = &mut self.all[number];
        let last = stack.length.checked_sub(1).ok_or(Fault::EmptyStack)?;
        if !x.is_zero() {
            return Err(Fault::PopNonzero);
        }
        *x = stack.get(last).ok_or(Fault::EmptyStack)?;
        stack.length = last;
        self.overwrite(number, last, Int::ZERO);
        Ok(())
    }

    /// The cell exists.
    #[inline]
    pub(crate) fn store(&mut self, number: usize, index: usize, value: Int) -> Result<(), Fault> {
        self.admit(number, &value, 1)?;
        self.overwrite(number, index, value);
        Ok(())
    }

    #[inline]
    fn overwrite(&mut self, number: usize, index: usize, value: Int) {
        if let Some(old) = self.all[number].set(index, value) {
            self.surplus -= weight(&old) - 1;
        }
    }

    pub(crate) fn swap(&mut self, a: usize, b: usize) {
        self.all.swap(a, b);
        for (number, _) in self.unread.iter_mut().filter(|(number, _)| [a, b].contains(number)) {
            *number = a + b - *number;
        }
    }

    /// Fills a stack that is empty.
    pub(crate) fn fill(&mut self, number: usize, list: List) -> Result<(), Fault> {
        match list {
            List::Values(values) => {
                values.into_iter().try_for_each(|mut value| self.push(number, &mut value))
            }
            List::Copies(value, length) => {
                self.admit(number, &value, length as u64)?;
                if self[number].limit < length {
                    self.set_limit(number, 0)?;
                    self.require_room(length as u64)?;
                    self.set_limit(number, length)?;
                }
                let stack = &mut self.all[number];
                (0..length).for_each(|index| drop(stack.set(index, value.clone())));
                stack.length = length;
                Ok(())
            }
        }
    }

    /// A packed stack keeps its width, so that the native code for it stays of use.
    pub(crate) fn clear(&mut self, number: usize) {
        if self[number].width == Width::Any {
            self.surplus -= surplus_of(self[number].boxed_cells());
            self.replace(number, Stack::default());
        }
        self.all[number].length = 0;
    }

    /// The number of an empty stack, for a recursive call.
    pub(crate) fn take_pooled(&mut self) -> Result<usize, Fault> {
        if self.pooled == self.pool.len() {
            let has_memory = self.all.try_reserve(1).is_ok() && self.pool.try_reserve(1).is_ok();
            if !has_memory || self.pooled >= MAX_POOLED {
                return Err(Fault::TooDeep);
            }
            let number = self.add();
            self.pool.push(number);
        }
        self.pooled += 1;
        Ok(self.pool[self.pooled - 1])
    }

    pub(crate) fn is_pooled(&self, number: usize) -> bool {
        self.pool.binary_search(&number).is_ok()
    }

    /// Gives back the newest such stack, which is empty.
    pub(crate) fn free_pooled(&mut self) -> Result<(), Fault> {
        self.pooled -= 1;
        let number = self.pool[self.pooled];
        let keeps_too_much = self.pooled.min(self[number].limit) > Stacks::KEPT;
        if keeps_too_much { self.set_limit(number, 0) } else { Ok(()) }
    }

    /// Counts values that recursive calls keep.
    #[inline]
    pub(crate) fn count_saved(&mut self, values: &[Int]) {
        self.surplus += values.iter().map(weight).sum::<u64>();
    }

    #[inline]
    pub(crate) fn count_restored(&mut self, values: &[Int]) {
        self.surplus -= values.iter().map(weight).sum::<u64>();
    }

    /// Fails unless so many more values are within the limit.
    #[inline]
    pub(crate) fn require_room(&mut self, values: u64) -> Result<(), Fault> {
        let fits = |stacks: &Stacks| stacks.used().saturating_add(values) <= stacks.ceiling;
        if !fits(self) {
            (0..self.all.len())
                .try_for_each(|number| self.set_limit(number, self[number].length))?;
        }
        if fits(self) { Ok(()) } else { Err(Fault::StacksFull) }
    }

    /// Prepares a stack for so many copies of `value`, apart from the cells that they take.
    #[inline]
    fn admit(&mut self, number: usize, value: &Int, copies: u64) -> Result<(), Fault> {
        self.widen(number, Width::of(value))?;
        if self[number].width == Width::Any && weight(value) > 1 {
            let surplus = (weight(value) - 1).saturating_mul(copies);
            self.require_room(surplus)?;
            self.surplus += surplus;
        }
        Ok(())
    }

    #[cold]
    fn grow(&mut self, number: usize) -> Result<(), Fault> {
        self.require_room(1)?;
        // Near the limit, it leaves half of the room to the other stacks.
        let share = usize::try_from((self.ceiling - self.used()).div_ceil(2)).unwrap_or(MAX_GROWTH);
        let length = self[number].length;
        self.set_limit(number, length + length.clamp(4, MAX_GROWTH).min(share))
    }

    fn set_limit(&mut self, number: usize, limit: usize) -> Result<(), Fault> {
        let before = self[number].limit;
        self.all[number].set_limit(limit)?;
        self.cells = self.cells - before as u64 + limit as u64;
        Ok(())
    }

    fn replace(&mut self, number: usize, stack: Stack) -> Stack {
        self.cells = self.cells - self[number].limit as u64 + stack.limit as u64;
        std::mem::replace(&mut self.all[number], stack)
    }

    #[inline]
    fn used(&self) -> u64 {
        self.cells + self.surplus
    }
}

fn surplus_of(values: &[Int]) -> u64 {
    values.iter().map(|value| weight(value) - 1).sum()
}

impl Index<usize> for Stacks {
    type Output = Stack;

    #[inline]
    fn index(&self, number: usize) -> &Stack {
        &self.all[number]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::bytecode::width::tests::edges;

    fn two_stacks(room: u64) -> Stacks {
        let mut stacks = Stacks::default();
        assert_eq!([stacks.add(), stacks.add()], [0, 1]);
        stacks.begin_run(room);
        stacks
    }

    #[test]
    fn widening_keeps_every_value_and_all_that_was_counted_is_given_back() {
        for (a, b) in edges().flat_map(|a| edges().map(move |b| (a.clone(), b))) {
            let mut stacks = two_stacks(1000);
            assert!(stacks.fill(0, List::Copies(a.clone(), 3)).is_ok());
            assert!(stacks.store(0, 1, b.clone()).is_ok());
            assert!(stacks.push(0, &mut b.clone()).is_ok());
            for expected in [&b, &a, &b, &a] {
                let mut x = Int::ZERO;
                assert!(stacks.pop(0, &mut x).is_ok());
                assert_eq!(x, *expected);
            }
            assert_eq!((stacks[0].len(), stacks.surplus), (0, 0));
        }
    }

    #[test]
    fn spare_cells_do_not_lower_the_limit() {
        let mut stacks = two_stacks(100);
        assert!(stacks.fill(0, List::Copies(7.into(), 90)).is_ok());
        stacks.clear(0);
        let pushes = (0..200).take_while(|&k| stacks.push(k % 2, &mut 7.into()).is_ok());
        assert_eq!(pushes.count(), 100);
    }

    #[test]
    fn an_argument_is_packed_only_when_that_is_worth_it() {
        let values: Vec<Int> = vec![5.into(), u64::MAX.into()];
        for is_written in [false, true] {
            let mut stacks = two_stacks(100);
            stacks.lend(1, values.clone(), is_written);
            assert_eq!([1, 2].map(|worth| stacks.width(1, worth)), [None, Some(Width::Unsigned)]);
            assert_eq!(stacks.take_back(1).ok(), Some(values.clone()));
            assert_eq!(stacks.used(), 0);
        }
    }
}
