//! Reversibility as a rule: a statement's inverse, on what the statement left, gives back what it
//! found.
//!
//! **Why it is exact.** The rule is used only if the statement has certainly run before, on this path.
//! If it failed there, the run has ended, and nothing later matters. If not, its inverse does not
//! fail either, as the language guarantees. A statement that has sent a probe is left out, and so is
//! one inside a recursion, where the same call may fail at another depth.

use super::execute::Executor;
use super::shapes::ShapeId;
use crate::algebra::{Budgeted, Polynomial};
use crate::base::Direction;
use crate::syntax::walk::Node;
use crate::syntax::{Stmt, StmtKind};

/// Only so many of the latest statements are looked through.
const MAX_LOOKED_BACK: usize = 256;
/// In bytes.
const MAX_SHORT_TEXT: usize = 2_000;

/// What a statement of this shape does to these values of its registers.
pub(super) struct Undoing {
    shape: ShapeId,
    from: Vec<Polynomial>,
    to: Vec<Polynomial>,
}

/// Whether it is a loop or a call, or is short and has one in it. Any other is undone by algebra.
fn is_worth_undoing(stmt: &Stmt) -> bool {
    let is_opaque = |stmt: &Stmt| {
        use StmtKind::{Call, For, Range, Until};
        matches!(stmt.kind, Call(..) | For { .. } | Range { .. } | Until { .. })
    };
    let mut has_one = is_opaque(stmt);
    if !has_one && stmt.span.range().len() <= MAX_SHORT_TEXT {
        stmt.walk(&mut |node| has_one |= matches!(node, Node::Stmt(inner) if is_opaque(inner)));
    }
    has_one
}

impl<'p> Executor<'_, 'p> {
    /// Runs the statement, unless it undoes an earlier one.
    pub(super) fn statement_or_undoing(
        &mut self,
        stmt: &'p Stmt,
        direction: Direction,
    ) -> Budgeted<()> {
        if self.nesting.is_some() || !is_worth_undoing(stmt) {
            return self.statement(stmt, direction);
        }
        let [own, inverse] = [direction, direction.reversed()].map(|way| self.shape_of(stmt, way));
        let values = || own.slots.iter().map(|&slot| &self.state[slot]);
        let mut recent = self.undoings.iter().rev().take(MAX_LOOKED_BACK);
        if let Some(known) = recent.find(|known| known.shape == own.id && values().eq(&known.from))
        {
            for (&slot, value) in own.slots.iter().zip(&known.to) {
                self.state[slot] = value.copy(&mut self.terms.fuel)?;
            }
            return Ok(());
        }
        let mut inverses = vec![inverse];
        if let StmtKind::For { .. } = stmt.kind {
            inverses.push(self.terms.shapes.of_statement(
                self.code,
                self.program,
                stmt,
                (direction, true),
            ));
        }
        let before = inverses.iter().map(|inverse| self.values_in(&inverse.slots));
        let (before, sent) =
            (before.collect::<Budgeted<Vec<_>>>()?, self.state[self.outputs()].to_vec());
        let outer = self.undoings.len();
        self.statement(stmt, direction)?;
        // Those from inside it must not crowd out the ones before it.
        if self.undoings.len() > outer + MAX_LOOKED_BACK / 4 {
            self.undoings.truncate(outer);
        }
        if self.state[self.outputs()] == sent {
            for (inverse, to) in inverses.iter().zip(before) {
                let from = self.values_in(&inverse.slots)?;
                self.undoings.push(Undoing { shape: inverse.id, from, to });
            }
        }
        Ok(())
    }

    fn values_in(&mut self, slots: &[usize]) -> Budgeted<Vec<Polynomial>> {
        Polynomial::copy_all(slots.iter().map(|&slot| &self.state[slot]), &mut self.terms.fuel)
    }
}
