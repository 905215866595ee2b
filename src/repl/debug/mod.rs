//! The debugger: a stepping machine that stops at breakpoints and watches, going either way.
//!
//! It shows nothing itself. Where it stands is a [`Report`], for a terminal or a page to render.

mod breakpoint;
mod last_stop;
mod navigate;
mod report;
mod text;
mod watch;

use std::sync::Arc;

pub(crate) use self::breakpoint::Breakpoint;
use self::last_stop::LastStop;
pub(crate) use self::navigate::{Goal, MoveContext, Stop};
pub(crate) use self::report::{Report, ShownRegister};
pub(crate) use self::text::Emphasis;
use self::watch::{TrueWatch, Watches};
use crate::api::Store;
use crate::base::{Direction, Result, Value};
use crate::commands::output::text_of;
use crate::engine::runtime::Meter;
use crate::engine::step::{Machine, View};
use crate::engine::{Engine, Task};
use crate::repl::workspace::Workspace;
use crate::split::Executable;
use crate::syntax::parse::spelled;
use crate::syntax::{Expr, ItemId, Name, Param, Stmt};

self_cell::self_cell!(
    /// A debugger, with the code that it borrows.
    pub(crate) struct DebuggedRun {
        owner: Arc<Executable>,
        #[not_covariant]
        dependent: Debugger,
    }
);

impl DebuggedRun {
    /// A run that is to go this way in `time`. So going forward `values` are its input and it stands
    /// at the start, and going backward they are its result and it stands at the end.
    pub(crate) fn open(task: &Task, values: Vec<Value>, time: Direction) -> DebuggedRun {
        DebuggedRun::new(Arc::clone(&task.code), |code| {
            let evaluator = Engine::new(code, &task.settings).into_evaluator();
            let mut machine = Machine::new(evaluator, task.proc, task.direction, values);
            if time == Direction::Backward {
                machine.skip_to_end();
            }
            Debugger::new(task.proc, machine)
        })
    }

    /// The proc, and the values of its parameters if the run is at its end.
    pub(super) fn finish(self) -> (ItemId, Option<Vec<Value>>) {
        self.with_dependent(|_, Debugger { proc, machine, .. }| {
            (*proc, machine.position().is_none().then(|| machine.outermost_values().to_vec()))
        })
    }
}

pub(crate) struct Debugger<'p> {
    /// What is being debugged. At the prompt, statements are a proc over the session's registers.
    proc: ItemId,
    machine: Machine<'p>,
    /// Steps taken, less steps undone. It is below 0 in a run that was opened at its end.
    steps: i64,
    /// The same for transitions of every sort, which tells any two positions apart.
    transitions: i64,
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
    fn new(proc: ItemId, machine: Machine<'p>) -> Debugger<'p> {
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

    pub(crate) fn steps(&self) -> i64 {
        self.steps
    }

    /// The statement that comes next, unless the run is at its end.
    pub(crate) fn position(&self) -> Option<&'p Stmt> {
        self.machine.position()
    }

    /// The session's registers as they are at this point of the run.
    pub(super) fn store(&self, before: &Store) -> Store {
        let view = self.machine.view_at(0);
        let mut store = before.clone();
        for (param, value) in view.item.params.iter().zip(view.values) {
            store.set(&param.name.text, value.clone());
        }
        store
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
