//! `:draw` and `:plot`, which take the same words as on the command line.

use std::path::Path;

use super::Session;
use super::questions::{take_direction, take_flag, words_of};
use crate::api::arguments::values_from;
use crate::api::{Store, inputs};
use crate::base::{Error, Result};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::picture::diagram::{self, Diagram};
use crate::picture::plot::{self, Plot};
use crate::picture::writer;

impl Session<'_> {
    pub(super) fn draw(&self, argument: &str) -> Result<String> {
        let words = &mut words_of(argument);
        let write = take_flag(words, "-o")
            .map(|path| writer(Path::new(&path), diagram::FORMATS))
            .transpose()?;
        let depth = take_flag(words, "--depth").map_or(Ok(0), |depth| depth.parse());
        let depth = depth.map_err(|_| Error::usage("`--depth` takes a whole number, such as 1"))?;
        let task = Task {
            direction: take_direction(words),
            ..self.subject(words, "`--backward`, `--depth N` and `-o FILE`")?
        };
        if let Some(extra) = words.first() {
            return Err(Error::usage(format!("`:draw` takes no input, but was given `{extra}`")));
        }
        let diagram = Diagram::of(&task, depth)?;
        write.map_or_else(
            || Ok(diagram.to_text(self.console.width())),
            |write| write(&diagram).map(|()| String::new()),
        )
    }

    /// The session's registers play no part, and stay as they are.
    pub(super) fn plot(&mut self, argument: &str) -> Result<String> {
        let words = &mut words_of(argument);
        let write = take_flag(words, "-o")
            .map(|path| writer(Path::new(&path), plot::FORMATS))
            .transpose()?;
        let only = take_flag(words, "--only");
        let task = Task {
            direction: take_direction(words),
            ..self.subject(words, "`--backward`, `--only x,y` and `-o FILE`")?
        };
        let mut input = Store::new();
        let meter = &mut Meter::start(&task.settings);
        inputs::apply(words, task.item(), &mut input, meter)?;
        let only: Vec<_> = only.iter().flat_map(|names| names.split(',')).collect();
        let plot = Plot::of(&task, values_from(task.item(), &input)?, &only, meter)?;
        match write {
            Some(write) => write(&plot)?,
            None => self.console.print(&plot.to_text(self.console.width())),
        }
        plot.error().cloned().map_or(Ok(String::new()), Err)
    }
}
