//! Circles: the procs, or the fns, that all reach one another by calls.
//!
//! What is known of one member depends on the others, so it is found as a least fixed point: what a
//! proc writes and changes, whether a fn can return, and the kind of its value.

use std::collections::{BTreeSet, HashMap};

use super::Code;
use crate::base::{Error, ErrorKind, Errors, Kind};
use crate::syntax::{Callee, Expr, ExprKind, Item, ItemId, Name, Namespace};

pub(crate) struct Circle {
    /// In the order of their ids.
    pub members: Vec<ItemId>,
    /// In a circle of one, whether every call passes each parameter on in its own place.
    fixed: Vec<bool>,
}

impl Circle {
    /// `None` if the component is a single item that does not call itself.
    pub(super) fn of(component: &[ItemId], code: &Code) -> Option<Circle> {
        let members = component.to_vec();
        let [only] = *component else { return Some(Circle { members, fixed: Vec::new() }) };
        let item = &code[only].item;
        let mut calls = item.calls();
        calls.retain(|(callee, _)| callee.item == Some(only));
        let is_fixed = |position: usize| {
            let is_itself = |argument: &Expr| argument.is_register(&item.params[position].name);
            calls.iter().all(|(_, arguments)| arguments.get(position).is_some_and(is_itself))
        };
        (!calls.is_empty())
            .then(|| Circle { members, fixed: (0..item.params.len()).map(is_fixed).collect() })
    }

    pub(crate) fn has(&self, item: ItemId) -> bool {
        self.members.binary_search(&item).is_ok()
    }

    /// Whether `expr` is a call of a member.
    pub(crate) fn is_call(&self, expr: &Expr) -> bool {
        expr.as_call().is_some_and(|(callee, _)| self.is_callee(callee))
    }

    /// Whether the parameter in `slot` is the same register, or the same value, at every depth.
    pub(crate) fn is_fixed(&self, slot: usize) -> bool {
        self.fixed.get(slot) == Some(&true)
    }

    /// The most calls of members that evaluating `expr` makes itself.
    pub(crate) fn most_calls_in(&self, expr: &Expr) -> usize {
        let most = |operand| self.most_calls_in(operand);
        if let ExprKind::If { condition, then, otherwise } = &*expr.kind {
            return most(condition) + most(then).max(most(otherwise));
        }
        usize::from(self.is_call(expr)) + expr.operands().map(most).sum::<usize>()
    }

    fn is_callee(&self, callee: &Callee) -> bool {
        callee.item.is_some_and(|id| self.has(id))
    }
}

impl Code {
    /// Finds what the members need to know of one another before each can be checked, and reports
    /// what is wrong with the circle as a whole.
    pub(super) fn prepare(&mut self, circle: &Circle, errors: &mut Errors) {
        if self[circle.members[0]].item.namespace() == Namespace::Proc {
            self.require_bounds(circle, errors);
            self.until_stable(circle, |code, id| {
                let before = code[id].effects.clone();
                code.check_body(id, &mut Errors::default());
                code[id].effects != before
            });
            return;
        }
        let mut kinds = HashMap::new();
        self.until_stable(circle, |code, id| {
            let item = &code[id].item;
            let search = Returns { code, circle, item, kinds: &kinds };
            let kind = search.kind_of(item.value(), &mut Vec::new());
            kind.is_some_and(|kind| kinds.insert(id, kind).is_none())
        });
        for &id in &circle.members {
            let is_condition = self[id].item.value().is_condition();
            let apparent = if is_condition { Kind::Condition } else { Kind::Integer };
            self.definitions[id].kind = kinds.get(&id).copied().unwrap_or(apparent);
            let item = &self[id].item;
            if !kinds.contains_key(&id) {
                errors.push_with(|| no_base_case(item, circle));
            }
            if let Some(bound) =
                item.bound.as_ref().filter(|bound| bound.has_part(|x| circle.is_call(x)))
            {
                let error = Error::new(
                    ErrorKind::Recursion,
                    format!("`{}` calls itself in its own bound", item.name),
                );
                let help = "give the bound in terms of the parameters alone";
                errors.push(error.at(&bound.span, "").help(help));
            }
        }
    }

