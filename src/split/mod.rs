//! Splits a recursive fn into a reversible producer and classical fns `b` and `h`.
//!
//! [`merge`] makes one fn of a whole circle. [`calls`] finds the calls that this makes, and with
//! them `h`. [`predecessor`] makes the step to a call's arguments reversible, with as little history
//! as it can. If no case makes two calls, [`linear`] puts that step in a loop, and otherwise
//! [`tree`] does. The result is ordinary code, checked like any other.

mod assignment;
mod base;
mod calls;
mod chain;
mod context;
mod executable;
mod lets;
mod linear;
mod merge;
mod predecessor;
mod scratch;
mod tree;

use self::calls::Calls;
use self::context::Context;
pub(crate) use self::executable::Executable;
use crate::base::Kind;
use crate::syntax::{Expr, Item, ItemId, Param};

/// The items that compute a recursive fn in its place.
#[derive(Clone)]
pub(crate) struct Split {
    pub producer: ItemId,
    pub base: ItemId,
    pub step: ItemId,
    /// Those three and their helpers, in the order in which they are printed.
    pub items: Vec<ItemId>,
}

/// A split, and the items that it adds to the code.
type Generated = (Split, Vec<Item>);

/// `None` if some case makes several calls.
fn split_linear(mut context: Context) -> Option<Generated> {
    let results = context.fresh("results");
    let (calls, step) = Calls::of(&results, &mut context);
    let calls = calls.distinct();
    if calls.most() > 1 {
        return None;
    }
    let condition = base::condition(&calls, &mut context);
    let p = predecessor::add(&calls, None, &mut context);

    // A message cannot be empty, so a fn of no integers sends a 0 that `b` and `h` ignore.
    let mut params = context.function.params.clone();
    if context.params.is_empty() {
        params.push(Param::integer(context.fresh("unused")));
    }
    let base = base::add(&params, &mut context);
    let y = context.fresh("y");
    let comment = format!("The value in a step, where {y} is the value of the recursive call.");
    let is_result = |part: &Expr| part.target_register().is_some_and(|x| x.name == results);
    let step = step.replacing(&is_result, &Expr::register(&y));
    params.push(Param::integer(y));
    let step = context.add_fn("h", &params, step, &comment);
    let producer = linear::add(&condition, &p, [base, step], &mut context);
    Some(context.finish([producer, p.id], base, step))
}

fn split_tree(mut context: Context) -> Generated {
    let (results, made) = (context.fresh("results"), context.fresh("made"));
    let (calls, step) = Calls::of(&results, &mut context);
    let p = predecessor::add(&calls, Some(&made), &mut context);
    let mut params = context.function.params.clone();
    let base = base::add(&params, &mut context);
    let comment =
        format!("The value in a step, where {results} has the values of its calls, in order.");
    params.push(Param::new(results, Kind::Stack));
    let step = context.add_fn("h", &params, step, &comment);
    let [producer, mover] = tree::add(&calls, &made, &p, &mut context);
    context.finish([producer, mover, p.id], base, step)
}
