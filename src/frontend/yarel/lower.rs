//! Terms to statements.
//!
//! A permutation moves no value: it only changes which register each position means from there on.
//! Swaps are written where the positions must be as they were, at the end of a block or a proc.

use std::cmp::Ordering;

use super::names::Export;
use super::tree::{Term, TermKind};
use crate::base::Direction;
use crate::syntax::{Arm, AstBuilder, Body, Builtin, Expr, Item, Name, Param, Stmt, StmtKind};

/// The proc for a def. If its body had an error, this is an empty proc, so that the ids of the
/// others stay right.
pub(super) fn proc(export: &Export, body: Option<&Term>) -> Item {
    let arity = body.map_or(0, |body| body.arity);
    let names: Vec<_> =
        (1..=arity).map(|number| Name::new(&format!("x{number}"), &export.name.span)).collect();
    let registers: Vec<_> = (0..arity).collect();
    let statements =
        body.map(|body| Lowering { names: &names }.block(body, Direction::Forward, &registers));
    let params = names.into_iter().map(Param::integer).collect();
    Item::new(export.name.clone(), params, Body::Proc(statements.unwrap_or_default()))
}

#[derive(Clone, Copy)]
struct Lowering<'a> {
    names: &'a [Name],
}

impl Lowering<'_> {
    /// Statements for `term` that leave each position in the register where they found it.
    fn block(self, term: &Term, direction: Direction, registers: &[usize]) -> Vec<Stmt> {
        let mut moved = registers.to_vec();
        let mut statements = Vec::new();
        self.term(term, direction, &mut moved, &mut statements);
        statements.extend(AstBuilder(&term.span).swaps(&mut moved, registers, self.names));
        statements
    }

    /// Appends the statements for `term`. `registers` says which register holds each of its
    /// positions, and is updated for what the term permutes.
    fn term(
        self,
        term: &Term,
        direction: Direction,
        registers: &mut [usize],
        statements: &mut Vec<Stmt>,
    ) {
        let build = AstBuilder(&term.span);
        let parts = &term.parts;
        let driven = &registers[..term.arity - 1];
        let last = &self.names[registers[term.arity - 1]];
        match &term.kind {
            TermKind::Identity => {}
            TermKind::Unary(op) => statements.push(build.unary(op.in_direction(direction), last)),
            TermKind::Permutation(indices) => {
                let before = registers.to_vec();
                for (output, input) in indices.iter().map(|index| index - 1).enumerate() {
                    match direction {
                        Direction::Forward => registers[output] = before[input],
                        Direction::Backward => registers[input] = before[output],
                    }
                }
            }
            TermKind::Series => direction
                .order(parts)
                .for_each(|part| self.term(part, direction, registers, statements)),
            TermKind::Parallel => {
                let mut rest = registers;
                for part in parts {
                    let own;
                    (own, rest) = rest.split_at_mut(part.arity);
                    self.term(part, direction, own, statements);
                }
            }
            TermKind::Inverse => self.term(&parts[0], direction.reversed(), registers, statements),
            TermKind::It | TermKind::For => {
                let mut count = Expr::register(last);
                if matches!(term.kind, TermKind::It) {
                    count = build.builtin(Builtin::Abs, vec![count]);
                }
                statements.push(build.statement(StmtKind::For {
                    count,
                    body: self.block(&parts[0], direction, driven),
                }));
            }
            TermKind::If => {
                let signs =
                    [Ordering::Greater, Ordering::Equal, Ordering::Less].into_iter().zip(parts);
                let arms = signs.map(|(sign, part)| Arm {
                    sign,
                    body: self.block(part, direction, driven),
                    span: part.span.clone(),
                });
                let arms: Vec<_> = arms.filter(|arm| !arm.body.is_empty()).collect();
                if !arms.is_empty() {
                    statements.push(
                        build.statement(StmtKind::Sign { value: Expr::register(last), arms }),
                    );
                }
            }
            TermKind::Call(_, callee) => {
                let arguments = registers.iter().map(|&register| &self.names[register]);
                statements.push(build.call(direction, &callee.name, callee.id(), arguments));
            }
        }
    }
}
