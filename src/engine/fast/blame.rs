//! Turns a fault in bytecode into the error that the stepping engine would give.

use super::Vm;
use super::bytecode::{Address, HALT, Instance, InstanceId, Op, Site};
use crate::check::Role;
use crate::engine::fault::{Fault, Place, no_descent};
use crate::error::Error;
use crate::int::Int;
use crate::syntax::{Callee, ItemId, Kind, Register, Stmt, StmtKind};
use crate::value::brief_stack;

impl Vm<'_> {
    #[cold]
    pub(super) fn blame(&self, fault: &Fault, at: Address) -> Error {
        let (image, site) = (&self.image, self.image.site(at));
        let instance = &image.instances[site.instance];
        let mut error = match (fault, self.recursion_of(instance)) {
            // The only assertion in a producer is the one that checks its bound.
            (Fault::Assertion, Some(function)) => {
                let values: Vec<_> =
                    instance.registers.iter().map(|&register| image.words.get(register)).collect();
                no_descent(&image.code[function].item, &values)
            }
            (Fault::TooManyStacked, _) if site.direction.is_none() => fault
                .error(site.place.span())
                .help("the history of this recursion is too long: does it reach a base case?"),
            _ => fault.explain(site.place, |register| self.shown(instance, register)),
        };
        error = self.with_calls(error, site, None);
        for entry in self.entries() {
            // A loop or a `within` stays in its proc, whose calls are already told.
            let site = image.site(entry);
            let is_call = match site.place {
                Place::Stmt(stmt) => matches!(stmt.kind, StmtKind::Call(..) | StmtKind::Probe(_)),
                _ => true,
            };
            if is_call {
                error = self.with_calls(error, site, callee_at(site.place));
            }
        }
        error
    }

    /// Adds the direction at `site`, the call that is made there, and the inlined calls around it.
    fn with_calls(&self, error: Error, site: Site, callee: Option<&Callee>) -> Error {
        let caller_of = |instance: InstanceId| self.image.instances[instance].inlined_at;
        let inlined =
            std::iter::successors(caller_of(site.instance), |&(caller, _)| caller_of(caller));
        let calls = callee.into_iter().chain(inlined.filter_map(|(_, callee)| callee));
        let written = calls.filter(|callee| self.image.code[callee.item].role == Role::Written);
        written.fold(site.direction.into_iter().fold(error, Error::running), |error, callee| {
            error.inside(&callee.name)
        })
    }

    /// The round that the outermost loop is in, and how many it has.
    pub(super) fn round(&self) -> Option<(Int, Int)> {
        self.entries().rev().find_map(|entry| {
            let Op::Loop { id, .. } = self.image.ops[entry as usize] else { return None };
            let (state, words) = (&self.image.loops[id as usize], &self.image.words);
            let left = words.get(state.rest) + words.get(state.counter).max(Int::ONE);
            Some((words.get(state.rounds) - left + Int::ONE, words.get(state.rounds)))
        })
    }

    /// The operations that entered the calls and loops under way, innermost first.
    fn entries(&self) -> impl DoubleEndedIterator<Item = Address> {
        self.returns.iter().rev().filter(|&&next| next != HALT).map(|next| next - 1)
    }

    /// The recursive fn whose producer `instance` is, in the caller's thread or on its own.
    fn recursion_of(&self, instance: &Instance) -> Option<ItemId> {
        match self.image.code[instance.item].role {
            Role::Producer(function) => Some(function),
            _ => self.image.code.split(instance.item).map(|_| instance.item),
        }
    }

    fn shown(&self, instance: &Instance, register: &Register) -> String {
        let (words, place) = (&self.image.words, instance.registers[register.slot]);
        match register.kind {
            Kind::Stack => brief_stack(&self.image.stacks[words.stack(place)]),
            _ => words.get(place).brief(),
        }
    }
}

fn callee_at(place: Place<'_>) -> Option<&Callee> {
    match place {
        Place::Stmt(Stmt { kind: StmtKind::Call(_, callee, _), .. }) => Some(callee),
        Place::Expr(expr) => expr.as_call().map(|(callee, _)| callee),
        _ => None,
    }
}
