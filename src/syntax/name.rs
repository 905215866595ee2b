//! The names of registers, procs and fns, and what each is found to mean.

use std::fmt;
use std::sync::Arc;

use crate::base::{Kind, Span};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Register {
    pub name: Name,
    /// Set by the checker: its index among the registers in scope. The parameters come first, and
    /// then the ancillas, loop indices and `let` names, from the outside in.
    pub slot: Option<usize>,
    /// Set by the checker. Where an ancilla is declared, the parser sets it.
    pub kind: Kind,
}

/// The proc or fn that a call names.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Callee {
    pub name: Name,
    /// `None` until names are resolved, and afterwards only in a program with errors.
    pub item: Option<ItemId>,
    /// Set by the checker: the kind of a fn's value.
    pub kind: Kind,
}

/// The position of an item among all those of a program. Calls go by this, not by name, so items
/// from different files may share a name until they are printed together.
pub(crate) type ItemId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Namespace {
    Proc,
    Fn,
}

impl Name {
    /// What the name means where no register has it, if it is `true` or `false`.
    pub(crate) fn as_truth(&self) -> Option<bool> {
        self.text.parse().ok()
    }

    /// For a declaration: whether a translation made it up.
    pub(crate) fn is_made_up(&self) -> bool {
        self.span.is_translated() && *self.span.text() != *self.text
    }

    pub(crate) fn new(text: &str, span: &Span) -> Name {
        Name { text: text.into(), span: span.clone() }
    }
}

impl Register {
    pub(crate) fn new(name: Name) -> Register {
        Register { name, slot: None, kind: Kind::Integer }
    }

    /// The slot, in code that has passed the checker.
    #[inline]
    pub(crate) fn slot(&self) -> usize {
        self.slot.expect("checked code has no unknown registers")
    }
}

impl Callee {
    pub(crate) fn new(name: Name) -> Callee {
        Callee { name, item: None, kind: Kind::Integer }
    }

    /// For generated code, whose calls need no resolving.
    pub(crate) fn resolved(name: Name, item: ItemId) -> Callee {
        Callee { item: Some(item), ..Callee::new(name) }
    }

    /// The item, in code that has passed the checker.
    #[inline]
    pub(crate) fn id(&self) -> ItemId {
        self.item.expect("checked code has no unknown callees")
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

impl fmt::Display for Namespace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Namespace::Proc => "proc",
            Namespace::Fn => "fn",
        })
    }
}
