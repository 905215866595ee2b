//! A diagram as SVG.

use super::{Diagram, Position, Shape, Style};
use crate::picture::svg::{CHARACTER, INK, Point, Svg, length_of};

/// The height of a row, and the space around the whole, in pixels.
const ROW: usize = 22;
const BORDER: usize = 16;
const GATE: &str = "#ddf4ff";
const FRAME: &str = "#8250df";

impl Diagram {
    /// The diagram as a self-contained SVG image.
    pub fn to_svg(&self) -> String {
        let named = || self.wires.iter().filter(|wire| wire.columns.start == 0);
        let margin =
            BORDER + named().map(|wire| length_of(&wire.name)).max().unwrap_or(0) + CHARACTER;
        let centre = |(column, row): Position| {
            (margin + CHARACTER * column + CHARACTER / 2, BORDER + ROW * row)
        };
        let mut svg = Svg::new(
            &self.title,
            (margin + CHARACTER * self.columns + BORDER, ROW * (self.rows - 1) + 2 * BORDER),
        );
        for wire in &self.wires {
            let ends =
                [wire.columns.start, wire.columns.end - 1].map(|column| centre((column, wire.row)));
            svg.line(&ends, INK, if wire.style == Style::Integer { 1.0 } else { 4.0 });
            if wire.style == Style::Classical {
                svg.line(&ends, "white", 2.0);
            }
        }
        for wire in named() {
            svg.text(
                (margin - CHARACTER - length_of(&wire.name), centre((0, wire.row)).1),
                &wire.name,
                INK,
            );
        }
        for shape in &self.shapes {
            match shape {
                &Shape::Link((column, top), bottom) => {
                    svg.line(&[centre((column, top)), centre((column, bottom))], INK, 1.0);
                }
                &Shape::Dot(cell) => svg.dot(centre(cell), INK),
                &Shape::Crossing((column, top), bottom) => {
                    crossing(&mut svg, centre((column, top)), centre((column, bottom)).1);
                }
                Shape::Gate(cell, label) => {
                    let (x, y) = centre(*cell);
                    svg.rectangle(
                        (x, y - 10),
                        (x + length_of(label) + CHARACTER, y + 10),
                        GATE,
                        INK,
                    );
                    svg.text((x + CHARACTER / 2, y), label, INK);
                }
                &Shape::Block(first, last, ref passing) => {
                    let ((left, top), (right, bottom)) = (centre(first), centre(last));
                    svg.rectangle((left, top - 10), (right, bottom - 8), GATE, INK);
                    for y in passing.iter().map(|&row| centre((0, row)).1) {
                        svg.dashed_line(&[(left, y), (right, y)], INK, 1.0, "2 3");
                    }
                }
                &Shape::Frame(first, last) => {
                    svg.rectangle(centre(first), centre(last), "none", FRAME);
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
        svg.finish()
    }

    /// Whether a label here lies on the top edge of a frame.
    fn is_heading(&self, label: Position) -> bool {
        let corner = (label.0.wrapping_sub(2), label.1);
        self.shapes.iter().any(|shape| matches!(shape, Shape::Frame(first, _) if *first == corner))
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
