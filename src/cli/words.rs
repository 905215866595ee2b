//! Sorts out the words of a command line that clap would misread.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};

use super::arguments::Arguments;

/// Put before a word such as `-10^25`, which clap would otherwise take for flags. Its own settings
/// for hyphens either refuse that word or swallow the flags after it.
const VALUE_MARK: char = ' ';

pub(super) fn parse_command_line() -> Arguments {
    let marked = std::env::args_os().skip(1).map(|word| match word.to_str() {
        Some(text) if is_negative_value(text) => format!("{VALUE_MARK}{text}").into(),
        _ => word,
    });
    Arguments::parse_from(std::iter::once("rpp".into()).chain(with_command_first(marked.collect())))
}

/// `word` as it was typed.
pub(super) fn unmarked(word: &str) -> &str {
    word.strip_prefix(VALUE_MARK).filter(|rest| is_negative_value(rest)).unwrap_or(word)
}

fn is_negative_value(word: &str) -> bool {
    matches!(word.as_bytes(), [b'-', b'0'..=b'9' | b'(', ..])
}

/// Flags may stand before the command, and `repl` may be left out. Any other first word is left
/// for clap, which suggests the command that was meant.
fn with_command_first(mut words: Vec<OsString>) -> Vec<OsString> {
    let commands = Arguments::command();
    let command = words.iter().position(|word| commands.find_subcommand(word).is_some());
    let first = words.first().map(|word| word.to_string_lossy());
    match (first.as_deref(), command) {
        (Some("-h" | "--help" | "help" | "-V" | "--version"), _) | (_, Some(0)) => {}
        (Some(flag), Some(position)) if flag.starts_with("--") => {
            words[..=position].rotate_right(1);
        }
        (Some(word), _) if word.chars().all(char::is_alphabetic) && !Path::new(word).is_file() => {}
        _ => words.insert(0, "repl".into()),
    }
    words
}
