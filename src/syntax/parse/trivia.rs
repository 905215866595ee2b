//! What the tree leaves out of a source: its comments and its blank lines.

use std::sync::Arc;

use super::tokens::{Class, tokens};
use crate::base::{Source, Span};

/// A tool joins these to the tree by their spans. Running a program does not need them, so they are
/// collected only on request.
#[derive(Debug)]
pub(crate) struct Trivia {
    pub comments: Vec<Span>,
    /// The numbers of the lines that hold nothing, and are not inside a comment.
    pub blank_lines: Vec<usize>,
}

impl Trivia {
    pub(crate) fn of(source: &Arc<Source>) -> Trivia {
        let mut trivia = Trivia { comments: Vec::new(), blank_lines: Vec::new() };
        let mut next_line = source.line_at(0);
        for token in tokens(source.text()) {
            if token.class == Class::Comment {
                trivia.comments.push(Span::new(source, token.start..token.end()));
            }
            trivia.blank_lines.extend(next_line..source.line_at(token.start));
            next_line = source.line_at(token.end()) + 1;
        }
        trivia
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_blank_lines_are_found_where_they_are() {
        let source = Source::new("a", "// one\n\nimport \"//\"\n \n/* two\n\n*/ proc f() { }");
        let Trivia { comments, blank_lines } = Trivia::of(&source);
        let texts: Vec<_> = comments.iter().map(|span| &source.text()[span.range()]).collect();
        assert_eq!(texts, ["// one", "/* two\n\n*/"]);
        assert_eq!(blank_lines, [2, 4]);
    }
}
