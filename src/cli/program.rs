//! Loads the program that a command names, and chooses the proc or fn that it is about.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::arguments::{Includes, ProgramFile};
use crate::base::wording::listed;
use crate::base::{Error, Result, Source};
use crate::frontend::files::{Disk, open_file, read_source};
use crate::frontend::{CompiledFile, Language, SearchPath};
use crate::syntax::{ItemId, Namespace};

pub(super) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// What messages call the file.
pub(super) fn name_of(path: &Path) -> String {
    if is_standard_input(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub(super) fn reader(path: &Path) -> Result<Box<dyn Read>> {
    Ok(if is_standard_input(path) {
        Box::new(std::io::stdin().lock())
    } else {
        Box::new(open_file(path)?)
    })
}

pub(super) fn open(path: &Path) -> Result<Arc<Source>> {
    read_source(&name_of(path), reader(path)?)
}

impl Includes {
    /// Compiles `source` as the file at `path`.
    pub(super) fn compile(&self, source: &Arc<Source>, path: &Path) -> Result<CompiledFile> {
        CompiledFile::new(source, path, SearchPath { files: &Disk, includes: &self.folders })
    }
}

impl ProgramFile {
    pub(super) fn load(&self) -> Result<CompiledFile> {
        self.includes.compile(&open(&self.file)?, &self.file)
    }
}

/// The proc called `name`, or else the file's entry point.
pub(super) fn choose_proc(file: &CompiledFile, name: Option<&str>) -> Result<ItemId> {
    if let Some(name) = name {
        return file.find(Namespace::Proc, name);
    }
    file.entry_point().ok_or_else(|| match &file.own_procs()[..] {
        [] if file.own.is_empty() => {
            let is_janus = Language::of(file.source.name().as_ref()) == Language::Janus;
            let start =
                if is_janus { "procedure main() int x x += 1" } else { "proc main(x) { inc x }" };
            Error::usage(lack_of_procs(file)).help(format!("start with `{start}`"))
        }
        [] => Error::usage(lack_of_procs(file))
            .help("`rpp eval` computes a fn, and `rpp split` makes a proc of a recursive one"),
        procs => Error::usage(format!("`{}` has several procs and no `main`", file.source.name()))
            .help(format!("choose with `--proc`: {}", names(file, procs))),
    })
}

/// The fn called `name`, or else the only recursive one: of the file's own, if it has any.
pub(super) fn choose_recursive_fn(file: &CompiledFile, name: Option<&str>) -> Result<ItemId> {
    if let Some(name) = name {
        return file.find(Namespace::Fn, name);
    }
    let recursive = |ids: &[ItemId]| -> Vec<_> {
        let is_fn = |&id: &ItemId| file.code[id].item.namespace() == Namespace::Fn;
        ids.iter().copied().filter(is_fn).filter(|&id| file.code[id].is_recursive()).collect()
    };
    let mut candidates = recursive(&file.own);
    if candidates.is_empty() {
        candidates = recursive(&file.scope.items());
    }
    let name = file.source.name();
    match candidates[..] {
        [only] => Ok(only),
        [] => Err(Error::usage(format!("`{name}` has no recursive fn"))),
        _ => Err(Error::usage(format!("`{name}` has several recursive fns"))
            .help(format!("choose with `--fn`: {}", names(file, &candidates)))),
    }
}

/// What to say of a file that defines no proc.
pub(super) fn lack_of_procs(file: &CompiledFile) -> String {
    let is_blank = file.source.text().trim().is_empty();
    format!("`{}` {}", file.source.name(), if is_blank { "is empty" } else { "defines no proc" })
}

fn names(file: &CompiledFile, items: &[ItemId]) -> String {
    listed(items.iter().map(|&id| &file.code[id].item.name))
}
