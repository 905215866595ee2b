//! An expression on its own, wrapped so that it can be checked as any other code.

use super::{Ancilla, Basic, Body, Expr, Item, Name, Stmt, StmtKind};
use crate::base::Kind;

impl Stmt {
    /// A statement that only evaluates `expr`: a condition, an integer or a list.
    pub(crate) fn query(expr: Expr) -> Stmt {
        let span = expr.span.clone();
        if expr.is_condition() {
            return Stmt::new(Basic::Assert(expr), &span);
        }
        let kind = if expr.is_list() { Kind::Stack } else { Kind::Integer };
        let ancillas = vec![Ancilla::new(Name::new("", &span), kind, Some(expr))];
        Stmt::new(StmtKind::Ancilla { ancillas, body: Vec::new() }, &span)
    }
}

impl Item {
    /// A nameless proc with no parameters, which is one [query](Stmt::query).
    pub(crate) fn query(expr: Expr) -> Item {
        Item::new(Name::new("", &expr.span), Vec::new(), Body::Proc(vec![Stmt::query(expr)]))
    }

    /// The expression in a proc that is one [query](Stmt::query).
    pub(crate) fn queried(&self) -> &Expr {
        let kind = &self.statements()[0].kind;
        if let StmtKind::Basic(Basic::Assert(condition)) = kind {
            condition
        } else if let StmtKind::Ancilla { ancillas, .. } = kind
            && let Some(initial) = &ancillas[0].initial
        {
            initial
        } else {
            unreachable!("the proc was made as a query")
        }
    }
}
