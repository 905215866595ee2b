//! The static rules: names, kinds, and what makes every accepted program reversible.

mod calls;
mod effects;
mod expressions;
mod order;
mod recursion;
mod registers;
mod statements;

use std::collections::BTreeMap;
use std::ops::{Index, Range};

use self::effects::Effects;
use self::registers::Registers;
use crate::error::{Error, ErrorKind, Errors};
use crate::syntax::{Body, Item, ItemId, Kind, Namespace};

/// Checked items. The engines run nothing else, and only if checking found no error.
#[derive(Clone, Default)]
pub(crate) struct Code {
    definitions: Vec<Definition>,
    splits: BTreeMap<ItemId, Split>,
}

/// An item, and what the checker learned about it.
#[derive(Clone)]
pub(crate) struct Definition {
    pub item: Item,
    /// For each parameter, whether the proc may assign it at any moment.
    pub writes: Vec<bool>,
    /// For each parameter, whether the proc may leave it different.
    pub changes: Vec<bool>,
    /// The most registers that are ever in scope at once.
    pub slots: usize,
    /// The number of statements and expressions in it.
    pub size: usize,
    pub is_recursive: bool,
    pub role: Role,
    /// The length of the longest chain of calls that starts here.
    depth: usize,
}

/// Whether the user wrote an item, or it came of splitting a recursive fn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Written,
    /// Of this fn.
    Producer(ItemId),
    Helper,
}

/// The items that compute a recursive fn in its stead.
#[derive(Clone)]
pub(crate) struct Split {
    pub producer: ItemId,
    pub base: ItemId,
    pub step: ItemId,
    /// Those three and their helpers.
    pub items: Range<ItemId>,
}

impl Code {
    /// The id that the next item added will have.
    pub(crate) fn next_id(&self) -> ItemId {
        self.definitions.len()
    }

    /// Checks and adds `items`, whose calls name earlier items or one another.
    ///
    /// They are added even if they have errors, so that their callers can still be checked.
    pub(crate) fn extend(&mut self, items: Vec<Item>, errors: &mut Errors) {
        let first = self.next_id();
        self.definitions.extend(items.into_iter().map(|item| Definition {
            writes: vec![false; item.params.len()],
            changes: vec![false; item.params.len()],
            slots: 0,
            size: 0,
            is_recursive: false,
            role: Role::Written,
            depth: 0,
            item,
        }));
        for (id, depth) in order::callees_first(self, first, errors) {
            self.definitions[id].depth = depth;
            self.definitions[id].is_recursive = recursion::check(&self[id].item, id, errors);
            self.check_body(id, errors);
        }
    }

    /// Forgets the items from `first` on.
    pub(crate) fn truncate(&mut self, first: ItemId) {
        self.definitions.truncate(first);
        self.splits.split_off(&first);
    }

    /// `None` for a callee that did not resolve.
    fn get(&self, id: ItemId) -> Option<&Definition> {
        self.definitions.get(id)
    }

    pub(crate) fn split(&self, function: ItemId) -> Option<&Split> {
        self.splits.get(&function)
    }

    pub(crate) fn set_split(&mut self, function: ItemId, split: Split) {
        for id in split.items.clone() {
            self.definitions[id].role =
                if id == split.producer { Role::Producer(function) } else { Role::Helper };
        }
        self.splits.insert(function, split);
    }

    fn check_body(&mut self, id: ItemId, errors: &mut Errors) {
        // Taken out so that its slots can be filled in while other items are read.
        let mut body =
            std::mem::replace(&mut self.definitions[id].item.body, Body::Proc(Vec::new()));
        let item = &self[id].item;
        let namespace =
            if matches!(body, Body::Fn { .. }) { Namespace::Fn } else { Namespace::Proc };
        let mut checker =
            Checker { code: self, errors, namespace, registers: Registers::default(), size: 0 };
        for param in &item.params {
            checker.declare(&param.name, param.kind);
        }
        let mut effects = Effects::default();
        match &mut body {
            Body::Proc(block) => checker.block(block, &mut effects),
            Body::Fn { value, bound } => {
                for param in item.params.iter().filter(|param| param.kind == Kind::Stack) {
                    let error = Error::new(ErrorKind::Kind, "a fn takes only integers");
                    let help = "pass `len(s)` or `top(s)`, or make this a proc";
                    checker.errors.push(error.at(&param.name.span, "this is a stack").help(help));
                }
                for expr in bound.iter_mut().chain([value]) {
                    checker.expect(expr, Kind::Integer, &mut effects);
                }
            }
        }
        let (slots, size) = (checker.registers.most(), checker.size);
        let definition = &mut self.definitions[id];
        for slot in 0..definition.item.params.len() {
            definition.writes[slot] = effects.writes(slot);
            definition.changes[slot] = effects.changes(slot);
        }
        (definition.item.body, definition.slots, definition.size) = (body, slots, size);
    }
}

impl Index<ItemId> for Code {
    type Output = Definition;

    fn index(&self, id: ItemId) -> &Definition {
        &self.definitions[id]
    }
}

/// The state of checking one item.
struct Checker<'a> {
    code: &'a Code,
    errors: &'a mut Errors,
    namespace: Namespace,
    registers: Registers,
    size: usize,
}
