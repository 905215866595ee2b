//! What the symbols of the polynomials stand for: each is a function of earlier ones.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexSet;

use super::shapes::{ShapeId, Shapes};
pub(super) use crate::algebra::Budgeted;
use crate::algebra::{Budget, Exceeded, Polynomial, Symbol};
use crate::base::limits::with_stack_for;
use crate::base::{Direction, Int, Span, Value};
use crate::engine::runtime::Meter;
use crate::syntax::{Arithmetic, ItemId};

/// Nothing larger is computed: it stays a term, or ends the analysis.
pub(super) const MAX_BITS: u64 = 1 << 16;
/// Ticks charged for each new term, so that the fuel bounds memory too.
const TERM_COST: u64 = 1_000;
/// A loop that may end after any round is followed with a case for each, if its bound is at most
/// this, and so is a recursion under at most this many tests. A formula with many more cases would
/// be too long to write.
pub(super) const MAX_CASES: usize = 32;
pub(super) const CASES_FUEL: u64 = 20_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    /// The parameter at this position.
    Input(usize),
    /// Any value at all. It may be a register's in some round of this loop.
    Variable(usize, Option<LoopId>),
    /// The two tests, which are 1 if they hold and otherwise 0.
    AtLeastZero,
    IsZero,
    Abs,
    Min,
    Max,
    /// It is 0 where the operator has no value.
    Operator(Arithmetic),
    /// A recursive fn, and a number that is 0 or more where that fails. A condition is 1 or 0.
    Call(ProgramId, ItemId),
    CallFails(ProgramId, ItemId),
    /// What a loop leaves in the register at this position, from all that it mentions; and the same
    /// for whether it fails.
    Loop(LoopId, usize),
    LoopFails(LoopId),
    /// What the outermost call of a recursive proc leaves in this parameter, or past the last in
    /// the probes; and the same for whether it fails.
    Proc(ProcId, Direction, usize),
    ProcFails(ProcId, Direction),
    /// See [`stacks`](super::stacks).
    Copies,
    Push,
    Pop,
    Store,
    Cell,
    Len,
}

/// Tells apart the programs of two procs that are compared, since each numbers its own items.
pub(crate) type ProgramId = u8;

/// Loops of one shape are one function.
pub(crate) type LoopId = ShapeId;
pub(crate) type ProcId = (ProgramId, ItemId);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub operation: Operation,
    pub arguments: Vec<Polynomial>,
}

pub(crate) struct Terms<'p> {
    /// By symbol.
    table: IndexSet<Term>,
    /// What the lengths and cells that have been asked for came to.
    pub(super) stack_reads: HashMap<Term, Polynomial>,
    /// The heading of each loop that the terms name, and the name of each proc.
    pub(super) headings: HashMap<LoopId, &'p Span>,
    pub(super) proc_names: HashMap<ProcId, &'p Span>,
    pub(super) shapes: Shapes,
    pub fuel: Fuel<'p>,
    pub cases: Cases,
}

/// Whether an `until` loop or a recursion may be followed with a case for each way to end.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cases {
    Allowed,
    Barred,
    /// They are barred, and have been asked for.
    Missed,
}

impl Cases {
    /// Whether they are allowed. If not, notes that they were missed.
    pub(super) fn ask(&mut self) -> bool {
        if *self == Cases::Barred {
            *self = Cases::Missed;
        }
        *self == Cases::Allowed
    }
}

pub(crate) struct Fuel<'p> {
    left: u64,
    meter: &'p mut Meter,
    /// The current statement.
    pub place: &'p Span,
}

pub(crate) fn number(value: impl Into<Int>) -> Polynomial {
    value.into().into()
}

/// The negation of a condition, which is 1 or 0.
pub(crate) fn not(condition: &Polynomial) -> Polynomial {
    &number(1) - condition
}

