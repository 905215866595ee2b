//! What the command line, the REPL, the language server and the playground share: reading inputs,
//! writing values, colouring a text, and the four commands that examine a proc.

pub(crate) mod colours;
pub(crate) mod inputs;
pub(crate) mod janus;
pub(crate) mod line;
pub(crate) mod output;
mod pictures;
mod questions;

use std::path::PathBuf;
use std::time::Duration;

pub(crate) use self::pictures::{DrawFlags, PlotFlags};
pub(crate) use self::questions::{FormulaFlags, VerifyFlags};
use crate::api::Store;
use crate::base::{Direction, Error, Result};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::{ItemId, Namespace};

/// A command that examines one proc. It is implemented by the command's own flags.
pub(crate) trait Tool: clap::Args {
    /// The time-out to use if the user gives none.
    const DEFAULT_TIMEOUT: Option<Duration> = None;

    /// The fn whose own split it examines, if the user has no proc for it.
    fn split_fn(&self) -> Option<&str> {
        None
    }

    fn run(&self, request: &Request, meter: &mut Meter) -> Result<Reply>;
}

pub(crate) struct Request<'a> {
    /// The proc to examine, running forward, or else the tool's [`split_fn`](Tool::split_fn).
    pub task: Task,
    /// The INPUT words, such as `x=5`.
    pub inputs: &'a [String],
    /// Looks up another proc or fn of the same program.
    pub find: &'a dyn Fn(Namespace, &str) -> Result<ItemId>,
    /// The columns that a picture may take as text.
    pub width: usize,
}

/// What a tool has to show, in the order in which it is shown.
#[derive(Default)]
pub(crate) struct Reply {
    pub text: String,
    /// A file for the caller to write, and its contents.
    pub file: Option<(PathBuf, String)>,
    pub notices: Vec<Error>,
    /// The fault of a counterexample, or of a run that was plotted as far as it went.
    pub error: Option<Error>,
    /// Whether `verify` found neither a proof nor a counterexample.
    pub is_unknown: bool,
}

impl Request<'_> {
    fn task_running(&self, is_backward: bool) -> Task {
        Task { direction: Direction::backward_if(is_backward), ..self.task.clone() }
    }

    /// The task for another proc or fn, with the same settings.
    fn task_named(&self, namespace: Namespace, name: &str) -> Result<Task> {
        Ok(Task { proc: (self.find)(namespace, name)?, ..self.task.clone() })
    }

    fn input_store(&self, meter: &mut Meter) -> Result<Store> {
        let mut store = Store::new();
        inputs::apply(self.inputs, self.task.item(), &mut store, meter)?;
        Ok(store)
    }
}
