//! Small pieces of English that messages share.

use std::fmt::{Display, Write};

/// `a, b, c`
pub(crate) fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut text = String::new();
    for (index, item) in items.into_iter().enumerate() {
        let separator = if index == 0 { "" } else { ", " };
        let _ = write!(text, "{separator}{item}");
    }
    text
}

/// `a, b or c`
pub(crate) fn alternatives(items: &[impl Display]) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", listed(others)),
        _ => listed(items),
    }
}

/// `1 step`, `2 steps`
pub(crate) fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// `text`, cut to about `length` characters.
pub(crate) fn clipped(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// `text` with a replacement for each control character, which a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}

/// Like [`printable`], but line ends and tabs are kept.
pub(crate) fn printable_lines(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{FFFD}")
}

/// Offers the candidate that `name` is most likely a misspelling of, if one is close.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    // The distance costs the product of the lengths, and is taken for each of many errors.
    const MAX_NAME_LENGTH: usize = 64;
    const MAX_CANDIDATES: usize = 5_000;
    let wanted = name.get(..name.len().min(MAX_NAME_LENGTH))?.to_lowercase();
    // The colon of a command is in every candidate, so it is no sign of likeness.
    let tolerance = (wanted.trim_start_matches(':').chars().count() + 1) / 3;
    candidates
        .into_iter()
        .take(MAX_CANDIDATES)
        .filter(|candidate| candidate.len().abs_diff(wanted.len()) <= 2 * tolerance)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}

/// `probe 1, 2`, as every command shows a message.
pub(crate) fn probe_text(message: impl IntoIterator<Item = impl Display>) -> String {
    format!("probe {}", listed(message))
}
