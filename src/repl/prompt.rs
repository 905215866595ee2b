//! The loop at the `rpp>` prompt, and the commands that work only there.

use std::path::Path;
use std::sync::Arc;

use super::command::{self, Command, path_in};
use super::input::{first_token, is_command};
use super::session::{Session, show_output};
use crate::base::wording::printable;
use crate::base::{Direction, Error, Result, Source};
use crate::engine::runtime::{Meter, OnOutput};
use crate::frontend::files::{Disk, Files};

impl Session<'_> {
    /// Loads `file`, if there is one, and goes on to the end of the input.
    pub(crate) fn run(mut self, file: Option<(Arc<Source>, &Path)>) {
        if let Some((source, path)) = file {
            let loaded = self.load(&source, path);
            self.report(loaded);
        }
        let mut last_entry = None;
        while let Some(text) = self.read("rpp> ", &[]) {
            let result = match first_token(&text) {
                None => Ok(()),
                Some(_) if is_command(&text) => {
                    last_entry = None;
                    self.command(&text)
                }
                Some(_) => self.entry(text, &mut last_entry),
            };
            self.report(result);
        }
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
                let path = path_in(argument);
                self.workspace.save(&path, command == Command::Overwrite)?;
                self.console.print(&format!("saved {}\n", printable(&path.to_string_lossy())));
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
        self.load(&Disk.open(path)?, path)
    }

    /// `:redo` forward, and `:undo` backward.
    fn replay(&mut self, direction: Direction) -> Result<()> {
        let record = self.workspace.next_record(direction)?;
        let names = record.describe_names(direction);
        self.console.print(&record.describe_statements(&self.workspace.code, direction));
        let mut backup = self.workspace.begin();
        let meter = Meter::start(&self.workspace.settings);
        let sink = &mut OnOutput(|output| show_output(self.console, output, "", &meter));
        self.workspace.replay(direction, &mut backup, sink)?;
        self.console.print(&names);
        let shown = self.show_changes(&backup);
        self.workspace.release_truths();
        shown
    }
}
