//! The rules for the arguments of a call.

use std::collections::HashMap;

use super::effects::{Part, Resource, mentions};
use super::{Checker, Definition, Effects};
use crate::base::wording::{counted, listed};
use crate::base::{Error, ErrorKind, Kind, Span};
use crate::syntax::{Callee, Expr, Register};

impl<'a> Checker<'a> {
    pub(super) fn proc_call(
        &mut self,
        callee: &Callee,
        arguments: &mut [Expr],
        statement: &Span,
        effects: &mut Effects,
    ) {
        let Some(proc) = self.arguments(callee, arguments, effects) else { return };
        let mut written: HashMap<Resource, (usize, &Register)> = HashMap::new();
        for (index, argument) in arguments.iter().enumerate() {
            if !proc.effects[index].is_written() {
                continue;
            }
            let param = &proc.item.params[index];
            let Some(register) = argument.as_register() else {
                if param.kind == Kind::Integer {
                    let message = format!(
                        "`{}` writes `{}`, so this must be a register",
                        callee.name, param.name
                    );
                    self.errors.push(
                        Error::new(ErrorKind::Kind, message)
                            .at(&argument.span, "not a register")
                            .help(if argument.target_register().is_some() {
                                cell_in_a_register(argument)
                            } else {
                                format!("hold it in one: `ancilla t = {argument} {{ ... }}`")
                            }),
                    );
                }
                continue;
            };
            if let Some(slot) = register.slot {
                for part in Part::BOTH
                    .into_iter()
                    .filter(|&part| proc.effects[index].written[part as usize])
                {
                    written.entry((slot, part)).or_insert((index, register));
                }
                effects.pass(slot, &proc.effects[index], statement);
            }
        }
        for (index, argument) in arguments.iter().enumerate() {
            let shared = mentions(argument).into_iter().find_map(|(again, resource)| {
                written
                    .get(&resource)
                    .filter(|(owner, _)| *owner != index)
                    .map(|first| (first, again))
            });
            if let Some((&(owner, first), again)) = shared {
                let param = &proc.item.params[owner].name;
                self.errors.push(
                    Error::new(
                        ErrorKind::Alias,
                        format!("`{first}` is in two arguments, and the call writes it"),
                    )
                    .at(&again.name.span, "also mentioned here")
                    .at(&first.name.span, format!("`{}` writes this, as `{param}`", callee.name))
                    .help("copy the value to another register first, and pass the copy"),
                );
            }
        }
    }

    /// Checks the number and the kinds of the arguments. Gives the callee if the number is right.
    pub(super) fn arguments(
        &mut self,
        callee: &Callee,
        arguments: &mut [Expr],
        effects: &mut Effects,
    ) -> Option<&'a Definition> {
        let definition = callee.item.map(|id| &self.code[id]);
        self.height = self.height.max(definition.map_or(0, |callee| callee.height));
        if let Some(definition) =
            definition.filter(|found| found.item.params.len() == arguments.len())
        {
            for (argument, param) in arguments.iter_mut().zip(&definition.item.params) {
                self.expect(argument, param.kind, effects);
            }
            return Some(definition);
        }
        if let Some(Definition { item, .. }) = definition {
            self.errors.push_with(|| {
                wrong_arity(
                    &callee.name.text,
                    item.params.len(),
                    arguments.len(),
                    &callee.name.span,
                )
                .at(&item.name.span, "defined here")
                .help(format!(
                    "give one for each parameter: `{}({})`",
                    callee.name,
                    listed(&item.params)
                ))
            });
        }
        for argument in arguments {
            self.kind_of(argument, effects);
        }
        None
    }
}

fn cell_in_a_register(cell: &Expr) -> String {
    format!(
        "move the cell into one for the call: `ancilla t {{ swap t, {cell}; ...; swap t, {cell} }}`"
    )
}

pub(crate) fn wrong_arity(name: &str, expected: usize, given: usize, span: &Span) -> Error {
    let message = format!("`{name}` takes {}, not {given}", counted(expected, "argument"));
    Error::new(ErrorKind::Arity, message).at(span, "")
}
