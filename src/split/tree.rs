//! The producer of a fn that makes several calls: a walk around the tree of its calls.
//!
//! The parameters hold the arguments of the present call, `made` is how many of its own calls have
//! returned, and `path` has the same for each call above it. One move goes down into the next call,
//! or else up to the caller. `made` is 0 after the first and never after the second, so a move can be
//! undone. The protocol starts with the number of messages, so the walk is made twice.

use super::Context;
use super::calls::Calls;
use super::predecessor::Predecessor;
use crate::base::wording::listed;
use crate::base::{Direction, Kind};
use crate::syntax::{
    Basic, Body, Builtin, Comparison, Expr, Item, ItemId, Logic, Name, Param, StmtKind, Transfer,
    Unary, Update,
};

/// Adds `main` and `move`.
pub(super) fn add(
    calls: &Calls,
    made: &Name,
    p: &Predecessor,
    context: &mut Context,
) -> [ItemId; 2] {
    let build = context.build;
    let count = calls.count(context).into_expr(build);
    let count = context.call_helper(
        "calls",
        count,
        "The number of recursive calls that a call makes itself.",
    );
    let [bound, messages, path] = ["bound", "messages", "path"].map(|stem| context.fresh(stem));
    let mut scratch = vec![Param::integer(made.clone()), Param::new(path.clone(), Kind::Stack)];
    scratch.extend(p.history.clone());
    let params = [&context.function.params[..], &scratch].concat();
    let mover =
        Item::new(build.name("move"), params.clone(), move_body(&count, made, &path, p, context));
    let mover = context.add(mover, "One move: down into the next call, or else up to the caller.");

    let made_is = |value| build.binary(Comparison::Equal, Expr::register(made), value);
    let depth = || build.builtin(Builtin::Len, vec![Expr::register(&path)]);
    let at_root = |made| {
        let is_root = build.binary(Comparison::Equal, depth(), build.number(0));
        build.binary(Logic::And, is_root, made_is(made))
    };
    // No walk lasts for so many moves.
    let most_moves = || build.power(10, 18);
    let walk = |body| {
        let (entry, exit) = (at_root(build.number(0)), at_root(count.clone()));
        build.statement(StmtKind::Until { bound: most_moves(), entry, exit, body })
    };
    let one_move = || {
        build.call(Direction::Forward, &build.name("move"), mover, params.iter().map(|x| &x.name))
    };
    let send = || {
        let message = [vec![Expr::register(made)], context.arguments()].concat();
        vec![build.statement(Basic::Probe(message)), build.unary(Unary::Dec, &messages)]
    };
    let rewind = || build.update(Update::Subtract, made, count.clone());
    let is_shallow = build.binary(Comparison::AtMost, depth(), Expr::register(&bound));

    let mut body = vec![
        build
            .unary(Unary::Inc, &messages)
            .with_comment("A first walk around the tree counts the calls."),
        walk(vec![
            one_move(),
            build.statement(Basic::Assert(is_shallow)).with_role(context.bound_check()),
            build.choice(
                made_is(build.number(0)),
                vec![build.unary(Unary::Inc, &messages)],
                Vec::new(),
            ),
        ]),
        rewind(),
        build.statement(Basic::Probe(vec![Expr::register(&messages)])),
        walk(vec![build.choice(made_is(count.clone()), send(), Vec::new()), one_move()])
            .with_comment("A second walk offers each call, once its own calls have returned."),
    ];
    body.extend(send().into_iter().chain([rewind()]));

    let history = if p.losses.is_empty() {
        "p is inverted in place, so there is no other history.".to_owned()
    } else {
        format!("p loses information, so each level also keeps at most {}.", listed(&p.losses))
    };
    let space = format!(
        "the producer keeps its path through the tree, one number for each level.\n{history}"
    );
    scratch.insert(0, Param::integer(messages));
    [context.add_producer(&bound, scratch, body, &space), mover]
}

fn move_body(count: &Expr, made: &Name, path: &Name, p: &Predecessor, context: &Context) -> Body {
    let build = context.build;
    let made_is = |op, value| build.binary(op, Expr::register(made), value);
    Body::Proc(vec![build.statement(StmtKind::IfFi {
        entry: made_is(Comparison::Less, count.clone()),
        then: vec![p.call(Direction::Forward, build), build.transfer(Transfer::Push, made, path)],
        otherwise: vec![
            build.update(Update::Subtract, made, count.clone()),
            build.transfer(Transfer::Pop, made, path),
            p.call(Direction::Backward, build),
            build.unary(Unary::Inc, made),
        ],
        exit: made_is(Comparison::Equal, build.number(0)),
    })])
}
