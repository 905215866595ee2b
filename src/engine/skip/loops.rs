//! Skips through a loop, one segment at a time. It may be the loop that is running, or one inside a
//! round that is being executed.
//!
//! A segment of level 0 is a jump over a phase, or else one round. One of a higher level is as many
//! segments of the level below as it takes to see them repeat, and then a jump over those laps.

use super::budget::{Attempt, Obstacle};
use super::executor::{Flow, SymbolicExecutor};
use super::laps::History;
use super::summary::Jump;
use super::{JUMP_FUEL, LoopBody, SearchLimit, Shortcut, SkipResult};
use crate::algebra::Polynomial;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{LoopId, LoopKind, Reg};
use crate::syntax::Comparison;

/// Laps can be made of laps, this many deep.
const LEVELS: u32 = 3;
/// A loop whose stacks stay different for this many segments is taken to be changing them for good.
const MAX_SEGMENTS_WITH_STACKS_CHANGED: u32 = 64;

/// How far a loop has got.
pub(super) struct Cursor {
    /// The rounds that are left.
    pub left: Polynomial,
    exit: Flow,
    /// Whether this is the loop that is running, with no symbols in its values.
    pub is_running: bool,
}

/// The progress of the loop that is running.
#[derive(Default)]
pub(super) struct RunningLoop {
    rounds: Int,
    /// The meter's clock at which the search stops, unless it saves more before then.
    deadline: u64,
    slowness: u64,
    so_far: Option<SkipResult>,
    /// The last state that the machine can take over, with the values of the loop's registers.
    reached: Option<(SkipResult, Vec<Int>)>,
    segments_with_stacks_changed: u32,
}

impl Cursor {
    pub(super) fn new(left: Polynomial) -> Cursor {
        Cursor { left, exit: Flow::Normal, is_running: false }
    }

    pub(super) fn is_over(&self) -> bool {
        self.exit == Flow::Break || self.left.is_zero()
    }
}

impl SymbolicExecutor<'_, '_> {
    /// Returns the furthest state that a jump led to, and what kept it from going further.
    pub(super) fn skip_running_loop(
        &mut self,
        body: &LoopBody,
        rounds: &Int,
        SearchLimit { search, slowness }: SearchLimit,
    ) -> (Option<(SkipResult, Vec<Int>)>, Option<Obstacle>) {
        let deadline = self.budget.meter().clock.saturating_add(search);
        self.running =
            RunningLoop { rounds: rounds.clone(), deadline, slowness, ..RunningLoop::default() };
        let obstacle = self
            .run_loop(body, Cursor { is_running: true, ..Cursor::new(rounds.clone().into()) })
            .err();
        (self.running.reached.take(), obstacle)
    }

    pub(super) fn inner_loop(
        &mut self,
        id: LoopId,
        count: Reg,
        direction: Direction,
    ) -> Attempt<Flow> {
        let count = self.get(count).into_owned();
        let is_signed = self.bytecode.loops[id as usize].kind == LoopKind::Signed;
        if count.is_zero() || !is_signed && !self.decide(Comparison::AtLeast, count.clone()) {
            return Ok(Flow::Normal);
        }
        let sign = count.constant().sign();
        let body = LoopBody::new(self.bytecode, id, Direction::of_count(sign).compose(direction));
        self.run_loop(&body, Cursor::new(if sign.is_lt() { -&count } else { count }))
    }

    fn run_loop(&mut self, body: &LoopBody, mut cursor: Cursor) -> Attempt<Flow> {
        // Most loops end with this one, so they need no history.
        self.segment(0, body, &mut cursor)?;
        while !cursor.is_over() {
            self.segment(LEVELS, body, &mut cursor)?;
        }
        Ok(cursor.exit)
    }

