//! The producer's `main`: down to a base case, and back up with a probe for each step.
//!
//! ```text
//! ancilla bound = ..., steps {
//!     for bound from steps == 0 until BASE || steps == bound { call p(x); inc steps }
//!     assert BASE
//!     probe steps
//!     probe x
//!     for bound from BASE until steps == 0 { dec steps; uncall p(x); probe x }
//! }
//! ```

use super::Context;
use super::predecessor::Predecessor;
use crate::base::wording::listed;
use crate::base::{Direction, Kind};
use crate::check::Definition;
use crate::syntax::{
    Ancilla, Basic, Body, Builtin, Comparison, Expr, Item, ItemId, Logic, Param, Role, StmtKind,
    Unary,
};

/// `condition` holds in a base case. The three ids are those of `p`, `b` and `h`.
pub(super) fn build(
    function: &Definition,
    condition: &Expr,
    p: &Predecessor,
    [p_id, base_id, step_id]: [ItemId; 3],
    context: &mut Context,
) -> Item {
    let build = context.build;
    let (bound, steps) = (context.fresh("bound"), context.fresh("steps"));
    let mut limit = function.bound.clone().expect("a recursive fn has a bound");
    if matches!(&function.item.body, Body::Fn { bound: Some(stated), .. } if stated.as_number().is_none())
    {
        limit = build.builtin(Builtin::Max, vec![limit, build.number(0)]);
    }
    let steps_equal = |value| build.binary(Comparison::Equal, Expr::register(&steps), value);
    let repeat = |entry, exit, body| {
        build.statement(StmtKind::Until { bound: Expr::register(&bound), entry, exit, body })
    };
    let step = |direction| {
        build.call(direction, &p.item.name, p_id, p.item.params.iter().map(|param| &param.name))
    };
    let probe = |values| build.statement(Basic::Probe(values));
    let feed = |consumer| {
        probe(if context.params.is_empty() { vec![build.number(0)] } else { context.arguments() })
            .with_role(Role::Feed(consumer))
    };
    let at_start = || steps_equal(build.number(0));
    let at_bottom = build.binary(Logic::Or, condition.clone(), steps_equal(Expr::register(&bound)));

    let body = vec![
        repeat(
            at_start(),
            at_bottom,
            vec![step(Direction::Forward), build.unary(Unary::Inc, &steps)],
        )
        .with_comment("Down, to a base case."),
        build
            .statement(Basic::Assert(condition.clone()))
            .with_role(Role::CheckBound {
                function: function.item.clone(),
                slot: context.params.len(),
            })
            .with_comment("This fails if the bound was too low."),
        probe(vec![Expr::register(&steps)])
            .with_role(Role::Count)
            .with_comment("The number of steps, and then the arguments for b."),
        feed(base_id),
        repeat(
            condition.clone(),
            at_start(),
            vec![build.unary(Unary::Dec, &steps), step(Direction::Backward), feed(step_id)],
        )
        .with_comment("Up: undo each step, and offer the arguments for h."),
    ];
    let mut ancillas = vec![
        Ancilla::new(bound.clone(), Kind::Integer, Some(limit)),
        Ancilla::new(steps.clone(), Kind::Integer, None),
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
