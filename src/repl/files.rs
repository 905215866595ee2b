//! Loading a file into a session.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustyline::completion::unescape;

use super::Session;
use crate::base::{Direction, Errors, Int, Result, Source, Span};
use crate::frontend::files::{Disk, Files};
use crate::frontend::yarel::is_yarel;
use crate::syntax::parse::parse_file;
use crate::syntax::{Import, Module};

impl Session<'_> {
    pub(super) fn open(&mut self, path: &Path) -> Result<()> {
        self.load(&Disk.open(path)?, path)
    }

    /// Enters what a file holds, as if it were typed.
    pub(super) fn load(&mut self, source: &Arc<Source>, path: &Path) -> Result<()> {
        self.loaded = Some(path.to_owned());
        let mut errors = Errors::default();
        let module = if is_yarel(path) {
            // Its defs call one another as Yarel resolves them, so it is imported whole.
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let span = Span::new(source, 0..0);
            Module {
                imports: vec![Import { path: name, path_span: span.clone(), span }],
                ..Module::default()
            }
        } else {
            parse_file(source, &mut errors)
        };
        errors.finish()?;
        let backup = &mut self.workspace.begin();
        let record = self.workspace.enter(module, Vec::new(), path, backup, &mut |_: &[Int]| {})?;
        let names = record.describe_names(Direction::Forward);
        self.console.print(if names.is_empty() { "the file defines nothing\n" } else { &names });
        Ok(())
    }
}

/// A path as it is typed or completed: bare, or in quotes that completion may have left open.
pub(super) fn path_in(argument: &str) -> PathBuf {
    let quote = argument.chars().next().filter(|first| matches!(first, '"' | '\''));
    let inside =
        quote.map_or(argument, |quote| argument[1..].strip_suffix(quote).unwrap_or(&argument[1..]));
    // Completion escapes with a backslash, except in single quotes and on Windows.
    let is_literal = quote == Some('\'') || cfg!(windows) || Path::new(inside).exists();
    let path = unescape(inside, (!is_literal).then_some('\\'));
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => PathBuf::from(&*path),
    }
}
