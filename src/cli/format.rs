//! `rpp fmt`.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::program::{is_standard_input, name_of, reader};
use super::{report, terminal};
use crate::base::wording::printable;
use crate::base::{Result, encode_like, unwritable};
use crate::frontend::Language;
use crate::frontend::files::{read_source, replace_file};

/// One file's error does not keep the others from being formatted.
pub(super) fn format_files(paths: &[PathBuf], check_only: bool) {
    for path in paths {
        if let Err(error) = format_file(path, check_only) {
            report(&error);
        }
    }
}

fn format_file(path: &Path, check_only: bool) -> Result<()> {
    let name = name_of(path);
    // The file is closed by the end of this, since Windows cannot replace one that is open.
    let mut old = Vec::new();
    let source = read_source(&name, RecordingReader { reader: reader(path)?, bytes: &mut old })?;
    let new = encode_like(&old, &Language::of(path).format(&source)?);
    if check_only {
        if new != old {
            terminal::fail_with(1);
            terminal::print(printable(&name) + "\n");
        }
    } else if is_standard_input(path) {
        terminal::print_bytes(&new);
    } else if new != old {
        replace_file(path, &new).map_err(|cause| unwritable(name, &cause))?;
    }
    Ok(())
}

/// A reader, and the bytes that it has given.
struct RecordingReader<'a, R> {
    reader: R,
    bytes: &'a mut Vec<u8>,
}

impl<R: Read> Read for RecordingReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.reader.read(buffer).inspect(|&length| self.bytes.extend(&buffer[..length]))
    }
}
