//! Reads entries and commands, and shows what each did.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Console;
use super::command::{self, Command};
use super::debug::{self, Breakpoint};
use super::gather::{first_token, is_command};
use super::history::Record;
use super::workspace::Workspace;
use crate::bridge::{Classical, Pace};
use crate::engine::{Meter, Settings};
use crate::error::{Error, Errors, Result};
use crate::int::Int;
use crate::proc::Proc;
use crate::source::{Source, Span};
use crate::split;
use crate::store::Store;
use crate::syntax::tokens::is_word_part;
use crate::syntax::{
    Body, Direction, Entry, Import, Item, Module, Namespace, Part, Stmt, inverse, parse_entry,
    parse_file, parse_invocation, print_block, print_items,
};
use crate::value::Value;
use crate::wording::listed;
use crate::yarel::is_yarel;

pub(crate) struct Session<'c> {
    pub(super) console: &'c mut dyn Console,
    pub(super) workspace: Workspace,
    pub(super) breakpoints: Vec<Breakpoint>,
    pub(super) quitting: bool,
    loaded: Option<PathBuf>,
    /// The number of the line that the input in hand starts on, and of the one after it.
    lines: (usize, usize),
    latest: Option<Latest>,
    failed: bool,
}

/// The entry before this one, which an `else` on its own line can still add to.
struct Latest {
    text: String,
    first_line: usize,
    succeeded: bool,
    probes: usize,
}

