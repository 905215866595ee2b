//! A position in one block.

use super::registers::Caller;
use crate::int::Int;
use crate::syntax::{Ancilla, Callee, Direction, Item, Stmt};

pub(crate) struct Frame<'p> {
    pub construct: Construct<'p>,
    /// The way that the block is read when time goes forward.
    pub direction: Direction,
    block: &'p [Stmt],
    /// The gap before this statement of the text or, below another frame, the statement that is open.
    index: usize,
}

/// What a block belongs to. Rounds and stages are counted as time goes forward.
pub(crate) enum Construct<'p> {
    Proc(&'p Item),
    Call { callee: &'p Callee, item: &'p Item, caller: Caller },
    Loop { round: Int, rounds: Int },
    Branch,
    Within { compute: &'p [Stmt], apply: &'p [Stmt], outer: Direction, stage: Stage },
    Ancillas(&'p [Ancilla]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Compute,
    Apply,
    Uncompute,
}

impl Construct<'_> {
    /// At the round that `time` meets first, if there is any.
    pub(super) fn of_loop(rounds: Int, time: Direction) -> Option<Self> {
        let round = if time == Direction::Forward { Int::ONE } else { rounds.clone() };
        (!rounds.is_zero()).then_some(Construct::Loop { round, rounds })
    }
}

impl<'p> Frame<'p> {
    /// At the end of `block` that `time` meets first.
    pub(super) fn new(
        construct: Construct<'p>,
        block: &'p [Stmt],
        direction: Direction,
        time: Direction,
    ) -> Frame<'p> {
        let mut frame = Frame { construct, direction, block, index: 0 };
        frame.rewind(time);
        frame
    }

    /// The statement that `time` meets next in this block.
    pub(crate) fn next(&self, time: Direction) -> Option<&'p Stmt> {
        self.block.get(if self.reads_down(time) {
            self.index
        } else {
            self.index.checked_sub(1)?
        })
    }

    /// The statement that the frame above this one is inside.
    pub(crate) fn open_statement(&self) -> &'p Stmt {
        &self.block[self.index]
    }

    /// Which round of how many, in a loop.
    pub(crate) fn round(&self) -> Option<(&Int, &Int)> {
        match &self.construct {
            Construct::Loop { round, rounds } => Some((round, rounds)),
            _ => None,
        }
    }

    pub(super) fn enter(&mut self, time: Direction) {
        self.index -= usize::from(!self.reads_down(time));
    }

    /// Comes out on the far side of the open statement, and gives it.
    pub(super) fn leave(&mut self, time: Direction) -> &'p Stmt {
        let stmt = self.open_statement();
        self.index += usize::from(self.reads_down(time));
        stmt
    }

    pub(super) fn pass(&mut self, time: Direction) {
        self.enter(time);
        self.leave(time);
    }

    /// At the end of the block, begins the next round or stage, if there is one.
    pub(super) fn repeat(&mut self, time: Direction) -> bool {
        use Direction::{Backward, Forward};
        match (&mut self.construct, time) {
            (Construct::Loop { round, rounds }, Forward) if *round < *rounds => *round += &Int::ONE,
            (Construct::Loop { round, .. }, Backward) if *round > Int::ONE => *round -= &Int::ONE,
            (Construct::Within { compute, apply, outer, stage }, _) => {
                (*stage, self.block, self.direction) = match (*stage, time) {
                    (Stage::Compute, Backward) | (Stage::Uncompute, Forward) => return false,
                    (Stage::Compute | Stage::Uncompute, _) => (Stage::Apply, *apply, *outer),
                    (Stage::Apply, Forward) => (Stage::Uncompute, *compute, Backward),
                    (Stage::Apply, Backward) => (Stage::Compute, *compute, Forward),
                };
            }
            _ => return false,
        }
        self.rewind(time);
        true
    }

    fn rewind(&mut self, time: Direction) {
        self.index = if self.reads_down(time) { 0 } else { self.block.len() };
    }

    fn reads_down(&self, time: Direction) -> bool {
        self.direction.toward(time) == Direction::Forward
    }
}
