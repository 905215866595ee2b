//! Native code: hot routines are compiled from bytecode with Cranelift.
//!
//! A [`plan`] chooses what to inline and how many words each register gets, [`translate`] turns
//! that into a function, and a [`unit`] holds the function and runs it. This file decides when.
//!
//! **Why it is exact.** Native code never fails, and never gives a result that it is unsure of.
//! Before an operation changes anything, it tests that all is ordinary: no overflow, no fault, room
//! on the stack. If not, it hands the registers back, and the bytecode executes that same
//! operation.

mod arithmetic;
mod control;
mod interval;
mod limbs;
mod plan;
mod recursion;
mod space;
mod stacks;
mod translate;
mod unit;
mod wide;

use self::plan::{Plan, Profile};
use self::unit::Unit;
use crate::base::limits::with_stack;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, Bytecode, Lent, Memory, RoutineId};
use crate::engine::runtime::{Compilation, Meter};

/// A routine that has run this often is likely to run long enough to pay for compiling it.
const HOT: u64 = 10_000;
/// A unit is reviewed after this many early exits, and then after twice as many each time.
const FIRST_REVIEW_AFTER: u64 = 128;
/// The ticks that a unit must run for each early exit, to make up for entering it.
const MIN_TICKS_PER_EXIT: u64 = 32;
/// A unit that does not pay is left unused for this many times as long as it was tried.
const BACKOFF_FACTOR: u64 = 32;

pub(super) struct Native {
    compilation: Compilation,
    /// For each routine and direction.
    entry_points: Vec<EntryPoint>,
    profile: Profile,
}

#[derive(Default)]
struct EntryPoint {
    /// How many more times the bytecode is to run.
    wait: u64,
    compiled: Option<Box<Compiled>>,
}

struct Compiled {
    plan: Plan,
    unit: Unit,
    entries: u64,
    /// Early exits and ticks since the last review, and the exits at which the next is due.
    early_exits: u64,
    ticks: u64,
    review_after: u64,
}

impl Native {
    pub(super) fn new(compilation: Compilation) -> Native {
        Native { compilation, entry_points: Vec::new(), profile: Profile::default() }
    }

    /// About how many times as fast as the bytecode it runs, on machine words.
    pub(super) fn speedup(&self) -> u64 {
        if self.compilation == Compilation::Never { 1 } else { 24 }
    }

    /// Notes that the operation at `at` has given a value that may not fit in a word.
    #[inline]
    pub(super) fn observe(&mut self, at: Address, value: &Int) {
        if value.to_i64().is_none() {
            let observed = self.profile.at(at);
            observed.width = observed.width.max(limbs::width_of(value));
        }
    }

    /// Notes that the division at `at` has had a negative operand.
    pub(super) fn observe_sign(&mut self, at: Address) {
        self.profile.at(at).is_signed = true;
    }

    /// Counts an entry into the routine, and returns whether to call [`run`](Native::run) for it.
    #[inline]
    pub(super) fn should_run(&mut self, routine: RoutineId, direction: Direction) -> bool {
        let position = position_of(routine, direction);
        if position >= self.entry_points.len() {
            let wait = match self.compilation {
                Compilation::Never => u64::MAX,
                Compilation::WhenHot => HOT,
                Compilation::AtOnce => 0,
            };
            self.entry_points.resize_with(position + 1, || EntryPoint { wait, compiled: None });
        }
        let wait = &mut self.entry_points[position].wait;
        if *wait == 0 {
            return true;
        }
        *wait -= 1;
        false
    }

    /// Runs the routine as far as it can. Returns the address to go on from, and adds the calls and
    /// loops that are under way there. `None` if nothing has been run.
    pub(super) fn run(
        &mut self,
        (routine, direction): (RoutineId, Direction),
        bytecode: &Bytecode,
        lent: Lent,
        meter: &mut Meter,
    ) -> Option<Address> {
        let position = position_of(routine, direction);
        let compiled = self.entry_points[position].compiled.as_deref();
        if compiled.is_none_or(|compiled| compiled.early_exits >= compiled.review_after) {
            with_stack(|| self.review(routine, direction, bytecode, lent.memory));
        }
        let compiled = self.entry_points[position].compiled.as_deref_mut()?;
        let began = meter.clock;
        let exit = compiled.unit.run(lent, meter);
        compiled.entries += u64::from(exit.is_some());
        compiled.ticks += meter.clock - began;
        // An exit for a poll is no fault of the code.
        if exit.is_none_or(|exit| !exit.is_end) && !meter.is_poll_due() {
            compiled.early_exits += 1;
        }
        exit.map(|exit| exit.at)
    }

    /// Applies a fn to the first of `messages` and `y`, then to the next and that result, and so on
    /// for as long as all is on words. Returns the number of messages that it got through.
    pub(super) fn fold(
        &mut self,
        function: RoutineId,
        bytecode: &Bytecode,
        messages: std::slice::ChunksExact<Int>,
        y: &mut Int,
        meter: &mut Meter,
    ) -> usize {
        let entry_point = self.entry_points.get_mut(position_of(function, Direction::Forward));
        let compiled = entry_point
            .filter(|entry_point| entry_point.wait == 0)
            .and_then(|entry_point| entry_point.compiled.as_mut());
        compiled.map_or(0, |compiled| {
            compiled.unit.fold(bytecode.instance_of(function), messages, y, meter)
        })
    }

    /// Compiles the routine, again if more is known by now. If not, sees whether its code pays.
    #[cold]
    fn review(
        &mut self,
        routine: RoutineId,
        direction: Direction,
        bytecode: &Bytecode,
        memory: &Memory,
    ) {
        let entry_point = &mut self.entry_points[position_of(routine, direction)];
        let old = entry_point.compiled.take();
        let (review_after, entries) = match &old {
            _ if self.compilation == Compilation::AtOnce => {
                (old.as_ref().map_or(1, |old| old.review_after + 1), 0)
            }
            Some(old) => (old.review_after.saturating_mul(2), old.entries),
            None => (FIRST_REVIEW_AFTER, 0),
        };
        let plan = Plan::new(bytecode, memory, &self.profile, routine, direction);
        entry_point.compiled = plan.and_then(|plan| {
            let unit = match old {
                Some(old) if old.plan == plan => {
                    if old.ticks < old.early_exits * MIN_TICKS_PER_EXIT
                        && self.compilation == Compilation::WhenHot
                    {
                        entry_point.wait = review_after.saturating_mul(BACKOFF_FACTOR);
                        // The large values that are in the way may be gone by then.
                        self.profile.forget(&plan);
                    }
                    old.unit
                }
                _ => Unit::compile(bytecode, &plan)?,
            };
            Some(Box::new(Compiled { plan, unit, entries, early_exits: 0, ticks: 0, review_after }))
        });
        if entry_point.compiled.is_none() {
            entry_point.wait = u64::MAX;
        }
    }

    /// The routines that have been run as native code, and how often each was entered.
    pub(super) fn entries(&self) -> impl Iterator<Item = (RoutineId, u64)> {
        let routines = (0..).zip(self.entry_points.chunks(2));
        let entries = |entry_point: &EntryPoint| {
            entry_point.compiled.as_ref().map_or(0, |compiled| compiled.entries)
        };
        routines
            .map(move |(routine, both)| (routine, both.iter().map(entries).sum()))
            .filter(|(_, sum)| *sum > 0)
    }
}

fn position_of(routine: RoutineId, direction: Direction) -> usize {
    2 * routine as usize + direction as usize
}
