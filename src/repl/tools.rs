//! `:formula`, `:verify`, `:draw` and `:plot`, which take the same words as on the command line.

use std::time::Duration;

use clap::{CommandFactory, Parser};

use super::Session;
use crate::base::wording::listed;
use crate::base::{Error, Result};
use crate::commands::inputs::{is_negative_value, seconds};
use crate::commands::{Request, Tool};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::Namespace;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct ToolLine<T: clap::Args> {
    name: String,
    inputs: Vec<String>,
    #[command(flatten)]
    flags: T,
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl Session<'_> {
    /// The session's registers play no part, and stay as they are.
    pub(super) fn run_tool<T: Tool>(&mut self, argument: &str) -> Result<()> {
        let line = ToolLine::<T>::read(argument)?;
        if let Some((name, _)) = line.name.split_once('(') {
            return Err(Error::usage("here a proc's inputs are not put in parentheses")
                .help(format!("write its name and then the inputs, as in `{name} 3 y=4`")));
        }
        let workspace = &self.workspace;
        let mut settings = workspace.settings.clone();
        settings.timeout = line.timeout.or(settings.timeout).or(T::DEFAULT_TIMEOUT);
        let meter = &mut Meter::start(&settings);
        let request = Request {
            task: Task::new(
                &workspace.code,
                workspace.find(Namespace::Proc, &line.name)?,
                settings,
            ),
            inputs: &line.inputs,
            find: &|namespace, name| workspace.find(namespace, name),
            width: self.console.width(),
        };
        let reply = line.flags.run(&request, meter)?;

        self.console.print(&reply.text);
        for notice in reply.notices {
            self.console.print(&format!("{notice}\n"));
        }
        reply.error.map_or(Ok(()), Err)
    }
}

impl<T: clap::Args> ToolLine<T> {
    fn read(text: &str) -> Result<Self> {
        // A leading space keeps clap from taking `-10^25` for a flag.
        let words = words_of(text).map(|word| {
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
fn words_of(text: &str) -> impl Iterator<Item = &str> {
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
