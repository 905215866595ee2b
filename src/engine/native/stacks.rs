//! Translates the operations on stacks, which work on the machine's own cells.
//!
//! Widening a stack, and adding cells to it, are left to the bytecode. So is a boxed cell that holds
//! more than a word.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::frame::{Cause, FIRST_STACK, POOL, POOL_LENGTH, STACKS};
use super::interval::Interval;
use super::number::Number;
use super::translate::{Translator, small};
use crate::base::Int;
use crate::engine::bytecode::{ListForm, Operands, Reg, Stack, StackOp, Stacks, Width};
use crate::syntax::{Comparison, Transfer};

/// A boxed cell is an [`Int`]: a tag, which is 0 for a word, and then the word.
const TAG: usize = 0;
const WORD: usize = 8;
const _: () = assert!(size_of::<Int>() == 16 && size_of::<Stack>().is_multiple_of(8));

/// A stack whose width has been tested.
#[derive(Clone)]
pub(super) struct View {
    /// The addresses of the [`Stack`] and of its first cell.
    header: Value,
    pub cells: Value,
    pub length: Value,
    width: Width,
    /// Indices that are known to be below the length.
    pub checked: Vec<Value>,
}

impl View {
    pub(super) fn resize(&mut self, length: Value) {
        self.length = length;
        self.checked.clear();
    }

    /// The width of the values that native code may store.
    fn value_width(&self) -> Width {
        if self.width == Width::Any { Width::Signed } else { self.width }
    }
}

