//! Runs bytecode on polynomials.
//!
//! The executor takes the path that the first round takes. Wherever another round could differ, it
//! records a guard: a polynomial that is 0 or more in the first round. In any round in which all
//! the guards are 0 or more, the bytecode takes that same path, has no fault, and computes exactly
//! the polynomials found. An operation that is not polynomial concretizes its operands: it guards that
//! they are what they are in the first round, and uses those values.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::LoopBody;
use super::budget::{Attempt, Budget, Obstacle};
use super::overlay::Overlay;
use crate::algebra::{Budget as _, Polynomial, Symbol, check_count};
use crate::base::limits::with_stack_for;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, Bytecode, LoopId, Op, Reg};
use crate::engine::runtime::calculate;
use crate::syntax::{Arithmetic, Comparison, Transfer};

/// Ticks for executing one operation.
const COST: u64 = 24;
/// A higher power of a moving value is concretized, not expanded.
const HIGHEST_POWER: usize = 256;

pub(super) struct SymbolicExecutor<'a, 'p> {
    pub bytecode: &'a mut Bytecode<'p>,
    pub overlay: &'a mut Overlay,
    pub budget: Budget<'a>,
    pub guards: Vec<Polynomial>,
    /// The lowest symbol that no loop around the position uses.
    pub next_symbol: Symbol,
    /// The ticks that the bytecode would have taken for what has been executed.
    pub effort: u64,
}

impl<'a, 'p> SymbolicExecutor<'a, 'p> {
    pub(super) fn new(
        bytecode: &'a mut Bytecode<'p>,
        overlay: &'a mut Overlay,
        budget: Budget<'a>,
    ) -> Self {
        SymbolicExecutor {
            bytecode,
            overlay,
            budget,
            guards: Vec::with_capacity(8),
            next_symbol: 0,
            effort: 0,
        }
    }

    /// Goes back to the real state.
    pub(super) fn restart(&mut self) {
        self.overlay.clear();
        self.guards.clear();
        (self.next_symbol, self.effort) = (0, 0);
    }

    pub(super) fn round(&mut self, body: &LoopBody) -> Attempt<()> {
        (0..body.stride).try_for_each(|_| self.routine(body.start))
    }

