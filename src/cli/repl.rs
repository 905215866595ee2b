//! `rpp repl`: a session on the terminal, or on piped input.

use std::io::{self, BufRead, BufReader, IsTerminal, Read, Stdin};

use super::arguments::Repl;
use super::editor::Editor;
use super::watcher::{Overdue, Watch, watch};
use super::{open, terminal};
use crate::error::{Error, Result};
use crate::limits;
use crate::repl::{Console, Gatherer, Session};
use crate::source::{read_text, unreadable};

const GREETING: &str = "\
Try `x = 3`, then `for x { y += 2 }`, then `:undo`. `:help` lists the commands; Ctrl-D leaves.";

/// Gives the exit status.
pub(super) fn repl(arguments: &Repl) -> Result<u8> {
    let file = arguments
        .file
        .as_deref()
        .map(|path| open(path).map(|source| (source, path)))
        .transpose()?;
    let editor = io::stdin().is_terminal().then(Editor::new).transpose()?;
    let is_interactive = editor.is_some();
    if is_interactive {
        terminal::print(format_args!(
            "rpp {}, where time runs both ways.\n{GREETING}\n",
            env!("CARGO_PKG_VERSION")
        ));
    }
    let mut streams = Streams {
        editor,
        piped: BufReader::new(io::stdin()),
        gatherer: Gatherer::default(),
        watch: None,
        coloured: terminal::wants_colour(),
        unreadable: None,
    };
    let all_succeeded = Session::new(
        &mut streams,
        arguments.running.settings(),
        arguments.includes.folders.clone(),
    )
    .run(file);
    streams.unreadable.map_or(Ok(u8::from(!all_succeeded && !is_interactive)), Err)
}

struct Streams {
    /// `None` when the input is piped.
    editor: Option<Editor>,
    piped: BufReader<Stdin>,
    gatherer: Gatherer,
    /// Held from when an entry is read until the next is asked for.
    watch: Option<Watch>,
    coloured: bool,
    unreadable: Option<Error>,
}

impl Console for Streams {
    fn read(&mut self, prompt: &str, names: &dyn Fn() -> Vec<String>) -> Option<String> {
        self.watch = None;
        let entry = loop {
            if let Some(entry) = self.gatherer.next_entry() {
                break entry;
            }
            if let Some(editor) = &mut self.editor {
                self.gatherer.push_block(&editor.read(prompt, names())?);
            } else if !self.read_piped() {
                self.gatherer.end();
                break self.gatherer.next_entry()?;
            }
        };
        self.watch = Some(watch(Overdue::Wait));
        Some(entry)
    }

    fn print(&mut self, text: &str) {
        if self.coloured {
            terminal::print(text);
        } else {
            terminal::print(anstream::adapter::strip_str(text));
        }
    }

    fn report(&mut self, error: &Error) {
        terminal::tell(error.styled());
    }
}

impl Streams {
    /// Gathers another line, and says whether there was one.
    fn read_piped(&mut self) -> bool {
        match next_piped_text(&mut self.piped) {
            Ok(Some(text)) => {
                let waiting = self.piped.buffer();
                self.gatherer.push_lines(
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

/// A line, so that a program at the other end can wait for each answer; or, in UTF-16, all there is.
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
