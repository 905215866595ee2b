//! Phases: rounds that take the same branches and move the registers by fixed amounts.
//!
//! **Why it is exact.** Let the state be s, and let the first round add d to it. One round is
//! executed from s + k·d, with k a symbol. If it ends in s + (k + 1)·d, then by induction on k every
//! round does so, up to the first in which a guard fails. Each guard is a polynomial in k alone, and
//! [`rounds_while_holding`] finds a number of rounds in which it stays 0 or more. A test of registers that do not
//! move has no k in it, so it gives no guard, whatever its form; and if d is 0, none has.

use super::budget::{Attempt, Budget, Obstacle};
use super::executor::SymbolicExecutor;
use super::{Jump, LoopBody, Shortcut, saving};
use crate::algebra::{Budget as _, Polynomial, Symbol};
use crate::base::Int;

const ROUND: Symbol = 0;

impl SymbolicExecutor<'_, '_> {
    /// A jump of up to `rounds` rounds from the real state, if they move it by fixed amounts.
    pub(super) fn steady_phase(&mut self, body: &LoopBody, rounds: &Int) -> Attempt<Option<Jump>> {
        let mut steps = std::mem::take(&mut self.bytecode.loops[body.id as usize].steps);
        steps.resize(body.state.len(), Int::ZERO);
        let jump = self.jump_by(&mut steps, body, rounds);
        self.bytecode.loops[body.id as usize].steps = steps;
        jump
    }

    /// `steps` is a guess at d. If it is wrong, executing with it still shows what d is.
    fn jump_by(
        &mut self,
        steps: &mut [Int],
        body: &LoopBody,
        rounds: &Int,
    ) -> Attempt<Option<Jump>> {
        let is_steady = self.moves_by(steps, body)? || self.moves_by(steps, body)?;
        if !is_steady {
            return Ok(None);
        }
        let mut rounds = rounds.clone();
        for guard in &self.guards {
            rounds = rounds_while_holding(guard, ROUND, rounds, &mut self.budget)?;
        }
        self.budget.commit();
        let mut values = Vec::with_capacity(steps.len());
        for (&register, step) in body.state.iter().zip(steps) {
            let moved =
                self.budget.multiply(step, &rounds).map_err(|e| Obstacle::from(e).in_result())?;
            values.push((self.bytecode.words.get(register) + moved).into());
        }
        let shortcut = if self.guards.is_empty() { Shortcut::Sum } else { Shortcut::Phase };
        Ok(Some(Jump {
            shortcut,
            saved: saving(self.effort, &rounds),
            rounds: rounds.into(),
            values,
        }))
    }

    /// Whether every round adds `steps`. Leaves in `steps` what the first round adds.
    fn moves_by(&mut self, steps: &mut [Int], body: &LoopBody) -> Attempt<bool> {
        self.restart();
        self.next_symbol = ROUND + 1;
        for (&register, step) in body.state.iter().zip(&*steps) {
            self.overlay
                .set(register, Polynomial::line(self.bytecode.words.get(register), step, ROUND));
        }
        self.round(body)?;
        if !self.overlay.stacks.are_unchanged() {
            return Err(Obstacle::MustRun);
        }
        let mut is_steady = true;
        for (&register, step) in body.state.iter().zip(steps) {
            let end = self.get(register);
            let taken = end.constant() - &self.bytecode.words.get(register);
            is_steady &= taken == *step && end.slope() == Some(&taken);
            *step = taken;
        }
        Ok(is_steady)
    }
}

/// A number of rounds, from 1 to `most`, in all of which `guard` is 0 or more.
///
/// The guard is a polynomial in `round` alone, and holds in round 0. For a line the answer is the
/// greatest. For a curve it may stop early, where the curve turns, and a later jump goes on from there.
pub(super) fn rounds_while_holding(
    guard: &Polynomial,
    round: Symbol,
    most: Int,
    budget: &mut Budget,
) -> Attempt<Int> {
    if guard.terms().iter().all(|(_, factor)| factor.sign().is_gt()) {
        return Ok(most);
    }
    if let Some(slope) = guard.slope() {
        return Ok(most.min(guard.constant().div_mod(&-slope).0 + Int::ONE));
    }
    let next = guard.at(round, &Polynomial::symbol(round).plus(&Int::ONE), budget)?;
    let rise = &next - guard;
    if rise.constant().sign().is_ge() {
        return Ok(most.clone().min(rounds_while_holding(&rise, round, most, budget)? + Int::ONE));
    }
    // It falls until `end`, so the last round in which it holds can be searched for.
    let end = rounds_while_holding(&-&rise, round, most, budget)?;
    let mut holds_at = |k: &Int| {
        Attempt::Ok(
            *k < end && guard.at(round, &k.clone().into(), budget)?.constant().sign().is_ge(),
        )
    };
    let (mut last, mut leap) = (Int::ZERO, Int::ONE);
    while holds_at(&(&last + &leap))? {
        last += &leap;
        leap = &leap + &leap;
    }
    while leap > Int::ONE {
        leap = leap.div_mod(&2.into()).0;
        if holds_at(&(&last + &leap))? {
            last += &leap;
        }
    }
    Ok(last + Int::ONE)
}
