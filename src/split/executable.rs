//! Checked code together with the splits of its linear fns: what the engines run.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use std::sync::Arc;

use super::merge::{Merged, merge};
use super::{Context, Generated, Split, split_linear, split_tree};
use crate::base::limits::with_stack;
use crate::base::{Error, Errors, Kind, Result};
use crate::check::{Checked, Definition};
use crate::syntax::{Item, ItemId, Namespace};

#[derive(Clone, Default)]
pub(crate) struct Executable {
    code: Checked,
    /// The fns that run as their splits, by id.
    splits: BTreeMap<ItemId, Split>,
    /// The items that the splits are made of.
    generated: BTreeSet<ItemId>,
}

impl Executable {
    /// Like [`Checked::add`], and splits the linear fns among the items. They run as their splits,
    /// which may need no memory, and whose loops may be skipped.
    pub(crate) fn add(&mut self, items: Vec<Item>, errors: Errors) -> Result<()> {
        let first = self.next_id();
        self.code.add(items, errors)?;
        for function in first..self.next_id() {
            if needs_no_merging(&self[function])
                && let Some(generated) =
                    split_linear(Context::new(&self.code, function, function, ""))
            {
                let split = self.add_split(generated).inspect_err(|_| self.truncate(first))?;
                self.splits.insert(function, split);
            }
        }
        Ok(())
    }

    fn add_split(&mut self, (split, items): Generated) -> Result<Split> {
        self.add_generated(items).map(|()| split)
    }

    fn add_generated(&mut self, items: Vec<Item>) -> Result<()> {
        let first = self.next_id();
        self.code.add(items, Errors::default())?;
        self.generated.extend(first..self.next_id());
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

    /// `None` unless `item` is a fn that runs as its split.
    pub(crate) fn split(&self, item: ItemId) -> Option<&Split> {
        self.splits.get(&item)
    }

    /// The split of any recursive fn, and code that has its items. That is a copy if they are new.
    pub(crate) fn require_split(
        self: &Arc<Self>,
        function: ItemId,
    ) -> Result<(Arc<Executable>, Split)> {
        if let Some(split) = self.split(function) {
            return Ok((Arc::clone(self), split.clone()));
        }
        let Definition { item: Item { name, .. }, circle, .. } = &self[function];
        let circle = circle.as_ref().ok_or_else(|| {
            Error::usage(format!("`{name}` does not call itself, so there is nothing to split"))
                .at(&name.span, "")
        })?;
        with_stack(|| {
            let mut code = Executable::clone(self);
            let Merged { items, legend } = merge(self, function, circle)?;
            code.add_generated(items)?;
            let context = || Context::new(&code, function, self.next_id(), &legend);
            let generated = split_linear(context()).unwrap_or_else(|| split_tree(context()));
            let split = code.add_split(generated)?;
            Ok((Arc::new(code), split))
        })
    }

    /// The same, in a copy where the split is no part of a fn, but a program like a printed one.
    pub(crate) fn split_as_program(
        self: &Arc<Self>,
        function: ItemId,
    ) -> Result<(Executable, Split)> {
        let (code, split) = self.require_split(function)?;
        let mut code = with_stack(|| Arc::unwrap_or_clone(code));
        code.splits.remove(&function);
        code.generated.retain(|item| !split.items.contains(item));
        Ok((code, split))
    }
}

/// Whether it is a fn that calls only itself, and passes its stacks on unchanged.
fn needs_no_merging(definition: &Definition) -> bool {
    let Definition { item, circle: Some(circle), .. } = definition else { return false };
    let mut params = item.params.iter().enumerate();
    item.namespace() == Namespace::Fn
        && circle.members.len() == 1
        && params.all(|(slot, param)| param.kind != Kind::Stack || circle.is_fixed(slot))
}

impl Deref for Executable {
    type Target = Checked;

    fn deref(&self) -> &Checked {
        &self.code
    }
}
