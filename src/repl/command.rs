//! The commands that start with a colon.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::base::wording::{alternatives, did_you_mean};
use crate::base::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Command {
    Store,
    List,
    Undo,
    Redo,
    Invert,
    Bridge,
    Split,
    Lower,
    Formula,
    Verify,
    Draw,
    Plot,
    Load,
    Reload,
    Save,
    Overwrite,
    Reset,
    Help,
    Quit,
    Debug,
    Step,
    Back,
    Next,
    Prev,
    Continue,
    Reverse,
    Break,
    Watch,
    Clear,
    Where,
    Done,
}

/// Each command with its form, which starts with its name, and what it does.
const COMMANDS: &[(Command, &str, &str)] = &[
    (Command::Store, ":store", "print every register"),
    (Command::List, ":list [NAME]", "print the definitions, or one"),
    (Command::Undo, ":undo", "run the last entry's inverse"),
    (Command::Redo, ":redo", "run it forward again"),
    (Command::Invert, ":invert NAME | STATEMENTS", "print the inverse"),
    (
        Command::Bridge,
        ":bridge NAME(ARGS) [--trace]",
        "run a recursive fn, or a producer with the fns b and h",
    ),
    (Command::Split, ":split NAME", "print the producer, b and h of a recursive fn"),
    (Command::Lower, ":lower NAME [--yarel]", "print a proc, or a fn's producer, in pure RPP"),
    (Command::Formula, ":formula NAME [INPUT...]", "print what a proc computes"),
    (
        Command::Verify,
        ":verify NAME [INPUT...]",
        "prove that it never fails; or `--equals PROC`, `--computes FN`",
    ),
    (Command::Draw, ":draw NAME", "draw a proc as wires"),
    (Command::Plot, ":plot NAME [INPUT...]", "plot a run of it"),
    (Command::Load, ":load FILE", "define what a file defines"),
    (Command::Reload, ":reload", "load that file again"),
    (Command::Save, ":save FILE", "write the session as a program"),
    (Command::Overwrite, ":save! FILE", "the same, over a file that exists"),
    (Command::Reset, ":reset", "forget every register, definition and entry"),
    (Command::Help, ":help", "print this"),
    (Command::Quit, ":quit", "leave; so does Ctrl-D"),
    (Command::Debug, ":debug STATEMENTS", "run them step by step, with the commands below"),
    (Command::Step, ":step [N]", "take one step, or N; Enter repeats the last move"),
    (Command::Back, ":back [N]", "undo one step, or N"),
    (Command::Next, ":next", "step, passing over a loop or a call"),
    (Command::Prev, ":prev", "step back, passing over a loop or a call"),
    (Command::Continue, ":continue", "run to a breakpoint or to the end"),
    (Command::Reverse, ":reverse", "run back to a breakpoint or to the start"),
    (
        Command::Break,
        ":break LINE | PROC",
        "stop at a line, at FILE:LINE, or in each call of a proc",
    ),
    (Command::Watch, ":watch CONDITION", "stop when it becomes true"),
    (Command::Clear, ":clear", "remove the breakpoints and watches"),
    (Command::Where, ":where", "show the position, and the calls that led to it"),
    (Command::Done, ":done", "leave the debugger, keeping the run if it is at its end"),
];

/// Short forms that several commands start with, and the commonest of those.
const LETTERS: [(&str, &str); 5] =
    [(":s", ":step"), (":c", ":continue"), (":b", ":break"), (":p", ":prev"), (":lo", ":load")];

const ENTRIES: &str = "\
inc x; call f(x, y)          statements run at once
x * y    x < y               an expression or a condition prints its value
x = 5    s = [1, 2]          sets a register
proc ...  fn ...  import ... defines a name, or replaces it
";

/// The name of every command, with its colon.
pub(crate) fn command_names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|(_, form, _)| name_in(form))
}

/// Whether the command, which may be shortened, takes a path.
pub(crate) fn takes_path(typed: &str) -> bool {
    matches!(
        parse(&format!("{typed} path")),
        Ok((Command::Load | Command::Save | Command::Overwrite, _))
    )
}

fn name_in(form: &str) -> &str {
    form.split(' ').next().unwrap_or(form)
}

pub(super) fn help() -> String {
    COMMANDS.iter().fold(ENTRIES.to_owned(), |mut text, &(command, form, purpose)| {
        let gap = if matches!(command, Command::Store | Command::Debug) { "\n" } else { "" };
        let _ = writeln!(text, "{gap}{form:<28} {purpose}");
        text
    })
}

/// The command that `text` starts with, and its argument. Any start of a name that no other shares
/// will do.
pub(super) fn parse(text: &str) -> Result<(Command, &str)> {
    let text = text.trim();
    let (typed, argument) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let typed = LETTERS.iter().find(|(letter, _)| *letter == typed).map_or(typed, |(_, name)| name);
    let (command, form) = find(typed)?;
    let argument = argument.trim();
    let wanted = form.split_once(' ').map(|(_, wanted)| wanted);
    match wanted {
        None if !argument.is_empty() => Err(Error::usage(format!("`{form}` takes no argument"))),
        Some(wanted) if argument.is_empty() && !wanted.starts_with('[') => {
            Err(Error::usage(format!("`{}` needs an argument", name_in(form)))
                .help(format!("write `{form}`")))
        }
        _ => Ok((command, argument)),
    }
}

/// The command whose name is `typed`, or else the only one whose name starts so, and its form.
fn find(typed: &str) -> Result<(Command, &'static str)> {
    let mut candidates = Vec::new();
    for &(command, form, _) in COMMANDS {
        if name_in(form) == typed {
            return Ok((command, form));
        }
        if form.starts_with(typed) {
            candidates.push((command, form));
        }
    }
    if let [only] = candidates[..] {
        return Ok(only);
    }
    if typed.len() > 1 && !candidates.is_empty() {
        let names: Vec<_> =
            candidates.iter().map(|(_, form)| format!("`{}`", name_in(form))).collect();
        return Err(Error::usage(format!("`{typed}` could be {}", alternatives(&names))));
    }
    let help = match typed {
        ":edit" => "edit the file in another window, and then `:reload` it".to_owned(),
        ":run" => "to run a proc, type `call name(x, y)`".to_owned(),
        _ => did_you_mean(typed, command_names()).unwrap_or_else(|| "`:help` lists them".into()),
    };
    Err(Error::usage(format!("there is no command `{typed}`")).help(help))
}

/// A path as it is typed or completed: bare, or in quotes that completion may have left open.
pub(super) fn path_in(argument: &str) -> PathBuf {
    let quote = argument.chars().next().filter(|first| matches!(first, '"' | '\''));
    let inside =
        quote.map_or(argument, |quote| argument[1..].strip_suffix(quote).unwrap_or(&argument[1..]));
    // Completion escapes with a backslash, except in single quotes and on Windows.
    let is_literal = quote == Some('\'') || cfg!(windows) || Path::new(inside).exists();
    let path = if is_literal { inside.to_owned() } else { unescaped(inside) };
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => PathBuf::from(&path),
    }
}

/// `text` without the backslashes that escape a character.
fn unescaped(text: &str) -> String {
    text.split(r"\\").map(|part| part.replace('\\', "")).collect::<Vec<_>>().join(r"\")
}
