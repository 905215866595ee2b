//! What a plot shows: a line for each chosen integer, cell or length.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::base::wording::{did_you_mean, listed};
use crate::base::{Error, Int, Kind, Result, Value};
use crate::syntax::walk::Node;
use crate::syntax::{Item, Name, Register, Stmt, StmtKind};

/// More lines than this could not be told apart.
pub(super) const MAX_LINES: usize = 24;

/// Lines are ordered as their registers are declared.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Line {
    /// The place of the register among the proc's [`registers`]. For a parameter, that is its slot.
    rank: usize,
    register: Arc<str>,
    part: Part,
}

/// What is shown of a register.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Integer,
    Length,
    Top,
    Cell(usize),
}

pub(super) struct Lines {
    /// In the order in which they were added, which is that of a sample's values.
    pub all: Vec<Line>,
    /// For each stack that is shown whole, the line of the first cell that it has never had.
    next_cells: Vec<Line>,
    params: usize,
}

impl Lines {
    /// Each of `only` is `x`, `s`, `s[2]`, `len(s)` or `top(s)`. If there are none, the lines are the
    /// integer parameters, or failing those the stacks.
    pub(super) fn choose(proc: &Item, only: &[&str]) -> Result<Lines> {
        let has_integers = proc.params.iter().any(|param| param.kind == Kind::Integer);
        let usual = proc.params.iter().filter(|param| param.kind == Kind::Integer || !has_integers);
        let usual: Vec<_> = usual.map(|param| &*param.name.text).collect();
        let registers = registers(proc);
        let mut lines =
            Lines { all: Vec::new(), next_cells: Vec::new(), params: proc.params.len() };
        for text in if only.is_empty() { &usual } else { only } {
            let (name, part) = parse(text)?;
            let fits = |kind| part.is_none() || kind == Kind::Stack;
            let rank = registers.iter().position(|&(own, kind)| &*own.text == name && fits(kind));
            let rank = rank.ok_or_else(|| unknown(proc, name, fits))?;
            let line = |part| Line { rank, register: name.into(), part };
            match part {
                Some(part) => lines.add(line(part))?,
                None if registers[rank].1 == Kind::Integer => lines.add(line(Part::Integer))?,
                None => {
                    lines.add(line(Part::Cell(0)))?;
                    lines.next_cells.push(line(Part::Cell(1)));
                }
            }
        }
        if lines.all.is_empty() {
            return Err(Error::usage(format!("`{proc}` has no parameter to plot"))
                .help("to plot an ancilla, name it with `--only`"));
        }
        Ok(lines)
    }

    /// Gives its present value to each line that has none in `sample`. `values` are the proc's
    /// registers by slot, and `open` are its statements that the run is inside.
    pub(super) fn fill(
        &mut self,
        sample: &mut Vec<Option<Int>>,
        values: &[Value],
        open: &[&Stmt],
    ) -> Result<()> {
        let params = self.params;
        let read = |line: &Line| {
            let slot = if line.rank < params { line.rank } else { slot_in(open, &line.register)? };
            line.part.of(values.get(slot)?)
        };
        for stack in 0..self.next_cells.len() {
            while let next @ Line { part: Part::Cell(index), .. } = &self.next_cells[stack]
                && read(next).is_some()
            {
                let after = Line { part: Part::Cell(index + 1), ..next.clone() };
                let reached = std::mem::replace(&mut self.next_cells[stack], after);
                self.add(reached)?;
            }
        }
        sample.resize(self.all.len(), None);
        for (value, line) in sample.iter_mut().zip(&self.all).filter(|(value, _)| value.is_none()) {
            *value = read(line);
        }
        Ok(())
    }

