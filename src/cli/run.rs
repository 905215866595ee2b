//! `rpp run`.

use std::sync::Arc;

use super::arguments::Run;
use super::stored::Stored;
use super::watcher::{Overdue, watch};
use super::{inputs, is_standard_input, terminal};
use crate::engine::step::{Machine, Move};
use crate::engine::{Engine, Meter, Sink, Skipped};
use crate::error::{Error, Result};
use crate::int::Int;
use crate::proc::Proc;
use crate::store::Store;
use crate::syntax::Direction;
use crate::value::Value;
use crate::wording::{counted, listed, probed};

pub(super) fn run(arguments: &Run) -> Result<()> {
    let invocation = &arguments.invocation;
    if is_standard_input(&invocation.file.file)
        && arguments.input.as_deref().is_some_and(is_standard_input)
    {
        return Err(Error::usage("the program and `--input` cannot both be standard input"));
    }
    let mut proc = invocation.file.load()?.choose_proc(invocation.proc.as_deref())?;
    proc.settings = arguments.running.settings();
    proc.settings.counts_steps = arguments.stats;
    if arguments.backward {
        proc = proc.inverse();
    }
    let stored = arguments.input.as_deref().map(Stored::read).transpose()?;

    let watch = watch(Overdue::Exit(proc.settings.timeout));
    let meter = &mut Meter::start(&proc.settings);
    let needs_store = !proc.item().params.is_empty();
    let mut input = stored.map_or(Ok(Store::new()), |stored| stored.store(needs_store, meter))?;
    inputs::apply(&invocation.inputs, &proc, &mut input, meter)?;
    let values = proc.values_from(&input)?;
    drop(input);

    let sink = &mut |message: &[Int]| terminal::print(probe_line(message, arguments.json));
    let mut engine = proc.engine();
    let values = if arguments.trace {
        trace(&proc, values, meter, sink)?
    } else {
        engine.run(proc.id, proc.direction, values, meter, sink)?
    };
    // Still watched, since writing out the digits of a huge result can take longer than the run.
    let store = proc.store_of(values);
    let result = if arguments.json { store_json(&store) } else { store.to_string() };
    drop(watch);
    terminal::print(result);
    if arguments.stats {
        tell_stats(meter.steps, &engine);
    }
    // The process is about to end, and freeing a large tree takes a tenth as long as building it.
    std::mem::forget(Arc::clone(&proc.code));
    Ok(())
}

fn tell_stats(steps: u64, engine: &Engine) {
    let skipped = engine.skipped();
    let none = if skipped.is_empty() { ", and skipped no loop" } else { "" };
    terminal::tell(format_args!("executed {}{none}", counted(steps, "step")));
    for Skipped { stmt, shortcut, jumps, rounds } in skipped {
        let (rounds, jumps) = (counted(rounds.brief(), "round"), counted(jumps, "jump"));
        terminal::tell(format_args!(
            "skipped {rounds} of `{stmt}` at {} in {jumps}, as {shortcut}",
            stmt.span
        ));
    }
}

fn probe_line(message: &[Int], json: bool) -> String {
    if json { format!("{{\"probe\":{}}}\n", list_json(message)) } else { probed(message) + "\n" }
}

/// Names hold nothing that JSON escapes.
fn store_json(store: &Store) -> String {
    let members = store.iter().map(|(name, value)| match value {
        Value::Int(int) => format!("\"{name}\":{int}"),
        Value::Stack(stack) => format!("\"{name}\":{}", list_json(stack)),
    });
    format!("{{\"store\":{{{}}}}}\n", members.collect::<Vec<_>>().join(","))
}

fn list_json(values: &[Int]) -> String {
    format!("[{}]", listed(values).replace(' ', ""))
}

/// Runs on the stepping engine, and shows each step's line, statement and changed registers.
fn trace(
    proc: &Proc,
    values: Vec<Value>,
    meter: &mut Meter,
    sink: &mut dyn Sink,
) -> Result<Vec<Value>> {
    meter.admit(proc.item(), &values)?;
    let mut machine = Machine::new(&proc.code, proc.id, proc.direction, values);
    let home = proc.item().name.span.source();
    loop {
        let (stmt, direction) = match machine.advance(Direction::Forward, meter, sink)? {
            Move::Step(stmt, direction) => (stmt, direction),
            Move::End => return Ok(machine.into_values()),
            Move::Enter(_) | Move::Repeat | Move::Leave(_) => continue,
        };
        let (span, view) = (&stmt.span, machine.view());
        let file =
            if span.is_in(home) { String::new() } else { format!("{}:", span.source().name()) };
        let changes =
            stmt.assigned().into_iter().map(|x| format!("{x} = {}", view.get(x.slot).brief()));
        let executed = stmt.toward(direction).to_string();
        let line =
            format!("{:>4}  {executed:<32} {}", format!("{file}{}", span.line()), listed(changes));
        terminal::tell(line.trim_end());
    }
}
