//! The commands that run a producer and a consumer.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;
use std::time::Instant;

use super::arguments::{BridgeArguments, EvalArguments};
use super::flags::ChannelFlags;
use super::producers::Producers;
use super::program::choose_proc;
use super::terminal;
use super::watchdog::supervise;
use crate::api::Store;
use crate::api::arguments::values_from;
use crate::base::{ErrorKind, Kind, Result, Source, Value};
use crate::bridge::{BridgeParts, ChannelMode, Producer, Protocol, TraceLine};
use crate::commands::inputs;
use crate::commands::output::{fn_value_text, result_text};
use crate::engine::runtime::{Meter, Settings};
use crate::engine::step::{Delegation, Evaluator, View};
use crate::engine::{Engine, Statistics, Task};
use crate::frontend::{CompiledFile, compile_item};
use crate::syntax::parse::parse_expression;
use crate::syntax::{Body, Expr, Item, ItemId, Name, Namespace, Param};

// The parameters that `--base` and `--step` are written in.
const X: (&str, Kind) = ("x", Kind::Integer);
const Y: (&str, Kind) = ("y", Kind::Integer);
const RESULTS: (&str, Kind) = ("results", Kind::Stack);

pub(super) fn bridge(arguments: &BridgeArguments) -> Result<()> {
    let invocation = &arguments.invocation;
    let settings = Settings { counts_steps: arguments.stats, ..arguments.running.settings() };
    let guard = supervise(settings.timeout, Instant::now());
    let meter = &mut Meter::start(&settings);
    let mut file = invocation.file.load()?;
    let id = choose_proc(&file, invocation.proc.as_deref())?;
    let own_step = file.find(Namespace::Fn, "h").ok();
    let own_protocol = own_step.map_or(Protocol::Linear, |h| Protocol::of(&file.code[h].item));
    let base = match &arguments.base {
        Some(text) => stand_in(&mut file, id, &[X], flag_value("--base", text)?)?,
        None => own_fn(&file, "b", "x", "--base")?,
    };
    let step = match &arguments.step {
        Some(text) => {
            let value = flag_value("--step", text)?;
            let is_tree = mentions(&value, RESULTS.0) || own_protocol == Protocol::Tree;
            let last = if is_tree && !mentions(&value, Y.0) { RESULTS } else { Y };
            stand_in(&mut file, id, &[X, last], value)?
        }
        None => own_fn(&file, "h", "x, y", "--step")?,
    };
    let lost_tree =
        own_protocol == Protocol::Tree && Protocol::of(&file.code[step].item) == Protocol::Linear;
    let producer = Task::new(&file.code, id, settings);

    let mut input = Store::new();
    inputs::apply(&invocation.inputs, producer.item(), &mut input, meter)?;
    let parts = BridgeParts { producer: &producer, base, step };
    let values = values_from(producer.item(), &input)?;
    let channel = &arguments.channel;
    let mut thread = Producer::start(&producer, channel.mode())?;
    let consumer = &mut Engine::new(&producer.code, &producer.settings);
    let result = parts
        .compute_with(&mut thread, consumer, &values, meter, tracer(channel))
        .map_err(|error| {
            let help =
                "the file's `h` takes a tree: in `--step`, use the stack `results` in place of `y`";
            let applies = lost_tree && error.kind() == ErrorKind::Protocol;
            error.maybe_help(applies.then(|| help.into()))
        });
    let text = result.and_then(|result| result_text(&parts, result, meter));
    let statistics = thread.finish();
    drop(guard);
    print_outcome(text, statistics);
    Ok(())
}

