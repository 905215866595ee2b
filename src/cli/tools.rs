//! `rpp formula`, `verify`, `draw` and `plot`.

use std::time::{Duration, Instant};

use super::arguments::{DrawArguments, Invocation, ToolArguments};
use super::program::choose_proc;
use super::watchdog::supervise;
use super::{report, terminal};
use crate::base::{Result, unwritable};
use crate::commands::{Request, Tool};
use crate::engine::Task;
use crate::engine::runtime::{Meter, Settings};
use crate::frontend::files::replace_file;
use crate::syntax::Namespace;

/// The exit status when `verify` finds neither a proof nor a counterexample.
const UNKNOWN: u8 = 3;
/// A tool that runs out of time still has something to show, so the watchdog waits this much
/// longer.
const TIME_TO_ANSWER: Duration = Duration::from_secs(1);

pub(super) fn run<T: Tool>(arguments: &ToolArguments<T>) -> Result<()> {
    run_with(&arguments.flags, &arguments.invocation, arguments.running.settings())
}

/// A diagram runs nothing, so it has no inputs and no limits.
pub(super) fn draw(DrawArguments { file, proc, flags }: DrawArguments) -> Result<()> {
    run_with(&flags, &Invocation { file, inputs: Vec::new(), proc }, Settings::default())
}

fn run_with<T: Tool>(tool: &T, invocation: &Invocation, mut settings: Settings) -> Result<()> {
    settings.timeout = settings.timeout.or(T::DEFAULT_TIMEOUT);
    let started = Instant::now();
    let meter = &mut Meter::start(&settings);

    let loading = supervise(settings.timeout, started);
    let file = invocation.file.load()?;
    drop(loading);

    let deadline = settings.timeout.map(|timeout| timeout.saturating_add(TIME_TO_ANSWER));
    let running = supervise(deadline, started);
    let has_no_proc =
        invocation.proc.is_none() && file.entry_point().is_none() && file.own_procs().is_empty();
    let examined = match tool.split_fn().filter(|_| has_no_proc) {
        Some(function) => file.find(Namespace::Fn, function)?,
        None => choose_proc(&file, invocation.proc.as_deref())?,
    };
    let request = Request {
        task: Task::new(&file.code, examined, settings),
        inputs: &invocation.inputs,
        find: &|namespace, name| file.find(namespace, name),
        width: terminal::width(),
    };
    let reply = tool.run(&request, meter)?;
    drop(running);

    if let Some((path, contents)) = reply.file {
        let written = replace_file(&path, contents.as_bytes());
        written.map_err(|cause| unwritable(path.display(), &cause))?;
    }
    terminal::print(reply.text);
    for notice in reply.notices {
        terminal::eprint(notice.styled());
    }
    if let Some(error) = reply.error {
        report(&error);
    } else if reply.is_unknown {
        terminal::fail_with(UNKNOWN);
    }
    Ok(())
}
