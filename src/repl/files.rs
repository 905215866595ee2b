//! Loading a file into a session.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Session;
use crate::error::{Errors, Result};
use crate::int::Int;
use crate::source::{Source, Span};
use crate::syntax::{Direction, Import, Module, Part, parse_file};
use crate::yarel::is_yarel;

impl Session<'_> {
    pub(super) fn open(&mut self, path: &Path) -> Result<()> {
        self.load(&Source::open(path)?, path)
    }

    /// Enters what a file holds, as if it were typed.
    pub(super) fn load(&mut self, source: &Arc<Source>, path: &Path) -> Result<()> {
        self.loaded = Some(path.to_owned());
        let (mut errors, mut module) = (Errors::default(), Module::default());
        if is_yarel(path) {
            // Its defs call one another as Yarel resolves them, so it is imported whole.
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            module.imports.push(Import { path: name, span: Span::new(source, 0..0) });
        } else {
            module = parse_file(source, &mut errors);
        }
        errors.finish()?;
        let parts = module
            .imports
            .into_iter()
            .map(Part::Import)
            .chain(module.items.into_iter().map(Part::Item));
        let record = self.workspace.enter(
            parts.collect(),
            path.parent().unwrap_or(path),
            &mut |_: &[Int]| {},
        )?;
        let names = record.describe_names(Direction::Forward);
        self.console.print(if names.is_empty() { "the file defines nothing\n" } else { &names });
        Ok(())
    }
}

/// A path as it is typed: bare, in quotes, or with its spaces escaped by completion.
pub(super) fn path_in(argument: &str) -> PathBuf {
    let unquoted =
        ['"', '\''].iter().find_map(|&quote| argument.strip_prefix(quote)?.strip_suffix(quote));
    let path = unquoted.map_or_else(|| argument.replace("\\ ", " "), str::to_owned);
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}
