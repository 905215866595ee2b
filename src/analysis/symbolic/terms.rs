//! What the symbols of the polynomials stand for: each is a function of earlier ones.

use std::collections::{BTreeSet, HashMap};
use std::hash::{Hash, Hasher};

use indexmap::IndexSet;

use crate::algebra::{Budget, Exceeded, Polynomial, Symbol};
use crate::base::limits::with_stack_for;
use crate::base::{Direction, Int, Span, Value};
use crate::engine::runtime::Meter;
use crate::syntax::{Arithmetic, Item, Stmt};

/// Nothing larger is computed: it stays a term, or ends the analysis.
pub(super) const MOST_BITS: u64 = 1 << 16;
/// Ticks for keeping a term, which so bound the memory too.
const TERM_COST: u64 = 1_000;

pub(crate) type Outcome<T> = Result<T, Exceeded>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Function<'p> {
    /// The parameter at this position.
    Input(usize),
    /// Any value at all. It may be a register's in some round of this loop.
    Variable(usize, Option<Same<'p, Stmt>>),
    /// The two tests.
    AtLeastZero,
    IsZero,
    Abs,
    Min,
    Max,
    /// It is 0 where the operator has no value.
    Operator(Arithmetic),
    /// A recursive fn, and a number that is 0 or more where that fails.
    Call(Same<'p, Item>),
    CallFails(Same<'p, Item>),
    /// What a loop leaves in this slot, from all that it mentions; and the same for whether it fails.
    Loop(Same<'p, Stmt>, Direction, usize),
    LoopFails(Same<'p, Stmt>, Direction),
    /// See [`stacks`](super::stacks).
    Copies,
    Push,
    Pop,
    Store,
    Cell,
    Len,
}

/// A part of the program, which equals only itself.
pub(crate) struct Same<'p, T>(pub &'p T);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Term<'p> {
    pub function: Function<'p>,
    pub arguments: Vec<Polynomial>,
}

pub(crate) struct Terms<'p> {
    /// By symbol.
    table: IndexSet<Term<'p>>,
    pub fuel: Fuel<'p>,
}

pub(crate) struct Fuel<'p> {
    left: u64,
    meter: Meter,
    /// The statement in hand.
    pub place: &'p Span,
}

pub(crate) fn number(value: impl Into<Int>) -> Polynomial {
    value.into().into()
}

/// Of a condition, which is 1 or 0.
pub(crate) fn not(condition: &Polynomial) -> Polynomial {
    &number(1) - condition
}

