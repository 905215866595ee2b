//! The commands that run a producer and a consumer.

use super::arguments::{Bridge, Dialogue, unmarked};
use super::watcher::{Overdue, watch};
use super::{inputs, terminal};
use crate::bridge::{Classical, Exchange};
use crate::engine::Meter;
use crate::error::Result;
use crate::program::Program;
use crate::source::Source;
use crate::store::Store;
use crate::syntax::{Body, Item, ItemId, Name, Namespace, Param, parse_expression};

pub(super) fn bridge(arguments: &Bridge) -> Result<()> {
    let invocation = &arguments.invocation;
    let mut program = invocation.file.load()?;
    let base = classical_fn(&mut program, "b", &["x"], "--base", arguments.base.as_deref())?;
    let step = classical_fn(&mut program, "h", &["x", "y"], "--step", arguments.step.as_deref())?;
    let mut producer = program.choose_proc(invocation.proc.as_deref())?;
    producer.settings = arguments.running.settings();

    let watch = watch(Overdue::Exit(producer.settings.timeout));
    let (mut input, mut meter) = (Store::new(), Meter::start(&producer.settings));
    inputs::apply(&invocation.inputs, &producer, &mut input, &mut meter)?;
    let classical = Classical { producer: &producer, base, step, pace: arguments.dialogue.pace() };
    let result =
        classical.compute(&producer.values_from(&input)?, &meter, tracer(&arguments.dialogue))?;
    let line = format!("{result}\n");
    drop(watch);
    terminal::print(line);
    Ok(())
}

/// The fn that `flag` spells out as `given`, or else the program's own.
fn classical_fn(
    program: &mut Program,
    name: &str,
    params: &[&str],
    flag: &str,
    given: Option<&str>,
) -> Result<ItemId> {
    let Some(text) = given else {
        let help =
            format!("define `fn {name}({}) = ...`, or give `{flag} EXPR`", params.join(", "));
        return program.find(Namespace::Fn, name).map_err(|error| error.help(help));
    };
    let value = parse_expression(&Source::new(&format!("<{flag}>"), unmarked(text))?)?;
    let params = params.iter().map(|param| Param::integer(Name::new(param, &value.span))).collect();
    // Nameless, so that the expression can call the fn that it replaces.
    program.add(Item::new(Name::new("", &value.span), params, Body::Fn { value, bound: None }))
}

fn tracer(dialogue: &Dialogue) -> Option<&'static dyn Fn(Exchange)> {
    dialogue.trace.then_some(&terminal::tell)
}
