//! Translates loops. One with no loop or call inside it keeps its values in machine registers from
//! round to round. Any other stores them, and leaves the registers to the loops inside.

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::control::Scope;
use super::frame::Cause;
use super::interval::Interval;
use super::number::Number;
use super::region::{Region, registers_of};
use super::state::{Kept, MAX_DIRTY, block_arguments};
use super::translate::Translator;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Loop, LoopId, LoopKind, Op, Reg, StackOp, Width};
use crate::syntax::{Arithmetic, Comparison};

/// A loop with none inside it looks at its fuel after about this many ticks.
const TICKS_PER_LOOK: u64 = 1 << 14;

/// Where a round begins, and what it is passed besides the fuel.
pub(super) struct Head {
    block: Block,
    /// A loop with none inside it pays for its whole batch beforehand, so that a round need not
    /// update the fuel. These are the fuel after that payment, and the true fuel at this round.
    fuel: Option<(Value, Value)>,
    /// Each variable with its limbs, and the stacks whose lengths may change.
    variables: Vec<(Reg, usize)>,
    stacks: Vec<Reg>,
    /// All that one round passes to the next, or `None` if that may be anything.
    state: Option<Arc<[Reg]>>,
}

/// What the operations of a loop do.
#[derive(Default)]
struct Usage {
    read: BTreeSet<Reg>,
    written: BTreeSet<Reg>,
    /// The registers that stand for one stack throughout, and those whose stacks grow or shrink.
    stacks: BTreeSet<Reg>,
    resized: BTreeSet<Reg>,
}

