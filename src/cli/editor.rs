//! Line editing for the REPL, and its history.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anstream::{AutoStream, ColorChoice};
use etcetera::BaseStrategy;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, ColorMode, CompletionType, Config};

use super::editor_helper::EditorHelper;
use super::{terminal, watchdog};
use crate::base::{Error, Result};
use crate::frontend::files::replace_file;
use crate::repl::InputBuffer;

pub(super) struct Editor {
    lines: rustyline::Editor<EditorHelper, FileHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    pub(super) fn new() -> Result<Editor> {
        let wants_colour = AutoStream::choice(&io::stderr()) != ColorChoice::Never;
        let config = Config::builder()
            // The prompt and the echo go to the terminal, even if the results go to a file.
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List)
            .color_mode(if wants_colour { ColorMode::Enabled } else { ColorMode::Disabled })
            .max_history_size(1000);
        let mut lines = (config.and_then(|config| rustyline::Editor::with_config(config.build())))
            .map_err(|cause| Error::usage(format!("cannot use the terminal: {cause}")))?;
        lines.set_helper(Some(EditorHelper::default()));
        // Whatever goes wrong with the history, the session goes on without it.
        let history = history_path();
        if let Some(path) = &history {
            repair_history(path);
            let _ = lines.load_history(path);
        }
        Ok(Editor { lines, history })
    }

    /// What was typed or pasted at one prompt, or `None` after Ctrl-D.
    pub(super) fn read(&mut self, prompt: &str, names: Vec<String>) -> Option<String> {
        self.lines.helper_mut()?.names = names;
        loop {
            let line =
                if is_dumb_terminal() { read_plainly(prompt) } else { self.lines.readline(prompt) };
            match line {
                Ok(text) => {
                    self.remember(&text);
                    return Some(text);
                }
                Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => {}
                Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                    terminal::eprint("error: that input was not UTF-8");
                }
                Err(_) => return None,
            }
        }
    }

    fn remember(&mut self, text: &str) {
        if self.lines.add_history_entry(text.trim_end()).unwrap_or(false)
            && let Some(path) = &self.history
            && self.lines.append_history(path).is_err()
        {
            repair_history(path);
            let _ = self.lines.append_history(path);
        }
    }
}

/// The terminals on which rustyline does no editing.
fn is_dumb_terminal() -> bool {
    let name = std::env::var("TERM").unwrap_or_default().to_lowercase();
    matches!(name.as_str(), "dumb" | "cons25" | "emacs")
}

/// Reads an entry with no editing. The terminal itself drops the current line at Ctrl-C.
fn read_plainly(prompt: &str) -> rustyline::Result<String> {
    let _ = io::stderr().write_all(prompt.as_bytes());
    let monitor = watchdog::monitor();
    let mut entry = String::new();
    loop {
        monitor.reset();
        let mut line = String::new();
        if io::stdin().read_line(&mut line)? == 0 {
            return Err(ReadlineError::Eof);
        }
        if monitor.is_interrupted() {
            entry.clear();
        }
        entry += line.trim_end_matches(['\r', '\n']);
        if !InputBuffer::is_unfinished(&entry) {
            return Ok(entry);
        }
        entry.push('\n');
    }
}

fn history_path() -> Option<PathBuf> {
    let folders = etcetera::base_strategy::choose_native_strategy().ok()?;
    let folder = folders.state_dir().unwrap_or_else(|| folders.data_dir()).join("rpp");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

/// Replaces the bytes that are not UTF-8, which would keep the file from being read or added to.
fn repair_history(path: &Path) {
    if path.is_file()
        && let Ok(bytes) = std::fs::read(path)
        && str::from_utf8(&bytes).is_err()
    {
        let _ = replace_file(path, String::from_utf8_lossy(&bytes).as_bytes());
    }
}
