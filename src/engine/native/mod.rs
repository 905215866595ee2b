//! Native code: hot routines are compiled from bytecode with Cranelift.
//!
//! The bytecode fills in a [`profile`]. From that a [`plan`] chooses what to inline and the width of
//! each register, [`translate`] turns the plan into functions, and a [`unit`] holds those and runs
//! them. This file decides when.
//!
//! **Why it is exact.** Native code never fails, and never gives a result that it is unsure of.
//! Before an operation stores anything, it tests that all is ordinary: no overflow, no fault, room
//! on the stack. If not, it takes one of its [`exits`], and the bytecode executes that same
//! operation.

mod arithmetic;
mod choice;
mod control;
mod division;
mod exits;
mod frame;
mod helpers;
mod hoist;
mod interval;
mod loops;
mod number;
mod plan;
mod probes;
mod profile;
mod recursion;
mod region;
mod space;
mod stacks;
mod state;
mod translate;
mod unit;
mod wide;

use self::frame::Cause;
use self::plan::Plan;
use self::profile::Profile;
use self::unit::Unit;
use crate::base::limits::with_stack;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, Bytecode, Memory, Reg, RoutineId};
use crate::engine::runtime::{Compilation, Meter, Outbox};
use crate::syntax::Arithmetic;

/// A stack that a run is given is packed once the run has taken this many ticks, and one more for
/// every few of its values. So a short run never pays for reading a long stack.
const TICKS_BEFORE_PACKING: u64 = 256;
const PACKED_PER_TICK: u64 = 4;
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

    /// On machine words, native code is about this many times as fast as the search for a shortcut.
    pub(super) fn speedup(&self) -> u64 {
        if self.compilation == Compilation::Never { 1 } else { 48 }
    }

    /// Notes a value that the operation at `at` has given.
    #[inline]
    pub(super) fn observe(&mut self, at: Address, value: &Int) {
        self.profile.note_result(at, value);
    }

    #[inline]
    pub(super) fn observe_operands(&mut self, at: Address, op: Arithmetic, a: &Int, b: &Int) {
        self.profile.note_operands(at, op, a, b);
    }

    /// Notes the stack in `register`, and widens it to the others that have been there, so that one
    /// piece of code serves them all.
    #[inline]
    pub(super) fn observe_stack(&mut self, register: Reg, memory: &mut Memory, meter: &Meter) {
        let worth_packing = match self.compilation {
            Compilation::Never => return,
            Compilation::WhenHot => {
                meter.clock.saturating_sub(TICKS_BEFORE_PACKING) * PACKED_PER_TICK
            }
            Compilation::AtOnce => u64::MAX,
        };
        let number = memory.registers.stack_number(register);
        if let Some(width) = memory.stacks.width(number, worth_packing) {
            // Without the memory for that, it is left to the bytecode.
            let _ = memory.stacks.widen(number, self.profile.note_stack(register, width));
        }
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
        memory: &mut Memory,
        outbox: &mut Outbox,
        meter: &mut Meter,
    ) -> Option<Address> {
        let position = position_of(routine, direction);
        let compiled = self.entry_points[position].compiled.as_deref();
        if compiled.is_none_or(|compiled| compiled.early_exits >= compiled.review_after) {
            with_stack(|| self.review(routine, direction, bytecode, memory));
        }
        let compiled = self.entry_points[position].compiled.as_deref_mut()?;
        let began = meter.clock;
        let exit = compiled.unit.run(memory, outbox, meter);
        compiled.entries += u64::from(exit.is_ok());
        compiled.ticks += meter.clock - began;
        // An exit for a poll is no fault of the code.
        if !matches!(exit, Ok((_, Cause::End))) && !meter.is_poll_due() {
            compiled.early_exits += 1;
        }
        match exit {
            Err(Some(register)) => {
                self.profile.note_register(register, &memory.registers[register]);
            }
            Ok((_, Cause::Stack(register))) => self.observe_stack(register, memory, meter),
            Ok((at, Cause::Hoisted)) => drop(self.profile.unhoisted.insert(at)),
            Err(None) | Ok((_, Cause::End | Cause::Other)) => {}
        }
        exit.ok().map(|(at, _)| at)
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
        let plan = Plan::new(bytecode, memory, &self.profile, (routine, direction));
        entry_point.compiled = plan.and_then(|plan| {
            let unit = match old {
                Some(old) if old.plan == plan => {
                    if old.ticks < old.early_exits * MIN_TICKS_PER_EXIT
                        && self.compilation == Compilation::WhenHot
                    {
                        entry_point.wait = review_after.saturating_mul(BACKOFF_FACTOR);
                        // The large values that are in the way may be gone by then.
                        self.profile.forget_large(plan.addresses(), plan.variables(bytecode));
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
