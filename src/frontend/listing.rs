//! Copies items out of a program so that they can be printed as one file with no imports.

use std::collections::{BTreeMap, HashMap};

use crate::check::Code;
use crate::syntax::parse::{FreshNames, is_name};
use crate::syntax::walk::{Named, Node};
use crate::syntax::{Arithmetic, ExprKind, Item, ItemId, Name, Namespace};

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
        respell_registers(&mut item);
        item.walk_callees(|callee| callee.name.text = names[&callee.id()].clone());
        (id, item)
    });
    renamed.collect()
}

/// Gives a register from another language a new name, if `.rpp` text cannot have its own.
pub(crate) fn respell_registers(item: &mut Item) {
    let declared = item.declarations().into_iter().map(|(name, _)| name.text.clone());
    let (ours, foreign): (Vec<_>, Vec<_>) = declared.partition(|name| is_name(name));
    if foreign.is_empty() {
        return;
    }
    let mut names = FreshNames::default();
    for name in ours {
        names.claim(&name);
    }
    let mut spellings = HashMap::new();
    for name in foreign {
        spellings.entry(name).or_insert_with_key(|name| names.fresh(name));
    }
    let respell =
        |name: &mut Name| name.text = spellings.get(&name.text).unwrap_or(&name.text).clone();
    item.params.iter_mut().for_each(|param| respell(&mut param.name));
    item.walk_names(&mut |named| {
        if let Named::Register(register) = named {
            respell(&mut register.name);
        }
    });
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
