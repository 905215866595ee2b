//! Shortcuts through loops.
//!
//! The [`executor`] runs one round of a loop on polynomials in place of values. That gives what a
//! round does, under guards that keep every test on the branch that it takes now. [`phases`] works
//! out how long the guards hold, [`sums`] and [`affine`] what that many rounds do, and [`summary`]
//! puts the three together.
//!
//! A fault, a probe or a lasting change to a stack is never skipped: a jump stops short of the
//! round that has one, and the bytecode runs it. So errors are exactly the stepping engine's.

mod affine;
mod budget;
mod executor;
mod overlay;
mod phases;
mod stacks;
mod summary;
mod sums;

use std::fmt;
use std::sync::Arc;

use self::budget::{Budget, Obstacle};
use self::executor::SymbolicExecutor;
pub(super) use self::overlay::Overlay;
use crate::algebra::Polynomial;
use crate::base::Int;
use crate::engine::bytecode::{Address, Bytecode, LoopId, Reg};
use crate::engine::runtime::{Fault, Meter, check_bits};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shortcut {
    Sum,
    Linear,
    Phase,
}

/// A loop's body in one direction.
pub(super) struct LoopBody {
    pub id: LoopId,
    pub start: Address,
    /// How many of the loop's own rounds are taken as one.
    pub stride: u32,
    /// The registers that one round passes to the next.
    pub state: Arc<[Reg]>,
}

/// Rounds that can be skipped.
pub(super) struct Jump {
    pub shortcut: Shortcut,
    pub rounds: Polynomial,
    /// About the ticks that running them would take.
    pub saved: u64,
    /// The state after them.
    values: Vec<Polynomial>,
}

/// Skips up to `rounds` rounds, if it finds a way within `fuel` ticks.
pub(super) fn attempt(
    bytecode: &mut Bytecode,
    overlay: &mut Overlay,
    meter: &mut Meter,
    fuel: u64,
    body: &LoopBody,
    rounds: &Int,
) -> Result<Option<Jump>, Fault> {
    let (max_bits, span) = (meter.max_bits, &bytecode.loops[body.id as usize].stmt.heading);
    let mut executor = SymbolicExecutor::new(bytecode, overlay, Budget::new(meter, fuel, span));
    let found = executor.steady_phase(body, rounds).transpose().or_else(|| {
        executor.restart();
        executor.summarise(body, &rounds.clone().into(), true).transpose()
    });
    match found {
        Some(Ok(jump)) => {
            jump.values.iter().try_for_each(|value| check_bits(value.constant(), max_bits))?;
            for (&register, value) in body.state.iter().zip(&jump.values) {
                bytecode.words.set(register, value.constant().clone());
            }
            Ok(Some(jump))
        }
        Some(Err(Obstacle::ResultTooBig)) => Err(Fault::TooBig(max_bits)),
        _ => Ok(None),
    }
}

/// `effort` ticks, `rounds` times over.
fn saving(effort: u64, rounds: &Int) -> u64 {
    effort.saturating_mul(rounds.to_i64().map_or(u64::MAX, i64::unsigned_abs))
}

impl fmt::Display for Shortcut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Shortcut::Sum => "a sum",
            Shortcut::Linear => "a linear map",
            Shortcut::Phase => "phases",
        })
    }
}
