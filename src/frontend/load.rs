//! Parses a file and all that it imports.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::Files;
use super::imports::FileId;
use super::scope::Scope;
use super::yarel::Yarel;
use super::{Language, janus};
use crate::base::limits::with_stack;
use crate::base::{Error, ErrorKind, Errors, Source};
use crate::syntax::parse::parse_file;
use crate::syntax::{Import, Item, ItemId, Module, Namespace};

/// Where a compilation starts. The path gives the folder of its imports, and may be empty.
pub(crate) enum Root<'a> {
    /// A text, whose language the path tells.
    Source(&'a Arc<Source>, &'a Path),
    /// What is already parsed, or was never text.
    Module(Module, &'a Path),
}

/// Where imports are found.
#[derive(Clone, Copy)]
pub(crate) struct SearchPath<'a> {
    pub files: &'a dyn Files,
    /// More folders in and below which Yarel modules are looked for.
    pub includes: &'a [PathBuf],
}

#[derive(Default)]
pub(super) struct Loaded {
    pub items: Vec<Item>,
    /// Each file comes after those that it imports, so the root is last.
    pub files: Vec<LoadedFile>,
}

pub(super) struct LoadedFile {
    pub contents: Contents,
    pub imports: Vec<FileId>,
}

pub(super) enum Contents {
    /// Where its items are in [`Loaded::items`], and the names of those that did not parse.
    Items {
        positions: Range<usize>,
        broken: Vec<(Namespace, Arc<str>)>,
    },
    /// The names of what Yarel or Janus defines, whose calls are resolved by their own rules.
    Resolved(Scope),
    Unreadable,
}

/// The items will get the ids from `first` on.
pub(super) fn load(root: Root, search: SearchPath, first: ItemId, errors: &mut Errors) -> Loaded {
    let mut loader = Loader {
        files: search.files,
        first,
        errors,
        loaded: Loaded::default(),
        yarel: Yarel::new(search.files, search.includes),
        opened: HashMap::new(),
    };
    match root {
        Root::Source(source, path) => loader.file(source, path),
        Root::Module(module, path) => loader.module(module, path),
    };
    loader.loaded
}

struct Loader<'a> {
    files: &'a dyn Files,
    first: ItemId,
    errors: &'a mut Errors,
    loaded: Loaded,
    yarel: Yarel<'a>,
    /// By canonical path. `None` while the file's own imports are still being read.
    opened: HashMap<PathBuf, Option<FileId>>,
}

impl Loader<'_> {
    fn file(&mut self, source: &Arc<Source>, path: &Path) -> FileId {
        let identity = self.files.canonical(path).unwrap_or_default();
        self.opened.insert(identity.clone(), None);
        let file = match Language::of(path) {
            Language::Yarel => self.yarel_module(source, path),
            Language::Janus => self.janus_program(source),
            Language::Rpp => {
                let module = parse_file(source, self.errors);
                self.module(module, path)
            }
        };
        self.opened.insert(identity, Some(file));
        file
    }

    fn yarel_module(&mut self, source: &Arc<Source>, path: &Path) -> FileId {
        let next_id = self.first + self.loaded.items.len();
        let (items, scopes) = self.yarel.load(source, path, next_id, self.errors);
        self.loaded.items.extend(items);
        let Some((own, imported)) = scopes else { return self.add(Contents::Unreadable, vec![]) };
        let imported = self.add(Contents::Resolved(imported), vec![]);
        self.add(Contents::Resolved(own), vec![imported])
    }

    fn janus_program(&mut self, source: &Arc<Source>) -> FileId {
        let next_id = self.first + self.loaded.items.len();
        let Some((items, scope)) = janus::load(source, next_id, self.errors) else {
            return self.add(Contents::Unreadable, vec![]);
        };
        self.loaded.items.extend(items);
        self.add(Contents::Resolved(scope), vec![])
    }

    fn module(&mut self, module: Module, path: &Path) -> FileId {
        let Module { imports, items, broken } = module;
        let folder = path.parent().unwrap_or(path);
        let imports = imports.iter().map(|import| self.import(import, folder)).collect();
        let start = self.loaded.items.len();
        self.loaded.items.extend(items);
        self.add(Contents::Items { positions: start..self.loaded.items.len(), broken }, imports)
    }

    fn import(&mut self, import: &Import, folder: &Path) -> FileId {
        let path = folder.join(&import.path);
        let span = &import.path_span;
        let identity = self.files.canonical(&path);
        let error = match identity.and_then(|identity| self.opened.get(&identity)) {
            Some(Some(file)) => return *file,
            Some(None) => Error::new(ErrorKind::Import, "these imports form a cycle")
                .at(span, "this file is already being imported")
                .help("move what the files share into one that imports neither"),
            None => match self.files.open(&path) {
                Ok(source) => return with_stack(|| self.file(&source, &path)),
                Err(error) if error.kind() != ErrorKind::Usage => error.at(span, ""),
                Err(error) => error
                    .with_kind(ErrorKind::Import)
                    .at(span, "")
                    .help("the path names a text file, relative to the folder of this one"),
            },
        };
        self.errors.push(error);
        self.add(Contents::Unreadable, vec![])
    }

    fn add(&mut self, contents: Contents, imports: Vec<FileId>) -> FileId {
        self.loaded.files.push(LoadedFile { contents, imports });
        self.loaded.files.len() - 1
    }
}
