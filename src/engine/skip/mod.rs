//! Shortcuts through loops.
//!
//! The [`executor`] runs bytecode on polynomials in place of values. That gives what a round does,
//! under guards that keep every test on the branch that it takes now. [`phases`] works out how long
//! the guards hold, `algebra::sums` and [`affine`] what that many rounds do, and [`summary`] puts the
//! three together. [`laps`] finds a cycle of phases that repeats, which is then summarised as one
//! round.
//!
//! A fault, a probe or a lasting change to a stack is never skipped: a jump stops short of the
//! round that has one, and the bytecode runs it. So errors are exactly the stepping engine's.

mod affine;
mod arithmetic;
mod budget;
mod executor;
mod laps;
mod loops;
mod overlay;
mod phases;
mod stacks;
mod summary;

use std::fmt;
use std::sync::Arc;

use self::budget::{Budget, Obstacle};
use self::executor::SymbolicExecutor;
pub(super) use self::overlay::Overlay;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, Bytecode, LoopId, Reg};
use crate::engine::runtime::{Fault, Meter, check_bits};

/// Ticks that one jump may take to find, beyond the allowance for the search.
const JUMP_FUEL: u64 = 4_000_000;

/// The kinds of shortcut, from the least general to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shortcut {
    Sum,
    Linear,
    Phase,
    Laps,
}

/// A loop's body in one direction.
pub(super) struct LoopBody {
    id: LoopId,
    start: Address,
    /// The registers that one round passes to the next.
    pub state: Arc<[Reg]>,
}

/// How long an attempt may go on after its first phase.
#[derive(Clone, Copy)]
pub(super) struct SearchLimit {
    /// Ticks, beyond those that its jumps have saved.
    pub search: u64,
    /// How much slower a tick of the search is than a tick of running the loop, which may be native
    /// code.
    pub slowness: u64,
}

/// What an attempt has skipped.
#[derive(Clone)]
pub(super) struct SkipResult {
    /// The most general one that was used.
    pub shortcut: Shortcut,
    pub jumps: u64,
    pub rounds: Int,
    /// About the ticks that running them would have taken.
    pub saved: u64,
}

impl LoopBody {
    pub(super) fn new(bytecode: &mut Bytecode, id: LoopId, direction: Direction) -> LoopBody {
        let start = bytecode.start_of(bytecode.loops[id as usize].routine, direction);
        LoopBody { id, start, state: bytecode.state_of(id) }
    }
}

/// Skips up to `rounds` rounds of the loop that is running, and updates its registers.
pub(super) fn attempt(
    bytecode: &mut Bytecode,
    overlay: &mut Overlay,
    meter: &mut Meter,
    limit: SearchLimit,
    body: &LoopBody,
    rounds: &Int,
) -> Result<Option<SkipResult>, Fault> {
    let max_bits = meter.max_bits;
    let span = &bytecode.loops[body.id as usize].stmt.heading;
    let fuel = JUMP_FUEL.saturating_add(limit.search.saturating_mul(2));
    let mut executor = SymbolicExecutor::new(bytecode, overlay, Budget::new(meter, fuel, span));
    let (reached, obstacle) = executor.skip_running_loop(body, rounds, limit);
    if obstacle == Some(Obstacle::ResultTooBig) {
        return Err(Fault::TooBig(max_bits));
    }
    let Some((outcome, values)) = reached else { return Ok(None) };
    values.iter().try_for_each(|value| check_bits(value, max_bits))?;
    for (&register, value) in body.state.iter().zip(values) {
        bytecode.registers[register] = value;
    }
    Ok(Some(outcome))
}

impl fmt::Display for Shortcut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Shortcut::Sum => "a sum",
            Shortcut::Linear => "a linear map",
            Shortcut::Phase => "phases",
            Shortcut::Laps => "laps of phases",
        })
    }
}
