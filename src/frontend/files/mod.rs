//! The one interface through which programs are read, from disk or from memory.

mod disk;
mod memory;
mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use self::disk::{Disk, open_file, read_source};
pub(crate) use self::memory::{MemoryFiles, NoFiles};
pub(crate) use self::write::{create_file, replace_file};
use crate::base::{Error, Result, Source};

pub(crate) trait Files {
    fn open(&self, path: &Path) -> Result<Arc<Source>>;

    /// A path that is the same for all the paths to one file or folder, if it exists.
    fn canonical(&self, path: &Path) -> Option<PathBuf>;

    /// What is directly inside `folder`, sorted. What cannot be read is left out.
    fn list(&self, folder: &Path) -> Vec<(PathBuf, EntryKind)>;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EntryKind {
    File,
    Folder,
    LinkToFolder,
}

fn no_such_file(path: &Path) -> Error {
    Error::usage(format!("there is no file `{}`", path.display()))
}
