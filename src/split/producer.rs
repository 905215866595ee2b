//! The producer's `main`: down to a base case, and back up with a probe for each step.

use super::predecessor::Predecessor;
use super::{Context, bound};
use crate::base::wording::listed;
use crate::base::{Direction, Kind};
use crate::syntax::{
    Ancilla, Arithmetic, Basic, Body, Comparison, Expr, Item, ItemId, Param, StmtKind, Unary,
};

/// `condition` holds in a base case. The fast engine relies on the shape: the bound is the first
/// ancilla, the one `assert` checks it, and the three probes are the count, the base and a step.
pub(super) fn main(condition: &Expr, p: &Predecessor, p_id: ItemId, context: &mut Context) -> Item {
    let build = context.build;
    let (rounds, idle) = (context.fresh("rounds"), context.fresh("idle"));
    let count_idle = |op| build.choice(condition.clone(), vec![build.unary(op, &idle)], Vec::new());
    let unless_idle = |body| {
        build.choice(
            build.binary(Comparison::Equal, Expr::register(&idle), build.number(0)),
            body,
            Vec::new(),
        )
    };
    let step =
        |way| build.call(way, &p.item.name, p_id, p.item.params.iter().map(|param| &param.name));
    let each_round = |body| build.statement(StmtKind::For { count: Expr::register(&rounds), body });
    let probe = |values| build.statement(Basic::Probe(values));
    let probe_arguments = || {
        probe(if context.params.is_empty() { vec![build.number(0)] } else { context.arguments() })
    };
    let steps = build.binary(Arithmetic::Subtract, Expr::register(&rounds), Expr::register(&idle));

    let body = vec![
        each_round(vec![count_idle(Unary::Inc), unless_idle(vec![step(Direction::Forward)])])
            .with_comment("Down: each round takes a step, until a base case makes the rest idle."),
        build
            .statement(Basic::Assert(condition.clone()))
            .with_comment("This fails if the bound was too low."),
        probe(vec![steps]).with_comment("The number of steps, and then the arguments for b."),
        probe_arguments(),
        each_round(vec![
            unless_idle(vec![step(Direction::Backward), probe_arguments()]),
            count_idle(Unary::Dec),
        ])
        .with_comment("Up: undo the rounds, and after each real step offer the arguments for h."),
    ];
    let mut ancillas = vec![
        Ancilla::new(rounds.clone(), Kind::Integer, Some(bound::rounds(context))),
        Ancilla::new(idle.clone(), Kind::Integer, None),
    ];
    ancillas
        .extend(p.history.iter().map(|history| Ancilla::new(history.clone(), Kind::Stack, None)));

    let params = context.params.iter().cloned().map(Param::integer).collect();
    let body = Body::Proc(vec![build.statement(StmtKind::Ancilla { ancillas, body })]);
    Item {
        comment: Some(heading(p, context).into()),
        ..Item::new(build.name("main"), params, body)
    }
}

/// Says what this is, and how much space it needs.
fn heading(p: &Predecessor, context: &Context) -> String {
    let space = if p.losses.is_empty() {
        "p is inverted in place, so the producer keeps no history.".to_owned()
    } else {
        format!(
            "p loses information, so the producer keeps a history.\nEach step pushes at most {}.",
            listed(&p.losses)
        )
    };
    format!(
        "A reversible producer for {}, and the classical b and h that it feeds.\nSpace: {space}",
        context.function
    )
}