    pub(super) fn segment(
        &mut self,
        level: u32,
        body: &LoopBody,
        cursor: &mut Cursor,
    ) -> Attempt<()> {
        if level == 0 {
            return self.phase_or_round(body, cursor);
        }
        let mut history = History::new(level - 1);
        while !cursor.is_over() && !history.is_full() {
            let state = body.state.iter().map(|&x| self.overlay.get(x, &self.bytecode.registers));
            let state = Polynomial::copy_all(state, &mut self.budget)?;
            if let Some(lap) = history.record(state, &cursor.left, self.path, &mut self.budget)? {
                let began = self.budget.meter().clock;
                match self.summarise(body, cursor, Some(&lap)) {
                    Ok(Some(jump)) => return self.jump(jump, began, body, cursor),
                    Ok(None) | Err(Obstacle::MustRun) => {}
                    Err(obstacle) => return Err(obstacle),
                }
            }
            self.segment(level - 1, body, cursor)?;
        }
        Ok(())
    }

    fn phase_or_round(&mut self, body: &LoopBody, cursor: &mut Cursor) -> Attempt<()> {
        let began = self.budget.meter().clock;
        let is_last = cursor.left == Int::ONE.into();
        let found = if is_last { Ok(None) } else { self.summarise(body, cursor, None) };
        match found {
            Ok(Some(jump)) => return self.jump(jump, began, body, cursor),
            // In the first round of the outer loop this one has no rounds, so the obstacle does not
            // arise.
            Ok(None) | Err(Obstacle::MustRun) if cursor.left.constant().is_zero() => {
                cursor.left = self.concretize(&cursor.left).into();
                return Ok(());
            }
            Ok(None) => {}
            Err(obstacle) => return Err(obstacle),
        }
        self.check_deadline(cursor)?;
        cursor.left = cursor.left.clone().plus(&-Int::ONE);
        self.require(cursor.left.clone());
        cursor.exit = self.routine(body.start)?;
        self.note_progress(body, cursor)
    }

    /// Makes a jump. The search for it began when the meter's clock was at `began`.
    fn jump(
        &mut self,
        jump: Jump,
        began: u64,
        body: &LoopBody,
        cursor: &mut Cursor,
    ) -> Attempt<()> {
        let Jump { shortcut, left, saved, values } = jump;
        cursor.left = left;
        for (&register, value) in body.state.iter().zip(values) {
            self.overlay.set(register, value);
        }
        let now = self.budget.meter().clock;
        let running = &mut self.running;
        // The machine would have run these rounds or found this jump, whichever is quicker.
        self.effort =
            self.effort.saturating_add(saved.min((now - began).saturating_mul(running.slowness)));
        if cursor.is_running {
            let total = running.so_far.get_or_insert(SkipResult {
                shortcut: Shortcut::Sum,
                jumps: 0,
                rounds: Int::ZERO,
                saved: 0,
            });
            total.shortcut = total.shortcut.max(shortcut);
            total.jumps += 1;
            total.saved = total.saved.saturating_add(saved);
            running.deadline =
                running.deadline.saturating_add((saved / running.slowness).min(JUMP_FUEL));
        }
        self.note_progress(body, cursor)
    }

    fn note_progress(&mut self, body: &LoopBody, cursor: &Cursor) -> Attempt<()> {
        // The machine must run a round that breaks out, to go on from the right place.
        if !cursor.is_running || cursor.exit == Flow::Break {
            return Ok(());
        }
        if !self.overlay.stacks.are_unchanged() {
            self.running.segments_with_stacks_changed += 1;
            let gives_up =
                self.running.segments_with_stacks_changed > MAX_SEGMENTS_WITH_STACKS_CHANGED;
            return if gives_up { Err(Obstacle::MustRun) } else { Ok(()) };
        }
        self.running.segments_with_stacks_changed = 0;
        if let Some(so_far) = self.running.so_far.clone() {
            let values =
                body.state.iter().map(|&register| self.get(register).constant().clone()).collect();
            let rounds = &self.running.rounds - cursor.left.constant();
            self.running.reached = Some((SkipResult { rounds, ..so_far }, values));
        }
        self.check_deadline(cursor)
    }

    fn check_deadline(&self, cursor: &Cursor) -> Attempt<()> {
        let is_late = cursor.is_running && self.budget.meter().clock > self.running.deadline;
        if is_late { Err(Obstacle::Exhausted) } else { Ok(()) }
    }
}
