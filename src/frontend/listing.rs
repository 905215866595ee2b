//! Copies items out of a program so that they can be printed as one file with no imports.

use std::collections::BTreeMap;

use crate::check::Code;
use crate::syntax::parse::FreshNames;
use crate::syntax::walk::Node;
use crate::syntax::{Arithmetic, ExprKind, Item, ItemId, Namespace};

/// The items with the ids `leading`, and then the others in the order of their definition.
pub(crate) fn in_order<'a>(
    items: &'a BTreeMap<ItemId, Item>,
    leading: &'a [ItemId],
) -> impl Iterator<Item = &'a Item> {
    let others = items.keys().filter(|id| !leading.contains(id));
    leading.iter().chain(others).map(|id| &items[id])
}

/// `roots` and what they call, each with a name of its own. In a clash the earlier root keeps its
/// name.
///
/// Only the proc with the id `main` gets that name, since the name decides what runs.
pub(crate) fn standalone(
    code: &Code,
    roots: &[ItemId],
    main: Option<ItemId>,
) -> BTreeMap<ItemId, Item> {
    let mut taken = [FreshNames::default(), FreshNames::default()];
    let mut names = BTreeMap::new();
    taken[Namespace::Proc as usize].claim("main");
    let reachable = code.reachable(roots);
    if reachable.iter().any(|&id| uses_builtin_xor(&code[id].item)) {
        taken[Namespace::Fn as usize].claim("xor");
    }
    let mut clashing = Vec::new();
    for id in reachable {
        let item = &code[id].item;
        if Some(id) == main {
            names.insert(id, "main".into());
        } else if taken[item.namespace() as usize].claim(&item.name.text) {
            names.insert(id, item.name.text.clone());
        } else {
            clashing.push((id, item));
        }
    }
    for (id, item) in clashing {
        names.insert(id, taken[item.namespace() as usize].fresh(&item.name.text));
    }
    let renamed = names.iter().map(|(&id, name)| {
        let mut item = code[id].item.clone();
        item.name.text = name.clone();
        item.walk_callees(|callee| callee.name.text = names[&callee.id()].clone());
        (id, item)
    });
    renamed.collect()
}

/// Whether the item uses the built-in `xor`, which a fn of that name in the same file would hide.
fn uses_builtin_xor(item: &Item) -> bool {
    let mut found = false;
    item.walk(&mut |node| {
        found |= matches!(node, Node::Expr(expr)
            if matches!(*expr.kind, ExprKind::Binary(op, ..) if op == Arithmetic::Xor.into()));
    });
    found
}
