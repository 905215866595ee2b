//! The few SVG elements that pictures need.
//!
//! A picture has its own white background, so it reads on any page. Its text is in a monospaced
//! font and is given its length, so it fits its place whichever such font the viewer has.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use crate::base::wording::printable;

/// The width of a character, in pixels.
pub(super) const CHARACTER: usize = 8;
pub(super) const INK: &str = "#1f2328";
pub(super) const FAINT: &str = "#d0d7de";

pub(super) type Point = (usize, usize);

pub(super) struct Svg(String);

impl Svg {
    pub(super) fn new(title: &str, (width, height): Point) -> Svg {
        let mut svg = Svg(String::new());
        let namespace = r#"xmlns="http://www.w3.org/2000/svg""#;
        let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
        svg.add(format_args!(r#"<svg {namespace} {size} font-family="monospace" font-size="13">"#));
        svg.add(format_args!("<title>{}</title>", escaped(title)));
        svg.rectangle((0, 0), (width, height), "white", "none");
        svg
    }

    pub(super) fn rectangle(
        &mut self,
        (x, y): Point,
        (right, bottom): Point,
        fill: &str,
        stroke: &str,
    ) {
        let width = right - x;
        let height = bottom - y;
        let place = format!(r#"x="{x}" y="{y}" width="{width}" height="{height}""#);
        self.add(format_args!(r#"<rect {place} rx="3" fill="{fill}" stroke="{stroke}"/>"#));
    }

    pub(super) fn line(&mut self, points: &[Point], colour: &str, thickness: f32) {
        self.dashed_line(points, colour, thickness, "none");
    }

    pub(super) fn dashed_line(
        &mut self,
        points: &[Point],
        colour: &str,
        thickness: f32,
        dashes: &str,
    ) {
        let points: Vec<_> = points.iter().map(|(x, y)| format!("{x},{y}")).collect();
        let points = points.join(" ");
        let stroke = format!(r#"stroke="{colour}" stroke-width="{thickness}""#);
        let style = format!(r#"stroke-dasharray="{dashes}" stroke-linejoin="round""#);
        self.add(format_args!(r#"<polyline points="{points}" fill="none" {stroke} {style}/>"#));
    }

    pub(super) fn dot(&mut self, (x, y): Point, colour: &str) {
        self.add(format_args!(r#"<circle cx="{x}" cy="{y}" r="3.5" fill="{colour}"/>"#));
    }

    pub(super) fn ring(&mut self, (x, y): Point, radius: usize, colour: &str) {
        let place = format!(r#"cx="{x}" cy="{y}" r="{radius}""#);
        self.add(format_args!(r#"<circle {place} fill="white" stroke="{colour}"/>"#));
    }

    /// The point is the middle of the text's left edge.
    pub(super) fn text(&mut self, (x, y): Point, text: &str, colour: &str) {
        let baseline = y + 4;
        let length = length_of(text);
        self.add(format_args!(
            r#"<text x="{x}" y="{baseline}" textLength="{length}" fill="{colour}">{}</text>"#,
            escaped(text)
        ));
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    fn add(&mut self, element: std::fmt::Arguments) {
        let _ = writeln!(self.0, "{element}");
    }
}

pub(super) fn length_of(text: &str) -> usize {
    CHARACTER * text.width()
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
