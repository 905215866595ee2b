//! Errors about single characters, which `.rpp`, Janus and Yarel share.

use crate::base::{Error, ErrorKind, Span};

/// The error for a `/*`, at `span`, that has no end.
pub(crate) fn open_comment(span: &Span) -> Error {
    Error::new(ErrorKind::Syntax, "this comment is never closed")
        .at(span, "")
        .help("end it with `*/`")
}

/// The error for a typeset character that stands for something in the language.
pub(crate) fn lookalike(character: char, span: &Span) -> Option<Error> {
    let (name, spelling) = match character {
        '−' => ("minus sign", "-"),
        '–' => ("en dash", "-"),
        '—' => ("em dash", "-"),
        '‐' | '‑' => ("typographic hyphen", "-"),
        '≤' | '⩽' => ("less-than-or-equal sign", "<="),
        '≥' | '⩾' => ("greater-than-or-equal sign", ">="),
        '≠' => ("not-equal sign", "!="),
        '×' | '·' | '⋅' | '∗' => ("multiplication sign", "*"),
        '÷' | '∕' | '⁄' => ("division sign", "/"),
        '∧' => ("logical and", "&&"),
        '∨' => ("logical or", "||"),
        '¬' => ("not sign", "!"),
        '²' => ("superscript two", "^2"),
        '³' => ("superscript three", "^3"),
        '≔' => ("colon-equals sign", ":="),
        '∣' | '∥' | '‖' => ("mathematical bar", "|"),
        '“' | '”' | '„' | '‘' | '’' => ("curly quote", "\""),
        '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{AD}' => ("invisible character", ""),
        '\u{1B}' => ("escape, as in a terminal's colour codes", ""),
        _ => return None,
    };
    let code = u32::from(character);
    let message = format!("`{character}` ({name}, U+{code:04X}) is not part of the language");
    let help = if spelling.is_empty() { "delete it".into() } else { format!("write `{spelling}`") };
    Some(Error::new(ErrorKind::Syntax, message).at(span, "").help(help))
}
