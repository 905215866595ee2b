//! Items and statements.
//!
//! One tree serves every stage. The loader fills in [`Callee::item`], and the checker the slot and
//! the kind of each [`Register`].

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use super::{Direction, Expr};
use crate::source::Span;

/// What one file holds.
#[derive(Default)]
pub(crate) struct Module {
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
    /// Items lost to a syntax error. Calling one is not a second error.
    pub broken: Vec<(Namespace, Arc<str>)>,
}

#[derive(Clone)]
pub(crate) struct Import {
    pub path: String,
    pub span: Span,
}

/// A proc or a fn.
#[derive(Clone)]
pub(crate) struct Item {
    pub name: Name,
    pub params: Vec<Param>,
    pub body: Body,
    /// A comment to print above it. Only generated code has any.
    pub remark: Option<Box<str>>,
}

#[derive(Clone)]
pub(crate) enum Body {
    Proc(Vec<Stmt>),
    Fn { value: Expr, bound: Option<Expr> },
}

#[derive(Clone)]
pub(crate) struct Param {
    pub name: Name,
    pub kind: Kind,
}

#[derive(Clone)]
pub(crate) struct Stmt {
    pub kind: StmtKind,
    /// For a statement with blocks, only the part before the first.
    pub span: Span,
    /// A comment to print above it. Only generated code has any.
    pub remark: Option<Box<str>>,
}

#[derive(Clone)]
pub(crate) enum StmtKind {
    Unary(Unary, Register),
    Update(Update, Register, Expr),
    Swap(Register, Register),
    /// The integer, then the stack.
    Transfer(Transfer, Register, Register),
    Assert(Expr),
    Probe(Vec<Expr>),
    Call(Direction, Callee, Vec<Expr>),
    For {
        count: Expr,
        body: Vec<Stmt>,
    },
    Sign {
        value: Expr,
        arms: Vec<Arm>,
    },
    If {
        condition: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    Within {
        compute: Vec<Stmt>,
        apply: Vec<Stmt>,
    },
    Ancilla {
        ancillas: Vec<Ancilla>,
        body: Vec<Stmt>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unary {
    Inc,
    Dec,
    Neg,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Update {
    Add,
    Subtract,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transfer {
    Push,
    Pop,
}

/// One arm of a three-way `if`.
#[derive(Clone)]
pub(crate) struct Arm {
    pub sign: Ordering,
    pub body: Vec<Stmt>,
}

#[derive(Clone)]
pub(crate) struct Ancilla {
    pub register: Register,
    pub initial: Option<Expr>,
}

#[derive(Clone)]
pub(crate) struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) struct Register {
    pub name: Name,
    /// Its place among the registers in scope: the parameters, then the ancillas from the outside in.
    pub slot: usize,
    pub kind: Kind,
}

/// The proc or fn that a call names.
#[derive(Clone)]
pub(crate) struct Callee {
    pub name: Name,
    pub item: ItemId,
}

/// The position of an item among all those of a program. Calls go by this, not by name, so items
/// from different files may share a name until they are printed together.
pub(crate) type ItemId = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Namespace {
    Proc,
    Fn,
}

/// What an expression yields. A register holds one of the first two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Integer,
    Stack,
    Condition,
}

impl Item {
    pub(crate) fn new(name: Name, params: Vec<Param>, body: Body) -> Item {
        Item { name, params, body, remark: None }
    }

    pub(crate) fn namespace(&self) -> Namespace {
        match self.body {
            Body::Proc(_) => Namespace::Proc,
            Body::Fn { .. } => Namespace::Fn,
        }
    }

    /// The body of a proc. A fn has no statements.
    pub(crate) fn statements(&self) -> &[Stmt] {
        match &self.body {
            Body::Proc(statements) => statements,
            Body::Fn { .. } => &[],
        }
    }

    /// The body of an item that is known to be a fn.
    pub(crate) fn value(&self) -> &Expr {
        match &self.body {
            Body::Fn { value, .. } => value,
            Body::Proc(_) => unreachable!("`{}` was looked up among the fns", self.name),
        }
    }
}

impl Param {
    pub(crate) fn integer(name: Name) -> Param {
        Param { name, kind: Kind::Integer }
    }
}

impl Ancilla {
    pub(crate) fn new(name: Name, kind: Kind, initial: Option<Expr>) -> Ancilla {
        Ancilla { register: Register { kind, ..Register::new(name) }, initial }
    }
}

impl Stmt {
    pub(crate) fn new(kind: StmtKind, span: &Span) -> Stmt {
        Stmt { kind, span: span.clone(), remark: None }
    }

    /// Whether running it is one step, rather than the way into other statements.
    pub(crate) fn is_basic(&self) -> bool {
        use StmtKind::{Assert, Probe, Swap, Transfer, Unary, Update};
        matches!(self.kind, Unary(..) | Update(..) | Swap(..) | Transfer(..) | Assert(_) | Probe(_))
    }

    /// The registers that a basic statement assigns.
    pub(crate) fn assigned(&self) -> Vec<&Register> {
        match &self.kind {
            StmtKind::Unary(_, x) | StmtKind::Update(_, x, _) => vec![x],
            StmtKind::Swap(x, y) | StmtKind::Transfer(_, x, y) => vec![x, y],
            _ => Vec::new(),
        }
    }
}

impl Name {
    pub(crate) fn new(text: &str, span: &Span) -> Name {
        Name { text: text.into(), span: span.clone() }
    }
}

impl Register {
    pub(crate) fn new(name: Name) -> Register {
        Register { name, slot: usize::MAX, kind: Kind::Integer }
    }
}

impl Callee {
    /// Refers to no item. It survives loading only in a program with errors.
    pub(crate) const UNRESOLVED: ItemId = usize::MAX;

    pub(crate) fn new(name: Name) -> Callee {
        Callee { name, item: Callee::UNRESOLVED }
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

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Kind::Integer => "an integer",
            Kind::Stack => "a stack",
            Kind::Condition => "a condition",
        })
    }
}
