//! Copies items out of a program so that they can be printed as one file with no imports.

use std::collections::{BTreeMap, HashSet};

use super::Names;
use crate::check::Code;
use crate::syntax::{Item, ItemId, Namespace};

/// `roots`, and then everything else that they call.
pub(crate) fn reachable(code: &Code, roots: &[ItemId]) -> Vec<ItemId> {
    let mut seen = HashSet::new();
    let mut found: Vec<_> = roots.iter().copied().filter(|&id| seen.insert(id)).collect();
    let mut next = 0;
    while let Some(&id) = found.get(next) {
        let callees = code[id].item.callees().into_iter().map(|callee| callee.item);
        found.extend(callees.filter(|&callee| seen.insert(callee)));
        next += 1;
    }
    found
}

/// `roots` and what they call, each with a name of its own. In a clash the earlier root keeps its name.
///
/// A proc is left with the name `main` only if it is `main`, since that name picks what runs.
pub(crate) fn standalone(
    code: &Code,
    roots: &[ItemId],
    main: Option<ItemId>,
) -> BTreeMap<ItemId, Item> {
    let mut taken = [Names::default(), Names::default()];
    let mut names = BTreeMap::new();
    taken[Namespace::Proc as usize].claim("main");
    let mut clashing = Vec::new();
    for id in reachable(code, roots) {
        let item = &code[id].item;
        if Some(id) == main || taken[item.namespace() as usize].claim(&item.name.text) {
            names.insert(id, if Some(id) == main { "main".into() } else { item.name.text.clone() });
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
        item.walk_callees(|_, callee| callee.name.text = names[&callee.item].clone());
        (id, item)
    });
    renamed.collect()
}
