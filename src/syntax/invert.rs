//! The inverse of every statement.
//!
//! [`inverse`] builds the inverted tree, for printing. The engines never build one: they read
//! the same tree in a [`Direction`], and ask the `toward` methods here what each statement then is.

use std::collections::BTreeMap;
use std::fmt;

use super::walk::{Named, walk_names};
use super::{Arm, Body, Item, ItemId, Stmt, StmtKind, Transfer, Unary, Update};

/// The statements that undo `block`.
pub(crate) fn inverse(block: &[Stmt]) -> Vec<Stmt> {
    Direction::Backward.order(block).map(Stmt::inverse).collect()
}

impl Stmt {
    pub(crate) fn inverse(&self) -> Stmt {
        use Direction::Backward;
        use StmtKind::{
            Ancilla, Assert, Call, For, If, Probe, Sign, Swap, Transfer, Unary, Update, Within,
        };
        let kind = match &self.kind {
            Unary(op, x) => Unary(op.toward(Backward), x.clone()),
            Update(op, x, amount) => Update(op.toward(Backward), x.clone(), amount.clone()),
            Transfer(op, x, stack) => Transfer(op.toward(Backward), x.clone(), stack.clone()),
            Call(way, proc, arguments) => {
                Call(way.toward(Backward), proc.clone(), arguments.clone())
            }
            Swap(..) | Assert(_) | Probe(_) => self.kind.clone(),
            For { count, body } => For { count: count.clone(), body: inverse(body) },
            Sign { value, arms } => {
                let arms = arms.iter().map(|arm| Arm { sign: arm.sign, body: inverse(&arm.body) });
                Sign { value: value.clone(), arms: arms.collect() }
            }
            If { condition, then, otherwise } => If {
                condition: condition.clone(),
                then: inverse(then),
                otherwise: inverse(otherwise),
            },
            Within { compute, apply } => Within { compute: compute.clone(), apply: inverse(apply) },
            Ancilla { ancillas, body } => {
                Ancilla { ancillas: ancillas.clone(), body: inverse(body) }
            }
        };
        Stmt::new(kind, &self.span)
    }

    pub(crate) fn toward(&self, direction: Direction) -> Stmt {
        if direction == Direction::Forward { self.clone() } else { self.inverse() }
    }
}

/// Inverts one proc of a program, and turns each call of it round so that its callers keep their meaning.
pub(crate) fn invert_proc(items: &mut BTreeMap<ItemId, Item>, proc: ItemId) {
    for (&id, item) in items {
        let Body::Proc(block) = &mut item.body else { continue };
        if id == proc {
            *block = inverse(block);
        }
        walk_names(block, &mut |named| match named {
            Named::Proc(callee, way) if callee.item == proc => *way = way.reversed(),
            _ => {}
        });
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// The way that something written to run `self` runs inside something that runs `outer`.
    pub(crate) fn toward(self, outer: Direction) -> Direction {
        if self == outer { Direction::Forward } else { Direction::Backward }
    }

    pub(crate) fn reversed(self) -> Direction {
        self.toward(Direction::Backward)
    }

    /// The parts of a sequence in the order that they run.
    pub(crate) fn order<T>(self, parts: &[T]) -> impl Iterator<Item = &T> {
        let last = parts.len().saturating_sub(1);
        (0..parts.len())
            .map(move |index| &parts[if self == Direction::Forward { index } else { last - index }])
    }

    /// The way that a loop's body runs for a count of this sign.
    pub(crate) fn of_count(sign: std::cmp::Ordering) -> Direction {
        if sign.is_lt() { Direction::Backward } else { Direction::Forward }
    }
}

impl Unary {
    pub(crate) fn toward(self, direction: Direction) -> Unary {
        match (self, direction) {
            (Unary::Inc, Direction::Backward) => Unary::Dec,
            (Unary::Dec, Direction::Backward) => Unary::Inc,
            (Unary::Neg, _) | (_, Direction::Forward) => self,
        }
    }
}

impl Update {
    pub(crate) fn toward(self, direction: Direction) -> Update {
        match (self, direction) {
            (Update::Add, Direction::Backward) => Update::Subtract,
            (Update::Subtract, Direction::Backward) => Update::Add,
            (_, Direction::Forward) => self,
        }
    }
}

impl Transfer {
    pub(crate) fn toward(self, direction: Direction) -> Transfer {
        match (self, direction) {
            (Transfer::Push, Direction::Backward) => Transfer::Pop,
            (Transfer::Pop, Direction::Backward) => Transfer::Push,
            (_, Direction::Forward) => self,
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Direction::Forward => "forward",
            Direction::Backward => "backward",
        })
    }
}
