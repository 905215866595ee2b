//! Translates the operations on stacks, which work on the machine's own vectors, and probes.
//!
//! Only cells that hold a word are read or written. Growing a vector is left to the bytecode.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::interval::Interval;
use super::translate::{FUEL, Number, StackSlots, Translator};
use crate::base::Int;
use crate::engine::bytecode::{ListForm, Operands, Reg, StackOp};
use crate::syntax::Transfer;

/// An [`Int`] is a tag, which is 0 for a word, and then the word.
const CELL_SIZE: usize = 16;
const TAG: i32 = 0;
const WORD: i32 = 8;
const _: () = assert!(size_of::<Int>() == CELL_SIZE);

/// Where to find a stack's address, its length and the length that it may reach.
#[derive(Clone, Copy)]
pub(super) enum View {
    /// Which stack it is, is known when the unit is entered.
    Slots(StackSlots),
    /// The address of a [`Row`].
    Row(Value),
}

/// A stack's address, length and limit, in the table of all stacks that a recursive unit is lent.
pub(super) type Row = [i64; 3];

impl Translator<'_> {
    pub(super) fn stack_operation(&mut self, stack: Reg, op: StackOp) -> Option<()> {
        let view = self.view_of(
            stack,
            matches!(op, StackOp::Transfer(..) | StackOp::Fill(..) | StackOp::Drain(..)),
        )?;
        let length = self.length(view);
        match op {
            StackOp::Len(to) => {
                let possible = Interval::new(Int::ZERO, (usize::MAX / CELL_SIZE).into());
                self.write([(to, Number::of_word(length).within(&possible))])?;
            }
            StackOp::Top(to) => {
                let top = self.top(view).1;
                self.write([(to, top)])?;
            }
            StackOp::Load(to, index) => {
                let cell = self.existing_cell(view, index)?;
                let word = self.load_word(cell);
                self.write([(to, Number::of_word(word))])?;
            }
            StackOp::Store(from, index) => {
                let word = self.read_word(from)?;
                let cell = self.existing_cell(view, index)?;
                self.load_word(cell);
                self.builder.ins().store(MemFlagsData::trusted(), word, cell, WORD);
            }
            StackOp::Transfer(Transfer::Push, x) => {
                let word = self.read_word(x)?;
                let zero = self.number(&Int::ZERO)?;
                self.append(view, &[word]);
                self.write([(x, zero)])?;
            }
            StackOp::Transfer(Transfer::Pop, x) => {
                let held = self.read_word(x)?;
                self.exit_if(true, held);
                let (last, top) = self.top(view);
                self.write([(x, top)])?;
                self.resize(view, last);
            }
            StackOp::Fill(form, list) => self.fill(view, form, list)?,
            StackOp::Drain(form, list) => self.drain(view, form, list)?,
            StackOp::Swap(_) | StackOp::Clear => return None,
        }
        Some(())
    }

    /// A unit sends messages of only one width, so that they need nothing between them.
    pub(super) fn probe(&mut self, message: Operands) -> Option<()> {
        let words = self.read_words(message)?;
        let (width, view) = self.layout.outbox.unwrap_or_else(|| (words.len(), self.new_view()));
        self.layout.outbox = Some((width, view));
        if width != words.len() {
            return None;
        }
        self.append(View::Slots(view), &words);
        Some(())
    }

    pub(super) fn source_of(&self, register: Reg) -> Reg {
        self.stack_sources.get(&register).copied().unwrap_or(register)
    }

    /// Two views are of one stack only if it was passed twice, and then neither is written.
    fn view_of(&mut self, register: Reg, resizes: bool) -> Option<View> {
        if let Some(table) = self.layout.recursion.as_ref().map(|layout| layout.table) {
            let number = self.read_word(register)?;
            let (rows, count) = (self.get(table.cells), self.get(table.length));
            self.guard(IntCC::UnsignedLessThan, number, count);
            return Some(View::Row(self.element(rows, number, size_of::<Row>())));
        }
        let source = self.source_of(register);
        let known = self.layout.stacks.iter().position(|(known, _)| *known == source);
        let position = known.unwrap_or(self.layout.stacks.len());
        if known.is_none() {
            let view = self.new_view();
            self.layout.stacks.push((source, view));
        }
        let view = &mut self.layout.stacks[position].1;
        view.is_resized |= resizes;
        Some(View::Slots(*view))
    }

    pub(super) fn new_view(&mut self) -> StackSlots {
        let first = self.allocate(3).start;
        StackSlots { cells: first, length: first + 1, limit: first + 2, is_resized: false }
    }

    pub(super) fn read_words(&mut self, operands: Operands) -> Option<Vec<Value>> {
        self.bytecode.operands(operands).iter().map(|&register| self.read_word(register)).collect()
    }

    /// The stack's address (0), its length (1) or its limit (2).
    fn field(&mut self, view: View, field: u8) -> Value {
        match view {
            View::Slots(slots) => {
                self.get([slots.cells, slots.length, slots.limit][usize::from(field)])
            }
            View::Row(row) => {
                self.builder.ins().load(I64, MemFlagsData::trusted(), row, 8 * i32::from(field))
            }
        }
    }

    pub(super) fn length(&mut self, view: View) -> Value {
        self.field(view, 1)
    }

    pub(super) fn limit(&mut self, view: View) -> Value {
        self.field(view, 2)
    }

    pub(super) fn resize(&mut self, view: View, length: Value) {
        match view {
            View::Slots(slots) => {
                self.set(slots.length, length);
                self.store_slot(slots.length, length);
            }
            View::Row(row) => {
                self.builder.ins().store(MemFlagsData::trusted(), length, row, 8);
            }
        }
    }

    /// The address of a cell.
    fn cell(&mut self, view: View, index: Value) -> Value {
        let first = self.field(view, 0);
        self.element(first, index, CELL_SIZE)
    }

    pub(super) fn element(&mut self, first: Value, index: Value, size: usize) -> Value {
        let size = self.size(size);
        let offset = self.builder.ins().imul(index, size);
        self.builder.ins().iadd(first, offset)
    }

    /// Removes the last `count` cells, which this run of the unit has appended, and so are words.
    pub(super) fn take_appended(&mut self, view: View, count: usize) -> Vec<Value> {
        let (length, taken) = (self.length(view), self.size(count));
        let length = self.builder.ins().isub(length, taken);
        self.resize(view, length);
        let first = self.cell(view, length);
        let offsets = (WORD..).step_by(CELL_SIZE).take(count);
        offsets
            .map(|offset| self.builder.ins().load(I64, MemFlagsData::trusted(), first, offset))
            .collect()
    }

    fn existing_cell(&mut self, view: View, index: Reg) -> Option<Value> {
        let index = self.read_word(index)?;
        let length = self.length(view);
        self.guard(IntCC::UnsignedLessThan, index, length);
        Some(self.cell(view, index))
    }

    /// Its index and its value.
    fn top(&mut self, view: View) -> (Value, Number) {
        let length = self.length(view);
        self.exit_if(false, length);
        let last = self.plus(length, -1);
        let cell = self.cell(view, last);
        (last, Number::of_word(self.load_word(cell)))
    }

    fn load_word(&mut self, cell: Value) -> Value {
        let tag = self.builder.ins().load(I64, MemFlagsData::trusted(), cell, TAG);
        self.exit_if(true, tag);
        self.builder.ins().load(I64, MemFlagsData::trusted(), cell, WORD)
    }

    fn initialise(&mut self, cell: Value, word: Value) {
        let tag = self.word(0);
        self.builder.ins().store(MemFlagsData::trusted(), tag, cell, TAG);
        self.builder.ins().store(MemFlagsData::trusted(), word, cell, WORD);
    }

    pub(super) fn append(&mut self, view: View, words: &[Value]) {
        let length = self.length(view);
        let limit = self.limit(view);
        let count = self.size(words.len());
        let longer = self.builder.ins().iadd(length, count);
        self.guard(IntCC::UnsignedLessThanOrEqual, longer, limit);
        for (offset, &word) in (0..).zip(words) {
            let index = self.plus(length, offset);
            let cell = self.cell(view, index);
            self.initialise(cell, word);
        }
        self.resize(view, longer);
    }

    fn fill(&mut self, view: View, form: ListForm, list: Operands) -> Option<()> {
        let words = self.read_words(list)?;
        if form == ListForm::Values {
            self.append(view, &words);
        } else {
            let limit = self.limit(view);
            self.guard(IntCC::UnsignedLessThanOrEqual, words[1], limit);
            self.each_cell(view, words[1], |translator, cell| {
                translator.initialise(cell, words[0]);
            });
            self.resize(view, words[1]);
        }
        Some(())
    }

    fn drain(&mut self, view: View, form: ListForm, list: Operands) -> Option<()> {
        let words = self.read_words(list)?;
        let length = self.length(view);
        let expected = if form == ListForm::Values { self.size(words.len()) } else { words[1] };
        self.guard(IntCC::Equal, length, expected);
        let require = |translator: &mut Self, cell, word| {
            let held = translator.load_word(cell);
            translator.guard(IntCC::Equal, held, word);
        };
        if form == ListForm::Values {
            for (index, &word) in words.iter().enumerate() {
                let index = self.size(index);
                let cell = self.cell(view, index);
                require(self, cell, word);
            }
        } else {
            self.each_cell(view, length, |translator, cell| require(translator, cell, words[0]));
        }
        let zero = self.word(0);
        self.resize(view, zero);
        Some(())
    }

    /// A loop over the first `count` cells.
    fn each_cell(&mut self, view: View, count: Value, visit: impl FnOnce(&mut Self, Value)) {
        let [head, body, after] = [(); 3].map(|()| self.builder.create_block());
        let left = self.builder.append_block_param(head, I64);
        let fuel = self.get(FUEL);
        let fuel = self.builder.ins().isub(fuel, count);
        self.set(FUEL, fuel);
        self.builder.ins().jump(head, &[count.into()]);
        self.builder.switch_to_block(head);
        self.builder.ins().brif(left, body, &[], after, &[]);
        self.begin(body);
        let index = self.plus(left, -1);
        let cell = self.cell(view, index);
        visit(self, cell);
        self.builder.ins().jump(head, &[index.into()]);
        self.builder.seal_block(head);
        self.begin(after);
    }
}
