//! How each statement is drawn.

use std::collections::HashMap;
use std::fmt::{Display, Write};

use unicode_width::UnicodeWidthStr;

use super::layout::{Fits, Layout, MAX_COLUMNS};
use super::{Notation, Shape};
use crate::base::limits::{BRIEF_STACK_VALUES, with_stack_for};
use crate::base::{Direction, Int, Kind};
use crate::syntax::parse::FreshNames;
use crate::syntax::walk::{Named, walk_names};
use crate::syntax::{
    Ancilla, Arithmetic, Arm, Basic, Comparison, Expr, ExprKind, ItemId, Name, Operator, Printed,
    Stmt, StmtKind, Update, in_direction, inverse,
};

impl Layout<'_> {
    /// The statements of a proc, inside its `bound` if this is the call that evaluates it.
    pub(super) fn body(&mut self, bound: Option<&Expr>, body: &[Stmt]) -> Fits {
        // The bounds in translated code are not the program's own.
        let Some(bound) = bound.filter(|bound| !bound.span.is_translated()) else {
            return self.block(body);
        };
        self.frame(&format!("bound {}", abridged(bound)), [bound], |layout| layout.block(body))
    }

    fn block(&mut self, block: &[Stmt]) -> Fits {
        block.iter().try_for_each(|stmt| {
            with_stack_for(1, || self.statement(stmt))?;
            (self.column <= MAX_COLUMNS).then_some(())
        })
    }

    fn statement(&mut self, stmt: &Stmt) -> Fits {
        let heading = abridged(stmt);
        match &stmt.kind {
            StmtKind::Basic(basic) => self.basic(basic, &heading),
            StmtKind::Call(way, callee, arguments) if self.calls_to_open > 0 => {
                let (id, callee) = (callee.id(), &self.code[callee.id()]);
                self.frame(&heading, [], |layout| {
                    callee.with_stack(|| layout.open_call(id, *way, arguments))
                })?;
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
                self.frame(&heading, [count], |layout| layout.block(body))?;
            }
            StmtKind::Range { range, body } => {
                self.frame(&heading, [&range.start, &range.end], |layout| {
                    let index = &range.index.name;
                    layout.start_wire(index, Kind::Integer, index.to_string(), None)?;
                    layout.block(body)?;
                    layout.end_wire()
                })?;
            }
            StmtKind::Until { entry, exit, body, .. } if stmt.span.is_translated() => {
                let heading = format!("from {} until {}", abridged(entry), abridged(exit));
                self.frame(&heading, [entry, exit], |layout| layout.block(body))?;
            }
            StmtKind::Until { bound, entry, exit, body } => {
                self.frame(&heading, [bound, entry, exit], |layout| layout.block(body))?;
            }
            StmtKind::Sign { value, arms } if arms.is_empty() => {
                self.frame(&heading, [value], |_| Some(()))?;
            }
            StmtKind::Sign { value, arms } => {
                for Arm { sign, body, .. } in arms {
                    let label = format!(
                        "{heading} {} 0",
                        Operator::from(Comparison::exactly(*sign)).symbol()
                    );
                    self.frame(&label, [value], |layout| layout.block(body))?;
                }
            }
            StmtKind::If { condition, then, otherwise } => {
                self.branches(&heading, &[condition], then, otherwise)?;
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                self.branches(
                    &format!("{heading} fi {}", abridged(exit)),
                    &[entry, exit],
                    then,
                    otherwise,
                )?;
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
        // A ⊕ on a stack's wire would not say which cell it changes.
        if self.notation == Notation::Symbols
            && let Basic::Update { op: Update::Xor, target, amount, .. } = basic
            && let Some(target) = target.as_register()
        {
            return self.xor(self.row_of(self.slots[target.slot()]), amount);
        }
        let written = basic.assigned();
        let mut read = Vec::new();
        match basic {
            Basic::Update { amount, modulus, .. } => {
                read.extend([amount].into_iter().chain(modulus));
            }
            Basic::Assert(condition) => read.push(condition),
            Basic::Probe(values) => read.extend(values),
            Basic::Print(items) => read.extend(items.iter().filter_map(Printed::as_value)),
            Basic::Unary(..) | Basic::Swap(..) | Basic::Transfer(..) => {}
        }
        let targets = written.iter().filter_map(|target| target.target_register());
        let mut rows: Vec<_> =
            targets.map(|target| self.row_of(self.slots[target.slot()])).collect();
        let reads = self.rows_of(read.into_iter().chain(written.iter().copied()));
        let mut text = text;
        if matches!(basic, Basic::Swap(..))
            && written.iter().all(|target| target.as_register().is_some())
        {
            self.shapes
                .push(Shape::Swap((self.column + 2, rows[0].min(rows[1])), rows[0].max(rows[1])));
            self.column += 5;
            return;
        } else if matches!(basic, Basic::Probe(_)) {
            self.found.has_probes = true;
            (rows, text) = (vec![self.classical_row()], text.trim_start_matches("probe "));
        }
        self.gate(text, rows, reads);
    }

    /// A box on the first of the `rows` that are written, or else on one of those that are read.
    fn gate(&mut self, text: &str, mut rows: Vec<usize>, mut reads: Vec<usize>) {
        if rows.is_empty() {
            rows.push(reads.pop().unwrap_or(self.row_of(0)));
        }
        reads.retain(|row| !rows.contains(row));
        let middle = self.column + 1 + text.width() / 2;
        self.link(middle, &rows, &reads);
        let others = rows.iter().filter(|&&row| row != rows[0]);
        self.shapes.extend(others.map(|&row| Shape::Written((middle, row))));
        self.shapes.push(Shape::Gate((self.column, rows[0]), text.to_owned()));
        self.column += text.width() + 3;
    }

    /// A ⊕ in the row `target`. An amount that dots alone cannot show is in a box beside the wire,
    /// and all that it reads leads into that box.
    fn xor(&mut self, target: usize, amount: &Expr) {
        let reads = self.rows_of([amount]);
        if is_conjunction(amount) || amount.as_number() == Some(&Int::from(1)) {
            self.link(self.column + 1, &[target], &reads);
            self.shapes.push(Shape::Target((self.column + 1, target)));
            self.column += 4;
            return;
        }
        let label = abridged(amount);
        let middle = self.column + 1 + label.width() / 2;
        let (above, below) = reads.split_at(reads.partition_point(|&row| row < target));
        let (row, near, far) = if above.is_empty() && !below.is_empty() {
            (target + 1, below, above)
        } else {
            (target - 1, above, below)
        };
        self.link(middle, &[target, row], near);
        if !far.is_empty() {
            self.link(middle + 2, &[row], far);
        }
        let width = label.width();
        self.shapes.push(Shape::Target((middle, target)));
        self.shapes.push(Shape::Gate((self.column, row), label));
        self.column += width + 3;
    }

    /// Draws the callee's body in the names of the wires that it is given. An argument that is no
    /// register gets a wire of its own. That, and whatever the callee declares, gets a suffix if
    /// another wire has its name. A cell that the callee writes is stored from its wire at the end.
    fn open_call(&mut self, id: ItemId, way: Direction, arguments: &[Expr]) -> Fits {
        let definition = &self.code[id];
        let callee = &definition.item;
        let mut names = FreshNames::default();
        for wire in &self.wires {
            names.claim(&wire.name);
        }
        let mut slots = Vec::new();
        let scope = self.slots.len();
        for (param, argument) in callee.params.iter().zip(arguments) {
            if let Some(register) = argument.as_register() {
                slots.push(self.slots[register.slot()]);
            } else {
                slots.push(self.wires.len());
                let name = Name::new(&names.fresh(&param.name.text), &param.span);
                let label = format!("{name} = {}", abridged(argument));
                self.start_wire(&name, param.kind, label, Some(argument))?;
            }
        }
        let mut body = in_direction(callee.statements(), way);
        let mut declared = HashMap::new();
        let mut rename = |named: Named| {
            let Named::Register(register) = named else { return };
            let name = &mut register.name.text;
            *name = match register.slot.and_then(|slot| slots.get(slot)) {
                Some(&wire) => self.wires[wire].name.as_str().into(),
                None => declared.entry(name.clone()).or_insert_with(|| names.fresh(name)).clone(),
            };
        };
        let mut bound =
            definition.bound.clone().filter(|_| !definition.shares_circle_with(self.proc));
        walk_names(&mut body, &mut rename);
        if let Some(bound) = &mut bound {
            bound.walk_names(&mut rename);
        }
        let outer =
            (std::mem::replace(&mut self.slots, slots), std::mem::replace(&mut self.proc, id));
        self.calls_to_open -= 1;
        self.body(bound.as_ref(), &body)?;
        self.calls_to_open += 1;
        let slots = std::mem::replace(&mut self.slots, outer.0);
        self.proc = outer.1;
        for ((argument, effect), wire) in arguments.iter().zip(&definition.effects).zip(slots) {
            if let Some((stack, index)) = argument.as_cell().filter(|_| effect.is_written()) {
                let text = format!("{} = {}", abridged(argument), self.wires[wire].name);
                let mut reads = self.rows_of([index]);
                reads.push(self.row_of(wire));
                self.gate(&text, vec![self.row_of(self.slots[stack.slot()])], reads);
            }
        }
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
        self.frame(heading, tests.iter().copied(), |layout| layout.block(then))?;
        if !otherwise.is_empty() {
            self.frame("else", tests.iter().copied(), |layout| layout.block(otherwise))?;
        }
        Some(())
    }

    fn ancillas(&mut self, ancillas: &[Ancilla], body: &[Stmt]) -> Fits {
        let is_compact = self.notation == Notation::Symbols;
        // One that reads a wire needs a column of its own, for the line to that wire.
        let is_constant =
            |ancilla: &Ancilla| ancilla.initial.iter().flat_map(Expr::registers).next().is_none();
        for group in ancillas.chunk_by(|_, next| is_compact && is_constant(next)) {
            let labels: Vec<_> = group.iter().map(declaration).collect();
            let end = self.column + labels.iter().map(|label| label.width()).max()?;
            for (Ancilla { register, initial, .. }, label) in group.iter().zip(labels) {
                self.column = end - label.width();
                self.start_wire(&register.name, register.kind, label, initial.as_ref())?;
            }
        }
        self.block(body)?;
        let end = self.column;
        for _ in ancillas {
            if is_compact {
                self.column = end;
            }
            self.end_wire()?;
        }
        Some(())
    }
}

fn declaration(Ancilla { register, initial, .. }: &Ancilla) -> String {
    let zero = if register.kind == Kind::Stack { "[]" } else { "0" };
    format!("{register} = {}", initial.as_ref().map_or(zero.into(), abridged))
}

/// Whether this is a register, or several joined by `&`: what the controls of a Toffoli gate mean.
fn is_conjunction(expr: &Expr) -> bool {
    if let ExprKind::Binary(Operator::Arithmetic(Arithmetic::And), left, right) = &*expr.kind {
        return is_conjunction(left) && is_conjunction(right);
    }
    expr.as_register().is_some()
}

/// Code as text. Of each table of data in it, only the start and the length.
fn abridged(code: impl Display) -> String {
    let mut text = String::new();
    // For each open bracket, how many values it has so far, and where the last that is shown ends.
    let mut open = Vec::new();
    let (mut is_in_string, mut is_escaped) = (false, false);
    for character in code.to_string().chars() {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            '(' | '[' => open.push((1, 0)),
            ',' if let Some((values, end)) = open.last_mut() => {
                if *values == BRIEF_STACK_VALUES {
                    *end = text.len();
                }
                *values += 1;
            }
            ')' => drop(open.pop()),
            ']' if let Some((values, end)) = open.pop()
                && values > BRIEF_STACK_VALUES =>
            {
                text.truncate(end);
                let _ = write!(text, ", ...] ({values} values)");
                continue;
            }
            _ => {}
        }
        text.push(character);
    }
    text
}
