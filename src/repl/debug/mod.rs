//! The debugger: a stepping machine that stops at breakpoints and watches, going either way.

mod breakpoint;
mod display;
mod last_stop;
mod navigate;
mod watch;

pub(super) use self::breakpoint::Breakpoint;
use self::last_stop::LastStop;
pub(super) use self::navigate::{Goal, MoveContext};
use self::watch::{TrueWatch, Watches};
use crate::base::{Result, Value};
use crate::commands::output::text_of;
use crate::engine::runtime::Meter;
use crate::engine::step::{Machine, View};
use crate::repl::workspace::Workspace;
use crate::syntax::parse::spelled;
use crate::syntax::{Expr, ItemId, Name, Param, Stmt};

pub(super) struct Debugger<'p> {
    /// The statements being debugged, as a proc over the registers of the session.
    proc: ItemId,
    machine: Machine<'p>,
    /// Steps taken, less steps undone.
    steps: u64,
    /// The same for transitions of every sort, which tells any two positions apart.
    transitions: u64,
    /// Whether a breakpoint or a watch brought the run to where it is.
    is_at_stop: bool,
    watches: Watches,
    /// The watch that the last transition makes true, when it is taken forward.
    turned_true: Option<TrueWatch>,
    last_stop: LastStop,
    /// The cells that the last step assigned, by the location of their stack and their index.
    assigned_cells: Vec<(usize, usize)>,
}

impl<'p> Debugger<'p> {
    pub(super) fn new(proc: ItemId, machine: Machine<'p>) -> Debugger<'p> {
        Debugger {
            proc,
            machine,
            steps: 0,
            transitions: 0,
            is_at_stop: false,
            watches: Watches::default(),
            turned_true: None,
            last_stop: LastStop::default(),
            assigned_cells: Vec::new(),
        }
    }

    /// The values of the registers, if the run is at its end.
    pub(super) fn into_result(self) -> Option<Vec<Value>> {
        self.machine.position().is_none().then(|| self.machine.into_values())
    }

    pub(super) fn watch(&mut self, condition: Expr, workspace: &mut Workspace) -> Result<()> {
        self.watches.add(condition, self.proc, workspace)
    }

    pub(super) fn clear_watches(&mut self) {
        self.watches = Watches::default();
    }

    pub(super) fn names_in_scope(&self) -> Vec<String> {
        let Some(proc) = self.machine.active_procs().next() else { return Vec::new() };
        proc.shown_registers().map(|(name, _)| spelled(&name.text)).collect()
    }

    /// The value of `expr` at this point, as text.
    pub(super) fn evaluate(&self, expr: Expr, workspace: &mut Workspace) -> Result<String> {
        let values = self.machine.view().values;
        let location_of =
            |name: &str| self.machine.active_procs().find_map(|proc| locate(&proc.registers, name));
        if let Some(location) = expr.as_register().and_then(|x| location_of(&x.name.text)) {
            return text_of(&values[location], &Meter::start(&workspace.settings));
        }
        let statements = vec![Stmt::query(expr)];
        let known = workspace.names_in(&statements).into_iter().filter_map(|param| {
            let location = location_of(&param.name.text)?;
            Some((Param { kind: values[location].kind(), ..param }, location))
        });
        let (params, locations): (Vec<_>, Vec<_>) = known.unzip();
        let id = workspace.add_proc(params, statements)?;
        let view = View::at(&workspace.code[id].item, values, &locations);
        let answer = Workspace::query_text(&workspace.code, &workspace.settings, view);
        workspace.forget_from(id);
        answer
    }
}

/// Whether `typed` means `name`. One that `.rpp` text cannot have is typed as it is printed.
fn answers_to(name: &Name, typed: &str) -> bool {
    *name.text == *typed || name.span.is_translated() && spelled(&name.text) == typed
}

/// Where the register is that `typed` means. One that has that very name comes first.
fn locate(registers: &[(&Name, usize)], typed: &str) -> Option<usize> {
    let answering = registers.iter().filter(|(name, _)| answers_to(name, typed));
    answering.min_by_key(|(name, _)| *name.text != *typed).map(|&(_, location)| location)
}