impl Translator<'_> {
    pub(super) fn enter_loop(
        &mut self,
        id: LoopId,
        count: Reg,
        direction: Direction,
        scope: &mut Scope,
    ) -> Option<()> {
        let the_loop = &self.bytecode.loops[id as usize];
        let (count, zero) = (self.read(count)?, self.constant(&Int::ZERO));
        let mut cases = vec![(Comparison::Greater, Direction::Forward)];
        if the_loop.kind == LoopKind::Signed {
            cases.push((Comparison::Less, Direction::Backward));
        }
        for (sign, way) in cases {
            let certainty = count.range.decides(sign, &zero.range);
            if certainty == Some(false) {
                continue;
            }
            let (before, other) = (self.state.clone(), self.builder.create_block());
            if certainty.is_none() {
                let (has_sign, rounds) =
                    (self.compare(sign, &count, &zero), self.builder.create_block());
                self.builder.ins().brif(has_sign, rounds, &[], other, &[]);
                self.builder.switch_to_block(rounds);
            }
            let mut rounds = count.clone().within(&count.range.given(sign, &zero.range));
            if way == Direction::Backward {
                rounds = self.ring_operation(Arithmetic::Subtract, &zero, &rounds, None);
            }
            match scope.region.inner(self.at, way.compose(direction)) {
                Some(body) if self.first_batch(the_loop, rounds).is_some() => {
                    self.inline(body, &mut scope.labels);
                }
                _ => self.exit(),
            }
            if certainty.is_some() {
                return Some(());
            }
            self.builder.switch_to_block(other);
            (self.state, self.is_reachable) = (before, true);
        }
        self.write(the_loop.rounds, zero)
    }

    /// Sets the loop's registers as the machine does. A loop that is long enough for a shortcut is
    /// left to the machine, and so is one whose quota is 0.
    fn first_batch(&mut self, the_loop: &Loop, rounds: Number) -> Option<()> {
        let quota = self.load_variable(the_loop.quota)?;
        let fits = self.compare(Comparison::AtMost, &rounds, &quota);
        let (counter, rest) = if the_loop.kind == LoopKind::Bounded {
            self.exit_if(false, quota.low());
            let counter = self.builder.ins().select(fits, rounds.low(), quota.low());
            let counter = Number::of_word(counter, Width::Natural);
            let rest = self.ring_operation(Arithmetic::Subtract, &rounds, &counter, None);
            (counter, rest.within(&Interval::of_width(Width::Small).union(&rounds.range)))
        } else {
            self.exit_if(false, fits);
            (rounds.clone().within(&quota.range), self.constant(&Int::ZERO))
        };
        self.write(the_loop.rounds, rounds)?;
        self.write(the_loop.counter, counter)?;
        self.write(the_loop.rest, rest)
    }

    /// Begins the first round, in a way that the later ones can come back to.
    pub(super) fn begin_rounds(&mut self, id: LoopId, region: &Region) -> Head {
        let the_loop = &self.bytecode.loops[id as usize];
        let state = (!the_loop.is_nested).then(|| self.bytecode.state_of(id));
        let mut carried: Vec<_> = state.iter().flat_map(|state| state.iter().copied()).collect();
        if carried.len() >= MAX_DIRTY {
            carried.clear();
        }
        carried.extend(state.as_ref().map(|_| the_loop.counter));
        carried.retain(|register| self.plan.widths.contains_key(register));
        self.flush(|register| !carried.contains(&register));

        let usage = if the_loop.is_nested { Usage::default() } else { self.usage_of(region) };
        let is_invariant = |x| usage.read.contains(&x) && !usage.written.contains(&x);
        self.forget(|register| !carried.contains(&register) && !is_invariant(register));
        self.state.views.retain(|register, _| usage.stacks.contains(register));
        self.renew_checkpoint();
        for &register in usage.read.iter().filter(|&&x| is_invariant(x)).chain(&carried) {
            if self.bytecode.constant_in(register).is_none() {
                self.read(register);
            }
        }
        let viewed = usage.stacks.iter().copied().filter(|&stack| self.view(stack).is_some());
        let stacks: Vec<_> = viewed.filter(|stack| usage.resized.contains(stack)).collect();
        let is_hoisted = the_loop.kind != LoopKind::Bounded
            && carried.contains(&the_loop.counter)
            && !self.plan.unhoisted.contains(&region.ops.start);
        if is_hoisted {
            self.hoist(region, the_loop.counter, &carried, &usage.written, &stacks);
        }

        let ranges: Vec<_> = (carried.iter())
            .map(|x| self.hoisted.range_of(*x).unwrap_or(Interval::of_width(self.plan.widths[x])))
            .collect();
        let variables = carried.iter().zip(&ranges).map(|(&x, range)| (x, range.limbs())).collect();
        let is_prepaid = carried.contains(&the_loop.counter);
        let mut head =
            Head { block: self.builder.create_block(), fuel: None, variables, stacks, state };
        let mut arguments = self.round_arguments(&head);
        arguments.push(if is_prepaid { self.prepaid(the_loop) } else { self.state.fuel });
        self.builder.ins().jump(head.block, &block_arguments(arguments));
        self.receive_round(&head, ranges);
        if is_prepaid {
            let (left, cost) = (self.state.fuel, self.cost_of_rounds(the_loop));
            self.state.fuel = self.builder.ins().iadd(left, cost);
            head.fuel = Some((left, self.state.fuel));
        }
        self.state.checkpoint = None;
        head
    }

    /// Goes on at the head, where the variables have these `ranges`.
    fn receive_round(&mut self, head: &Head, ranges: Vec<Interval>) {
        let limbs: Vec<_> =
            head.variables.iter().map(|&(_, count)| self.parameters(head.block, count)).collect();
        for stack in &head.stacks {
            let length = self.parameters(head.block, 1)[0];
            self.state.views.get_mut(stack).expect("it has been viewed").resize(length);
        }
        self.state.fuel = self.parameters(head.block, 1)[0];
        self.builder.switch_to_block(head.block);
        for ((&(register, _), limbs), range) in head.variables.iter().zip(limbs).zip(ranges) {
            let number = Number::new(limbs, range.clone());
            self.hoisted.at_start.insert(register, number.low());
            self.state.values.insert(register, Kept { number, is_dirty: true });
            self.refine(register, &range);
        }
    }

    /// The fuel that the rest of the batch would leave. It may wrap around, since that is undone.
    fn prepaid(&mut self, the_loop: &Loop) -> Value {
        let cost = self.cost_of_rounds(the_loop);
        self.builder.ins().isub(self.state.fuel, cost)
    }

    fn cost_of_rounds(&mut self, the_loop: &Loop) -> Value {
        let counter = self.read(the_loop.counter).expect("it has a width");
        let length = self.word(the_loop.length.cast_signed());
        self.builder.ins().imul(counter.low(), length)
    }

    fn usage_of(&self, region: &Region) -> Usage {
        let mut usage = Usage::default();
        let mut renamed = BTreeSet::new();
        for at in region.ops.clone() {
            let op = self.bytecode.ops[at as usize];
            let (reads, writes) = registers_of(self.bytecode, at);
            if !matches!(op, Op::Fail(..) | Op::Print(_)) {
                usage.read.extend(reads);
            }
            usage.written.extend(writes);
            if let Op::Move(a, b) | Op::Stack(a, StackOp::Swap(b)) = op {
                renamed.extend([a, b]);
            } else if let Op::Stack(stack, op) = op {
                use StackOp::{Clear, Drain, Fill, Transfer};
                usage.stacks.insert(stack);
                usage.resized.extend(
                    matches!(op, Transfer(..) | Fill(..) | Drain(..) | Clear).then_some(stack),
                );
            }
        }
        usage.stacks.retain(|stack| !renamed.contains(stack) && !usage.written.contains(stack));
        usage
    }

    fn round_arguments(&mut self, head: &Head) -> Vec<Value> {
        let mut arguments = Vec::new();
        for &(register, count) in &head.variables {
            let number = self.read(register).expect("it has a width");
            arguments.extend(self.limbs(&number, count));
        }
        arguments.extend(head.stacks.iter().map(|stack| self.state.views[stack].length));
        arguments
    }

    pub(super) fn repeat(&mut self, id: LoopId, scope: &Scope) -> Option<()> {
        let head = scope.head.as_ref()?;
        let the_loop = &self.bytecode.loops[id as usize];
        let counter = self.read_word(the_loop.counter)?;
        let counter = self.plus(counter, -1);
        self.write(the_loop.counter, Number::of_word(counter, Width::Natural))?;
        let unchanged = head.fuel.filter(|&(_, at_start)| at_start == self.state.fuel);
        self.spend(the_loop.length);
        let is_carried = |register| head.variables.iter().any(|&(x, _)| x == register);
        let is_needed =
            |x| x == the_loop.counter || head.state.as_ref().is_none_or(|state| state.contains(&x));
        self.flush(|register| is_needed(register) && !is_carried(register));
        self.state.values.retain(|&register, kept| !kept.is_dirty || is_needed(register));
        let arguments = self.round_arguments(head);
        let with_fuel = |fuel| block_arguments([&*arguments, &[fuel]].concat());
        let [look, again, next] = [(); 3].map(|()| self.builder.create_block());
        if let Some((left, _)) = unchanged {
            let rounds = (TICKS_PER_LOOK / the_loop.length).next_power_of_two();
            let mask = self.word(rounds.cast_signed() - 1);
            let until_look = self.builder.ins().band(counter, mask);
            self.builder.ins().brif(until_look, head.block, &with_fuel(left), look, &[]);
            self.builder.switch_to_block(look);
            self.builder.set_cold_block(again);
        }
        self.builder.ins().brif(counter, again, &[], next, &[]);
        self.builder.switch_to_block(again);
        let at = std::mem::replace(&mut self.at, scope.region.ops.start);
        self.testing(Cause::Other, Self::poll_if_due);
        self.at = at;
        let fuel = match (unchanged, head.fuel) {
            (Some((left, _)), _) => left,
            (None, Some(_)) => self.prepaid(the_loop),
            (None, None) => self.state.fuel,
        };
        self.builder.ins().jump(head.block, &with_fuel(fuel));
        self.builder.switch_to_block(next);
        self.state.checkpoint = None;
        Some(())
    }

    /// Exits unless the batch was the last.
    pub(super) fn end_loop(&mut self, id: LoopId) -> Option<()> {
        let Loop { rest, excess, kind, .. } = &self.bytecode.loops[id as usize];
        // Native code begins no other loop unless it can run it in one batch.
        if *kind == LoopKind::Bounded {
            let rest = self.read_word(*rest).filter(|_| excess.is_zero())?;
            self.exit_if(true, rest);
        }
        Some(())
    }

    pub(super) fn poll_if_due(&mut self) {
        let zero = self.word(0);
        self.guard(IntCC::SignedGreaterThanOrEqual, self.state.fuel, zero);
    }
}
