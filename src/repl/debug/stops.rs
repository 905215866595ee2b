//! Breakpoints and watches.

use std::fmt;

use super::Debugger;
use crate::engine::Meter;
use crate::engine::step::Evaluator;
use crate::error::{Error, ErrorKind, Result};
use crate::load::reachable;
use crate::repl::history::Record;
use crate::repl::workspace::{Workspace, queried};
use crate::source::Span;
use crate::syntax::walk::Node;
use crate::syntax::{Expr, ItemId, Kind, Param, Stmt, StmtKind};
use crate::wording::did_you_mean;

/// By name and number, so that it outlasts a `:reload`.
pub(in crate::repl) struct Breakpoint {
    file: String,
    line: usize,
}

pub(super) struct Watch {
    /// A query of the condition, whose parameters are looked up by name after each step.
    proc: ItemId,
    held: bool,
}

impl Breakpoint {
    /// Reads `LINE` or `FILE:LINE`. A bare line is in the newest code that has a statement there,
    /// files before what was typed.
    pub(in crate::repl) fn new(argument: &str, workspace: &Workspace) -> Result<Breakpoint> {
        let (file, line) = argument.rsplit_once(':').unwrap_or(("", argument));
        let line =
            line.parse().map_err(|_| Error::usage("write `:break LINE` or `:break FILE:LINE`"))?;
        let mut found: Vec<&Span> = Vec::new();
        for id in 0..workspace.code.next_id() {
            workspace.code[id].item.walk(&mut |node| match node {
                Node::Stmt(Stmt { span, .. })
                    if span.line() == line && span.source().name().ends_with(file) =>
                {
                    found.push(span);
                }
                _ => {}
            });
        }
        let best = found
            .into_iter()
            .map(|span| span.source().name())
            .max_by_key(|name| !name.starts_with('<'));
        let file =
            best.ok_or_else(|| Error::usage(format!("no statement starts at line {argument}")))?;
        Ok(Breakpoint { file: file.to_owned(), line })
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "breakpoint at {}:{}", self.file, self.line)
    }
}

impl Debugger<'_, '_, '_> {
    pub(super) fn breaks_at(&self, stmt: &Stmt) -> bool {
        let span = &stmt.span;
        self.session
            .breakpoints
            .iter()
            .any(|at| at.line == span.line() && at.file == span.source().name())
    }

    /// Adds a watch. It may name registers of procs that the run has yet to call.
    pub(super) fn watch(&mut self, condition: Expr) -> Result<()> {
        let (text, span) = (condition.to_string(), condition.span.clone());
        let statements = vec![Stmt::new(StmtKind::Assert(condition), &span)];
        let declared = self.declared_registers();
        let workspace = &mut self.session.workspace;
        let mut params = workspace.registers_in(&statements, &Record::default());
        for param in &mut params {
            let name = &param.name;
            let kinds = || {
                declared.iter().filter(|known| known.name.text == name.text).map(|known| known.kind)
            };
            let kind: Option<Kind> = kinds().find(|&kind| kind == param.kind).or(kinds().next());
            param.kind = kind.ok_or_else(|| {
                Error::new(ErrorKind::UnknownName, format!("the run has no register `{name}`"))
                    .at(&name.span, "")
                    .maybe_help(did_you_mean(
                        &name.text,
                        declared.iter().map(|known| &*known.name.text),
                    ))
            })?;
        }
        self.watches.push(Watch { proc: workspace.add_proc(params, statements)?, held: false });
        self.session.console.print(&format!("watching {text}\n"));
        Ok(())
    }

    /// Brings the watches up to date, and tells of one that was false and now is true.
    pub(super) fn newly_true_watch(&mut self, meter: &mut Meter) -> Option<String> {
        let code = &self.session.workspace.code;
        let mut reason = None;
        for watch in &mut self.watches {
            let item = &code[watch.proc].item;
            let Some(cells) = self.machine.cells_for(&item.params) else { continue };
            let condition = &queried(item)[0];
            let holds = Evaluator::new(code)
                .holds(condition, self.machine.view_of(&cells), meter)
                .unwrap_or(false);
            if !std::mem::replace(&mut watch.held, holds) && holds {
                reason = Some(format!("{condition} has become true"));
            }
        }
        reason
    }

    /// Every parameter and ancilla of the procs that the run can reach.
    fn declared_registers(&self) -> Vec<Param> {
        let code = &self.session.workspace.code;
        let mut declared = Vec::new();
        for item in reachable(code, &[self.proc]).into_iter().map(|id| &code[id].item) {
            declared.extend_from_slice(&item.params);
            item.walk(&mut |node| {
                if let Node::Stmt(Stmt { kind: StmtKind::Ancilla { ancillas, .. }, .. }) = node {
                    declared.extend(
                        ancillas.iter().map(|a| Param {
                            name: a.register.name.clone(),
                            kind: a.register.kind,
                        }),
                    );
                }
            });
        }
        declared
    }
}
