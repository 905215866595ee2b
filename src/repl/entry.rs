//! An entry that is not a command: statements, settings, definitions or an expression.

use std::path::Path;

use super::gather::first_token;
use super::session::{Session, probe_line};
use crate::error::{Error, Result};
use crate::int::Int;
use crate::source::Source;
use crate::store::Store;
use crate::syntax::{Direction, Entry, parse_entry};

/// The entry before this one, which an `else` on its own line can still add to.
pub(super) struct Latest {
    text: String,
    first_line: usize,
    /// How many of its probes have been shown.
    probes: usize,
}

impl Session<'_> {
    pub(super) fn entry(&mut self, text: String) -> Result<()> {
        if matches!(text.trim(), "help" | "quit" | "exit")
            && self.workspace.store.get(text.trim()).is_none()
        {
            return Err(Error::usage("commands start with a colon")
                .help("`:help` lists them, and `:quit` leaves"));
        }
        let before = self.workspace.store.clone();
        match self.latest.take().filter(|earlier| continues(&earlier.text, &text)) {
            Some(earlier) => self.add_else(earlier, &text, &before),
            None => self.run_entry(Latest { text, first_line: self.lines.0, probes: 0 }, &before),
        }
    }

    /// The `if` has run already, so it is undone and runs again with its `else`.
    fn add_else(&mut self, earlier: Latest, text: &str, before: &Store) -> Result<()> {
        self.workspace.travel(Direction::Backward, &mut |_: &[Int]| {})?;
        let gap =
            "\n".repeat(self.lines.0 + 1 - earlier.first_line - earlier.text.split('\n').count());
        let joined = Latest { text: format!("{}{gap}{text}", earlier.text), ..earlier };
        self.run_entry(joined, before).inspect_err(|_| {
            self.workspace.reinstate(before);
            self.latest = Some(earlier);
        })
    }

    fn run_entry(&mut self, entry: Latest, before: &Store) -> Result<()> {
        let parts =
            match parse_entry(&Source::starting_at("<repl>", &entry.text, entry.first_line)?)? {
                Entry::Parts(parts) => parts,
                Entry::Expression(expr) => {
                    self.console.print(&(self.workspace.show(expr)? + "\n"));
                    return Ok(());
                }
            };
        let mut probes = 0;
        let record = self.workspace.enter(parts, Path::new(""), &mut |message: &[Int]| {
            probes += 1;
            if probes > entry.probes {
                self.console.print(&probe_line(message));
            }
        })?;
        self.console.print(&record.describe_names(Direction::Forward));
        self.show_changes(before);
        self.latest = Some(Latest { probes, ..entry });
        Ok(())
    }
}

/// Whether `text` starts with `else`, and `earlier` can take one.
fn continues(earlier: &str, text: &str) -> bool {
    let takes_else = || {
        Source::new("", &format!("{earlier}\nelse {{ }}"))
            .and_then(|source| parse_entry(&source))
            .is_ok()
    };
    first_token(text) == Some("else") && takes_else()
}
