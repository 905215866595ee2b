//! Runs bytecode on polynomials.
//!
//! The executor takes the path that the first round takes, and records a guard wherever another
//! round could differ. In any round in which all the guards hold, the bytecode takes that same
//! path, has no fault, and computes exactly the polynomials found.

use std::borrow::Cow;
use std::sync::Arc;

use super::arithmetic::operate;
use super::budget::{Attempt, Budget, Obstacle};
use super::guards::Guards;
use super::overlay::Overlay;
use super::stacks::Stacks;
use crate::algebra::{Budget as _, Polynomial, Symbol, check_count};
use crate::base::limits::with_stack_for;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{
    Address, Bytecode, CircleState, ListForm, LoopId, LoopKind, Memory, Op, Operands, Reg,
    RoutineId, StackOp,
};
use crate::syntax::{Comparison, Transfer};

/// Ticks for executing one operation.
const OPERATION_COST: u64 = 24;
/// A recursion that saves more values than this is not followed.
const MAX_SAVED: usize = 1 << 10;

/// A loop's body in one direction.
pub(crate) struct LoopBody {
    pub(super) id: LoopId,
    pub(super) start: Address,
    /// The registers that one round passes to the next.
    pub state: Arc<[Reg]>,
}

/// The machine, as the operations executed so far would leave it.
pub(super) struct State<'a, 'p> {
    bytecode: &'a mut Bytecode<'p>,
    memory: &'a mut Memory,
    overlay: &'a mut Overlay,
    pub stacks: Stacks,
    /// What the recursive calls under way must restore.
    saved: Vec<(Reg, Polynomial)>,
}

pub(super) struct Executor<'a, 'p> {
    pub state: State<'a, 'p>,
    pub budget: Budget<'a>,
    pub guards: Guards,
    /// The lowest symbol that no loop around the position uses.
    pub next_symbol: Symbol,
    /// The ticks that the machine would have taken for what has been executed.
    pub machine_ticks: u64,
    /// A sum of hashes of the branches taken. It grows evenly over laps that take the same paths.
    pub branch_hash: u64,
    /// Whether an ancilla or a stack has been changed, in code that measures space.
    pub has_changed_space: bool,
    run_loop: RunLoop,
}

/// Takes the executor through so many rounds of an inner loop.
type RunLoop = fn(&mut Executor, &LoopBody, Polynomial) -> Attempt<Flow>;

/// How a routine ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flow {
    Normal,
    Break,
}

/// Squared, so that two different sets of addresses rarely have the same sum.
fn hash_of(at: Address) -> u64 {
    u64::from(at).pow(2).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl LoopBody {
    pub(crate) fn new(
        bytecode: &mut Bytecode,
        memory: &mut Memory,
        id: LoopId,
        direction: Direction,
    ) -> LoopBody {
        let routine = bytecode.loops[id as usize].routine;
        let start = memory.load(bytecode, routine, direction);
        LoopBody { id, start, state: bytecode.state_of(id) }
    }
}

impl State<'_, '_> {
    /// The values of a loop's registers.
    pub(super) fn values(&self, body: &LoopBody) -> impl Iterator<Item = Cow<'_, Polynomial>> {
        body.state.iter().map(|&register| self.get(register))
    }

    pub(super) fn set_values(&mut self, body: &LoopBody, values: Vec<Polynomial>) {
        body.state.iter().zip(values).for_each(|(&register, value)| self.set(register, value));
    }

    #[inline]
    fn get(&self, register: Reg) -> Cow<'_, Polynomial> {
        let real = || Cow::Owned(self.memory.registers[register].clone().into());
        self.overlay.get(register as usize).map_or_else(real, Cow::Borrowed)
    }

    fn set(&mut self, register: Reg, value: Polynomial) {
        self.overlay.set(register as usize, value);
    }

    /// Restores all but the first `kept` of the saved values.
    fn restore(&mut self, kept: usize) {
        for (register, value) in self.saved.drain(kept..).rev() {
            self.overlay.set(register as usize, value);
        }
    }

    /// Sets the result of the call that is beginning, if its arguments are the same in every round
    /// and the machine remembers it.
    fn recall(&mut self, member: RoutineId) -> Option<()> {
        let constant = |x| self.get(x).as_constant().cloned();
        let CircleState { room, memo, .. } = self.bytecode.state_around(member);
        // With stacks, the outermost call has made the epoch 0, which no result has.
        let key = self.bytecode.memo_key(member, &constant(memo?.epoch)?, constant, None)?;
        let room = constant(room)?;
        let found = self.memory.memo.get(&key).filter(|found| room >= found.height.into())?;
        self.set(self.bytecode.instance_of(member).result, found.value.into());
        Some(())
    }
}

