//! Runs bytecode on polynomials.
//!
//! Every symbol stands for something that is 0 in the round about to run: the number of rounds
//! done, or how far a register has moved. So a polynomial's constant term is its value in that
//! first round. An inner loop's symbols are higher than those of the loops around it.
//!
//! The executor takes the path that the first round takes. Wherever another round could differ, it
//! records a guard: a polynomial that is 0 or more in the first round. In any round in which all
//! the guards are 0 or more, the bytecode takes that same path, has no fault, and computes exactly
//! the polynomials found. An operation that is not polynomial concretizes its operands: it guards
//! that they are what they are in the first round, and uses those values.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::budget::{Attempt, Budget, Obstacle};
use super::loops::RunningLoop;
use super::overlay::Overlay;
use crate::algebra::{Budget as _, Polynomial, Symbol, check_count};
use crate::base::Int;
use crate::base::limits::with_stack_for;
use crate::engine::bytecode::{Address, Bytecode, Op, Reg};
use crate::syntax::Comparison;

/// Ticks for executing one operation.
const OPERATION_COST: u64 = 24;

pub(super) struct SymbolicExecutor<'a, 'p> {
    pub bytecode: &'a mut Bytecode<'p>,
    pub overlay: &'a mut Overlay,
    pub budget: Budget<'a>,
    pub guards: Vec<Polynomial>,
    /// The lowest symbol that no loop around the position uses.
    pub next_symbol: Symbol,
    /// The ticks that the machine would have taken for what has been executed.
    pub effort: u64,
    /// A sum of hashes of the branches taken. It grows evenly over laps that take the same paths.
    pub path: u64,
    /// The loop that the attempt is for.
    pub running: RunningLoop,
}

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

impl<'a, 'p> SymbolicExecutor<'a, 'p> {
    pub(super) fn new(
        bytecode: &'a mut Bytecode<'p>,
        overlay: &'a mut Overlay,
        budget: Budget<'a>,
    ) -> Self {
        overlay.clear();
        let guards = Vec::new();
        let running = RunningLoop::default();
        SymbolicExecutor {
            bytecode,
            overlay,
            budget,
            guards,
            next_symbol: 0,
            effort: 0,
            path: 0,
            running,
        }
    }

    #[inline]
    pub(super) fn get(&self, register: Reg) -> Cow<'_, Polynomial> {
        self.overlay.get(register, &self.bytecode.registers)
    }

    /// Guards that `value` is 0 or more.
    pub(super) fn require(&mut self, value: Polynomial) {
        if !value.is_constant() && self.guards.last() != Some(&value) {
            self.guards.push(value);
        }
    }

    /// Guards that `value` stays what it is in the first round, and gives that.
    pub(super) fn concretize(&mut self, value: &Polynomial) -> Int {
        if !value.is_constant() {
            self.decide(Comparison::Equal, value.without_constant());
        }
        value.constant().clone()
    }

    pub(super) fn concretize_register(&mut self, register: Reg) -> Int {
        let value = self.get(register).into_owned();
        self.concretize(&value)
    }

    /// Compares `difference` with 0, and guards that the outcome stays the same.
    pub(super) fn decide(&mut self, comparison: Comparison, difference: Polynomial) -> bool {
        let sign = difference.constant().sign();
        let outcome = comparison.holds(sign);
        if difference.is_constant() {
            return outcome;
        }
        let agrees = |other| comparison.holds(other) == outcome;
        // It can go as far as 0 if 0 gives the same outcome, and past 0 if the far side does too.
        let margin = if agrees(Ordering::Equal) { Int::ZERO } else { -Int::ONE };
        let may_cross_to = |side| sign == side || agrees(Ordering::Equal) && agrees(side);
        if !may_cross_to(Ordering::Greater) {
            self.require((-&difference).plus(&margin));
        }
        if !may_cross_to(Ordering::Less) {
            self.require(difference.plus(&margin));
        }
        outcome
    }

    /// Executes a routine, or one round of a loop.
    pub(super) fn routine(&mut self, start: Address) -> Attempt<Flow> {
        with_stack_for(1, || self.execute(start))
    }

    fn execute(&mut self, mut at: Address) -> Attempt<Flow> {
        loop {
            self.budget.spend(OPERATION_COST)?;
            check_count(self.guards.len())?;
            self.effort = self.effort.saturating_add(1);
            let op = self.bytecode.ops[at as usize];
            at += 1;
            match op {
                Op::Move(to, from) => {
                    let value = self.read(from)?;
                    self.overlay.set(to, value);
                }
                Op::Swap(a, b) => {
                    let (was_a, was_b) = (self.read(a)?, self.read(b)?);
                    self.overlay.set(a, was_b);
                    self.overlay.set(b, was_a);
                }
                Op::Arithmetic(op, to, a, b) => {
                    let value = self.arithmetic(op, a, b)?;
                    self.overlay.set(to, value);
                }
                Op::Stack(stack, op) => self.stack_operation(stack, op)?,
                Op::Jump(target) => at = target,
                Op::Branch(comparison, a, b, target) => {
                    let [a, b] = [a, b].map(|x| self.overlay.get(x, &self.bytecode.registers));
                    let difference = a.subtract(&b, &mut self.budget)?;
                    if self.decide(comparison, difference) {
                        self.path = self.path.wrapping_add(hash_of(at));
                        at = target;
                    }
                }
                Op::Call(routine, direction) => {
                    let start = self.bytecode.start_of(routine, direction);
                    self.routine(start)?;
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
                Op::Probe(_) | Op::Fail(..) => return Err(Obstacle::MustRun),
                Op::CountStep => {}
            }
        }
    }

    pub(super) fn read(&mut self, register: Reg) -> Attempt<Polynomial> {
        Ok(self.overlay.get(register, &self.bytecode.registers).copy(&mut self.budget)?)
    }

    pub(super) fn assign(&mut self, register: Reg, value: &Polynomial) -> Attempt<()> {
        self.overlay.set(register, value.copy(&mut self.budget)?);
        Ok(())
    }
}
