//! A position in one block.

use crate::base::{Direction, Int};
use crate::syntax::{Ancilla, Expr, Stmt};

pub(crate) struct Frame<'p> {
    pub construct: Construct<'p>,
    /// The direction in which the block is read when time goes forward.
    pub direction: Direction,
    block: &'p [Stmt],
    /// The position lies between statements `index - 1` and `index` of the text. While an inner
    /// frame is active, it is inside statement `index`, which is then called open.
    index: usize,
}

/// What a block belongs to. Rounds and stages are counted as time goes forward.
pub(crate) enum Construct<'p> {
    /// The proc that is being run.
    Proc,
    Call,
    /// A counted loop or a range loop. Each round of the second adds `index_step` to its index.
    Loop {
        round: Int,
        rounds: Int,
        index_step: Option<i64>,
    },
    /// An `until` loop. As time goes forward, `first` holds before its first round and `last` after
    /// its last. Entered going back, it cannot know its round, so it counts 0, -1, -2 and so on.
    Until {
        round: Int,
        bound: Int,
        first: &'p Expr,
        last: &'p Expr,
    },
    /// A block that runs once, with no check at its end: a branch of a plain or a three-way `if`,
    /// or the empty block of a loop with no rounds.
    Branch,
    /// A branch of an `if ... fi`. As time goes forward, `first` chose it by coming out as
    /// `outcome`, and `last` must come out the same after it.
    IfFi {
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
    /// A loop at its first round, or going back at its last. `None` if it has no rounds.
    pub(super) fn counted(rounds: Int, index_step: Option<i64>, time: Direction) -> Option<Self> {
        if rounds.sign().is_le() {
            return None;
        }
        let round = if time == Direction::Forward { Int::ONE } else { rounds.clone() };
        Some(Construct::Loop { round, rounds, index_step })
    }
}

impl<'p> Frame<'p> {
    /// A frame at whichever end of `block` is met first when moving in the direction `time`.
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

    /// The frame for a loop's body. With no `construct` the loop has no rounds, and runs an empty
    /// block.
    pub(super) fn of_loop(
        construct: Option<Construct<'p>>,
        body: &'p [Stmt],
        direction: Direction,
        time: Direction,
    ) -> Frame<'p> {
        match construct {
            Some(construct) => Frame::new(construct, body, direction, time),
            None => Frame::new(Construct::Branch, &[], direction, time),
        }
    }

    /// The statement that comes next in this block, when moving in the direction `time`.
    pub(crate) fn next(&self, time: Direction) -> Option<&'p Stmt> {
        self.nth(time, 0)
    }

    /// The same, after passing over `n` statements.
    pub(super) fn nth(&self, time: Direction, n: usize) -> Option<&'p Stmt> {
        let index = if self.is_in_text_order(time) {
            self.index + n
        } else {
            self.index.checked_sub(n + 1)?
        };
        self.block.get(index)
    }

    /// The statement that the next inner frame is inside.
    pub(crate) fn open_statement(&self) -> &'p Stmt {
        &self.block[self.index]
    }

    /// For a loop, its current round and its number of rounds, or its bound.
    pub(crate) fn round(&self) -> Option<(&Int, &Int)> {
        let (Construct::Loop { round, rounds, .. } | Construct::Until { round, bound: rounds, .. }) =
            &self.construct
        else {
            return None;
        };
        Some((round, rounds))
    }

    /// Makes the next statement the open one.
    pub(super) fn enter(&mut self, time: Direction) {
        if !self.is_in_text_order(time) {
            self.index -= 1;
        }
    }

    /// Moves past the open statement.
    pub(super) fn leave(&mut self, time: Direction) {
        if self.is_in_text_order(time) {
            self.index += 1;
        }
    }

    /// Moves past the next statement.
    pub(super) fn pass(&mut self, time: Direction) {
        self.enter(time);
        self.leave(time);
    }

    /// At the end of the block, begins the next round or stage, and returns whether there is one.
    /// For an `until` loop, the caller has already found that there is.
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

    pub(super) fn rewind(&mut self, time: Direction) {
        self.index = if self.is_in_text_order(time) { 0 } else { self.block.len() };
    }

    /// Whether the statements are met in the order of the text.
    fn is_in_text_order(&self, time: Direction) -> bool {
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
        let two_rounds = Construct::counted(2.into(), None, Forward).unwrap();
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
