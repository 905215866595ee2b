//! Formats a text from its parse, for a language that says what goes between two parts of a rule.
//!
//! Every token must be a rule of the grammar, so that only white space and comments lie between the
//! leaves of the parse.

mod writer;

use std::sync::Arc;

use pest::RuleType;
use pest::iterators::Pair;

use crate::base::{Result, Source};
use crate::syntax::format::changed_meaning;
use crate::syntax::parse::tokens::{Class, Token, tokens};

/// Where a part of a rule goes, given the part before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position {
    /// Right after it, unless the author broke the line there.
    Touching,
    /// After a space, unless the author broke the line there.
    Spaced,
    /// At the end of a heading, unless a comment is in the way.
    EndOfHeading,
    NewLine,
    /// On a new line, and all of it one level deeper.
    Nested,
    /// On a new line, where it ends a block. The comments above it are in that block.
    EndOfBlock,
    /// On a new line, after a block that nothing ends. Only indented comments are in that block.
    AfterBlock,
}

pub(crate) type Style<R> = fn(&Pair<R>, &Pair<R>) -> Position;

/// This recurses through the parse, so the source must be known to be within the limits on nesting.
pub(crate) fn lay_out<R: RuleType>(
    source: &Arc<Source>,
    parse: fn(&Arc<Source>) -> Result<Pair<'_, R>>,
    style: Style<R>,
) -> Result<String> {
    let old = Parsed::new(source, parse(source)?, style);
    let output = writer::write(source.text(), &old.pieces);
    if output == source.text() {
        return Ok(output);
    }

    // A formatter must never change a program, so this is checked and not just believed.
    let formatted = Source::new(source.name(), &output);
    match parse(&formatted).map(|file| Parsed::new(&formatted, file, style)) {
        Ok(new) if new.rules == old.rules && new.tokens().eq(old.tokens()) => Ok(output),
        _ => Err(changed_meaning(source)),
    }
}

/// A token, with the white space and the comments before it. The last is the empty end of the text.
struct Piece<'a> {
    gap: &'a str,
    text: &'a str,
    position: Position,
    /// How many blocks it is in.
    depth: usize,
}

impl<'a> Piece<'a> {
    fn comments(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        // Most gaps have no comment, and need not be read as tokens.
        let gap = if self.gap.contains('/') { self.gap } else { "" };
        tokens(gap).filter(|token| token.class == Class::Comment)
    }
}

struct Parsed<'a, R> {
    text: &'a str,
    style: Style<R>,
    /// Each rule that matched, with the number of its parts.
    rules: Vec<(R, usize)>,
    pieces: Vec<Piece<'a>>,
    /// Where the last piece ends.
    end: usize,
}

impl<'a, R: RuleType> Parsed<'a, R> {
    fn new(source: &'a Source, file: Pair<'a, R>, style: Style<R>) -> Self {
        let mut parsed =
            Parsed { text: source.text(), style, rules: Vec::new(), pieces: Vec::new(), end: 0 };
        parsed.add(file, Position::NewLine, 0);
        parsed
    }

    fn add(&mut self, pair: Pair<'a, R>, position: Position, depth: usize) {
        let (rule, span) = (pair.as_rule(), pair.as_span());
        let mut parts = pair.into_inner();
        self.rules.push((rule, parts.len()));
        let Some(mut previous) = parts.next() else {
            // An empty block is no token, so the next piece takes over its gap.
            if let Some(empty) = self.pieces.pop_if(|last| last.text.is_empty()) {
                self.end -= empty.gap.len();
            }
            let gap = &self.text[self.end..span.start()];
            self.pieces.push(Piece { gap, text: span.as_str(), position, depth });
            self.end = span.end();
            return;
        };
        self.add(previous.clone(), position, depth);
        for part in parts {
            let position = (self.style)(&previous, &part);
            self.add(part.clone(), position, depth + usize::from(position == Position::Nested));
            previous = part;
        }
    }

    /// Every token, comments too.
    fn tokens(&self) -> impl Iterator<Item = &'a str> {
        self.pieces.iter().flat_map(|piece| {
            piece.comments().map(|comment| comment.text.trim_end()).chain([piece.text])
        })
    }
}

/// Asserts that `text` is formatted as `expected`, and that a second run changes nothing.
#[cfg(test)]
#[track_caller]
pub(crate) fn assert_formats(
    format: fn(&Arc<Source>) -> Result<String>,
    text: &str,
    expected: &str,
) {
    for text in [text, expected] {
        assert_eq!(format(&Source::new("test", text)).unwrap(), expected);
    }
}
