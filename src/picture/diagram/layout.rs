//! Places each statement in columns of its own, from left to right.
//!
//! The wires are on every second row. Above and below them is a row for each depth of frames, and
//! last comes the classical line.

use unicode_width::UnicodeWidthStr;

use super::{Circuit, Diagram, Notation, Shape, Style, Wire};
use crate::base::wording::listed;
use crate::base::{Direction, Error, ErrorKind, Kind, Result};
use crate::check::Code;
use crate::engine::Task;
use crate::syntax::{Expr, ItemId, Name, in_direction};

pub(super) const MAX_COLUMNS: usize = 4_000;
const MAX_WIRES: usize = 64;
const MAX_FRAME_DEPTH: usize = 24;

/// What the rows of a diagram depend on.
#[derive(Clone, Copy, Default)]
pub(super) struct Dimensions {
    wires: usize,
    frames: usize,
    pub has_probes: bool,
}

pub(super) struct Layout<'a> {
    pub code: &'a Code,
    /// The proc whose statements are being drawn.
    pub proc: ItemId,
    pub notation: Notation,
    planned: Dimensions,
    pub found: Dimensions,
    pub shapes: Vec<Shape>,
    /// The wires of ancillas whose blocks have ended.
    finished: Vec<Wire>,
    /// The wires that are there now, from the top, and which of them each slot is.
    pub wires: Vec<Wire>,
    pub slots: Vec<usize>,
    pub column: usize,
    frames: usize,
    pub calls_to_open: usize,
}

/// `None` if the diagram is too large.
pub(super) type Fits = Option<()>;

impl Diagram {
    pub(crate) fn of(task: &Task, depth: usize) -> Result<Diagram> {
        let proc = task.item();
        let circuits = task.code[task.proc].with_stack(|| {
            let layout = |notation, planned| Layout::of(task, depth, notation, planned);
            // The first pass only finds the dimensions, on which the rows depend.
            let planned = layout(Notation::Words, Dimensions::default())?.found;
            let circuit = |notation| layout(notation, planned).map(Layout::finish);
            circuit(Notation::Words).zip(circuit(Notation::Symbols))
        });
        let (in_words, in_symbols) = circuits.ok_or_else(|| too_large(&proc.name, depth))?;
        let direction = if task.direction == Direction::Backward { ", backward" } else { "" };
        Ok(Diagram { title: format!("{proc}{direction}"), in_words, in_symbols })
    }
}

fn too_large(proc: &Name, depth: usize) -> Error {
    let limits =
        format!("{MAX_WIRES} wires, {MAX_COLUMNS} columns and frames {MAX_FRAME_DEPTH} deep");
    let help = if depth > 0 {
        "open fewer calls with `--depth`, or draw a part with `--proc`"
    } else {
        "move parts of it into procs, and draw one of them with `--proc`"
    };
    Error::new(ErrorKind::Limit, "the diagram would be too large to read")
        .at(&proc.span, "")
        .note(format!("one has at most {limits}"))
        .help(help)
}

