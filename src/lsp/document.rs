//! One open file, and the editor's way of naming places: URIs, and columns in UTF-16.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use lsp_types::{Location, Position, Range, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::base::{Error, ErrorKind, Source, Span, limits};
use crate::check::Definition;
use crate::frontend::scope::Scope;
use crate::split::Executable;
use crate::syntax::{Item, ItemId};

pub(super) struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub source: Arc<Source>,
    pub line_end: &'static str,
    /// As far as it could be checked. It must not be run if there are errors.
    pub code: Arc<Executable>,
    pub scope: Scope,
    pub own: Vec<ItemId>,
    pub errors: Option<Error>,
    /// The files that compiling it asked for, as they were then.
    pub imports: BTreeMap<PathBuf, FileStamp>,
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
    pub(super) fn new(uri: Uri, text: &str) -> Document {
        let path = path_of(&uri);
        Document {
            source: Source::new(&path.display().to_string(), text),
            line_end: if text.contains("\r\n") { "\r\n" } else { "\n" },
            uri,
            path,
            code: Arc::default(),
            scope: Scope::default(),
            own: Vec::new(),
            errors: None,
            imports: BTreeMap::new(),
        }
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
            let Definition { item, is_recursive, .. } = &self.code[id];
            let is_inside =
                |span: &Span| item.span.contains(span) || item.span.end().order() == span.order();
            // A program with errors has no splits.
            !is_recursive
                && item.callees().iter().all(|callee| callee.item.is_some())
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

    pub(super) fn location_of(&self, span: &Span) -> Option<Location> {
        let uri = if span.is_in(&self.source) {
            self.uri.clone()
        } else {
            uri_of(span.source().name().as_ref())?
        };
        Some(Location::new(uri, range_of(span)))
    }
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

/// The path of a `file:` URI. Any other, such as a new buffer's, becomes a name that no file has.
pub(super) fn path_of(uri: &Uri) -> PathBuf {
    let text = uri.as_str();
    let path = text
        .strip_prefix("file://")
        .map(|rest| if cfg!(windows) { rest.trim_start_matches('/') } else { rest });
    PathBuf::from(&*percent_decode_str(path.unwrap_or(text)).decode_utf8_lossy())
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = path.canonicalize().or_else(|_| std::path::absolute(path)).ok()?;
    let path = path.to_str()?.trim_start_matches(r"\\?\").replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).parse().ok()
}
