//! An expression on its own, wrapped so that it can be checked as any other code.

use super::{Basic, Body, Expr, Item, Name, Role, Stmt};

impl Stmt {
    /// A statement that only evaluates `expr`: a condition, an integer or a list.
    pub(crate) fn query(expr: Expr) -> Stmt {
        let span = expr.span.clone();
        Stmt::new(Basic::Probe(vec![expr]), &span).with_role(Role::Query)
    }
}

impl Item {
    /// A nameless proc with no parameters, which is one [query](Stmt::query).
    pub(crate) fn query(expr: Expr) -> Item {
        Item::new(Name::new("", &expr.span), Vec::new(), Body::Proc(vec![Stmt::query(expr)]))
    }

    /// The expression in a proc that is one [query](Stmt::query), or for a watch one `assert`.
    pub(crate) fn queried(&self) -> &Expr {
        match self.statements()[0].as_basic() {
            Some(Basic::Probe(values)) => &values[0],
            Some(Basic::Assert(condition)) => condition,
            _ => unreachable!("the proc was made as a query"),
        }
    }
}
