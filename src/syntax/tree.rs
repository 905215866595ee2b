//! Items and statements.
//!
//! One tree serves every stage. The parser leaves a few fields empty: name resolution fills in
//! [`Callee::item`], and the checker those that are marked "set by the checker". Every `span`
//! covers its whole node.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Arithmetic, Callee, Expr, ItemId, Name, Namespace, Register};
use crate::base::{Direction, Error, ErrorKind, Int, Kind, Span};

/// What one file holds.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Module {
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
    /// The names of items that did not parse, so that a call of one is not reported as a second
    /// error.
    pub broken: Vec<(Namespace, Arc<str>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Import {
    pub path: String,
    pub path_span: Span,
    pub span: Span,
}

/// A proc or a fn.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Item {
    pub name: Name,
    pub params: Vec<Param>,
    /// How many further calls of its circle may be nested inside the outermost.
    pub bound: Option<Expr>,
    pub body: Body,
    pub span: Span,
    /// A comment to print above it. Only generated code has any.
    pub comment: Option<Box<str>>,
    /// Whether an error must not show its registers. A split's `p` has arguments that are half changed.
    pub hides_values: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Body {
    Proc(Vec<Stmt>),
    Fn(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Param {
    pub name: Name,
    pub kind: Kind,
    pub span: Span,
    /// In translated code, the lowest and perhaps the highest integer that an input may hold.
    pub range: Option<Box<(Int, Option<Int>)>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
    /// The part before its first block, which is what errors mark.
    pub heading: Span,
    /// A comment to print above it. Only generated code has any.
    pub comment: Option<Box<str>>,
    pub role: Option<Box<Role>>,
    /// Set by the checker.
    pub id: StmtId,
}

/// Tells a statement from all others: its item, and its number within that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct StmtId(pub ItemId, pub usize);

/// What a generated statement is for. `Feed` and `CheckBound` are in the producer of a recursive fn.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Role {
    /// A probe that only wraps an expression, which may be of any kind.
    Query,
    /// A probe of the arguments for this fn: `b`, or `h` apart from its last.
    Feed(ItemId),
    /// An assertion that fails if `function` needs more than its bound, which is in this slot.
    /// Unless it is one of several fns, the producer's parameters show its arguments.
    CheckBound { function: Item, slot: usize, shows_arguments: bool },
    /// A check that a front end has made, and the error if it fails.
    Fails(ErrorKind, Box<str>),
    /// What a front end has added to move a loop's counter, or to make room in an array.
    Bookkeeping,
    /// An `assert false` in place of a statement that a front end could not translate.
    Mistake(Mistake),
}

#[derive(Clone, Debug)]
pub(crate) struct Mistake(pub Error);

impl PartialEq for Mistake {
    fn eq(&self, other: &Mistake) -> bool {
        self.0.message() == other.0.message()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StmtKind {
    Basic(Basic),
    /// `call` is forward, and `uncall` backward.
    Call(Direction, Callee, Vec<Expr>),
    /// A negative count runs the body backward.
    For {
        count: Expr,
        body: Vec<Stmt>,
    },
    Range {
        range: Box<Range>,
        body: Vec<Stmt>,
    },
    /// `for bound from entry until exit`
    Until {
        bound: Expr,
        entry: Expr,
        exit: Expr,
        body: Vec<Stmt>,
    },
    /// `if value { > 0 { ... } == 0 { ... } < 0 { ... } }`
    Sign {
        value: Expr,
        arms: Vec<Arm>,
    },
    /// `if entry { then } else { otherwise } fi exit`
    IfFi {
        entry: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
        exit: Expr,
    },
    If {
        condition: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    /// Runs `compute`, then `apply`, and then undoes `compute`.
    Within {
        compute: Vec<Stmt>,
        apply: Vec<Stmt>,
    },
    Ancilla {
        ancillas: Vec<Ancilla>,
        body: Vec<Stmt>,
    },
}

/// `index in start..end`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Range {
    pub index: Register,
    pub start: Expr,
    pub end: Expr,
    pub includes_end: bool,
    /// Backward if it is `reversed`.
    pub order: Direction,
}

/// A statement with no block and no call. Executing one is a step. Its targets are registers or
/// cells.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Basic {
    Unary(Unary, Expr),
    /// `target += amount mod modulus`
    Update {
        op: Update,
        target: Expr,
        amount: Expr,
        modulus: Option<Expr>,
    },
    Swap(Expr, Expr),
    /// `push x, s` or `pop x, s`, where x is a register or a cell
    Transfer(Transfer, Expr, Expr),
    Assert(Expr),
    Probe(Vec<Expr>),
    Print(Vec<Printed>),
}

/// One item of a `print`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Printed {
    /// The characters themselves, with no escapes.
    Text(Box<str>),
    /// An integer, or a stack.
    Value(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Inc,
    Dec,
    Neg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Update {
    Add,
    Subtract,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    Push,
    Pop,
}

/// One arm of a three-way `if`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Arm {
    pub sign: Ordering,
    pub body: Vec<Stmt>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ancilla {
    pub register: Register,
    pub initial: Option<Expr>,
    pub span: Span,
    /// In translated code, the text that says what it must hold at its end.
    pub end: Option<Span>,
    /// Set by the checker: a statement in an `apply` block that may keep its `within` from
    /// restoring this ancilla. An error points to it if the ancilla ends dirty.
    pub unrestored_by: Option<Span>,
}

impl Item {
    /// A generated item, which has no text of its own but its name.
    pub(crate) fn new(name: Name, params: Vec<Param>, body: Body) -> Item {
        let span = name.span.clone();
        Item { name, params, bound: None, body, span, comment: None, hides_values: false }
    }

    pub(crate) fn namespace(&self) -> Namespace {
        match self.body {
            Body::Proc(_) => Namespace::Proc,
            Body::Fn(_) => Namespace::Fn,
        }
    }

    /// The body of a proc. A fn has no statements.
    pub(crate) fn statements(&self) -> &[Stmt] {
        match &self.body {
            Body::Proc(statements) => statements,
            Body::Fn(_) => &[],
        }
    }

    /// The body of an item that is known to be a fn.
    pub(crate) fn value(&self) -> &Expr {
        match &self.body {
            Body::Fn(value) => value,
            Body::Proc(_) => unreachable!("`{}` was looked up among the fns", self.name),
        }
    }
}

impl Param {
    pub(crate) fn new(name: Name, kind: Kind) -> Param {
        Param { span: name.span.clone(), name, kind, range: None }
    }

    pub(crate) fn integer(name: Name) -> Param {
        Param::new(name, Kind::Integer)
    }
}

impl Ancilla {
    pub(crate) fn new(name: Name, kind: Kind, initial: Option<Expr>) -> Ancilla {
        let span = name.span.clone();
        let register = Register { kind, ..Register::new(name) };
        Ancilla { register, initial, span, end: None, unrestored_by: None }
    }
}

impl Stmt {
    /// A generated statement, which errors report at `span`.
    pub(crate) fn new(kind: impl Into<StmtKind>, span: &Span) -> Stmt {
        let (span, heading) = (span.clone(), span.clone());
        Stmt { kind: kind.into(), span, heading, comment: None, role: None, id: StmtId::default() }
    }

    pub(crate) fn as_basic(&self) -> Option<&Basic> {
        if let StmtKind::Basic(basic) = &self.kind { Some(basic) } else { None }
    }

    pub(crate) fn is_bookkeeping(&self) -> bool {
        self.role.as_deref() == Some(&Role::Bookkeeping)
    }

    pub(crate) fn as_mistake(&self) -> Option<&Error> {
        if let Role::Mistake(Mistake(error)) = self.role.as_deref()? { Some(error) } else { None }
    }

    pub(crate) fn is_basic(&self) -> bool {
        self.as_basic().is_some()
    }
}

impl From<Basic> for StmtKind {
    fn from(basic: Basic) -> StmtKind {
        StmtKind::Basic(basic)
    }
}

impl Basic {
    /// The registers and the cells that it assigns.
    pub(crate) fn assigned(&self) -> Vec<&Expr> {
        match self {
            Basic::Unary(_, x) | Basic::Update { target: x, .. } => vec![x],
            Basic::Swap(x, y) | Basic::Transfer(_, x, y) => vec![x, y],
            Basic::Assert(_) | Basic::Probe(_) | Basic::Print(_) => Vec::new(),
        }
    }
}

impl Printed {
    pub(crate) fn as_value(&self) -> Option<&Expr> {
        if let Printed::Value(value) = self { Some(value) } else { None }
    }

    /// Only the checker knows.
    pub(crate) fn is_stack(&self) -> bool {
        self.as_value().and_then(Expr::as_register).is_some_and(|x| x.kind == Kind::Stack)
    }
}

impl Unary {
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Unary::Inc => "inc",
            Unary::Dec => "dec",
            Unary::Neg => "neg",
        }
    }
}

impl Update {
    pub(crate) fn operator(self) -> Arithmetic {
        match self {
            Update::Add => Arithmetic::Add,
            Update::Subtract => Arithmetic::Subtract,
            Update::Xor => Arithmetic::Xor,
        }
    }
}
