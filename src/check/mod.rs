//! The static rules: names, kinds, and what makes every accepted program reversible.
//!
//! Reversibility comes down to three rules, numbered as in `docs/language.md`:
//!
//! 1. an amount, a modulus or an index mentions no integer register that its statement assigns
//!    ([`basic`]);
//! 2. the blocks of a `for` or an `if` do not change what its count, range or test mentions
//!    ([`statements`]);
//! 3. a register that a call writes is in no other argument ([`calls`]).
//!
//! The rest is checked while running: the cells of stacks, and the conditions of `fi`, `from` and
//! `until`.
//!
//! [`effects`] works out what each piece of code mentions, writes and changes.

mod basic;
mod bound;
mod calls;
mod checked;
mod effects;
mod expressions;
mod faults;
mod order;
mod recursion;
mod registers;
mod statements;

use std::collections::{HashMap, HashSet};
use std::ops::Index;

pub(crate) use self::calls::wrong_arity;
pub(crate) use self::checked::Checked;
use self::effects::Effects;
pub(crate) use self::recursion::first_call;
use self::registers::RegisterScope;
pub(crate) use self::statements::explain_unrestored;
use crate::base::limits::with_stack_for;
use crate::base::{Error, ErrorKind, Errors, Kind, Span};
use crate::syntax::{Body, Expr, Item, ItemId, Namespace, Stmt, StmtId};

/// Items that have been through the checker, by id. They may have errors: see [`Checked`].
#[derive(Clone, Default)]
pub(crate) struct Code {
    definitions: Vec<Definition>,
}

/// An item, and what the checker learned about it.
#[derive(Clone)]
pub(crate) struct Definition {
    pub item: Item,
    /// What it may do to each parameter.
    pub effects: Vec<ParamEffect>,
    /// The most registers that are ever in scope at once.
    pub slots: usize,
    /// The number of statements and expressions in it.
    pub size: usize,
    pub is_recursive: bool,
    /// For a recursive fn, the bound that it states, or else the default.
    pub bound: Option<Expr>,
    /// For each loop, what [`Code::assigned_by`] gives.
    assigned: HashMap<StmtId, Vec<(usize, Kind)>>,
    /// Whether a call of it can fail.
    may_fail: bool,
    /// The greatest height of its tree, or of that of an item that it calls.
    height: usize,
    /// The length of the longest chain of calls that starts here.
    call_depth: usize,
}

#[derive(Clone, Default)]
pub(crate) struct ParamEffect {
    /// Whether the proc may assign the parameter at any moment, and whether it may leave it
    /// different. Each has a flag for the value or length, and one for the cells.
    written: [bool; 2],
    changed: [bool; 2],
    /// A statement in an `apply` block that may keep its `within` from restoring the parameter.
    unrestored_by: Option<Span>,
}

impl ParamEffect {
    pub(crate) fn is_written(&self) -> bool {
        self.written.contains(&true)
    }

    pub(crate) fn writes_at_most_cells(&self) -> bool {
        !self.written[effects::Part::Scalar as usize]
    }

    pub(crate) fn is_changed(&self) -> bool {
        self.changed.contains(&true)
    }
}

impl Code {
    /// The id that the next item added will have.
    pub(crate) fn next_id(&self) -> ItemId {
        self.definitions.len()
    }

    /// Checks and adds `items`, whose calls name earlier items or one another.
    ///
    /// They are added even if they have errors, so that their callers can still be checked.
    pub(crate) fn check(&mut self, items: Vec<Item>, errors: &mut Errors) {
        let first = self.next_id();
        self.definitions.extend(items.into_iter().map(|item| Definition {
            effects: vec![ParamEffect::default(); item.params.len()],
            slots: 0,
            size: 0,
            is_recursive: false,
            bound: None,
            assigned: HashMap::new(),
            may_fail: true,
            height: 0,
            call_depth: 0,
            item,
        }));
        for (id, call_depth) in order::callees_first(self, first, errors) {
            self.definitions[id].call_depth = call_depth;
            self.definitions[id].is_recursive =
                recursion::check_is_recursive(&self[id].item, id, errors);
            self.check_body(id, errors);
        }
    }

