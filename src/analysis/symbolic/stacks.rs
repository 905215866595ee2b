//! Stacks as terms.
//!
//! A stack stands for a number that encodes it, so a branch can choose between two as between
//! integers. So that every operation has a value, a length may be negative, and there is a cell
//! at every index below the length. In a real stack those below index 0 hold 0. Reading any other
//! index gives 0, and storing there does nothing.
//!
//! The term for a stack is the chain of all that has been done to it. Reading goes back along the
//! chain, so each answer is remembered, and the links that plainly miss a cell are only counted.

use super::terms::{Operation, Term, Terms, number};
use crate::algebra::{Budget, Budgeted, Polynomial};
use crate::base::Int;
use crate::syntax::Comparison;

/// Ticks for remembering a read, so that the fuel bounds memory too, and for passing a link.
const NEW_READ_COST: u64 = 1_000;
const LINK_COST: u64 = 4;

impl Terms<'_> {
    pub(crate) fn list(
        &mut self,
        values: impl IntoIterator<Item = Polynomial>,
    ) -> Budgeted<Polynomial> {
        let empty = self.term(Operation::Copies, vec![number(0), number(0)])?;
        values
            .into_iter()
            .try_fold(empty, |stack, value| self.apply(Operation::Push, vec![stack, value]))
    }

    pub(crate) fn length(&mut self, stack: &Polynomial) -> Budgeted<Polynomial> {
        self.apply(Operation::Len, vec![stack.clone()])
    }

    pub(crate) fn known_length(&mut self, stack: &Polynomial) -> Budgeted<Option<usize>> {
        Ok(self.length(stack)?.as_constant().and_then(Int::to_usize))
    }

    pub(super) fn last_index(&mut self, stack: &Polynomial) -> Budgeted<Polynomial> {
        Ok(self.length(stack)?.plus(&-Int::ONE))
    }

    pub(crate) fn cell(&mut self, stack: &Polynomial, index: &Polynomial) -> Budgeted<Polynomial> {
        self.apply(Operation::Cell, vec![stack.clone(), index.clone()])
    }

    /// The cells of a stack, if they are all known.
    pub(super) fn numbers_in(&mut self, stack: &Polynomial) -> Budgeted<Option<Vec<Int>>> {
        let Some(length) = self.known_length(stack)? else { return Ok(None) };
        (0..length)
            .map(|index| Ok(self.cell(stack, &number(index))?.as_constant().cloned()))
            .collect()
    }

    /// A length or a cell.
    pub(super) fn read_stack(
        &mut self,
        operation: Operation,
        arguments: &[Polynomial],
    ) -> Budgeted<Polynomial> {
        let mut arguments = Polynomial::copy_all(arguments, &mut self.fuel)?;
        if let [stack, index] = &mut *arguments {
            *stack = self.as_last_changed(stack, index)?;
        }
        let read = Term { operation, arguments };
        if let Some(value) = self.stack_reads.get(&read) {
            return value.copy(&mut self.fuel);
        }
        let value = match self.simplify_stack(operation, &read.arguments)? {
            Some(simpler) => simpler,
            None => self.term(operation, read.arguments.clone())?,
        };
        self.fuel.spend(NEW_READ_COST + 8 * value.cost())?;
        self.stack_reads.insert(read, value.clone());
        Ok(value)
    }

    /// The stack as it was after the last operation that may have changed the cell at `index`.
    fn as_last_changed(&mut self, stack: &Polynomial, index: &Polynomial) -> Budgeted<Polynomial> {
        // How many cells are above this one, if that is known.
        let above = &self.last_index(stack)? - index;
        let mut above = above.as_constant().and_then(Int::to_i64).map(i128::from);
        let mut stack = stack;
        let mut links = 0;
        while let Some(symbol) = stack.as_symbol() {
            let Term { operation, arguments } = &self[symbol];
            match (operation, above) {
                (Operation::Store, _) if are_apart(&arguments[1], index) => {}
                (Operation::Push, Some(count)) if count != 0 => above = Some(count - 1),
                (Operation::Pop, Some(count)) if count != -1 => above = Some(count + 1),
                _ => break,
            }
            stack = &arguments[0];
            links += 1;
        }
        let stack = stack.clone();
        self.fuel.spend(links * (LINK_COST + index.cost()))?;
        Ok(stack)
    }

    /// `None` if there is nothing simpler, or the function is not one of stacks.
    pub(super) fn simplify_stack(
        &mut self,
        operation: Operation,
        arguments: &[Polynomial],
    ) -> Budgeted<Option<Polynomial>> {
        use Operation::{Cell, Copies, Len, Pop, Push, Store};
        if operation == Copies && arguments[1].is_zero() {
            return self.list([]).map(Some);
        }
        if let (Store, [stack, index, value]) = (operation, arguments)
            && self.cell(stack, index)? == *value
        {
            return Ok(Some(stack.clone()));
        }
        let Some((inner, parts)) = arguments.first().and_then(|stack| self.as_term(stack)) else {
            return Ok(None);
        };
        Ok(Some(match (operation, arguments, inner, &*parts) {
            (Len, _, Copies, [_, length]) => length.clone(),
            (Len, _, Push, [below, _]) => self.length(below)?.plus(&Int::ONE),
            (Len, _, Pop, [before]) => self.last_index(before)?,
            (Len, _, Store, [before, ..]) => self.length(before)?,
            (Pop, _, Push, [below, _]) => below.clone(),
            (Push, [_, value], Pop, [before]) => {
                let last = self.last_index(before)?;
                return Ok((self.cell(before, &last)? == *value).then(|| before.clone()));
            }
            (Store, [_, index, value], Store, [before, earlier, _]) if index == earlier => {
                self.apply(Store, vec![before.clone(), index.clone(), value.clone()])?
            }
            (Cell, [_, index], Copies, [value, length]) => {
                let exists = self.is_between(&number(0), index, length)?;
                self.times(&exists, value)?
            }
            (Cell, [_, index], Push, [below, value]) => {
                let length = self.length(below)?;
                let is_top = self.compare(Comparison::Equal, index, &length)?;
                self.cell_unless(&is_top, value, below, index)?
            }
            (Cell, [_, index], Pop, [before]) => {
                let last = self.last_index(before)?;
                let is_gone = self.compare(Comparison::Equal, index, &last)?;
                self.cell_unless(&is_gone, &number(0), before, index)?
            }
            (Cell, [_, index], Store, [before, stored, value]) => {
                let length = self.length(before)?;
                let is_same = self.compare(Comparison::Equal, index, stored)?;
                let exists = self.compare(Comparison::Less, stored, &length)?;
                // Where there is no such cell it reads as 0, whatever was done to the stack before.
                let value = self.times(&exists, value)?;
                self.cell_unless(&is_same, &value, before, index)?
            }
            _ => return Ok(None),
        }))
    }

    /// `value` if `condition` holds, and otherwise the cell.
    fn cell_unless(
        &mut self,
        condition: &Polynomial,
        value: &Polynomial,
        stack: &Polynomial,
        index: &Polynomial,
    ) -> Budgeted<Polynomial> {
        if *condition == number(1) {
            return Ok(value.clone());
        }
        let cell = self.cell(stack, index)?;
        self.select(condition, value, &cell)
    }
}

/// Whether two indices differ by a number that is not 0.
fn are_apart(a: &Polynomial, b: &Polynomial) -> bool {
    a.constant() != b.constant() && a.terms() == b.terms() && a.denominator() == b.denominator()
}
