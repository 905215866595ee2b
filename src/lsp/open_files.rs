//! The open files, which hide those on the disk.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::Uri;

use super::document::{Document, FileStamp, path_of};
use crate::base::{Errors, Result, Source};
use crate::frontend::files::{Disk, EntryKind, Files};
use crate::frontend::scope::Scope;
use crate::frontend::{Root, SearchPath, compile};
use crate::split::Executable;

pub(super) struct OpenFiles {
    includes: Vec<PathBuf>,
    /// By [`key_of`] their URI.
    documents: BTreeMap<PathBuf, Document>,
}

/// The files as one compilation sees them. It notes which of them are asked for.
struct Buffers<'a> {
    documents: &'a BTreeMap<PathBuf, Document>,
    used: RefCell<BTreeMap<PathBuf, FileStamp>>,
}

impl OpenFiles {
    pub(super) fn new(includes: Vec<PathBuf>) -> OpenFiles {
        OpenFiles { includes, documents: BTreeMap::new() }
    }

    pub(super) fn document(&self, uri: &Uri) -> Option<&Document> {
        self.documents.get(&key_of(uri))
    }

    /// The new text is not compiled until [`recompile`](OpenFiles::recompile) is told of it.
    pub(super) fn edit(&mut self, uri: &Uri, text: &str) {
        self.documents.insert(key_of(uri), Document::new(uri.clone(), text));
    }

    pub(super) fn close(&mut self, uri: &Uri) {
        self.documents.remove(&key_of(uri));
    }

    /// Compiles the open files that are among the `changed`, or that import one of those or a file
    /// that has changed on the disk. Returns which it has compiled.
    pub(super) fn recompile(&mut self, changed: &[Uri]) -> Vec<Uri> {
        let changed: BTreeSet<_> = changed.iter().map(key_of).collect();
        let mut stale = Vec::new();
        for (key, document) in &self.documents {
            let is_outdated = |(path, stamp): (&PathBuf, &FileStamp)| {
                changed.contains(path) || FileStamp::of(path) != *stamp
            };
            // Any new file may be the Yarel module that it lacks.
            let may_be_mended = !changed.is_empty() && document.lacks_an_import();
            if changed.contains(key) || may_be_mended || document.imports.iter().any(is_outdated) {
                stale.push(key.clone());
            }
        }
        stale.iter().filter_map(|key| self.compile(key)).collect()
    }

    fn compile(&mut self, key: &Path) -> Option<Uri> {
        let files = Buffers { documents: &self.documents, used: RefCell::default() };
        let document = self.documents.get(key)?;
        let root = Root::Source(&document.source, &document.path);
        let search = SearchPath { files: &files, includes: &self.includes };
        let mut code = Executable::default();
        let mut errors = Errors::default();
        let exports = compile(root, search, &Scope::default(), &mut code, &mut errors);
        let imports = files.used.into_inner();

        let document = self.documents.get_mut(key)?;
        document.code = Arc::new(code);
        document.scope = exports.scope;
        document.own = exports.own;
        document.errors = errors.finish().err();
        document.imports = imports;
        Some(document.uri.clone())
    }
}

/// The same for all the ways to name a file, even one that has not been saved yet.
fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.components().collect())
}

fn key_of(uri: &Uri) -> PathBuf {
    identity(&path_of(uri))
}

impl Files for Buffers<'_> {
    fn open(&self, path: &Path) -> Result<Arc<Source>> {
        let key = identity(path);
        self.used.borrow_mut().insert(key.clone(), FileStamp::of(&key));
        match self.documents.get(&key) {
            Some(document) => Ok(Arc::clone(&document.source)),
            None => Disk.open(path),
        }
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        let key = identity(path);
        if self.documents.contains_key(&key) { Some(key) } else { Disk.canonical(path) }
    }

    fn list(&self, folder: &Path) -> Vec<(PathBuf, EntryKind)> {
        Disk.list(folder)
    }
}
