//! Which registers a piece of code mentions, writes and changes.
//!
//! Code *mentions* the registers that it names, *writes* those that it may assign at any moment,
//! and *changes* those that it may leave different. The last two differ only under `within`.

use std::collections::{BTreeMap, BTreeSet};

use super::ParamEffect;
use crate::base::{Kind, Span};
use crate::syntax::{Builtin, Expr, ExprKind, Register};

/// What the rules count as one register. A stack is two: its length and its cells.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Part {
    /// The value of an integer, or the length of a stack.
    Scalar,
    Cells,
}

/// A slot, and a part of its register.
pub(super) type Resource = (usize, Part);

/// Merging moves the smaller set into the larger, so that deep nesting costs no more than flat
/// code.
#[derive(Default)]
pub(super) struct Effects {
    mentioned: BTreeSet<Resource>,
    written: BTreeSet<Resource>,
    changed: BTreeMap<Resource, ChangeSites>,
}

/// Why a register counts as changed.
struct ChangeSites {
    /// One of the statements that change it.
    example: Span,
    /// All of them, except those that an error has already reported.
    unreported: Vec<Span>,
    /// A statement in an `apply` block that keeps its `within` from undoing the change.
    unrestored_by: Option<Span>,
}

impl Part {
    pub(super) const BOTH: [Part; 2] = [Part::Scalar, Part::Cells];

    /// The parts that a register of this kind has.
    pub(super) fn of(kind: Kind) -> &'static [Part] {
        if kind == Kind::Stack { &Part::BOTH } else { &[Part::Scalar] }
    }
}

/// Each part of a register that `expr` mentions, with where it does. `len(s)` mentions only a
/// length.
pub(super) fn mentions(expr: &Expr) -> Vec<(&Register, Resource)> {
    fn collect<'e>(expr: &'e Expr, is_in_len: bool, found: &mut Vec<(&'e Register, Resource)>) {
        if let Some(register @ &Register { slot: Some(slot), kind, .. }) = expr.target_register() {
            let parts = if is_in_len { &[Part::Scalar] } else { Part::of(kind) };
            found.extend(parts.iter().map(|&part| (register, (slot, part))));
        }
        let is_len = matches!(*expr.kind, ExprKind::Builtin(Builtin::Len, _));
        expr.operands().for_each(|operand| collect(operand, is_len, found));
    }
    let mut found = Vec::new();
    collect(expr, false, &mut found);
    found
}

impl Effects {
    pub(super) fn mention(&mut self, resource: Resource) {
        self.mentioned.insert(resource);
    }

    pub(super) fn change(&mut self, resource: Resource, statement: &Span) {
        self.written.insert(resource);
        let change = self.changed.entry(resource).or_insert_with(|| ChangeSites {
            example: statement.clone(),
            unreported: Vec::new(),
            unrestored_by: None,
        });
        change.unreported.push(statement.clone());
    }

    /// Records that the call `statement` passes `slot` for a parameter with this effect.
    pub(super) fn pass(&mut self, slot: usize, effect: &ParamEffect, statement: &Span) {
        for part in Part::BOTH {
            if effect.written[part as usize] {
                self.written.insert((slot, part));
            }
            if effect.changed[part as usize] {
                self.change((slot, part), statement);
            }
            if let Some(change) = self.changed.get_mut(&(slot, part)) {
                change.unrestored_by = change.unrestored_by.take().or(effect.unrestored_by.clone());
            }
        }
    }

    /// Each once, in order.
    pub(super) fn written_slots(&self) -> impl Iterator<Item = usize> {
        let mut last = None;
        self.written
            .iter()
            .map(|&(slot, _)| slot)
            .filter(move |&slot| last.replace(slot) != Some(slot))
    }

    pub(super) fn on(&self, slot: usize) -> ParamEffect {
        let changes = Part::BOTH.map(|part| self.changed.get(&(slot, part)));
        ParamEffect {
            written: Part::BOTH.map(|part| self.written.contains(&(slot, part))),
            changed: changes.map(|change| change.is_some()),
            unrestored_by: changes.iter().find_map(|change| (*change)?.unrestored_by.clone()),
        }
    }

