//! The registers in scope.

use std::collections::HashMap;
use std::sync::Arc;

use super::effects::Part;
use super::{Checker, Effects};
use crate::base::wording::{did_you_mean, listed};
use crate::base::{Error, ErrorKind, Kind};
use crate::syntax::{Name, Namespace, Register};

#[derive(Default)]
pub(super) struct RegisterScope {
    /// By slot.
    declared: Vec<(Name, Kind)>,
    slots: HashMap<Arc<str>, usize>,
    peak: usize,
    /// Slots that the next `let` must leave free, for ancillas that are yet to be declared.
    pub reserved: usize,
}

impl RegisterScope {
    pub(super) fn count(&self) -> usize {
        self.declared.len()
    }

    pub(super) fn has(&self, name: &Name) -> bool {
        self.slots.contains_key(&name.text)
    }

    pub(super) fn kind(&self, slot: usize) -> Kind {
        self.declared[slot].1
    }

    pub(super) fn peak(&self) -> usize {
        self.peak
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
    /// Brings a register into scope, and returns its slot.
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
        registers.peak = registers.peak.max(slot + 1);
        slot
    }

    /// Like `look_up`, and records that all of the register is mentioned.
    pub(super) fn mention(
        &mut self,
        register: &mut Register,
        effects: &mut Effects,
    ) -> Option<Kind> {
        let kind = self.look_up(register)?;
        for &part in Part::of(kind) {
            effects.mention((register.slot(), part));
        }
        Some(kind)
    }

    /// Declares `register` for as long as `check` runs, and drops the effects on it.
    pub(super) fn with_declared<T>(
        &mut self,
        register: &mut Register,
        kind: Kind,
        effects: &mut Effects,
        check: impl FnOnce(&mut Self, &Register, &mut Effects) -> T,
    ) -> T {
        let first = self.registers.count();
        let reserved = std::mem::take(&mut self.registers.reserved);
        self.registers
            .declared
            .resize(first + reserved, (Name::new("", &register.name.span), Kind::Integer));
        let slot = *register.slot.insert(self.declare(&register.name, kind));
        register.kind = kind;
        let result = check(self, register, effects);
        self.registers.truncate(first);
        self.registers.reserved = reserved;
        effects.forget_from(slot);
        result
    }

    /// Fills in the register's slot and returns its kind, if there is such a register.
    pub(super) fn look_up(&mut self, register: &mut Register) -> Option<Kind> {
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
        Some(register.kind)
    }
}
