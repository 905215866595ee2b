//! A diagram as a LaTeX document with one `tikzpicture`, which needs nothing from the preamble but
//! `tikz`.

use super::Diagram;
use super::figure::{Figure, Pen, Primitive, RING};
use crate::base::wording::printable;
use crate::base::{Error, ErrorKind, Result};
use crate::picture::svg::{CHARACTER, Point, length_of};
use crate::picture::tex;

/// The unit of coordinates, in points: the width of a character of `cmtt8`.
const UNIT: f64 = 4.25;
/// Makes the text 7 points, as is usual in a figure.
const SCALE: f64 = 0.875;
/// At that scale, this many columns fit an indented line of the `article` class.
const COLUMNS: usize = 88;
const BORDER: usize = 2;
/// A wider figure would be shrunk until it could not be read.
const MAX_COLUMNS: usize = 4 * COLUMNS;
/// In units. LaTeX's pages go wrong above 8,192 points, which is half of TeX's greatest length.
const MAX_HEIGHT: usize = 2_150;

const STYLES: &str = r"  line width=0.4pt, line join=round,
  every node/.style={anchor=base, inner sep=0pt,
    font=\fontsize{8}{9}\usefont{OT1}{cmtt}{m}{n}\frenchspacing},
  bold/.style={line width=0.7pt},
  stack/.style={line width=1.3pt},
  hidden/.style={densely dotted},
  frame/.style={black!60, dash pattern=on 2.4pt off 1.4pt},
  heading/.style={text=black!80},
  gate/.style={fill=black!5}]";

impl Diagram {
    /// The diagram as a LaTeX document of one page. Its `tikzpicture` can be pasted into any
    /// document that uses the package `tikz`, and is folded to fit the text of an `article`.
    ///
    /// # Errors
    ///
    /// If the picture would be too tall for TeX, or a label is too long to be read on a page.
    pub fn to_tikz(&self) -> Result<String> {
        let figure = Figure::of(&self.in_symbols, COLUMNS, BORDER);
        check_size(figure.size)?;
        let (width, height) = (units(figure.size.0), units(figure.size.1));
        let scale = SCALE * (units(COLUMNS * CHARACTER + 2 * BORDER) / width).min(1.0);
        // The paper has a point to spare, or rounding could push the picture to a second page.
        let [across, down] = [width, height].map(|length| (length * UNIT * scale).max(10.0) + 11.0);
        let title = printable(&self.title);
        let size = point(figure.size);
        let commands: String = figure.primitives.iter().map(command).collect();
        let macros = if commands.is_ascii() { "" } else { tex::MACROS };
        Ok(format!(
            r"% {title}
% Drawn by rpp. The picture can be pasted into any document that loads tikz.
\documentclass{{article}}
\usepackage[papersize={{{across:.1}pt,{down:.1}pt}}, margin=5pt]{{geometry}}
\usepackage{{tikz}}
\pagestyle{{empty}}
\begin{{document}}
\noindent
\begin{{tikzpicture}}[scale={scale:.4}, transform shape, x={UNIT}pt, y=-{UNIT}pt,
{STYLES}
{macros}\useasboundingbox (0,0) rectangle {size};
{commands}\end{{tikzpicture}}
\end{{document}}
"
        ))
    }
}

fn check_size((width, height): Point) -> Result<()> {
    let refusal = |message| Error::new(ErrorKind::Limit, message);
    if width > MAX_COLUMNS * CHARACTER + 2 * BORDER {
        return Err(refusal("the diagram has a label too long for a page")
            .note(format!("with the names of the wires, one has at most {MAX_COLUMNS} columns"))
            .help("move a long expression into a fn, or write an `.svg` file"));
    }
    if height > MAX_HEIGHT * CHARACTER {
        return Err(refusal("the diagram would be too tall for TeX")
            .note("folded to the width of a page, it would be metres tall")
            .help("open fewer calls, draw a part with `--proc`, or write an `.svg` file"));
    }
    Ok(())
}

fn command(primitive: &Primitive) -> String {
    let rectangle = |first, last| format!("{} rectangle {}", point(first), point(last));
    let command = match *primitive {
        Primitive::Line(ref points, pen) => {
            let points: Vec<_> = points.iter().copied().map(point).collect();
            format!(r"\draw{} {}", style(pen), points.join(" -- "))
        }
        Primitive::Box(first, last) => format!(r"\draw[gate] {}", rectangle(first, last)),
        Primitive::Blank(first, last) => format!(r"\fill[white] {}", rectangle(first, last)),
        Primitive::Dot(centre) => format!(r"\fill {} circle (0.45)", point(centre)),
        Primitive::Ring(centre) => {
            format!(r"\draw[fill=white] {} circle ({})", point(centre), units(RING))
        }
        Primitive::Text(start, text) => node("", start, text),
        Primitive::Heading(start, text) => node("[heading]", start, text),
    };
    command + ";\n"
}

fn style(pen: Pen) -> &'static str {
    match pen {
        Pen::Plain => "",
        Pen::Bold => "[bold]",
        Pen::Stack => "[stack]",
        Pen::Hidden => "[hidden]",
        Pen::Frame => "[frame]",
    }
}

fn node(style: &str, (x, y): Point, text: &str) -> String {
    let length = length_of(text);
    let middle = point((x + length / 2, y + 4));
    format!(r"\node{style} at {middle} {{{}}}", tex::label(text, UNIT * units(length)))
}

fn point((x, y): Point) -> String {
    format!("({},{})", units(x), units(y))
}

#[expect(clippy::cast_precision_loss, reason = "a figure has far fewer than 2^53 pixels")]
fn units(pixels: usize) -> f64 {
    pixels as f64 / CHARACTER as f64
}
