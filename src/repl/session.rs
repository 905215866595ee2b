//! A session's state, and the reading and printing that all its commands share.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::Console;
use super::debug::Breakpoint;
use super::workspace::{Backup, Workspace};
use crate::base::wording::probe_text;
use crate::base::{Error, Int, Result, Source, Value};
use crate::commands::output::text_of;
use crate::engine::runtime::{Meter, Output, Settings, digits_of};
use crate::syntax::parse::{Entry, EntryPart, parse_entry};
use crate::syntax::{Module, Stmt};

pub(crate) struct Session<'c> {
    pub(super) console: &'c mut dyn Console,
    pub(super) workspace: Workspace,
    pub(super) breakpoints: Vec<Breakpoint>,
    pub(super) quitting: bool,
    pub(super) loaded: Option<PathBuf>,
    /// The numbers of the lines of the current input. They go on from one input to the next.
    pub(super) lines: Range<usize>,
}

impl<'c> Session<'c> {
    pub(crate) fn new(
        console: &'c mut dyn Console,
        settings: Settings,
        includes: Vec<PathBuf>,
    ) -> Session<'c> {
        Session {
            console,
            workspace: Workspace::new(settings, includes),
            breakpoints: Vec::new(),
            quitting: false,
            loaded: None,
            lines: 1..1,
        }
    }

    pub(super) fn read(&mut self, prompt: &str, more_names: &[String]) -> Option<String> {
        if self.quitting {
            return None;
        }
        let text = self.console.read(prompt, &|| [&self.workspace.names(), more_names].concat());
        self.quitting = text.is_none();
        self.lines = self.lines.end..self.lines.end + text.as_ref()?.split('\n').count();
        text
    }

    pub(super) fn report(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.console.report(&error);
        }
    }

    /// `text`, from the current input, as a source.
    pub(super) fn source(&self, text: &str) -> Arc<Source> {
        Source::starting_at("<repl>", text, self.lines.start)
    }

    pub(super) fn show_changes(&mut self, backup: &Backup) -> Result<()> {
        let lines = self.workspace.changed_since(backup).map(|(name, old, new)| {
            match old.and_then(|old| few_changed_cells(old, new)) {
                Some(cells) => {
                    let cells: Vec<_> = cells
                        .map(|(index, int)| (format!("{name}[{index}]"), int.clone().into()))
                        .collect();
                    self.register_lines(cells.iter().map(|(cell, value)| (&**cell, value)))
                }
                None => self.register_lines([(name, new)].into_iter()),
            }
        });
        let lines = lines.collect::<Result<String>>();
        self.console
            .print(&lines.map_err(|error| error.note("the entry itself has taken effect"))?);
        Ok(())
    }

    /// A line `name = value` for each.
    pub(super) fn register_lines<'a>(
        &self,
        registers: impl Iterator<Item = (&'a str, &'a Value)>,
    ) -> Result<String> {
        let meter = Meter::start(&self.workspace.settings);
        registers
            .map(|(name, value)| Ok(format!("{name} = {}\n", text_of(value, &meter)?)))
            .collect()
    }

    pub(super) fn statements(&self, text: &str) -> Result<Vec<Stmt>> {
        let refuse = || {
            Error::usage("this takes only statements").help("for a proc, write `call name(...)`")
        };
        let Entry::Parts(module, parts) = parse_entry(&self.source(text))? else {
            return Err(refuse());
        };
        let statements = parts
            .into_iter()
            .map(|part| if let EntryPart::Statement(stmt) = part { Some(stmt) } else { None });
        statements
            .collect::<Option<Vec<_>>>()
            .filter(|statements| !statements.is_empty() && module == Module::default())
            .ok_or_else(refuse)
    }
}

/// The cells that differ, if a long stack has kept its length and nearly all of its values.
fn few_changed_cells<'a>(
    old: &'a Value,
    new: &'a Value,
) -> Option<impl Iterator<Item = (usize, &'a Int)>> {
    const LONG: usize = 100;
    const FEW: usize = 12;
    let old = old.integers();
    let new = new.integers();
    if old.len() != new.len() || new.len() <= LONG {
        return None;
    }
    let changed = new.iter().enumerate().filter(move |&(index, int)| old[index] != *int);
    if changed.clone().take(FEW + 1).count() > FEW { None } else { Some(changed) }
}

/// Shows what a run has sent out. `ending` follows a message.
pub(super) fn show_output(console: &mut dyn Console, output: Output, ending: &str, meter: &Meter) {
    match output {
        Output::Probe(message) => console.print(&probe_line(message, ending, meter)),
        Output::Line(line) => console.print_line(line),
    }
}

/// The line that shows a message. If writing out its digits is stopped, it is abbreviated.
fn probe_line(message: &[Int], ending: &str, meter: &Meter) -> String {
    let text = match digits_of(message, meter) {
        Ok(digits) => probe_text([digits]),
        Err(_) => probe_text(message.iter().map(Int::brief)),
    };
    format!("{text}{ending}\n")
}
