//! The `rpp` command: all of the project's terminal I/O is under here.

mod arguments;
mod bridge;
mod editor;
mod inputs;
mod repl;
mod run;
mod stored;
mod terminal;
mod text;
mod watcher;
mod words;

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::CommandFactory;

use self::arguments::{Arguments, Command, Includes, ProgramFile};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::with_room;
use crate::program::Program;
use crate::source::Source;

/// Runs the command line. This is for the `rpp` binary alone, and is not part of the API.
pub fn main() -> ExitCode {
    let command = words::parse_command_line().command;
    let status = with_room(|| execute(command)).unwrap_or_else(|error| report(&error));
    terminal::flush();
    ExitCode::from(status)
}

/// Gives the exit status, or an error that is not yet reported.
fn execute(command: Command) -> Result<u8> {
    match command {
        Command::Run(arguments) => run::run(&arguments)?,
        Command::Invert { file, proc } => text::invert(&file, proc.as_deref())?,
        Command::Check { files, includes } => return Ok(text::check(&files, &includes)),
        Command::Translate(file) => text::translate(&file)?,
        Command::Bridge(arguments) => bridge::bridge(&arguments)?,
        Command::Split { file, function } => {
            terminal::print(file.load()?.choose_split(function.as_deref())?);
        }
        Command::Eval(arguments) => bridge::eval(&arguments)?,
        Command::Repl(arguments) => return repl::repl(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "rpp", &mut script);
            terminal::print(String::from_utf8_lossy(&script));
        }
    }
    Ok(0)
}

/// Shows the error, and gives the exit status for it.
fn report(error: &Error) -> u8 {
    terminal::tell(error.styled());
    match error.kind() {
        ErrorKind::Usage => 2,
        ErrorKind::Interrupted => 130,
        _ => 1,
    }
}

fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

fn open(path: &Path) -> Result<Arc<Source>> {
    if is_standard_input(path) {
        Source::read("<stdin>", std::io::stdin().lock())
    } else {
        Source::open(path)
    }
}

fn load(path: &Path, includes: &Includes) -> Result<Program> {
    Program::build(
        open(path)?,
        Some(path).filter(|path| !is_standard_input(path)),
        &includes.folders,
    )
}

impl ProgramFile {
    fn load(&self) -> Result<Program> {
        load(&self.file, &self.includes)
    }
}
