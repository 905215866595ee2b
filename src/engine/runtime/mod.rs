//! What the engines share: arithmetic, stacks, faults and the limits of a run.

mod arithmetic;
mod clock;
mod fault;
mod memo;
mod meter;
mod monitor;
mod printer;
mod report;
mod settings;
mod space;
mod stacks;
mod text;
mod translated;

pub(crate) use self::arithmetic::{
    calculate, calculate_on_words, check_bits, check_modulus, update,
};
pub(crate) use self::clock::Clock;
pub(crate) use self::fault::{ControlFault, Fault};
pub(crate) use self::memo::{Key, Memo, Remembered};
pub(crate) use self::meter::Meter;
pub(crate) use self::monitor::{Monitor, Progress};
pub(crate) use self::printer::{OnPrint, Printer};
pub(crate) use self::report::{InScope, Origin, describe_loop, describe_round, is_external};
pub(crate) use self::settings::{Compilation, Settings};
pub(crate) use self::space::{Change, Quantity, Space};
pub(crate) use self::stacks::{List, StackUsage, cell_index, weight};
pub(crate) use self::text::{digits_of, line_of};
use crate::base::Int;

/// Where a run's probes and printed lines go.
pub(crate) trait Sink {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed>;

    /// Takes the line of a `print`, without its end.
    fn print(&mut self, line: &str) -> Result<(), Closed>;

    /// Takes messages of `width` values each, end to end.
    fn probe_all(&mut self, width: usize, values: &[Int]) -> Result<(), Closed> {
        values.chunks_exact(width).try_for_each(|message| self.probe(message))
    }

    /// How many values a run may gather before it hands them over. At 0, each message goes at once.
    fn batch_size(&self) -> usize {
        2048
    }

    /// Called often during a long run, so that no message waits in a buffer for the next.
    fn flush(&mut self) -> Result<(), Closed> {
        Ok(())
    }
}

/// Messages of one width that have yet to go to the sink. Only the fast engine gathers them.
#[derive(Default)]
pub(crate) struct Outbox {
    pub width: usize,
    pub values: Vec<Int>,
    /// The most values that it may hold.
    pub room: usize,
}

/// No one is listening any more, so the run stops. The sink's owner knows why.
pub(crate) struct Closed;

/// A closure takes the probes, and nothing is printed.
impl<F: FnMut(&[Int])> Sink for F {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed> {
        self(message);
        Ok(())
    }

    fn print(&mut self, _: &str) -> Result<(), Closed> {
        Ok(())
    }
}

/// What a run sends out.
#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    Probe(&'a [Int]),
    Line(&'a str),
}

/// A sink whose closure takes both sorts of output.
pub(crate) struct OnOutput<F: FnMut(Output)>(pub F);

impl<F: FnMut(Output)> Sink for OnOutput<F> {
    fn probe(&mut self, message: &[Int]) -> Result<(), Closed> {
        self.0(Output::Probe(message));
        Ok(())
    }

    fn print(&mut self, line: &str) -> Result<(), Closed> {
        self.0(Output::Line(line));
        Ok(())
    }
}
