//! A session's state, and the printing that all its commands share.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::debug::{Breakpoint, DebuggedRun, Goal, Report};
use super::workspace::{Backup, Workspace};
use crate::base::wording::probe_text;
use crate::base::{Direction, Error, Int, Result, Source, Value};
use crate::commands::output::text_of;
use crate::engine::runtime::{Meter, Output, Settings, digits_of};
use crate::frontend::files::Files;
use crate::syntax::parse::{Entry, EntryPart, parse_entry};
use crate::syntax::{Module, Stmt};

/// Where a session's answers go: a terminal, or a page.
pub(crate) trait Console {
    /// Shows a result. The text ends its own lines.
    fn print(&mut self, text: &str);
    /// Shows the line of a `print` statement.
    fn print_line(&mut self, line: &str);
    fn report(&mut self, error: &Error);
    /// Shows where the debugger stands.
    fn show_stop(&mut self, report: &Report);
    /// The columns that a picture may take.
    fn width(&self) -> usize;
    /// Unless it `overwrites`, it fails with `AlreadyExists` if there is such a file.
    fn write_file(&mut self, path: &Path, contents: &str, overwrites: bool) -> io::Result<()>;
}

pub(crate) struct Session {
    pub(super) console: Box<dyn Console>,
    pub(super) workspace: Workspace,
    pub(super) breakpoints: Vec<Breakpoint>,
    pub(super) quitting: bool,
    pub(super) loaded: Option<PathBuf>,
    /// The numbers of the lines of the current input. They go on from one input to the next.
    pub(super) lines: Range<usize>,
    pub(super) last_entry: Option<LastEntry>,
    /// From `:debug` until `:done`.
    pub(super) debugging: Option<Debugging>,
}

/// An entry that has run. An `else` or a `fi` on the next line can still add to it.
pub(super) struct LastEntry {
    pub text: String,
    pub first_line: usize,
    /// How many of its probes and printed lines have been shown.
    pub outputs: usize,
}

pub(super) struct Debugging {
    pub run: DebuggedRun,
    /// What an empty line repeats.
    pub last_move: Option<(Direction, Goal)>,
}

impl Session {
    pub(crate) fn new(
        console: Box<dyn Console>,
        settings: Settings,
        files: Rc<dyn Files>,
        includes: Vec<PathBuf>,
    ) -> Session {
        Session {
            console,
            workspace: Workspace::new(settings, files, includes),
            breakpoints: Vec::new(),
            quitting: false,
            loaded: None,
            lines: 1..1,
            last_entry: None,
            debugging: None,
        }
    }

    pub(crate) fn prompt(&self) -> &'static str {
        if self.is_debugging() { "debug> " } else { "rpp> " }
    }

    pub(crate) fn is_debugging(&self) -> bool {
        self.debugging.is_some()
    }

    pub(crate) fn has_quit(&self) -> bool {
        self.quitting
    }

    /// The words to complete.
    pub(crate) fn names(&self) -> Vec<String> {
        let in_run = self.debugging.iter().flat_map(|debugging| {
            debugging.run.with_dependent(|_, debugger| debugger.names_in_scope())
        });
        self.workspace.names().into_iter().chain(in_run).collect()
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

/// Shows what a run has sent out, as it went this way in `time`.
pub(super) fn show_output(
    console: &mut dyn Console,
    output: Output,
    time: Direction,
    meter: &Meter,
) {
    match output {
        Output::Probe(_) => console.print(&(output_text(output, time, meter) + "\n")),
        Output::Line(line) => console.print_line(line),
    }
}

/// The line that shows it. If writing out a message's digits is stopped, they are abbreviated.
pub(crate) fn output_text(output: Output, time: Direction, meter: &Meter) -> String {
    let message = match output {
        Output::Probe(message) => message,
        Output::Line(line) => return line.to_owned(),
    };
    let text = match digits_of(message, meter) {
        Ok(digits) => probe_text([digits]),
        Err(_) => probe_text(message.iter().map(Int::brief)),
    };
    if time == Direction::Forward { text } else { text + " taken back" }
}
