//! The folders of `src` depend on one another in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::shell::{files, project};

/// For each folder, the other folders that its files use.
type Graph = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

/// The folder that the start of `path`, as in `engine::step::Machine`, leads to from `folder`.
fn folder_of(mut folder: PathBuf, path: &str) -> PathBuf {
    for part in path.split("::") {
        if part.is_empty() || !folder.join(part).is_dir() {
            break;
        }
        folder.push(part);
    }
    folder
}

/// The folders that the code of `file` names, apart from its tests and its re-exports.
fn folders_used_by(file: &Path, root: &Path) -> Vec<PathBuf> {
    let text = std::fs::read_to_string(file).unwrap();
    let folder = file.parent().unwrap();
    let is_mod = file.ends_with("mod.rs");
    let code = text.split("#[cfg(test)]\nmod ").next().unwrap().lines().map(str::trim);
    let code = code.filter(|line| !line.starts_with("//") && !line.starts_with("pub(crate) use"));
    let paths =
        code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)));
    let used = paths.filter_map(|path| {
        let (first, rest) = path.split_once("::")?;
        match first {
            "crate" => Some(folder_of(root.to_owned(), rest)),
            "super" if is_mod || rest.starts_with("super") => {
                Some(folder_of(folder.parent()?.to_owned(), rest.trim_start_matches("super::")))
            }
            "super" | "self" => Some(folder_of(folder.to_owned(), rest)),
            _ => Some(folder_of(folder.to_owned(), path)),
        }
    });
    used.filter(|used| used != folder).collect()
}

fn dependencies() -> Graph {
    let root = project().join("src");
    let mut graph = Graph::new();
    for file in files(&root, &["rs"]).iter().filter(|file| file.parent() != Some(&root)) {
        let relative = |folder: &Path| folder.strip_prefix(&root).unwrap().to_owned();
        let used = folders_used_by(file, &root);
        let entry = graph.entry(relative(file.parent().unwrap())).or_default();
        entry.extend(used.iter().map(|folder| relative(folder)));
    }
    graph
}

#[test]
fn no_two_folders_use_each_other_even_through_others() {
    let mut graph = dependencies();
    assert!(graph[Path::new("engine/vm")].contains(Path::new("engine/bytecode")));
    // Takes away the folders that use none of those left, until only cycles remain.
    while let Some(leaf) =
        graph.keys().find(|folder| graph[*folder].iter().all(|used| !graph.contains_key(used)))
    {
        graph.remove(&leaf.clone());
    }
    assert_eq!(graph, Graph::new());
}

#[test]
fn each_module_uses_only_those_above_it_in_the_crate_root() {
    let root = std::fs::read_to_string(project().join("src/lib.rs")).unwrap();
    let order: Vec<_> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let rank = |folder: &Path| order.iter().position(|module| folder.starts_with(module)).unwrap();
    for (folder, used) in dependencies() {
        for other in used {
            assert!(rank(&other) <= rank(&folder), "{} uses {}", folder.display(), other.display());
        }
    }
}

#[test]
fn the_stepping_engine_knows_nothing_of_the_fast_one() {
    let used = &dependencies()[Path::new("engine/step")];
    let in_engine: Vec<_> = used.iter().filter(|folder| folder.starts_with("engine")).collect();
    assert_eq!(in_engine, [Path::new("engine/runtime")]);
}
