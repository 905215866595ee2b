//! Any Janus text as tokens, and the comments among them.

use pest::Parser as _;

use super::grammar::{Grammar, Rule};
use crate::syntax::parse::tokens::{Class, Token, tokens_by};

/// Every token, comments too.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    tokens_by(text, |chunk, offset| {
        let pairs = Grammar::parse(Rule::tokens, chunk).into_iter().flatten();
        let tokens = pairs.flat_map(pest::iterators::Pair::into_inner).map(|pair| {
            let class = match pair.as_rule() {
                Rule::word_token => Class::Word,
                Rule::digits => Class::Number,
                Rule::quoted => Class::Quoted,
                Rule::comment_token => Class::Comment,
                Rule::open_comment => Class::OpenComment,
                _ => Class::Symbol,
            };
            Token { class, text: pair.as_str(), start: offset + pair.as_span().start() }
        });
        tokens.collect()
    })
}

/// The comments that no part of the program has taken yet, the last first.
pub(super) struct Comments<'a>(Vec<Token<'a>>);

impl<'a> Comments<'a> {
    pub(super) fn of(text: &'a str) -> Comments<'a> {
        let mut all: Vec<_> = tokens(text).filter(|token| token.class == Class::Comment).collect();
        all.reverse();
        Comments(all)
    }

    /// The words of those that start before `end`, without their marks.
    pub(super) fn take_before(&mut self, end: usize) -> Option<Box<str>> {
        let mut lines = Vec::new();
        while let Some(comment) = self.0.pop_if(|comment| comment.start < end) {
            if let Some(line) = comment.text.strip_prefix("//") {
                lines.push(line.strip_prefix(' ').unwrap_or(line));
                continue;
            }
            let inside = comment.text[2..comment.text.len() - 2].trim_matches('*').trim();
            lines.extend(inside.lines().map(|line| line.trim().trim_start_matches('*').trim()));
        }
        let text = lines.join("\n");
        (!text.trim().is_empty()).then(|| text.trim_matches('\n').into())
    }
}

/// The comments, one below another.
pub(super) fn joined(comments: impl IntoIterator<Item = Option<Box<str>>>) -> Option<Box<str>> {
    let lines: Vec<_> = comments.into_iter().flatten().collect();
    (!lines.is_empty()).then(|| lines.join("\n").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_lose_their_marks_and_a_string_holds_none() {
        let text = "/*\n * one\n * two\n */ print(\"\\\" // no\") //  three\n/**/ x' // four";
        let mut comments = Comments::of(text);
        assert_eq!(
            comments.take_before(text.find("x'").unwrap()).unwrap(),
            "one\ntwo\n three".into()
        );
        assert_eq!(comments.take_before(text.len()).unwrap(), "four".into());
    }
}
