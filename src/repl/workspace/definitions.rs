//! Defining names, and defining them again.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::Workspace;
use super::history::Rebinding;
use crate::base::wording::{did_you_mean, listed};
use crate::base::{Error, ErrorKind, Result, Span};
use crate::check::Code;
use crate::frontend::scope::{Binding, Scope};
use crate::frontend::{Root, SearchPath, compile};
use crate::syntax::walk::Node;
use crate::syntax::{Item, ItemId, Module, Namespace, Stmt, StmtKind};

impl Workspace {
    /// Adds what `module` imports and defines. Items are never changed, so a caller of a replaced
    /// name is copied, and the copy is checked against the new meaning.
    pub(super) fn define(&mut self, module: Module, path: &Path) -> Result<Vec<Rebinding>> {
        let Module { imports, mut items, .. } = module;
        if imports.is_empty() && items.is_empty() {
            return Ok(Vec::new());
        }
        let imported =
            self.compile(Module { imports, ..Module::default() }, path, &Scope::default())?;
        let mut scope = self.scope.clone();
        for (namespace, name, binding) in imported.iter() {
            scope.set(namespace, name.clone(), Some(binding));
        }

        let written = items.iter().map(|item| (item.namespace(), &item.name.text));
        let defined = written.chain(imported.iter().map(|(namespace, name, _)| (namespace, name)));
        let replaced =
            defined.filter_map(|(namespace, name)| self.scope.item(namespace, name)).collect();
        let callers = callers_of(&replaced, &self.code, &self.scope, &self.own);
        let is_typed = path.as_os_str().is_empty();
        let typed_calls: Vec<_> =
            items.iter().filter(|_| is_typed).flat_map(calls_of_peers).collect();
        let first_copy = self.code.next_id() + items.len();
        let copies = first_copy..first_copy + callers.len();
        items.extend(callers.iter().map(|&id| self.code[id].item.clone()));

        let own = self.compile(Module { items, ..Module::default() }, path, &scope);
        let own = own.map_err(|error| {
            explain_circles(self.name_broken_callers(error, &callers), &typed_calls)
        })?;
        self.own.extend(own.items());
        let unhidden =
            imported.iter().filter(|(namespace, name, _)| own.get(*namespace, name).is_none());
        let rebindings = unhidden.chain(own.iter()).map(|(namespace, name, new)| Rebinding {
            namespace,
            name: name.clone(),
            old: self.scope.set(namespace, name.clone(), Some(new)),
            new,
            relinked: matches!(new, Binding::Item(id) if copies.contains(&id)),
        });
        Ok(rebindings.collect())
    }

    /// Returns the names that `module` defines or imports.
    fn compile(&mut self, module: Module, path: &Path, outer: &Scope) -> Result<Scope> {
        let search = SearchPath { files: &*self.files, includes: &self.includes };
        Ok(compile(Root::Module(module, path), search, outer, Arc::make_mut(&mut self.code))?.scope)
    }

    /// Names the callers in which the errors lie, if any do.
    fn name_broken_callers(&self, error: Error, callers: &[ItemId]) -> Error {
        let spans = || std::iter::once(&error).chain(error.others()).filter_map(Error::span);
        let is_broken = |item: &&Item| spans().any(|span| item.span.contains(span));
        let broken = callers.iter().map(|&id| &self.code[id].item).filter(is_broken);
        let names = listed(broken.map(|item| format!("`{}`", item.name)));
        if names.is_empty() {
            return error;
        }
        error.note(format!("the new definition would break {names}, so the old one stays"))
    }

    pub(crate) fn find(&self, namespace: Namespace, name: &str) -> Result<ItemId> {
        if let Some(binding) = self.scope.get(namespace, name) {
            let ambiguous = || Error::usage(format!("two imports define {namespace} `{name}`"));
            return binding.item().ok_or_else(ambiguous);
        }
        if namespace == Namespace::Proc && self.scope.get(Namespace::Fn, name).is_some() {
            let help = format!(
                "`{name}(...)` computes it, and `:split {name}` shows its producer if it is recursive"
            );
            return Err(Error::usage(format!("`{name}` is a fn, not a proc")).help(help));
        }
        Err(Error::usage(format!("there is no {namespace} `{name}`"))
            .maybe_help(did_you_mean(name, self.scope.names(namespace))))
    }
}

/// The names in the calls that could lead back to `item`: a proc's of procs, or a fn's of fns.
fn calls_of_peers(item: &Item) -> Vec<Span> {
    if item.namespace() == Namespace::Fn {
        return item.callees().into_iter().map(|callee| callee.name.span.clone()).collect();
    }
    let mut names = Vec::new();
    item.walk(&mut |node| {
        if let Node::Stmt(Stmt { kind: StmtKind::Call(_, callee, _), .. }) = node {
            names.push(callee.name.span.clone());
        }
    });
    names
}

/// A callee that is unknown at one of `calls` may be what the next entry was to define.
fn explain_circles(error: Error, calls: &[Span]) -> Error {
    let is_at_a_call =
        error.span().is_some_and(|span| calls.iter().any(|call| call.contains(span)));
    if error.kind() != ErrorKind::UnknownName || !is_at_a_call {
        return error;
    }
    error.note("definitions that call one another go in one entry: put `;` between them")
}

/// The session's own items that call one of `replaced`, directly or not, and are not themselves
/// replaced.
fn callers_of(
    replaced: &HashSet<ItemId>,
    code: &Code,
    scope: &Scope,
    own: &HashSet<ItemId>,
) -> Vec<ItemId> {
    if replaced.is_empty() {
        return Vec::new();
    }
    let mut direct_callers: HashMap<ItemId, Vec<ItemId>> = HashMap::new();
    for id in scope.items().into_iter().filter(|id| own.contains(id) && !replaced.contains(id)) {
        for callee in code[id].item.callees() {
            direct_callers.entry(callee.id()).or_default().push(id);
        }
    }
    let (mut pending, mut callers): (Vec<_>, _) = (replaced.iter().copied().collect(), Vec::new());
    while let Some(id) = pending.pop() {
        let found = direct_callers.remove(&id).unwrap_or_default();
        pending.extend(&found);
        callers.extend(found);
    }
    callers.sort_unstable();
    callers.dedup();
    callers
}
