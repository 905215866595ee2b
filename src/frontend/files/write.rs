//! Writes files so that a failure leaves an old file whole, and no part of a new one.

use std::fs::{self, File, Metadata};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

/// Writes a new file. Fails with `AlreadyExists` if there is one.
pub(crate) fn create_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    if let Some(target) = dangling_target(path) {
        let problem = format!("it is a link to `{}`, which does not exist", target.display());
        return Err(io::Error::other(problem));
    }
    let filled = fill(&mut File::create_new(path)?, contents);
    filled.inspect_err(|_| drop(fs::remove_file(path)))
}

/// Writes a file, over the old one if there is one. Its permissions, owner and links stay.
pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    let Ok(target) = path.canonicalize() else {
        return create_file(&dangling_target(path).unwrap_or(path.to_owned()), contents);
    };
    let old = target.metadata()?;
    if !old.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // A rename would not ask whether the file may be written.
    File::options().write(true).open(&target)?;
    let draft = target.with_file_name(format!(".rpp-{}.tmp", std::process::id()));
    let Ok(mut new) = File::create_new(&draft) else { return overwrite(&target, contents) };
    let is_ready =
        if can_replace(&new, &old) { fill(&mut new, contents).map(|()| true) } else { Ok(false) };
    // On Windows a rename can fail while either file is open, here or in another program.
    drop(new);
    if matches!(is_ready, Ok(true)) && fs::rename(&draft, &target).is_ok() {
        return Ok(());
    }
    let _ = fs::remove_file(&draft);
    is_ready.and_then(|_| overwrite(&target, contents))
}

/// Writes in place, and puts back what the file held if that fails.
fn overwrite(path: &Path, contents: &[u8]) -> io::Result<()> {
    let before = fs::read(path)?;
    let mut file = File::options().write(true).open(path)?;
    fill(&mut file, contents).inspect_err(|_| drop(fill(&mut file, &before)))
}

/// Makes `contents` all that the file holds, and waits until that is on the disk.
fn fill(file: &mut File, contents: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(contents)?;
    file.set_len(contents.len() as u64)?;
    file.sync_all()
}

/// Gives `new` the owner and the permissions of the old file, and returns whether it can then be
/// renamed over that file. It cannot if the old file has hard links, which would keep the old text.
fn can_replace(new: &File, old: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if old.nlink() > 1 || fchown(new, Some(old.uid()), Some(old.gid())).is_err() {
            return false;
        }
    }
    new.set_permissions(old.permissions()).is_ok()
}

/// What `path` is a link to, if that does not exist.
fn dangling_target(path: &Path) -> Option<PathBuf> {
    let target = path.read_link().ok()?;
    if path.exists() { None } else { Some(path.with_file_name("").join(target)) }
}
