//! What the parts of one split share: the fn, the names in use, and the items made so far.

use super::{Generated, Split};
use crate::base::Kind;
use crate::check::{Code, Definition};
use crate::syntax::parse::FreshNames;
use crate::syntax::{
    Ancilla, AstBuilder, Body, Builtin, Expr, ExprKind, Item, ItemId, Name, Param, Role, Stmt,
    StmtKind,
};

pub(super) struct Context<'a> {
    pub code: &'a Code,
    /// The fn that was asked for. The producer has its parameters and its bound.
    entry: &'a Definition,
    /// The fn that is split, which calls only itself and passes its stacks on unchanged. It is
    /// `entry`, or a merged circle whose parameters include those of `entry`.
    pub function: &'a Item,
    id: ItemId,
    /// Its integer parameters, which the messages carry.
    pub params: Vec<Name>,
    pub build: AstBuilder<'a>,
    /// The names in the fn, and those made since.
    names: FreshNames,
    /// The items made so far, which are to follow those in `code`.
    items: Vec<Item>,
    helpers: Vec<ItemId>,
    /// For a merged circle, the lines that say which of its fns a message is for.
    legend: &'a str,
}

impl<'a> Context<'a> {
    pub(super) fn new(code: &'a Code, entry: ItemId, id: ItemId, legend: &'a str) -> Context<'a> {
        let function = &code[id].item;
        let mut names = FreshNames::default();
        for (name, _) in function.declarations() {
            names.claim(&name.text);
        }
        let integers = function.params.iter().filter(|param| param.kind != Kind::Stack);
        let params = integers.map(|param| param.name.clone()).collect();
        let (entry, build) = (&code[entry], AstBuilder(&function.name.span));
        let (items, helpers) = Default::default();
        Context { code, entry, function, id, params, build, names, items, helpers, legend }
    }

    pub(super) fn is_recursive_call(&self, expr: &Expr) -> bool {
        expr.as_call().is_some_and(|(callee, _)| callee.item == Some(self.id))
    }

    /// A name that the fn does not use.
    pub(super) fn fresh(&mut self, stem: &str) -> Name {
        self.build.name(&self.names.fresh(stem))
    }

    /// The values of a message.
    pub(super) fn arguments(&self) -> Vec<Expr> {
        self.params.iter().map(Expr::register).collect()
    }

    pub(super) fn add(&mut self, item: Item, comment: &str) -> ItemId {
        self.items.push(Item { comment: Some(comment.into()), ..item });
        self.code.next_id() + self.items.len() - 1
    }

    pub(super) fn add_fn(
        &mut self,
        name: &str,
        params: &[Param],
        value: Expr,
        comment: &str,
    ) -> ItemId {
        let value = if self.legend.is_empty() { value } else { self.without_equal_cases(value) };
        self.add(Item::new(self.build.name(name), params.to_vec(), Body::Fn(value)), comment)
    }

    /// The fns of a circle often agree, and then `which` need not be tested. Cases that can fail stay
    /// apart, since each has its own place in the source.
    fn without_equal_cases(&self, value: Expr) -> Expr {
        let ExprKind::If { condition, then, otherwise } = *value.kind else { return value };
        let otherwise = self.without_equal_cases(otherwise);
        let is_safe = |x: &Expr| !x.has_part(|x| x.as_call().is_some()) && !self.code.may_fail(x);
        if then == otherwise && is_safe(&condition) && is_safe(&then) {
            return then;
        }
        Expr::new(ExprKind::If { condition, then, otherwise }, &value.span)
    }

    /// A call, on the fn's own parameters, of a fn with this value. That is added if it is new.
    pub(super) fn call_helper(&mut self, name: &str, value: Expr, comment: &str) -> Expr {
        let params = &self.function.params;
        let mut helpers = self.helpers.iter().copied();
        let known = helpers.find(|id| *self.items[id - self.code.next_id()].value() == value);
        let id = known.unwrap_or_else(|| {
            let id = self.add_fn(name, params, value, comment);
            *self.helpers.push_mut(id)
        });
        self.build.fn_call(
            name,
            id,
            params.iter().map(|param| Expr::register(&param.name)).collect(),
        )
    }

    /// The role of the assertion that the ancilla `bound` is not exceeded.
    pub(super) fn bound_check(&self) -> Role {
        let function = self.entry.item.clone();
        Role::CheckBound {
            slot: function.params.len(),
            function,
            shows_arguments: self.legend.is_empty(),
        }
    }

    /// Adds `main`, which is `body` inside ancillas: `bound`, the parameters that only a merged circle
    /// has, and `scratch`. `space` says how much it keeps.
    pub(super) fn add_producer(
        &mut self,
        bound: &Name,
        scratch: Vec<Param>,
        body: Vec<Stmt>,
        space: &str,
    ) -> ItemId {
        let (build, entry) = (self.build, &self.entry.item);
        let mut limit = self.entry.bound.clone().expect("a recursive fn has a bound");
        if entry.bound.as_ref().is_some_and(|stated| stated.as_number().is_none()) {
            limit = build.builtin(Builtin::Max, vec![limit, build.number(0)]);
        }
        let is_extra = |param: &&Param| entry.params.iter().all(|own| own.name != param.name);
        let others = self.function.params.iter().filter(is_extra).cloned().chain(scratch);
        let mut ancillas = vec![Ancilla::new(bound.clone(), Kind::Integer, Some(limit))];
        ancillas.extend(others.map(|other| Ancilla::new(other.name, other.kind, None)));
        let body = Body::Proc(vec![build.statement(StmtKind::Ancilla { ancillas, body })]);
        let legend = self.legend;
        let heading = format!(
            "A reversible producer for {entry}, and the classical b and h that it feeds.\n{legend}Space: {space}"
        );
        self.add(Item::new(build.name("main"), entry.params.clone(), body), &heading)
    }

    /// The producer is the first of `procs`.
    pub(super) fn finish<const N: usize>(
        self,
        procs: [ItemId; N],
        base: ItemId,
        step: ItemId,
    ) -> Generated {
        let items = procs.into_iter().chain([base, step]).chain(self.helpers).collect();
        (Split { producer: procs[0], base, step, items }, self.items)
    }
}
