//! A producer and its consumer, message by message.

use std::cell::RefCell;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::listing::Listing;
use super::program::{Fields, Library, Program, find};
use super::run::{End, Run};
use super::script::{Script, Signatures};
use super::stepper::{Scene, navigate};
use super::transcript::describe;
use crate::base::{Direction, Result};
use crate::bridge::{BridgeParts, ChannelMode, TraceLine};
use crate::commands::output::result_text;
use crate::engine::Task;
use crate::engine::runtime::{Meter, Settings};
use crate::frontend::{CompiledFile, Language};
use crate::repl::debug::{Breakpoint, DebuggedRun, Goal};
use crate::syntax::{ItemId, Namespace};

/// Of a longer dialogue, only the start and the last line are shown.
const MAX_LINES: usize = 1_000;
/// The work that may go into finding where the producer stood at each message.
const SCENE_TICKS: u64 = 1 << 26;

#[derive(Serialize)]
pub(super) struct Split {
    /// The text that has the producer.
    listing: Listing,
    signatures: Signatures,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Request {
    program: Program,
    name: String,
    fields: Fields,
    /// Whether `b` and `h` are in JavaScript.
    is_scripted: bool,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Dialogue {
    lines: Vec<Line>,
    /// How many lines are missing before the last.
    left_out: u64,
    /// Not abbreviated. `None` if `b` and `h` are in JavaScript, whose results the page holds.
    result: Option<String>,
    fault: Option<String>,
}

#[derive(Serialize)]
struct Line {
    producer: String,
    arrow: &'static str,
    consumer: String,
    /// The producer at the probe that sent this message.
    scene: Option<Scene>,
}

pub(super) fn split(file: CompiledFile, name: &str, language: Language) -> Result<Split> {
    let is_split = file.code[find(&file, name)?].item.namespace() == Namespace::Fn;
    let (file, producer) = with_producer(file, name)?;
    let language = if is_split { Language::Rpp } else { language };
    Ok(Split {
        listing: Listing::new(file.source.text().into(), language),
        signatures: Signatures::of(&file, producer),
    })
}

/// A proc is its own producer. A fn's split is printed and read again, so that its statements have
/// places in a text that the page can show.
pub(super) fn with_producer(file: CompiledFile, name: &str) -> Result<(CompiledFile, ItemId)> {
    let id = find(&file, name)?;
    if file.code[id].item.namespace() == Namespace::Proc {
        return Ok((file, id));
    }
    let text = file.split(id)?.print(None, None);
    let split = Program { path: "<split>".into(), text }.compile(&Library::default())?;
    let producer = split.find(Namespace::Proc, "main")?;
    Ok((split, producer))
}

impl Request {
    pub(super) fn run(
        &self,
        library: &Library,
        settings: &Settings,
        script: Script,
    ) -> Result<Dialogue> {
        let own = self.program.compile(library)?;
        let (own_code, id) = (Arc::clone(&own.code), find(&own, &self.name)?);
        let (file, producer) = with_producer(own, &self.name)?;
        let mut run = Run::of(&file, producer, End::Before, &self.fields, settings)?;
        let arguments = run.values_at(End::Before)?;
        // The printed split is only for showing. The original runs, so that a fault points into the fn.
        let (task, split) = if own_code[id].item.namespace() == Namespace::Fn {
            let (code, split) = own_code.require_split(id)?;
            (Task::new(&code, split.producer, settings.clone()), Some((split.base, split.step)))
        } else {
            (run.task.clone(), None)
        };

        let meter = &Meter::start(settings);
        let dialogue = RefCell::new(Dialogue::default());
        let trace = &|line| dialogue.borrow_mut().add(line);
        let result = if self.is_scripted {
            let signatures = &Signatures::of(&file, producer);
            script.consume(&task, signatures, &arguments, meter, trace).map(|()| None)
        } else {
            let (base, step) = split.map_or_else(|| own_consumer(&file), Ok)?;
            let parts = BridgeParts { producer: &task, base, step };
            let value = parts.compute(ChannelMode::Lockstep, &arguments, meter, Some(trace));
            value.and_then(|value| result_text(&parts, value, meter)).map(Some)
        };
        let mut dialogue = dialogue.into_inner();
        match result {
            Ok(result) => dialogue.result = result,
            Err(error) => dialogue.fault = Some(describe(&error)),
        }
        // The trace's heading.
        dialogue.lines.drain(..dialogue.lines.len().min(1));
        dialogue.add_scenes(&mut DebuggedRun::open(&run.task, arguments, Direction::Forward), &run);
        Ok(dialogue)
    }
}

fn own_consumer(file: &CompiledFile) -> Result<(ItemId, ItemId)> {
    let help = "define `fn b(x) = ...` and `fn h(x, y) = ...`, or write them in JavaScript";
    let own = |name| file.find(Namespace::Fn, name).map_err(|error| error.help(help));
    Ok((own("b")?, own("h")?))
}

impl Dialogue {
    fn add(&mut self, TraceLine { producer, arrow, consumer, .. }: TraceLine) {
        if self.lines.len() > MAX_LINES {
            self.lines.pop();
            self.left_out += 1;
        }
        self.lines.push(Line { producer, arrow, consumer, scene: None });
    }

    /// Runs the producer again, in the debugger, from each probe to the next.
    fn add_scenes(&mut self, debugged: &mut DebuggedRun, run: &Run) {
        let unbroken = self.lines.len() - usize::from(self.left_out > 0);
        let messages = self.lines[..unbroken].iter_mut();
        let mut meter = Meter::start(&run.task.settings);
        meter.last_tick = SCENE_TICKS;
        let mut go = |debugged: &mut DebuggedRun, goal| {
            let motion = (Direction::Forward, goal);
            navigate(debugged, run, motion, &[Breakpoint::Probe], &mut meter, None).is_ok()
        };
        go(debugged, Goal::Steps(0));
        for line in messages.filter(|line| line.producer.starts_with("probe")) {
            let is_at_probe = debugged.with_dependent(|_, debugger| {
                debugger.position().is_some_and(|stmt| Breakpoint::Probe.is_on(stmt))
            });
            if !is_at_probe && !go(debugged, Goal::Stop) {
                return;
            }
            line.scene = Some(Scene::of(debugged, run, None));
            go(debugged, Goal::Steps(1));
        }
    }
}
