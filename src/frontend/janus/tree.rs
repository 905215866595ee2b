//! A Janus program as it is written.

use std::fmt;

use crate::base::{Direction, Int, Kind, Span};
use crate::syntax::{Name, Operator, Param, Radix, Transfer, Update};

pub(super) struct Program {
    pub globals: Vec<Declaration>,
    pub procedures: Vec<Procedure>,
    /// Whether it has globals, or a procedure with no list of parameters.
    pub is_older_form: bool,
}

pub(super) struct Procedure {
    pub name: Name,
    /// For `main`, the variables that it declares.
    pub params: Vec<Declaration>,
    pub body: Vec<Statement>,
    pub span: Span,
    pub comment: Option<Box<str>>,
}

#[derive(Clone)]
pub(super) struct Declaration {
    pub name: Name,
    /// `None` for a stack.
    pub int_type: Option<IntType>,
    pub is_constant: bool,
    /// One for each dimension of an array. `None` stands for `[]`.
    pub sizes: Vec<Option<Term>>,
    pub initial: Option<Term>,
    pub span: Span,
    pub comment: Option<Box<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum IntType {
    Unbounded,
    Unsigned(u8),
    Signed(u8),
}

pub(super) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
    /// The part before its first block.
    pub heading: Span,
    pub comment: Option<Box<str>>,
}

pub(super) enum StatementKind {
    Update(Update, Place, Term),
    Swap(Place, Place),
    Transfer(Transfer, Term, Name),
    If {
        entry: Term,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
        exit: Term,
    },
    /// `from entry do first loop second until exit`
    From {
        entry: Term,
        first: Vec<Statement>,
        second: Vec<Statement>,
        exit: Term,
    },
    Iterate {
        index: Box<Declaration>,
        step: Option<Term>,
        end: Term,
        body: Vec<Statement>,
    },
    /// The declarations of `local` and of `delocal`. For an `ancilla` or a `constant` they are one.
    Local {
        ends: Box<[Declaration; 2]>,
        body: Vec<Statement>,
    },
    Call(Direction, Name, Vec<Term>),
    ExternalCall,
    /// Text with the directives of `printf`, if there are values for them.
    Print(String, Vec<Term>),
    Show(Vec<Place>),
    Error(String),
    Assert(Term),
    Skip,
}

/// A variable, or with indices a part of an array.
#[derive(Clone)]
pub(super) struct Place {
    pub name: Name,
    pub indices: Vec<Term>,
    pub span: Span,
}

/// An expression.
#[derive(Clone)]
pub(super) struct Term {
    pub kind: Box<TermKind>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum TermKind {
    Number(Int, Radix),
    /// Also `true`, `false` and `nil`, unless a variable has that name.
    Place(Place),
    Query(Query, Name),
    Negate(Term),
    Not(Term),
    Complement(Term),
    Cast(IntType, Term),
    Binary(Operator, Term, Term),
    /// `{a, b}`, in the initialiser of an array.
    List(Vec<Term>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Query {
    Size,
    Top,
    Empty,
}

impl Procedure {
    pub(super) fn is_main(&self) -> bool {
        &*self.name.text == "main"
    }
}

impl IntType {
    /// The lowest value and the highest, unless it is unbounded.
    pub(super) fn range(self) -> Option<(Int, Int)> {
        let (bits, lowest) = match self {
            IntType::Unbounded => return None,
            IntType::Unsigned(bits) => (bits, Int::ZERO),
            IntType::Signed(bits) => (bits, -Int::ONE.shifted_left(usize::from(bits) - 1)),
        };
        let highest = &lowest + &Int::ONE.shifted_left(bits.into()) - Int::ONE;
        Some((lowest, highest))
    }
}

impl Declaration {
    /// The parameter for it, if its register is `name`.
    pub(super) fn param(&self, name: Name, kind: Kind) -> Param {
        let range =
            self.int_type.and_then(IntType::range).map(|(low, high)| (low, Some(high)).into());
        Param { name, kind, span: self.span.clone(), range }
    }
}

impl Term {
    pub(super) fn as_place(&self) -> Option<&Place> {
        if let TermKind::Place(place) = &*self.kind { Some(place) } else { None }
    }
}

impl fmt::Display for IntType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            IntType::Unbounded => f.write_str("int"),
            IntType::Unsigned(bits) => write!(f, "u{bits}"),
            IntType::Signed(bits) => write!(f, "i{bits}"),
        }
    }
}