    fn add(&mut self, line: Line) -> Result<()> {
        if self.all.contains(&line) {
            return Ok(());
        }
        if self.all.len() < MAX_LINES {
            self.all.push(line);
            return Ok(());
        }
        let s = &line.register;
        let example = if line.part == Part::Integer {
            "x,y".into()
        } else {
            format!("'len({s}),top({s}),{s}[0]'")
        };
        Err(Error::usage(format!(
            "a plot has at most {MAX_LINES} lines, and `{}` would be one more",
            line.name()
        ))
        .help(format!("choose some, as in `--only {example}`")))
    }
}

impl Line {
    pub(super) fn name(&self) -> String {
        let name = &self.register;
        match self.part {
            Part::Integer => name.to_string(),
            Part::Length => format!("len({name})"),
            Part::Top => format!("top({name})"),
            Part::Cell(index) => format!("{name}[{index}]"),
        }
    }
}

impl Part {
    fn of(self, value: &Value) -> Option<Int> {
        match (self, value) {
            (Part::Integer, Value::Int(int)) => Some(int.clone()),
            (Part::Length, Value::Stack(stack)) => Some(stack.len().into()),
            (Part::Top, Value::Stack(stack)) => stack.last().cloned(),
            (Part::Cell(index), Value::Stack(stack)) => stack.get(index).cloned(),
            // Ancillas in different blocks may share a name, and differ in kind.
            _ => None,
        }
    }
}

/// The register that `text` names, and the part of it if that is given.
fn parse(text: &str) -> Result<(&str, Option<Part>)> {
    let Some(at) = text.find(['(', '[']) else { return Ok((text, None)) };
    let (head, rest) = (text[..at].trim(), &text[at..]);
    let between = |open, close| Some(rest.strip_prefix(open)?.strip_suffix(close)?.trim());
    match (head, between('(', ')'), between('[', ']').map(str::parse)) {
        ("len", Some(stack), _) => Ok((stack, Some(Part::Length))),
        ("top", Some(stack), _) => Ok((stack, Some(Part::Top))),
        (stack, _, Some(Ok(index))) => Ok((stack, Some(Part::Cell(index)))),
        _ => Err(Error::usage(format!("`{text}` cannot be plotted"))
            .help("name a register, or a part of a stack: `len(s)`, `top(s)` or `s[2]`")),
    }
}

/// The parameters of `proc`, and then its ancillas and loop indices.
fn registers(proc: &Item) -> Vec<(&Name, Kind)> {
    let mut found: Vec<_> = proc.params.iter().map(|param| (&param.name, param.kind)).collect();
    proc.walk(&mut |node| {
        if let Node::Stmt(stmt) = node {
            found.extend(declared_by(stmt).map(|register| (&register.name, register.kind)));
        }
    });
    found
}

fn declared_by(stmt: &Stmt) -> impl Iterator<Item = &Register> {
    let ancillas =
        if let StmtKind::Ancilla { ancillas, .. } = &stmt.kind { &ancillas[..] } else { &[] };
    let index =
        if let StmtKind::Range { range, .. } = &stmt.kind { Some(&range.index) } else { None };
    ancillas.iter().map(|ancilla| &ancilla.register).chain(index)
}

fn slot_in(open: &[&Stmt], name: &str) -> Option<usize> {
    let mut declared = open.iter().flat_map(|stmt| declared_by(stmt));
    declared.find(|register| &*register.name.text == name).map(Register::slot)
}

/// The error for a `name` that is none of the registers whose kind `fits`.
fn unknown(proc: &Item, name: &str, fits: impl Fn(Kind) -> bool) -> Error {
    let fitting = registers(proc).into_iter().filter(|&(_, kind)| fits(kind));
    let names: IndexSet<_> = fitting.map(|(name, _)| &*name.text).collect();
    let help = did_you_mean(name, names.iter().copied())
        .or_else(|| (!names.is_empty()).then(|| format!("choose from {}", listed(&names))));
    let noun = if fits(Kind::Integer) { "register" } else { "stack" };
    Error::usage(format!("`{proc}` has no {noun} `{name}`")).maybe_help(help)
}
