//! A diagram as lines, boxes and text at points, which is all that a vector format has to know.

use std::ops::Range;

use super::fold::Folds;
use super::{Circuit, Position, Shape, Style, Wire};
use crate::picture::svg::{CHARACTER, Point, length_of};

/// The height of a row, and the space between parts, in pixels.
const ROW: usize = 22;
const GAP: usize = 20;
/// The radius of a ⊕.
pub(super) const RING: usize = 7;
/// However long the names of the wires, a part has room for this many columns.
const MIN_COLUMNS: usize = 40;

pub(super) struct Figure<'a> {
    pub size: Point,
    /// Each is drawn over those before it.
    pub primitives: Vec<Primitive<'a>>,
}

pub(super) enum Primitive<'a> {
    Line(Vec<Point>, Pen),
    /// A gate's box, between two corners.
    Box(Point, Point),
    /// Hides what is behind a heading.
    Blank(Point, Point),
    Dot(Point),
    Ring(Point),
    /// The point is the middle of the text's left edge.
    Text(Point, &'a str),
    Heading(Point, &'a str),
}

#[derive(Clone, Copy)]
pub(super) enum Pen {
    Plain,
    Bold,
    Stack,
    /// For a wire that passes behind a box.
    Hidden,
    Frame,
}

/// Some columns of a circuit, and the point at which the first starts in the top row.
struct Part<'a> {
    circuit: &'a Circuit,
    columns: Range<usize>,
    corner: Point,
    primitives: Vec<Primitive<'a>>,
}

impl<'a> Figure<'a> {
    /// Folds `circuit` into parts, one below another. With the names of their wires, they have at
    /// most `columns` columns, unless a label is too long for that.
    pub(super) fn of(circuit: &'a Circuit, columns: usize, border: usize) -> Figure<'a> {
        let margin_at = |start| {
            let names = circuit.wires_at(start).map(|wire| length_of(&wire.name));
            names.max().unwrap_or(0) + CHARACTER
        };
        // All parts have one margin, so it may have to hold the name of any wire.
        let longest = circuit.wires.iter().map(|wire| margin_at(wire.columns.start)).max();
        let room = columns.saturating_sub(longest.unwrap_or(0) / CHARACTER).max(MIN_COLUMNS);
        let folds = Folds::of(circuit);
        let next = |&start: &usize| (start < circuit.columns).then(|| folds.end_near(start, room));
        let edges: Vec<_> = std::iter::successors(Some(0), next).collect();
        let left = border + edges.iter().map(|&start| margin_at(start)).max().unwrap_or(0);
        let widest = edges.array_windows().map(|[start, end]| end - start).max().unwrap_or(0);

        let mut primitives = Vec::new();
        let mut top = border;
        for &[start, end] in edges.array_windows() {
            let corner = (left, top + ROW / 2);
            let mut part = Part { circuit, columns: start..end, corner, primitives };
            circuit.wires.iter().for_each(|wire| part.wire(wire));
            circuit.shapes.iter().for_each(|shape| part.shape(shape));
            primitives = part.primitives;
            top += ROW * circuit.rows + GAP;
        }
        Figure { size: (left + CHARACTER * widest + border, top - GAP + border), primitives }
    }
}

impl<'a> Part<'a> {
    fn wire(&mut self, wire: &'a Wire) {
        if !self.overlaps(&wire.columns) {
            return;
        }
        let ends =
            [wire.columns.start, wire.columns.end - 1].map(|end| self.centre((end, wire.row)));
        match wire.style {
            Style::Integer => self.line(&ends, Pen::Plain),
            Style::Stack => self.line(&ends, Pen::Stack),
            Style::Classical => {
                self.line(&ends.map(|(x, y)| (x, y - 2)), Pen::Plain);
                self.line(&ends.map(|(x, y)| (x, y + 2)), Pen::Plain);
            }
        }
        if wire.columns.contains(&self.columns.start) {
            let x = self.corner.0 - CHARACTER - length_of(&wire.name);
            self.add(Primitive::Text((x, ends[0].1), &wire.name));
        }
    }