impl<'p> Terms<'p> {
    pub(crate) fn new(ticks: u64, meter: &Meter, place: &'p Span) -> Terms<'p> {
        Terms { table: IndexSet::new(), fuel: Fuel { left: ticks, meter: meter.clone(), place } }
    }

    /// Gives `work` at most `ticks`. `None` if that is too few.
    pub(crate) fn within<T>(
        &mut self,
        ticks: u64,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Option<T> {
        let kept = self.fuel.hold_back(ticks);
        let result = work(self);
        self.fuel.restore(kept);
        result.ok()
    }

    /// The term as it stands. [`apply`](Terms::apply) simplifies it first.
    pub(crate) fn term(
        &mut self,
        function: Function<'p>,
        arguments: Vec<Polynomial>,
    ) -> Outcome<Polynomial> {
        let cost = arguments.iter().map(|argument| 16 + argument.cost()).sum::<u64>();
        let (position, is_new) = self.table.insert_full(Term { function, arguments });
        self.fuel.spend(if is_new { TERM_COST + 8 * cost } else { cost })?;
        Ok(Polynomial::symbol(position.try_into().map_err(|_| Exceeded::Work)?))
    }

    /// The parameter at `position`, or the value that it is fixed at.
    pub(crate) fn input(&mut self, position: usize, fixed: Option<&Value>) -> Outcome<Polynomial> {
        match fixed {
            None => self.term(Function::Input(position), Vec::new()),
            Some(Value::Int(value)) => Ok(value.clone().into()),
            Some(Value::Stack(values)) => self.list(values.iter().cloned().map(Polynomial::from)),
        }
    }

    pub(super) fn variable(&mut self, stmt: Option<&'p Stmt>) -> Outcome<Symbol> {
        let variable =
            self.term(Function::Variable(self.table.len(), stmt.map(Same)), Vec::new())?;
        variable.as_symbol().ok_or(Exceeded::Work)
    }

    /// The term, if the value is nothing more.
    pub(crate) fn as_term(&self, value: &Polynomial) -> Option<(Function<'p>, Vec<Polynomial>)> {
        value.as_symbol().map(|symbol| (self[symbol].function, self[symbol].arguments.clone()))
    }

    pub(crate) fn is_test(&self, symbol: Symbol) -> bool {
        matches!(self[symbol].function, Function::AtLeastZero | Function::IsZero)
    }

    /// Its symbols, and theirs in turn. A term comes after all that it is made of.
    pub(crate) fn parts_of(&mut self, value: &Polynomial) -> Outcome<BTreeSet<Symbol>> {
        let (mut found, mut next): (BTreeSet<_>, Vec<_>) =
            (BTreeSet::new(), value.symbols().collect());
        while let Some(symbol) = next.pop() {
            self.fuel.spend(8)?;
            if found.insert(symbol) {
                next.extend(self[symbol].arguments.iter().flat_map(Polynomial::symbols));
            }
        }
        Ok(found)
    }

    /// The loop without a closed form that the value depends on, if there is one.
    pub(crate) fn loop_in(&mut self, value: &Polynomial) -> Option<&'p Stmt> {
        self.parts_of(value).ok()?.into_iter().find_map(|symbol| {
            if let Function::Loop(stmt, ..)
            | Function::LoopFails(stmt, _)
            | Function::Variable(_, Some(stmt)) = self[symbol].function
            {
                return Some(stmt.0);
            }
            None
        })
    }

    pub(crate) fn at(
        &mut self,
        value: &Polynomial,
        symbol: Symbol,
        replacement: &Polynomial,
    ) -> Outcome<Polynomial> {
        self.substitute(value, &mut HashMap::from([(symbol, replacement.clone())]))
    }

    /// Replaces symbols, inside terms too. `known` grows by the terms that are met.
    pub(super) fn substitute(
        &mut self,
        value: &Polynomial,
        known: &mut HashMap<Symbol, Polynomial>,
    ) -> Outcome<Polynomial> {
        for symbol in value.symbols() {
            if !known.contains_key(&symbol) {
                let Term { function, arguments: old } = self[symbol].clone();
                let new: Vec<_> = with_stack_for(1, || {
                    old.iter()
                        .map(|argument| self.substitute(argument, known))
                        .collect::<Outcome<_>>()
                })?;
                known.insert(
                    symbol,
                    if new == old {
                        Polynomial::symbol(symbol)
                    } else {
                        self.apply(function, new)?
                    },
                );
            }
        }
        self.fuel.spend(16 + value.cost())?;
        let changed = |symbol| known.get(&symbol).filter(|new| new.as_symbol() != Some(symbol));
        if value.symbols().all(|symbol| changed(symbol).is_none()) {
            return Ok(value.clone());
        }
        Ok(value
            .substitute(changed, &mut self.fuel)?
            .without_powers_of(|symbol| self.is_test(symbol)))
    }
}

impl<'p> std::ops::Index<Symbol> for Terms<'p> {
    type Output = Term<'p>;

    fn index(&self, symbol: Symbol) -> &Term<'p> {
        &self.table[symbol as usize]
    }
}

impl Fuel<'_> {
    /// Leaves at most `ticks`, and no more than half. Gives the rest, for [`restore`](Fuel::restore).
    pub(crate) fn hold_back(&mut self, ticks: u64) -> u64 {
        let kept = self.left - ticks.min(self.left / 2);
        self.left -= kept;
        kept
    }

    pub(crate) fn restore(&mut self, ticks: u64) {
        self.left += ticks;
    }
}

impl Budget for Fuel<'_> {
    fn spend(&mut self, ticks: u64) -> Outcome<()> {
        self.left = self.left.saturating_sub(ticks);
        let is_stopped = self.meter.spend(ticks) && self.meter.poll(self.place, None).is_err();
        if is_stopped || self.left == 0 { Err(Exceeded::Work) } else { Ok(()) }
    }

    fn multiply(&mut self, a: &Int, b: &Int) -> Outcome<Int> {
        if a.bits() + b.bits() > 2 * MOST_BITS {
            return Err(Exceeded::Bits);
        }
        self.spend(4 + a.cost() + b.cost() + a.words() * b.words())?;
        Ok(a * b)
    }
}

impl<T> Clone for Same<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Same<'_, T> {}

impl<T> PartialEq for Same<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Eq for Same<'_, T> {}

impl<T> Hash for Same<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}
