//! The graph of imports, and what a name means through it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::scope::{Binding, Scope};
use crate::syntax::Namespace;

pub(super) type FileId = usize;

/// The files of a program. A name is searched for when it is used, since copying each file's names
/// into its importers would take quadratic time on a long chain.
#[derive(Default)]
pub(super) struct ImportGraph {
    files: Vec<FileNode>,
    /// What searches have found, so that an importer's search can stop there.
    found: HashMap<(FileId, Namespace, Arc<str>), Option<Binding>>,
}

struct FileNode {
    /// `None` for a file that could not be read, and so might define anything.
    own: Option<Scope>,
    imports: Vec<FileId>,
}

impl ImportGraph {
    pub(super) fn add(&mut self, own: Option<Scope>, imports: Vec<FileId>) -> FileId {
        self.files.push(FileNode { own, imports });
        self.files.len() - 1
    }

    /// The names that the file itself defines.
    pub(super) fn own(&self, file: FileId) -> Option<&Scope> {
        self.files[file].own.as_ref()
    }

    /// The names of a file and of its direct imports, as candidates for a misspelt one.
    pub(super) fn nearby(&self, file: FileId) -> Vec<&Scope> {
        let files = std::iter::once(&file).chain(self.files[file].imports.iter().take(100));
        files.filter_map(|&file| self.own(file)).collect()
    }

    pub(super) fn look_up(
        &mut self,
        file: FileId,
        namespace: Namespace,
        name: &Arc<str>,
    ) -> Option<Binding> {
        self.defined_in(file, namespace, name).or_else(|| {
            let binding = self.search(file, namespace, name);
            self.found.insert((file, namespace, name.clone()), binding);
            binding
        })
    }

    /// Every name that `root` can call. It imports all the other files, directly or not.
    pub(super) fn visible_from(&self, root: FileId) -> Scope {
        let mut visible = Scope::default();
        let mut repeated = HashSet::new();
        for (namespace, name, binding) in
            self.files.iter().flat_map(|file| &file.own).flat_map(Scope::iter)
        {
            if visible.set(namespace, name.clone(), Some(binding)).is_some() {
                repeated.insert((namespace, name));
            }
        }
        for (namespace, name) in repeated {
            visible.set(namespace, name.clone(), self.search(root, namespace, name));
        }
        visible
    }

    fn defined_in(&self, file: FileId, namespace: Namespace, name: &str) -> Option<Binding> {
        self.own(file).map_or(Some(Binding::Broken), |own| own.get(namespace, name))
    }

    /// Goes down the imports, but not past a file that defines the name, which hides the rest.
    fn search(&self, root: FileId, namespace: Namespace, name: &Arc<str>) -> Option<Binding> {
        let mut pending = vec![root];
        let mut seen = HashSet::new();
        let mut result = None;
        while let Some(file) = pending.pop() {
            if !seen.insert(file) {
                continue;
            }
            let binding = if let Some(own) = self.defined_in(file, namespace, name) {
                Some(own)
            } else if let Some(&earlier) = self.found.get(&(file, namespace, name.clone())) {
                earlier
            } else {
                pending.extend(&self.files[file].imports);
                continue;
            };
            match (binding, result) {
                (Some(Binding::Item(a)), Some(Binding::Item(b))) if a != b => {
                    return Some(Binding::Ambiguous(a.min(b), a.max(b)));
                }
                (Some(Binding::Ambiguous(..) | Binding::Broken), _) => return binding,
                _ => result = result.or(binding),
            }
        }
        result
    }
}