impl<'p> Terms<'p> {
    pub(crate) fn new(ticks: u64, meter: &'p mut Meter, place: &'p Span) -> Terms<'p> {
        let fuel = Fuel { left: ticks, meter, place };
        let (table, stack_reads, headings, proc_names, shapes) = Default::default();
        Terms { table, stack_reads, headings, proc_names, shapes, fuel, cases: Cases::Allowed }
    }

    /// Gives `work` at most `ticks`. `None` if that is too few.
    pub(crate) fn with_fuel<T>(
        &mut self,
        ticks: u64,
        work: impl FnOnce(&mut Self) -> Budgeted<T>,
    ) -> Option<T> {
        let kept = self.fuel.set_aside(ticks);
        let result = work(self);
        self.fuel.restore(kept);
        result.ok()
    }

    /// The term as it stands. [`apply`](Terms::apply) simplifies it first.
    pub(crate) fn term(
        &mut self,
        operation: Operation,
        arguments: Vec<Polynomial>,
    ) -> Budgeted<Polynomial> {
        let cost = arguments.iter().map(|argument| 16 + argument.cost()).sum::<u64>();
        let (position, is_new) = self.table.insert_full(Term { operation, arguments });
        self.fuel.spend(if is_new { TERM_COST + 8 * cost } else { cost })?;
        Ok(Polynomial::symbol(position.try_into().map_err(|_| Exceeded::Work)?))
    }

    /// Whether such a term has been made.
    pub(super) fn has(&self, operation: Operation, arguments: Vec<Polynomial>) -> bool {
        self.table.contains(&Term { operation, arguments })
    }

    /// The parameter at `position`, or the value that it is fixed at.
    pub(crate) fn input(&mut self, position: usize, fixed: Option<&Value>) -> Budgeted<Polynomial> {
        match fixed {
            None => self.term(Operation::Input(position), Vec::new()),
            Some(Value::Int(value)) => Ok(value.clone().into()),
            Some(Value::Stack(values)) => self.list(values.iter().cloned().map(Polynomial::from)),
        }
    }

    pub(crate) fn variable(&mut self, of_loop: Option<LoopId>) -> Budgeted<Symbol> {
        let variable = self.term(Operation::Variable(self.table.len(), of_loop), Vec::new())?;
        variable.as_symbol().ok_or(Exceeded::Work)
    }

    /// The term, if the value is just one symbol.
    pub(crate) fn as_term(&self, value: &Polynomial) -> Option<(Operation, Vec<Polynomial>)> {
        value.as_symbol().map(|symbol| (self[symbol].operation, self[symbol].arguments.clone()))
    }

    pub(crate) fn is_test(&self, symbol: Symbol) -> bool {
        matches!(self[symbol].operation, Operation::AtLeastZero | Operation::IsZero)
    }

    /// Its symbols, and theirs in turn. A term comes after all that it is made of.
    pub(crate) fn parts_of(&mut self, value: &Polynomial) -> Budgeted<BTreeSet<Symbol>> {
        let mut found = BTreeSet::new();
        let mut next: Vec<_> = value.symbols().collect();
        while let Some(symbol) = next.pop() {
            self.fuel.spend(8)?;
            if found.insert(symbol) {
                next.extend(self[symbol].arguments.iter().flat_map(Polynomial::symbols));
            }
        }
        Ok(found)
    }

    /// A loop or a recursion without a closed form that the value depends on, if there is one: the
    /// word for which, and its place.
    pub(crate) fn unsolved_in(&mut self, value: &Polynomial) -> Option<(&'static str, &'p Span)> {
        self.parts_of(value).ok()?.into_iter().find_map(|symbol| {
            let operation = self[symbol].operation;
            if let Operation::Proc(id, ..) | Operation::ProcFails(id, _) = operation {
                return Some(("recursion", self.proc_names[&id]));
            }
            if let Operation::Loop(id, ..)
            | Operation::LoopFails(id)
            | Operation::Variable(_, Some(id)) = operation
            {
                return Some(("loop", self.headings[&id]));
            }
            None
        })
    }

    pub(crate) fn at(
        &mut self,
        value: &Polynomial,
        symbol: Symbol,
        replacement: &Polynomial,
    ) -> Budgeted<Polynomial> {
        self.substitute(value, &mut HashMap::from([(symbol, replacement.clone())]))
    }

    /// Replaces symbols, inside terms too. `known` grows by the terms that are met.
    pub(super) fn substitute(
        &mut self,
        value: &Polynomial,
        known: &mut HashMap<Symbol, Polynomial>,
    ) -> Budgeted<Polynomial> {
        for symbol in value.symbols() {
            if !known.contains_key(&symbol) {
                let Term { operation, arguments: old } = self[symbol].clone();
                let new: Vec<_> = with_stack_for(1, || {
                    old.iter()
                        .map(|argument| self.substitute(argument, known))
                        .collect::<Budgeted<_>>()
                })?;
                let term = if new == old {
                    Polynomial::symbol(symbol)
                } else {
                    self.apply(operation, new)?
                };
                known.insert(symbol, term);
            }
        }
        let changed = |symbol| known.get(&symbol).filter(|new| new.as_symbol() != Some(symbol));
        if value.symbols().all(|symbol| changed(symbol).is_none()) {
            return value.copy(&mut self.fuel);
        }
        Ok(value
            .substitute(changed, &mut self.fuel)?
            .without_powers_of(|symbol| self.is_test(symbol)))
    }
}

impl std::ops::Index<Symbol> for Terms<'_> {
    type Output = Term;

    fn index(&self, symbol: Symbol) -> &Term {
        &self.table[symbol as usize]
    }
}

impl Fuel<'_> {
    /// Sets fuel aside, so that at most `ticks` and at most half is left. Returns the amount, for
    /// [`restore`](Fuel::restore).
    pub(crate) fn set_aside(&mut self, ticks: u64) -> u64 {
        let kept = self.left - ticks.min(self.left / 2);
        self.left -= kept;
        kept
    }

    pub(crate) fn restore(&mut self, ticks: u64) {
        self.left += ticks;
    }
}

impl Budget for Fuel<'_> {
    fn spend(&mut self, ticks: u64) -> Budgeted<()> {
        self.left = self.left.saturating_sub(ticks);
        let is_stopped = self.meter.spend(ticks) && self.meter.poll(self.place, None).is_err();
        if is_stopped || self.left == 0 { Err(Exceeded::Work) } else { Ok(()) }
    }

    fn multiply(&mut self, a: &Int, b: &Int) -> Budgeted<Int> {
        if a.bits() + b.bits() > 2 * MAX_BITS {
            return Err(Exceeded::Bits);
        }
        self.spend(4 + a.cost() + b.cost() + a.words() * b.words())?;
        Ok(a * b)
    }
}
