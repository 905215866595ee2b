//! Reads entries and commands, and shows what each did.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Console;
use super::command::{self, Command};
use super::debug::{self, Breakpoint};
use super::entry::Latest;
use super::files::path_in;
use super::gather::{first_token, is_command};
use super::workspace::Workspace;
use crate::engine::Settings;
use crate::error::{Error, Result};
use crate::int::Int;
use crate::source::Source;
use crate::split;
use crate::store::Store;
use crate::syntax::{Direction, Entry, Namespace, Part, Stmt, parse_entry};
use crate::value::Value;
use crate::wording::probed;

pub(crate) struct Session<'c> {
    pub(super) console: &'c mut dyn Console,
    pub(super) workspace: Workspace,
    pub(super) breakpoints: Vec<Breakpoint>,
    pub(super) quitting: bool,
    pub(super) loaded: Option<PathBuf>,
    /// The number of the line that the input in hand starts on, and of the one after it.
    pub(super) lines: (usize, usize),
    pub(super) latest: Option<Latest>,
    failed: bool,
}

impl<'c> Session<'c> {
    pub(crate) fn new(
        console: &'c mut dyn Console,
        settings: Settings,
        includes: Vec<PathBuf>,
    ) -> Session<'c> {
        let workspace = Workspace { settings, includes, ..Workspace::default() };
        Session {
            console,
            workspace,
            breakpoints: Vec::new(),
            quitting: false,
            loaded: None,
            lines: (1, 1),
            latest: None,
            failed: false,
        }
    }

    /// Loads `file`, if there is one, and goes on to the end of the input. Says whether all went well.
    pub(crate) fn run(mut self, file: Option<(Arc<Source>, &Path)>) -> bool {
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
        !self.failed
    }

    pub(super) fn read(&mut self, prompt: &str, more_names: &[String]) -> Option<String> {
        if self.quitting {
            return None;
        }
        let text = self.console.read(prompt, &|| [&self.workspace.names(), more_names].concat());
        self.quitting = text.is_none();
        self.lines = (self.lines.1, self.lines.1 + text.as_ref()?.split('\n').count());
        text
    }

    pub(super) fn report(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.failed = true;
            self.console.report(&error);
        }
    }

    /// `text`, from the input in hand, as a source.
    pub(super) fn source(&self, text: &str) -> Result<Arc<Source>> {
        Source::starting_at("<repl>", text, self.lines.0)
    }

    fn command(&mut self, text: &str) -> Result<()> {
        self.latest = None;
        let (command, argument) = command::parse(text)?;
        match command {
            Command::Store => self.console.print(&self.workspace.store.to_string()),
            Command::Undo => self.travel(Direction::Backward)?,
            Command::Redo => self.travel(Direction::Forward)?,
            Command::Load => self.open(&path_in(argument))?,
            Command::Reload => self.open(
                &self.loaded.clone().ok_or_else(|| Error::usage("no file has been loaded"))?,
            )?,
            Command::Save | Command::Overwrite => {
                let path = path_in(argument);
                self.workspace.save(&path, command == Command::Overwrite)?;
                self.console.print(&format!("saved {}\n", path.display()));
            }
            Command::Reset => {
                let Workspace { settings, includes, .. } = std::mem::take(&mut self.workspace);
                self.workspace = Workspace { settings, includes, ..Workspace::default() };
                self.breakpoints.clear();
            }
            Command::Debug => debug::run(self, self.statements(argument)?)?,
            _ => self.common_command(command, argument)?,
        }
        Ok(())
    }

    /// The commands that change neither the store nor the definitions, and so work in the debugger too.
    pub(super) fn common_command(&mut self, command: Command, argument: &str) -> Result<()> {
        let text = match command {
            Command::List => self.list(argument)?,
            Command::Invert => self.invert(argument)?,
            Command::Bridge => self.bridge(argument)?,
            Command::Split => {
                split::print(&self.workspace.code, self.workspace.find(Namespace::Fn, argument)?)?
            }
            Command::Help => command::help(),
            Command::Break => {
                let breakpoint = Breakpoint::new(argument, &self.workspace)?;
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

    fn travel(&mut self, direction: Direction) -> Result<()> {
        let before = self.workspace.store.clone();
        let record = self.workspace.next_record(direction)?;
        let names = record.describe_names(direction);
        self.console.print(&record.describe_statements(&self.workspace.code, direction));
        self.workspace
            .travel(direction, &mut |message: &[Int]| self.console.print(&probe_line(message)))?;
        self.console.print(&names);
        self.show_changes(&before);
        Ok(())
    }

    pub(super) fn show_changes(&mut self, before: &Store) {
        for (name, value) in self.workspace.store.iter() {
            if value != before.get(name).unwrap_or(&Value::blank(value.kind())) {
                self.console.print(&format!("{name} = {value}\n"));
            }
        }
    }

    pub(super) fn statements(&self, text: &str) -> Result<Vec<Stmt>> {
        let refuse = || {
            Error::usage("this takes only statements").help("for a proc, write `call name(...)`")
        };
        let Entry::Parts(parts) = parse_entry(&self.source(text)?)? else { return Err(refuse()) };
        let statements = parts
            .into_iter()
            .map(|part| if let Part::Statement(stmt) = part { Some(stmt) } else { None });
        statements
            .collect::<Option<Vec<_>>>()
            .filter(|statements| !statements.is_empty())
            .ok_or_else(refuse)
    }
}

pub(super) fn probe_line(message: &[Int]) -> String {
    probed(message) + "\n"
}
