//! Which registers a piece of code mentions, writes and changes.

use std::collections::{BTreeMap, BTreeSet};

use crate::source::Span;

/// Sets of slots. Merging moves the smaller set into the larger, so that deep nesting costs no more
/// than flat code.
#[derive(Default)]
pub(super) struct Effects {
    mentioned: BTreeSet<usize>,
    written: BTreeSet<usize>,
    /// With the statements that make the change, less those that an error has already blamed.
    changed: BTreeMap<usize, Vec<Span>>,
}

impl Effects {
    pub(super) fn mention(&mut self, slot: usize) {
        self.mentioned.insert(slot);
    }

    pub(super) fn write(&mut self, slot: usize) {
        self.written.insert(slot);
    }

    pub(super) fn change(&mut self, slot: usize, statement: &Span) {
        self.write(slot);
        self.changed.entry(slot).or_default().push(statement.clone());
    }

    pub(super) fn writes(&self, slot: usize) -> bool {
        self.written.contains(&slot)
    }

    pub(super) fn changes(&self, slot: usize) -> bool {
        self.changed.contains_key(&slot)
    }

    /// The statements that change `slot`, each given out once.
    pub(super) fn blame(&mut self, slot: usize) -> Vec<Span> {
        self.changed.get_mut(&slot).map(std::mem::take).unwrap_or_default()
    }

    /// The effects of `within { compute } apply { apply }`.
    pub(super) fn of_within(mut compute: Effects, apply: Effects) -> Effects {
        let disturbed = if apply.changed.len() < compute.mentioned.len() {
            apply.changed.keys().any(|slot| compute.mentioned.contains(slot))
        } else {
            compute.mentioned.iter().any(|&slot| apply.changes(slot))
        };
        if !disturbed {
            compute.changed.clear();
        }
        compute.merge(apply);
        compute
    }

    /// Drops the ancillas from `first` on, whose scope has ended.
    pub(super) fn forget_from(&mut self, first: usize) {
        self.mentioned.split_off(&first);
        self.written.split_off(&first);
        self.changed.split_off(&first);
    }

    pub(super) fn merge(&mut self, mut other: Effects) {
        // What is written is also mentioned, so this one comparison serves all three sets.
        if self.mentioned.len() < other.mentioned.len() {
            std::mem::swap(self, &mut other);
        }
        self.mentioned.extend(other.mentioned);
        self.written.extend(other.written);
        for (slot, mut statements) in other.changed {
            let known = self.changed.entry(slot).or_default();
            if known.len() < statements.len() {
                std::mem::swap(known, &mut statements);
            }
            known.append(&mut statements);
        }
    }
}
