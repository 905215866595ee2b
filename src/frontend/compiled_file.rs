//! One file that has passed every check, with all that it imports.

use std::path::Path;
use std::sync::Arc;

use super::compile::{Exports, compile};
use super::listing;
use super::load::{Root, SearchPath};
use super::scope::{Binding, Scope};
use crate::base::limits::with_stack;
use crate::base::wording::did_you_mean;
use crate::base::{Direction, Error, Result, Source};
use crate::split::{Executable, Split};
use crate::syntax::{AstBuilder, Body, Item, ItemId, Namespace, invert_proc, print_items};

pub(crate) struct CompiledFile {
    pub code: Arc<Executable>,
    /// Every name that the file defines or imports.
    pub scope: Scope,
    /// The items that it defines itself.
    pub own: Vec<ItemId>,
    pub source: Arc<Source>,
}

impl CompiledFile {
    /// `path` gives the language and the folder of the imports. It may be empty.
    pub(crate) fn new(
        source: &Arc<Source>,
        path: &Path,
        search: SearchPath,
    ) -> Result<CompiledFile> {
        CompiledFile::of(Root::Source(source, path), source, search)
    }

    /// `source` is the text of `root`.
    pub(crate) fn of(root: Root, source: &Arc<Source>, search: SearchPath) -> Result<CompiledFile> {
        let mut code = Executable::default();
        let Exports { scope, own } = compile(root, search, &Scope::default(), &mut code)?;
        Ok(CompiledFile { code: Arc::new(code), scope, own, source: Arc::clone(source) })
    }

    pub(crate) fn find(&self, namespace: Namespace, name: &str) -> Result<ItemId> {
        let file = self.source.name();
        match self.scope.get(namespace, name) {
            Some(Binding::Item(id)) => Ok(id),
            Some(_) => {
                Err(Error::usage(format!("two imports of `{file}` define {namespace} `{name}`")))
            }
            None => Err(Error::usage(format!("`{file}` has no {namespace} `{name}`"))
                .maybe_help(did_you_mean(name, self.scope.names(namespace)))),
        }
    }

    pub(crate) fn own_procs(&self) -> Vec<ItemId> {
        let is_proc = |&id: &ItemId| self.code[id].item.namespace() == Namespace::Proc;
        self.own.iter().copied().filter(is_proc).collect()
    }

    /// The proc that the file stands for: its own `main`, or else the only one that it defines.
    pub(crate) fn entry_point(&self) -> Option<ItemId> {
        match self.own_procs()[..] {
            [only] => Some(only),
            _ => self.own_main(),
        }
    }

    /// A file of the items that the recursive fn `function` was split into.
    pub(crate) fn split(&self, function: ItemId) -> Result<CompiledFile> {
        let (code, Split { items: own, .. }) = self.code.require_split(function)?;
        let scope = Scope::of(&code, &own);
        Ok(CompiledFile { code, scope, own, source: Arc::clone(&self.source) })
    }

    /// The text of one file with no imports that means the same, except that `inverted` is
    /// inverted.
    ///
    /// `chosen` is the proc that the reader asked for by name, if any. Without one the entry point
    /// is kept, though inlining the imports adds procs: a `main` is generated if that is needed.
    pub(crate) fn print(&self, inverted: Option<ItemId>, chosen: Option<ItemId>) -> String {
        with_stack(|| {
            let main = self.own_main().or(chosen.filter(|&id| self.is_named_main(id)));
            let mut items = listing::standalone(&self.code, &self.listed_items(), main);
            if let Some(proc) = inverted {
                invert_proc(&mut items, proc);
            }
            let procs = items.values().filter(|item| item.namespace() == Namespace::Proc).count();
            let needs_main = main.is_none() && chosen.is_none() && procs > 1;
            let generated = self.entry_point().filter(|_| needs_main);
            let generated = generated.map(|id| main_calling(&items[&id], id));
            let leading = if self.is_split() { &self.own[..] } else { &[] };
            print_items(listing::in_order(&items, leading).chain(&generated))
        })
    }

    /// The items to print. If two have the same name, the earlier keeps it.
    fn listed_items(&self) -> Vec<ItemId> {
        if self.is_split() {
            return self.own.clone();
        }
        let written = (0..self.code.next_id()).filter(|&id| !self.code.is_generated(id));
        self.own.iter().copied().chain(self.scope.items()).chain(written).collect()
    }

    fn is_split(&self) -> bool {
        self.own.first().is_some_and(|&id| self.code.is_generated(id))
    }

    fn own_main(&self) -> Option<ItemId> {
        self.own_procs().into_iter().find(|&id| self.is_named_main(id))
    }

    fn is_named_main(&self, id: ItemId) -> bool {
        &*self.code[id].item.name.text == "main"
    }
}

fn main_calling(proc: &Item, id: ItemId) -> Item {
    let build = AstBuilder(&proc.name.span);
    let arguments = proc.params.iter().map(|param| &param.name);
    let call = build.call(Direction::Forward, &proc.name, id, arguments);
    Item::new(build.name("main"), proc.params.clone(), Body::Proc(vec![call]))
}
