//! The open files, which hide those on the disk.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::Uri;

use super::document::{Document, path_of};
use crate::base::{Errors, Result, Source};
use crate::check::Scope;
use crate::frontend::files::{Disk, EntryKind, Files};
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
    used: RefCell<BTreeSet<PathBuf>>,
}

impl OpenFiles {
    pub(super) fn new(includes: Vec<PathBuf>) -> OpenFiles {
        OpenFiles { includes, documents: BTreeMap::new() }
    }

    pub(super) fn document(&self, uri: &Uri) -> Option<&Document> {
        self.documents.get(&key_of(uri))
    }

    /// Gives the URI back, to be [recompiled](OpenFiles::recompile).
    pub(super) fn edit(&mut self, uri: Uri, text: &str) -> Uri {
        self.documents.insert(key_of(&uri), Document::new(uri.clone(), text));
        uri
    }

    pub(super) fn close(&mut self, uri: Uri) -> Uri {
        self.documents.remove(&key_of(&uri));
        uri
    }

    /// Compiles the open files that are among the `changed` or import one of them, and says which those are.
    pub(super) fn recompile(&mut self, changed: &[Uri]) -> Vec<Uri> {
        let changed: BTreeSet<_> = changed.iter().map(key_of).collect();
        let is_stale = |key: &PathBuf, document: &Document| {
            changed.contains(key)
                || !changed.is_disjoint(&document.imports)
                || document.lacks_an_import()
        };
        let stale: Vec<_> = self
            .documents
            .iter()
            .filter(|(key, document)| is_stale(key, document))
            .map(|(key, _)| key.clone())
            .collect();
        stale.iter().filter_map(|key| self.compile(key)).collect()
    }

    fn compile(&mut self, key: &Path) -> Option<Uri> {
        let files = Buffers { documents: &self.documents, used: RefCell::default() };
        let document = self.documents.get(key)?;
        let mut code = Executable::default();
        let mut errors = Errors::default();
        let search = SearchPath { files: &files, includes: &self.includes };
        let exports = compile(
            Root::Source(&document.source, &document.path),
            search,
            &Scope::default(),
            &mut code,
            &mut errors,
        );
        let imports = files.used.into_inner();
        let document = self.documents.get_mut(key)?;
        (document.code, document.scope, document.own) =
            (Arc::new(code), exports.scope, exports.own);
        (document.errors, document.imports) = (errors.finish().err(), imports);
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
        self.used.borrow_mut().insert(key.clone());
        self.documents
            .get(&key)
            .map_or_else(|| Disk.open(path), |document| Ok(Arc::clone(&document.source)))
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        Some(identity(path))
            .filter(|key| self.documents.contains_key(key))
            .or_else(|| Disk.canonical(path))
    }

    fn list(&self, folder: &Path) -> Vec<(PathBuf, EntryKind)> {
        Disk.list(folder)
    }
}
