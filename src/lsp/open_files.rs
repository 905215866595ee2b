//! The open files, which hide those on the disk.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::document::{Dependency, Document, FileStamp, identity};
use super::uri::{path_of, uri_of};
use crate::base::{Error, Errors, Result, Source};
use crate::frontend::files::{Disk, EntryKind, Files};
use crate::frontend::{Root, SearchPath, examine};

pub(super) struct OpenFiles {
    includes: Vec<PathBuf>,
    /// By URI. Two links to one file are two buffers, each with its own text.
    documents: BTreeMap<String, Document>,
    /// The URIs of the buffers and files that have changed since the last check.
    changed: BTreeSet<String>,
}

/// The files as the compilation of `root` sees them. It notes which of them are asked for.
struct Buffers<'a> {
    root: &'a Document,
    documents: &'a BTreeMap<String, Document>,
    used: RefCell<Vec<Dependency>>,
}

impl OpenFiles {
    pub(super) fn new(includes: Vec<PathBuf>) -> OpenFiles {
        OpenFiles { includes, documents: BTreeMap::new(), changed: BTreeSet::new() }
    }

    pub(super) fn uris(&self) -> impl Iterator<Item = String> {
        self.documents.keys().cloned()
    }

    /// The buffer with this URI, or else with another spelling of it.
    pub(super) fn document(&self, uri: &str) -> Option<&Document> {
        self.documents.get(uri).or_else(|| {
            let path = path_of(uri)?;
            self.documents.values().find(|document| document.path == path)
        })
    }

    /// Sets a buffer's text, but does not compile it.
    pub(super) fn open(&mut self, uri: &str, version: Option<i64>, text: &str) {
        self.documents.insert(uri.to_owned(), Document::new(uri, version, text));
        self.note_change(uri);
    }

    pub(super) fn close(&mut self, uri: &str) {
        if let Some(key) = self.document(uri).map(|document| document.uri.clone()) {
            self.documents.remove(&key);
        }
        self.note_change(uri);
    }

    pub(super) fn note_change(&mut self, uri: &str) {
        self.changed.insert(uri.to_owned());
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    /// The URIs of the buffers that must be compiled again: those that have changed, or that import
    /// a buffer or a file that has.
    pub(super) fn take_outdated(&mut self) -> Vec<String> {
        let changed = std::mem::take(&mut self.changed);
        let files: BTreeSet<_> =
            changed.iter().filter_map(|uri| Some(identity(&path_of(uri)?))).collect();
        let has_changed = |used: &Dependency| {
            files.contains(&used.identity) || FileStamp::of(&used.path) != used.stamp
        };
        let outdated = self.documents.values().filter(|document| {
            // Any new file may be the Yarel module that it lacks.
            let may_be_mended = !files.is_empty() && document.lacks_an_import();
            changed.contains(&document.uri)
                || may_be_mended
                || document.dependencies.iter().any(has_changed)
        });
        outdated.map(|document| document.uri.clone()).collect()
    }

    pub(super) fn compile(&mut self, uri: &str) -> Option<&Document> {
        let root = self.documents.get(uri)?;
        let files = Buffers { root, documents: &self.documents, used: RefCell::default() };
        let search = SearchPath { files: &files, includes: &self.includes };
        let root = Root::Source(&root.source, &root.path);
        let mut errors = Errors::default();
        let (code, exports) = examine(root, search, &mut errors);
        let dependencies = files.used.into_inner();

        let document = self.documents.get_mut(uri)?;
        document.code = code;
        document.scope = exports.scope;
        document.own = exports.own;
        document.errors = errors.finish().err();
        document.dependencies = dependencies;
        Some(document)
    }
}

impl Buffers<'_> {
    /// The buffer that was opened by this path, or else by another path to the same file.
    fn buffer(&self, path: &Path, identity: &Path) -> Option<&Document> {
        let buffers = self.documents.values();
        let of_file = buffers.filter(|buffer| buffer.identity.as_deref() == Some(identity));
        of_file.min_by_key(|buffer| buffer.path != path)
    }

    /// A new buffer imports from the working folder. Any other text that is not a file, such as an
    /// old version from git, belongs elsewhere, and would find the wrong files there.
    fn can_import(&self) -> bool {
        self.root.identity.is_some() || self.root.uri.starts_with("untitled:")
    }
}

impl Files for Buffers<'_> {
    fn open(&self, path: &Path) -> Result<Arc<Source>> {
        if !self.can_import() {
            return Err(Error::usage("this text is not a local file, so it cannot import one"));
        }
        let identity = identity(path);
        let stamp = FileStamp::of(path);
        let (source, uri) = match self.buffer(path, &identity) {
            Some(buffer) => (Ok(Arc::clone(&buffer.source)), buffer.uri.clone()),
            None => (Disk.open(path), uri_of(&identity)),
        };
        let (path, text) = (path.to_owned(), source.as_ref().ok().cloned());
        self.used.borrow_mut().push(Dependency { path, identity, uri, stamp, source: text });
        source
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        let identity = identity(path);
        if self.buffer(path, &identity).is_some() { Some(identity) } else { Disk.canonical(path) }
    }

    fn list(&self, folder: &Path) -> Vec<(PathBuf, EntryKind)> {
        if self.can_import() { Disk.list(folder) } else { Vec::new() }
    }
}
