//! A rough cut of any text into tokens, for work on text that does not parse (yet).

pub(crate) const RESERVED: [&str; 20] = [
    "ancilla", "apply", "assert", "call", "dec", "else", "fn", "for", "if", "import", "inc", "neg",
    "pop", "probe", "proc", "push", "stack", "swap", "uncall", "within",
];

#[derive(Clone, Copy, PartialEq, Eq)]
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

    /// How the token changes the number of open braces and parentheses.
    pub(crate) fn nesting(&self) -> isize {
        match self.text {
            "{" | "(" => 1,
            "}" | ")" => -1,
            _ => 0,
        }
    }
}

/// Every token, comments too.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        let (class, length) = measure(rest)?;
        let token = Token { class, text: &rest[..length], start: text.len() - rest.len() };
        rest = &rest[length..];
        Some(token)
    })
}

/// Every token that is not a whole comment.
pub(crate) fn code_tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    tokens(text).filter(|token| token.class != Class::Comment)
}

pub(crate) fn is_word_part(character: char) -> bool {
    let is_accent = matches!(character, '\u{300}'..='\u{36F}');
    character.is_alphanumeric() || character == '_' || is_accent
}

fn measure(text: &str) -> Option<(Class, usize)> {
    let first = text.chars().next()?;
    let up_to = |end: Option<usize>| end.unwrap_or(text.len());
    Some(if is_word_part(first) {
        let class = if first.is_ascii_digit() { Class::Number } else { Class::Word };
        (class, up_to(text.find(|c| !is_word_part(c))))
    } else if text.starts_with("//") {
        (Class::Comment, up_to(text.find('\n')))
    } else if let Some(inside) = text.strip_prefix("/*") {
        inside.find("*/").map_or((Class::OpenComment, text.len()), |end| (Class::Comment, end + 4))
    } else if let Some(inside) = text.strip_prefix('"') {
        let end = inside.find(['"', '\n']);
        (Class::Quoted, up_to(end.map(|end| end + 1 + usize::from(inside[end..].starts_with('"')))))
    } else {
        (Class::Symbol, first.len_utf8())
    })
}
