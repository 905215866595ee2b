//! Translates recursive calls. They are jumps inside the one function, so they never use the
//! machine's stack: a call pushes the number of its site, and a return pops that and jumps back.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, TrapCode};
use cranelift_frontend::Switch;

use super::stacks::View;
use super::translate::{Bounds, Exit, Number, StackSlots, Translator};
use crate::base::Direction;
use crate::engine::bytecode::{Operands, Reg, RoutineId};

/// The slots of a unit's frame that only recursive code needs.
pub(super) struct RecursionLayout {
    /// The machine's frames.
    pub frames: StackSlots,
    /// The numbers of the sites of the calls under way.
    pub calls: StackSlots,
    /// A row for each of the first stacks.
    pub table: StackSlots,
    /// For each site, what the bytecode needs in order to go on after that call.
    pub sites: Vec<Exit>,
}

/// The code of one member of a circle.
pub(super) struct Member {
    head: Block,
    /// Chooses among `sites` at its end.
    tail: Block,
    /// The number of each site that calls it, and the block that follows that call.
    sites: Vec<(usize, Block)>,
}

impl Translator<'_> {
    pub(super) fn prepare_members(&mut self) {
        if self.plan.is_recursive {
            let [frames, calls, table] = [(); 3].map(|()| self.new_view());
            self.layout.recursion =
                Some(RecursionLayout { frames, calls, table, sites: Vec::new() });
        }
        for _ in &self.plan.members {
            let [head, tail] = [(); 2].map(|()| self.builder.create_block());
            self.members.push(Member { head, tail, sites: Vec::new() });
        }
    }

    pub(super) fn translate_members(&mut self) {
        for (member, (_, region)) in self.plan.members.iter().enumerate() {
            self.builder.switch_to_block(self.members[member].head);
            (self.member, self.live, self.bounds) = (Some(member), Vec::new(), Some(Bounds::new()));
            self.region(region, None);
        }
        let Some(calls) = self.layout.recursion.as_ref().map(|layout| layout.calls) else { return };
        for Member { tail, sites, .. } in std::mem::take(&mut self.members) {
            self.builder.switch_to_block(tail);
            let depth = self.get(calls.length);
            let depth = self.plus(depth, -1);
            self.resize(View::Slots(calls), depth);
            let first = self.get(calls.cells);
            let place = self.element(first, depth, size_of::<usize>());
            let site = self.builder.ins().load(I64, MemFlagsData::trusted(), place, 0);
            let Some((&(_, last), others)) = sites.split_last() else {
                // Nothing calls it, so this is never reached.
                self.builder.ins().trap(TrapCode::unwrap_user(1));
                continue;
            };
            let mut switch = Switch::new();
            for &(number, block) in others {
                switch.set_entry(number as u128, block);
            }
            switch.emit(&mut self.builder, site, last);
        }
    }

    pub(super) fn save(&mut self, saved: Operands, room: Reg) -> Option<()> {
        let frames = View::Slots(self.layout.recursion.as_ref()?.frames);
        let (words, left) = (self.read_words(saved)?, self.read_word(room)?);
        self.spend_or_exit(i64::try_from(words.len()).ok()? + 1);
        self.append(frames, &words);
        let left = self.plus(left, -1);
        self.write([(room, Number::of_word(left))])
    }

    pub(super) fn restore(&mut self, saved: Operands, room: Reg) -> Option<()> {
        let frames = View::Slots(self.layout.recursion.as_ref()?.frames);
        let registers = self.bytecode.operands(saved);
        // `save` has read them all, so each has a place, and nothing below can fail.
        let left = self.read_word(room)?;
        let left = self.plus(left, 1);
        let words = self.take_appended(frames, registers.len());
        let values = registers.iter().copied().zip(words).chain([(room, left)]);
        self.write(values.map(|(register, word)| (register, Number::of_word(word))))
    }

    pub(super) fn recurse(&mut self, callee: (RoutineId, Direction)) -> Option<()> {
        let member = self.plan.members.iter().position(|(known, _)| *known == callee)?;
        let calls = self.layout.recursion.as_ref()?.calls;
        let (depth, limit) = (self.get(calls.length), self.get(calls.limit));
        self.guard(IntCC::UnsignedLessThan, depth, limit);
        let mut site = self.snapshot(false);
        site.returns.push(self.at + 1);
        let sites = &mut self.layout.recursion.as_mut()?.sites;
        let number = sites.len();
        sites.push(site);

        let first = self.get(calls.cells);
        let (place, site) = (self.element(first, depth, size_of::<usize>()), self.size(number));
        self.builder.ins().store(MemFlagsData::trusted(), site, place, 0);
        let depth = self.plus(depth, 1);
        self.resize(View::Slots(calls), depth);
        self.builder.ins().jump(self.members[member].head, &[]);
        let after = self.builder.create_block();
        self.members[member].sites.push((number, after));
        self.builder.switch_to_block(after);
        self.bounds = Some(Bounds::new());
        Some(())
    }

    pub(super) fn leave_member(&mut self) -> Option<()> {
        self.builder.ins().jump(self.members[self.member?].tail, &[]);
        self.bounds = None;
        Some(())
    }
}