    /// The slots of the registers from outside a loop that a round may assign, with their kinds.
    pub(crate) fn assigned_by(&self, the_loop: &Stmt) -> &[(usize, Kind)] {
        &self[the_loop.id.0].assigned[&the_loop.id]
    }

    /// `roots`, and then everything else that they call.
    pub(crate) fn reachable(&self, roots: &[ItemId]) -> Vec<ItemId> {
        let mut seen = HashSet::new();
        let mut found: Vec<_> = roots.iter().copied().filter(|&id| seen.insert(id)).collect();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            let callees = self[id].item.callees().into_iter().filter_map(|callee| callee.item);
            found.extend(callees.filter(|&callee| seen.insert(callee)));
            next += 1;
        }
        found
    }

    fn check_body(&mut self, id: ItemId, errors: &mut Errors) {
        let namespace = self[id].item.namespace();
        let mut bound = match &self[id].item.body {
            Body::Fn { bound: None, .. } if self[id].is_recursive => {
                Some(bound::default_bound(&self[id].item, self, &|expr| expr.is_call_of(id)))
            }
            Body::Fn { .. } | Body::Proc(_) => None,
        };
        // Taken out so that its slots can be filled in while other items are read.
        let mut body =
            std::mem::replace(&mut self.definitions[id].item.body, Body::Proc(Vec::new()));
        let item = &self[id].item;
        let (registers, assigned) = Default::default();
        let mut checker = Checker {
            code: self,
            errors,
            id,
            namespace,
            registers,
            assigned,
            size: 0,
            depth: 0,
            height: 0,
        };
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
        // The default is made of parts of the body, so any error in it is reported already.
        let repeated = &mut Errors::default();
        checker.errors = repeated;
        if let Some(default) = &mut bound {
            checker.expect(default, Kind::Integer, &mut effects);
        }
        let slots = checker.registers.peak();
        let Checker { assigned, size, height, .. } = checker;
        if let Body::Fn { value, bound: stated } = &body {
            self.definitions[id].may_fail = self.may_fail(value);
            self.definitions[id].bound = bound.or(stated.clone()).filter(|_| self[id].is_recursive);
        }
        let definition = &mut self.definitions[id];
        definition.effects =
            (0..definition.item.params.len()).map(|slot| effects.on(slot)).collect();
        definition.item.body = body;
        definition.assigned = assigned;
        definition.slots = slots;
        definition.size = size;
        definition.height = height;
    }
}

impl Definition {
    /// Runs `work` with enough stack to walk any one of this item and its callees. A walk that
    /// enters a callee must call this again.
    #[inline]
    pub(crate) fn with_stack<T>(&self, work: impl FnOnce() -> T) -> T {
        with_stack_for(self.height, work)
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
    id: ItemId,
    namespace: Namespace,
    registers: RegisterScope,
    assigned: HashMap<StmtId, Vec<(usize, Kind)>>,
    size: usize,
    /// How deep in the tree the current node is, and the deepest so far.
    depth: usize,
    height: usize,
}

impl Checker<'_> {
    /// Runs `check` on one node, and counts that node toward the item's size and height.
    fn node<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.size += 1;
        self.depth += 1;
        self.height = self.height.max(self.depth);
        let result = check(self);
        self.depth -= 1;
        result
    }
}

/// Checks items that call one another by name, for tests.
#[cfg(test)]
pub(crate) fn checked(text: &str) -> crate::base::Result<Code> {
    let mut items = crate::syntax::parse::items_of(text);
    let names: Vec<_> = items.iter().map(|item| item.name.clone()).collect();
    for item in &mut items {
        item.walk_callees(|callee| callee.item = names.iter().position(|n| *n == callee.name));
    }
    let mut code = Code::default();
    let mut errors = Errors::default();
    code.check(items, &mut errors);
    errors.finish().map(|()| code)
}
