//! The entries so far, and going back and forth through them.

use std::fmt::Write;
use std::sync::Arc;

use super::workspace::Workspace;
use crate::check::Code;
use crate::engine::{Engine, Meter, Sink};
use crate::error::{Error, Result};
use crate::load::{Binding, Scope};
use crate::store::Store;
use crate::syntax::tokens::RESERVED;
use crate::syntax::{Direction, ItemId, Name, Namespace, inverse, print_block};
use crate::value::Value;
use crate::wording::listed;

/// What one entry did.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub renamings: Vec<Renaming>,
    pub changes: Vec<Change>,
}

/// A name that was given a new meaning.
#[derive(Clone)]
pub(super) struct Renaming {
    pub namespace: Namespace,
    pub name: Arc<str>,
    pub old: Option<Binding>,
    pub new: Binding,
    /// Whether only its calls are new, because something that it calls was replaced.
    pub relinked: bool,
}

#[derive(Clone)]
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
    pub(super) fn restore_names(&self, scope: &mut Scope) {
        for renaming in self.renamings.iter().rev() {
            scope.set(renaming.namespace, renaming.name.clone(), renaming.old);
        }
    }

    /// What its definitions do, in `direction`: a line for each verb.
    pub(super) fn describe_names(&self, direction: Direction) -> String {
        let verbs = if direction == Direction::Forward {
            ["defined", "replaced"]
        } else {
            ["removed", "restored"]
        };
        let mut text = String::new();
        for (verb, had_meaning) in verbs.into_iter().zip([false, true]) {
            let concerned = self.renamings.iter().filter(|r| {
                !r.relinked && !RESERVED.contains(&&*r.name) && r.old.is_some() == had_meaning
            });
            let names = listed(
                concerned.map(|renaming| format!("{} {}", renaming.namespace, renaming.name)),
            );
            if !names.is_empty() {
                let _ = writeln!(text, "{verb} {names}");
            }
        }
        text
    }

    /// The statements that running it in `direction` executes.
    pub(super) fn describe_statements(&self, code: &Code, direction: Direction) -> String {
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
    pub(super) fn next_record(&self, direction: Direction) -> Result<&Record> {
        match direction {
            Direction::Forward => {
                self.undone.last().ok_or_else(|| Error::usage("there is nothing to redo"))
            }
            Direction::Backward => {
                self.done.last().ok_or_else(|| Error::usage("there is nothing to undo"))
            }
        }
    }

    /// Redoes or undoes one entry.
    pub(super) fn travel(&mut self, direction: Direction, sink: &mut dyn Sink) -> Result<()> {
        let (record, store) = (self.next_record(direction)?.clone(), self.store.clone());
        let meter = &mut Meter::start(&self.settings);
        let applied = direction
            .order(&record.changes)
            .try_for_each(|change| self.apply(change, direction, meter, sink));
        applied.inspect_err(|_| self.store = store)?;
        if direction == Direction::Forward {
            self.mark_redone();
        } else {
            record.restore_names(&mut self.scope);
            self.undone.extend(self.done.pop());
        }
        Ok(())
    }

    /// Takes back the last undo without running anything, given the store from before it.
    pub(super) fn reinstate(&mut self, store: &Store) {
        self.store = store.clone();
        self.mark_redone();
    }

    fn mark_redone(&mut self) {
        let Some(record) = self.undone.pop() else { return };
        for renaming in &record.renamings {
            self.scope.set(renaming.namespace, renaming.name.clone(), Some(renaming.new));
        }
        self.done.push(record);
    }

    pub(super) fn apply(
        &mut self,
        change: &Change,
        direction: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        match change {
            Change::Set { name, old, new } => {
                self.store.set(
                    &name.text,
                    if direction == Direction::Forward { new } else { old }.clone(),
                );
            }
            &Change::Run(proc) => {
                let code = Arc::clone(&self.code);
                let params = &code[proc].item.params;
                let values = Engine::new(&code, &self.settings).run(
                    proc,
                    direction,
                    self.values_for(params),
                    meter,
                    sink,
                )?;
                self.set_registers(params, values);
            }
        }
        Ok(())
    }
}
