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
//! [`effects`] works out what each piece of code mentions, writes and changes, and [`circle`] what
//! recursion adds to that.

mod basic;
mod bound;
mod calls;
mod checked;
mod circle;
mod effects;
mod expressions;
mod faults;
mod order;
mod registers;
mod statements;

use std::collections::{HashMap, HashSet};
use std::ops::Index;
use std::sync::Arc;

pub(crate) use self::calls::wrong_arity;
pub(crate) use self::checked::Checked;
pub(crate) use self::circle::Circle;
use self::effects::Effects;
pub(crate) use self::order::components;
use self::registers::RegisterScope;
use self::statements::Control;
pub(crate) use self::statements::explain_unrestored;
use crate::base::limits::with_stack_for;
use crate::base::{Errors, Kind, Span};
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
    /// The kind of a fn's value.
    pub kind: Kind,
    /// `None` unless it is recursive.
    pub circle: Option<Arc<Circle>>,
    /// If it is recursive, the bound that it states, or else the default.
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

#[derive(Clone, Default, PartialEq)]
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

    /// Whether `argument`, which is passed for this parameter, is a cell that the proc writes.
    pub(crate) fn borrows(&self, argument: &Expr) -> bool {
        self.is_written() && argument.as_cell().is_some()
    }

    /// The effect on a stack, if one of its cells is passed for this parameter.
    fn on_cells(&self) -> ParamEffect {
        let (written, changed) = ([false, self.is_written()], [false, self.is_changed()]);
        ParamEffect { written, changed, unrestored_by: self.unrestored_by.clone() }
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
            kind: Kind::Integer,
            circle: None,
            bound: None,
            assigned: HashMap::new(),
            may_fail: true,
            height: 0,
            call_depth: 0,
            item,
        }));
        for component in components(first..self.next_id(), |id| &self[id].item) {
            let call_depth = order::call_depth(self, &component, errors);
            let circle = Circle::of(&component, self).map(Arc::new);
            if let Some(circle) = &circle {
                self.prepare(circle, errors);
            }
            for &id in &component {
                self.definitions[id].call_depth = call_depth;
                self.definitions[id].circle.clone_from(&circle);
                self.check_body(id, errors);
            }
            let height = component.iter().map(|&id| self[id].height).max().unwrap_or(0);
            for &id in &component {
                self.definitions[id].height = height;
            }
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
        let Definition { item, circle, kind, .. } = &self[id];
        let namespace = item.namespace();
        let known_kind = circle.as_ref().map(|_| *kind);
        let needs_default = namespace == Namespace::Fn && item.bound.is_none();
        let circle = circle.as_ref().filter(|_| needs_default);
        let mut default = circle.map(|circle| bound::default_bound(item, self, circle));
        // Taken out so that their slots can be filled in while other items are read.
        let item = &mut self.definitions[id].item;
        let mut body = std::mem::replace(&mut item.body, Body::Proc(Vec::new()));
        let mut bound = item.bound.take();

        let mut checker = Checker::new(self, id, namespace, errors);
        let mut effects = Effects::default();
        let mut kind = Kind::Integer;
        match &mut body {
            Body::Proc(block) => checker.block(block, &mut effects),
            Body::Fn(value) => kind = checker.value(value, known_kind, &mut effects),
        }
        if let Some(bound) = &mut bound {
            checker.expect(bound, Kind::Integer, &mut Effects::default());
            checker.forbid_changes(Control::Depth, bound, &mut effects);
        }
        // The default is made of parts of the body, so any error in it is reported already.
        let repeated = &mut Errors::default();
        checker.errors = repeated;
        if let Some(default) = &mut default {
            checker.expect(default, Kind::Integer, &mut effects);
        }

        let Checker { registers, assigned, size, height, .. } = checker;
        let may_fail = !matches!(&body, Body::Fn(value) if !self.may_fail(value));
        let definition = &mut self.definitions[id];
        definition.bound = definition.circle.as_ref().and(default.or_else(|| bound.clone()));
        definition.effects =
            (0..definition.item.params.len()).map(|slot| effects.on(slot)).collect();
        definition.item.body = body;
        definition.item.bound = bound;
        definition.kind = kind;
        definition.may_fail = may_fail;
        definition.assigned = assigned;
        definition.slots = registers.peak();
        definition.size = size;
        definition.height = height;
    }
}

impl Definition {
    pub(crate) fn is_recursive(&self) -> bool {
        self.circle.is_some()
    }

    /// Whether its call of `callee` is a recursive one, which counts toward the bound.
    pub(crate) fn shares_circle_with(&self, callee: ItemId) -> bool {
        self.circle.as_ref().is_some_and(|circle| circle.has(callee))
    }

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

impl<'a> Checker<'a> {
    /// It starts with the item's parameters in scope.
    fn new(
        code: &'a Code,
        id: ItemId,
        namespace: Namespace,
        errors: &'a mut Errors,
    ) -> Checker<'a> {
        let (registers, assigned) = Default::default();
        let mut checker = Checker {
            code,
            errors,
            id,
            namespace,
            registers,
            assigned,
            size: 0,
            depth: 0,
            height: 0,
        };
        for param in &code[id].item.params {
            checker.declare(&param.name, param.kind);
        }
        checker
    }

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
