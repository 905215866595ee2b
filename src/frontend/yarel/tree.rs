//! A Yarel module as it is written.

use crate::base::Span;
use crate::syntax::{Callee, Name, Unary};

pub(super) struct Module {
    pub name: Name,
    pub imports: Vec<Import>,
    /// Each name with its arity.
    pub declarations: Vec<(Name, usize)>,
    pub definitions: Vec<Definition>,
}

pub(super) struct Import {
    pub module: Name,
    /// `None` for `*`.
    pub only: Option<Name>,
}

pub(super) struct Definition {
    pub name: Name,
    pub body: Term,
}

pub(super) struct Term {
    pub kind: TermKind,
    /// The terms inside it: the parts of a series, the body of a loop, and so on.
    pub parts: Vec<Term>,
    pub span: Span,
    /// Filled in when it is checked.
    pub arity: usize,
}

pub(super) enum TermKind {
    Identity,
    Unary(Unary),
    /// The indices as written, from 1.
    Permutation(Vec<usize>),
    Series,
    Parallel,
    It,
    For,
    If,
    Inverse,
    /// With the module, if the name is qualified.
    Call(Option<Name>, Callee),
}

impl Module {
    /// The modules that it imports, or qualifies a name with.
    pub(super) fn modules_named(&self) -> Vec<Name> {
        let mut names: Vec<_> = self.imports.iter().map(|import| import.module.clone()).collect();
        let mut terms: Vec<_> =
            self.definitions.iter().rev().map(|definition| &definition.body).collect();
        while let Some(term) = terms.pop() {
            if let TermKind::Call(Some(module), _) = &term.kind {
                names.push(module.clone());
            }
            terms.extend(term.parts.iter().rev());
        }
        names
    }
}
