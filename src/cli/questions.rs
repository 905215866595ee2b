//! `rpp formula` and `rpp verify`.

use std::time::{Duration, Instant};

use super::arguments::{FormulaArguments, VerifyArguments};
use super::program::choose_proc;
use super::watchdog::supervise;
use super::{report, terminal};
use crate::analysis::verify::Question;
use crate::api::verify::{computes, with_default_timeout};
use crate::api::{Formula, Store, Verdict, inputs};
use crate::base::Result;
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::Namespace;

/// The exit status of an `unknown`.
const UNKNOWN: u8 = 3;
/// A search that runs out of time still has an answer to give, so the watchdog waits this much longer.
const TIME_TO_ANSWER: Duration = Duration::from_secs(1);

pub(super) fn formula(arguments: &FormulaArguments) -> Result<()> {
    let invocation = &arguments.invocation;
    let settings = arguments.running.settings();
    let supervision = supervise(settings.timeout, Instant::now());
    let meter = &mut Meter::start(&settings);
    let task = invocation.file.task(invocation.proc.as_deref(), arguments.backward, settings)?;
    let mut fixed = Store::new();
    inputs::apply(&invocation.inputs, task.item(), &mut fixed, meter)?;
    let formulas = Formula::all_of(&task, &fixed, meter)?;
    drop(supervision);
    for formula in &formulas {
        terminal::print(format_args!("{formula}\n"));
    }
    for remark in Formula::remarks(&task, &formulas) {
        terminal::eprint(remark.styled());
    }
    Ok(())
}

pub(super) fn verify(arguments: &VerifyArguments) -> Result<()> {
    let invocation = &arguments.invocation;
    let settings = with_default_timeout(arguments.running.settings());
    let supervision = supervise(
        settings.timeout.map(|timeout| timeout.saturating_add(TIME_TO_ANSWER)),
        Instant::now(),
    );
    let meter = &mut Meter::start(&settings);
    let file = invocation.file.load()?;
    let task_of = |id| Task::new(&file.code, id, settings.clone());
    let task = task_of(choose_proc(&file, invocation.proc.as_deref())?);
    let find_fn = |name: &str| file.find(Namespace::Fn, name);
    let question = match (&arguments.equals, &arguments.computes) {
        (Some(other), _) => Question::Equals(task_of(file.find(Namespace::Proc, other)?)),
        (None, Some(function)) => computes(task_of(find_fn(function)?), find_fn)?,
        (None, None) => Question::NoFault,
    };
    let domain = inputs::domain(&invocation.inputs, task.item(), meter)?;
    let verdict = Verdict::of(&task, &question, &domain, meter)?;
    drop(supervision);
    terminal::print(&verdict);
    match verdict {
        Verdict::Proved(_) => {}
        Verdict::Refuted { error, .. } => report(&error),
        Verdict::Unknown(_) => terminal::fail_with(UNKNOWN),
    }
    Ok(())
}
