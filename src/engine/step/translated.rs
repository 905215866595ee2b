//! Tells what a translation has added from what was written, for a trace, a plot or a debugger.

use super::Machine;
use crate::base::Direction::{self, Backward, Forward};
use crate::syntax::{Basic, Stmt, StmtKind};

impl Machine<'_> {
    /// Whether the statement that `time` meets next is the translation's own, or is a later part of
    /// one written statement.
    pub(crate) fn is_at_addition(&self, time: Direction) -> bool {
        let earlier = || self.top().nth(Backward, usize::from(time == Backward));
        self.next(time).is_some_and(|stmt| {
            self.is_bookkeeping(stmt) || earlier().is_some_and(|x| are_one_statement(x, stmt))
        })
    }

    /// Whether `stmt`, in the innermost block, only moves a loop's counter or makes room in an array.
    pub(crate) fn is_bookkeeping(&self, stmt: &Stmt) -> bool {
        let [.., outer, _] = self.frames() else { return false };
        if !stmt.span.is_translated() || !stmt.is_basic() {
            return false;
        }
        let around = outer.open_statement();
        // The ancilla of a `local` has an end in the text, and that of a loop has none.
        let is_around_loop = matches!(&around.kind, StmtKind::Ancilla { ancillas, body }
            if ancillas.iter().all(|ancilla| ancilla.end.is_none())
                && matches!(body[..], [_, Stmt { kind: StmtKind::Until { .. }, .. }, _]));
        is_around_loop
            || matches!(around.kind, StmtKind::For { .. })
            || stmt.span.range().is_empty()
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
