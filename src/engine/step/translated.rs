//! Tells what a translation has added from what was written, for a trace, a plot or a debugger.

use super::Machine;
use crate::base::Direction::{self, Backward, Forward};
use crate::syntax::{Basic, Stmt};

impl Machine<'_> {
    /// Whether the statement that `time` meets next is the translation's own, or is a later part of
    /// one written statement.
    pub(crate) fn is_at_addition(&self, time: Direction) -> bool {
        let earlier = || self.top().nth(Backward, usize::from(time == Backward));
        self.next(time).is_some_and(|stmt| {
            stmt.is_bookkeeping() || earlier().is_some_and(|x| are_one_statement(x, stmt))
        })
    }

    /// Whether an update that takes several steps is half done, so that its target holds a value
    /// that the written program never gives it.
    pub(crate) fn is_inside_update(&self) -> bool {
        let (Some(last), Some(next)) = (self.next(Backward), self.next(Forward)) else {
            return false;
        };
        are_one_statement(last, next)
            && matches!((last.as_basic(), next.as_basic()),
                (Some(Basic::Update { target, .. }), Some(Basic::Update { target: same, .. }))
                if target == same)
    }
}

fn are_one_statement(one: &Stmt, other: &Stmt) -> bool {
    one.span.is_translated() && one.span.range() == other.span.range()
}
