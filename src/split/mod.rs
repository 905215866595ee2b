//! Splits a linear recursion into a reversible producer and classical fns `b` and `h`.
//!
//! [`cases`] reads the condition, the predecessor, `b` and `h` off the fn's tree of `if`s.
//! [`predecessor`] makes the predecessor reversible, with as little history as it can, and
//! [`producer`] puts it in a loop. The result is ordinary code, checked like any other.

mod assignment;
mod bound;
mod cases;
mod chain;
mod linear;
mod predecessor;
mod producer;

use std::ops::Range;

use self::cases::Cases;
use crate::check::{Code, Split};
use crate::error::{Error, Errors, Result};
use crate::load::{Names, standalone};
use crate::syntax::{Body, Composer, Expr, Item, ItemId, Name, Param, print_items};

/// Adds the split of each recursive fn from `first` on. If one fails, none of those items is kept.
pub(crate) fn split_all(code: &mut Code, first: ItemId) -> Result<()> {
    let mut errors = Errors::default();
    for function in first..code.next_id() {
        if code[function].is_recursive {
            let producer = code.next_id();
            code.extend(items_for(&code[function].item, function, producer), &mut errors);
            let items = producer..code.next_id();
            code.set_split(
                function,
                Split { producer, base: producer + 2, step: producer + 3, items },
            );
        }
    }
    errors.finish().inspect_err(|_| code.truncate(first))
}

/// The items that `function` was split into. The first is the producer.
pub(crate) fn items(code: &Code, function: ItemId) -> Result<Range<ItemId>> {
    let name = &code[function].item.name;
    code.split(function).map(|split| split.items.clone()).ok_or_else(|| {
        Error::usage(format!("`{name}` does not call itself, so there is nothing to split"))
            .at(&name.span, "")
    })
}

/// The split of `function` as a whole program: its own items, and then what they call.
pub(crate) fn print(code: &Code, function: ItemId) -> Result<String> {
    let own = items(code, function)?;
    let all = standalone(code, &own.clone().collect::<Vec<_>>(), Some(own.start));
    let called = all.iter().filter(|(id, _)| !own.contains(id));
    Ok(print_items(all.range(own.clone()).chain(called).map(|(_, item)| item)))
}

/// What the parts of one split share.
struct Context<'a> {
    function: &'a Item,
    params: Vec<Name>,
    compose: Composer<'a>,
    /// The parameters' names, and those made since.
    names: Names,
}

impl Context<'_> {
    /// A name that no parameter has.
    fn fresh(&mut self, stem: &str) -> Name {
        self.compose.name(&self.names.fresh(stem))
    }

    fn arguments(&self) -> Vec<Expr> {
        self.params.iter().map(Expr::register).collect()
    }

    fn function(&self, name: &str, params: &[Name], value: Expr, remark: &str) -> Item {
        let params = params.iter().cloned().map(Param::integer).collect();
        let item = Item::new(self.compose.name(name), params, Body::Fn { value, bound: None });
        Item { remark: Some(remark.into()), ..item }
    }
}

/// `main`, `p`, `b`, `h` and perhaps `is_base`, for the ids from `first` on.
fn items_for(function: &Item, id: ItemId, first: ItemId) -> Vec<Item> {
    let params: Vec<_> = function.params.iter().map(|param| param.name.clone()).collect();
    let mut context = Context {
        function,
        params,
        compose: Composer(&function.name.span),
        names: Names::default(),
    };
    for param in &function.params {
        context.names.claim(&param.name.text);
    }
    let cases = Cases::of(function.value(), id);
    let (condition, helper) = cases.base_condition(&context, first + 4);
    let p = predecessor::reversible(&cases, &mut context);
    let main = producer::main(&condition, &p, first + 1, &mut context);

    // A message cannot be empty, so a fn of no parameters sends a 0 that `b` and `h` ignore.
    let mut params = if context.params.is_empty() {
        vec![context.fresh("unused")]
    } else {
        context.params.clone()
    };
    let b = context.function("b", &params, cases.base(&context), "The value in a base case.");
    let y = params.push_mut(context.fresh("y")).clone();
    let remark = format!("The value in a step, where {y} is the value of the recursive call.");
    let h = context.function("h", &params, cases.step(&y, &context), &remark);
    [main, p.item, b, h].into_iter().chain(helper).collect()
}
