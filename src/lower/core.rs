//! Builds the statements of the core.

use std::cmp::Ordering;
use std::collections::HashSet;

use crate::base::Direction;
use crate::syntax::{
    Arm, AstBuilder, Body, Callee, Expr, Item, Name, Param, Stmt, StmtKind, Unary,
};

/// `inc x`, or backward `dec x`.
pub(super) fn step(way: Direction, x: &Name) -> Stmt {
    AstBuilder(&x.span).unary(Unary::Inc.in_direction(way), x)
}

pub(super) fn call<'a>(
    way: Direction,
    proc: &Name,
    arguments: impl IntoIterator<Item = &'a Name>,
) -> Stmt {
    let arguments = arguments.into_iter().map(Expr::register).collect();
    Stmt::new(StmtKind::Call(way, Callee::new(proc.clone()), arguments), &proc.span)
}

pub(super) fn repeat(count: &Name, body: Vec<Stmt>) -> Stmt {
    Stmt::new(StmtKind::For { count: Expr::register(count), body }, &count.span)
}

/// A three-way `if`. Empty arms are left out. `None` if all are empty.
pub(super) fn by_sign(
    value: &Name,
    arms: impl IntoIterator<Item = (Ordering, Vec<Stmt>)>,
) -> Option<Stmt> {
    let arms = arms.into_iter().filter(|(_, body)| !body.is_empty());
    let arms: Vec<_> =
        arms.map(|(sign, body)| Arm { sign, body, span: value.span.clone() }).collect();
    let kind = (!arms.is_empty()).then(|| StmtKind::Sign { value: Expr::register(value), arms });
    kind.map(|kind| Stmt::new(kind, &value.span))
}

/// `body` inside the ancillas, if there are any.
pub(super) fn with_ancillas(ancillas: &[Name], body: Vec<Stmt>) -> Vec<Stmt> {
    match ancillas.first() {
        Some(first) => vec![AstBuilder(&first.span).with_ancillas(ancillas, body)],
        None => body,
    }
}

pub(super) fn proc(name: &Name, params: &[Name], body: Vec<Stmt>, comment: Option<String>) -> Item {
    let params = params.iter().cloned().map(Param::integer).collect();
    Item { comment: comment.map(Into::into), ..Item::new(name.clone(), params, Body::Proc(body)) }
}

/// The registers from outside that `block` mentions, each once.
pub(super) fn free_names(block: &[Stmt]) -> Vec<Name> {
    let mut seen = HashSet::new();
    let names = block.iter().flat_map(Stmt::free_registers).map(|register| &register.name);
    names.filter(|name| seen.insert(&name.text)).cloned().collect()
}
