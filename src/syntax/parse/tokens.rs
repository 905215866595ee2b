//! Any text as tokens, for work on text that may not parse. The grammar says what a token is.

use std::sync::LazyLock;

use super::{Pair, Rule, parse};

/// The words that cannot be names: those of the grammar's keywords that its rule for names refuses.
pub(crate) static RESERVED: LazyLock<Vec<String>> = LazyLock::new(|| {
    let keywords = Rule::all_rules().iter().filter_map(keyword_of);
    keywords.filter(|keyword| parse(Rule::name, keyword).is_err()).collect()
});

/// `for` for the rule `kw_for`, in any of the grammars.
pub(crate) fn keyword_of(rule: impl std::fmt::Debug) -> Option<String> {
    format!("{rule:?}").strip_prefix("kw_").map(str::to_owned)
}

pub(crate) fn is_reserved(word: &str) -> bool {
    RESERVED.iter().any(|reserved| reserved == word)
}

/// Whether `text` is one word: a name, or a reserved word.
pub(crate) fn is_word(text: &str) -> bool {
    parse(Rule::word_token, text).is_ok_and(|word| word.as_str() == text)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Word,
    /// Starts with a digit. `1e6` is one token.
    Number,
    Quoted,
    Comment,
    /// A `/*` with no end.
    OpenComment,
    /// Any other single character.
    Symbol,
}

#[derive(Clone, Copy)]
pub(crate) struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub(crate) fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether it is a string or a path that lacks its closing quote.
    pub(crate) fn is_open_quote(&self) -> bool {
        self.class == Class::Quoted && parse(Rule::string, self.text).is_err()
    }

    /// How the token changes the number of open brackets of all sorts.
    pub(crate) fn nesting(&self) -> isize {
        match self.text {
            "{" | "(" | "[" => 1,
            "}" | ")" | "]" => -1,
            _ => 0,
        }
    }
}

/// Every token, comments too.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    tokens_by(text, tokens_in)
}

/// The same by any grammar. `tokens_in` is given a part of the text, and where that starts.
///
/// pest parses all that it is given at once, so it is given the text in chunks. They start small,
/// since many callers want only the first token.
pub(crate) fn tokens_by(
    text: &str,
    tokens_in: fn(&str, usize) -> Vec<Token<'_>>,
) -> impl Iterator<Item = Token<'_>> {
    const FIRST_CHUNK: usize = 32;
    const MAX_CHUNK: usize = 1 << 16;
    let mut start = 0;
    let mut size = FIRST_CHUNK;
    let mut follows_import = false;
    let chunks = std::iter::from_fn(move || {
        if start == text.len() {
            return None;
        }
        let end = text.ceil_char_boundary(start + size);
        let mut chunk = tokens_in(&text[start..end], start);
        // The last token may be cut short, so it is read again with the next chunk.
        let cut = chunk.pop_if(|last| last.end() == end && end < text.len());
        start = cut.map_or(end, |token| token.start);
        size = if chunk.is_empty() && cut.is_some() { 2 * size } else { MAX_CHUNK.min(2 * size) };
        if let Some(path_end) = end_at_path(&mut chunk, &mut follows_import) {
            (start, size) = (path_end, FIRST_CHUNK);
        }
        Some(chunk)
    });
    chunks.flatten()
}

/// A path has no escapes, so it ends at a `\"` that a string would pass over. If one does, this drops
/// the rest of the chunk, which is misread, and returns where to go on.
fn end_at_path(chunk: &mut Vec<Token>, follows_import: &mut bool) -> Option<usize> {
    for (index, token) in chunk.iter_mut().enumerate() {
        if token.class != Class::Comment
            && std::mem::replace(follows_import, token.text == "import")
            && let Ok(path) = parse(Rule::path, token.text)
            && path.as_str() != token.text
        {
            token.text = path.as_str();
            let end = token.end();
            chunk.truncate(index + 1);
            return Some(end);
        }
    }
    None
}

/// Every token that is not a whole comment.
pub(crate) fn code_tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    tokens(text).filter(|token| token.class != Class::Comment)
}

/// Where among the tokens of a proc its body opens. Braces before that are those of an `if` in its
/// bound.
pub(crate) fn body_start(tokens: &[Token]) -> Option<usize> {
    let mut branches = 0;
    (0..tokens.len()).find(|&index| {
        match tokens[index].text {
            "if" if index > 0 && tokens[index - 1].text == "else" => {}
            "if" | "else" => branches += 1,
            "{" if branches == 0 => return true,
            "{" => branches -= 1,
            _ => {}
        }
        false
    })
}

fn tokens_in(chunk: &str, offset: usize) -> Vec<Token<'_>> {
    let pairs = parse(Rule::tokens, chunk).into_iter().flat_map(Pair::into_inner);
    let token = |pair: Pair| {
        let class = match pair.as_rule() {
            Rule::word_token => Class::Word,
            Rule::digits => Class::Number,
            Rule::quoted => Class::Quoted,
            Rule::comment_token => Class::Comment,
            Rule::open_comment => Class::OpenComment,
            _ => Class::Symbol,
        };
        let span = pair.as_span();
        Token { class, text: &chunk[span.start()..span.end()], start: offset + span.start() }
    };
    pairs.map(token).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(text: &str) -> Vec<&str> {
        tokens(text).map(|token| token.text).collect()
    }

    #[test]
    fn a_name_is_one_token_in_any_script() {
        assert_eq!(texts("संख्या+=ค่า x₁"), ["संख्या", "+", "=", "ค่า", "x₁"]);
    }

    #[test]
    fn no_token_is_cut_where_a_chunk_ends() {
        let comment = format!("/* {} */", "é".repeat(100_000));
        for padding in 0..40 {
            let text = format!("{}long_name // x\n{comment}\"a b\"", " ".repeat(padding));
            assert_eq!(texts(&text), ["long_name", "// x", &comment, "\"a b\""]);
        }
    }

    #[test]
    fn a_string_has_escapes_and_a_path_has_none() {
        for padding in 0..40 {
            let text = " ".repeat(padding) + r#"import /**/ "a\" print "\" // {\\" }"#;
            assert_eq!(texts(&text), ["import", "/**/", r#""a\""#, "print", r#""\" // {\\""#, "}"]);
        }
    }

    #[test]
    fn a_keyword_is_reserved_only_if_it_cannot_be_a_name() {
        assert_eq!(RESERVED.len(), 20);
        assert!(is_reserved("within") && !is_reserved("bound"));
    }
}
