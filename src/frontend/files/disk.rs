//! The files of the operating system.

use std::fs::{DirEntry, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{EntryKind, Files, no_such_file};
use crate::base::{Error, Result, Source, limits, read_text, unreadable};
use crate::syntax::parse::too_long;

pub(crate) struct Disk;

impl Files for Disk {
    fn open(&self, path: &Path) -> Result<Arc<Source>> {
        read_source(&path.display().to_string(), open_file(path)?)
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        let path = path.canonicalize().ok()?;
        Some(path.to_str().and_then(without_verbatim_prefix).map_or(path, PathBuf::from))
    }

    fn list(&self, folder: &Path) -> Vec<(PathBuf, EntryKind)> {
        let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
        let mut entries: Vec<_> = entries
            .filter_map(|entry| Some((folder.join(entry.file_name()), kind_of(&entry)?)))
            .collect();
        entries.sort();
        entries
    }
}

/// The usual form of a canonical Windows path, which starts with `\\?\`. No editor or user knows a
/// file by that name. `None` for any other path, and for a volume that has no usual name.
fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    match rest.strip_prefix(r"UNC\") {
        Some(share) => Some(format!(r"\\{share}")),
        None => (rest.get(1..3) == Some(r":\")).then(|| rest.to_owned()),
    }
}

/// `None` for a pipe or a device, which could block a search.
fn kind_of(entry: &DirEntry) -> Option<EntryKind> {
    let own_type = entry.file_type().ok()?;
    if own_type.is_dir() {
        return Some(EntryKind::Folder);
    }
    let target =
        if own_type.is_symlink() { entry.path().metadata().ok()?.file_type() } else { own_type };
    if target.is_dir() {
        Some(EntryKind::LinkToFolder)
    } else {
        target.is_file().then_some(EntryKind::File)
    }
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::usage(format!("`{}` is a folder, not a file", path.display())));
    }
    File::open(path).map_err(|cause| {
        if cause.kind() == io::ErrorKind::NotFound {
            no_such_file(path)
        } else {
            unreadable(path.display(), &cause)
        }
    })
}

/// Reads no more than the limit on a source, even from an endless stream.
pub(crate) fn read_source(name: &str, reader: impl Read) -> Result<Arc<Source>> {
    let mut reader = reader.take(limits::SOURCE_BYTES as u64 + 1);
    let text = read_text(name, &mut reader);
    if reader.limit() == 0 { Err(too_long(name)) } else { Ok(Source::new(name, &text?)) }
}

#[cfg(test)]
mod tests {
    use super::without_verbatim_prefix;

    #[test]
    fn a_windows_path_gets_its_usual_form() {
        for (path, usual) in [
            (r"\\?\C:\é\a.rpp", Some(r"C:\é\a.rpp")),
            (r"\\?\UNC\server\share\a.rpp", Some(r"\\server\share\a.rpp")),
            (r"\\?\Volume{0}\a.rpp", None),
            (r"C:\a.rpp", None),
            ("/a.rpp", None),
        ] {
            assert_eq!(without_verbatim_prefix(path).as_deref(), usual);
        }
    }
}
