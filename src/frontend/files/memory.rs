//! Files that exist only in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::{EntryKind, Files, no_such_file};
use crate::base::{Error, ErrorKind, Result, Source};

/// Texts by their normalised paths.
#[derive(Default)]
pub(crate) struct MemoryFiles(BTreeMap<PathBuf, String>);

impl<P: AsRef<Path>, T: Into<String>> FromIterator<(P, T)> for MemoryFiles {
    fn from_iter<I: IntoIterator<Item = (P, T)>>(files: I) -> MemoryFiles {
        let files = files.into_iter().map(|(path, text)| (normalised(path.as_ref()), text.into()));
        MemoryFiles(files.collect())
    }
}

impl MemoryFiles {
    pub(crate) fn insert(&mut self, path: &Path, text: &str) {
        self.0.insert(normalised(path), text.into());
    }
}

impl Files for MemoryFiles {
    fn open(&self, path: &Path) -> Result<Arc<Source>> {
        let path = normalised(path);
        let text = self.0.get(&path).ok_or_else(|| no_such_file(&path))?;
        Ok(Source::new(&path.display().to_string(), text))
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        Some(normalised(path))
    }

    fn list(&self, folder: &Path) -> Vec<(PathBuf, EntryKind)> {
        let folder = normalised(folder);
        let inside = self.0.keys().filter_map(|path| path.strip_prefix(&folder).ok());
        let entries = inside.filter_map(|rest| {
            let mut parts = rest.components();
            let path = folder.join(parts.next()?);
            Some((path, if parts.next().is_some() { EntryKind::Folder } else { EntryKind::File }))
        });
        entries.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

/// `path` without `.`, and without each folder that a `..` leaves again.
fn normalised(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir && result.file_name().is_some() {
            result.pop();
        } else if part != Component::CurDir {
            result.push(part);
        }
    }
    result
}

/// Refuses every import.
pub(crate) struct NoFiles;

impl Files for NoFiles {
    fn open(&self, _: &Path) -> Result<Arc<Source>> {
        Err(Error::new(ErrorKind::Import, "imports are turned off")
            .help("put the definitions in this text"))
    }

    fn canonical(&self, _: &Path) -> Option<PathBuf> {
        None
    }

    fn list(&self, _: &Path) -> Vec<(PathBuf, EntryKind)> {
        Vec::new()
    }
}
