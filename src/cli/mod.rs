//! The `rpp` command: its arguments, streams and line editing.

mod arguments;
mod bridge;
mod completions;
mod editor;
mod editor_helper;
mod flags;
mod format;
mod mistakes;
mod producers;
mod program;
mod repl;
mod run;
mod stored;
mod terminal;
mod text;
mod tools;
mod watchdog;
mod words;

use std::process::ExitCode;

use self::arguments::Command;
use crate::base::limits::{catch_lack_of_stack, with_stack};
use crate::base::{Error, ErrorKind, Result};

/// Runs the command line. This is for the `rpp` binary alone, and is not part of the API.
pub fn main() -> ExitCode {
    let run = || words::parse_command_line().map_or(Ok(()), |arguments| execute(arguments.command));
    if let Err(error) = catch_lack_of_stack(|| with_stack(run)) {
        report(&error);
    }
    terminal::flush();
    watchdog::die_if_interrupted();
    ExitCode::from(terminal::status())
}

fn execute(command: Command) -> Result<()> {
    match command {
        Command::Run(arguments) => run::run(&arguments)?,
        Command::Invert { file, proc } => text::invert(&file, proc.as_deref())?,
        Command::Check { files, includes } => text::check(&files, &includes),
        Command::Translate(file) => text::translate(&file)?,
        Command::Bridge(arguments) => bridge::bridge(&arguments)?,
        Command::Split { file, function } => text::split(&file, function.as_deref())?,
        Command::Lower { file, proc, yarel } => text::lower(&file, proc.as_deref(), yarel)?,
        Command::Eval(arguments) => bridge::eval(&arguments)?,
        Command::Formula(arguments) => tools::run(&arguments)?,
        Command::Verify(arguments) => tools::run(&arguments)?,
        Command::Draw(arguments) => tools::draw(arguments)?,
        Command::Plot(arguments) => tools::run(&arguments)?,
        Command::Fmt { files, check } => format::format_files(&files, check),
        Command::Lsp { includes, .. } => {
            let is_orderly =
                crate::lsp::serve(std::io::stdin(), std::io::stdout().lock(), includes.folders)?;
            terminal::fail_with(u8::from(!is_orderly));
        }
        Command::Repl(arguments) => repl::repl(&arguments)?,
        Command::Completions { shell } => terminal::print(completions::script(shell)),
    }
    Ok(())
}

/// Shows the error, and makes the command fail.
fn report(error: &Error) {
    terminal::fail_with(if error.kind() == ErrorKind::Usage { 2 } else { 1 });
    terminal::eprint(error.styled());
}
