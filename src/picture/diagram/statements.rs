//! How each statement is drawn.

use unicode_width::UnicodeWidthStr;

use super::Shape;
use super::layout::{Fits, Layout, MAX_COLUMNS, MAX_LABEL_LENGTH};
use crate::base::limits::with_stack_for;
use crate::base::wording::clipped;
use crate::base::{Direction, Kind};
use crate::syntax::walk::{Named, walk_names};
use crate::syntax::{
    Ancilla, Arm, Basic, Comparison, Expr, Item, Operator, Stmt, StmtKind, in_direction, inverse,
};

impl Layout<'_> {
    pub(super) fn block(&mut self, block: &[Stmt]) -> Fits {
        block.iter().try_for_each(|stmt| {
            with_stack_for(1, || self.statement(stmt))?;
            (self.column <= MAX_COLUMNS).then_some(())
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
                self.frame(&heading, [count], |layout| layout.block(body))?;
            }
            StmtKind::Range { range, body } => {
                self.frame(&heading, [&range.start, &range.end], |layout| {
                    layout.with_ancilla(
                        &range.index.name,
                        Kind::Integer,
                        &("", Vec::new()),
                        |layout| layout.block(body),
                    )
                })?;
            }
            StmtKind::Until { bound, entry, exit, body } => {
                self.frame(&heading, [bound, entry, exit], |layout| layout.block(body))?;
            }
            StmtKind::Sign { value, arms } if arms.is_empty() => {
                self.frame(&heading, [value], |_| Some(()))?;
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
                self.branches(&heading, &[condition], then, otherwise)?;
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                self.branches(&format!("{heading} fi {exit}"), &[entry, exit], then, otherwise)?;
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
        let written = basic.assigned();
        let mut read = Vec::new();
        match basic {
            Basic::Update { amount, modulus, .. } => {
                read.extend([amount].into_iter().chain(modulus));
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
        let label = clipped(text, MAX_LABEL_LENGTH);
        self.join(self.column + 1 + label.width() / 2, &rows, &reads);
        self.shapes.extend(rows.iter().map(|&row| Shape::Gate((self.column, row), label.clone())));
        self.column += label.width() + 3;
    }

    /// An argument that is no register gets a wire of its own.
    fn open_call(&mut self, callee: &Item, way: Direction, arguments: &[Expr]) -> Fits {
        let mut slots = Vec::new();
        let scope = self.slots.len();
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
}
