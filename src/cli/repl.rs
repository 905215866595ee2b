//! `rpp repl`: a session on the terminal, or on piped input.

use std::fmt::Write;
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Stdin};
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use anstyle::{AnsiColor, Style};

use super::arguments::ReplArguments;
use super::editor::Editor;
use super::program::open;
use super::{terminal, watchdog};
use crate::base::{Error, Result, limits, read_text, unreadable};
use crate::frontend::files::{Disk, create_file, replace_file};
use crate::repl::debug::{Emphasis, Report};
use crate::repl::{Console, InputBuffer, Session};

const GREETING: &str = "\
Try `x = 3`, then `for x { y += 2 }`, then `:undo`. `:help` lists the commands; Ctrl-D leaves.";

pub(super) fn repl(arguments: &ReplArguments) -> Result<()> {
    let file = arguments
        .file
        .as_deref()
        .map(|path| open(path).map(|source| (source, path)))
        .transpose()?;
    let editor = io::stdin().is_terminal().then(Editor::new).transpose()?;
    if editor.is_some() {
        watchdog::become_interactive();
        let version = env!("CARGO_PKG_VERSION");
        terminal::eprint(format_args!("rpp {version}, where time runs both ways.\n{GREETING}"));
    }
    let is_piped = editor.is_none();
    let mut session = Session::new(
        Box::new(TerminalConsole { is_piped }),
        arguments.running.settings(),
        Rc::new(Disk),
        arguments.includes.folders.clone(),
    );
    if let Some((source, path)) = file {
        session.enter_file(&source, path);
    }
    let piped = BufReader::new(io::stdin());
    let mut input = Input { editor, piped, buffer: InputBuffer::default(), unreadable: None };
    while !session.has_quit()
        && let Some(entry) = input.next_entry(&session)
    {
        if !is_piped {
            watchdog::monitor().reset();
        }
        let _guard = watchdog::supervise(None, Instant::now());
        session.enter(entry);
    }
    input.unreadable.map_or(Ok(()), Err)
}

struct TerminalConsole {
    is_piped: bool,
}

impl Console for TerminalConsole {
    fn print(&mut self, mut text: &str) {
        // In pieces, so that Ctrl-C can cut a flood of digits short.
        while !text.is_empty() {
            let piece;
            (piece, text) = text.split_at(text.ceil_char_boundary(1 << 16));
            terminal::print_styled(piece);
            if !text.is_empty() && watchdog::monitor().is_interrupted() {
                return terminal::print("...\n");
            }
        }
    }

    fn print_line(&mut self, line: &str) {
        terminal::print_line(line);
    }

    fn report(&mut self, error: &Error) {
        if self.is_piped {
            terminal::fail_with(1);
        }
        terminal::eprint(error.styled());
    }

    fn show_stop(&mut self, report: &Report) {
        let mut styled = String::new();
        for (emphasis, text) in report.marked_text() {
            let style = match emphasis {
                Emphasis::Plain => Style::new(),
                Emphasis::Position => AnsiColor::Green.on_default().bold(),
                Emphasis::Changed => AnsiColor::Yellow.on_default().bold(),
            };
            let _ = write!(styled, "{style}{text}{style:#}");
        }
        self.print(&styled);
    }

    fn width(&self) -> usize {
        terminal::width()
    }

    fn write_file(&mut self, path: &Path, contents: &str, overwrites: bool) -> io::Result<()> {
        let write = if overwrites { replace_file } else { create_file };
        write(path, contents.as_bytes())
    }
}

struct Input {
    /// `None` when the input is piped.
    editor: Option<Editor>,
    piped: BufReader<Stdin>,
    buffer: InputBuffer,
    unreadable: Option<Error>,
}

impl Input {
    /// `None` at the end of the input.
    fn next_entry(&mut self, session: &Session) -> Option<String> {
        terminal::flush();
        // A script must not go on to entries that count on the one that was stopped.
        watchdog::die_if_interrupted();
        loop {
            if let Some(entry) = self.buffer.next_entry() {
                return Some(entry);
            }
            if let Some(editor) = &mut self.editor {
                self.buffer.push_block(&editor.read(session.prompt(), session.names())?);
            } else if !self.read_piped() {
                self.buffer.end();
                return self.buffer.next_entry();
            }
        }
    }

    /// Gathers another line, and returns whether there was one.
    fn read_piped(&mut self) -> bool {
        match next_piped_text(&mut self.piped) {
            Ok(Some(text)) => {
                let waiting = self.piped.buffer();
                self.buffer.push_lines(
                    &text,
                    &String::from_utf8_lossy(&waiting[..waiting.len().min(256)]),
                );
                return true;
            }
            Ok(None) => {}
            Err(error) => self.unreadable = Some(error),
        }
        false
    }
}

/// A line, so that a program at the other end can wait for each answer; or, in UTF-16, all there
/// is.
fn next_piped_text(input: &mut BufReader<Stdin>) -> Result<Option<String>> {
    let mut bytes = Vec::new();
    input
        .by_ref()
        .take(limits::SOURCE_BYTES as u64 + 1)
        .read_until(b'\n', &mut bytes)
        .map_err(|cause| unreadable("<stdin>", &cause))?;
    match bytes.as_slice() {
        [] => Ok(None),
        line if line.contains(&0) || line.starts_with(b"\xFF\xFE") => {
            read_text("<stdin>", line.chain(input)).map(Some)
        }
        line => read_text("<stdin>", line).map(Some),
    }
}
