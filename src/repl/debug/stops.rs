//! Breakpoints and watches.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use super::{Debugger, look_up};
use crate::base::wording::{alternatives, did_you_mean};
use crate::base::{Error, ErrorKind, Kind, Result};
use crate::check::Code;
use crate::engine::runtime::Meter;
use crate::engine::step::{Evaluator, View};
use crate::repl::workspace::Workspace;
use crate::syntax::walk::Node;
use crate::syntax::{Basic, Expr, ItemId, Name, Stmt};

/// A file's name and a line. It refers to no statement, so it outlasts a `:reload`.
pub(crate) struct Breakpoint {
    file: String,
    line: usize,
}

/// A watch that is true for one of the active procs.
#[derive(Clone, PartialEq)]
pub(crate) struct TrueWatch {
    pub query: ItemId,
    /// How many calls deep the procs are whose registers it reads.
    pub depths: BTreeSet<usize>,
}

impl Breakpoint {
    /// Reads `LINE` or `FILE:LINE`. A bare line is in the newest code that has a statement there,
    /// files before what was typed.
    pub(crate) fn new(argument: &str, code: &Code) -> Result<Breakpoint> {
        let (file, line) = argument.rsplit_once(':').unwrap_or(("", argument));
        let line =
            line.parse().map_err(|_| Error::usage("write `:break LINE` or `:break FILE:LINE`"))?;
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
            None => (files.into_iter().max_by_key(|name| !name.starts_with('<')))
                .ok_or_else(|| Error::usage(format!("no statement starts at line {argument}")))?,
        };
        Ok(Breakpoint { file: file.to_owned(), line })
    }

    pub(super) fn is_on(&self, stmt: &Stmt) -> bool {
        self.line == stmt.heading.line() && self.file == stmt.heading.source().name()
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "breakpoint at {}:{}", self.file, self.line)
    }
}

impl Debugger<'_> {
    /// Adds a watch. It may name registers of procs that the run has yet to call.
    pub(crate) fn watch(&mut self, condition: Expr, workspace: &mut Workspace) -> Result<()> {
        let span = condition.span.clone();
        let statements = vec![Stmt::new(Basic::Assert(condition), &span)];
        let declared = declared_registers(&workspace.code, self.proc);
        let mut params = workspace.registers_in(&statements);
        for param in &mut params {
            let name = &param.name;
            let kinds =
                || declared.iter().filter(|(known, _)| *known == name).map(|(_, kind)| *kind);
            let kind = kinds().find(|&kind| kind == param.kind).or(kinds().next());
            param.kind = kind.ok_or_else(|| {
                Error::new(ErrorKind::UnknownName, format!("the run has no register `{name}`"))
                    .at(&name.span, "")
                    .maybe_help(did_you_mean(&name.text, declared.iter().map(|(x, _)| &*x.text)))
            })?;
        }
        self.watches.push(workspace.add_proc(params, statements)?);
        Ok(())
    }

    /// The watches that hold now. Each is tested in every active proc that has one of its
    /// registers. So if a callee has a register of the same name as its caller's, a change to the
    /// caller's is still seen, and entering the call is not mistaken for one.
    pub(super) fn true_watches(
        &self,
        code: &Code,
        evaluator: &mut Evaluator,
        meter: &mut Meter,
    ) -> Vec<TrueWatch> {
        let mut found = Vec::new();
        if self.watches.is_empty() {
            return found;
        }
        let procs = self.machine.active_procs();
        let values = self.machine.view().values;
        for (&query, depth) in
            self.watches.iter().flat_map(|query| (0..procs.len()).map(move |d| (query, d)))
        {
            let item = &code[query].item;
            let places = item.params.iter().map(|param| {
                let place = look_up(&procs[..=depth], &param.name.text);
                place.filter(|&(_, location)| values[location].kind() == param.kind)
            });
            let Some((depths, locations)) = places.collect::<Option<(BTreeSet<_>, Vec<_>)>>()
            else {
                continue;
            };
            let view = View::at(item, values, &locations);
            if depths.contains(&depth)
                && evaluator.holds(item.queried(), view, meter).unwrap_or(false)
            {
                found.push(TrueWatch { query, depths });
            }
        }
        found
    }
}

/// Every parameter and ancilla of the procs that a run of `proc` can reach.
fn declared_registers(code: &Code, proc: ItemId) -> Vec<(&Name, Kind)> {
    let mut declared = Vec::new();
    for item in code.reachable(&[proc]).into_iter().map(|id| &code[id].item) {
        declared.extend(item.params.iter().map(|param| (&param.name, param.kind)));
        item.walk(&mut |node| {
            if let Node::Declaration(register) = node {
                declared.push((&register.name, register.kind));
            }
        });
    }
    declared
}
