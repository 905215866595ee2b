//! The graph of calls: no cycles, and no chain too long.

use super::Code;
use crate::base::{Error, ErrorKind, Errors, limits};
use crate::syntax::{Callee, ItemId, Namespace};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    /// On the current path, at this position.
    Open(usize),
    /// With the length of the longest chain of calls from it.
    Done(usize),
}

/// The items from `first` on, each after those that it calls and with the length of its longest
/// chain of calls. Reports each cycle, and each place where a chain becomes too long.
pub(super) fn callees_first(
    code: &Code,
    first: ItemId,
    errors: &mut Errors,
) -> Vec<(ItemId, usize)> {
    let mut visits = vec![Visit::Unseen; code.next_id() - first];
    let visit = |visits: &[Visit], callee: &Callee| {
        let id = callee.item?;
        Some(if id < first { Visit::Done(code[id].call_depth) } else { visits[id - first] })
    };
    let mut order = Vec::new();
    // An explicit path, since a chain of calls can be as long as the file. Each item on it has its
    // calls, and the number of those that have been followed.
    let mut path: Vec<(ItemId, Vec<&Callee>, usize)> = Vec::new();
    for root in first..code.next_id() {
        let mut next = (visits[root - first] == Visit::Unseen).then_some(root);
        loop {
            if let Some(id) = next.take() {
                visits[id - first] = Visit::Open(path.len());
                path.push((id, code[id].item.callees(), 0));
            }
            let Some((id, callees, followed)) = path.last_mut() else { break };
            let id = *id;
            let Some(&callee) = callees.get(*followed) else {
                let depths = callees.iter().filter_map(|&callee| match visit(&visits, callee)? {
                    Visit::Done(depth) => Some((depth + 1, callee)),
                    Visit::Unseen | Visit::Open(_) => None,
                });
                let deepest = depths.max_by_key(|(depth, _)| *depth);
                if let Some((_, callee)) =
                    deepest.filter(|(depth, _)| *depth == limits::CALL_DEPTH + 1)
                {
                    errors.push(too_long(callee));
                }
                let depth = deepest.map_or(0, |(depth, _)| depth);
                visits[id - first] = Visit::Done(depth);
                order.push((id, depth));
                path.pop();
                continue;
            };
            *followed += 1;
            let fn_calls_itself =
                callee.item == Some(id) && code[id].item.namespace() == Namespace::Fn;
            match visit(&visits, callee) {
                Some(Visit::Unseen) => next = callee.item,
                Some(Visit::Open(position)) if !fn_calls_itself => {
                    errors.push_with(|| {
                        cycle(code, path[position..].iter().map(|(id, ..)| *id), callee)
                    });
                }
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
    let (reason, help) = match code[closing.id()].item.namespace() {
        Namespace::Proc => {
            ("a proc may not call itself", "repeat with `for`, or write a recursive `fn`")
        }
        Namespace::Fn => (
            "fns may not call one another in a cycle",
            "join them into one fn, with a parameter that says whose turn it is",
        ),
    };
    Error::new(ErrorKind::Recursion, format!("{reason}: {}", names.join(" -> ")))
        .at(&closing.name.span, "this call closes the cycle")
        .help(help)
}

fn too_long(callee: &Callee) -> Error {
    Error::new(ErrorKind::Limit, format!("a chain of calls over {} deep", limits::CALL_DEPTH))
        .at(&callee.name.span, "the chain starts here")
        .help("call the innermost procs directly, or repeat with `for`")
}