impl<'c> Session<'c> {
    pub(crate) fn new(
        console: &'c mut dyn Console,
        settings: Settings,
        includes: Vec<PathBuf>,
    ) -> Session<'c> {
        let workspace = Workspace { settings, includes, ..Workspace::default() };
        Session {
            console,
            workspace,
            breakpoints: Vec::new(),
            quitting: false,
            loaded: None,
            lines: (1, 1),
            latest: None,
            failed: false,
        }
    }

    /// Loads `file`, if there is one, and goes on to the end of the input. Says whether all went well.
    pub(crate) fn run(mut self, file: Option<(Arc<Source>, &Path)>) -> bool {
        if let Some((source, path)) = file {
            let loaded = self.load(&source, path);
            self.report(loaded);
        }
        while let Some(text) = self.read("rpp> ", &[]) {
            let result = match first_token(&text) {
                None => Ok(()),
                Some(_) if is_command(&text) => self.command(&text),
                Some(_) => self.entry(text),
            };
            self.report(result);
        }
        !self.failed
    }

    pub(super) fn read(&mut self, prompt: &str, more_names: &[String]) -> Option<String> {
        if self.quitting {
            return None;
        }
        let text = self.console.read(prompt, &|| [&self.workspace.names(), more_names].concat());
        self.quitting = text.is_none();
        self.lines = (self.lines.1, self.lines.1 + text.as_ref()?.split('\n').count());
        text
    }

    pub(super) fn report(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.failed = true;
            self.console.report(&error);
        }
    }

    /// `text`, from the input in hand, as a source.
    pub(super) fn source(&self, text: &str) -> Result<Arc<Source>> {
        Source::starting_at("<repl>", text, self.lines.0)
    }

    fn entry(&mut self, text: String) -> Result<()> {
        let before = self.workspace.store.clone();
        let mut latest = Latest { text, first_line: self.lines.0, succeeded: false, probes: 0 };
        let mut probes_shown = 0;
        // The `if` has run already, so it is undone and runs again with its `else`.
        if let Some(earlier) =
            self.latest.take().filter(|earlier| continues(&earlier.text, &latest.text))
        {
            if earlier.succeeded {
                self.workspace.travel(Direction::Backward, &mut |_: &[Int]| {})?;
                self.workspace.undone.pop();
            }
            let gap = "\n"
                .repeat(self.lines.0 + 1 - earlier.first_line - earlier.text.split('\n').count());
            latest.text = format!("{}{gap}{}", earlier.text, latest.text);
            (latest.first_line, probes_shown) = (earlier.first_line, earlier.probes);
        }
        let parts =
            match parse_entry(&Source::starting_at("<repl>", &latest.text, latest.first_line)?)? {
                Entry::Parts(parts) => parts,
                Entry::Expression(expr) => {
                    self.console.print(&(self.workspace.show(expr)? + "\n"));
                    return Ok(());
                }
            };
        let latest = self.latest.insert(latest);
        let record = self.workspace.enter(parts, Path::new(""), &mut |message: &[Int]| {
            latest.probes += 1;
            if latest.probes > probes_shown {
                self.console.print(&probe_line(message));
            }
        })?;
        latest.succeeded = true;
        self.console.print(&record.describe_names(Direction::Forward));
        self.show_changes(&before);
        Ok(())
    }

    fn command(&mut self, text: &str) -> Result<()> {
        self.latest = None;
        let (command, argument) = command::parse(text)?;
        match command {
            Command::Store => self.console.print(&self.workspace.store.to_string()),
            Command::Undo => self.travel(Direction::Backward)?,
            Command::Redo => self.travel(Direction::Forward)?,
            Command::Load => self.open(&path_in(argument))?,
            Command::Reload => self.open(
                &self.loaded.clone().ok_or_else(|| Error::usage("no file has been loaded"))?,
            )?,
            Command::Save | Command::Overwrite => {
                let path = path_in(argument);
                self.workspace.save(&path, command == Command::Overwrite)?;
                self.console.print(&format!("saved {}\n", path.display()));
            }
            Command::Reset => {
                let Workspace { settings, includes, .. } = std::mem::take(&mut self.workspace);
                self.workspace = Workspace { settings, includes, ..Workspace::default() };
                self.breakpoints.clear();
            }
            Command::Debug => debug::run(self, self.statements(argument)?)?,
            _ => self.common_command(command, argument)?,
        }
        Ok(())
    }

    /// The commands that change neither the store nor the definitions, and so work in the debugger too.
    pub(super) fn common_command(&mut self, command: Command, argument: &str) -> Result<()> {
        let text = match command {
            Command::List => self.list(argument)?,
            Command::Invert => self.invert(argument)?,
            Command::Bridge => self.bridge(argument)?,
            Command::Split => {
                split::print(&self.workspace.code, self.workspace.find(Namespace::Fn, argument)?)?
            }
            Command::Help => command::help(),
            Command::Break => {
                let breakpoint = Breakpoint::new(argument, &self.workspace)?;
                format!("{}\n", self.breakpoints.push_mut(breakpoint))
            }
            Command::Clear => {
                self.breakpoints.clear();
                String::new()
            }
            Command::Quit => {
                self.quitting = true;
                String::new()
            }
            _ => {
                return Err(Error::usage("nothing is being debugged")
                    .help("start with `:debug STATEMENTS`"));
            }
        };
        self.console.print(&text);
        Ok(())
    }

    fn travel(&mut self, direction: Direction) -> Result<()> {
        let before = self.workspace.store.clone();
        let record = self.workspace.next_record(direction)?;
        let names = record.describe_names(direction);
        self.console.print(&record.describe_statements(&self.workspace.code, direction));
        self.workspace
            .travel(direction, &mut |message: &[Int]| self.console.print(&probe_line(message)))?;
        self.console.print(&names);
        self.show_changes(&before);
        Ok(())
    }

    pub(super) fn show_changes(&mut self, before: &Store) {
        for (name, value) in self.workspace.store.iter() {
            if value != before.get(name).unwrap_or(&Value::blank(value.kind())) {
                self.console.print(&format!("{name} = {value}\n"));
            }
        }
    }

    fn open(&mut self, path: &Path) -> Result<()> {
        self.load(&Source::open(path)?, path)
    }

    /// Enters what a file holds, as if it were typed.
    fn load(&mut self, source: &Arc<Source>, path: &Path) -> Result<()> {
        self.loaded = Some(path.to_owned());
        let (mut errors, mut module) = (Errors::default(), Module::default());
        if is_yarel(path) {
            // Its defs call one another as Yarel resolves them, so it is imported whole.
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            module.imports.push(Import { path: name, span: Span::new(source, 0..0) });
        } else {
            module = parse_file(source, &mut errors);
        }
        errors.finish()?;
        let parts = module
            .imports
            .into_iter()
            .map(Part::Import)
            .chain(module.items.into_iter().map(Part::Item));
        let record = self.workspace.enter(
            parts.collect(),
            path.parent().unwrap_or(path),
            &mut |_: &[Int]| {},
        )?;
        let names = record.describe_names(Direction::Forward);
        self.console.print(if names.is_empty() { "the file defines nothing\n" } else { &names });
        Ok(())
    }

    fn list(&self, name: &str) -> Result<String> {
        let Workspace { code, scope, .. } = &self.workspace;
        let ids = if name.is_empty() {
            scope.items()
        } else if let Some(function) = scope.item(Namespace::Fn, name) {
            scope.item(Namespace::Proc, name).into_iter().chain([function]).collect()
        } else {
            vec![self.workspace.find(Namespace::Proc, name)?]
        };
        Ok(print_items(ids.into_iter().map(|id| &code[id].item)))
    }

    fn invert(&mut self, argument: &str) -> Result<String> {
        if argument.chars().all(is_word_part) {
            let proc = &self.workspace.code[self.workspace.find(Namespace::Proc, argument)?].item;
            let body = Body::Proc(inverse(proc.statements()));
            return Ok(print_items([&Item::new(proc.name.clone(), proc.params.clone(), body)]));
        }
        let statements = self.statements(argument)?;
        let text = print_block(&inverse(&statements));
        let checked = self.workspace.check(statements, &Record::default())?;
        self.workspace.forget_from(checked);
        Ok(text)
    }

    fn bridge(&mut self, argument: &str) -> Result<String> {
        let (name, arguments) = parse_invocation(&self.source(argument)?)?;
        let workspace = &mut self.workspace;
        let id = workspace.find(Namespace::Proc, &name.text)?;
        let help = "`:bridge` needs `fn b(x) = ...` and `fn h(x, y) = ...`";
        let find = |name| workspace.find(Namespace::Fn, name).map_err(|error| error.help(help));
        let (base, step) = (find("b")?, find("h")?);
        let arguments = arguments
            .into_iter()
            .map(|literal| workspace.value_of(literal))
            .collect::<Result<Vec<_>>>()?;
        let producer =
            Proc { settings: workspace.settings.clone(), ..Proc::new(&workspace.code, id) };
        let classical = Classical { producer: &producer, base, step, pace: Pace::Batched };
        let result = classical.compute(
            &producer.values_in_order(arguments)?,
            &Meter::start(&producer.settings),
            None,
        )?;
        Ok(format!("{result}\n"))
    }

    fn statements(&self, text: &str) -> Result<Vec<Stmt>> {
        let refuse = || {
            Error::usage("this takes only statements").help("for a proc, write `call name(...)`")
        };
        let Entry::Parts(parts) = parse_entry(&self.source(text)?)? else { return Err(refuse()) };
        let statements = parts
            .into_iter()
            .map(|part| if let Part::Statement(stmt) = part { Some(stmt) } else { None });
        statements
            .collect::<Option<Vec<_>>>()
            .filter(|statements| !statements.is_empty())
            .ok_or_else(refuse)
    }
}

/// Whether `text` is an `else` that makes a whole entry with `earlier`, or at least belongs to it.
fn continues(earlier: &str, text: &str) -> bool {
    let takes_else = || {
        Source::new("", &format!("{earlier}\nelse {{ }}"))
            .and_then(|source| parse_entry(&source))
            .is_ok()
    };
    first_token(text) == Some("else") && takes_else()
}

pub(super) fn probe_line(message: &[Int]) -> String {
    format!("probe {}\n", listed(message))
}

/// A path as it is typed: bare, in quotes, or with its spaces escaped by completion.
fn path_in(argument: &str) -> PathBuf {
    let unquoted =
        ['"', '\''].iter().find_map(|&quote| argument.strip_prefix(quote)?.strip_suffix(quote));
    let path = unquoted.map_or_else(|| argument.replace("\\ ", " "), str::to_owned);
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}
