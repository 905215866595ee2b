//! The graph of calls: which items reach one another, and how long a chain of calls is.

use std::ops::Range;

use super::Code;
use crate::base::{Error, ErrorKind, Errors, limits};
use crate::syntax::{Callee, Item, ItemId};

/// The items with these `ids`, in groups that all reach one another: the strongly connected
/// components. Each group comes after those that it calls.
///
/// This is Tarjan's algorithm. It does not recurse, since a chain of calls can be as long as the
/// file.
pub(crate) fn components<'a>(
    ids: Range<ItemId>,
    item: impl Fn(ItemId) -> &'a Item,
) -> Vec<Vec<ItemId>> {
    let first = ids.start;
    let mut visits = vec![Visit::Unseen; ids.len()];
    // The items that are seen, but in no component yet.
    let mut open = Vec::new();
    let mut found = Vec::new();
    // The search starts from an item that calls all the others.
    let all = ids.collect::<Vec<_>>().into_iter();
    let mut path = vec![Step { position: 0, lowest: 0, callees: all }];
    while let Some(step) = path.last_mut() {
        if let Some(id) = step.callees.next() {
            match id.checked_sub(first).map_or(Visit::Done, |new| visits[new]) {
                Visit::Unseen => {
                    let position = open.len();
                    visits[id - first] = Visit::Open(position);
                    open.push(id);
                    let callees = item(id).callees();
                    let callees: Vec<_> = callees.iter().filter_map(|callee| callee.item).collect();
                    path.push(Step { position, lowest: position, callees: callees.into_iter() });
                }
                Visit::Open(position) => step.lowest = step.lowest.min(position),
                Visit::Done => {}
            }
            continue;
        }
        let Step { position, lowest, .. } = *step;
        path.pop();
        let Some(caller) = path.last_mut() else { break };
        caller.lowest = caller.lowest.min(lowest);
        if lowest == position {
            let mut component = open.split_off(position);
            component.sort_unstable();
            for &id in &component {
                visits[id - first] = Visit::Done;
            }
            found.push(component);
        }
    }
    found
}

#[derive(Clone, Copy)]
enum Visit {
    Unseen,
    /// At this position among the open items.
    Open(usize),
    Done,
}

/// An item on the path of the search.
struct Step {
    /// Its own position among the open items, and the lowest that it is known to reach.
    position: usize,
    lowest: usize,
    /// Those that are yet to be followed.
    callees: std::vec::IntoIter<ItemId>,
}

/// The length of the longest chain of calls from a component, each of which leads out of one. It is
/// reported where it first passes the limit, and not again for each caller.
pub(super) fn call_depth(code: &Code, component: &[ItemId], errors: &mut Errors) -> usize {
    let callees = component.iter().flat_map(|&id| code[id].item.callees());
    let depths = callees.filter_map(|callee| {
        let id = callee.item.filter(|id| component.binary_search(id).is_err())?;
        Some((code[id].call_depth + 1, callee))
    });
    let Some((depth, callee)) = depths.max_by_key(|(depth, _)| *depth) else { return 0 };
    if depth == limits::CALL_DEPTH + 1 {
        errors.push(too_long(callee));
    }
    depth
}

fn too_long(callee: &Callee) -> Error {
    Error::new(ErrorKind::Limit, format!("a chain of calls over {} deep", limits::CALL_DEPTH))
        .at(&callee.name.span, "the chain starts here")
        .help("call the innermost procs directly, or repeat with `for`")
}

#[cfg(test)]
mod tests {
    use super::components;
    use crate::check::checked;

    #[test]
    fn items_that_reach_one_another_are_one_component_after_what_they_call() {
        let procs = ["a: b", "b: c e", "c: d", "d: b d", "e: f", "f: e", "g: a"].map(|item| {
            let (name, callees) = item.split_once(": ").unwrap();
            let calls = callees.split(' ').map(|callee| format!("call {callee}();"));
            format!("proc {name}() bound 1 {{ {} }}", calls.collect::<Vec<_>>().concat())
        });
        let code = checked(&procs.join("\n")).unwrap();
        let found = components(0..code.next_id(), |id| &code[id].item);
        assert_eq!(found, [vec![4, 5], vec![1, 2, 3], vec![0], vec![6]]);
    }
}
