//! A stack of the fast engine. Its cells are bare limbs, and all widen when one value needs it.

use super::Width;
use crate::base::Int;
use crate::base::limits::has_memory_for;
use crate::engine::runtime::Fault;

/// Native code works on the public fields directly, by their offsets.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Stack {
    /// Where the first cell is.
    pub address: usize,
    pub length: usize,
    /// How many cells there are. Those past the length are spare, and if boxed hold words.
    pub limit: usize,
    pub width: Width,
    cells: Cells,
}

enum Cells {
    Packed(Vec<i64>),
    /// For [`Width::Any`].
    Boxed(Vec<Int>),
}

impl Default for Cells {
    fn default() -> Cells {
        Cells::Packed(Vec::new())
    }
}

impl Stack {
    /// Takes the values as they are, without reading them.
    pub(super) fn boxed(values: Vec<Int>) -> Stack {
        let (length, cells) = (values.len(), Cells::Boxed(values));
        let mut stack = Stack { address: 0, length, limit: length, width: Width::Any, cells };
        stack.locate();
        stack
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<Int> {
        (index < self.length).then(|| self.at(index))
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Int> + DoubleEndedIterator {
        (0..self.length).map(|index| self.at(index))
    }

    /// The cells that are not packed.
    pub(super) fn boxed_cells(&self) -> &[Int] {
        match &self.cells {
            Cells::Packed(_) => &[],
            Cells::Boxed(values) => &values[..self.length],
        }
    }

    /// A copy of the values.
    pub(crate) fn to_vec(&self) -> Result<Vec<Int>, Fault> {
        // A value past a word has an allocation of its own.
        let bytes_each =
            if matches!(self.width, Width::Unsigned | Width::Double) { 80 } else { 16 };
        if !has_memory_for(bytes_each * self.length as u64) {
            return Err(Fault::OutOfMemory);
        }
        Ok(self.iter().collect())
    }

    pub(super) fn into_vec(self) -> Result<Vec<Int>, Fault> {
        let Cells::Boxed(mut values) = self.cells else { return self.to_vec() };
        values.truncate(self.length);
        Ok(values)
    }

    #[inline]
    fn at(&self, index: usize) -> Int {
        match &self.cells {
            Cells::Packed(limbs) => self.width.read(&limbs[index * self.width.limbs()..]),
            Cells::Boxed(values) => values[index].clone(),
        }
    }

    /// The index is below the limit, and the width holds the value. Returns a boxed cell's old value.
    #[inline]
    pub(super) fn set(&mut self, index: usize, value: Int) -> Option<Int> {
        match &mut self.cells {
            Cells::Packed(limbs) => {
                self.width.write(&value, &mut limbs[index * self.width.limbs()..]);
                None
            }
            Cells::Boxed(values) => Some(std::mem::replace(&mut values[index], value)),
        }
    }

    /// The width of cells that can hold all of `width`. Packing more than two limbs would take more
    /// memory than boxing.
    pub(crate) fn cell_width(width: Width) -> Width {
        if width > Width::Double { Width::Any } else { width }
    }

    /// A copy in cells of `width`, which holds all the values.
    pub(super) fn converted(&self, width: Width) -> Result<Stack, Fault> {
        if width == Width::Any {
            let mut stack = Stack::boxed(self.to_vec()?);
            stack.set_limit(self.limit)?;
            return Ok(stack);
        }
        let mut stack = Stack { width, length: self.length, ..Stack::default() };
        stack.set_limit(self.limit)?;
        for index in 0..self.length {
            stack.set(index, self.at(index));
        }
        Ok(stack)
    }

    /// Adds spare cells, or frees some.
    pub(super) fn set_limit(&mut self, limit: usize) -> Result<(), Fault> {
        fn resize<T: Clone + Default>(cells: &mut Vec<T>, size: usize) -> Result<(), Fault> {
            let Some(more) = size.checked_sub(cells.len()) else {
                cells.truncate(size);
                cells.shrink_to_fit();
                return Ok(());
            };
            cells.try_reserve(more).map_err(|_| Fault::OutOfMemory)?;
            cells.resize(size, T::default());
            Ok(())
        }
        match &mut self.cells {
            Cells::Packed(limbs) => resize(limbs, limit * self.width.limbs())?,
            Cells::Boxed(values) => resize(values, limit)?,
        }
        self.limit = limit;
        self.locate();
        Ok(())
    }

    fn locate(&mut self) {
        self.address = match &mut self.cells {
            Cells::Packed(limbs) => limbs.as_mut_ptr().expose_provenance(),
            Cells::Boxed(values) => values.as_mut_ptr().expose_provenance(),
        };
    }
}
