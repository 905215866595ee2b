//! Shortcuts through loops.
//!
//! The [`explorer`] runs one round of a loop on polynomials in place of values. That gives what a
//! round does, under guards that keep every test on the branch that it takes now. [`phases`] works
//! out how long the guards hold, [`sums`] and [`linear`] what that many rounds do, and [`summary`]
//! puts the three together.
//!
//! A fault, a probe or a lasting change to a stack is never skipped: a jump stops short of the
//! round that has one, and the bytecode runs it. So errors are exactly the stepping engine's.

mod budget;
mod explorer;
mod linear;
mod overlay;
mod phases;
mod polynomial;
mod stacks;
mod summary;
mod sums;

use std::fmt;
use std::rc::Rc;

use self::budget::{Budget, Obstacle};
use self::explorer::Explorer;
pub(super) use self::overlay::Overlay;
use self::polynomial::Polynomial;
use super::bytecode::{Address, Image, LoopId, Reg};
use crate::engine::Meter;
use crate::engine::arithmetic::within;
use crate::engine::fault::Fault;
use crate::int::Int;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shortcut {
    Sum,
    Linear,
    Phase,
}

/// A loop's body in one direction.
pub(super) struct Body {
    pub id: LoopId,
    pub start: Address,
    /// How many of the loop's own rounds are taken as one.
    pub stride: u32,
    /// The registers that one round passes to the next.
    pub state: Rc<[Reg]>,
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
    image: &mut Image,
    overlay: &mut Overlay,
    meter: &mut Meter,
    fuel: u64,
    body: &Body,
    rounds: &Int,
) -> Result<Option<Jump>, Fault> {
    let (max_bits, span) = (meter.max_bits, &image.loops[body.id as usize].stmt.span);
    let mut explorer = Explorer::new(image, overlay, Budget::new(meter, fuel, span));
    let found = explorer.steady_phase(body, rounds).transpose().or_else(|| {
        explorer.restart();
        explorer.summarise(body, &rounds.clone().into(), true).transpose()
    });
    match found {
        Some(Ok(jump)) => {
            jump.values.iter().try_for_each(|value| within(value.first(), max_bits))?;
            for (&register, value) in body.state.iter().zip(&jump.values) {
                image.words.set(register, value.first().clone());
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
