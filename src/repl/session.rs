//! Reads entries and commands, and shows what each did.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Console;
use super::command::{self, Command};
use super::debug::Breakpoint;
use super::entry::PreviousEntry;
use super::files::path_in;
use super::input::{first_token, is_command};
use super::workspace::{Backup, Workspace};
use crate::base::wording::{printable, probe_text};
use crate::base::{Direction, Error, Int, Result, Source, Value};
use crate::commands::output::{digits_of, text_of};
use crate::commands::{DrawFlags, FormulaFlags, PlotFlags, VerifyFlags};
use crate::engine::runtime::{Meter, Settings};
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
    pub(super) previous: Option<PreviousEntry>,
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
            previous: None,
        }
    }

    /// Loads `file`, if there is one, and goes on to the end of the input.
    pub(crate) fn run(mut self, file: Option<(Arc<Source>, &Path)>) {
        if let Some((source, path)) = file {
            let loaded = self.load(&source, path);
            self.report(loaded);
        }
        while let Some(text) = self.read("rpp> ", &[]) {
            let result = match first_token(&text) {
                None => Ok(()),
                Some(_) if is_command(&text) => self.command(&text),
                Some(_) => self.entry(text),
            };
            self.report(result);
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

    fn command(&mut self, text: &str) -> Result<()> {
        self.previous = None;
        let (command, argument) = command::parse(text)?;
        match command {
            Command::Store => {
                self.console.print(&self.register_lines(self.workspace.store.iter())?);
            }
            Command::Undo => self.replay(Direction::Backward)?,
            Command::Redo => self.replay(Direction::Forward)?,
            Command::Load => self.open(&path_in(argument))?,
            Command::Reload => self.open(
                &self.loaded.clone().ok_or_else(|| Error::usage("no file has been loaded"))?,
            )?,
            Command::Save | Command::Overwrite => {
                let path = path_in(argument);
                self.workspace.save(&path, command == Command::Overwrite)?;
                self.console.print(&format!("saved {}\n", printable(&path.to_string_lossy())));
            }
            Command::Reset => {
                self.workspace.reset();
                self.breakpoints.clear();
            }
            Command::Debug => self.debug(self.statements(argument)?)?,
            _ => self.common_command(command, argument)?,
        }
        Ok(())
    }

    /// The commands that change neither the store nor the definitions, and so work in the debugger
    /// too.
    pub(super) fn common_command(&mut self, command: Command, argument: &str) -> Result<()> {
        let text = match command {
            Command::List => self.list(argument)?,
            Command::Invert => self.invert(argument)?,
            Command::Bridge => self.bridge(argument)?,
            Command::Split => self.split(argument)?,
            Command::Formula => return self.run_tool::<FormulaFlags>(argument),
            Command::Verify => return self.run_tool::<VerifyFlags>(argument),
            Command::Draw => return self.run_tool::<DrawFlags>(argument),
            Command::Plot => return self.run_tool::<PlotFlags>(argument),
            Command::Help => command::help(),
            Command::Break => {
                let breakpoint = Breakpoint::new(argument, &self.workspace.code)?;
                format!("{}\n", self.breakpoints.push_mut(breakpoint))
            }
            Command::Clear => {
                self.breakpoints.clear();
                String::new()
            }
            Command::Quit => {
                self.quitting = true;
                String::new()
            }
            _ => {
                return Err(Error::usage("nothing is being debugged")
                    .help("start with `:debug STATEMENTS`"));
            }
        };
        self.console.print(&text);
        Ok(())
    }

    /// `:redo` forward, and `:undo` backward.
    fn replay(&mut self, direction: Direction) -> Result<()> {
        let record = self.workspace.next_record(direction)?;
        let names = record.describe_names(direction);
        self.console.print(&record.describe_statements(&self.workspace.code, direction));
        let mut backup = self.workspace.begin();
        let meter = Meter::start(&self.workspace.settings);
        let sink = &mut |message: &[Int]| self.console.print(&probe_line(message, "", &meter));
        self.workspace.replay(direction, &mut backup, sink)?;
        self.console.print(&names);
        self.show_changes(&backup)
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

/// The line that shows a message. If writing out its digits is stopped, it is abbreviated.
pub(super) fn probe_line(message: &[Int], ending: &str, meter: &Meter) -> String {
    let text = match digits_of(message, meter) {
        Ok(digits) => probe_text([digits]),
        Err(_) => probe_text(message.iter().map(Int::brief)),
    };
    format!("{text}{ending}\n")
}
