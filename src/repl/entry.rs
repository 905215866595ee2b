//! An entry: statements, settings, definitions or an expression, typed or loaded from a file.

use std::path::Path;
use std::sync::Arc;

use super::input::continuation;
use super::session::{LastEntry, Session, show_output};
use super::workspace::Backup;
use crate::base::{Direction, Error, Errors, Int, Result, Source, Span};
use crate::engine::runtime::{Meter, OnOutput};
use crate::frontend::Language;
use crate::syntax::parse::{Entry, parse_entry, parse_file};
use crate::syntax::{Import, Module};

impl Session {
    /// Runs `text`, and keeps it if a later line could add to it.
    pub(super) fn entry(&mut self, text: String) -> Result<()> {
        self.refuse_misplaced_words(text.trim())?;
        let backup = &mut self.workspace.begin();
        let continued = self.last_entry.take().filter(|last| continues(&last.text, &text));
        self.last_entry = if let Some(earlier) = continued {
            self.add_else(&earlier, &text, backup)
                .inspect_err(|_| self.last_entry = Some(earlier))?
        } else {
            self.run_entry(LastEntry { text, first_line: self.lines.start, outputs: 0 }, backup)?
        };
        self.show_changes(backup)
    }

    /// Enters what a file holds, as if it were typed.
    pub(super) fn load(&mut self, source: &Arc<Source>, path: &Path) -> Result<()> {
        self.loaded = Some(path.to_owned());
        let mut errors = Errors::default();
        let module = if Language::of(path) == Language::Rpp {
            parse_file(source, &mut errors)
        } else {
            // Its calls are resolved by the rules of its own language, so it is imported whole.
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let span = Span::new(source, 0..0);
            Module {
                imports: vec![Import { path: name, path_span: span.clone(), span }],
                ..Module::default()
            }
        };
        errors.finish()?;
        let backup = &mut self.workspace.begin();
        let record = self.workspace.enter(module, Vec::new(), path, backup, &mut |_: &[Int]| {})?;
        let names = record.describe_names(Direction::Forward);
        self.console.print(if names.is_empty() { "the file defines nothing\n" } else { &names });
        Ok(())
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
    fn add_else(
        &mut self,
        earlier: &LastEntry,
        text: &str,
        backup: &mut Backup,
    ) -> Result<Option<LastEntry>> {
        self.workspace.replay(Direction::Backward, backup, &mut |_: &[Int]| {})?;
        let gap = "\n"
            .repeat(self.lines.start + 1 - earlier.first_line - earlier.text.split('\n').count());
        let joined = LastEntry { text: format!("{}{gap}{text}", earlier.text), ..*earlier };
        self.run_entry(joined, backup).inspect_err(|_| {
            self.workspace.restore(backup);
            self.workspace.mark_redone();
        })
    }

    fn run_entry(&mut self, entry: LastEntry, backup: &mut Backup) -> Result<Option<LastEntry>> {
        let source = Source::starting_at("<repl>", &entry.text, entry.first_line);
        let (module, parts) = match parse_entry(&source)? {
            Entry::Parts(module, parts) => (module, parts),
            Entry::Expression(expr) => {
                self.console.print(&(self.workspace.show(expr)? + "\n"));
                return Ok(None);
            }
        };
        let mut outputs = 0;
        let meter = Meter::start(&self.workspace.settings);
        let sink = &mut OnOutput(|output| {
            outputs += 1;
            if outputs > entry.outputs {
                show_output(&mut *self.console, output, Direction::Forward, &meter);
            }
        });
        let record = self.workspace.enter(module, parts, Path::new(""), backup, sink)?;
        self.console.print(&record.describe_names(Direction::Forward));
        Ok(Some(LastEntry { outputs, ..entry }))
    }
}

/// Whether `text` starts with `else` or a `fi` and its condition, and `earlier` can take that.
fn continues(earlier: &str, text: &str) -> bool {
    let parses = |text: &str| parse_entry(&Source::new("", text)).is_ok();
    continuation(text).is_some_and(|word| {
        parses(&format!("{earlier}\n{}", if word == "else" { "else { }" } else { "fi x > 0" }))
    })
}
