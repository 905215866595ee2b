//! The entries so far, and going back and forth through them.

use std::fmt::Write;
use std::sync::Arc;

use super::{Backup, Workspace};
use crate::base::wording::listed;
use crate::base::{Direction, Error, Result, Value};
use crate::check::Code;
use crate::engine::runtime::{Meter, Sink};
use crate::frontend::scope::Binding;
use crate::syntax::parse::is_name;
use crate::syntax::{ItemId, Name, Namespace, inverse, print_block};

/// What one entry did.
#[derive(Default)]
pub(crate) struct Record {
    pub(super) rebindings: Vec<Rebinding>,
    pub(super) changes: Vec<Change>,
}

/// A name that was given a new meaning.
pub(super) struct Rebinding {
    pub namespace: Namespace,
    pub name: Arc<str>,
    pub old: Option<Binding>,
    pub new: Binding,
    /// Whether only its calls are new, because something that it calls was replaced.
    pub relinked: bool,
}

pub(super) enum Change {
    /// Statements, as a nameless proc. No values are kept: it is undone by running its inverse.
    Run(ItemId),
    Set {
        name: Name,
        old: Value,
        new: Value,
    },
}

impl Record {
    /// What its definitions do, in `direction`: a line for each verb.
    pub(crate) fn describe_names(&self, direction: Direction) -> String {
        let verbs = if direction == Direction::Forward {
            ["defined", "replaced"]
        } else {
            ["removed", "restored"]
        };
        let mut text = String::new();
        for (verb, had_meaning) in verbs.into_iter().zip([false, true]) {
            let concerned = self
                .rebindings
                .iter()
                .filter(|r| !r.relinked && is_name(&r.name) && r.old.is_some() == had_meaning);
            let names = listed(
                concerned.map(|rebinding| format!("{} {}", rebinding.namespace, rebinding.name)),
            );
            if !names.is_empty() {
                let _ = writeln!(text, "{verb} {names}");
            }
        }
        text
    }

    /// The statements that running it in `direction` executes.
    pub(crate) fn describe_statements(&self, code: &Code, direction: Direction) -> String {
        let blocks = self.changes.iter().filter_map(|change| match change {
            Change::Run(proc) => Some(code[*proc].item.statements()),
            Change::Set { .. } => None,
        });
        match direction {
            Direction::Forward => blocks.map(print_block).collect(),
            Direction::Backward => blocks.rev().map(|block| print_block(&inverse(block))).collect(),
        }
    }
}

impl Workspace {
    /// The entry that `:redo` (forward) or `:undo` (backward) would take.
    pub(crate) fn next_record(&self, direction: Direction) -> Result<&Record> {
        match direction {
            Direction::Forward => {
                self.undone.last().ok_or_else(|| Error::usage("there is nothing to redo"))
            }
            Direction::Backward => {
                self.done.last().ok_or_else(|| Error::usage("there is nothing to undo"))
            }
        }
    }

    /// Redoes or undoes one entry. If that fails, the store goes back to `backup`.
    pub(crate) fn replay(
        &mut self,
        direction: Direction,
        backup: &mut Backup,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let Some(record) = self.records_for(direction).pop() else { return Ok(()) };
        let meter = &mut Meter::start(&self.settings);
        let outcome = direction
            .order(&record.changes)
            .try_for_each(|change| self.apply(change, direction, backup, meter, sink));
        if outcome.is_err() {
            self.restore(backup);
            self.records_for(direction).push(record);
        } else if direction == Direction::Forward {
            self.undone.push(record);
            self.mark_redone();
        } else {
            self.retract(&record);
            self.undone.push(record);
        }
        outcome
    }

    /// The entries that can be redone (forward) or undone (backward).
    fn records_for(&mut self, direction: Direction) -> &mut Vec<Record> {
        if direction == Direction::Forward { &mut self.undone } else { &mut self.done }
    }

    /// Moves the last entry that was undone back among those in effect. The store is not touched.
    pub(crate) fn mark_redone(&mut self) {
        let Some(record) = self.undone.pop() else { return };
        for rebinding in &record.rebindings {
            self.scope.set(rebinding.namespace, rebinding.name.clone(), Some(rebinding.new));
        }
        record.changes.iter().for_each(|change| self.count_uses(change, 1));
        self.done.push(record);
    }

    /// Undoes an entry's definitions, and stops counting its uses of registers.
    pub(super) fn retract(&mut self, record: &Record) {
        for rebinding in record.rebindings.iter().rev() {
            self.scope.set(rebinding.namespace, rebinding.name.clone(), rebinding.old);
        }
        record.changes.iter().for_each(|change| self.count_uses(change, -1));
    }

    pub(super) fn count_uses(&mut self, change: &Change, amount: isize) {
        let names = match change {
            Change::Set { name, .. } => vec![name],
            Change::Run(proc) => self.code[*proc].item.params.iter().map(|x| &x.name).collect(),
        };
        for name in names {
            let uses = self.uses.entry(name.text.clone()).or_default();
            *uses = uses.saturating_add_signed(amount);
        }
    }

    pub(super) fn apply(
        &mut self,
        change: &Change,
        direction: Direction,
        backup: &mut Backup,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        match change {
            Change::Set { name, old, new } => {
                let value = if direction == Direction::Forward { new } else { old };
                self.set(&name.text, value.clone(), false, backup);
                Ok(())
            }
            Change::Run(proc) => self.run(*proc, direction, backup, meter, sink),
        }
    }
}
