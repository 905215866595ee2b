//! `rpp draw` and `rpp plot`.

use std::time::Instant;

use super::arguments::{DrawArguments, PlotArguments};
use super::terminal;
use super::watchdog::supervise;
use crate::api::arguments::values_from;
use crate::api::{Store, inputs};
use crate::base::Result;
use crate::engine::runtime::{Meter, Settings};
use crate::picture::diagram::{self, Diagram};
use crate::picture::plot::{self, Plot};
use crate::picture::writer;

pub(super) fn draw(arguments: &DrawArguments) -> Result<()> {
    let write =
        arguments.output.as_deref().map(|path| writer(path, diagram::FORMATS)).transpose()?;
    let task =
        arguments.file.task(arguments.proc.as_deref(), arguments.backward, Settings::default())?;
    let diagram = Diagram::of(&task, arguments.depth)?;
    match write {
        Some(write) => write(&diagram)?,
        None => terminal::print(diagram.to_text(terminal::width())),
    }
    Ok(())
}

pub(super) fn plot(arguments: &PlotArguments) -> Result<()> {
    let write = arguments.output.as_deref().map(|path| writer(path, plot::FORMATS)).transpose()?;
    let invocation = &arguments.invocation;
    let settings = arguments.running.settings();
    let supervision = supervise(settings.timeout, Instant::now());
    let meter = &mut Meter::start(&settings);
    let mut input = Store::new();
    let task = invocation.file.task(invocation.proc.as_deref(), arguments.backward, settings)?;
    inputs::apply(&invocation.inputs, task.item(), &mut input, meter)?;
    let only: Vec<_> = arguments.only.iter().map(|name| name.trim()).collect();
    let plot = Plot::of(&task, values_from(task.item(), &input)?, &only, meter)?;
    drop(supervision);
    match write {
        Some(write) => write(&plot)?,
        None => terminal::print(plot.to_text(terminal::width())),
    }
    plot.error().cloned().map_or(Ok(()), Err)
}
