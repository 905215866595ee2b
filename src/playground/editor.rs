//! What the page shows of a text while it is being typed.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use serde::Serialize;

use super::listing::{Colours, Listing, Offsets, colours_of};
use super::program::{Library, Program, find, name_of};
use crate::base::{Error, Errors, Kind, Source};
use crate::commands::output::diagnostic_text;
use crate::frontend::{self, CompiledFile, Language, Root, SearchPath};
use crate::lower;
use crate::syntax::walk::Node;
use crate::syntax::{ItemId, Namespace};

#[derive(Serialize)]
pub(super) struct Examination {
    colours: Colours,
    diagnostics: Vec<Diagnostic>,
    /// `None` if the program cannot be run.
    outline: Option<Outline>,
}

#[derive(Serialize)]
struct Diagnostic {
    from: usize,
    to: usize,
    message: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Outline {
    /// The file's own come first.
    items: Vec<OutlinedItem>,
    /// The one that was asked for if it exists, and otherwise the likeliest to be meant.
    chosen: Option<String>,
    inverse: Option<Listing>,
    /// The lines on which a statement starts.
    statement_lines: BTreeSet<usize>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct OutlinedItem {
    name: String,
    registers: Vec<Register>,
    is_fn: bool,
    /// Whether it is a recursive fn, or a proc that probes.
    has_dialogue: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Register {
    name: String,
    is_stack: bool,
}

pub(super) fn examine(program: &Program, library: &Library, name: Option<&str>) -> Examination {
    let source = program.source();
    let path = Path::new(&program.path);
    let files = &program.files(library);
    let search = || SearchPath { files, includes: &[] };
    let mut errors = Errors::default();
    let (code, exports) = frontend::examine(Root::Source(&source, path), search(), &mut errors);
    let file = CompiledFile::new(&source, path, search());
    // Splitting can fail where checking does not.
    let error = errors.finish().err().or(file.as_ref().err().cloned());
    let all = error.iter().flat_map(|first| std::iter::once(first).chain(first.others()));
    let offsets = &mut Offsets::new(source.text());
    let items = exports.own.iter().map(|&id| &code[id].item);
    Examination {
        colours: colours_of(source.text(), program.language(), items),
        diagnostics: all.map(|error| diagnostic(error, &source, offsets)).collect(),
        outline: file.ok().map(|file| outline(&file, name)),
    }
}

/// An error in another file is shown at the start.
fn diagnostic(error: &Error, source: &Source, offsets: &mut Offsets) -> Diagnostic {
    let own = error.span().filter(|span| span.is_in(source));
    let range = own.map_or(0..0, |span| offsets.of(span.range()));
    Diagnostic { from: range.start, to: range.end, message: diagnostic_text(error, source) }
}

fn outline(file: &CompiledFile, name: Option<&str>) -> Outline {
    let imported = file.scope.items().into_iter().filter(|id| !file.own.contains(id));
    let listed = file.own.iter().copied().chain(imported);
    let is_unambiguous = |&id: &ItemId| find(file, &name_of(&file.code[id].item)).ok() == Some(id);
    let chosen = name.and_then(|name| find(file, name).ok()).or(file.entry_point());
    let chosen = chosen.or(file.own_procs().last().copied()).or(file.own.first().copied());
    let proc = chosen.filter(|&id| file.code[id].item.namespace() == Namespace::Proc);

    let mut statement_lines = BTreeSet::new();
    for &id in &file.own {
        file.code[id].item.walk(&mut |node| {
            if let Node::Stmt(stmt) = node {
                statement_lines.insert(stmt.heading.line());
            }
        });
    }
    let probing = lower::probing(&file.code);
    Outline {
        items: listed.filter(is_unambiguous).map(|id| outlined(file, id, &probing)).collect(),
        chosen: chosen.map(|id| name_of(&file.code[id].item)),
        inverse: proc.map(|id| Listing::new(file.print(Some(id), Some(id)), Language::Rpp)),
        statement_lines,
    }
}

fn outlined(file: &CompiledFile, id: ItemId, probing: &HashSet<ItemId>) -> OutlinedItem {
    let item = &file.code[id].item;
    let is_fn = item.namespace() == Namespace::Fn;
    let registers = item.params.iter().map(|param| Register {
        name: param.name.text.to_string(),
        is_stack: param.kind == Kind::Stack,
    });
    OutlinedItem {
        name: name_of(item),
        registers: registers.collect(),
        is_fn,
        has_dialogue: if is_fn { file.code[id].is_recursive() } else { probing.contains(&id) },
    }
}
