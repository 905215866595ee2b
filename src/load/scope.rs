//! Which item a name means, in a file and through its imports.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use crate::check::Code;
use crate::error::{Error, ErrorKind, Errors};
use crate::syntax::{Builtin, Callee, ItemId, Name, Namespace};
use crate::wording::did_you_mean;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Binding {
    Item(ItemId),
    /// Two imports define the name, which is an error only where it is used.
    Ambiguous(ItemId, ItemId),
    /// An error that is already reported hides what the name means.
    Broken,
}

impl Binding {
    fn item(self) -> Option<ItemId> {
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
    pub(crate) fn get(&self, namespace: Namespace, name: &str) -> Option<Binding> {
        self.bindings[namespace as usize].get(name).copied()
    }

    /// The item that the name means, if it means exactly one.
    pub(crate) fn item(&self, namespace: Namespace, name: &str) -> Option<ItemId> {
        self.get(namespace, name)?.item()
    }

    /// Gives back what the name meant before.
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

pub(super) type FileId = usize;

/// The graph of imports. A name is searched for when it is used: copying each file's names into
/// its importers would take quadratic time on a long chain.
#[derive(Default)]
pub(super) struct Files {
    files: Vec<File>,
    /// What searches have found, so that an importer's search can stop there.
    found: HashMap<(FileId, Namespace, Arc<str>), Option<Binding>>,
}

struct File {
    /// `None` for a file that could not be read, and so might define anything.
    own: Option<Scope>,
    imports: Vec<FileId>,
}

impl Files {
    pub(super) fn add(&mut self, own: Scope, imports: Vec<FileId>) -> FileId {
        self.files.push(File { own: Some(own), imports });
        self.files.len() - 1
    }

    pub(super) fn add_unreadable(&mut self) -> FileId {
        self.files.push(File { own: None, imports: Vec::new() });
        self.files.len() - 1
    }

    pub(super) fn own_items(&self, file: FileId) -> Vec<ItemId> {
        self.files[file].own.as_ref().map(Scope::items).unwrap_or_default()
    }

    /// The names of a file and of its direct imports, as candidates for a misspelt one.
    pub(super) fn nearby(&self, file: FileId) -> Vec<&Scope> {
        let files = std::iter::once(&file).chain(self.files[file].imports.iter().take(100));
        files.filter_map(|&file| self.files[file].own.as_ref()).collect()
    }

    pub(super) fn look_up(
        &mut self,
        file: FileId,
        namespace: Namespace,
        name: &Arc<str>,
    ) -> Option<Binding> {
        self.defined_in(file, namespace, name).or_else(|| {
            let binding = self.search(&[file], namespace, name);
            self.found.insert((file, namespace, name.clone()), binding);
            binding
        })
    }

    /// Every name that importing `roots` brings in. No other files have been loaded.
    pub(super) fn visible_from(&self, roots: &[FileId]) -> Scope {
        let (mut visible, mut contested) = (Scope::default(), HashSet::new());
        for (namespace, name, binding) in
            self.files.iter().flat_map(|file| &file.own).flat_map(Scope::iter)
        {
            if visible.set(namespace, name.clone(), Some(binding)).is_some() {
                contested.insert((namespace, name));
            }
        }
        for (namespace, name) in contested {
            visible.set(namespace, name.clone(), self.search(roots, namespace, name));
        }
        visible
    }

    fn defined_in(&self, file: FileId, namespace: Namespace, name: &str) -> Option<Binding> {
        self.files[file].own.as_ref().map_or(Some(Binding::Broken), |own| own.get(namespace, name))
    }

    /// Goes down the imports, but not past a file that defines the name, which hides the rest.
    fn search(&self, roots: &[FileId], namespace: Namespace, name: &Arc<str>) -> Option<Binding> {
        let (mut pending, mut seen) = (roots.to_vec(), HashSet::new());
        let mut result = None;
        while let Some(file) = pending.pop() {
            if !seen.insert(file) {
                continue;
            }
            let known = self.defined_in(file, namespace, name).map(Some);
            match (
                known.or_else(|| self.found.get(&(file, namespace, name.clone())).copied()),
                result,
            ) {
                (None, _) => pending.extend(&self.files[file].imports),
                (Some(Some(Binding::Item(a))), Some(Binding::Item(b))) if a != b => {
                    return Some(Binding::Ambiguous(a.min(b), a.max(b)));
                }
                (Some(Some(binding @ (Binding::Ambiguous(..) | Binding::Broken))), _) => {
                    return Some(binding);
                }
                (Some(binding), _) => result = result.or(binding),
            }
        }
        result
    }
}

/// Ties `callee` to what its name is bound to, or reports why it cannot be.
pub(super) fn resolve(
    callee: &mut Callee,
    namespace: Namespace,
    binding: Option<Binding>,
    known: &[&Scope],
    code: &Code,
    errors: &mut Errors,
) {
    let name = &callee.name;
    callee.item = Callee::UNRESOLVED;
    match binding {
        Some(Binding::Item(id)) => callee.item = id,
        Some(Binding::Broken) => {}
        Some(Binding::Ambiguous(first, second)) => errors.push(
            Error::new(
                ErrorKind::DuplicateName,
                format!("two imports define {namespace} `{name}`"),
            )
            .at(&name.span, "this could be either")
            .at(&code[first].item.name.span, "one is here")
            .at(&code[second].item.name.span, "the other is here")
            .help("rename one of them, or define the name in this file"),
        ),
        None => errors.push_with(|| unknown(name, namespace, known)),
    }
}

fn unknown(name: &Name, namespace: Namespace, known: &[&Scope]) -> Error {
    let exists_as =
        |namespace| known.iter().any(|scope| scope.get(namespace, &name.text).is_some());
    let builtins = Builtin::ALL.iter().filter(|_| namespace == Namespace::Fn).map(|b| b.name());
    let candidates = known.iter().flat_map(|scope| scope.names(namespace));
    let help = match namespace {
        Namespace::Proc if exists_as(Namespace::Fn) => {
            format!("`{name}` is a fn: use it in an expression, as in `x += {name}(...)`")
        }
        Namespace::Fn if exists_as(Namespace::Proc) => {
            format!(
                "`{name}` is a proc, which has no value: run it with `call {name}(...)` or `rpp run`"
            )
        }
        _ => did_you_mean(&name.text, candidates.chain(builtins))
            .unwrap_or_else(|| "define it, or import the file that does".into()),
    };
    Error::new(ErrorKind::UnknownName, format!("there is no {namespace} `{name}`"))
        .at(&name.span, "")
        .help(help)
}
