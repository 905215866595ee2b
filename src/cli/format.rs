//! `rpp fmt`.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::program::is_standard_input;
use super::{report, terminal};
use crate::base::wording::printable;
use crate::base::{Error, Result, encode_like, unwritable};
use crate::frontend::files::{open_file, read_source, replace_file};
use crate::frontend::yarel::is_yarel;
use crate::syntax::format::format;

/// One file's error does not keep the others from being formatted.
pub(super) fn format_files(paths: &[PathBuf], only_checks: bool) {
    for path in paths {
        if let Err(error) = format_file(path, only_checks) {
            report(&error);
        }
    }
}

fn format_file(path: &Path, only_checks: bool) -> Result<()> {
    let is_piped = is_standard_input(path);
    let name = if is_piped { "<stdin>".into() } else { path.display().to_string() };
    if is_yarel(path) {
        return Err(Error::usage(format!("`{name}` is a Yarel module"))
            .help("`rpp fmt` formats only `.rpp` programs"));
    }
    let reader: Box<dyn Read> =
        if is_piped { Box::new(std::io::stdin().lock()) } else { Box::new(open_file(path)?) };
    let mut old = Recording(reader, Vec::new());
    let text = format(&read_source(&name, &mut old)?)?;
    let new = encode_like(&old.1, &text);
    if only_checks {
        if new != old.1 {
            terminal::fail_with(1);
            terminal::print(printable(&name) + "\n");
        }
    } else if is_piped {
        terminal::print_bytes(&new);
    } else if new != old.1 {
        replace_file(path, &new).map_err(|cause| unwritable(name, &cause))?;
    }
    Ok(())
}

/// A reader, and the bytes that it has given.
struct Recording<R>(R, Vec<u8>);

impl<R: Read> Read for Recording<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&length| self.1.extend(&buffer[..length]))
    }
}
