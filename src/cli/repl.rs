//! `rpp repl`: a session on the terminal, or on piped input.

use std::io::{self, BufRead, BufReader, IsTerminal, Read, Stdin};

use std::time::Instant;

use super::arguments::ReplArguments;
use super::editor::Editor;
use super::program::open;
use super::terminal;
use super::watchdog::{self, WatchGuard};
use crate::base::{Error, Result, limits, read_text, unreadable};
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
    let mut streams = Streams {
        editor,
        piped: BufReader::new(io::stdin()),
        buffer: InputBuffer::default(),
        guard: None,
        unreadable: None,
    };
    Session::new(&mut streams, arguments.running.settings(), arguments.includes.folders.clone())
        .run(file);
    streams.unreadable.map_or(Ok(()), Err)
}

struct Streams {
    /// `None` when the input is piped.
    editor: Option<Editor>,
    piped: BufReader<Stdin>,
    buffer: InputBuffer,
    /// Held from when an entry is read until the next is asked for.
    guard: Option<WatchGuard>,
    unreadable: Option<Error>,
}

impl Console for Streams {
    fn width(&self) -> usize {
        terminal::width()
    }
    fn read(&mut self, prompt: &str, names: &dyn Fn() -> Vec<String>) -> Option<String> {
        self.guard = None;
        terminal::flush();
        // A script must not go on to entries that count on the one that was stopped.
        watchdog::die_if_interrupted();
        let entry = loop {
            if let Some(entry) = self.buffer.next_entry() {
                break entry;
            }
            if let Some(editor) = &mut self.editor {
                self.buffer.push_block(&editor.read(prompt, names())?);
            } else if !self.read_piped() {
                self.buffer.end();
                break self.buffer.next_entry()?;
            }
        };
        if self.editor.is_some() {
            watchdog::monitor().reset();
        }
        self.guard = Some(watchdog::supervise(None, Instant::now()));
        Some(entry)
    }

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
        if self.editor.is_none() {
            terminal::fail_with(1);
        }
        terminal::eprint(error.styled());
    }
}

impl Streams {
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
