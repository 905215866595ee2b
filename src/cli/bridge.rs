//! The commands that run a producer and a consumer.

use super::arguments::{Bridge, Dialogue, Eval};
use super::watcher::{Overdue, watch};
use super::words::unmarked;
use super::{inputs, terminal};
use crate::bridge::{Classical, Exchange};
use crate::engine::step::{Evaluator, View};
use crate::engine::{Engine, Meter};
use crate::error::Result;
use crate::int::Int;
use crate::proc::Proc;
use crate::program::Program;
use crate::source::Source;
use crate::store::Store;
use crate::syntax::{Body, Composer, Item, ItemId, Name, Namespace, Param, parse_expression};
use crate::value::Value;

pub(super) fn bridge(arguments: &Bridge) -> Result<()> {
    let invocation = &arguments.invocation;
    let mut program = invocation.file.load()?;
    let id = program.choose_proc(invocation.proc.as_deref())?.id;
    let base = classical_fn(&mut program, "b", &["x"], "--base", arguments.base.as_deref())?;
    let step = classical_fn(&mut program, "h", &["x", "y"], "--step", arguments.step.as_deref())?;
    let producer = Proc { settings: arguments.running.settings(), ..Proc::new(&program.code, id) };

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

pub(super) fn eval(arguments: &Eval) -> Result<()> {
    let mut program = arguments.file.load()?;
    let expr = parse_expression(&Source::new("<expression>", unmarked(&arguments.expression))?)?;
    let (is_condition, span) = (expr.is_condition(), expr.span.clone());
    let compose = Composer(&span);
    let value = if is_condition {
        compose.conditional(expr, compose.number(1), compose.number(0))
    } else {
        expr
    };
    let id =
        program.add(Item::new(compose.name(""), Vec::new(), Body::Fn { value, bound: None }))?;

    let (code, settings) = (&program.code, arguments.running.settings());
    let watch = watch(Overdue::Exit(settings.timeout));
    let mut engine = Engine::new(code, &settings);
    let mut call = |function, values: &[Int], meter: &mut Meter| {
        let Some(split) = code.split(function) else {
            return engine.apply(function, values.iter(), meter);
        };
        let producer = Proc { settings: settings.clone(), ..Proc::new(code, split.producer) };
        let classical = Classical {
            producer: &producer,
            base: split.base,
            step: split.step,
            pace: arguments.dialogue.pace(),
        };
        let values: Vec<_> = values.iter().cloned().map(Value::Int).collect();
        classical.compute(&values, meter, tracer(&arguments.dialogue))
    };
    let meter = &mut Meter::start(&settings);
    let value =
        Evaluator::calling(code, &mut call).value(code[id].item.value(), View::of(&[]), meter)?;
    let line = if is_condition { format!("{}\n", !value.is_zero()) } else { format!("{value}\n") };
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
