//! An entry that is not a command: statements, settings, definitions or an expression.

use std::path::Path;

use super::gather::first_token;
use super::session::{Session, probe_line};
use crate::error::Result;
use crate::int::Int;
use crate::source::Source;
use crate::syntax::{Direction, Entry, parse_entry};

/// The entry before this one, which an `else` on its own line can still add to.
pub(super) struct Latest {
    text: String,
    first_line: usize,
    succeeded: bool,
    probes: usize,
}

impl Session<'_> {
    pub(super) fn entry(&mut self, text: String) -> Result<()> {
        let before = self.workspace.store.clone();
        let mut latest = Latest { text, first_line: self.lines.0, succeeded: false, probes: 0 };
        let mut probes_shown = 0;
        // The `if` has run already, so it is undone and runs again with its `else`.
        if let Some(earlier) =
            self.latest.take().filter(|earlier| continues(&earlier.text, &latest.text))
        {
            if earlier.succeeded {
                self.workspace.travel(Direction::Backward, &mut |_: &[Int]| {})?;
                self.workspace.undone.pop();
            }
            let gap = "\n"
                .repeat(self.lines.0 + 1 - earlier.first_line - earlier.text.split('\n').count());
            latest.text = format!("{}{gap}{}", earlier.text, latest.text);
            (latest.first_line, probes_shown) = (earlier.first_line, earlier.probes);
        }
        let parts =
            match parse_entry(&Source::starting_at("<repl>", &latest.text, latest.first_line)?)? {
                Entry::Parts(parts) => parts,
                Entry::Expression(expr) => {
                    self.console.print(&(self.workspace.show(expr)? + "\n"));
                    return Ok(());
                }
            };
        let latest = self.latest.insert(latest);
        let record = self.workspace.enter(parts, Path::new(""), &mut |message: &[Int]| {
            latest.probes += 1;
            if latest.probes > probes_shown {
                self.console.print(&probe_line(message));
            }
        })?;
        latest.succeeded = true;
        self.console.print(&record.describe_names(Direction::Forward));
        self.show_changes(&before);
        Ok(())
    }
}

/// Whether `text` is an `else` that makes a whole entry with `earlier`, or at least belongs to it.
fn continues(earlier: &str, text: &str) -> bool {
    let takes_else = || {
        Source::new("", &format!("{earlier}\nelse {{ }}"))
            .and_then(|source| parse_entry(&source))
            .is_ok()
    };
    first_token(text) == Some("else") && takes_else()
}
