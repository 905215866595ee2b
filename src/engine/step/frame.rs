//! A position in one block.

use crate::base::{Direction, Int};
use crate::syntax::{Ancilla, Expr, Stmt};

pub(crate) struct Frame<'p> {
    pub construct: Construct<'p>,
    /// The direction in which the block is read when time goes forward.
    pub direction: Direction,
    block: &'p [Stmt],
    /// The position is just above this statement of the text. If there is a frame above this one,
    /// it is inside that statement.
    index: usize,
}

/// What a block belongs to. Rounds and stages are counted as time goes forward.
pub(crate) enum Construct<'p> {
    /// The proc that is being run.
    Proc,
    Call,
    /// A counted loop. A range loop also has an index, the last register, which moves by `step`.
    Loop {
        round: Int,
        rounds: Int,
        step: Option<i64>,
    },
    /// The conditions are those that hold before the first round and after the last, in time. If it
    /// was entered going back in time, its rounds are counted from 0 at the last.
    Until {
        round: Int,
        bound: Int,
        first: &'p Expr,
        last: &'p Expr,
    },
    Branch,
    /// A branch of an `if ... fi`: the one for which the two conditions, in time, are `outcome`.
    Conditional {
        outcome: bool,
        first: &'p Expr,
        last: &'p Expr,
    },
    Within {
        compute: &'p [Stmt],
        apply: &'p [Stmt],
        outer: Direction,
        stage: Stage,
    },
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
    pub(super) fn of_loop(rounds: Int, step: Option<i64>, time: Direction) -> Option<Self> {
        let round = if time == Direction::Forward { Int::ONE } else { rounds.clone() };
        rounds.sign().is_gt().then_some(Construct::Loop { round, rounds, step })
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

    /// The statement that comes next in this block, when moving in the direction `time`.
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

    /// Which round of how many, or of at most how many, in a loop.
    pub(crate) fn round(&self) -> Option<(&Int, &Int)> {
        let (Construct::Loop { round, rounds, .. } | Construct::Until { round, bound: rounds, .. }) =
            &self.construct
        else {
            return None;
        };
        Some((round, rounds))
    }

    pub(super) fn enter(&mut self, time: Direction) {
        self.index -= usize::from(!self.reads_down(time));
    }

    /// Moves past the open statement.
    pub(super) fn leave(&mut self, time: Direction) {
        self.index += usize::from(self.reads_down(time));
    }

    pub(super) fn pass(&mut self, time: Direction) {
        self.enter(time);
        self.leave(time);
    }

    /// At the end of the block, begins the next round or stage, if there is one. For an `until`
    /// loop the machine has found that there is.
    pub(super) fn repeat(&mut self, time: Direction) -> bool {
        use Direction::{Backward, Forward};
        match (&mut self.construct, time) {
            (Construct::Until { round, .. }, _) => *round += &time.sign().into(),
            (Construct::Loop { round, rounds, .. }, Forward) if *round < *rounds => {
                *round += &Int::ONE;
            }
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
        self.direction.compose(time) == Direction::Forward
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Direction::{Backward, Forward};
    use crate::syntax::parse::items_of;

    /// The statements that `time` meets from the frame's position on, each with its direction.
    fn run(frame: &mut Frame, time: Direction) -> Vec<String> {
        let mut met = Vec::new();
        loop {
            while let Some(stmt) = frame.next(time) {
                met.push(format!("{stmt} {}", frame.direction.compose(time)));
                frame.pass(time);
            }
            if !frame.repeat(time) {
                return met;
            }
        }
    }

    #[test]
    fn going_back_retraces_the_rounds_of_an_inverted_loop() {
        let items = items_of("proc f(x, y) { inc x; neg y }");
        let two_rounds = Construct::of_loop(2.into(), None, Forward).unwrap();
        let frame = &mut Frame::new(two_rounds, items[0].statements(), Backward, Forward);
        assert_eq!(run(frame, Forward), ["neg y backward", "inc x backward"].repeat(2));
        assert_eq!(run(frame, Backward), ["inc x forward", "neg y forward"].repeat(2));
        assert_eq!(frame.round(), Some((&1.into(), &2.into())));
    }

    #[test]
    fn within_computes_first_whichever_way_time_goes() {
        let items = items_of("proc f(x, y) { inc x; neg y }");
        let (compute, apply) = items[0].statements().split_at(1);
        let within = Construct::Within { compute, apply, outer: Forward, stage: Stage::Compute };
        let frame = &mut Frame::new(within, compute, Forward, Forward);
        assert_eq!(run(frame, Forward), ["inc x forward", "neg y forward", "inc x backward"]);
        assert_eq!(run(frame, Backward), ["inc x forward", "neg y backward", "inc x backward"]);
    }
}
