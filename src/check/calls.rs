//! The rules for the arguments of a call.

use std::collections::HashMap;

use super::effects::{Part, Resource, mentions};
use super::{Checker, Definition, Effects};
use crate::base::wording::{counted, listed};
use crate::base::{Error, ErrorKind, Kind, Span};
use crate::syntax::{Callee, Expr, ExprKind, Param, Register};

impl<'a> Checker<'a> {
    /// Rule 3: what the proc writes is passed as a cell, or as a bare register that no other
    /// argument mentions.
    pub(super) fn proc_call(
        &mut self,
        callee: &Callee,
        arguments: &mut [Expr],
        statement: &Span,
        effects: &mut Effects,
    ) {
        self.forbid_lists(arguments);
        let Some(proc) = self.arguments(callee, arguments, effects) else { return };
        // For each part of a register that the call writes, the first argument that passes it.
        let mut written: HashMap<Resource, (usize, &Register)> = HashMap::new();
        // For each stack, the first of its cells that the call writes.
        let mut lent: HashMap<usize, Loan> = HashMap::new();
        for (position, (argument, effect)) in arguments.iter().zip(&proc.effects).enumerate() {
            if !effect.is_written() {
                continue;
            }
            let param = &proc.item.params[position];
            if let Some((&Register { slot: Some(slot), kind: Kind::Stack, .. }, _)) =
                argument.as_cell()
                && param.kind == Kind::Integer
            {
                lent.entry(slot).or_insert(Loan { callee, param, cell: argument });
                effects.pass(slot, &effect.on_cells(), statement);
            }
            let Some(register) = argument.as_register() else {
                // For a stack parameter, the wrong kind has been reported already.
                if param.kind == Kind::Integer && argument.as_cell().is_none() {
                    self.errors.push(not_a_register(callee, param, argument));
                }
                continue;
            };
            let Some(slot) = register.slot else { continue };
            for part in Part::BOTH {
                if effect.written[part as usize] {
                    written.entry((slot, part)).or_insert((position, register));
                }
            }
            effects.pass(slot, effect, statement);
        }

        for (position, (argument, effect)) in arguments.iter().zip(&proc.effects).enumerate() {
            let twice = mentions(argument).into_iter().find_map(|(again, resource)| {
                let &(owner, first) =
                    written.get(&resource).filter(|(owner, _)| *owner != position)?;
                Some(passed_twice(callee, &proc.item.params[owner], first, again))
            });
            // A stack that is written as a whole is reported at its cell.
            let is_owner = effect.is_written() && argument.as_register().is_some();
            let error = twice.or_else(|| {
                if lent.is_empty() || is_owner {
                    None
                } else if effect.borrows(argument) {
                    index_reads_lender(argument, &lent)
                } else {
                    passes_lender(argument, &lent)
                }
            });
            if let Some(error) = error {
                self.errors.push(error);
            }
        }
    }

    /// Checks the number and the kinds of the arguments. Returns the callee if the number is right.
    pub(super) fn arguments(
        &mut self,
        callee: &Callee,
        arguments: &mut [Expr],
        effects: &mut Effects,
    ) -> Option<&'a Definition> {
        if let Some(id) = callee.item {
            let definition = &self.code[id];
            let params = &definition.item.params;
            self.height = self.height.max(definition.height);
            if params.len() == arguments.len() {
                for (argument, param) in arguments.iter_mut().zip(params) {
                    self.expect(argument, param.kind, effects);
                }
                return Some(definition);
            }
            let name = &callee.name;
            self.errors.push_with(|| {
                wrong_arity(&name.text, params.len(), arguments.len(), &name.span)
                    .at(&definition.item.name.span, "defined here")
                    .help(format!("give one for each parameter: `{name}({})`", listed(params)))
            });
        }
        // The call is wrong already, but its arguments may have errors of their own.
        for argument in arguments {
            self.kind_of(argument, effects);
        }
        None
    }
}

/// A cell that is passed for a parameter that the proc writes.
struct Loan<'a> {
    callee: &'a Callee,
    param: &'a Param,
    cell: &'a Expr,
}

impl Loan<'_> {
    fn label(&self, error: Error) -> Error {
        error.at(
            &self.cell.span,
            format!("`{}` writes this, as `{}`", self.callee.name, self.param.name),
        )
    }
}

/// The index of a written cell must be the same after the call, so it reads no written cells.
fn index_reads_lender(cell: &Expr, lent: &HashMap<usize, Loan>) -> Option<Error> {
    let mut read =
        mentions(cell.as_cell()?.1).into_iter().filter(|(_, (_, part))| *part == Part::Cells);
    let (stack, loan) = read.find_map(|(stack, (slot, _))| Some((stack, lent.get(&slot)?)))?;
    let message = format!("the index reads `{stack}`, and the call writes one of its cells");
    let error = loan
        .label(Error::new(ErrorKind::Alias, message).at(&stack.name.span, "read here"))
        .note("undoing the call needs the same cell again, but the index could have changed")
        .help("keep the index in a register");
    Some(error)
}

/// A single cell that `expr` reads is checked while running, but a proc or a fn that is given the
/// whole stack may read any.
fn passes_lender(expr: &Expr, lent: &HashMap<usize, Loan>) -> Option<Error> {
    if matches!(*expr.kind, ExprKind::Builtin(builtin, _) if builtin.takes_stack()) {
        return None;
    }
    let Some(stack) = expr.as_register() else {
        return expr.operands().find_map(|operand| passes_lender(operand, lent));
    };
    let message = format!("`{stack}` is passed whole, and the call writes one of its cells");
    let error =
        Error::new(ErrorKind::Alias, message).at(&expr.span, "any cell may be read through this");
    let help = "pass only the cells that are needed, or give the proc the stack and the index";
    Some(lent.get(&stack.slot?)?.label(error).help(help))
}

fn not_a_register(callee: &Callee, param: &Param, argument: &Expr) -> Error {
    let message =
        format!("`{}` writes `{}`, so this must be a register or a cell", callee.name, param.name);
    let help = format!(
        "put `{argument}` in a register first, and pass that; the call leaves its result there"
    );
    Error::new(ErrorKind::Kind, message).at(&argument.span, "this cannot be assigned").help(help)
}

fn passed_twice(callee: &Callee, param: &Param, first: &Register, again: &Register) -> Error {
    Error::new(ErrorKind::Alias, format!("`{first}` is in two arguments, and the call writes it"))
        .at(&again.name.span, "also mentioned here")
        .at(&first.name.span, format!("`{}` writes this, as `{}`", callee.name, param.name))
        .help("copy the value to another register first, and pass the copy")
}

pub(crate) fn wrong_arity(name: &str, expected: usize, given: usize, span: &Span) -> Error {
    let message = format!("`{name}` takes {}, not {given}", counted(expected, "argument"));
    Error::new(ErrorKind::Arity, message).at(span, "")
}
