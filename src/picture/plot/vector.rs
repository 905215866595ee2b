//! A plot as SVG.

use super::Plot;
use crate::base::Int;
use crate::picture::svg::{FAINT, INK, Point, Svg, length_of};

/// The size of the area inside the axes, and the height of a line of text, in pixels.
const WIDTH: usize = 600;
const HEIGHT: usize = 280;
const LINE: usize = 20;
/// From Okabe and Ito's palette, which the colour-blind can tell apart. Further lines are dashed.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES: [&str; 4] = ["none", "7 4", "2 3", "9 3 2 3"];

impl Plot {
    /// The plot as a self-contained SVG image.
    pub fn to_svg(&self) -> String {
        let [steps, values] = self.axes();
        let ticks = values.ticks();
        let has_probes = self.samples.iter().any(|sample| sample.is_probe);
        let names: Vec<_> =
            self.names.iter().map(String::as_str).chain(has_probes.then_some("probe")).collect();
        let title = &self.title;
        let quantity = values.title();
        let left =
            2 * LINE + ticks.iter().map(|tick| length_of(&values.label(tick))).max().unwrap_or(0);
        let top = 3 * LINE;
        let right = left + WIDTH;
        let bottom = top + HEIGHT;
        let legend_end =
            right + 4 * LINE + names.iter().map(|name| length_of(name)).max().unwrap_or(0);
        let size = (
            legend_end.max(length_of(&quantity).max(length_of(title)) + 2 * LINE),
            (bottom + 4 * LINE).max(top + LINE * (names.len() + 1)),
        );
        let x_of = |step: &Int| left + steps.position(step, WIDTH);
        let y_of = |value: &Int| bottom - values.position(value, HEIGHT);

        let mut svg = Svg::new(title, size);
        svg.text((LINE, LINE), title, INK);
        svg.text((LINE, 2 * LINE), &quantity, INK);
        for tick in &ticks {
            let y = y_of(tick);
            let label = values.label(tick);
            svg.line(&[(left - 4, y), (right, y)], FAINT, 1.0);
            svg.text((left - 8 - length_of(&label), y), &label, INK);
        }
        for tick in &steps.ticks() {
            let x = x_of(tick);
            let label = steps.label(tick);
            svg.line(&[(x, top), (x, bottom + 4)], FAINT, 1.0);
            svg.text((x - length_of(&label) / 2, bottom + 3 * LINE / 2), &label, INK);
        }
        svg.text((left + WIDTH / 2 - length_of("step") / 2, bottom + 5 * LINE / 2), "step", INK);
        svg.line(&[(left, top), (left, bottom), (right, bottom)], INK, 1.0);
        for line in (0..self.names.len()).rev() {
            let colour = COLOURS[line % COLOURS.len()];
            let dashes = DASHES[line / COLOURS.len()];
            let samples = self.samples.iter();
            let points =
                samples.map(|sample| (x_of(&sample.step.into()), sample.value(line).map(y_of)));
            for points in staircases(points) {
                if let [only] = points[..] {
                    svg.dot(only, colour);
                } else {
                    svg.dashed_line(&points, colour, 2.0, dashes);
                }
            }
            let y = top + LINE * line;
            svg.dashed_line(&[(right + LINE, y), (right + 5 * LINE / 2, y)], colour, 2.0, dashes);
        }
        let mut probes: Vec<_> = self
            .samples
            .iter()
            .filter(|sample| sample.is_probe)
            .map(|sample| (x_of(&sample.step.into()), bottom + 12))
            .collect();
        probes.dedup();
        probes.extend(has_probes.then_some((right + 7 * LINE / 4, top + LINE * self.names.len())));
        for probe in probes {
            svg.dot(probe, INK);
        }
        for (position, name) in names.iter().enumerate() {
            svg.text((right + 3 * LINE, top + LINE * position), name, INK);
        }
        svg.finish()
    }
}

/// The corners of each unbroken piece of a line. A value holds until the next sample and then
/// jumps, since a slope would pass through values that the register never had.
fn staircases(samples: impl Iterator<Item = (usize, Option<usize>)>) -> Vec<Vec<Point>> {
    let mut pieces = vec![Vec::new()];
    let mut held = None;
    for (x, y) in samples {
        if held.is_none() && y.is_some() {
            pieces.push(Vec::new());
        }
        let piece: &mut Vec<Point> = pieces.last_mut().expect("there is one from the start");
        for y in [held, y].into_iter().flatten() {
            // A point in the middle of a level stretch is no corner.
            if matches!(piece[..], [.., (_, before), (_, last)] if before == y && last == y) {
                piece.pop();
            }
            if piece.last() != Some(&(x, y)) {
                piece.push((x, y));
            }
        }
        held = y;
    }
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_level_between_samples_and_breaks_where_it_has_no_value() {
        let values = [None, Some(5), Some(5), Some(7), None, None, Some(1)];
        assert_eq!(
            staircases(values.into_iter().enumerate()),
            [vec![(1, 5), (3, 5), (3, 7), (4, 7)], vec![(6, 1)]]
        );
    }
}
