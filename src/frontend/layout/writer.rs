//! Writes the pieces, and the comments between them.

use super::{Piece, Position};
use crate::syntax::indentation;

/// `text` is what the pieces were taken from.
pub(super) fn write(text: &str, pieces: &[Piece]) -> String {
    let leading_space = &text[..text.len() - text.trim_start().len()];
    let margin = leading_space.rsplit('\n').next().map_or(0, str::len);
    let mut writer = Writer { margin, ..Writer::default() };
    for piece in pieces {
        writer.piece(piece);
    }
    let output = writer.output.trim_end();
    if output.is_empty() { String::new() } else { format!("{output}\n") }
}

#[derive(Default)]
struct Writer {
    output: String,
    /// How far the author indented the first line. Pasted text may be indented as a whole.
    margin: usize,
    /// For each bracket that is open, the depth of the line that opened it.
    brackets: Vec<usize>,
    /// For the current line: its depth, and whether it has any code yet.
    line_depth: usize,
    has_code: bool,
}

impl Writer {
    fn piece(&mut self, piece: &Piece) {
        use Position::{AfterBlock, EndOfBlock, EndOfHeading, Nested, NewLine, Spaced, Touching};
        let is_closing = matches!(piece.text, ")" | "]" | "}");
        let outer = self.brackets.last().map_or(piece.depth, |&depth| depth);
        // The depths of the piece and of the comments before it, should they start a line.
        let (depth, comment_depth) = match piece.position {
            Touching | Spaced => (outer + usize::from(!is_closing), outer + 1),
            EndOfHeading | NewLine | Nested => (piece.depth, piece.depth),
            EndOfBlock | AfterBlock => (piece.depth, piece.depth + 1),
        };
        let space = self.comments(piece, comment_depth);
        let (is_broken, has_comments) = (space.contains('\n'), space.len() < piece.gap.len());
        let starts_line = match piece.position {
            Touching | Spaced => is_broken,
            EndOfHeading => is_broken && has_comments,
            // A comment that starts the line at the right depth may stay in front.
            NewLine | Nested | EndOfBlock | AfterBlock => {
                is_broken || self.has_code || self.line_depth != depth
            }
        };
        if starts_line || self.output.is_empty() {
            self.new_line(depth, space);
        } else if piece.position != Touching || has_comments {
            self.output.push(' ');
        }
        self.output += piece.text;
        self.has_code = true;
        if is_closing {
            self.brackets.pop();
        } else if matches!(piece.text, "(" | "[" | "{") && piece.position != EndOfHeading {
            self.brackets.push(self.line_depth);
        }
    }

    /// Writes each comment on a line of its own if it was, and otherwise after a space. Returns the
    /// white space after the last.
    fn comments<'a>(&mut self, piece: &Piece<'a>, mut depth: usize) -> &'a str {
        let mut end = 0;
        for comment in piece.comments() {
            let space = &piece.gap[end..comment.start];
            if let Some((_, indent)) = space.rsplit_once('\n') {
                if piece.position == Position::AfterBlock && indent.len() <= self.margin {
                    depth = piece.depth;
                }
                self.new_line(depth, space);
            } else if !self.output.is_empty() {
                self.output.push(' ');
            }
            self.output += comment.text.trim_end();
            end = comment.end();
        }
        &piece.gap[end..]
    }

    /// Leaves a blank line if the author's `space` has any.
    fn new_line(&mut self, depth: usize, space: &str) {
        if !self.output.is_empty() {
            self.output += if space.matches('\n').count() > 1 { "\n\n" } else { "\n" };
        }
        self.output += &indentation(depth);
        (self.line_depth, self.has_code) = (depth, false);
    }
}
