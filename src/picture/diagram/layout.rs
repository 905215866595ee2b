//! Places each statement in columns of its own, from left to right.
//!
//! The wires are on every second row. Above and below them is a row for each depth of frames, and
//! last comes the classical line.

use unicode_width::UnicodeWidthStr;

use super::{Diagram, Shape, Style, Wire};
use crate::base::limits::with_stack_for;
use crate::base::wording::{clipped, listed};
use crate::base::{Direction, Error, ErrorKind, Kind, Result};
use crate::check::Code;
use crate::engine::Task;
use crate::syntax::walk::{Named, walk_names};
use crate::syntax::{
    Ancilla, Arm, Basic, Comparison, Expr, Item, Name, Operator, Stmt, StmtKind, inverse,
};

const MOST_COLUMNS: usize = 4_000;
const MOST_WIRES: usize = 64;
const DEEPEST_FRAMES: usize = 24;
const LONGEST_LABEL: usize = 48;

/// The rows depend on these, which a first pass finds.
#[derive(Clone, Copy, Default)]
struct Extent {
    wires: usize,
    frames: usize,
    has_probes: bool,
}

struct Layout<'a> {
    code: &'a Code,
    planned: Extent,
    found: Extent,
    shapes: Vec<Shape>,
    finished: Vec<Wire>,
    /// The wires that are there now, from the top, and which of them each slot is.
    wires: Vec<Wire>,
    slots: Vec<usize>,
    column: usize,
    frames: usize,
    calls_to_open: usize,
    /// Backward, the branches of an `if` are drawn in the other order, as a mirror would show them.
    direction: Direction,
}

/// `None` if the diagram is too large.
type Fits = Option<()>;

impl Diagram {
    pub(crate) fn of(task: &Task, depth: usize) -> Result<Diagram> {
        let (proc, code) = (task.item(), &task.code);
        let pass = |planned| {
            let mut layout = Layout {
                code,
                planned,
                found: Extent::default(),
                shapes: Vec::new(),
                finished: Vec::new(),
                wires: Vec::new(),
                slots: Vec::new(),
                column: 0,
                frames: 0,
                calls_to_open: depth,
                direction: task.direction,
            };
            proc.params.iter().try_for_each(|param| layout.add_wire(&param.name, param.kind))?;
            layout.column = 1;
            layout.block(&in_direction(proc.statements(), task.direction)).map(|()| layout)
        };
        let Some(layout) = code[task.proc].with_stack(|| pass(pass(Extent::default())?.found))
        else {
            let help = if depth > 0 {
                "open fewer calls with `--depth`, or draw a part"
            } else {
                "move parts of it into procs, and draw one of them"
            };
            return Err(Error::new(ErrorKind::Limit, "the diagram would be too large to read")
                .at(&proc.name.span, "")
                .note(format!("one has at most {MOST_WIRES} wires, {MOST_COLUMNS} columns and frames {DEEPEST_FRAMES} deep"))
                .help(format!("{help} with `--proc`")));
        };
        let (columns, row) = (layout.column + 1, layout.classical_row());
        let classical = layout.found.has_probes.then(|| Wire {
            name: "probe".into(),
            style: Style::Classical,
            row,
            columns: 0..0,
        });
        let whole = layout
            .wires
            .into_iter()
            .chain(classical)
            .map(|wire| Wire { columns: 0..columns, ..wire });
        let title = if task.direction == Direction::Forward {
            proc.to_string()
        } else {
            format!("{proc}, backward")
        };
        let rows = row + usize::from(layout.found.has_probes);
        Ok(Diagram {
            title,
            wires: whole.chain(layout.finished).collect(),
            shapes: layout.shapes,
            columns,
            rows,
        })
    }
}

