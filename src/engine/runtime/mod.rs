//! What the engines share: arithmetic, stacks, faults and the limits of a run.

mod arithmetic;
mod fault;
mod meter;
mod report;
mod stacks;

pub(crate) use self::arithmetic::{
    calculate, calculate_on_words, check_bits, check_modulus, update,
};
pub(crate) use self::fault::{ControlFault, Fault};
#[cfg(feature = "cli")]
pub(crate) use self::meter::Progress;
pub(crate) use self::meter::{Meter, Monitor, Settings};
#[cfg(feature = "cli")]
pub(crate) use self::report::describe_round;
pub(crate) use self::report::{InScope, Origin, in_round, no_descent};
pub(crate) use self::stacks::{List, StackUsage, cell_index};
use crate::base::Int;

/// Where a run's probes go.
pub(crate) trait Sink {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed>;

    /// Called often during a long run, so that no message waits in a buffer for the next.
    fn flush(&mut self) -> Result<(), Closed> {
        Ok(())
    }
}

/// No one is listening any more, so the run stops. The sink's owner knows why.
pub(crate) struct Closed;

impl<F: FnMut(&[Int])> Sink for F {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed> {
        self(message);
        Ok(())
    }
}
