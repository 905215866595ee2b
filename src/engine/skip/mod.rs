//! Shortcuts through loops.
//!
//! A *phase* is a run of rounds that take the same branches. A *lap* is a cycle of phases, or of
//! smaller laps, that repeats. A *jump* skips one phase, or many laps.
//!
//! The [`executor`] runs bytecode on polynomials in place of values, under [`guards`] that keep
//! every test on the branch that it takes now. That gives a [`trace`] of one round, or of a lap
//! that [`laps`] has guessed. [`repeats`] works out how long the guards hold, `algebra::sums` and
//! [`affine`] what that many repeats do, and [`jump`] puts the three together. [`loops`] goes
//! through a loop from jump to jump.
//!
//! A fault, a probe or a lasting change to a stack is never skipped: a jump stops short of the
//! round that has one, and the bytecode runs it. So errors are exactly the stepping engine's.

mod affine;
mod arithmetic;
mod budget;
mod executor;
mod guards;
mod jump;
mod laps;
mod loops;
mod overlay;
mod progress;
mod repeats;
mod stacks;
mod trace;

pub(super) use self::budget::SearchLimit;
use self::budget::{Budget, Obstacle};
use self::executor::Executor;
pub(super) use self::executor::LoopBody;
pub(crate) use self::jump::Shortcut;
use self::loops::Cursor;
pub(super) use self::overlay::Overlay;
use self::progress::Progress;
pub(super) use self::progress::SkipResult;
use crate::base::Int;
use crate::engine::bytecode::Bytecode;
use crate::engine::runtime::{Fault, Meter, check_bits};

/// Skips up to `rounds` rounds of the loop that is running, and updates its registers.
pub(super) fn attempt(
    bytecode: &mut Bytecode,
    overlay: &mut Overlay,
    meter: &mut Meter,
    limit: SearchLimit,
    body: &LoopBody,
    rounds: &Int,
) -> Result<Option<SkipResult>, Fault> {
    let budget = Budget::new(meter, limit, &bytecode.loops[body.id as usize].stmt.heading);
    let mut progress = Progress::new(rounds.clone(), &budget);
    let mut executor = Executor::new(bytecode, overlay, budget, |executor, inner, rounds| {
        Cursor::new(inner, rounds, None).finish(executor)
    });
    let end = Cursor::new(body, rounds.clone().into(), Some(&mut progress)).finish(&mut executor);
    if end == Err(Obstacle::ResultTooBig) {
        return Err(Fault::TooBig(meter.max_bits));
    }
    let Some((outcome, values)) = progress.reached else { return Ok(None) };
    values.iter().try_for_each(|value| check_bits(value, meter.max_bits))?;
    for (&register, value) in body.state.iter().zip(values) {
        bytecode.registers[register] = value;
    }
    Ok(Some(outcome))
}
