//! The registers in scope.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Checker, Effects};
use crate::base::wording::{did_you_mean, listed};
use crate::base::{Error, ErrorKind, Kind};
use crate::syntax::{Name, Namespace, Register};

#[derive(Default)]
pub(super) struct RegisterScope {
    /// By slot.
    declared: Vec<(Name, Kind)>,
    slots: HashMap<Arc<str>, usize>,
    most: usize,
}

impl RegisterScope {
    pub(super) fn count(&self) -> usize {
        self.declared.len()
    }

    pub(super) fn most(&self) -> usize {
        self.most
    }

    /// Ends the scope of all but the first `count`.
    pub(super) fn truncate(&mut self, count: usize) {
        for (name, _) in self.declared.drain(count..) {
            if self.slots.get(&name.text).is_some_and(|&slot| slot >= count) {
                self.slots.remove(&name.text);
            }
        }
    }
}

impl Checker<'_> {
    /// Brings a register into scope, and gives its slot.
    pub(super) fn declare(&mut self, name: &Name, kind: Kind) -> usize {
        let registers = &mut self.registers;
        let slot = registers.declared.len();
        let first = *registers.slots.entry(name.text.clone()).or_insert(slot);
        if first != slot {
            let message = format!("there is already a register `{name}`");
            self.errors.push(
                Error::new(ErrorKind::DuplicateName, message)
                    .at(&name.span, "declared again here")
                    .at(&registers.declared[first].0.span, "first declared here")
                    .help("choose another name: one register never hides another"),
            );
        }
        registers.declared.push((name.clone(), kind));
        registers.most = registers.most.max(slot + 1);
        slot
    }

    /// Fills in the register's slot and gives its kind, if there is such a register.
    pub(super) fn mention(
        &mut self,
        register: &mut Register,
        effects: &mut Effects,
    ) -> Option<Kind> {
        let Some(&slot) = self.registers.slots.get(&register.name.text) else {
            let help = match self.namespace {
                Namespace::Proc => {
                    format!("make it a parameter, or scratch: `ancilla {register} {{ ... }}`")
                }
                Namespace::Fn if self.registers.count() == 0 => {
                    "there are no registers here".to_owned()
                }
                Namespace::Fn => {
                    let params = self.registers.declared.iter().take(12).map(|(name, _)| name);
                    format!("a fn sees only its parameters: {}", listed(params))
                }
            };
            let known = self.registers.declared.iter().map(|(name, _)| &*name.text);
            self.errors.push_with(|| {
                Error::new(
                    ErrorKind::UnknownName,
                    format!("there is no register `{register}` here"),
                )
                .at(&register.name.span, "")
                .help(did_you_mean(&register.name.text, known).unwrap_or(help))
            });
            return None;
        };
        register.slot = Some(slot);
        register.kind = self.registers.declared[slot].1;
        effects.mention(slot);
        Some(register.kind)
    }
}
