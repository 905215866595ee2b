//! Names the integer registers of one lowered proc.
//!
//! `FreshNames` would not do, since here a name is free again when its scope closes, except to the
//! scopes around that one.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::base::{Kind, Span};
use crate::syntax::parse::tokens::is_reserved;
use crate::syntax::{Item, Name};

#[derive(Default)]
pub(super) struct Registers {
    /// The names that the original declares, which temporaries leave free.
    declared: HashSet<Arc<str>>,
    in_use: HashSet<Arc<str>>,
    /// The last number that each stem has been given, as in `sum_2`.
    numbers: HashMap<Arc<str>, usize>,
    /// What stands for each register of the original: one integer, or the three of a stack.
    meanings: HashMap<Arc<str>, Vec<Vec<Name>>>,
    /// How many names have been given out, and that count when each was last given.
    given: usize,
    last_given: HashMap<Arc<str>, usize>,
    /// The open scopes, outermost first.
    scopes: Vec<Scope>,
}

struct Scope {
    /// How many names had been given out when it was opened.
    opened: usize,
    /// What closing it must undo.
    changes: Vec<Change>,
}

enum Change {
    Taken { name: Arc<str>, stem: Arc<str>, number: usize },
    Bound(Arc<str>),
}

impl Registers {
    pub(super) fn of(item: &Item) -> Registers {
        let declared = item.declarations().into_iter().map(|(name, _)| name.text.clone());
        Registers { declared: declared.collect(), ..Registers::default() }
    }

    pub(super) fn temporary(&mut self, stem: &str, span: &Span) -> Name {
        self.take(stem, span, false)
    }

    /// A name for what the original calls `name`: the same, unless that is in use.
    pub(super) fn named_after(&mut self, name: &Name) -> Name {
        self.take(&name.text, &name.span, true)
    }

    /// The three integers of a stack whose first is `code`.
    pub(super) fn stack(&mut self, code: Name) -> Vec<Name> {
        let [below, length] =
            ["below", "length"].map(|part| self.temporary(&format!("{code}_{part}"), &code.span));
        vec![code, below, length]
    }

    /// Brings a register of the original into scope, and returns what stands for it.
    pub(super) fn declare(&mut self, name: &Name, kind: Kind) -> Vec<Name> {
        let own = self.named_after(name);
        let parts = if kind == Kind::Stack { self.stack(own) } else { vec![own] };
        self.meanings.entry(name.text.clone()).or_default().push(parts.clone());
        self.record(Change::Bound(name.text.clone()));
        parts
    }

    /// Makes the name of a `let` stand for `value`, until [`unbind`](Registers::unbind).
    pub(super) fn bind(&mut self, name: &Name, value: Name) {
        self.meanings.entry(name.text.clone()).or_default().push(vec![value]);
    }

    pub(super) fn unbind(&mut self, name: &str) {
        self.meanings.get_mut(name).and_then(Vec::pop);
    }

    pub(super) fn parts(&self, name: &Name) -> Vec<Name> {
        self.meanings[&name.text].last().expect("checked code has no unknown registers").clone()
    }

    pub(super) fn open_scope(&mut self) {
        self.scopes.push(Scope { opened: self.given, changes: Vec::new() });
    }

    pub(super) fn close_scope(&mut self) {
        for change in self.scopes.pop().into_iter().flat_map(|scope| scope.changes).rev() {
            match change {
                Change::Taken { name, stem, number } => {
                    self.in_use.remove(&name);
                    self.numbers.insert(stem, number);
                }
                Change::Bound(name) => self.unbind(&name),
            }
        }
    }

    fn record(&mut self, change: Change) {
        if let Some(scope) = self.scopes.last_mut() {
            scope.changes.push(change);
        }
    }

    /// `stem`, or else `stem_2` and so on. A scope's registers are all declared at its start, so they
    /// cannot have the names of those in the scopes that it has already had inside it.
    fn take(&mut self, stem: &str, span: &Span, is_own: bool) -> Name {
        let last = self.numbers.get(stem).copied().unwrap_or(1);
        let mut name: Arc<str> = stem.into();
        let mut number = last;
        let opened = self.scopes.last().map_or(0, |scope| scope.opened);
        while self.in_use.contains(&name)
            || self.last_given.get(&name).is_some_and(|&given| given > opened)
            || is_reserved(&name)
            || self.declared.contains(&name) && !(is_own && *name == *stem)
        {
            number += 1;
            name = format!("{stem}_{number}").into();
        }
        self.given += 1;
        self.last_given.insert(name.clone(), self.given);
        self.in_use.insert(name.clone());
        self.numbers.insert(stem.into(), number);
        self.record(Change::Taken { name: name.clone(), stem: stem.into(), number: last });
        Name { text: name, span: span.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::parse::items_of;

    #[test]
    fn the_original_keeps_its_names_and_temporaries_are_used_again() {
        let item = &items_of("proc f(sum, sum_3) { }")[0];
        let mut registers = Registers::of(item);
        let temporary = |registers: &mut Registers| registers.temporary("sum", &item.span).text;
        assert_eq!(&*temporary(&mut registers), "sum_2");
        registers.open_scope();
        assert_eq!(&*temporary(&mut registers), "sum_4");
        assert_eq!(&*registers.declare(&item.params[0].name, Kind::Integer)[0].text, "sum");
        registers.close_scope();
        registers.open_scope();
        assert_eq!(&*temporary(&mut registers), "sum_4");
        registers.close_scope();
        assert_eq!(&*temporary(&mut registers), "sum_5");
    }
}
