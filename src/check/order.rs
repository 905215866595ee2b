//! The graph of calls: no cycles, and no chain too long.

use super::Code;
use crate::error::{Error, ErrorKind, Errors};
use crate::limits;
use crate::syntax::{Callee, ItemId, Namespace};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    /// On the current path, at this position.
    Open(usize),
    Done,
}

/// The items from `first` on, each after those that it calls. Reports each cycle.
pub(super) fn callees_first(code: &Code, first: ItemId, errors: &mut Errors) -> Vec<ItemId> {
    let mut visits = vec![Visit::Unseen; code.next_id() - first];
    let mut order = Vec::new();
    // An explicit path, since a chain of calls can be as long as the file.
    let mut path: Vec<(ItemId, std::vec::IntoIter<&Callee>)> = Vec::new();
    for root in first..code.next_id() {
        let mut next = (visits[root - first] == Visit::Unseen).then_some(root);
        loop {
            if let Some(id) = next.take() {
                visits[id - first] = Visit::Open(path.len());
                path.push((id, code[id].item.callees().into_iter()));
            }
            let Some((id, callees)) = path.last_mut() else { break };
            let id = *id;
            let Some(callee) = callees.next() else {
                visits[id - first] = Visit::Done;
                order.push(id);
                path.pop();
                continue;
            };
            let fn_calls_itself = callee.item == id && code[id].item.namespace() == Namespace::Fn;
            match callee.item.checked_sub(first).and_then(|index| visits.get(index)) {
                Some(Visit::Unseen) => next = Some(callee.item),
                Some(&Visit::Open(position)) if !fn_calls_itself => errors
                    .push_with(|| cycle(code, path[position..].iter().map(|(id, _)| *id), callee)),
                _ => {}
            }
        }
    }
    order
}

fn cycle(code: &Code, members: impl Iterator<Item = ItemId>, closing: &Callee) -> Error {
    let mut names: Vec<_> = members.map(|id| &*code[id].item.name.text).collect();
    names.push(names[0]);
    if names.len() > 8 {
        names.splice(4..names.len() - 3, ["..."]);
    }
    let (reason, help) = match code[closing.item].item.namespace() {
        Namespace::Proc => {
            ("a proc may not call itself", "repeat with `for`, or write a recursive `fn`")
        }
        Namespace::Fn => (
            "fns may not call one another in a circle",
            "join them into one fn, with a parameter that says whose turn it is",
        ),
    };
    Error::new(ErrorKind::Recursion, format!("{reason}: {}", names.join(" -> ")))
        .at(&closing.name.span, "this call closes the circle")
        .help(help)
}

/// The longest chain of calls from `id`, whose callees are already measured.
pub(super) fn call_depth(code: &Code, id: ItemId, errors: &mut Errors) -> usize {
    let callees = code[id].item.callees().into_iter().filter(|callee| callee.item != id);
    let depths = callees.filter_map(|callee| Some((code.get(callee.item)?.depth + 1, callee)));
    let Some((depth, callee)) = depths.max_by_key(|(depth, _)| *depth) else { return 0 };
    // Only where the limit is first passed, not again for each caller.
    if depth == limits::CALL_DEPTH + 1 {
        errors.push(
            Error::new(
                ErrorKind::Limit,
                format!("a chain of calls over {} deep", limits::CALL_DEPTH),
            )
            .at(&callee.name.span, "the chain starts here")
            .help("call the later links directly, or repeat with `for`"),
        );
    }
    depth
}
