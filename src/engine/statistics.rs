//! What `--stats` tells of a run.

use std::fmt;

use super::Engine;
use super::runtime::{Meter, Origin, Space, is_external};
use super::vm::Skipped;
use crate::base::wording::counted;
use crate::base::{ErrorKind, Result};

#[derive(Default)]
pub(crate) struct Statistics {
    pub steps: u64,
    has_skipped: bool,
    /// The lines between the steps and the space.
    pub lines: Vec<String>,
    pub space: Space,
}

impl Statistics {
    /// For a run on `engine` that has ended with `outcome`.
    pub(crate) fn of_run(engine: &Engine, meter: &Meter, outcome: &Result<()>) -> Statistics {
        let mut statistics = Statistics::default();
        statistics.add_run(meter, outcome);
        statistics.add_engine(engine);
        statistics
    }

    pub(crate) fn add_run(&mut self, meter: &Meter, outcome: &Result<()>) {
        self.steps += meter.steps;
        if let Some(space) = &meter.space {
            self.space.include(space);
        }
        // Any other fault is the program's own end, and the same in every engine.
        self.space.is_lower_bound |= outcome
            .as_ref()
            .is_err_and(|error| is_external(error.kind()) || error.kind() == ErrorKind::Limit);
    }

    /// Tells what `engine` has handed over, skipped and compiled.
    pub(crate) fn add_engine(&mut self, engine: &Engine) {
        self.add_handovers(engine);
        for Skipped { origin, shortcut, jumps, rounds } in engine.vm.skipped() {
            self.has_skipped = true;
            let rounds = counted(rounds.brief(), "round");
            let jumps = counted(jumps, "jump");
            self.lines.push(format!(
                "skipped {rounds} of `{}` at {} in {jumps}, as {shortcut}",
                name_of(origin),
                origin.span()
            ));
        }
        for (origin, entries) in engine.native_entries() {
            let place = origin.span();
            let entries = counted(entries, "time");
            let what = name_of(origin);
            self.lines.push(format!("ran `{what}` at {place} as native code, entered {entries}"));
        }
    }

    pub(crate) fn add_handovers(&mut self, engine: &Engine) {
        for (&function, &calls) in &engine.handed_over {
            let name = &engine.code[function].item.name;
            self.lines.push(format!(
                "handed {} of `{name}` at {} to the fast engine, as too deep for plain recursion",
                counted(calls, "call"),
                name.span
            ));
        }
    }
}

/// The heading of a statement, or the name of an item.
fn name_of(origin: Origin) -> String {
    match origin {
        Origin::Stmt(stmt) => stmt.heading.as_written(stmt),
        Origin::Item(_) | Origin::Expr(_) | Origin::Ancilla(_) => origin.span().text().to_owned(),
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let none = if self.has_skipped { "" } else { ", and skipped no loop" };
        writeln!(f, "executed {}{none}", counted(self.steps, "step"))?;
        self.lines.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        write!(f, "{}", self.space)
    }
}
