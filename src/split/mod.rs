//! Splits a linear recursion into a reversible producer and classical fns `b` and `h`.
//!
//! [`cases`] reads the condition, the predecessor, `b` and `h` off the fn's tree of `if`s.
//! [`predecessor`] makes the predecessor reversible, with as little history as it can, and
//! [`producer`] puts it in a loop. The result is ordinary code, checked like any other.

mod assignment;
mod cases;
mod chain;
mod executable;
mod lets;
mod predecessor;
mod producer;
mod scratch;

use self::cases::Cases;
pub(crate) use self::executable::Executable;
use self::lets::Lets;
use crate::check::Code;
use crate::syntax::parse::FreshNames;
use crate::syntax::walk::Node;
use crate::syntax::{AstBuilder, Body, Callee, Expr, ExprKind, Item, ItemId, Name, Param};

/// The items that compute a recursive fn in its place.
#[derive(Clone)]
pub(crate) struct Split {
    pub producer: ItemId,
    pub base: ItemId,
    pub step: ItemId,
    /// Those three and their helpers, in the order in which they are printed.
    pub items: Vec<ItemId>,
}

/// Splits the recursive fn `id`. The new items are to follow those in `code`.
fn split(code: &Code, id: ItemId) -> (Split, Vec<Item>) {
    let function = &code[id].item;
    let mut context = Context::new(function, code);
    let cases = Cases::of(function.value(), id, &mut Lets::default(), &mut context);
    let condition = cases.base_condition(&mut context);
    let p = predecessor::reversible(&cases, &mut context);
    let predecessor = context.add(p.item.clone());

    // A message cannot be empty, so a fn of no parameters sends a 0 that `b` and `h` ignore.
    let mut params = context.params.clone();
    if params.is_empty() {
        params.push(context.fresh("unused"));
    }
    let base = cases.base(&mut context);
    let base = context.add_fn("b", &params, base, "The value in a base case.");
    let y = context.fresh("y");
    params.push(y.clone());
    let comment = format!("The value in a step, where {y} is the value of the recursive call.");
    let step = cases.step(id, &y, &mut context);
    let step = context.add_fn("h", &params, step, &comment);
    let main = producer::build(&code[id], &condition, &p, [predecessor, base, step], &mut context);
    let producer = context.add(main);

    let items = [producer, predecessor, base, step].into_iter().chain(context.helpers).collect();
    (Split { producer, base, step, items }, context.items)
}

/// What the parts of one split share.
struct Context<'a> {
    code: &'a Code,
    function: &'a Item,
    params: Vec<Name>,
    build: AstBuilder<'a>,
    /// The parameters' names, and those made since.
    names: FreshNames,
    /// The items made so far, which are to follow those in `code`.
    items: Vec<Item>,
    helpers: Vec<ItemId>,
}

impl<'a> Context<'a> {
    fn new(function: &'a Item, code: &'a Code) -> Context<'a> {
        let params: Vec<_> = function.params.iter().map(|param| param.name.clone()).collect();
        let mut names = FreshNames::default();
        for param in &params {
            names.claim(&param.text);
        }
        function.walk(&mut |node| {
            if let Node::Declaration(named) = node {
                names.claim(&named.name.text);
            }
        });
        let build = AstBuilder(&function.name.span);
        Context { code, function, params, build, names, items: Vec::new(), helpers: Vec::new() }
    }

    /// A name that the fn does not use.
    fn fresh(&mut self, stem: &str) -> Name {
        self.build.name(&self.names.fresh(stem))
    }

    fn arguments(&self) -> Vec<Expr> {
        self.params.iter().map(Expr::register).collect()
    }

    fn add(&mut self, item: Item) -> ItemId {
        self.items.push(item);
        self.code.next_id() + self.items.len() - 1
    }

    /// Adds a fn of the same parameters, and returns a call of it on them.
    fn call_new_helper(&mut self, name: &str, value: Expr, comment: &str) -> Expr {
        let id = self.add_fn(name, &self.params.clone(), value, comment);
        self.helpers.push(id);
        let callee = Callee { name: self.build.name(name), item: Some(id) };
        self.build.expression(ExprKind::Call(callee, self.arguments()))
    }

    fn add_fn(&mut self, name: &str, params: &[Name], value: Expr, comment: &str) -> ItemId {
        let params = params.iter().cloned().map(Param::integer).collect();
        let item = Item::new(self.build.name(name), params, Body::Fn { value, bound: None });
        self.add(Item { comment: Some(comment.into()), ..item })
    }
}
