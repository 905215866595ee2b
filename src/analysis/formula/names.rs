//! The names by which formulas call fns.
//!
//! Several fns of a program may have one name. Each file is loaded after those that it imports, so
//! the last of them hides the others, and it alone keeps the name.

use std::collections::HashMap;

use crate::split::Executable;
use crate::syntax::parse::FreshNames;
use crate::syntax::{Callee, ItemId, Name, Namespace};

pub(super) struct FnNames<'p> {
    code: &'p Executable,
    /// The fn that each name means.
    visible: HashMap<&'p str, ItemId>,
    /// The names that hidden fns have been given, as they were needed.
    aliases: HashMap<ItemId, Name>,
    taken: FreshNames,
}

impl<'p> FnNames<'p> {
    pub(super) fn new(code: &'p Executable) -> Self {
        let is_written_fn =
            |&id: &ItemId| !code.is_generated(id) && code[id].item.namespace() == Namespace::Fn;
        let fns = (0..code.next_id()).filter(is_written_fn);
        let visible: HashMap<_, _> = fns.map(|id| (&*code[id].item.name.text, id)).collect();
        let mut taken = FreshNames::default();
        for name in visible.keys() {
            taken.claim(name);
        }
        FnNames { code, visible, aliases: HashMap::new(), taken }
    }

    /// Whether `xor(a, b)` would call a fn of the program, and not the built-in one.
    pub(super) fn hides_xor(&self) -> bool {
        self.visible.contains_key("xor")
    }

    pub(super) fn callee(&mut self, id: ItemId) -> Callee {
        let own = &self.code[id].item.name;
        let name = if self.visible.get(&*own.text) == Some(&id) {
            own
        } else {
            let alias = || Name::new(&self.taken.fresh(&own.text), &own.span);
            self.aliases.entry(id).or_insert_with(alias)
        };
        Callee::resolved(name.clone(), id)
    }

    /// Says which fn is meant, if the call does not give its own name.
    pub(super) fn explain(&self, callee: &Callee) -> Option<String> {
        let alias = self.aliases.get(&callee.id())?;
        let own = &self.code[callee.id()].item.name;
        Some(format!("{alias} is the fn {own} at {}", own.span))
    }
}