impl Layout<'_> {
    fn block(&mut self, block: &[Stmt]) -> Fits {
        block.iter().try_for_each(|stmt| {
            with_stack_for(1, || self.statement(stmt))?;
            (self.column <= MOST_COLUMNS).then_some(())
        })
    }

    fn statement(&mut self, stmt: &Stmt) -> Fits {
        let heading = stmt.to_string();
        match &stmt.kind {
            StmtKind::Basic(basic) => self.basic(basic, &heading),
            StmtKind::Call(way, callee, arguments) if self.calls_to_open > 0 => {
                let callee = &self.code[callee.id()].item;
                self.frame(&heading, [], |layout| layout.open_call(callee, *way, arguments))?;
            }
            StmtKind::Call(_, callee, arguments) => {
                let params = self.code[callee.id()].item.params.iter().zip(arguments);
                let ports = params.flat_map(|(param, argument)| {
                    self.rows_of([argument]).into_iter().map(|row| (row, param.name.to_string()))
                });
                // The wires show which registers are passed, but not what is computed.
                let is_plain = arguments.iter().all(|argument| argument.as_register().is_some());
                self.closed_call(
                    if is_plain { heading.split('(').next()? } else { &heading },
                    &ports.collect::<Vec<_>>(),
                );
            }
            StmtKind::For { count, body } => {
                self.frame(&heading, [count], |layout| layout.block(body))?
            }
            StmtKind::Range { range, body } => {
                self.frame(&heading, [&range.start, &range.end], |layout| {
                    layout.with_ancilla(
                        &range.index.name,
                        Kind::Integer,
                        &("", Vec::new()),
                        |layout| layout.block(body),
                    )
                })?
            }
            StmtKind::Until { bound, entry, exit, body } => {
                self.frame(&heading, [bound, entry, exit], |layout| layout.block(body))?
            }
            StmtKind::Sign { value, arms } if arms.is_empty() => {
                self.frame(&heading, [value], |_| Some(()))?
            }
            StmtKind::Sign { value, arms } => {
                for Arm { sign, body, .. } in self.direction.order(arms) {
                    let label = format!(
                        "{heading} {} 0",
                        Operator::from(Comparison::exactly(*sign)).symbol()
                    );
                    self.frame(&label, [value], |layout| layout.block(body))?;
                }
            }
            StmtKind::If { condition, then, otherwise } => {
                self.branches(&heading, &[condition], then, otherwise)?
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                self.branches(&format!("{heading} fi {exit}"), &[entry, exit], then, otherwise)?
            }
            StmtKind::Within { compute, apply } => {
                for (label, block) in
                    [("within", compute), ("apply", apply), ("undo", &inverse(compute))]
                {
                    self.frame(label, [], |layout| layout.block(block))?;
                }
            }
            StmtKind::Ancilla { ancillas, body } => self.ancillas(ancillas, body)?,
        }
        Some(())
    }

    fn basic(&mut self, basic: &Basic, text: &str) {
        let (written, mut read) = (basic.assigned(), Vec::new());
        match basic {
            Basic::Update(_, _, amount, modulus) => {
                read.extend([amount].into_iter().chain(modulus))
            }
            Basic::Assert(condition) => read.push(condition),
            Basic::Probe(values) => read.extend(values),
            Basic::Unary(..) | Basic::Swap(..) | Basic::Transfer(..) => {}
        }
        let targets = written.iter().filter_map(|target| target.target_register());
        let mut rows: Vec<_> =
            targets.map(|target| self.row_of(self.slots[target.slot()])).collect();
        let mut reads = self.rows_of(read.into_iter().chain(written.iter().copied()));
        let mut text = text;
        if matches!(basic, Basic::Swap(..))
            && written.iter().all(|target| target.as_register().is_some())
        {
            self.shapes.push(Shape::Crossing(
                (self.column + 2, rows[0].min(rows[1])),
                rows[0].max(rows[1]),
            ));
            self.column += 5;
            return;
        } else if matches!(basic, Basic::Probe(_)) {
            self.found.has_probes = true;
            (rows, text) = (vec![self.classical_row()], text.trim_start_matches("probe "));
        } else if rows.is_empty() {
            rows.push(reads.pop().unwrap_or(self.row_of(0)));
        }
        let label = clipped(text, LONGEST_LABEL);
        self.join(self.column + 1 + label.width() / 2, &rows, &reads);
        self.shapes.extend(rows.iter().map(|&row| Shape::Gate((self.column, row), label.clone())));
        self.column += label.width() + 3;
    }

    /// A line through all the rows, with a dot on those that are read.
    fn join(&mut self, column: usize, rows: &[usize], reads: &[usize]) {
        let all = || rows.iter().chain(reads).copied();
        if let Some((top, bottom)) = all().min().zip(all().max()) {
            self.shapes.push(Shape::Link((column, top), bottom));
        }
        self.shapes.extend(reads.iter().map(|&row| Shape::Dot((column, row))));
    }

    /// Each port is a row, and the parameter that its wire goes into.
    fn closed_call(&mut self, label: &str, ports: &[(usize, String)]) {
        let rows = || ports.iter().map(|(row, _)| *row);
        let (top, bottom) =
            rows().min().zip(rows().max()).unwrap_or((self.row_of(0), self.row_of(0)));
        let names = |row| {
            clipped(
                &listed(ports.iter().filter(|port| port.0 == row).map(|port| &port.1)),
                LONGEST_LABEL,
            )
        };
        let mut labels = vec![(top - 1, clipped(label, LONGEST_LABEL))];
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
        self.shapes.push(Shape::Block(
            (self.column, top - 1),
            (right, bottom + 1),
            passing.collect(),
        ));
        self.shapes.extend(
            labels.into_iter().map(|(row, label)| Shape::Label((self.column + 2, row), label)),
        );
        self.column = right + 2;
    }

    /// An argument that is no register gets a wire of its own.
    fn open_call(&mut self, callee: &Item, way: Direction, arguments: &[Expr]) -> Fits {
        let (mut slots, scope) = (Vec::new(), self.slots.len());
        for (param, argument) in callee.params.iter().zip(arguments) {
            if argument.as_register().is_none() {
                self.start_wire(
                    &param.name,
                    param.kind,
                    &(&format!(" = {argument}"), self.rows_of([argument])),
                )?;
            }
            slots.push(
                argument
                    .as_register()
                    .map_or_else(|| self.wires.len() - 1, |register| self.slots[register.slot()]),
            );
        }
        let mut body = in_direction(callee.statements(), way);
        walk_names(&mut body, &mut |named| {
            if let Named::Register(register) = named
                && let Some(&wire) = register.slot.and_then(|slot| slots.get(slot))
            {
                register.name.text = self.wires[wire].name.as_str().into();
            }
        });
        let outer = std::mem::replace(&mut self.slots, slots);
        self.calls_to_open -= 1;
        self.block(&body)?;
        self.calls_to_open += 1;
        self.slots = outer;
        while self.slots.len() > scope {
            self.end_wire()?;
        }
        Some(())
    }

    fn branches(
        &mut self,
        heading: &str,
        tests: &[&Expr],
        then: &[Stmt],
        otherwise: &[Stmt],
    ) -> Fits {
        let arms = [(heading, then), ("else", otherwise)];
        let arms = &arms[..if otherwise.is_empty() { 1 } else { 2 }];
        self.direction.order(arms).try_for_each(|(label, block)| {
            self.frame(label, tests.iter().copied(), |layout| layout.block(block))
        })
    }

    fn frame<'e>(
        &mut self,
        label: &str,
        controls: impl IntoIterator<Item = &'e Expr>,
        inside: impl FnOnce(&mut Self) -> Fits,
    ) -> Fits {
        let (left, top, label) = (self.column, self.frames, clipped(label, LONGEST_LABEL));
        let (controls, position) = (self.rows_of(controls), self.shapes.len());
        self.frames += 1;
        self.found.frames = self.found.frames.max(self.frames);
        if self.frames > DEEPEST_FRAMES {
            return None;
        }
        self.column += 2;
        inside(self)?;
        self.frames -= 1;
        let right = self.column.max(left + label.width() + 3);
        let bottom = self.classical_row().saturating_sub(top + 1);
        let dots = controls.into_iter().map(|row| Shape::Dot((left, row)));
        let frame =
            [Shape::Frame((left, top), (right, bottom)), Shape::Label((left + 2, top), label)];
        self.shapes.splice(position..position, frame.into_iter().chain(dots));
        self.column = right + 2;
        Some(())
    }

    fn ancillas(&mut self, ancillas: &[Ancilla], body: &[Stmt]) -> Fits {
        let Some((first, rest)) = ancillas.split_first() else { return self.block(body) };
        let empty = if first.register.kind == Kind::Stack { " = []" } else { " = 0" };
        let initial =
            first.initial.as_ref().map_or(empty.to_owned(), |initial| format!(" = {initial}"));
        self.with_ancilla(
            &first.register.name,
            first.register.kind,
            &(&initial, self.rows_of(&first.initial)),
            |layout| layout.ancillas(rest, body),
        )
    }

    fn with_ancilla(
        &mut self,
        name: &Name,
        kind: Kind,
        initial: &(&str, Vec<usize>),
        inside: impl FnOnce(&mut Self) -> Fits,
    ) -> Fits {
        self.start_wire(name, kind, initial)?;
        inside(self)?;
        self.end_wire()
    }

    /// With the text that follows its name, and the rows that its first value is read from.
    fn start_wire(
        &mut self,
        name: &Name,
        kind: Kind,
        (initial, reads): &(&str, Vec<usize>),
    ) -> Fits {
        let (label, row) =
            (clipped(&format!("{name}{initial}"), LONGEST_LABEL), self.row_of(self.wires.len()));
        let start = self.column + label.width() + 1;
        self.shapes.push(Shape::Label((self.column, row), label));
        self.join(start, &[row], reads);
        self.shapes.push(Shape::Cap((start, row), true));
        self.column = start;
        self.add_wire(name, kind)?;
        self.column += 2;
        Some(())
    }

    fn add_wire(&mut self, name: &Name, kind: Kind) -> Fits {
        let style = if kind == Kind::Stack { Style::Stack } else { Style::Integer };
        self.slots.push(self.wires.len());
        self.wires.push(Wire {
            name: clipped(&name.text, LONGEST_LABEL),
            style,
            row: self.row_of(self.wires.len()),
            columns: self.column..0,
        });
        self.found.wires = self.found.wires.max(self.wires.len());
        (self.wires.len() <= MOST_WIRES).then_some(())
    }

    fn end_wire(&mut self) -> Fits {
        let (wire, _) = self.wires.pop().zip(self.slots.pop())?;
        self.shapes.push(Shape::Cap((self.column, wire.row), false));
        self.finished.push(Wire { columns: wire.columns.start..self.column + 1, ..wire });
        self.column += 2;
        Some(())
    }

    fn row_of(&self, wire: usize) -> usize {
        self.planned.frames + 1 + 2 * wire
    }

    fn classical_row(&self) -> usize {
        self.row_of(self.planned.wires.max(1)) + self.planned.frames
    }

    /// The rows of the wires that the expressions read, from the top. The name of a `let` has none.
    fn rows_of<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<usize> {
        let wires = exprs
            .into_iter()
            .flat_map(Expr::registers)
            .filter_map(|register| self.slots.get(register.slot()));
        let rows: std::collections::BTreeSet<_> = wires.map(|&wire| self.row_of(wire)).collect();
        rows.into_iter().collect()
    }
}

fn in_direction(block: &[Stmt], direction: Direction) -> Vec<Stmt> {
    if direction == Direction::Forward { block.to_vec() } else { inverse(block) }
}
