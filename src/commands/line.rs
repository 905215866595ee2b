//! A tool's words where there is no shell: at the prompt, and in the playground. They are the same
//! as on the command line.

use std::sync::Arc;
use std::time::Duration;

use clap::{CommandFactory, Parser};

use super::inputs::{is_negative_value, seconds};
use super::{Reply, Request, Tool};
use crate::base::wording::listed;
use crate::base::{Error, Result};
use crate::engine::Task;
use crate::engine::runtime::{Meter, Settings};
use crate::split::Executable;
use crate::syntax::{ItemId, Namespace};

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(crate) struct ToolLine<T: clap::Args> {
    pub name: String,
    inputs: Vec<String>,
    #[command(flatten)]
    flags: T,
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl<T: Tool> ToolLine<T> {
    /// Runs the tool on `examined`. `find` looks up the other procs and fns that the flags name.
    pub(crate) fn run(
        &self,
        (code, examined): (&Arc<Executable>, ItemId),
        find: &dyn Fn(Namespace, &str) -> Result<ItemId>,
        mut settings: Settings,
        width: usize,
    ) -> Result<Reply> {
        settings.timeout = self.timeout.or(settings.timeout).or(T::DEFAULT_TIMEOUT);
        let meter = &mut Meter::start(&settings);
        let task = Task::new(code, examined, settings);
        self.flags.run(&Request { task, inputs: &self.inputs, find, width }, meter)
    }

    pub(crate) fn read<'a>(words: impl Iterator<Item = &'a str>) -> Result<Self> {
        // A leading space keeps clap from taking `-10^25` for a flag.
        let words = words.map(|word| {
            if is_negative_value(word.as_bytes()) { format!(" {word}") } else { word.to_owned() }
        });
        Self::try_parse_from(words).map_err(|error| {
            let report = error.to_string();
            let problem = report.trim_start_matches("error: ").split("\n\n").next();
            let mut command = Self::command();
            command.build();
            let flags = command.get_arguments().filter(|argument| !argument.is_positional());
            let flags = listed(flags.map(|flag| format!("`{flag}`")));
            Error::usage(problem.unwrap_or_default().trim_end().replace("\n ", ""))
                .help(format!("give the name of a proc; the flags are {flags}"))
        })
    }
}

/// Splits at the spaces that are outside brackets.
pub(crate) fn words_of(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let words = text.split(move |character: char| {
        match character {
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            _ => {}
        }
        character.is_whitespace() && depth <= 0
    });
    words.filter(|word| !word.is_empty())
}
