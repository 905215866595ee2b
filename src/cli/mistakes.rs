//! Explains the wrong command lines for which clap's own advice would mislead.
//!
//! clap takes two words for similar if they share a few letters, as `rn` and `translate` do.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ErrorKind};
use clap::{Command, CommandFactory};

use super::arguments::Arguments;
use crate::base::Error;
use crate::base::wording::{alternatives, did_you_mean};

/// `words` are what clap refused: the command, its flags, `--` and the rest.
pub(super) fn explain(error: &clap::Error, words: &[OsString]) -> Option<Error> {
    let mut root = Arguments::command();
    // This adds `help`, `--help` and `--version`.
    root.build();
    if error.kind() == ErrorKind::InvalidSubcommand {
        let word = error.get(ContextKind::InvalidSubcommand)?.to_string();
        return Some(unknown_command(&word, &root));
    }
    if error.kind() != ErrorKind::UnknownArgument {
        return None;
    }
    let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
    let command = root.find_subcommand(&**words.first()?)?;
    // Of a word such as `-json`, clap names only the `-j`.
    let refused = error.get(ContextKind::InvalidArg)?.to_string();
    let flags = words[1..].iter().take_while(|word| *word != "--");
    let known = flags_of(command);
    if let Some(flag) = flags
        .filter_map(|flag| flag.split('=').next())
        .find(|flag| flag.starts_with(&refused) && !known.iter().any(|known| known == flag))
    {
        return Some(unknown_flag(flag, command, &root));
    }
    let [_, file, input, ..] = &words[words.iter().position(|word| word == "--")?..] else {
        return None;
    };
    (command.get_name() == "repl" && Path::new(&**file).is_file()).then(|| {
        Error::usage(format!("the REPL takes one file, but `{input}` follows it"))
            .help(format!("to run the file, write `rpp run {file} {input}`"))
    })
}

fn unknown_command(word: &str, root: &Command) -> Error {
    let commands: Vec<_> = root.get_subcommands().map(Command::get_name).collect();
    let help = suggestion(word, &commands).unwrap_or("`rpp --help` lists the commands".into());
    Error::usage(format!("there is no command `{word}`")).help(help)
}

fn unknown_flag(flag: &str, command: &Command, root: &Command) -> Error {
    let name = command.get_name();
    let owners: Vec<_> = (root.get_subcommands().chain([root]))
        .filter(|other| flags_of(other).iter().any(|known| known == flag))
        .map(|owner| format!("`{}`", owner.get_name()))
        .collect();
    if !owners.is_empty() {
        return Error::usage(format!("`rpp {name}` does not take `{flag}`"))
            .help(format!("it goes with {}", alternatives(&owners)));
    }
    let mut known = flags_of(command);
    if name == "repl" {
        // The command may have been left out.
        known.push("--version".into());
    }
    let known: Vec<_> = known.iter().map(String::as_str).collect();
    let means_backward = matches!(flag, "--reverse" | "--inverse" | "--invert");
    let help = if means_backward && known.contains(&"--backward") {
        "write `--backward`".into()
    } else {
        suggestion(flag, &known).unwrap_or(format!("`rpp {name} --help` lists its flags"))
    };
    Error::usage(format!("there is no flag `{flag}`")).help(help)
}

/// Each way to write each flag: `--output` and `-o`.
fn flags_of(command: &Command) -> Vec<String> {
    let spellings = command.get_arguments().flat_map(|flag| {
        let long = flag.get_long().map(|long| format!("--{long}"));
        long.into_iter().chain(flag.get_short().map(|short| format!("-{short}")))
    });
    spellings.collect()
}

/// Offers the names that `word` is the start of, or else those that it may be a misspelling of.
fn suggestion(word: &str, names: &[&str]) -> Option<String> {
    // The hyphens are in every flag, so they are no sign of likeness.
    let word = word.trim_start_matches('-').to_lowercase();
    let matching = |is_match: &dyn Fn(&str) -> bool| -> Vec<_> {
        let names = names.iter().map(|name| (name, name.trim_start_matches('-')));
        let found = names.filter(|(_, bare)| bare.len() > 1 && is_match(bare));
        found.map(|(name, _)| format!("`{name}`")).collect()
    };
    let mut meant = matching(&|name| !word.is_empty() && name.starts_with(&word));
    if meant.is_empty() {
        meant = matching(&|name| word.starts_with(name) || did_you_mean(&word, [name]).is_some());
    }
    (!meant.is_empty()).then(|| format!("did you mean {}?", alternatives(&meant)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_with_one_letter_dropped_or_two_swapped_is_offered() {
        let root = Arguments::command();
        let commands = root.get_subcommands().map(|command| command.get_name().into()).collect();
        for names in root.get_subcommands().map(flags_of).chain([commands]) {
            let names: Vec<_> = names.iter().map(String::as_str).collect();
            for name in &names {
                let bare = name.trim_start_matches('-');
                if bare.len() <= 2 {
                    continue;
                }
                for at in 1..bare.len() {
                    let (mut dropped, mut swapped) = (bare.to_owned(), bare.as_bytes().to_vec());
                    dropped.remove(at);
                    swapped.swap(at - 1, at);
                    for word in [dropped, String::from_utf8(swapped).unwrap()] {
                        let offer = suggestion(&word, &names).unwrap_or_default();
                        assert!(offer.contains(&format!("`{name}`")), "{word}: {offer}");
                    }
                }
            }
        }
    }
}