    /// The statements that change `resource`. Each is given out once, so that it is reported once.
    pub(super) fn take_unreported(&mut self, resource: Resource) -> Vec<Span> {
        let change = self.changed.get_mut(&resource);
        change.map(|change| std::mem::take(&mut change.unreported)).unwrap_or_default()
    }

    /// The effects of `within { compute } apply { apply }`. Unless `apply` changes something that
    /// `compute` mentions, `compute` is undone exactly, and so changes nothing.
    pub(super) fn of_within(mut compute: Effects, apply: Effects) -> Effects {
        // Searching the smaller set keeps checking linear.
        let shared = if apply.changed.len() < compute.mentioned.len() {
            apply.changed.keys().find(|resource| compute.mentioned.contains(resource))
        } else {
            compute.mentioned.iter().find(|resource| apply.changed.contains_key(resource))
        };
        match shared.map(|resource| &apply.changed[resource].example) {
            None => compute.changed.clear(),
            Some(statement) => {
                for change in compute.changed.values_mut() {
                    change.unrestored_by.get_or_insert_with(|| statement.clone());
                }
            }
        }
        compute.merge(apply);
        compute
    }

    /// Drops the slots from `first` on, whose scope has ended.
    pub(super) fn forget_from(&mut self, first: usize) {
        let first = (first, Part::Scalar);
        self.mentioned.split_off(&first);
        self.written.split_off(&first);
        self.changed.split_off(&first);
    }

    pub(super) fn merge(&mut self, mut other: Effects) {
        // What is written is also mentioned, so this one comparison serves all three sets.
        if self.mentioned.len() < other.mentioned.len() {
            std::mem::swap(self, &mut other);
        }
        self.mentioned.extend(other.mentioned);
        self.written.extend(other.written);
        for (resource, mut change) in other.changed {
            if let Some(mut known) = self.changed.remove(&resource) {
                if change.unreported.len() < known.unreported.len() {
                    std::mem::swap(&mut change, &mut known);
                }
                change.unreported.append(&mut known.unreported);
                change.unrestored_by = change.unrestored_by.or(known.unrestored_by);
            }
            self.changed.insert(resource, change);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::check::{ParamEffect, checked};

    /// The effects on x, y and z of `body`, which may call `add`.
    fn effects_of(body: &str) -> Vec<ParamEffect> {
        let text = format!("proc main(x, y, z) {{ {body} }} proc add(a, b) {{ a += b }}");
        checked(&text).unwrap()[0].effects.clone()
    }

    /// A letter for each: changed, only written, or neither.
    fn summary(body: &str) -> String {
        let letter = |effect: &ParamEffect| match (effect.is_changed(), effect.is_written()) {
            (true, _) => 'c',
            (false, true) => 'w',
            (false, false) => '-',
        };
        effects_of(body).iter().map(letter).collect()
    }

    #[test]
    fn a_call_has_the_effects_of_its_proc() {
        assert_eq!(summary("uncall add(z, x)"), "--c");
    }

    #[test]
    fn within_restores_what_its_first_block_writes() {
        assert_eq!(summary("within { x += z } apply { y += x }"), "wc-");
    }

    #[test]
    fn it_does_not_if_apply_changes_what_that_block_mentions() {
        let body = "within { x += z } apply { inc y; inc z }";
        assert_eq!(summary(body), "ccc");
        let culprit = effects_of(body)[0].unrestored_by.clone().unwrap();
        assert_eq!(&culprit.source().text()[culprit.range()], "inc z");
    }

    #[test]
    fn a_stack_counts_as_its_length_and_its_cells() {
        let accepts = |body: &str| {
            checked(&format!("proc f(x, stack s) {{ {body} }} proc g(stack t, n) {{ inc t[n] }}"))
                .is_ok()
        };
        assert!(accepts("for len(s) { call g(s, len(s) - 1) }"));
        assert!(accepts("for x { within { x += len(s) } apply { inc s[0] } }"));
        assert!(!accepts("for len(s) { push x, s }"));
        assert!(!accepts("for top(s) { inc s[0] }"));
        assert!(!accepts("call g(s, s[0])"));
    }

    #[test]
    fn an_ancilla_leaves_no_effect_on_the_next_one_in_its_slot() {
        assert_eq!(summary("ancilla t { inc t }; ancilla u { for u { inc x } }"), "c--");
    }
}
