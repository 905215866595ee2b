//! Puts the words of a command line in an order that clap reads rightly.
//!
//! Flags may stand anywhere, even before the command, and a value may start with `-`, as `-10^25`
//! does. clap's own settings for hyphens either refuse that word or swallow the flags after it. So
//! it is given the command, then the flags, then `--` and the rest.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::{Arg, CommandFactory, FromArgMatches};

use super::arguments::Arguments;
use super::{mistakes, terminal};
use crate::base::wording::printable;
use crate::commands::inputs::is_negative_value;

/// `None` if there is nothing more to do: the words were wrong, or asked for help.
pub(super) fn parse_command_line() -> Option<Arguments> {
    let command = Arguments::command();
    let words: Vec<_> = std::env::args_os().skip(1).collect();
    let has_controls = words.iter().any(|word| word.to_string_lossy().contains(char::is_control));
    let words = in_clap_order(words, &command);
    let matches = command.try_get_matches_from(std::iter::once(&"rpp".into()).chain(&words));
    let error = match matches.and_then(|found| Arguments::from_arg_matches(&found)) {
        Ok(arguments) => return Some(arguments),
        Err(error) => error,
    };
    if let Some(error) = mistakes::explain(&error, &words) {
        super::report(&error);
        return None;
    }
    let text = error.render();
    if !error.use_stderr() {
        terminal::print_styled(&text.ansi().to_string());
    } else if has_controls {
        terminal::fail_with(2);
        text.to_string().lines().for_each(|line| terminal::eprint(printable(line)));
    } else {
        terminal::fail_with(2);
        terminal::eprint(text.ansi().to_string().trim_end());
    }
    None
}

fn in_clap_order(words: Vec<OsString>, root: &clap::Command) -> Vec<OsString> {
    // clap answers these itself.
    if let Some("-h" | "--help" | "help" | "-V" | "--version") =
        words.first().and_then(|first| first.to_str())
    {
        return words;
    }
    let mut flags = Vec::new();
    let mut others = Vec::<OsString>::new();
    let mut words = words.into_iter().peekable();
    while let Some(mut word) = words.next() {
        let flag = flag_named(&word, root);
        let is_expression = flag.is_none()
            && word != "-h"
            && word != "--help"
            && others.len() == 2
            && others[0] == "eval";
        if word == "--" {
            others.extend(words.by_ref());
        } else if !looks_like_flag(&word) || is_expression {
            others.push(word);
        } else if flag.is_some_and(|flag| flag.get_action().takes_values())
            && !word.as_encoded_bytes().contains(&b'=')
        {
            let may_be_flag = flag.is_some_and(Arg::is_allow_hyphen_values_set);
            if let Some(value) = words.next_if(|value| may_be_flag || !looks_like_flag(value)) {
                word.extend([OsStr::new("="), &value]);
            }
            flags.push(word);
        } else {
            flags.push(word);
        }
    }
    let has_command = others
        .first()
        .is_some_and(|first| root.find_subcommand(first).is_some() || !looks_like_file(first));
    let command = if has_command { others.remove(0) } else { "repl".into() };
    let separator = (!others.is_empty()).then(|| "--".into());
    std::iter::once(command).chain(flags).chain(separator).chain(others).collect()
}

/// A plain word that names no file is more likely a misspelt command.
fn looks_like_file(word: &OsStr) -> bool {
    let path = Path::new(word);
    !word.to_string_lossy().chars().all(char::is_alphanumeric) || (path.exists() && !path.is_dir())
}

/// `-` alone is no flag: it names standard input.
fn looks_like_flag(word: &OsStr) -> bool {
    let word = word.as_encoded_bytes();
    matches!(word, [b'-', _, ..]) && !is_negative_value(word)
}

/// The flag of any command that `word` names.
fn flag_named<'a>(word: &OsStr, root: &'a clap::Command) -> Option<&'a Arg> {
    let name = word.to_str()?.split('=').next()?;
    root.get_subcommands().flat_map(clap::Command::get_arguments).find(|flag| {
        flag.get_long().is_some_and(|long| name.strip_prefix("--") == Some(long))
            || flag.get_short().is_some_and(|short| name == format!("-{short}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arrange(line: &str) -> String {
        let words =
            in_clap_order(line.split(' ').map(OsString::from).collect(), &Arguments::command());
        words.join(OsStr::new(" ")).into_string().unwrap()
    }

    #[test]
    fn the_value_of_a_flag_is_never_taken_for_the_command() {
        assert_eq!(arrange("--proc check run f.rpp"), "run --proc=check -- f.rpp");
        assert_eq!(arrange("--include check f.rpp"), "repl --include=check -- f.rpp");
    }

    #[test]
    fn values_may_start_with_a_hyphen() {
        assert_eq!(arrange("run - -10^25 --json -(1)"), "run --json -- - -10^25 -(1)");
        assert_eq!(
            arrange("bridge f --base -x --timeout -1"),
            "bridge --base=-x --timeout=-1 -- f"
        );
        assert_eq!(arrange("eval f --trace -g(1)"), "eval --trace -- f -g(1)");
    }
}