    /// Calls `update` on each member, and again whenever it has learnt more of one that this calls.
    fn until_stable(&mut self, circle: &Circle, mut update: impl FnMut(&mut Code, ItemId) -> bool) {
        let mut callers: HashMap<ItemId, Vec<ItemId>> = HashMap::new();
        for &id in &circle.members {
            for callee in self[id].item.callees().into_iter().filter_map(|callee| callee.item) {
                callers.entry(callee).or_default().push(id);
            }
        }
        let mut pending: BTreeSet<_> = circle.members.iter().copied().collect();
        while let Some(id) = pending.pop_last() {
            if update(self, id) {
                pending.extend(&callers[&id]);
            }
        }
    }

    fn require_bounds(&self, circle: &Circle, errors: &mut Errors) {
        for item in
            circle.members.iter().map(|&id| &self[id].item).filter(|item| item.bound.is_none())
        {
            let Some(callee) = item.callees().into_iter().find(|callee| circle.is_callee(callee))
            else {
                continue;
            };
            let message = format!("`{}` calls itself, so it needs a `bound`", item.name);
            let label = if circle.members.len() == 1 { "" } else { "this leads back to it" };
            errors.push(
                Error::new(ErrorKind::Recursion, message)
                    .at(&callee.name.span, label)
                    .note("every program ends, so the depth of its calls has a bound")
                    .help(format!("a generous one costs nothing: `{item} bound 10^6 {{ ... }}`")),
            );
        }
    }
}

/// A search for a way in which one fn of a circle can return.
struct Returns<'a> {
    code: &'a Code,
    circle: &'a Circle,
    item: &'a Item,
    /// The kinds of the members that are known to return.
    kinds: &'a HashMap<ItemId, Kind>,
}

impl<'a> Returns<'a> {
    /// The kind of `expr`, if it can have a value. `lets` are those around it.
    fn kind_of(&self, expr: &'a Expr, lets: &mut Vec<(&'a Name, Kind)>) -> Option<Kind> {
        if let ExprKind::If { condition, then, otherwise } = &*expr.kind {
            self.kind_of(condition, lets)?;
            return self.kind_of(then, lets).or_else(|| self.kind_of(otherwise, lets));
        }
        if let ExprKind::Let { name, value, body } = &*expr.kind {
            let kind = self.kind_of(value, lets)?;
            lets.push((&name.name, kind));
            let kind = self.kind_of(body, lets);
            lets.pop();
            return kind;
        }
        for operand in always_evaluated(expr) {
            self.kind_of(operand, lets)?;
        }
        if let Some((&Callee { item: Some(id), .. }, _)) = expr.as_call() {
            return if self.circle.has(id) {
                self.kinds.get(&id).copied()
            } else {
                Some(self.code[id].kind)
            };
        }
        let is_condition = match expr.as_register().map(|register| &register.name) {
            None => expr.is_condition(),
            Some(name) => match lets.iter().rfind(|(known, _)| *known == name) {
                Some(&(_, kind)) => kind == Kind::Condition,
                None => {
                    name.as_truth().is_some() && self.item.params.iter().all(|x| x.name != *name)
                }
            },
        };
        Some(if is_condition { Kind::Condition } else { Kind::Integer })
    }
}

fn no_base_case(item: &Item, circle: &Circle) -> Error {
    let label = if circle.members.len() == 1 {
        "every case calls it again"
    } else {
        "every case makes a call that never returns"
    };
    let error = Error::new(ErrorKind::Recursion, format!("`{}` has no base case", item.name))
        .at(&item.name.span, label);
    let has_tests = item.value().has_part(|part| part.as_choice().is_some());
    match unconditional_call(item.value(), circle).filter(|_| has_tests) {
        Some(call) => error
            .at(&call.span, "this call is made whatever the tests say")
            .help("test first, and make the call only in the case that needs it"),
        None => error.help("add a case that ends the recursion: `if n <= 0 { ... } else { ... }`"),
    }
}

fn unconditional_call<'a>(expr: &'a Expr, circle: &Circle) -> Option<&'a Expr> {
    if circle.is_call(expr) {
        return Some(expr);
    }
    always_evaluated(expr).find_map(|operand| unconditional_call(operand, circle))
}

/// The operands that are evaluated whatever the tests say.
fn always_evaluated(expr: &Expr) -> impl Iterator<Item = &Expr> {
    expr.operands().take(if expr.as_choice().is_some() { 1 } else { usize::MAX })
}
