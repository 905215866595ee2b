//! The rules for the arguments of a call.

use std::collections::HashMap;

use super::effects::{Part, Resource, mentions};
use super::{Checker, Definition, Effects};
use crate::base::wording::{counted, listed};
use crate::base::{Error, ErrorKind, Kind, Span};
use crate::syntax::{Callee, Expr, Param, Register};

impl<'a> Checker<'a> {
    /// Rule 3: what the proc writes is passed as a bare register, which no other argument mentions.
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
        for (position, (argument, effect)) in arguments.iter().zip(&proc.effects).enumerate() {
            if !effect.is_written() {
                continue;
            }
            let param = &proc.item.params[position];
            let Some(register) = argument.as_register() else {
                // For a stack parameter, the wrong kind has been reported already.
                if param.kind == Kind::Integer {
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

        for (position, argument) in arguments.iter().enumerate() {
            for (again, resource) in mentions(argument) {
                if let Some(&(owner, first)) = written.get(&resource)
                    && owner != position
                {
                    self.errors.push(passed_twice(callee, &proc.item.params[owner], first, again));
                    break;
                }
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

fn not_a_register(callee: &Callee, param: &Param, argument: &Expr) -> Error {
    let help = if argument.target_register().is_some() {
        let swap = format!("swap t, {argument}");
        format!(
            "move the cell into one for the call: `ancilla t {{ {swap}; ...; {swap} }}`\n\
             that hides aliasing: the cell holds 0 meanwhile, and no error tells if the call reads it"
        )
    } else {
        format!(
            "put `{argument}` in a register first, and pass that; the call leaves its result there"
        )
    };
    let message = format!("`{}` writes `{}`, so this must be a register", callee.name, param.name);
    Error::new(ErrorKind::Kind, message).at(&argument.span, "not a register").help(help)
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
