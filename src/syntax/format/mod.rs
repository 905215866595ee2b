//! Lays a source out as the printer does, changing only its white space and `;`.
//!
//! Unlike the printer, it follows the author in three things: single blank lines, short blocks on
//! one line, and the line breaks inside an expression or after such a block.

mod pieces;

use std::sync::Arc;

use self::pieces::{Piece, TokenRole, pieces_of};
use crate::base::{Error, Errors, Result, Source};
use crate::syntax::parse::parse_file;
use crate::syntax::parse::tokens::{Class, tokens};
use crate::syntax::print::{WIDTH, indentation};

pub(crate) fn format(source: &Arc<Source>) -> Result<String> {
    let tree_of = |source: &Arc<Source>| {
        let mut errors = Errors::default();
        let module = parse_file(source, &mut errors);
        errors.finish().map(|()| module)
    };
    let tree = tree_of(source)?;
    let text = source.text();
    let pieces = pieces_of(text);
    let mut formatter = Formatter { text, pieces: &pieces, ..Formatter::default() };
    for position in 0..pieces.len() {
        formatter.piece(position);
    }
    let end_of_code = pieces.last().map_or(0, |last| last.range.end);
    formatter.comments(&text[end_of_code..], 0, true);
    let mut output = formatter.output;
    if !output.is_empty() {
        output.push('\n');
    }
    if output == text {
        return Ok(output);
    }

    // A formatter must never change a program, so this is checked and not just believed.
    if tree_of(&Source::new(source.name(), &output)).ok() != Some(tree) {
        return Err(changed_meaning(source));
    }
    Ok(output)
}

pub(crate) fn changed_meaning(source: &Source) -> Error {
    Error::usage(format!("`{}` cannot be formatted without changing what it means", source.name()))
}

#[derive(Default)]
struct Formatter<'a> {
    text: &'a str,
    pieces: &'a [Piece],
    output: String,
    /// For each block that is open, whether it is on one line.
    blocks: Vec<bool>,
    /// For each bracket that is open, the depth of the line that opened it.
    brackets: Vec<usize>,
    /// For the current line: where it starts in the output, its depth, and whether it has any code
    /// yet.
    line_start: usize,
    line_depth: usize,
    has_code: bool,
    /// Whether the block that was closed last is on one line.
    closed_flat: bool,
    /// Where the output was after the last `{` of a block.
    block_start: usize,
}

/// What follows the last comment of a gap, or the whole gap if it has none.
struct GapEnd {
    line_ends: usize,
    has_comments: bool,
}

