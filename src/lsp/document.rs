//! One open file, and the editor's way of naming places in it, with columns in UTF-16.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use lsp_types::{Position, Range};
use serde_json::{Value, json};

use super::uri::{path_of, stand_in_name};
use crate::base::{Error, ErrorKind, Source, Span, limits};
use crate::check::Code;
use crate::commands::janus;
use crate::frontend::Language;
use crate::frontend::files::{Disk, Files};
use crate::frontend::scope::Scope;
use crate::syntax::{Item, ItemId};

pub(super) const BYTE_ORDER_MARK: char = '\u{FEFF}';

pub(super) struct Document {
    pub uri: String,
    pub version: Option<i64>,
    /// It gives the language, and the folder of the imports.
    pub path: PathBuf,
    /// The [`identity`] of its file. `None` if the URI names no file.
    pub identity: Option<PathBuf>,
    /// Unlike other sources it keeps a byte-order mark, which the editor counts as a column.
    pub source: Arc<Source>,
    pub line_end: &'static str,
    /// Its items and those of its imports, as far as they could be checked.
    pub code: Code,
    pub scope: Scope,
    pub own: Vec<ItemId>,
    pub errors: Option<Error>,
    pub dependencies: Vec<Dependency>,
}

/// A file that compiling a document asked for, as it was then.
pub(super) struct Dependency {
    /// The path by which it was asked for.
    pub path: PathBuf,
    pub identity: PathBuf,
    /// The file's URI, or that of the buffer that was read in its place.
    pub uri: String,
    pub stamp: FileStamp,
    /// `None` if it could not be read.
    pub source: Option<Arc<Source>>,
}

/// When a file was last written, and its length. `None` if there is no such file.
#[derive(PartialEq)]
pub(super) struct FileStamp(Option<(SystemTime, u64)>);

impl FileStamp {
    pub(super) fn of(path: &Path) -> FileStamp {
        FileStamp(path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok())
    }
}

impl Document {
    /// Not yet compiled.
    pub(super) fn new(uri: &str, version: Option<i64>, text: &str) -> Document {
        let file = path_of(uri);
        let identity = file.as_deref().map(identity);
        let path = file.unwrap_or_else(|| stand_in_name(uri));
        Document {
            // `Source` drops one mark, so it is given one to drop.
            source: Source::new(&path.display().to_string(), &format!("{BYTE_ORDER_MARK}{text}")),
            line_end: ["\r\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n"),
            uri: uri.to_owned(),
            version,
            path,
            identity,
            code: Code::default(),
            scope: Scope::default(),
            own: Vec::new(),
            errors: None,
            dependencies: Vec::new(),
        }
    }

    pub(super) fn language(&self) -> Language {
        Language::of(&self.path)
    }

    /// How this file would write the heading of an item.
    pub(super) fn heading_of(&self, item: &Item) -> String {
        if self.language() == Language::Janus { janus::heading_of(item) } else { item.to_string() }
    }

    pub(super) fn all_errors(&self) -> impl Iterator<Item = &Error> {
        self.errors.iter().flat_map(|first| std::iter::once(first).chain(first.others()))
    }

    pub(super) fn lacks_an_import(&self) -> bool {
        self.all_errors().any(|error| error.kind() == ErrorKind::Import)
    }

    /// A position past the end of its line or of the text means that end.
    pub(super) fn offset_of(&self, Position { line, character }: Position) -> usize {
        let text = self.source.text();
        let Some(line) = self.source.line_range(line as usize + 1) else { return text.len() };
        let mut units = 0;
        let inside = text[line.clone()].char_indices().find(|(_, letter)| {
            units += letter.len_utf16();
            units > character as usize || *letter == '\n'
        });
        inside.map_or(line.end, |(offset, _)| line.start + offset)
    }

    /// The text, with `new` in place of a range.
    pub(super) fn text_with(&self, range: Range, new: &str) -> String {
        let text = self.source.text();
        let start = self.offset_of(range.start);
        let end = self.offset_of(range.end).max(start);
        let [before, after] =
            [&text[..start], &text[end..]].map(|part| part.replace('\n', self.line_end));
        before + new + &after
    }

    /// Whether the item and all that it calls are free of errors, so that it can be analysed.
    pub(super) fn is_free_of_errors(&self, id: ItemId) -> bool {
        let Some(first) = &self.errors else { return true };
        // Some errors may have gone unreported.
        if first.others().len() + 1 == limits::REPORTED_ERRORS {
            return false;
        }
        self.code.reachable(&[id]).into_iter().all(|id| {
            let item = &self.code[id].item;
            let is_inside =
                |span: &Span| item.span.contains(span) || item.span.end().order() == span.order();
            item.callees().iter().all(|callee| callee.item.is_some())
                && !self.all_errors().filter_map(Error::span).any(is_inside)
        })
    }

    /// The empty span at an offset.
    pub(super) fn point(&self, offset: usize) -> Span {
        Span::new(&self.source, offset..offset)
    }

    pub(super) fn item_at(&self, offset: usize) -> Option<&Item> {
        self.own
            .iter()
            .map(|&id| &self.code[id].item)
            .find(|item| item.span.contains(&self.point(offset)))
    }

    /// The other file that holds `span`.
    pub(super) fn dependency_of(&self, span: &Span) -> Option<&Dependency> {
        let holds_span = |source: &Arc<Source>| span.is_in(source);
        self.dependencies.iter().find(|file| file.source.as_ref().is_some_and(holds_span))
    }

    pub(super) fn location_of(&self, span: &Span) -> Option<Value> {
        let uri = if span.is_in(&self.source) { &self.uri } else { &self.dependency_of(span)?.uri };
        Some(location(uri, range_of(span)))
    }
}

/// The protocol's `Location`. That of lsp-types cannot hold every URI that editors send.
pub(super) fn location(uri: &str, range: Range) -> Value {
    json!({ "uri": uri, "range": range })
}

pub(super) fn position_in(source: &Source, offset: usize) -> Position {
    let line = source.line_at(offset);
    let start = source.line_range(line).map_or(offset, |range| range.start);
    Position::new(
        u32::try_from(line - 1).unwrap_or(u32::MAX),
        units_in(&source.text()[start..offset]),
    )
}

pub(super) fn units_in(text: &str) -> u32 {
    u32::try_from(text.encode_utf16().count()).unwrap_or(u32::MAX)
}

pub(super) fn range_in(source: &Source, range: std::ops::Range<usize>) -> Range {
    Range::new(position_in(source, range.start), position_in(source, range.end))
}

pub(super) fn range_of(span: &Span) -> Range {
    range_in(span.source(), span.range())
}

/// The same for all the paths to a file, even one that has not been saved yet.
pub(super) fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(Disk.canonical(path.parent()?)?.join(path.file_name()?));
    Disk.canonical(path).or_else(in_folder).unwrap_or_else(|| path.components().collect())
}
