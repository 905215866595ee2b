//! A REPL session that follows the editor: its program is loaded again whenever that has changed.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde::Serialize;

use super::program::{Library, Program};
use super::tools::WIDTH;
use super::transcript::{Style, Transcript};
use crate::base::{Error, Result, Source};
use crate::engine::runtime::Settings;
use crate::frontend::files::{EntryKind, Files, MemoryFiles};
use crate::repl::debug::{Emphasis, Report};
use crate::repl::{Console, InputBuffer, Session};

pub(super) struct Prompt {
    session: Session,
    folder: Rc<Folder>,
    loaded: Option<Program>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct PromptState {
    prompt: &'static str,
    /// If so, nothing was entered, and the text needs another line.
    is_unfinished: bool,
    /// The name and the contents of each file that was written, for the page to offer.
    files: Vec<(PathBuf, String)>,
}

/// The files that the session sees. They change under it.
#[derive(Default)]
struct Folder {
    files: RefCell<MemoryFiles>,
    /// Those that the session has written. They hide the others.
    written: RefCell<Vec<(PathBuf, String)>>,
}

struct PageConsole {
    transcript: Transcript,
    folder: Rc<Folder>,
}

impl Prompt {
    pub(super) fn new(settings: &Settings, transcript: &Transcript) -> Prompt {
        let folder = Rc::<Folder>::default();
        let console = PageConsole { transcript: transcript.clone(), folder: Rc::clone(&folder) };
        let session = Session::new(Box::new(console), settings.clone(), folder.clone(), Vec::new());
        Prompt { session, folder, loaded: None }
    }

    pub(super) fn enter(&mut self, program: Program, library: &Library, text: &str) -> PromptState {
        let known = self.folder.written.borrow().len();
        let is_unfinished = InputBuffer::is_unfinished(text);
        if !is_unfinished {
            self.follow(program, library);
            let mut buffer = InputBuffer::default();
            buffer.push_block(text);
            while let Some(entry) = buffer.next_entry().filter(|_| !self.has_quit()) {
                self.session.enter(entry);
            }
            // After a `:reset`, the program is loaded again.
            self.loaded.take_if(|_| self.session.names().is_empty());
        }
        PromptState {
            prompt: if self.has_quit() { "rpp> " } else { self.session.prompt() },
            is_unfinished,
            files: self.folder.written.borrow()[known..].to_vec(),
        }
    }

    pub(super) fn has_quit(&self) -> bool {
        self.session.has_quit()
    }

    fn follow(&mut self, program: Program, library: &Library) {
        if self.session.is_debugging() || self.loaded.as_ref() == Some(&program) {
            return;
        }
        let mut files = program.files(library);
        for (path, text) in self.folder.written.borrow().iter() {
            files.insert(path, text);
        }
        files.insert(program.path.as_ref(), &program.text);
        self.folder.files.replace(files);
        if !program.text.trim().is_empty() {
            self.session.enter_file(&program.source(), program.path.as_ref());
        }
        self.loaded = Some(program);
    }
}

impl Files for Folder {
    fn open(&self, path: &Path) -> Result<Arc<Source>> {
        self.files.borrow().open(path)
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        self.files.borrow().canonical(path)
    }

    fn list(&self, folder: &Path) -> Vec<(PathBuf, EntryKind)> {
        self.files.borrow().list(folder)
    }
}

impl Console for PageConsole {
    fn print(&mut self, text: &str) {
        self.transcript.add(Style::Plain, text);
    }

    fn print_line(&mut self, line: &str) {
        self.transcript.line(line);
    }

    fn report(&mut self, error: &Error) {
        self.transcript.add_error(error);
    }

    fn show_stop(&mut self, report: &Report) {
        for (emphasis, text) in report.marked_text() {
            let style = match emphasis {
                Emphasis::Plain => Style::Plain,
                Emphasis::Position => Style::Position,
                Emphasis::Changed => Style::Changed,
            };
            self.transcript.add(style, &text);
        }
    }

    fn width(&self) -> usize {
        WIDTH
    }

    /// A download replaces no file of the user's, so it is never refused.
    fn write_file(&mut self, path: &Path, contents: &str, _: bool) -> io::Result<()> {
        self.folder.files.borrow_mut().insert(path, contents);
        self.folder.written.borrow_mut().push((path.to_owned(), contents.to_owned()));
        Ok(())
    }
}
