//! Translates routines: their operations in order, with jumps, calls and loops.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::plan::Region;
use super::translate::{Bounds, FUEL, Number, STEPS, Translator};
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, Loop, LoopKind, Op, Reg};
use crate::syntax::{Arithmetic, Comparison};

/// The targets of jumps, each with the bounds that hold on every jump to it so far.
#[derive(Default)]
pub(super) struct Labels(HashMap<Address, (Block, Bounds)>);

/// One region as it is being translated.
struct RegionState<'s> {
    region: &'s Region,
    head: Block,
    labels: Labels,
    /// The labels of the region that this one is inlined in.
    outer: Option<&'s mut Labels>,
}

impl Translator<'_> {
    pub(super) fn region(&mut self, region: &Region, outer: Option<&mut Labels>) {
        let head = self.builder.create_block();
        self.builder.ins().jump(head, &[]);
        self.builder.switch_to_block(head);
        if matches!(self.bytecode.ops[region.ops.end as usize - 1], Op::EndBatch(..)) {
            self.bounds = Some(Bounds::new());
        }
        let mut scope = RegionState { region, head, labels: Labels::default(), outer };
        let live = region.live_temporaries(self.bytecode);
        let live_outside = self.live.clone();
        for (at, live) in region.ops.clone().zip(live.windows(2)) {
            if scope.labels.0.contains_key(&at) && self.bounds.is_some() {
                self.jump(&mut scope.labels, at);
            }
            if let Some((block, bounds)) = scope.labels.0.remove(&at) {
                self.begin(block);
                self.bounds = Some(bounds);
            }
            self.at = at;
            self.live = [&*live_outside, &live[0]].concat();
            if self.bounds.is_some() && self.operation(&mut scope).is_none() {
                self.exit(false);
            }
        }
        self.builder.seal_block(head);
    }

    /// `None` if it is left to the bytecode.
    fn operation(&mut self, scope: &mut RegionState) -> Option<()> {
        let loops = &self.bytecode.loops;
        match self.bytecode.ops[self.at as usize] {
            Op::Move(to, from) => {
                self.stack_sources.insert(to, self.source_of(from));
                let value = self.read(from)?;
                self.write([(to, value)])?;
            }
            Op::Swap(a, b) => {
                let swapped = [(a, self.read(b)?), (b, self.read(a)?)];
                self.write(swapped)?;
            }
            Op::Arithmetic(op, to, a, b) => {
                let result = self.arithmetic(op, to, a, b)?;
                self.write([(to, result)])?;
            }
            Op::Stack(stack, op) => self.stack_operation(stack, op)?,
            Op::Probe(message) => self.probe(message)?,
            Op::Jump(target) => self.jump(&mut scope.labels, target),
            Op::Branch(comparison, a, b, target) => {
                self.branch(comparison, (a, b), target, &mut scope.labels)?;
            }
            Op::Call(_, direction) => {
                self.inline(scope.region.inner(self.at, direction)?, &mut scope.labels);
            }
            Op::Save(saved, room) => self.save(saved, room)?,
            Op::Recurse(routine, direction, _) => self.recurse((routine, direction))?,
            Op::Restore(saved, room) => self.restore(saved, room)?,
            Op::Loop(id, count, direction) => {
                self.enter_loop(&loops[id as usize], count, direction, scope)?;
            }
            Op::Repeat(id, _) => self.repeat(&loops[id as usize], scope.head)?,
            Op::Return(length) if scope.outer.is_none() && self.member.is_some() => {
                self.spend(length.into());
                self.leave_member()?;
            }
            Op::Return(_) | Op::EndBatch(..) | Op::Break if scope.outer.is_none() => {
                self.exit(true);
            }
            Op::Return(length) => {
                self.spend(length.into());
                self.jump(scope.outer.as_mut()?, *self.returns.last()?);
            }
            Op::EndBatch(id, _) if !loops[id as usize].excess.is_zero() => return None,
            Op::EndBatch(id, _) => {
                let rest = self.read_word(loops[id as usize].rest)?;
                self.exit_if(true, rest);
                self.jump(scope.outer.as_mut()?, *self.returns.last()?);
            }
            Op::Break => self.jump(scope.outer.as_mut()?, self.returns.last()? + 1),
            Op::CountStep => {
                let steps = self.get(STEPS);
                let steps = self.plus(steps, 1);
                self.set(STEPS, steps);
                self.store_slot(STEPS, steps);
            }
            Op::Measure(change, quantity, value, times) => {
                self.measure((change, quantity), value, times)?;
            }
            Op::Fail(..)
            | Op::Halt
            | Op::Print(_)
            | Op::NewStack(_)
            | Op::FreeStack
            | Op::Recall(..)
            | Op::Remember(_) => return None,
        }
        Some(())
    }

    fn branch(
        &mut self,
        comparison: Comparison,
        (a, b): (Reg, Reg),
        target: Address,
        labels: &mut Labels,
    ) -> Option<()> {
        let (x, y) = (self.read(a)?, self.read(b)?);
        let holds = self.compare(comparison, &x, &y);
        if let Some((to, [then, otherwise])) = self.choice_of_words(target) {
            let chosen = self.builder.ins().select(holds, then.limbs[0], otherwise.limbs[0]);
            let range = then.range.union(&otherwise.range);
            self.write([(to, Number::of_word(chosen).within(&range))])?;
            self.jump(labels, target + 1);
            return Some(());
        }
        self.bounds.as_mut()?.insert(a, x.range.given(comparison, &y.range));
        let taken = self.label(labels, target);
        let next = self.builder.create_block();
        self.bounds.as_mut()?.insert(a, x.range.given(comparison.negated(), &y.range));
        self.builder.ins().brif(holds, taken, &[], next, &[]);
        if matches!(
            self.bytecode.ops[self.at as usize + 1],
            Op::Fail(..) | Op::Break | Op::Recall(..) | Op::Remember(_)
        ) {
            self.builder.set_cold_block(next);
        }
        self.begin(next);
        Some(())
    }

    /// Recognises a branch that only chooses which word to move into a register, as `min` does.
    /// Returns that register, and the word for when the branch is taken and for when it is not.
    /// This becomes a conditional move, which the processor cannot mispredict.
    fn choice_of_words(&mut self, target: Address) -> Option<(Reg, [Number; 2])> {
        let &[Op::Move(to, otherwise), Op::Jump(end), Op::Move(same, then)] =
            self.bytecode.ops.get(self.at as usize + 1..=target as usize)?
        else {
            return None;
        };
        let words = [self.read(then)?, self.read(otherwise)?];
        (to == same && end == target + 1 && words.iter().all(|word| word.bits() <= 64))
            .then_some((to, words))
    }

    /// The block at `target`, for a jump that is made from here.
    fn label(&mut self, labels: &mut Labels, target: Address) -> Block {
        let here = self.bounds.clone().unwrap_or_default();
        let (block, bounds) =
            labels.0.entry(target).or_insert_with(|| (self.builder.create_block(), here.clone()));
        bounds.retain(|register, range| {
            let Some(other) = here.get(register) else { return false };
            *range = range.union(other);
            true
        });
        *block
    }

    fn jump(&mut self, labels: &mut Labels, target: Address) {
        let block = self.label(labels, target);
        self.builder.ins().jump(block, &[]);
        self.bounds = None;
    }

    fn inline(&mut self, region: &Region, labels: &mut Labels) {
        let at = self.at;
        let live = self.live.clone();
        self.returns.push(at + 1);
        self.region(region, Some(labels));
        self.returns.pop();
        (self.at, self.live) = (at, live);
    }

    fn enter_loop(
        &mut self,
        the_loop: &Loop,
        count: Reg,
        direction: Direction,
        scope: &mut RegionState,
    ) -> Option<()> {
        let count = self.read(count)?;
        let zero = self.number(&Int::ZERO)?;
        let mut cases = vec![(Comparison::Greater, Direction::Forward)];
        if the_loop.kind == LoopKind::Signed {
            cases.push((Comparison::Less, Direction::Backward));
        }
        for (sign, way) in cases {
            let has_sign = self.compare(sign, &count, &zero);
            let bounds = self.bounds.clone();
            let rounds = self.builder.create_block();
            let other = self.builder.create_block();
            self.builder.ins().brif(has_sign, rounds, &[], other, &[]);
            self.begin(rounds);
            let magnitude = match way {
                Direction::Forward => count.clone(),
                Direction::Backward => {
                    self.ring_operation(Arithmetic::Subtract, &zero, &count, count.limbs.len())
                }
            };
            match scope.region.inner(self.at, way.compose(direction)) {
                Some(body) if self.first_batch(the_loop, magnitude).is_some() => {
                    self.inline(body, &mut scope.labels);
                }
                _ => self.exit(false),
            }
            self.begin(other);
            self.bounds = bounds;
        }
        self.write([(the_loop.rounds, zero)])
    }

    /// Sets the loop's registers as the machine does. A loop that is long enough for a shortcut is
    /// left to the machine.
    fn first_batch(&mut self, the_loop: &Loop, rounds: Number) -> Option<()> {
        let quota = self.read_word(the_loop.quota)?;
        let zero = self.number(&Int::ZERO)?;
        let fits = self.compare(Comparison::AtMost, &rounds, &Number::of_word(quota));
        let (counter, rest) = if the_loop.kind == LoopKind::Bounded {
            // It is 0 until the machine has set it.
            self.exit_if(false, quota);
            let counter = Number::of_word(self.builder.ins().select(fits, rounds.limbs[0], quota));
            let rest =
                self.ring_operation(Arithmetic::Subtract, &rounds, &counter, rounds.limbs.len());
            (counter, rest)
        } else {
            self.exit_if(false, fits);
            (Number::of_word(rounds.limbs[0]), zero)
        };
        self.write([(the_loop.rounds, rounds), (the_loop.counter, counter), (the_loop.rest, rest)])
    }

    fn repeat(&mut self, the_loop: &Loop, head: Block) -> Option<()> {
        let counter = self.read_word(the_loop.counter)?;
        self.spend_or_exit(the_loop.length.cast_signed());
        let counter = self.plus(counter, -1);
        let next = self.builder.create_block();
        self.write([(the_loop.counter, Number::of_word(counter))])?;
        self.builder.ins().brif(counter, head, &[], next, &[]);
        self.begin(next);
        Some(())
    }

    /// Exits if it is time for a poll.
    pub(super) fn spend_or_exit(&mut self, ticks: i64) {
        let fuel = self.spend(ticks);
        let zero = self.word(0);
        self.guard(IntCC::SignedGreaterThanOrEqual, fuel, zero);
    }

    /// Returns the fuel that is left.
    fn spend(&mut self, ticks: i64) -> Value {
        let fuel = self.get(FUEL);
        let fuel = self.plus(fuel, -ticks);
        self.set(FUEL, fuel);
        fuel
    }
}
