//! Watches: conditions that stop a run when they become true.
//!
//! A watch names registers, and in each scope its names may mean other ones. Each choice of
//! registers for its names is a *binding*, which is true or false on its own. A register that is
//! passed to a proc is the same register there, so a call that only passes it on makes no new
//! binding.
//!
//! A proc can change only its own registers, and the stacks whose cells it was lent. So after a
//! transition, only the bindings that have one of those are tested again, and the cost does not
//! depend on how deep the calls are.

use std::collections::{BTreeSet, HashMap};

use super::{answers_to, locate};
use crate::base::wording::did_you_mean;
use crate::base::{Direction, Error, ErrorKind, Kind, Result, Value};
use crate::check::Code;
use crate::engine::runtime::{Meter, is_external};
use crate::engine::step::{Construct, Evaluator, Machine, View};
use crate::repl::workspace::Workspace;
use crate::syntax::{Basic, Expr, Item, ItemId, Name, Stmt, StmtKind};

/// In a recursion, `total > n` pairs one `total` with the `n` of every call. Only this many of a
/// register's bindings, the innermost, are tested when it may have changed.
const TESTED_PER_REGISTER: usize = 16;

/// A watch that has become true.
pub(crate) struct TrueWatch {
    pub query: ItemId,
    /// How many calls deep the procs are whose registers it reads.
    pub depths: BTreeSet<usize>,
}

/// The watches of one run, and what they know of its frames.
#[derive(Default)]
pub(super) struct Watches {
    all: Vec<Watch>,
    /// How many of the machine's frames have been seen, and how many of those are calls.
    frames: usize,
    depth: usize,
    /// For each location, the one that stands for its register. The two differ for the copy that a
    /// proc gets of a register that it only reads.
    originals: Vec<usize>,
}

#[derive(Default)]
struct Watch {
    /// A query of the condition, whose parameters are the names in it.
    query: ItemId,
    /// One for each frame that declares one of the names, outermost first.
    bindings: Vec<Binding>,
    /// For each location, the bindings that read it. Those that lack a register, or repeat an
    /// earlier binding, are left out and so never hold.
    readers: HashMap<usize, Vec<usize>>,
}

struct Binding {
    frame: usize,
    /// For each name, the location of its register, if there is one of the right kind.
    locations: Vec<Option<usize>>,
    /// For each name, how many calls deep it was declared.
    depths: Vec<usize>,
    holds: bool,
}

impl Watches {
    /// Adds a watch on a run of `proc`. It may name registers of procs that are yet to be called.
    pub(super) fn add(
        &mut self,
        condition: Expr,
        proc: ItemId,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let span = condition.span.clone();
        let statements = vec![Stmt::new(Basic::Assert(condition), &span)];
        let declared = declared_registers(&workspace.code, proc);
        let mut params = workspace.names_in(&statements);
        let is_declared =
            |name: &Name| declared.iter().any(|(known, _)| answers_to(known, &name.text));
        params.retain(|param| param.name.as_truth().is_none() || is_declared(&param.name));
        for param in &mut params {
            let name = &param.name;
            let kinds = || {
                declared
                    .iter()
                    .filter(|(known, _)| answers_to(known, &name.text))
                    .map(|(_, kind)| *kind)
            };
            let kind = kinds().find(|&kind| kind == param.kind).or(kinds().next());
            param.kind = kind.ok_or_else(|| {
                Error::new(ErrorKind::UnknownName, format!("the run has no register `{name}`"))
                    .at(&name.span, "")
                    .maybe_help(did_you_mean(&name.text, declared.iter().map(|(x, _)| &*x.text)))
            })?;
        }
        let query = workspace.add_proc(params, statements)?;
        // All start afresh, so that the next update goes through every frame.
        let queries = self.all.iter().map(|watch| watch.query).chain([query]);
        let all = queries.map(|query| Watch { query, ..Watch::default() }).collect();
        *self = Watches { all, ..Watches::default() };
        Ok(())
    }

    /// Catches up with the machine, which has made at most one transition in `time`. Returns a watch
    /// that is false before that transition and true after it, as the run goes forward.
    pub(super) fn update(
        &mut self,
        machine: &Machine,
        time: Direction,
        code: &Code,
        evaluator: &mut Evaluator,
        meter: &mut Meter,
    ) -> Option<TrueWatch> {
        if self.all.is_empty() || machine.is_inside_update() {
            return None;
        }
        let running = machine.active_procs().next()?;
        let values = machine.view().values;
        let is_first_update = self.frames == 0;
        for frame in self.frames..machine.frames().len() {
            self.enter(machine, frame, code);
        }
        self.frames = machine.frames().len();
        self.depth = running.depth;
        self.originals.truncate(values.len());

        let mut found = None;
        for watch in &mut self.all {
            // Leaving a scope backward is entering it forward.
            if let Some(left) = watch.leave(self.frames)
                && left.holds
                && time == Direction::Backward
            {
                found = Some(watch.report(&left));
            }
            let own = running.registers.iter().map(|&(_, location)| location);
            let lenders = own.clone().filter_map(|location| Some(machine.lender(location)?.0));
            let changeable = own.chain(lenders).map(|location| self.originals[location]);
            let item = &code[watch.query].item;
            let to_test: BTreeSet<_> = if is_first_update {
                watch.readers.values().flatten().copied().collect()
            } else {
                watch.reading(changeable).collect()
            };
            for index in to_test {
                let binding = &mut watch.bindings[index];
                let held = binding.holds;
                binding.test(item, values, evaluator, meter);
                if time.swap_if_backward(held, binding.holds) == (false, true) {
                    found = Some(watch.report(&watch.bindings[index]));
                }
            }
        }
        found
    }