impl<'a, 'p> Executor<'a, 'p> {
    pub(super) fn new(
        bytecode: &'a mut Bytecode<'p>,
        memory: &'a mut Memory,
        overlay: &'a mut Overlay,
        budget: Budget<'a>,
        run_loop: RunLoop,
    ) -> Self {
        overlay.clear();
        let state =
            State { bytecode, memory, overlay, stacks: Stacks::default(), saved: Vec::new() };
        let guards = Guards::default();
        Self {
            state,
            budget,
            guards,
            next_symbol: 0,
            machine_ticks: 0,
            branch_hash: 0,
            has_changed_space: false,
            run_loop,
        }
    }

    pub(super) fn round(&mut self, body: &LoopBody) -> Attempt<Flow> {
        let saved = self.state.saved.len();
        let flow = with_stack_for(1, || self.execute(body.start));
        // The search may go on after an obstacle, from the state before this round.
        self.state.restore(saved);
        flow
    }

    fn execute(&mut self, mut at: Address) -> Attempt<Flow> {
        loop {
            // These cost nothing, so that measuring a loop does not keep it from being skipped.
            while let Op::Measure(.., times) = self.state.bytecode.ops[at as usize] {
                self.has_changed_space = self.has_changed_space || !self.state.get(times).is_zero();
                at += 1;
            }
            self.budget.spend(OPERATION_COST)?;
            check_count(self.guards.0.len())?;
            self.machine_ticks = self.machine_ticks.saturating_add(1);
            let Executor { state, budget, guards, .. } = self;
            let op = state.bytecode.ops[at as usize];
            at += 1;
            match op {
                Op::Move(to, from) => state.set(to, state.get(from).copy(budget)?),
                Op::Swap(a, b) => {
                    let was_a = state.get(a).copy(budget)?;
                    state.set(a, state.get(b).copy(budget)?);
                    state.set(b, was_a);
                }
                Op::Arithmetic(op, to, a, b) => {
                    let value = operate(op, &state.get(a), &state.get(b), guards, budget)?;
                    state.set(to, value);
                }
                Op::Stack(stack, op) => self.stack_operation(stack, op)?,
                Op::Jump(target) => at = target,
                Op::Branch(comparison, a, b, target) => {
                    if guards.decide(comparison, state.get(a).subtract(&state.get(b), budget)?) {
                        self.branch_hash = self.branch_hash.wrapping_add(hash_of(at));
                        at = target;
                    }
                }
                Op::Save(operands, room) => {
                    for &x in state.bytecode.operands(operands).iter().chain([&room]) {
                        state.saved.push((x, state.get(x).copy(budget)?));
                    }
                    state.set(room, state.get(room).into_owned().plus(&-Int::ONE));
                    if state.saved.len() > MAX_SAVED {
                        return Err(Obstacle::Exhausted);
                    }
                }
                Op::Restore(operands, _) => {
                    state.restore(state.saved.len() - state.bytecode.operands(operands).len() - 1);
                }
                Op::Recall(member, end) => at = state.recall(member).map_or(at, |()| end),
                Op::Call(routine, direction) | Op::Recurse(routine, direction, _) => {
                    let start = state.memory.load(state.bytecode, routine, direction);
                    with_stack_for(1, || self.execute(start))?;
                }
                Op::Loop(id, count, direction) => {
                    if self.inner_loop(id, count, direction)? == Flow::Break {
                        at += 1;
                    }
                }
                Op::Return(_) | Op::Repeat(..) | Op::EndBatch(..) | Op::Halt => {
                    return Ok(Flow::Normal);
                }
                Op::Break => return Ok(Flow::Break),
                Op::Probe(_) | Op::Print(_) | Op::Fail(..) | Op::NewStack(_) | Op::FreeStack => {
                    return Err(Obstacle::MustRun);
                }
                Op::CountStep | Op::Measure(..) | Op::Remember(_) => {}
            }
        }
    }

    fn inner_loop(&mut self, id: LoopId, count: Reg, direction: Direction) -> Attempt<Flow> {
        let the_loop = &self.state.bytecode.loops[id as usize];
        let count = self.state.get(count).into_owned().plus(&the_loop.excess);
        let is_signed = the_loop.kind == LoopKind::Signed;
        if count.is_zero() || !is_signed && !self.guards.decide(Comparison::AtLeast, count.clone())
        {
            return Ok(Flow::Normal);
        }
        let sign = count.constant().sign();
        let direction = Direction::of_count(sign).compose(direction);
        let body = LoopBody::new(self.state.bytecode, self.state.memory, id, direction);
        (self.run_loop)(self, &body, if sign.is_lt() { -&count } else { count })
    }

