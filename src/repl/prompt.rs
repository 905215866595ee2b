//! What is typed at the `rpp>` prompt, and the commands that work only there.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::command::{self, Command, path_in};
use super::input::{first_token, is_command};
use super::session::{Session, show_output};
use crate::base::wording::printable;
use crate::base::{Direction, Error, Result, Source, unwritable};
use crate::engine::runtime::{Meter, OnOutput};

impl Session {
    /// Takes one whole entry or command.
    pub(crate) fn enter(&mut self, text: String) {
        self.lines = self.lines.end..self.lines.end + text.split('\n').count();
        let result = match first_token(&text) {
            _ if self.is_debugging() => self.enter_in_debugger(&text),
            None => Ok(()),
            Some(_) if is_command(&text) => {
                self.last_entry = None;
                self.command(&text)
            }
            Some(_) => self.entry(text),
        };
        self.report(result);
    }

    /// Like `:load`, for a file that has been read already.
    pub(crate) fn enter_file(&mut self, source: &Arc<Source>, path: &Path) {
        self.last_entry = None;
        let loaded = self.load(source, path);
        self.report(loaded);
    }

    fn command(&mut self, text: &str) -> Result<()> {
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
                self.save(&path_in(argument), command == Command::Overwrite)?;
            }
            Command::Reset => {
                self.workspace.reset();
                self.breakpoints.clear();
            }
            Command::Debug => self.debug(self.statements(argument)?)?,
            _ => self.query(command, argument)?,
        }
        Ok(())
    }

    fn open(&mut self, path: &Path) -> Result<()> {
        self.load(&self.workspace.files.open(path)?, path)
    }

    fn save(&mut self, path: &Path, overwrites: bool) -> Result<()> {
        let name = path.display();
        let text = self.workspace.saved_as(path)?;
        self.console.write_file(path, &text, overwrites).map_err(|cause| {
            if cause.kind() == io::ErrorKind::AlreadyExists {
                Error::usage(format!("`{name}` already exists"))
                    .help(format!("`:save! {name}` overwrites it"))
            } else {
                unwritable(&name, &cause)
            }
        })?;
        self.console.print(&format!("saved {}\n", printable(&name.to_string())));
        Ok(())
    }

    /// `:redo` forward, and `:undo` backward.
    fn replay(&mut self, direction: Direction) -> Result<()> {
        let record = self.workspace.next_record(direction)?;
        let names = record.describe_names(direction);
        self.console.print(&record.describe_statements(&self.workspace.code, direction));
        let mut backup = self.workspace.begin();
        let meter = Meter::start(&self.workspace.settings);
        let console = &mut *self.console;
        let sink = &mut OnOutput(|output| show_output(console, output, Direction::Forward, &meter));
        self.workspace.replay(direction, &mut backup, sink)?;
        self.console.print(&names);
        let shown = self.show_changes(&backup);
        self.workspace.release_truths();
        shown
    }
}
