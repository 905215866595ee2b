//! Where the lines of `print` go: to a host's callback, or else to standard error.

use std::io::{self, Write};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::base::wording::printable_lines;

const BUFFER_BYTES: usize = 1 << 16;

pub(crate) type OnPrint = Arc<dyn Fn(&str) + Send + Sync + RefUnwindSafe>;

/// Dropping it writes what is waiting, so a run that fails loses nothing.
pub(crate) struct Printer {
    on_print: Option<OnPrint>,
    waiting: String,
}

impl Printer {
    pub(crate) fn new(on_print: Option<OnPrint>) -> Printer {
        Printer { on_print, waiting: String::new() }
    }

    pub(crate) fn print(&mut self, line: &str) {
        if let Some(on_print) = &self.on_print {
            return on_print(line);
        }
        self.waiting += &printable_lines(line);
        self.waiting.push('\n');
        if self.waiting.len() >= BUFFER_BYTES {
            self.flush();
        }
    }

    /// If no one reads the text the run goes on, since its result may still be wanted.
    #[inline]
    pub(crate) fn flush(&mut self) {
        if !self.waiting.is_empty() {
            let _ = io::stderr().write_all(self.waiting.as_bytes());
            self.waiting.clear();
        }
    }
}

impl Drop for Printer {
    fn drop(&mut self) {
        self.flush();
    }
}
