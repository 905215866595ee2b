//! The graph of calls: no cycles, and no chain too long.

use super::Code;
use crate::base::{Error, ErrorKind, Errors, limits};
use crate::syntax::{Callee, ItemId, Namespace};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    /// On the current path, at this position.
    Open(usize),
    /// Finished. The longest chain of calls from it has this length.
    Done(usize),
}

/// The items from `first` on, each after those that it calls and with the length of its longest
/// chain of calls. Reports each cycle, and each place where a chain becomes too long.
pub(super) fn callees_first(
    code: &Code,
    first: ItemId,
    errors: &mut Errors,
) -> Vec<(ItemId, usize)> {
    let visits = vec![Visit::Unseen; code.next_id() - first];
    let mut search = Search { code, first, visits, path: Vec::new(), order: Vec::new(), errors };
    for root in first..code.next_id() {
        if search.visit_of(root) == Visit::Unseen {
            search.open(root);
            search.run();
        }
    }
    search.order
}

/// A depth-first search. It does not recurse, since a chain of calls can be as long as the file.
struct Search<'a> {
    code: &'a Code,
    /// The items before this one were checked earlier.
    first: ItemId,
    visits: Vec<Visit>,
    path: Vec<OpenItem<'a>>,
    order: Vec<(ItemId, usize)>,
    errors: &'a mut Errors,
}

struct OpenItem<'a> {
    id: ItemId,
    callees: Vec<&'a Callee>,
    /// How many of the calls have been followed.
    followed: usize,
}

impl Search<'_> {
    fn run(&mut self) {
        while let Some(top) = self.path.last_mut() {
            if let Some(&callee) = top.callees.get(top.followed) {
                top.followed += 1;
                let current = top.id;
                self.follow(current, callee);
            } else if let Some(finished) = self.path.pop() {
                self.close(&finished);
            }
        }
    }

    fn visit_of(&self, id: ItemId) -> Visit {
        if id < self.first {
            Visit::Done(self.code[id].call_depth)
        } else {
            self.visits[id - self.first]
        }
    }

    fn open(&mut self, id: ItemId) {
        self.visits[id - self.first] = Visit::Open(self.path.len());
        self.path.push(OpenItem { id, callees: self.code[id].item.callees(), followed: 0 });
    }

    fn follow(&mut self, current: ItemId, callee: &Callee) {
        let Some(id) = callee.item else { return };
        let fn_calls_itself = id == current && self.code[id].item.namespace() == Namespace::Fn;
        match self.visit_of(id) {
            Visit::Unseen => self.open(id),
            Visit::Open(position) if !fn_calls_itself => {
                let members = self.path[position..].iter().map(|item| item.id);
                self.errors.push_with(|| cycle(self.code, members, callee));
            }
            Visit::Open(_) | Visit::Done(_) => {}
        }
    }

    fn close(&mut self, item: &OpenItem) {
        let depths = item.callees.iter().filter_map(|&callee| match self.visit_of(callee.item?) {
            Visit::Done(depth) => Some((depth + 1, callee)),
            Visit::Unseen | Visit::Open(_) => None,
        });
        let mut depth = 0;
        if let Some((deepest, callee)) = depths.max_by_key(|(depth, _)| *depth) {
            depth = deepest;
            // Only where the limit is first passed, and not again for each caller of this item.
            if depth == limits::CALL_DEPTH + 1 {
                self.errors.push(too_long(callee));
            }
        }
        self.visits[item.id - self.first] = Visit::Done(depth);
        self.order.push((item.id, depth));
    }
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
