//! Finds a module by the name that it declares, among the `.rl` files in and below some folders.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::is_yarel;
use super::parse::declared_name;
use crate::base::wording::did_you_mean;
use crate::base::{Error, ErrorKind, Result, Source};
use crate::frontend::files::{EntryKind, Files};
use crate::syntax::Name;

/// The entries that are read below one folder before the next folder has its turn. A project's
/// modules are well within this, and a large tree beside them does not delay an `--include`.
const NEAR_ENTRIES: usize = 5_000;

/// The parts of a tree, in the order in which they are searched.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Plain,
    /// Reached through a link.
    Linked,
    /// In a folder or a file whose name starts with a dot.
    Hidden,
}

/// How near a file is: its tier, and then its depth.
type Distance = (Tier, usize);

pub(super) struct Library<'a> {
    files: &'a dyn Files,
    includes: &'a [PathBuf],
    trees: HashMap<PathBuf, Tree>,
}

/// One folder and those below it, searched nearest first and no further than is needed.
#[derive(Default)]
struct Tree {
    /// For each name, the nearest files that declare it, and the entries read before the first.
    modules: HashMap<String, (Distance, usize, Vec<PathBuf>)>,
    unread: BTreeMap<Distance, Vec<(PathBuf, EntryKind)>>,
    entries_read: usize,
    /// By canonical path, since links can form a cycle.
    visited: HashSet<PathBuf>,
}

impl<'a> Library<'a> {
    pub(super) fn new(files: &'a dyn Files, includes: &'a [PathBuf]) -> Library<'a> {
        Library { files, includes, trees: HashMap::new() }
    }

    /// The nearest module of that name. Each pass tries `folders` and then the includes.
    pub(super) fn find(
        &mut self,
        name: &Name,
        folders: &[PathBuf],
    ) -> Result<(Arc<Source>, PathBuf)> {
        let passes = [Tier::Plain, Tier::Linked, Tier::Hidden].map(|tier| (tier, usize::MAX));
        for (tier, max_entries) in [(Tier::Plain, NEAR_ENTRIES)].into_iter().chain(passes) {
            for folder in folders.iter().chain(self.includes) {
                let tree = self.trees.entry(folder.clone()).or_insert_with(|| Tree::at(folder));
                if let Some(paths) = tree.search(&name.text, tier, max_entries, self.files) {
                    return the_one_among(paths, name, self.files);
                }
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
    fn at(folder: &Path) -> Tree {
        let root = vec![(folder.to_owned(), EntryKind::Folder)];
        Tree { unread: BTreeMap::from([((Tier::Plain, 0), root)]), ..Tree::default() }
    }

    /// The nearest files that declare `name`, if they are within these bounds.
    fn search(
        &mut self,
        name: &str,
        last_tier: Tier,
        max_entries: usize,
        files: &dyn Files,
    ) -> Option<&[PathBuf]> {
        while let Some(mut nearest) = self.unread.first_entry() {
            let distance = *nearest.key();
            let is_done = match self.modules.get(name) {
                // Another file that is equally near would be an error, so the rest of this level is
                // read too.
                Some((found, ..)) => distance > *found,
                None => distance.0 > last_tier || self.entries_read > max_entries,
            };
            if is_done {
                break;
            }
            match nearest.get_mut().pop() {
                Some((path, EntryKind::File)) => self.read_file(path, distance, files),
                Some((path, _)) => self.read_folder(&path, distance, files),
                None => drop(nearest.remove()),
            }
        }
        let ((tier, _), entries_before, paths) = self.modules.get(name)?;
        (*tier <= last_tier && *entries_before <= max_entries).then_some(paths)
    }

    /// What cannot be read is passed over: it does no harm unless it is needed.
    fn read_file(&mut self, path: PathBuf, distance: Distance, files: &dyn Files) {
        let Some(name) = files.open(&path).ok().and_then(|source| declared_name(&source)) else {
            return;
        };
        let (nearest, _, paths) =
            self.modules.entry(name).or_insert((distance, self.entries_read, Vec::new()));
        if *nearest == distance {
            paths.push(path);
            paths.sort();
        }
    }

    fn read_folder(&mut self, folder: &Path, (own_tier, depth): Distance, files: &dyn Files) {
        let identity = files.canonical(&Path::new(".").join(folder));
        if !identity.is_some_and(|identity| self.visited.insert(identity)) {
            return;
        }
        let entries = files.list(folder);
        let count = entries.len();
        for (path, kind) in entries {
            let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.');
            let tier = match kind {
                _ if is_hidden => Tier::Hidden,
                EntryKind::LinkToFolder => own_tier.max(Tier::Linked),
                EntryKind::File | EntryKind::Folder => own_tier,
            };
            if kind != EntryKind::File {
                self.unread.entry((tier, depth + 1)).or_default().push((path, kind));
            } else if is_yarel(&path) && tier == own_tier {
                self.read_file(path, (tier, depth), files);
            } else if is_yarel(&path) {
                self.unread.entry((tier, depth)).or_default().push((path, kind));
            }
        }
        self.entries_read += count;
    }
}

/// Copies of one file, such as a build makes, count as one.
fn the_one_among(
    paths: &[PathBuf],
    name: &Name,
    files: &dyn Files,
) -> Result<(Arc<Source>, PathBuf)> {
    let source = files.open(&paths[0])?;
    for other in &paths[1..] {
        if files.open(other)?.text() != source.text() {
            let message = format!("two files declare module `{name}`");
            return Err(Error::new(ErrorKind::DuplicateName, message)
                .at(&name.span, "")
                .note(format!("they are `{}` and `{}`", source.name(), other.display()))
                .help("rename one module, or move it elsewhere"));
        }
    }
    Ok((source, paths[0].clone()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Span;
    use crate::frontend::files::MemoryFiles;

    /// Which of `paths` is taken for module `m`, from `src` and with `other` included.
    fn chosen(paths: &[&str], more_files: usize) -> String {
        let modules =
            paths.iter().map(|path| (path.to_string(), format!("module m {{}} // {path}")));
        let padding = (0..more_files).map(|number| (format!("src/data/{number}"), String::new()));
        let files: MemoryFiles = modules.chain(padding).collect();
        let name = Name::new("m", &Span::new(&Source::new("test", ""), 0..0));
        let found = Library::new(&files, &["other".into()]).find(&name, &["src".into()]);
        found.unwrap().1.display().to_string()
    }

    #[test]
    fn the_nearest_module_wins_and_hidden_ones_come_last() {
        assert_eq!(chosen(&["src/a/b/m.rl", "src/z/m.rl", "other/m.rl"], 0), "src/z/m.rl");
        assert_eq!(chosen(&["src/.old/m.rl", "src/.m.rl", "src/a/b/m.rl"], 0), "src/a/b/m.rl");
        assert_eq!(chosen(&["src/.old/m.rl", "other/a/m.rl"], 0), "other/a/m.rl");
        assert_eq!(chosen(&["src/.old/m.rl"], 0), "src/.old/m.rl");
    }

    #[test]
    fn an_include_is_tried_before_the_depths_of_a_large_tree() {
        let deep = "src/data/a/m.rl";
        let large = 2 * NEAR_ENTRIES;
        assert_eq!(chosen(&[deep, "other/m.rl"], large), "other/m.rl");
        assert_eq!(chosen(&[deep], large), deep);
        assert_eq!(chosen(&["src/data/m.rl", "other/m.rl"], large), "src/data/m.rl");
    }
}
