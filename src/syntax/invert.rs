//! The inverse of every statement.
//!
//! [`inverse`] builds the inverted tree, for printing. The engines never build one: they read the
//! original tree in a [`Direction`], and `in_direction` tells them which operator to apply.

use std::collections::BTreeMap;

use super::walk::{Named, walk_names};
use super::{Arm, Basic, Body, Item, ItemId, Stmt, StmtKind, Transfer, Unary, Update};
use crate::base::Direction::{self, Backward, Forward};

/// The statements that undo `block`.
pub(crate) fn inverse(block: &[Stmt]) -> Vec<Stmt> {
    block.iter().rev().map(Stmt::inverse).collect()
}

pub(crate) fn in_direction(block: &[Stmt], direction: Direction) -> Vec<Stmt> {
    if direction == Forward { block.to_vec() } else { inverse(block) }
}

impl Stmt {
    pub(crate) fn inverse(&self) -> Stmt {
        use StmtKind::{Ancilla, Basic, Call, For, If, IfFi, Range, Sign, Until, Within};
        let kind = match &self.kind {
            Basic(basic) => Basic(basic.inverse()),
            Call(direction, proc, arguments) => {
                Call(direction.reversed(), proc.clone(), arguments.clone())
            }
            For { count, body } => For { count: count.clone(), body: inverse(body) },
            Sign { value, arms } => {
                let inverted = |Arm { sign, body, span }: &Arm| Arm {
                    sign: *sign,
                    body: inverse(body),
                    span: span.clone(),
                };
                Sign { value: value.clone(), arms: arms.iter().map(inverted).collect() }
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
            Range { range, body } => {
                let mut range = range.clone();
                range.order = range.order.reversed();
                Range { range, body: inverse(body) }
            }
            Until { bound, entry, exit, body } => Until {
                bound: bound.clone(),
                entry: exit.clone(),
                exit: entry.clone(),
                body: inverse(body),
            },
            IfFi { entry, then, otherwise, exit } => IfFi {
                entry: exit.clone(),
                then: inverse(then),
                otherwise: inverse(otherwise),
                exit: entry.clone(),
            },
        };
        Stmt {
            heading: self.heading.clone(),
            role: self.role.clone(),
            ..Stmt::new(kind, &self.span)
        }
    }

    pub(crate) fn in_direction(&self, direction: Direction) -> Stmt {
        if direction == Forward { self.clone() } else { self.inverse() }
    }
}

impl Basic {
    fn inverse(&self) -> Basic {
        use Basic::{Assert, Print, Probe, Swap, Transfer, Unary, Update};
        match self {
            Unary(op, x) => Unary(op.in_direction(Backward), x.clone()),
            Update { op, target, amount, modulus } => Update {
                op: op.in_direction(Backward),
                target: target.clone(),
                amount: amount.clone(),
                modulus: modulus.clone(),
            },
            Transfer(op, x, stack) => Transfer(op.in_direction(Backward), x.clone(), stack.clone()),
            Swap(..) | Assert(_) | Probe(_) | Print(_) => self.clone(),
        }
    }
}

impl Unary {
    pub(crate) fn in_direction(self, direction: Direction) -> Unary {
        match (self, direction) {
            (Unary::Inc, Backward) => Unary::Dec,
            (Unary::Dec, Backward) => Unary::Inc,
            (Unary::Neg, _) | (_, Forward) => self,
        }
    }
}

impl Update {
    pub(crate) fn in_direction(self, direction: Direction) -> Update {
        match (self, direction) {
            (Update::Add, Backward) => Update::Subtract,
            (Update::Subtract, Backward) => Update::Add,
            (Update::Xor, _) | (_, Forward) => self,
        }
    }
}

impl Transfer {
    pub(crate) fn in_direction(self, direction: Direction) -> Transfer {
        match (self, direction) {
            (Transfer::Push, Backward) => Transfer::Pop,
            (Transfer::Pop, Backward) => Transfer::Push,
            (_, Forward) => self,
        }
    }
}

/// Inverts one proc of a program. Each `call` of it becomes an `uncall`, and the other way round,
/// so that its callers keep their meaning.
pub(crate) fn invert_proc(items: &mut BTreeMap<ItemId, Item>, proc: ItemId) {
    for (&id, item) in items {
        let Body::Proc(block) = &mut item.body else { continue };
        if id == proc {
            *block = inverse(block);
        }
        walk_names(block, &mut |named| {
            if let Named::Proc(callee, direction) = named
                && callee.item == Some(proc)
            {
                *direction = direction.reversed();
            }
        });
    }
}