    /// Takes note of the registers that a new frame declares.
    fn enter(&mut self, machine: &Machine, frame: usize, code: &Code) {
        let is_call = matches!(machine.frames()[frame].construct, Construct::Call);
        self.depth += usize::from(is_call);
        let mut declared = machine.declared_by(frame, self.depth);
        for (slot, (_, location)) in declared.iter_mut().enumerate() {
            self.originals.extend(self.originals.len()..=*location);
            if is_call
                && let StmtKind::Call(_, _, arguments) =
                    &machine.frames()[frame - 1].open_statement().kind
                && let Some(passed) = arguments[slot].as_register()
            {
                let source = machine.view_at(self.depth - 1).location(passed.slot());
                self.originals[*location] = self.originals[source];
            }
            *location = self.originals[*location];
        }
        for watch in &mut self.all {
            watch.bind(
                &code[watch.query].item,
                &declared,
                machine.view().values,
                frame,
                self.depth,
            );
        }
    }
}

impl Watch {
    /// Adds a binding, if any of the registers that `frame` has `declared` is named in `query`.
    fn bind(
        &mut self,
        query: &Item,
        declared: &[(&Name, usize)],
        values: &[Value],
        frame: usize,
        depth: usize,
    ) {
        let find = |name: &Name| locate(declared, &name.text);
        if query.params.iter().all(|param| find(&param.name).is_none()) {
            return;
        }
        let outer = self.bindings.last();
        let places =
            query.params.iter().enumerate().map(|(index, param)| match find(&param.name) {
                Some(at) => ((values[at].kind() == param.kind).then_some(at), depth),
                None => {
                    outer.map_or((None, 0), |outer| (outer.locations[index], outer.depths[index]))
                }
            });
        let (locations, depths): (Vec<_>, Vec<_>) = places.unzip();
        let read = locations.iter().flatten().copied();
        let is_new =
            self.reading(read.clone()).all(|index| self.bindings[index].locations != locations);
        if is_new && !locations.contains(&None) {
            for location in read {
                self.readers.entry(location).or_default().push(self.bindings.len());
            }
        }
        self.bindings.push(Binding { frame, locations, depths, holds: false });
    }

    /// Removes the innermost binding, if its frame is not among the `frames` that are left.
    fn leave(&mut self, frames: usize) -> Option<Binding> {
        let left = self.bindings.pop_if(|binding| binding.frame >= frames)?;
        for location in left.locations.iter().flatten() {
            if let Some(readers) = self.readers.get_mut(location) {
                readers.pop_if(|index| *index == self.bindings.len());
            }
        }
        Some(left)
    }

    /// The innermost bindings that read each of the locations.
    fn reading(&self, locations: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
        let readers = locations.filter_map(|location| self.readers.get(&location));
        readers.flat_map(|readers| readers.iter().rev().take(TESTED_PER_REGISTER).copied())
    }

    /// If the innermost scope has the binding's registers under the same names, it is the one shown.
    fn report(&self, binding: &Binding) -> TrueWatch {
        let same = self.bindings.last().filter(|last| last.locations == binding.locations);
        TrueWatch {
            query: self.query,
            depths: same.unwrap_or(binding).depths.iter().copied().collect(),
        }
    }
}

impl Binding {
    /// A condition that fails, as `top(s) > 0` does on an empty stack, is false. One that is stopped
    /// before it has an answer stays as it was.
    fn test(
        &mut self,
        query: &Item,
        values: &[Value],
        evaluator: &mut Evaluator,
        meter: &mut Meter,
    ) {
        let locations: Vec<_> = self.locations.iter().flatten().copied().collect();
        self.holds = evaluator
            .holds(query.queried(), View::at(query, values, &locations), meter)
            .unwrap_or_else(|error| self.holds && is_external(error.kind()));
    }
}

/// Every parameter and ancilla of the procs that a run of `proc` can reach.
fn declared_registers(code: &Code, proc: ItemId) -> Vec<(&Name, Kind)> {
    code.reachable(&[proc]).into_iter().flat_map(|id| code[id].item.declarations()).collect()
}
