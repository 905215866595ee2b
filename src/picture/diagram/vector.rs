//! A diagram as SVG.

use std::ops::Range;

use super::fold::Folds;
use super::{Diagram, Position, Shape, Style, Wire};
use crate::picture::svg::{CHARACTER, INK, Point, Svg, length_of};

/// The height of a row, and the space around each part, in pixels.
const ROW: usize = 22;
const BORDER: usize = 16;
/// A wider diagram is folded. On a page, it would be shrunk until it could not be read.
const FOLD_COLUMNS: usize = 110;
const GATE: &str = "#ddf4ff";
const FRAME: &str = "#8250df";

/// Some columns of a diagram, and the point at which the first starts in the top row.
struct Part {
    columns: Range<usize>,
    corner: Point,
}

impl Diagram {
    /// The diagram as a self-contained SVG image. A wide one is folded into parts, one below another.
    pub fn to_svg(&self) -> String {
        let folds = Folds::of(self);
        let next =
            |&start: &usize| (start < self.columns).then(|| folds.end_near(start, FOLD_COLUMNS));
        let edges: Vec<_> = std::iter::successors(Some(0), next).collect();
        let named = edges.iter().flat_map(|&start| self.wires_at(start));
        let margin =
            BORDER + named.map(|wire| length_of(&wire.name)).max().unwrap_or(0) + CHARACTER;
        let widest = edges.array_windows().map(|[start, end]| end - start).max().unwrap_or(0);
        // From the top of one part to the top of the next, with a free row between them.
        let pitch = ROW * self.rows + 2 * BORDER;

        let size = (margin + CHARACTER * widest + BORDER, pitch * (edges.len() - 1) - ROW);
        let mut svg = Svg::new(&self.title, size);
        for (index, &[start, end]) in edges.array_windows().enumerate() {
            let part = Part { columns: start..end, corner: (margin, pitch * index + BORDER) };
            self.wires.iter().for_each(|wire| part.wire(&mut svg, wire));
            self.shapes.iter().for_each(|shape| self.shape(&mut svg, &part, shape));
        }
        svg.finish()
    }

    /// Draws what `part` has of `shape`. A fold cuts no shape but a frame.
    fn shape(&self, svg: &mut Svg, part: &Part, shape: &Shape) {
        let centre = |cell| part.centre(cell);
        match shape {
            &Shape::Frame(first, last) => part.frame(svg, first, last),
            Shape::Link(cell, _)
            | Shape::Dot(cell)
            | Shape::Cross(cell)
            | Shape::Swap(cell, _)
            | Shape::Gate(cell, _)
            | Shape::Call(cell, ..)
            | Shape::Label(cell, _)
            | Shape::Cap(cell, _)
                if !part.columns.contains(&cell.0) => {}
            &Shape::Link((column, top), bottom) => {
                svg.line(&[centre((column, top)), centre((column, bottom))], INK, 1.0);
            }
            &Shape::Dot(cell) => svg.dot(centre(cell), INK),
            &Shape::Cross(cell) => {
                let (x, y) = centre(cell);
                svg.line(&[(x - 6, y - 6), (x + 6, y + 6)], INK, 2.0);
                svg.line(&[(x - 6, y + 6), (x + 6, y - 6)], INK, 2.0);
            }
            &Shape::Swap((column, top), bottom) => {
                crossing(svg, centre((column, top)), centre((column, bottom)).1);
            }
            Shape::Gate(cell, label) => {
                let (x, y) = centre(*cell);
                svg.rectangle((x, y - 10), (x + length_of(label) + CHARACTER, y + 10), GATE, INK);
                svg.text((x + CHARACTER / 2, y), label, INK);
            }
            &Shape::Call(first, last, ref passing) => {
                let ((left, top), (right, bottom)) = (centre(first), centre(last));
                svg.rectangle((left, top - 10), (right, bottom - 8), GATE, INK);
                for y in passing.iter().map(|&row| centre((first.0, row)).1) {
                    svg.dashed_line(&[(left, y), (right, y)], INK, 1.0, "2 3");
                }
            }
            Shape::Label(cell, label) => {
                let (x, y) = centre(*cell);
                let is_heading = self.is_heading(*cell);
                if is_heading {
                    svg.rectangle(
                        (x - CHARACTER, y - 8),
                        (x + length_of(label), y + 8),
                        "white",
                        "none",
                    );
                }
                svg.text((x - CHARACTER / 2, y), label, if is_heading { FRAME } else { INK });
            }
            &Shape::Cap(cell, _) => {
                let (x, y) = centre(cell);
                svg.line(&[(x, y - 6), (x, y + 6)], INK, 2.0);
            }
        }
    }

    /// Whether a label here lies on the top edge of a frame.
    fn is_heading(&self, label: Position) -> bool {
        let corner = (label.0.wrapping_sub(2), label.1);
        self.shapes.iter().any(|shape| matches!(shape, Shape::Frame(first, _) if *first == corner))
    }
}

impl Part {
    /// The middle of a cell. For a cell of another part, the point on the edge that faces it.
    fn centre(&self, (column, row): Position) -> Point {
        let Range { start, end } = self.columns;
        let x = (CHARACTER * column + CHARACTER / 2).clamp(CHARACTER * start, CHARACTER * end);
        (self.corner.0 + x - CHARACTER * start, self.corner.1 + ROW * row)
    }

    fn overlaps(&self, columns: &Range<usize>) -> bool {
        columns.start < self.columns.end && self.columns.start < columns.end
    }

    fn wire(&self, svg: &mut Svg, wire: &Wire) {
        if !self.overlaps(&wire.columns) {
            return;
        }
        let ends =
            [wire.columns.start, wire.columns.end - 1].map(|end| self.centre((end, wire.row)));
        svg.line(&ends, INK, if wire.style == Style::Integer { 1.0 } else { 4.0 });
        if wire.style == Style::Classical {
            svg.line(&ends, "white", 2.0);
        }
        if wire.columns.contains(&self.columns.start) {
            svg.text(
                (self.corner.0 - CHARACTER - length_of(&wire.name), ends[0].1),
                &wire.name,
                INK,
            );
        }
    }

    /// A frame is left open on a side where it goes on in another part.
    fn frame(&self, svg: &mut Svg, first: Position, last: Position) {
        let ((left, top), (right, bottom)) = (self.centre(first), self.centre(last));
        if self.columns.contains(&first.0) && self.columns.contains(&last.0) {
            svg.rectangle((left, top), (right, bottom), "none", FRAME);
        } else if self.overlaps(&(first.0..last.0 + 1)) {
            for y in [top, bottom] {
                svg.line(&[(left, y), (right, y)], FRAME, 1.0);
            }
            for (column, x) in [(first.0, left), (last.0, right)] {
                if self.columns.contains(&column) {
                    svg.line(&[(x, top), (x, bottom)], FRAME, 1.0);
                }
            }
        }
    }
}

/// Takes a piece out of each of the two wires, and joins each to the other.
fn crossing(svg: &mut Svg, (x, top): Point, bottom: usize) {
    let left = x - 2 * CHARACTER;
    let right = x + 2 * CHARACTER;
    for y in [top, bottom] {
        svg.line(&[(left, y), (right, y)], "white", 6.0);
    }
    svg.line(&[(left, top), (right, bottom)], INK, 1.0);
    svg.line(&[(left, bottom), (right, top)], INK, 1.0);
}