    /// Draws what this part has of `shape`. A fold cuts no shape but a frame.
    fn shape(&mut self, shape: &'a Shape) {
        let cell = shape.position();
        let (x, y) = self.centre(cell);
        match shape {
            &Shape::Frame(first, last) => self.frame(first, last),
            _ if !self.columns.contains(&cell.0) => {}
            &Shape::Link(_, bottom) => self.line(&[(x, y), (x, self.level(bottom))], Pen::Plain),
            Shape::Dot(_) => self.add(Primitive::Dot((x, y))),
            // Not a cross, which is a swap, nor a circle, which is a negated control.
            Shape::Written(_) => self.add(Primitive::Box((x - 6, y - 6), (x + 6, y + 6))),
            Shape::Target(_) => {
                self.add(Primitive::Ring((x, y)));
                self.line(&[(x - RING, y), (x + RING, y)], Pen::Plain);
                self.line(&[(x, y - RING), (x, y + RING)], Pen::Plain);
            }
            &Shape::Swap(_, bottom) => {
                self.line(&[(x, y), (x, self.level(bottom))], Pen::Plain);
                for y in [y, self.level(bottom)] {
                    self.line(&[(x - 5, y - 5), (x + 5, y + 5)], Pen::Bold);
                    self.line(&[(x - 5, y + 5), (x + 5, y - 5)], Pen::Bold);
                }
            }
            Shape::Gate(_, label) => {
                self.add(Primitive::Box((x, y - 10), (x + length_of(label) + CHARACTER, y + 10)));
                self.add(Primitive::Text((x + CHARACTER / 2, y), label));
            }
            Shape::Call(_, last, passing) => {
                let (right, bottom) = self.centre(*last);
                self.add(Primitive::Box((x, y - 10), (right, bottom - 8)));
                for &row in passing {
                    self.line(&[(x, self.level(row)), (right, self.level(row))], Pen::Hidden);
                }
            }
            Shape::Label(_, label) if self.circuit.is_heading(cell) => {
                self.add(Primitive::Blank((x - CHARACTER, y - 8), (x + length_of(label), y + 8)));
                self.add(Primitive::Heading((x - CHARACTER / 2, y), label));
            }
            Shape::Label(_, label) => self.add(Primitive::Text((x - CHARACTER / 2, y), label)),
            Shape::Cap(..) => self.line(&[(x, y - 6), (x, y + 6)], Pen::Bold),
        }
    }

    /// A frame is left open on a side where it goes on in another part.
    fn frame(&mut self, first: Position, last: Position) {
        if !self.overlaps(&(first.0..last.0 + 1)) {
            return;
        }
        let ((left, top), (right, bottom)) = (self.centre(first), self.centre(last));
        let [a, b, c, d] = [(left, top), (right, top), (right, bottom), (left, bottom)];
        match [first.0, last.0].map(|column| self.columns.contains(&column)) {
            [true, true] => self.line(&[a, b, c, d, a], Pen::Frame),
            [true, false] => self.line(&[b, a, d, c], Pen::Frame),
            [false, true] => self.line(&[a, b, c, d], Pen::Frame),
            [false, false] => {
                self.line(&[a, b], Pen::Frame);
                self.line(&[d, c], Pen::Frame);
            }
        }
    }

    /// The middle of a cell. For a cell of another part, the point on the edge that faces it.
    fn centre(&self, (column, row): Position) -> Point {
        let Range { start, end } = self.columns;
        let x = (CHARACTER * column + CHARACTER / 2).clamp(CHARACTER * start, CHARACTER * end);
        (self.corner.0 + x - CHARACTER * start, self.level(row))
    }

    fn level(&self, row: usize) -> usize {
        self.corner.1 + ROW * row
    }

    fn overlaps(&self, columns: &Range<usize>) -> bool {
        columns.start < self.columns.end && self.columns.start < columns.end
    }

    fn line(&mut self, points: &[Point], pen: Pen) {
        self.add(Primitive::Line(points.to_vec(), pen));
    }

    fn add(&mut self, primitive: Primitive<'a>) {
        self.primitives.push(primitive);
    }
}

impl Circuit {
    /// Whether a label here lies on the top edge of a frame.
    fn is_heading(&self, label: Position) -> bool {
        let corner = (label.0.wrapping_sub(2), label.1);
        self.shapes.iter().any(|shape| matches!(shape, Shape::Frame(first, _) if *first == corner))
    }
}

impl Shape {
    /// Its top left cell.
    fn position(&self) -> Position {
        let (Shape::Link(cell, _)
        | Shape::Dot(cell)
        | Shape::Written(cell)
        | Shape::Target(cell)
        | Shape::Swap(cell, _)
        | Shape::Gate(cell, _)
        | Shape::Call(cell, ..)
        | Shape::Frame(cell, _)
        | Shape::Label(cell, _)
        | Shape::Cap(cell, _)) = self;
        *cell
    }
}
