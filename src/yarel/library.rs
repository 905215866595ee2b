//! Finds a module by the name that it declares, among the `.rl` files in and below some folders.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::is_yarel;
use crate::error::{Error, ErrorKind, Result};
use crate::source::Source;
use crate::syntax::Name;
use crate::syntax::tokens::{Class, code_tokens};
use crate::wording::did_you_mean;

pub(super) struct Library {
    includes: Vec<PathBuf>,
    trees: HashMap<PathBuf, Tree>,
}

/// One folder and those below it, searched a level at a time and no deeper than is needed.
#[derive(Default)]
struct Tree {
    /// For each name, the files on the first level that declares it.
    modules: HashMap<String, Vec<PathBuf>>,
    next_level: Vec<PathBuf>,
    /// By canonical path, since links can form a circle.
    visited: HashSet<PathBuf>,
}

impl Library {
    pub(super) fn new(includes: &[PathBuf]) -> Library {
        Library { includes: includes.to_vec(), trees: HashMap::new() }
    }

    /// The nearest module of that name in the first of `folders`, then the includes, that has one.
    pub(super) fn find(
        &mut self,
        name: &Name,
        folders: &[PathBuf],
    ) -> Result<(Arc<Source>, PathBuf)> {
        for folder in folders.iter().chain(&self.includes) {
            let start = || Tree { next_level: vec![folder.clone()], ..Tree::default() };
            let tree = self.trees.entry(folder.clone()).or_insert_with(start);
            while !tree.modules.contains_key(&*name.text) && !tree.next_level.is_empty() {
                tree.descend();
            }
            if let Some(paths) = tree.modules.get(&*name.text) {
                return the_one_among(paths, name);
            }
        }
        let known = self.trees.values().flat_map(|tree| tree.modules.keys().map(String::as_str));
        Err(Error::new(ErrorKind::Import, format!("no `.rl` file declares module `{name}`"))
            .at(&name.span, "")
            .help("modules are looked for in and below this file's folder; `--include DIR` adds another")
            .maybe_help(did_you_mean(&name.text, known)))
    }
}

impl Tree {
    /// What cannot be read is passed over: it does no harm unless it is needed.
    fn descend(&mut self) {
        let mut level: HashMap<String, Vec<PathBuf>> = HashMap::new();
        for folder in std::mem::take(&mut self.next_level) {
            let readable = Path::new(".").join(&folder);
            if !readable.canonicalize().is_ok_and(|identity| self.visited.insert(identity)) {
                continue;
            }
            let entries = readable.read_dir().into_iter().flatten().flatten();
            let mut paths: Vec<_> = entries.map(|entry| folder.join(entry.file_name())).collect();
            paths.sort();
            for path in paths {
                if path.is_dir() {
                    self.next_level.push(path);
                } else if is_yarel(&path)
                    && path.is_file()
                    && let Some(name) =
                        Source::open(&path).ok().and_then(|source| declared_name(source.text()))
                {
                    level.entry(name).or_default().push(path);
                }
            }
        }
        for (name, paths) in level {
            self.modules.entry(name).or_insert(paths);
        }
    }
}

/// Copies of one file, such as a build makes, count as one.
fn the_one_among(paths: &[PathBuf], name: &Name) -> Result<(Arc<Source>, PathBuf)> {
    let source = Source::open(&paths[0])?;
    for other in &paths[1..] {
        if Source::open(other)?.text() != source.text() {
            return Err(Error::new(
                ErrorKind::DuplicateName,
                format!("two files declare module `{name}`"),
            )
            .at(&name.span, "")
            .note(format!("they are `{}` and `{}`", source.name(), other.display()))
            .help("rename one module, or move it elsewhere"));
        }
    }
    Ok((source, paths[0].clone()))
}

/// Found without parsing, so that an error in a module that is needed is reported in that module.
fn declared_name(text: &str) -> Option<String> {
    let after_keyword = code_tokens(text).skip_while(|token| token.text != "module").skip(1);
    let mut wants_word = false;
    let parts = after_keyword.take_while(|token| {
        wants_word = !wants_word;
        if wants_word { token.class == Class::Word } else { token.text == "." }
    });
    Some(parts.map(|token| token.text).collect::<String>()).filter(|name| !name.is_empty())
}
