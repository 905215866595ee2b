//! The producer of a linear fn: down to a base case, and back up with a probe for each step.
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
use crate::base::Direction;
use crate::base::wording::listed;
use crate::syntax::{Basic, Comparison, Expr, ItemId, Logic, Param, Role, StmtKind, Unary};

/// Adds `main`. `condition` holds in a base case, and the two ids are those of `b` and `h`.
pub(super) fn add(
    condition: &Expr,
    p: &Predecessor,
    [base_id, step_id]: [ItemId; 2],
    context: &mut Context,
) -> ItemId {
    let build = context.build;
    let (bound, steps) = (context.fresh("bound"), context.fresh("steps"));
    let steps_equal = |value| build.binary(Comparison::Equal, Expr::register(&steps), value);
    let repeat = |entry, exit, body| {
        build.statement(StmtKind::Until { bound: Expr::register(&bound), entry, exit, body })
    };
    let step = |direction| p.call(direction, build);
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
            .with_role(context.bound_check())
            .with_comment("This fails if the bound was too low."),
        probe(vec![Expr::register(&steps)])
            .with_comment("The number of steps, and then the arguments for b."),
        feed(base_id),
        repeat(
            condition.clone(),
            at_start(),
            vec![build.unary(Unary::Dec, &steps), step(Direction::Backward), feed(step_id)],
        )
        .with_comment("Up: undo each step, and offer the arguments for h."),
    ];
    let space = if p.losses.is_empty() {
        "p is inverted in place, so the producer keeps no history.".to_owned()
    } else {
        format!(
            "p loses information, so the producer keeps a history.\nEach step pushes at most {}.",
            listed(&p.losses)
        )
    };
    let scratch = [Param::integer(steps)].into_iter().chain(p.history.clone()).collect();
    context.add_producer(&bound, scratch, body, &space)
}
