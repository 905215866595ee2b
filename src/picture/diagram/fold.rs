//! Chooses the columns at which a wide diagram is folded.

use std::cmp::Reverse;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::{Circuit, Shape};

/// What a fold just before a column would cut, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cut {
    /// Only wires and frames, which can go on in the next part.
    Lines,
    /// A box, or a label between two of its words.
    Shape,
    Word,
    WideCharacter,
}

pub(super) struct Folds {
    /// For each column, what a fold before it would cut, and how many frames it is inside.
    cuts: Vec<Cut>,
    frames: Vec<usize>,
}

impl Folds {
    pub(super) fn of(circuit: &Circuit) -> Folds {
        let columns = circuit.columns;
        let mut folds = Folds { cuts: vec![Cut::Lines; columns], frames: vec![0; columns] };
        // No part is only the stubs at the ends of the wires.
        folds.keep_together(0, 1);
        folds.keep_together(columns.saturating_sub(3), columns - 1);
        for shape in &circuit.shapes {
            match shape {
                &Shape::Frame((left, _), (right, _)) => {
                    // The corner stays with its heading.
                    folds.keep_together(left, left + 2);
                    folds.frames[left + 1..=right].iter_mut().for_each(|count| *count += 1);
                }
                &Shape::Call((left, _), (right, _), _) => folds.keep_together(left, right),
                &Shape::Swap((column, _), _) => folds.keep_together(column - 2, column + 2),
                &Shape::Target((column, _)) => folds.keep_together(column - 1, column + 1),
                Shape::Gate((column, _), label) => folds.add_label(*column, &format!("|{label}|")),
                Shape::Label((column, _), label) => folds.add_label(*column, label),
                // An ancilla's wire starts in the part that has its label.
                &Shape::Cap((column, _), true) => folds.keep_together(column - 2, column),
                Shape::Link(..) | Shape::Dot(_) | Shape::Written(_) | Shape::Cap(_, false) => {}
            }
        }
        folds
    }

    /// Where a part that begins at `start` should end, to have at most `room` columns. It cuts a
    /// label only if there is no other way. Near its end, it prefers to cut few frames.
    pub(super) fn end_within(&self, start: usize, room: usize) -> usize {
        let furthest = start.saturating_add(room);
        if furthest >= self.cuts.len() {
            return self.cuts.len();
        }
        let cost = |&column: &usize| {
            let is_near_end = column >= furthest - room / 3;
            let frames = if is_near_end { self.frames[column] } else { usize::MAX };
            (self.cuts[column], frames, Reverse(column))
        };
        (start + 1..=furthest).min_by_key(cost).unwrap_or(furthest)
    }

    /// The same, but the part grows wider where it would have to cut more than lines.
    pub(super) fn end_near(&self, start: usize, room: usize) -> usize {
        let within = self.end_within(start, room);
        let mut ends = (within..self.cuts.len()).filter(|&column| self.cuts[column] == Cut::Lines);
        let Some(end) = ends.next() else { return self.cuts.len() };
        // A part that grows for a long heading also takes the corner after it.
        let closes_frame = |&next: &usize| end > within && self.frames[next] < self.frames[end];
        ends.take_while(|&next| next <= end + 2).find(closes_frame).unwrap_or(end)
    }

    fn keep_together(&mut self, first: usize, last: usize) {
        (first + 1..=last).for_each(|column| self.worsen(column, Cut::Shape));
    }

    fn add_label(&mut self, start: usize, label: &str) {
        let end = start + label.width();
        let mut column = start;
        for character in label.chars() {
            let width = character.width().unwrap_or(0);
            if width == 2 {
                self.worsen(column + 1, Cut::WideCharacter);
            }
            column += width;
            if (start + 1..end).contains(&column) {
                self.worsen(column, if character == ' ' { Cut::Shape } else { Cut::Word });
            }
        }
    }

    fn worsen(&mut self, column: usize, cut: Cut) {
        if let Some(known) = self.cuts.get_mut(column) {
            *known = cut.max(*known);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The folds of a diagram of 40 columns that has only these shapes.
    fn folds(shapes: Vec<Shape>) -> Folds {
        Folds::of(&Circuit { wires: Vec::new(), shapes, columns: 40, rows: 3 })
    }

    #[test]
    fn a_label_is_cut_only_if_it_must_be_and_then_between_words() {
        let folds = folds(vec![Shape::Label((5, 0), "alpha beta gamma".into())]);
        assert_eq!(folds.end_within(0, 14), 5);
        assert_eq!(folds.end_within(5, 14), 16);
        assert_eq!(folds.end_within(5, 4), 9);
        assert_eq!(folds.end_near(5, 14), 21);
        assert_eq!(folds.end_within(21, usize::MAX), 40);
    }

    #[test]
    fn a_frame_is_closed_in_the_part_that_grew_for_its_heading() {
        let heading = Shape::Label((4, 0), "a".repeat(20));
        assert_eq!(folds(vec![Shape::Frame((2, 0), (25, 2)), heading]).end_near(2, 10), 26);
    }

    #[test]
    fn a_wide_character_stays_whole() {
        assert_eq!(folds(vec![Shape::Label((5, 0), "数数数数".into())]).end_within(5, 5), 9);
    }

    #[test]
    fn a_frame_that_starts_near_the_end_goes_to_the_next_part() {
        let frame_at = |left| folds(vec![Shape::Frame((left, 0), (35, 2))]);
        assert_eq!(frame_at(24).end_within(0, 30), 24);
        assert_eq!(frame_at(10).end_within(0, 30), 30);
    }
}
