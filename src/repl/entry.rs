//! An entry that is not a command: statements, settings, definitions or an expression.

use std::path::Path;

use super::input::continuation;
use super::session::{Session, probe_line};
use super::workspace::Backup;
use crate::base::{Direction, Error, Int, Result, Source};
use crate::engine::runtime::Meter;
use crate::syntax::parse::{Entry, parse_entry};

/// An entry that has run. An `else` or a `fi` on the next line can still add to it.
pub(super) struct PreviousEntry {
    text: String,
    first_line: usize,
    /// How many of its probes have been shown.
    probes: usize,
}

impl Session<'_> {
    pub(super) fn entry(&mut self, text: String) -> Result<()> {
        self.refuse_misplaced_words(text.trim())?;
        let backup = &mut self.workspace.begin();
        match self.previous.take().filter(|earlier| continues(&earlier.text, &text)) {
            Some(earlier) => self.add_else(earlier, &text, backup)?,
            None => {
                self.run_entry(
                    PreviousEntry { text, first_line: self.lines.start, probes: 0 },
                    backup,
                )?;
            }
        }
        self.show_changes(backup)
    }

    /// Refuses a command without its colon, or a flag, which would be read as a register that is 0.
    fn refuse_misplaced_words(&self, text: &str) -> Result<()> {
        let is_new = |name| self.workspace.store.get(name).is_none();
        if matches!(text, "help" | "quit" | "exit") && is_new(text) {
            return Err(Error::usage("commands start with a colon")
                .help("`:help` lists them, and `:quit` leaves"));
        }
        if let Some((_, flag @ ("trace" | "backward" | "lockstep" | "stats" | "json"))) =
            text.rsplit_once(") --")
            && is_new(flag)
            && !text.contains("//")
        {
            return Err(Error::usage(format!("an entry takes no flag such as `--{flag}`")).help(
                "`:bridge f(3) --trace` traces a recursive fn, and `uncall` runs a proc backward",
            ));
        }
        Ok(())
    }

    /// The `if` has run already, so it is undone and runs again with its `else`.
    fn add_else(&mut self, earlier: PreviousEntry, text: &str, backup: &mut Backup) -> Result<()> {
        self.workspace.replay(Direction::Backward, backup, &mut |_: &[Int]| {})?;
        let gap = "\n"
            .repeat(self.lines.start + 1 - earlier.first_line - earlier.text.split('\n').count());
        let joined = PreviousEntry { text: format!("{}{gap}{text}", earlier.text), ..earlier };
        self.run_entry(joined, backup).inspect_err(|_| {
            self.workspace.restore(backup);
            self.workspace.mark_redone();
            self.previous = Some(earlier);
        })
    }

    fn run_entry(&mut self, entry: PreviousEntry, backup: &mut Backup) -> Result<()> {
        let source = Source::starting_at("<repl>", &entry.text, entry.first_line);
        let (module, parts) = match parse_entry(&source)? {
            Entry::Parts(module, parts) => (module, parts),
            Entry::Expression(expr) => {
                self.console.print(&(self.workspace.show(expr)? + "\n"));
                return Ok(());
            }
        };
        let mut probes = 0;
        let meter = Meter::start(&self.workspace.settings);
        let sink = &mut |message: &[Int]| {
            probes += 1;
            if probes > entry.probes {
                self.console.print(&probe_line(message, "", &meter));
            }
        };
        let record = self.workspace.enter(module, parts, Path::new(""), backup, sink)?;
        self.console.print(&record.describe_names(Direction::Forward));
        self.previous = Some(PreviousEntry { probes, ..entry });
        Ok(())
    }
}

/// Whether `text` starts with `else` or a `fi` and its condition, and `earlier` can take that.
fn continues(earlier: &str, text: &str) -> bool {
    let parses = |text: &str| parse_entry(&Source::new("", text)).is_ok();
    continuation(text).is_some_and(|word| {
        parses(&format!("{earlier}\n{}", if word == "else" { "else { }" } else { "fi x > 0" }))
    })
}
