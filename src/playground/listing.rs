//! Texts and places as the page takes them. It counts in UTF-16 units, not in bytes.

use std::ops::Range;

use serde::Serialize;

use crate::base::Span;
use crate::commands::colours::{Colour, colours};
use crate::frontend::Language;
use crate::syntax::Item;

/// A longer text has colours only up to here, since the page would pause to apply more.
const MAX_COLOURED_TOKENS: usize = 100_000;

pub(super) type Colours = Vec<(usize, usize, Colour)>;

/// A program that the library has written.
#[derive(Serialize)]
pub(super) struct Listing {
    text: String,
    colours: Colours,
}

#[derive(Serialize)]
pub(super) struct Place {
    file: String,
    line: usize,
    from: usize,
    to: usize,
}

impl Listing {
    pub(super) fn new(text: String, language: Language) -> Listing {
        Listing { colours: colours_of(&text, language, std::iter::empty()), text }
    }
}

impl Place {
    pub(super) fn of(span: &Span) -> Place {
        let Range { start: from, end: to } = Offsets::new(span.source().text()).of(span.range());
        Place { file: span.source().name().into(), line: span.line(), from, to }
    }
}

pub(super) fn colours_of<'i>(
    text: &str,
    language: Language,
    items: impl Iterator<Item = &'i Item>,
) -> Colours {
    let mut offsets = Offsets::new(text);
    let tokens = colours(text, language, items).into_iter().take(MAX_COLOURED_TOKENS);
    let placed = tokens.map(|(token, colour)| {
        let range = offsets.of(token.start..token.end());
        (range.start, range.end, colour)
    });
    placed.collect()
}

/// Turns bytes into units. It is quick for ranges that come in the order of the text.
pub(super) struct Offsets<'a> {
    text: &'a str,
    /// The start of the last range, counted both ways.
    bytes: usize,
    units: usize,
}

impl Offsets<'_> {
    pub(super) fn new(text: &str) -> Offsets<'_> {
        Offsets { text, bytes: 0, units: 0 }
    }

    pub(super) fn of(&mut self, range: Range<usize>) -> Range<usize> {
        let units_in = |range: Range<usize>| self.text[range].encode_utf16().count();
        if range.start < self.bytes {
            (self.bytes, self.units) = (0, 0);
        }
        self.units += units_in(self.bytes..range.start);
        self.bytes = range.start;
        self.units..self.units + units_in(range)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_are_in_utf16_units_in_any_order() {
        let mut offsets = Offsets::new("é𝑥 = y");
        assert_eq!([2..6, 9..10, 0..2].map(|range| offsets.of(range)), [1..3, 6..7, 0..1]);
    }
}
