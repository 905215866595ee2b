//! A run between two stores, of which the page gives one: that before it, or that after it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::program::{Fields, Library, Program, find, values_of};
use super::transcript::Transcript;
use crate::base::{Direction, Int, Result, Source, Value};
use crate::commands::output::{fn_value_text, text_of};
use crate::engine::runtime::{Meter, OnOutput, Settings};
use crate::engine::{Engine, Task};
use crate::frontend::CompiledFile;
use crate::repl::output_text;
use crate::syntax::{ItemId, Namespace};

#[derive(PartialEq, Deserialize)]
pub(super) struct Subject {
    program: Program,
    name: String,
    /// The end of the run at which the registers hold `fields`.
    origin: End,
    fields: Fields,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum End {
    Before,
    After,
}

impl End {
    /// The direction in which a run goes if it starts at this end.
    pub(super) fn direction(self) -> Direction {
        Direction::backward_if(self == End::After)
    }
}

pub(super) struct Run {
    pub task: Task,
    pub source: Arc<Source>,
    pub origin: End,
    given: Vec<Value>,
    /// What the last run to the other end gave.
    outcome: Option<Result<Vec<Value>>>,
}

impl Run {
    pub(super) fn new(subject: &Subject, library: &Library, settings: &Settings) -> Result<Run> {
        let file = subject.program.compile(library)?;
        Run::of(&file, find(&file, &subject.name)?, subject.origin, &subject.fields, settings)
    }

    pub(super) fn of(
        file: &CompiledFile,
        id: ItemId,
        origin: End,
        fields: &Fields,
        settings: &Settings,
    ) -> Result<Run> {
        let task = Task::new(&file.code, id, settings.clone());
        let given = values_of(task.item(), fields, &mut Meter::start(settings))?;
        Ok(Run { task, source: Arc::clone(&file.source), origin, given, outcome: None })
    }

    /// The registers at the other end, as text. For a fn it is just the value.
    pub(super) fn result(&mut self, transcript: &Transcript) -> Result<Vec<String>> {
        let Task { code, proc, settings, .. } = &self.task;
        let meter = &mut Meter::start(settings);
        let mut engine = Engine::new(code, settings);
        let mut values = self.given.clone();
        if self.task.item().namespace() == Namespace::Fn {
            let value = engine.call(*proc, &mut values, meter)?;
            return Ok(vec![fn_value_text(code[*proc].kind, value, meter)?]);
        }
        let limits = meter.clone();
        let sink = &mut OnOutput(|output| {
            transcript.line(&output_text(output, Direction::Forward, &limits));
        });
        let outcome = engine.run(*proc, self.origin.direction(), &mut values, meter, sink);
        let values =
            self.outcome.insert(outcome.map(|()| values)).as_ref().map_err(Clone::clone)?;
        values.iter().map(|value| text_of(value, meter)).collect()
    }

    /// The registers at one end. The fast engine finds those that were not given.
    pub(super) fn values_at(&mut self, end: End) -> Result<Vec<Value>> {
        let mut values = self.given.clone();
        if end == self.origin {
            return Ok(values);
        }
        let Task { code, proc, settings, .. } = &self.task;
        let outcome = self.outcome.get_or_insert_with(|| {
            let mut engine =
                Engine::new(code, &Settings { sends_probes: false, ..settings.clone() });
            let (meter, sink) = (&mut Meter::start(settings), &mut |_: &[Int]| {});
            engine.run(*proc, self.origin.direction(), &mut values, meter, sink).map(|()| values)
        });
        outcome.clone()
    }
}