impl Formatter<'_> {
    fn piece(&mut self, position: usize) {
        let Piece { ref range, role, is_spaced } = self.pieces[position];
        let previous = self.pieces[..position].last();
        let gap = &self.text[previous.map_or(0, |previous| previous.range.end)..range.start];
        let is_first = previous.is_some_and(|previous| matches!(previous.role, TokenRole::Open(_)));
        let follows_block = previous.is_some_and(|previous| previous.role == TokenRole::Close);
        let is_flat = self.blocks.last() == Some(&true);
        let level = self.blocks.len();
        let continued = self.brackets.last().map_or(level, |&depth| depth) + 1;
        // The depths of the piece and of the comments before it, should they start a line.
        let (depth, comment_depth) = match role {
            TokenRole::Start | TokenRole::Arm | TokenRole::Open(_) | TokenRole::Connective => {
                (level, level)
            }
            TokenRole::Close => (level - 1, level),
            TokenRole::CloseBracket => (continued - 1, continued),
            TokenRole::OpenBracket | TokenRole::Other => (continued, continued),
        };
        if is_flat && role == TokenRole::Start && !is_first {
            self.output.push(';');
        }
        let is_between = matches!(role, TokenRole::Start | TokenRole::Arm | TokenRole::Close);
        let GapEnd { line_ends, has_comments } = self.comments(gap, comment_depth, is_between);
        let starts_line = match role {
            TokenRole::Start | TokenRole::Arm | TokenRole::Close => {
                !is_flat
                    && (role == TokenRole::Close || line_ends > 0 || !has_comments || self.has_code)
            }
            // An `else` stays on its own line after a block of one line, as in a table of cases.
            TokenRole::Connective if follows_block && self.closed_flat => line_ends > 0,
            TokenRole::Open(_) | TokenRole::Connective => has_comments && line_ends > 0,
            TokenRole::OpenBracket | TokenRole::CloseBracket | TokenRole::Other => line_ends > 0,
        };
        if starts_line {
            self.new_line(depth, line_ends > 1 && is_between && role != TokenRole::Close);
        } else if is_spaced || has_comments {
            self.output.push(' ');
        }
        self.output += &self.text[range.clone()];
        self.has_code = true;
        match role {
            TokenRole::Open(close) => {
                self.blocks.push(is_flat || self.stays_on_one_line(position, close));
                self.block_start = self.output.len();
            }
            TokenRole::Close => self.closed_flat = self.blocks.pop() == Some(true),
            TokenRole::OpenBracket => self.brackets.push(self.line_depth),
            TokenRole::CloseBracket => {
                self.brackets.pop();
            }
            TokenRole::Start | TokenRole::Arm | TokenRole::Connective | TokenRole::Other => {}
        }
    }

    /// Writes the comments of a gap: each on a line of its own if it was, and otherwise after a
    /// space.
    fn comments(&mut self, gap: &str, depth: usize, keeps_blank_lines: bool) -> GapEnd {
        let mut end = 0;
        let mut has_comments = false;
        let line_ends = |between: &str| {
            between.split(';').map(|part| part.matches('\n').count()).max().unwrap_or(0)
        };
        // Most gaps have no comment, and need not be read as tokens.
        let gap_tokens = if gap.contains('/') { tokens(gap).collect() } else { Vec::new() };
        for comment in gap_tokens.iter().filter(|token| token.class == Class::Comment) {
            match line_ends(&gap[end..comment.start]) {
                0 if !self.output.is_empty() => self.output.push(' '),
                count => self.new_line(depth, count > 1 && keeps_blank_lines),
            }
            self.output += comment.text.trim_end();
            (end, has_comments) = (comment.end(), true);
        }
        GapEnd { line_ends: line_ends(&gap[end..]), has_comments }
    }

    /// No blank line starts a file or a block.
    fn new_line(&mut self, depth: usize, after_blank_line: bool) {
        if !self.output.is_empty() {
            let is_block_start = self.output.len() == self.block_start;
            self.output += if after_blank_line && !is_block_start { "\n\n" } else { "\n" };
        }
        self.line_start = self.output.len();
        self.output += &indentation(depth);
        (self.line_depth, self.has_code) = (depth, false);
    }

    fn stays_on_one_line(&self, open: usize, close: usize) -> bool {
        let inside = &self.text[self.pieces[open].range.end..self.pieces[close].range.start];
        let pieces = &self.pieces[open + 1..=close];
        if inside.trim().is_empty() {
            return true;
        }
        if inside.contains('\n') {
            return false;
        }
        // The printer keeps one simple statement in its braces, however long.
        let count = |role| pieces.iter().filter(|piece| piece.role == role).count();
        if count(TokenRole::Start) <= 1 && count(TokenRole::Close) == 1 {
            return true;
        }
        let mut width = self.output[self.line_start..].chars().count();
        for [previous, piece] in self.pieces[open..=close].array_windows() {
            let has_semicolon =
                piece.role == TokenRole::Start && !matches!(previous.role, TokenRole::Open(_));
            let length = self.text[piece.range.clone()].chars().count();
            width += usize::from(has_semicolon) + usize::from(piece.is_spaced) + length;
        }
        width <= WIDTH
    }
}
