//! A proc as a circuit. [`layout`] places shapes on a grid of characters, [`fold`] divides that
//! into parts that fit a page, and [`text`] and [`figure`] draw them. [`svg`] and [`tikz`] write
//! a figure out.

mod figure;
mod fold;
mod layout;
mod statements;
mod svg;
mod text;
mod tikz;

use std::fmt;
use std::ops::Range;

/// A proc as a diagram of wires, made by [`Proc::diagram`](crate::Proc::diagram). It prints as text
/// of up to 100 columns.
#[derive(Clone)]
pub struct Diagram {
    title: String,
    /// Symbols take fewer columns than words, so each notation is laid out by itself.
    in_words: Circuit,
    in_symbols: Circuit,
}

/// In symbols, `xor` is ⊕ and not a box, and the ancillas of a block start and end side by side.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Notation {
    Words,
    Symbols,
}

#[derive(Clone)]
struct Circuit {
    wires: Vec<Wire>,
    /// Each is drawn over the wires, and over those before it.
    shapes: Vec<Shape>,
    columns: usize,
    rows: usize,
}

#[derive(Clone)]
struct Wire {
    name: String,
    style: Style,
    row: usize,
    columns: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Integer,
    Stack,
    Classical,
}

/// A column and a row.
type Position = (usize, usize);

#[derive(Clone)]
enum Shape {
    /// A vertical line, from a position down to a row.
    Link(Position, usize),
    /// Where a wire is read.
    Dot(Position),
    /// Where a wire is written by the gate on another.
    Written(Position),
    /// The ⊕ on the wire that an `xor` changes.
    Target(Position),
    /// The wire at this position changes places with the one in a row below.
    Swap(Position, usize),
    /// A box in one row. Its label starts a column further on.
    Gate(Position, String),
    /// A box over several wires, between two corners. The wires in these rows only pass it.
    Call(Position, Position, Vec<usize>),
    Frame(Position, Position),
    Label(Position, String),
    /// Where an ancilla's wire starts (true) or ends (false).
    Cap(Position, bool),
}

impl Circuit {
    /// The wires that a part starts with, and so has to name.
    fn wires_at(&self, column: usize) -> impl Iterator<Item = &Wire> + Clone {
        self.wires.iter().filter(move |wire| wire.columns.contains(&column))
    }
}

impl fmt::Display for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(100))
    }
}

impl fmt::Debug for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Diagram({})", self.title)
    }
}