impl<'a> Layout<'a> {
    /// `None` if the diagram is too large.
    fn of(
        task: &'a Task,
        depth: usize,
        notation: Notation,
        planned: Dimensions,
    ) -> Option<Layout<'a>> {
        let mut layout = Layout {
            code: &task.code,
            proc: task.proc,
            notation,
            planned,
            found: Dimensions::default(),
            shapes: Vec::new(),
            finished: Vec::new(),
            wires: Vec::new(),
            slots: Vec::new(),
            column: 0,
            frames: 0,
            calls_to_open: depth,
        };
        for param in &task.item().params {
            layout.add_wire(&param.name, param.kind)?;
        }
        layout.column = 1;
        let body = in_direction(task.item().statements(), task.direction);
        layout.body(task.code[task.proc].bound.as_ref(), &body)?;
        Some(layout)
    }

    fn finish(self) -> Circuit {
        let columns = self.column + 1;
        let mut rows = self.classical_row();
        let mut wires = self.wires;
        if self.found.has_probes {
            wires.push(Wire {
                name: "probe".into(),
                style: Style::Classical,
                row: rows,
                columns: 0..0,
            });
            rows += 1;
        }
        for wire in &mut wires {
            wire.columns = 0..columns;
        }
        wires.extend(self.finished);
        Circuit { wires, shapes: self.shapes, columns, rows }
    }

    /// A line through all the rows, with a dot on those that are read.
    pub(super) fn link(&mut self, column: usize, rows: &[usize], reads: &[usize]) {
        let all = || rows.iter().chain(reads).copied();
        if let Some((top, bottom)) = all().min().zip(all().max()) {
            self.shapes.push(Shape::Link((column, top), bottom));
        }
        self.shapes.extend(reads.iter().map(|&row| Shape::Dot((column, row))));
    }

    /// Draws a call as a box. Each port is a row, and the parameter that its wire goes into.
    pub(super) fn closed_call(&mut self, label: &str, ports: &[(usize, String)]) {
        let rows = || ports.iter().map(|(row, _)| *row);
        let (top, bottom) =
            rows().min().zip(rows().max()).unwrap_or((self.row_of(0), self.row_of(0)));
        let names = |row| listed(ports.iter().filter(|port| port.0 == row).map(|port| &port.1));
        let mut labels = vec![(top - 1, label.to_owned())];
        labels.extend(
            (top..=bottom).map(|row| (row, names(row))).filter(|(_, names)| !names.is_empty()),
        );
        let right =
            self.column + 3 + labels.iter().map(|(_, label)| label.width()).max().unwrap_or(0);
        let passing = self
            .wires
            .iter()
            .map(|wire| wire.row)
            .filter(|&row| (top..bottom).contains(&row) && names(row).is_empty());
        self.shapes.push(Shape::Call(
            (self.column, top - 1),
            (right, bottom + 1),
            passing.collect(),
        ));
        self.shapes.extend(
            labels.into_iter().map(|(row, label)| Shape::Label((self.column + 2, row), label)),
        );
        self.column = right + 2;
    }

    pub(super) fn frame<'e>(
        &mut self,
        label: &str,
        controls: impl IntoIterator<Item = &'e Expr>,
        inside: impl FnOnce(&mut Self) -> Fits,
    ) -> Fits {
        let left = self.column;
        let top = self.frames;
        let controls = self.rows_of(controls);
        let position = self.shapes.len();
        self.frames += 1;
        self.found.frames = self.found.frames.max(self.frames);
        if self.frames > MAX_FRAME_DEPTH {
            return None;
        }
        self.column += 2;
        inside(self)?;
        self.frames -= 1;
        let right = self.column.max(left + label.width() + 3);
        let bottom = self.classical_row().saturating_sub(top + 1);
        let dots = controls.into_iter().map(|row| Shape::Dot((left, row)));
        let frame = [
            Shape::Frame((left, top), (right, bottom)),
            Shape::Label((left + 2, top), label.into()),
        ];
        self.shapes.splice(position..position, frame.into_iter().chain(dots));
        self.column = right + 2;
        Some(())
    }

    /// Starts a wire that is no parameter, after `label`. Its first value is `initial`, if that is
    /// computed.
    pub(super) fn start_wire(
        &mut self,
        name: &Name,
        kind: Kind,
        label: String,
        initial: Option<&Expr>,
    ) -> Fits {
        let row = self.row_of(self.wires.len());
        let start = self.column + label.width() + 1;
        self.shapes.push(Shape::Label((self.column, row), label));
        self.link(start, &[row], &self.rows_of(initial));
        self.shapes.push(Shape::Cap((start, row), true));
        self.column = start;
        self.add_wire(name, kind)?;
        self.column += 2;
        Some(())
    }

    pub(super) fn add_wire(&mut self, name: &Name, kind: Kind) -> Fits {
        let style = if kind == Kind::Stack { Style::Stack } else { Style::Integer };
        self.slots.push(self.wires.len());
        self.wires.push(Wire {
            name: name.to_string(),
            style,
            row: self.row_of(self.wires.len()),
            columns: self.column..0,
        });
        self.found.wires = self.found.wires.max(self.wires.len());
        (self.wires.len() <= MAX_WIRES && name.text.width() <= MAX_COLUMNS).then_some(())
    }

    pub(super) fn end_wire(&mut self) -> Fits {
        let (wire, _) = self.wires.pop().zip(self.slots.pop())?;
        self.shapes.push(Shape::Cap((self.column, wire.row), false));
        self.finished.push(Wire { columns: wire.columns.start..self.column + 1, ..wire });
        self.column += 2;
        Some(())
    }

    pub(super) fn row_of(&self, wire: usize) -> usize {
        self.planned.frames + 1 + 2 * wire
    }

    pub(super) fn classical_row(&self) -> usize {
        self.row_of(self.planned.wires.max(1)) + self.planned.frames
    }

    /// The rows of the wires that the expressions read, from the top. The name of a `let` has none.
    pub(super) fn rows_of<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<usize> {
        let wires = exprs
            .into_iter()
            .flat_map(Expr::registers)
            .filter_map(|register| self.slots.get(register.slot()));
        let rows: std::collections::BTreeSet<_> = wires.map(|&wire| self.row_of(wire)).collect();
        rows.into_iter().collect()
    }
}
