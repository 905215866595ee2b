//! The commands that run a producer and a consumer.

use std::sync::Arc;
use std::time::Instant;

use super::arguments::{BridgeArguments, EvalArguments};
use super::flags::ChannelFlags;
use super::program::choose_proc;
use super::terminal;
use super::watchdog::supervise;
use crate::api::Store;
use crate::api::arguments::values_from;
use crate::base::{Kind, Result, Source, Value};
use crate::bridge::{BridgeParts, ChannelMode, TraceLine};
use crate::commands::inputs;
use crate::commands::output::text_of;
use crate::engine::runtime::Meter;
use crate::engine::step::{Delegation, Evaluator, View};
use crate::engine::{Engine, Task};
use crate::frontend::{CompiledFile, compile_item};
use crate::syntax::parse::parse_expression;
use crate::syntax::{Body, Expr, Item, ItemId, Name, Namespace, Param};

pub(super) fn bridge(arguments: &BridgeArguments) -> Result<()> {
    let invocation = &arguments.invocation;
    let settings = arguments.running.settings();
    let guard = supervise(settings.timeout, Instant::now());
    let meter = &mut Meter::start(&settings);
    let mut file = invocation.file.load()?;
    let id = choose_proc(&file, invocation.proc.as_deref())?;
    let base = classical_fn(&mut file, "b", &["x"], "--base", arguments.base.as_deref())?;
    let step = classical_fn(&mut file, "h", &["x", "y"], "--step", arguments.step.as_deref())?;
    let producer = Task::new(&file.code, id, settings);

    let mut input = Store::new();
    inputs::apply(&invocation.inputs, producer.item(), &mut input, meter)?;
    let parts = BridgeParts { producer: &producer, base, step };
    let result = parts.compute(
        arguments.channel.mode(),
        &values_from(producer.item(), &input)?,
        meter,
        tracer(&arguments.channel),
    )?;
    let line = text_of(&result.into(), meter)? + "\n";
    drop(guard);
    terminal::print(line);
    Ok(())
}

pub(super) fn eval(arguments: &EvalArguments) -> Result<()> {
    let settings = arguments.running.settings();
    let guard = supervise(settings.timeout, Instant::now());
    let meter = &mut Meter::start(&settings);
    let mut file = arguments.file.load()?;
    let expr = parse_expression(&Source::new("<expression>", &arguments.expression))?;
    let id = add_fn(&mut file, &[], expr)?;

    let code = &file.code;
    let mut engine = Engine::new(code, &settings);
    let value = if arguments.channel.trace || arguments.channel.mode() == ChannelMode::Lockstep {
        let on_bridge = |function, values: &mut [Value], meter: &mut Meter| {
            if !code[function].is_recursive() {
                return engine.call(function, values, meter);
            }
            let (code, split) = code.require_split(function)?;
            let producer = &Task::new(&code, split.producer, settings.clone());
            let parts = BridgeParts { producer, base: split.base, step: split.step };
            parts.compute(arguments.channel.mode(), values, meter, tracer(&arguments.channel))
        };
        let item = &code[id].item;
        let mut evaluator = Evaluator::new(code, Delegation::All, on_bridge);
        evaluator.value(item.value(), View::of(item, &[]), meter)?
    } else {
        engine.call(id, &mut [], meter)?
    };
    let text = if code[id].kind == Kind::Condition {
        (!value.is_zero()).to_string()
    } else {
        text_of(&value.into(), meter)?
    };
    drop(guard);
    terminal::print(text + "\n");
    Ok(())
}

/// The fn that `flag` spells out as `given`, or else the program's own.
fn classical_fn(
    file: &mut CompiledFile,
    name: &str,
    params: &[&str],
    flag: &str,
    given: Option<&str>,
) -> Result<ItemId> {
    let Some(text) = given else {
        let help =
            format!("define `fn {name}({}) = ...`, or give `{flag} EXPR`", params.join(", "));
        return file.find(Namespace::Fn, name).map_err(|error| error.help(help));
    };
    add_fn(file, params, parse_expression(&Source::new(&format!("<{flag}>"), text))?)
}

/// Adds a fn with no name, so that it can call the fn that it stands in for.
fn add_fn(file: &mut CompiledFile, params: &[&str], value: Expr) -> Result<ItemId> {
    let params = params.iter().map(|param| Param::integer(Name::new(param, &value.span))).collect();
    let item = Item::new(Name::new("", &value.span), params, Body::Fn(value));
    compile_item(item, &file.scope, Arc::make_mut(&mut file.code))
}

fn tracer(flags: &ChannelFlags) -> Option<&'static dyn Fn(TraceLine)> {
    flags.trace.then_some(&terminal::eprint)
}
