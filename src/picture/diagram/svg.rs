//! A diagram as SVG.

use super::Diagram;
use super::figure::{Figure, Pen, Primitive, RING};
use crate::picture::svg::{INK, Point, Svg};

/// A wider diagram is folded. On a page, it would be shrunk until it could not be read.
const COLUMNS: usize = 120;
const BORDER: usize = 12;
const GATE: &str = "#ddf4ff";
const FRAME: &str = "#8250df";

impl Diagram {
    /// The diagram as a self-contained SVG image. A wide one is folded into parts, one below another.
    pub fn to_svg(&self) -> String {
        let figure = Figure::of(&self.in_symbols, COLUMNS, BORDER);
        let mut svg = Svg::new(&self.title, figure.size);
        for primitive in figure.primitives {
            match primitive {
                Primitive::Line(points, pen) => line(&mut svg, &points, pen),
                Primitive::Box(first, last) => svg.rectangle(first, last, GATE, INK),
                Primitive::Blank(first, last) => svg.rectangle(first, last, "white", "none"),
                Primitive::Dot(centre) => svg.dot(centre, INK),
                Primitive::Ring(centre) => svg.ring(centre, RING, INK),
                Primitive::Text(start, text) => svg.text(start, text, INK),
                Primitive::Heading(start, text) => svg.text(start, text, FRAME),
            }
        }
        svg.finish()
    }
}

fn line(svg: &mut Svg, points: &[Point], pen: Pen) {
    match pen {
        Pen::Plain => svg.line(points, INK, 1.0),
        Pen::Bold => svg.line(points, INK, 1.6),
        Pen::Stack => svg.line(points, INK, 3.0),
        Pen::Hidden => svg.dashed_line(points, INK, 1.0, "2 3"),
        Pen::Frame => svg.dashed_line(points, FRAME, 1.0, "5 3"),
    }
}