impl Translator<'_> {
    pub(super) fn stack_operation(&mut self, stack: Reg, op: StackOp) -> Option<()> {
        if let StackOp::Swap(other) = op {
            return self.swap_stacks([stack, other]);
        }
        let view = self.view(stack)?;
        match op {
            StackOp::Len(to) => {
                let length =
                    self.narrow(Number::of_word(view.length, Width::Natural), Width::Small);
                self.write(to, length)?;
            }
            StackOp::Top(to) => {
                let (_, top) = self.top(&view)?;
                self.write(to, top)?;
            }
            StackOp::Load(to, index) => {
                let (view, index) = self.existing_cell(stack, index)?;
                let value = self.load_cell(&view, index)?;
                self.write(to, value)?;
            }
            StackOp::Store(from, index) => {
                let value = self.storable(&view, from)?;
                let (view, index) = self.existing_cell(stack, index)?;
                // A boxed cell must not own what it holds.
                self.load_cell(&view, index)?;
                self.store_cell(&view, index, &value);
            }
            StackOp::Transfer(Transfer::Push, x) => {
                let (value, zero) = (self.storable(&view, x)?, self.constant(&Int::ZERO));
                self.write(x, zero)?;
                self.append(stack, &view, &[value]);
            }
            StackOp::Transfer(Transfer::Pop, x) => {
                let (held, zero) = (self.read(x)?, self.constant(&Int::ZERO));
                self.require_equal(&held, &zero);
                let (last, top) = self.top(&view)?;
                self.write(x, top)?;
                self.resize(stack, last);
            }
            StackOp::Fill(form, list) => self.fill(stack, &view, form, list)?,
            StackOp::Drain(form, list) => self.drain(stack, &view, form, list)?,
            StackOp::Clear if view.width != Width::Any => {
                let zero = self.word(0);
                self.resize(stack, zero);
            }
            StackOp::Clear | StackOp::Swap(_) => return None,
        }
        Some(())
    }

    /// Two registers are in view for one stack only if it was passed twice, and then neither is
    /// written.
    pub(super) fn view(&mut self, register: Reg) -> Option<View> {
        if !self.state.views.contains_key(&register) {
            let width = *self.plan.cells.get(&register)?;
            let header = self.header_of(register)?;
            let offset = small(offset_of!(Stack, width));
            let actual = self.builder.ins().load(I8, MemFlagsData::trusted(), header, offset);
            let expected = self.builder.ins().iconst(I8, i64::from(width as u8));
            self.testing(Cause::Stack(register), |this| this.guard(IntCC::Equal, actual, expected));
            let cells = self.load(header, offset_of!(Stack, address));
            let length = self.load(header, offset_of!(Stack, length));
            let view = View { header, cells, length, width, checked: Vec::new() };
            self.state.views.insert(register, view);
        }
        self.state.views.get(&register).cloned()
    }

    fn header_of(&mut self, register: Reg) -> Option<Value> {
        let number = self.read_word(register)?;
        Some(self.header(number))
    }

    fn header(&mut self, number: Value) -> Value {
        self.layout.has_stacks = true;
        let first = self.load_slot(FIRST_STACK);
        self.element(first, number, size_of::<Stack>())
    }

    /// Moves the bytes, as Rust does.
    fn swap_stacks(&mut self, registers: [Reg; 2]) -> Option<()> {
        let (a, b) = (self.header_of(registers[0])?, self.header_of(registers[1])?);
        for offset in (0..size_of::<Stack>()).step_by(8) {
            let (x, y) = (self.load(a, offset), self.load(b, offset));
            self.store(a, offset, y);
            self.store(b, offset, x);
        }
        self.state.views.retain(|register, _| !registers.contains(register));
        Some(())
    }

    pub(super) fn new_stack(&mut self, to: Reg) -> Option<()> {
        let (stacks, pooled) = self.pooled();
        let available = self.load_slot(POOL_LENGTH);
        self.guard(IntCC::UnsignedLessThan, pooled, available);
        let number = self.pooled_number(pooled);
        self.write(to, Number::of_word(number, Width::Natural))?;
        let pooled = self.plus(pooled, 1);
        self.store(stacks, offset_of!(Stacks, pooled), pooled);
        Some(())
    }

    /// Exits if [`Stacks::free_pooled`] would free its cells.
    pub(super) fn free_stack(&mut self) {
        let (stacks, pooled) = self.pooled();
        let pooled = self.plus(pooled, -1);
        let number = self.pooled_number(pooled);
        let header = self.header(number);
        let (limit, kept) = (self.load(header, offset_of!(Stack, limit)), self.size(Stacks::KEPT));
        let least = self.builder.ins().umin(pooled, limit);
        self.guard(IntCC::UnsignedLessThanOrEqual, least, kept);
        self.store(stacks, offset_of!(Stacks, pooled), pooled);
    }

    /// The address of the [`Stacks`], and how many of their pool are in use.
    fn pooled(&mut self) -> (Value, Value) {
        self.layout.has_stacks = true;
        let stacks = self.load_slot(STACKS);
        (stacks, self.load(stacks, offset_of!(Stacks, pooled)))
    }

    fn pooled_number(&mut self, position: Value) -> Value {
        let pool = self.load_slot(POOL);
        let place = self.element(pool, position, size_of::<usize>());
        self.load(place, 0)
    }

    fn resize(&mut self, stack: Reg, length: Value) {
        let view = self.state.views.get_mut(&stack).expect("the operation has viewed it");
        view.resize(length);
        let header = view.header;
        self.store(header, offset_of!(Stack, length), length);
    }

    /// Exits unless the cell exists. Returns a view and an index that lead to it.
    fn existing_cell(&mut self, stack: Reg, index: Reg) -> Option<(View, Value)> {
        let (mut view, index) = (self.view(stack)?, self.read_word(index)?);
        match self.hoisted.indices.get(&self.at) {
            // The offset goes into an address that is computed before the loop.
            Some(&Some((variable, offset))) => {
                view.cells = self.cell(&view, offset).0;
                return Some((view, self.hoisted.at_start[&variable]));
            }
            None if !view.checked.contains(&index) => {
                self.guard(IntCC::UnsignedLessThan, index, view.length);
                self.state.views.get_mut(&stack)?.checked.push(index);
            }
            Some(None) | None => {}
        }
        Some((view, index))
    }

    /// Its index and its value.
    fn top(&mut self, view: &View) -> Option<(Value, Number)> {
        self.exit_if(false, view.length);
        let last = self.plus(view.length, -1);
        Some((last, self.load_cell(view, last)?))
    }

    /// The address of a cell, and the offset of its first limb.
    fn cell(&mut self, view: &View, index: Value) -> (Value, usize) {
        let is_boxed = view.width == Width::Any;
        let size = if is_boxed { size_of::<Int>() } else { 8 * view.width.limbs() };
        (self.element(view.cells, index, size), if is_boxed { WORD } else { 0 })
    }

    fn load_cell(&mut self, view: &View, index: Value) -> Option<Number> {
        let width = Some(view.value_width()).filter(|x| x.limbs() <= self.plan.max_limbs)?;
        let (cell, first) = self.cell(view, index);
        if view.width == Width::Any {
            let tag = self.load(cell, TAG);
            self.exit_if(true, tag);
        }
        let limbs = (0..width.limbs()).map(|limb| self.load(cell, first + 8 * limb)).collect();
        Some(Number::new(limbs, Interval::of_width(width)))
    }

    /// Exits unless the cells can hold the register's value.
    fn storable(&mut self, view: &View, register: Reg) -> Option<Number> {
        let value = self.read(register)?;
        Some(self.narrow(value, view.value_width()))
    }

    /// If the cell is boxed, it holds a word.
    fn store_cell(&mut self, view: &View, index: Value, value: &Number) {
        let (cell, first) = self.cell(view, index);
        for (offset, limb) in
            (first..).step_by(8).zip(self.limbs(value, view.value_width().limbs()))
        {
            self.store(cell, offset, limb);
        }
    }

    fn append(&mut self, stack: Reg, view: &View, values: &[Number]) {
        let (count, limit) =
            (self.size(values.len()), self.load(view.header, offset_of!(Stack, limit)));
        let longer = self.builder.ins().iadd(view.length, count);
        self.guard(IntCC::UnsignedLessThanOrEqual, longer, limit);
        for (offset, value) in (0..).zip(values) {
            let index = self.plus(view.length, offset);
            self.store_cell(view, index, value);
        }
        self.resize(stack, longer);
    }

    fn fill(&mut self, stack: Reg, view: &View, form: ListForm, list: Operands) -> Option<()> {
        let operands = self.bytecode.operands(list);
        if form == ListForm::Values {
            let values: Option<Vec<_>> = operands.iter().map(|&x| self.storable(view, x)).collect();
            self.append(stack, view, &values?);
            return Some(());
        }
        let (value, length) = (self.storable(view, operands[0])?, self.read_word(operands[1])?);
        let limit = self.load(view.header, offset_of!(Stack, limit));
        self.guard(IntCC::UnsignedLessThanOrEqual, length, limit);
        self.each_index(length, |this, index| this.store_cell(view, index, &value));
        self.resize(stack, length);
        Some(())
    }

    fn drain(&mut self, stack: Reg, view: &View, form: ListForm, list: Operands) -> Option<()> {
        let operands = self.bytecode.operands(list);
        let values = operands.iter().map(|&x| self.read(x)).collect::<Option<Vec<_>>>()?;
        let length = match form {
            ListForm::Values => self.size(values.len()),
            ListForm::Copies => self.read_word(operands[1])?,
        };
        self.guard(IntCC::Equal, view.length, length);
        let require = |this: &mut Self, index, expected| match this.load_cell(view, index) {
            Some(held) => this.require_equal(&held, expected),
            None => this.guard(IntCC::NotEqual, index, index),
        };
        if form == ListForm::Values {
            for (index, value) in values.iter().enumerate() {
                let index = self.size(index);
                require(self, index, value);
            }
        } else {
            self.each_index(length, |this, index| require(this, index, &values[0]));
        }
        let zero = self.word(0);
        self.resize(stack, zero);
        Some(())
    }

    pub(super) fn require_equal(&mut self, a: &Number, b: &Number) {
        if a.range.decides(Comparison::Equal, &b.range) != Some(true) {
            let is_equal = self.compare(Comparison::Equal, a, b);
            self.exit_if(false, is_equal);
        }
    }

    /// A loop over the numbers below `count`.
    fn each_index(&mut self, count: Value, visit: impl FnOnce(&mut Self, Value)) {
        let [head, body, after] = [(); 3].map(|()| self.builder.create_block());
        let left = self.builder.append_block_param(head, I64);
        self.state.fuel = self.builder.ins().isub(self.state.fuel, count);
        self.builder.ins().jump(head, &[count.into()]);
        self.builder.switch_to_block(head);
        self.builder.ins().brif(left, body, &[], after, &[]);
        self.builder.switch_to_block(body);
        let index = self.plus(left, -1);
        visit(self, index);
        self.builder.ins().jump(head, &[index.into()]);
        self.builder.switch_to_block(after);
    }
}
