//! Strings as they are written in source: in double quotes, with escapes.

use std::fmt::{self, Formatter, Write};
use std::ops::Range;

/// Each character that has a short escape, and what follows the backslash.
const ESCAPES: [(char, char); 4] = [('"', '"'), ('\\', '\\'), ('\n', 'n'), ('\t', 't')];

/// The characters that `literal` stands for, or else where in it the first bad escape is.
pub(super) fn decode(literal: &str) -> Result<String, Range<usize>> {
    let end = literal.len() - 1;
    let mut text = String::new();
    let mut rest = &literal[1..end];
    while let Some((plain, escape)) = rest.split_once('\\') {
        let (character, length) = unescape(escape);
        let start = end - escape.len();
        text += plain;
        text.push(character.ok_or(start - 1..start + length)?);
        rest = &escape[length..];
    }
    Ok(text + rest)
}

/// What the escape at the start of `text` stands for, and its length. The backslash is left out.
fn unescape(text: &str) -> (Option<char>, usize) {
    if let Some((digits, _)) = text.strip_prefix("u{").and_then(|rest| rest.split_once('}')) {
        let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        return (code.and_then(char::from_u32), "u{}".len() + digits.len());
    }
    let known = ESCAPES.iter().find(|(_, letter)| text.starts_with(*letter));
    (known.map(|(character, _)| *character), text.ceil_char_boundary(1))
}

pub(super) fn encode(text: &str, f: &mut Formatter<'_>) -> fmt::Result {
    f.write_char('"')?;
    for character in text.chars() {
        if let Some((_, letter)) = ESCAPES.iter().find(|(known, _)| *known == character) {
            write!(f, "\\{letter}")?;
        } else if character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}') {
            // A terminal would obey the first sort, and SVG cannot hold the second.
            write!(f, "{}", character.escape_unicode())?;
        } else {
            f.write_char(character)?;
        }
    }
    f.write_char('"')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Printed;

    #[test]
    fn any_text_is_read_back() {
        let text: String = ('\0'..'\u{200}').chain(['\u{FFFF}', '\u{10FFFF}', '\\']).collect();
        let literal = Printed::Text(text.as_str().into()).to_string();
        assert!(!literal.contains(char::is_control));
        assert_eq!(decode(&literal), Ok(text));
    }

    #[test]
    fn a_bad_escape_is_found() {
        for bad in [r"\q", r"\é", r"\u", r"\u{}", r"\u{+41}", r"\u{D800}", r"\u{110000}"] {
            assert_eq!(decode(&format!("\"a\\n{bad} \"")), Err(4..4 + bad.len()), "{bad}");
        }
    }
}