pub(super) fn eval(arguments: &EvalArguments) -> Result<()> {
    let settings = arguments.running.settings();
    let guard = supervise(settings.timeout, Instant::now());
    let meter = &mut Meter::start(&settings);
    let mut file = arguments.file.load()?;
    let expr = parse_expression(&Source::new("<expression>", &arguments.expression))?;
    let id = add_fn(&mut file, Vec::new(), expr)?;

    let code = &file.code;
    let mut engine = Engine::new(code, &settings);
    let mut producers = arguments.stats.then(|| Producers::new(code));
    let value = if arguments.channel.trace || arguments.channel.mode() == ChannelMode::Lockstep {
        let mut splits = HashMap::new();
        let on_bridge = |function, values: &mut [Value], meter: &mut Meter| {
            if !code[function].is_recursive() {
                return match &mut producers {
                    Some(producers) => producers.call(&mut engine, function, values, meter),
                    None => engine.call(function, values, meter),
                };
            }
            let (code, split) = match splits.entry(function) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(code.require_split(function)?),
            };
            let producer = &Task::new(code, split.producer, settings.clone());
            let parts = BridgeParts { producer, base: split.base, step: split.step };
            let channel = &arguments.channel;
            let value = parts.compute(channel.mode(), values, meter, tracer(channel))?;
            if let Some(producers) = &mut producers {
                producers.note_bridged(function, values);
            }
            Ok(value)
        };
        let item = &code[id].item;
        let mut evaluator = Evaluator::new(code, Delegation::All, on_bridge);
        evaluator.value(item.value(), View::of(item, &[]), meter)?
    } else if let Some(producers) = &mut producers {
        producers.call(&mut engine, id, &[], meter)?
    } else {
        engine.call(id, &mut [], meter)?
    };
    let text = fn_value_text(code[id].kind, value, meter)?;
    let measured =
        producers.as_mut().map_or(Ok(()), |producers| producers.measure(&engine, &settings, meter));
    drop(guard);
    print_outcome(measured.map(|()| text), producers.map(|producers| producers.statistics));
    Ok(())
}

fn print_outcome(text: Result<String>, statistics: Option<Statistics>) {
    match text {
        Ok(text) => terminal::print(text + "\n"),
        Err(error) => super::report(&error),
    }
    if let Some(statistics) = statistics {
        terminal::eprint(statistics);
    }
}

/// The program's own `b` or `h`.
fn own_fn(file: &CompiledFile, name: &str, params: &str, flag: &str) -> Result<ItemId> {
    let help = format!("define `fn {name}({params}) = ...`, or give `{flag} EXPR`");
    file.find(Namespace::Fn, name).map_err(|error| error.help(help))
}

fn flag_value(flag: &str, text: &str) -> Result<Expr> {
    parse_expression(&Source::new(&format!("<{flag}>"), text))
}

fn mentions(value: &Expr, name: &str) -> bool {
    value.registers().iter().any(|register| &*register.name.text == name)
}

/// A `b` or an `h` with the parameters `own`, after those of the producer's stacks that it reads.
fn stand_in(
    file: &mut CompiledFile,
    producer: ItemId,
    own: &[(&str, Kind)],
    value: Expr,
) -> Result<ItemId> {
    let theirs = file.code[producer].item.params.iter().map(|x| (&*x.name.text, x.kind));
    let stacks = theirs.filter(|&(name, kind)| {
        kind == Kind::Stack && mentions(&value, name) && own.iter().all(|own| own.0 != name)
    });
    let params = stacks.chain(own.iter().copied());
    let params =
        params.map(|(name, kind)| Param::new(Name::new(name, &value.span), kind)).collect();
    add_fn(file, params, value)
}

/// Adds a fn with no name, so that it can call the fn that it stands in for.
fn add_fn(file: &mut CompiledFile, params: Vec<Param>, value: Expr) -> Result<ItemId> {
    let item = Item::new(Name::new("", &value.span), params, Body::Fn(value));
    compile_item(item, &file.scope, Arc::make_mut(&mut file.code))
}

fn tracer(flags: &ChannelFlags) -> Option<&'static dyn Fn(TraceLine)> {
    flags.trace.then_some(&terminal::eprint)
}
