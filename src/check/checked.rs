//! Code in which the checker has found no error. Nothing else can be split or run.

use std::ops::Deref;

use super::Code;
use crate::base::{Errors, Result};
use crate::syntax::{Item, ItemId};

/// Every register in it has its slot, and every call its item.
#[derive(Clone, Default)]
pub(crate) struct Checked(Code);

impl Checked {
    /// Checks and adds `items`, in which the earlier stages have found `errors`. If there are any by
    /// the end, nothing is added.
    pub(crate) fn add(&mut self, items: Vec<Item>, mut errors: Errors) -> Result<()> {
        let first = self.next_id();
        self.0.check(items, &mut errors);
        errors.finish().inspect_err(|_| self.truncate(first))
    }

    /// Forgets the items from `first` on.
    pub(crate) fn truncate(&mut self, first: ItemId) {
        self.0.definitions.truncate(first);
    }
}

impl Deref for Checked {
    type Target = Code;

    fn deref(&self) -> &Code {
        &self.0
    }
}
