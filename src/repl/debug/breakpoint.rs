//! Breakpoints.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use super::answers_to;
use crate::base::Direction::Backward;
use crate::base::wording::alternatives;
use crate::base::{Error, Result};
use crate::check::Code;
use crate::engine::step::{Construct, Machine};
use crate::repl::workspace::Workspace;
use crate::syntax::parse::is_foreign_word;
use crate::syntax::walk::Node;
use crate::syntax::{Basic, Namespace, Stmt};

/// Where to stop. It goes by names and refers to no statement, so it outlasts a `:reload`.
#[derive(Clone)]
pub(crate) enum Breakpoint {
    Line {
        file: String,
        line: usize,
    },
    /// The start of each `call` and `uncall` of a proc.
    Proc(String),
    /// Every `probe`.
    Probe,
}

impl Breakpoint {
    /// Reads `LINE`, `FILE:LINE` or `PROC`.
    pub(crate) fn new(argument: &str, workspace: &Workspace) -> Result<Breakpoint> {
        let (file, line) = argument.rsplit_once(':').unwrap_or(("", argument));
        if let Ok(line) = line.parse() {
            return Breakpoint::at_line(file, line, &workspace.code);
        }
        if !is_foreign_word(argument) {
            return Err(Error::usage("write `:break LINE`, `:break FILE:LINE` or `:break PROC`"));
        }
        // A run can reach procs that are not in scope at the prompt, such as an import's imports.
        let mut items = (0..workspace.code.next_id()).map(|id| &workspace.code[id].item);
        if !items
            .any(|item| item.namespace() == Namespace::Proc && answers_to(&item.name, argument))
        {
            workspace.find(Namespace::Proc, argument)?;
        }
        Ok(Breakpoint::Proc(argument.to_owned()))
    }

    /// With no `file`, the line is in the newest code that has a statement there, files before what
    /// was typed.
    fn at_line(file: &str, line: usize, code: &Code) -> Result<Breakpoint> {
        let wanted = Path::new(file.trim_start_matches("./"));
        let mut files: Vec<&str> = Vec::new();
        for id in 0..code.next_id() {
            code[id].item.walk(&mut |node| {
                if let Node::Stmt(Stmt { heading, .. }) = node
                    && heading.line() == line
                    && Path::new(heading.source().name()).ends_with(wanted)
                {
                    files.push(heading.source().name());
                }
            });
        }
        let is_exact = |name: &&str| Path::new(name.trim_start_matches("./")) == wanted;
        let distinct = files.iter().map(|name| format!("`{name}`")).collect::<BTreeSet<_>>();
        let distinct = Vec::from_iter(distinct);
        let file = match files.iter().copied().find(is_exact) {
            Some(exact) => exact,
            None if !file.is_empty() && distinct.len() > 1 => {
                return Err(Error::usage(format!("`{file}` could be {}", alternatives(&distinct))));
            }
            None => {
                files.into_iter().max_by_key(|name| !name.starts_with('<')).ok_or_else(|| {
                    let colon = if file.is_empty() { "" } else { ":" };
                    Error::usage(format!("no statement starts at line {file}{colon}{line}"))
                })?
            }
        };
        Ok(Breakpoint::Line { file: file.to_owned(), line })
    }

    pub(crate) fn is_on(&self, stmt: &Stmt) -> bool {
        let place = &stmt.heading;
        match self {
            Breakpoint::Line { file, line } => {
                *line == place.line() && file == place.source().name()
            }
            Breakpoint::Proc(_) => false,
            Breakpoint::Probe => matches!(stmt.as_basic(), Some(Basic::Probe(_))),
        }
    }

    /// Whether the machine is at the start of a call that this stops at.
    pub(super) fn is_on_call(&self, machine: &Machine) -> bool {
        matches!(self, Breakpoint::Proc(name) if answers_to(&machine.view().item.name, name))
            && machine.frames().last().is_some_and(|top| {
                matches!(top.construct, Construct::Call) && top.next(Backward).is_none()
            })
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Breakpoint::Line { file, line } => write!(f, "breakpoint at {file}:{line}"),
            Breakpoint::Proc(name) => write!(f, "breakpoint at proc {name}"),
            Breakpoint::Probe => write!(f, "breakpoint at a probe"),
        }
    }
}