    fn stack_operation(&mut self, register: Reg, op: StackOp) -> Attempt<()> {
        let mut number = self.position(register)?;
        let mut stack = self.state.stacks.take(number);
        let length = stack.len(self.real_stacks());
        match op {
            StackOp::Transfer(Transfer::Push, x) => {
                let value = self.state.get(x).copy(&mut self.budget)?;
                stack.push(self.real_stacks(), value);
                self.state.set(x, Int::ZERO.into());
            }
            StackOp::Transfer(Transfer::Pop, x) => {
                let is_free = self.guards.concretize(&self.state.get(x)).is_zero();
                self.load(x, stack.pop(self.real_stacks()).filter(|_| is_free))?;
            }
            StackOp::Len(to) => self.state.set(to, Int::from(length).into()),
            StackOp::Top(to) => {
                let last = length.checked_sub(1).ok_or(Obstacle::MustRun)?;
                self.load(to, stack.cell(self.real_stacks(), last))?;
            }
            StackOp::Load(to, index) => {
                let index = self.position(index)?;
                self.load(to, stack.cell(self.real_stacks(), index))?;
            }
            StackOp::Store(from, index) => {
                let index = self.position(index)?;
                stack.store(self.real_stacks(), index, self.state.get(from).into_owned());
            }
            StackOp::Swap(other) => {
                let other = self.position(other)?;
                let was_other = self.state.stacks.take(other);
                self.state.stacks.put(std::mem::replace(&mut number, other), was_other)?;
            }
            StackOp::Fill(form, operands) => {
                for value in self.list(form, operands)? {
                    stack.push(self.real_stacks(), value);
                }
            }
            StackOp::Clear => while stack.pop(self.real_stacks()).is_some() {},
            StackOp::Drain(form, operands) => {
                let list = self.list(form, operands)?;
                let is_equal = list.len() == length
                    && list.iter().rev().all(|expected| {
                        let held = stack.pop(self.real_stacks());
                        held.is_some_and(|held| {
                            self.guards.concretize(&(&held - expected)).is_zero()
                        })
                    });
                if !is_equal {
                    return Err(Obstacle::MustRun);
                }
            }
        }
        Ok(self.state.stacks.put(number, stack)?)
    }

    fn real_stacks(&self) -> &crate::engine::bytecode::Stacks {
        &self.state.memory.stacks
    }

    /// The number of a stack or of a cell, or a length.
    fn position(&mut self, register: Reg) -> Attempt<usize> {
        self.guards.concretize(&self.state.get(register)).to_usize().ok_or(Obstacle::MustRun)
    }

    /// Sets a register to a value from a stack. Without one, the operation has a fault.
    fn load(&mut self, to: Reg, value: Option<Polynomial>) -> Attempt<()> {
        self.state.set(to, value.ok_or(Obstacle::MustRun)?.copy(&mut self.budget)?);
        Ok(())
    }

    fn list(&mut self, form: ListForm, operands: Operands) -> Attempt<Vec<Polynomial>> {
        let mut operands = self.state.bytecode.operands(operands).to_vec();
        if form == ListForm::Copies {
            let length = self.position(operands[1])?;
            check_count(length)?;
            operands = vec![operands[0]; length];
        }
        Ok(Polynomial::copy_all(operands.iter().map(|&x| self.state.get(x)), &mut self.budget)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::skip::tests::{polynomial, with_executor};

    /// The value of `a` after the round, if it is the symbol 0 before.
    fn a_after(round: &str) -> Attempt<Polynomial> {
        with_executor(round, |executor, body| {
            executor.state.set(body.state[0], Polynomial::symbol(0));
            executor.round(body)?;
            Ok(executor.state.get(body.state[0]).into_owned())
        })
    }

    #[test]
    fn a_polynomial_passes_through_registers_stacks_and_cells() {
        for round in [
            "b += 2 * a + 3; swap a, b",
            "push a, s; a += 2 * top(s) + 3 * len(s)",
            "ancilla stack t = [a, 3] { swap s, t; b += 2 * s[0] + s[1]; swap s, t }; swap a, b",
            "push b, s; s[0] += 2 * a + 3; pop b, s; swap a, b",
        ] {
            assert_eq!(a_after(round), Ok(polynomial(&[3, 2])), "{round}");
        }
    }

    #[test]
    fn faults_and_probes_must_run() {
        for round in [
            "inc a; probe a",
            "inc a; assert a == 0",
            "a += 1 / b",
            "pop a, s",
            "push b, s; inc a; pop a, s",
            "a += top(s)",
            "push b, s; a += s[1]",
            "inc a; ancilla stack t = [1, 2] { inc t[0] }",
        ] {
            assert_eq!(a_after(round), Err(Obstacle::MustRun), "{round}");
        }
    }
}
