//! Which item the name of a proc or a fn means. It is a folder apart, since `janus` and
//! `yarel` use it too, and may not use the folder that uses them.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::check::Code;
use crate::syntax::{ItemId, Namespace};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Binding {
    Item(ItemId),
    /// Two imports define the name, which is an error only where it is used.
    Ambiguous(ItemId, ItemId),
    /// Its definition has an error, which is already reported.
    Broken,
}

impl Binding {
    pub(crate) fn item(self) -> Option<ItemId> {
        if let Binding::Item(id) = self { Some(id) } else { None }
    }
}

/// Names of procs and fns.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// One map for each namespace.
    bindings: [BTreeMap<Arc<str>, Binding>; 2],
}

impl Scope {
    /// The scope in which these items have their own names.
    pub(crate) fn of(code: &Code, items: &[ItemId]) -> Scope {
        let mut scope = Scope::default();
        for &id in items {
            let item = &code[id].item;
            scope.set(item.namespace(), item.name.text.clone(), Some(Binding::Item(id)));
        }
        scope
    }

    pub(crate) fn get(&self, namespace: Namespace, name: &str) -> Option<Binding> {
        self.bindings[namespace as usize].get(name).copied()
    }

    /// The item that the name means, if it means exactly one.
    pub(crate) fn item(&self, namespace: Namespace, name: &str) -> Option<ItemId> {
        self.get(namespace, name)?.item()
    }

    /// Binds the name, or with `None` unbinds it. Returns what it meant before.
    pub(crate) fn set(
        &mut self,
        namespace: Namespace,
        name: Arc<str>,
        binding: Option<Binding>,
    ) -> Option<Binding> {
        let bindings = &mut self.bindings[namespace as usize];
        match binding {
            Some(binding) => bindings.insert(name, binding),
            None => bindings.remove(&name),
        }
    }

    pub(crate) fn bind_if_free(&mut self, namespace: Namespace, name: Arc<str>, binding: Binding) {
        self.bindings[namespace as usize].entry(name).or_insert(binding);
    }

    pub(crate) fn names(&self, namespace: Namespace) -> impl Iterator<Item = &str> {
        self.bindings[namespace as usize].keys().map(|name| &**name)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Namespace, &Arc<str>, Binding)> {
        [Namespace::Proc, Namespace::Fn].into_iter().flat_map(|namespace| {
            let bindings = self.bindings[namespace as usize].iter();
            bindings.map(move |(name, binding)| (namespace, name, *binding))
        })
    }

    /// The items that have a name here, in the order of their definition.
    pub(crate) fn items(&self) -> Vec<ItemId> {
        let mut items: Vec<_> = self.iter().filter_map(|(_, _, binding)| binding.item()).collect();
        items.sort_unstable();
        items.dedup();
        items
    }
}