    #[inline]
    pub(super) fn get(&self, register: Reg) -> Cow<'_, Polynomial> {
        self.overlay.get(register, &self.bytecode.words)
    }

    /// Guards that `value` is 0 or more.
    pub(super) fn require(&mut self, value: Polynomial) {
        if !value.is_constant() {
            self.guards.push(value);
        }
    }

    /// Guards that `value` stays what it is in the first round, and gives that.
    pub(super) fn concretize(&mut self, value: &Polynomial) -> Int {
        if !value.is_constant() {
            self.decide(Comparison::Equal, value.clone().plus(&-value.constant()));
        }
        value.constant().clone()
    }

    fn routine(&mut self, mut at: Address) -> Attempt<()> {
        loop {
            self.budget.spend(COST)?;
            check_count(self.guards.len())?;
            self.effort = self.effort.saturating_add(1);
            let op = self.bytecode.ops[at as usize];
            at += 1;
            if let Some((comparison, a, b, target)) = op.as_branch() {
                let difference = &*self.get(a) - &*self.get(b);
                self.budget.spend(difference.cost())?;
                at = if self.decide(comparison, difference) { target } else { at };
                continue;
            }
            match op {
                Op::Return { .. } | Op::Repeat { .. } => return Ok(()),
                Op::Jump(target) => at = target,
                Op::Call(routine, direction) => {
                    let start = self.bytecode.start_of(routine, direction);
                    with_stack_for(1, || self.routine(start))?;
                }
                Op::Loop { id, count, direction } => {
                    with_stack_for(1, || self.inner_loop(id, count, direction))?;
                }
                Op::Transfer(..) | Op::Len(..) | Op::Top(..) => {
                    self.stack_operation(op)?;
                }
                Op::SwapStacks(a, b) => {
                    let (a, b) = (self.stack_number(a)?, self.stack_number(b)?);
                    self.overlay.stacks.swap(a, b);
                }
                Op::Probe(..) | Op::Fail(_) => return Err(Obstacle::MustRun),
                Op::CountStep => {}
                _ => self.assign(op)?,
            }
        }
    }

    /// Compares `difference` with 0, and guards that the outcome stays the same.
    fn decide(&mut self, comparison: Comparison, difference: Polynomial) -> bool {
        let sign = difference.constant().sign();
        let outcome = comparison.holds(sign);
        if difference.is_constant() {
            return outcome;
        }
        let agrees = |other| comparison.holds(other) == outcome;
        // It can go as far as 0 if 0 gives the same outcome, and past 0 if the far side does too.
        let margin = Int::from(-i32::from(!agrees(Ordering::Equal)));
        let may_cross_to = |side| sign == side || agrees(Ordering::Equal) && agrees(side);
        if !may_cross_to(Ordering::Greater) {
            self.guards.push((-&difference).plus(&margin));
        }
        if !may_cross_to(Ordering::Less) {
            self.guards.push(difference.plus(&margin));
        }
        outcome
    }

    fn assign(&mut self, op: Op) -> Attempt<()> {
        let (to, value) = match op {
            Op::Move(to, from) => (to, self.get(from).into_owned()),
            Op::Increment(x, word) => (x, self.get(x).into_owned().plus(&(word / 2).into())),
            Op::Add(to, a, b) => (to, &*self.get(a) + &*self.get(b)),
            Op::Subtract(to, a, b) => (to, &*self.get(a) - &*self.get(b)),
            Op::Swap(a, b) => {
                let was_a = self.get(a).into_owned();
                self.overlay.set(a, self.get(b).into_owned());
                (b, was_a)
            }
            _ => {
                let (op, to, a, b) =
                    op.as_arithmetic().expect("every other operation is dealt with");
                let (a, b) = (self.get(a).into_owned(), self.get(b).into_owned());
                (to, self.arithmetic(op, &a, &b)?)
            }
        };
        self.budget.spend(value.cost())?;
        self.overlay.set(to, value);
        Ok(())
    }

    fn arithmetic(
        &mut self,
        op: Arithmetic,
        a: &Polynomial,
        b: &Polynomial,
    ) -> Attempt<Polynomial> {
        if op == Arithmetic::Multiply {
            return Ok(a.times(b, &mut self.budget)?);
        }
        let varies = !(a.is_constant() && b.is_constant());
        match (op, b.constant().to_usize()) {
            (Arithmetic::Power, Some(power @ ..=HIGHEST_POWER)) if varies => {
                self.concretize(b);
                (0..power).try_fold(Polynomial::from(Int::ONE), |product, _| {
                    Ok(product.times(a, &mut self.budget)?)
                })
            }
            (Arithmetic::Divide | Arithmetic::Remainder, _)
                if varies && !b.constant().is_zero() =>
            {
                let (quotient, remainder) = self.div_mod(a, b)?;
                Ok(if op == Arithmetic::Divide { quotient } else { remainder })
            }
            _ => {
                let result =
                    calculate(op, &self.concretize(a), &self.concretize(b), self.budget.meter());
                result.map(Polynomial::from).map_err(|_| Obstacle::MustRun)
            }
        }
    }

    /// The quotient is that of the first round, plus the part that a fixed divisor divides. It is
    /// right for as long as the remainder that it leaves stays between 0 and the divisor.
    fn div_mod(
        &mut self,
        dividend: &Polynomial,
        divisor: &Polynomial,
    ) -> Attempt<(Polynomial, Polynomial)> {
        let (first, sign) = (divisor.constant(), Int::from(divisor.constant().sign() as i32));
        let unit = first * dividend.denominator();
        let moved = dividend.clone().plus(&-dividend.constant());
        let mut multiples = moved
            .clone()
            .retaining(|_, factor| divisor.is_constant() && factor.div_mod(&unit).1.is_zero());
        let is_curved = moved.terms().iter().any(|(monomial, _)| monomial.len() > 1);
        if divisor.is_constant()
            && is_curved
            && (&moved - &multiples).is_multiple_of(first, &mut self.budget)?
        {
            multiples = moved;
        }
        let quotient = multiples
            .over(&first.abs())
            .scaled(&sign, &mut self.budget)?
            .plus(&dividend.constant().div_mod(first).0);
        let remainder = dividend - &quotient.times(divisor, &mut self.budget)?;
        let (above_zero, below_divisor) = (
            remainder.scaled(&sign, &mut self.budget)?,
            (divisor - &remainder).scaled(&sign, &mut self.budget)?,
        );
        self.require(above_zero);
        self.require(below_divisor.plus(&-Int::ONE));
        Ok((quotient, remainder))
    }

    fn stack_number(&self, register: Reg) -> Attempt<usize> {
        self.get(register).constant().to_usize().ok_or(Obstacle::MustRun)
    }

    fn stack_operation(&mut self, op: Op) -> Attempt<()> {
        let (Op::Transfer(_, x, stack) | Op::Len(x, stack) | Op::Top(x, stack)) = op else {
            unreachable!("the caller picks these")
        };
        let (held, number) = (self.get(x).into_owned(), self.stack_number(stack)?);
        if matches!(op, Op::Transfer(Transfer::Pop, ..)) && !self.concretize(&held).is_zero() {
            return Err(Obstacle::MustRun);
        }
        let (stacks, real) = (&mut self.overlay.stacks, &self.bytecode.stacks);
        let value = match op {
            Op::Transfer(Transfer::Push, ..) => {
                check_count(stacks.push(number, real, held))?;
                Int::ZERO.into()
            }
            Op::Len(..) => Int::from(stacks.len(number, real)).into(),
            _ => stacks.pop(number, real).ok_or(Obstacle::MustRun)?,
        };
        if matches!(op, Op::Top(..)) {
            stacks.push(number, real, value.clone());
        }
        self.overlay.set(x, value);
        Ok(())
    }

    /// Jumps through a loop inside the round where it can, and elsewhere executes round after round.
    fn inner_loop(&mut self, id: LoopId, count: Reg, direction: Direction) -> Attempt<()> {
        let count = self.get(count).into_owned();
        if count == Int::ZERO.into() {
            return Ok(());
        }
        let sign = count.constant().sign();
        let routine = self.bytecode.loops[id as usize].routine;
        let start = self.bytecode.start_of(routine, Direction::of_count(sign).compose(direction));
        let body = LoopBody { id, start, stride: 1, state: self.bytecode.state_of(id) };
        let mut left = if sign.is_lt() { -&count } else { count };
        let mut batch = 1_u64;
        while left != Int::ZERO.into() {
            match if left == Int::ONE.into() {
                Ok(None)
            } else {
                self.summarise(&body, &left, false)
            } {
                Ok(Some(jump)) => {
                    left = &left - &jump.rounds;
                    self.effort = self.effort.saturating_add(jump.saved);
                    body.state
                        .iter()
                        .zip(jump.values)
                        .for_each(|(&register, value)| self.overlay.set(register, value));
                    continue;
                }
                // With no rounds the first time, the obstacle was in a round that does not happen.
                Ok(None) | Err(Obstacle::MustRun) if left.constant().is_zero() => {
                    self.concretize(&left);
                    break;
                }
                Ok(None) => {}
                Err(obstacle) => return Err(obstacle),
            }
            let rounds =
                left.constant().to_i64().map_or(batch, |rounds| rounds.unsigned_abs().min(batch));
            left = left.plus(&-Int::from(rounds));
            self.require(left.clone());
            (0..rounds).try_for_each(|_| self.round(&body))?;
            batch *= 2;
        }
        Ok(())
    }
}
