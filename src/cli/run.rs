//! `rpp run`.

use std::sync::Arc;
use std::time::Instant;

use super::arguments::RunArguments;
use super::program::{choose_proc, is_standard_input};
use super::stored::PrintedStore;
use super::terminal;
use super::watchdog::supervise;
use crate::api::Store;
use crate::api::arguments::values_from;
use crate::base::wording::{listed, probe_text};
use crate::base::{Direction, Error, Int, Result, Value};
use crate::commands::inputs;
use crate::commands::output::text_of;
use crate::engine::runtime::{Meter, OnOutput, Output, Settings, Sink, Space};
use crate::engine::step::Machine;
use crate::engine::{Engine, Statistics, Task};
use crate::syntax::Item;

pub(super) fn run(arguments: &RunArguments) -> Result<()> {
    let invocation = &arguments.invocation;
    if is_standard_input(&invocation.file.file)
        && arguments.input.as_deref().is_some_and(is_standard_input)
    {
        return Err(Error::usage("the program and `--input` cannot both be standard input"));
    }
    let settings = Settings { counts_steps: arguments.stats, ..arguments.running.settings() };
    let started = Instant::now();
    let guard = supervise(settings.timeout, started);
    let file = invocation.file.load()?;
    let proc = choose_proc(&file, invocation.proc.as_deref())?;
    let direction = Direction::backward_if(arguments.backward);
    let task = Task { direction, ..Task::new(&file.code, proc, settings) };
    // The time-out covers loading, but not the wait for an earlier command in a pipeline.
    let loading = started.elapsed();
    drop(guard);
    let stored = arguments.input.as_deref().map(PrintedStore::read).transpose()?;
    let started = Instant::now().checked_sub(loading).unwrap_or(started);
    let guard = supervise(task.settings.timeout, started);
    let meter = &mut Meter::start_after(&task.settings, loading);

    let item = task.item();
    let mut input =
        stored.map_or(Ok(Store::new()), |stored| stored.store(!item.params.is_empty(), meter))?;
    inputs::apply(&invocation.inputs, item, &mut input, meter)?;
    let mut values = values_from(item, &input)?;
    drop(input);
    meter.check_inputs(item, &values)?;
    meter.space = arguments.stats.then(|| Space::of(&values));

    let sink = &mut OnOutput(|output| match output {
        Output::Probe(message) => terminal::print(probe_line(message, arguments.json)),
        Output::Line(line) => terminal::print_line(line),
    });
    let mut engine = Engine::new(&task.code, &task.settings);
    let outcome = if arguments.trace {
        let mut machine = engine.machine(task.proc, task.direction, values);
        let outcome = trace(&mut machine, item, meter, sink);
        values = machine.into_values();
        outcome
    } else {
        engine.run(task.proc, task.direction, &mut values, meter, sink)
    };
    let statistics = arguments.stats.then(|| Statistics::of_run(&engine, meter, &outcome));
    let result = outcome.and_then(|()| store_text(item, &values, arguments.json, meter));
    drop(guard);
    match result {
        Ok(text) => terminal::print(text),
        Err(error) => super::report(&error),
    }
    if let Some(statistics) = statistics {
        terminal::eprint(statistics);
    }
    // The process is about to end, and freeing a large tree takes a tenth as long as building it.
    std::mem::forget(Arc::clone(&task.code));
    Ok(())
}

fn probe_line(message: &[Int], json: bool) -> String {
    if json {
        format!("{{\"probe\":{}}}\n", list_json(message))
    } else {
        probe_text(message) + "\n"
    }
}

fn store_text(proc: &Item, values: &[Value], json: bool, meter: &Meter) -> Result<String> {
    let registers = proc.params.iter().zip(values).map(|(param, value)| {
        let name = &param.name;
        let text = text_of(value, meter)?;
        // Names hold nothing that JSON escapes.
        Ok(if json {
            format!("\"{name}\":{}", text.replace(' ', ""))
        } else {
            format!("{name} = {text}\n")
        })
    });
    let registers = registers.collect::<Result<Vec<_>>>()?;
    Ok(if json {
        format!("{{\"store\":{{{}}}}}\n", registers.join(","))
    } else {
        registers.concat()
    })
}

fn list_json(values: &[Int]) -> String {
    format!("[{}]", listed(values).replace(' ', ""))
}

/// Runs on the stepping engine, and shows each step's line, statement and changed registers.
fn trace(machine: &mut Machine, proc: &Item, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
    let home = proc.name.span.source();
    while let Some((stmt, direction)) = machine.step(meter, sink)? {
        if stmt.is_bookkeeping() || machine.is_inside_update() {
            continue;
        }
        let span = &stmt.span;
        let file =
            if span.is_in(home) { String::new() } else { format!("{}:", span.source().name()) };
        let changes = machine.describe_assigned(stmt, meter)?;
        // It has changed only what a translation added.
        if changes.is_empty() && stmt.as_basic().is_some_and(|basic| !basic.assigned().is_empty()) {
            continue;
        }
        let mut executed = span.as_written(stmt.in_direction(direction));
        if span.is_translated() && direction == Direction::Backward {
            executed += " (inverted)";
        }
        let line =
            format!("{:>4}  {executed:<32} {}", format!("{file}{}", span.line()), listed(changes));
        terminal::eprint(line.trim_end());
    }
    Ok(())
}
