//! Checked code together with the splits of its recursive fns: what the engines run.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use super::{Split, split};
use crate::base::{Error, Errors, Result};
use crate::check::Checked;
use crate::syntax::{Item, ItemId};

#[derive(Clone, Default)]
pub(crate) struct Executable {
    code: Checked,
    /// By the id of the recursive fn.
    splits: BTreeMap<ItemId, Split>,
    /// The items that the splits are made of.
    generated: BTreeSet<ItemId>,
}

impl Executable {
    /// Like [`Checked::add`], and splits the recursive fns among the items.
    pub(crate) fn add(&mut self, items: Vec<Item>, errors: Errors) -> Result<()> {
        let first = self.next_id();
        self.code.add(items, errors)?;
        for function in first..self.next_id() {
            if self[function].is_recursive {
                let (split, items) = split(&self.code, function);
                self.code.add(items, Errors::default()).inspect_err(|_| self.truncate(first))?;
                self.generated.extend(&split.items);
                self.splits.insert(function, split);
            }
        }
        Ok(())
    }

    /// Forgets the items from `first` on.
    pub(crate) fn truncate(&mut self, first: ItemId) {
        self.code.truncate(first);
        self.generated.split_off(&first);
        self.splits.split_off(&first);
    }

    /// Whether the item is part of a split, and not one that the user wrote.
    pub(crate) fn is_generated(&self, item: ItemId) -> bool {
        self.generated.contains(&item)
    }

    /// `None` unless `item` is a recursive fn.
    pub(crate) fn split(&self, item: ItemId) -> Option<&Split> {
        self.splits.get(&item)
    }

    pub(crate) fn require_split(&self, function: ItemId) -> Result<&Split> {
        let name = &self[function].item.name;
        self.split(function).ok_or_else(|| {
            Error::usage(format!("`{name}` does not call itself, so there is nothing to split"))
                .at(&name.span, "")
        })
    }
}

impl Deref for Executable {
    type Target = Checked;

    fn deref(&self) -> &Checked {
        &self.code
    }
}
