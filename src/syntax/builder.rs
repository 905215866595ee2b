//! Builds trees, for the stages that generate code.

use std::collections::HashMap;

use super::{
    Ancilla, Arithmetic, Basic, Builtin, Callee, Comparison, Expr, ExprKind, ItemId, Name,
    Operator, Register, Role, Stmt, StmtKind, Transfer, Unary, Update,
};
use crate::base::{Direction, Int, Kind, Span};

/// Makes nodes that all have one span, where their errors are reported.
#[derive(Clone, Copy)]
pub(crate) struct AstBuilder<'a>(pub &'a Span);

impl AstBuilder<'_> {
    pub(crate) fn statement(self, kind: impl Into<StmtKind>) -> Stmt {
        Stmt::new(kind, self.0)
    }

    pub(crate) fn unary(self, op: Unary, x: &Name) -> Stmt {
        self.statement(Basic::Unary(op, Expr::register(x)))
    }

    pub(crate) fn update(self, op: Update, x: &Name, amount: Expr) -> Stmt {
        self.statement(Basic::Update { op, target: Expr::register(x), amount, modulus: None })
    }

    pub(crate) fn transfer(self, op: Transfer, x: &Name, stack: &Name) -> Stmt {
        self.statement(Basic::Transfer(op, Expr::register(x), Expr::register(stack)))
    }

    pub(crate) fn swap(self, x: &Name, y: &Name) -> Stmt {
        self.statement(Basic::Swap(Expr::register(x), Expr::register(y)))
    }

    /// Emits the fewest swaps that turn the permutation `places` into `homes`: value i is in
    /// register `places[i]`, and must end in register `homes[i]`.
    pub(crate) fn swaps(self, places: &mut [usize], homes: &[usize], names: &[Name]) -> Vec<Stmt> {
        let misplaced = (0..places.len()).filter(|&value| places[value] != homes[value]);
        let mut occupants: HashMap<_, _> = misplaced.map(|value| (places[value], value)).collect();
        let mut swaps = Vec::new();
        for (value, &home) in homes.iter().enumerate() {
            let place = places[value];
            if place != home {
                let occupant = occupants[&home];
                swaps.push(self.swap(&names[home], &names[place]));
                places.swap(value, occupant);
                occupants.insert(place, occupant);
            }
        }
        swaps
    }

    pub(crate) fn call<'n>(
        self,
        direction: Direction,
        proc: &Name,
        item: ItemId,
        arguments: impl IntoIterator<Item = &'n Name>,
    ) -> Stmt {
        let callee = Callee::resolved(self.name(&proc.text), item);
        self.statement(StmtKind::Call(
            direction,
            callee,
            arguments.into_iter().map(Expr::register).collect(),
        ))
    }

    pub(crate) fn fn_call(self, name: &str, item: ItemId, arguments: Vec<Expr>) -> Expr {
        self.expression(ExprKind::Call(Callee::resolved(self.name(name), item), arguments))
    }

    /// A block with integer ancillas that start at 0.
    pub(crate) fn with_ancillas<'n>(
        self,
        names: impl IntoIterator<Item = &'n Name>,
        body: Vec<Stmt>,
    ) -> Stmt {
        let ancillas =
            names.into_iter().map(|name| Ancilla::new(name.clone(), Kind::Integer, None)).collect();
        self.statement(StmtKind::Ancilla { ancillas, body })
    }

    pub(crate) fn choice(self, condition: Expr, then: Vec<Stmt>, otherwise: Vec<Stmt>) -> Stmt {
        self.statement(StmtKind::If { condition, then, otherwise })
    }

    pub(crate) fn name(self, text: &str) -> Name {
        Name::new(text, self.0)
    }

    pub(crate) fn expression(self, kind: ExprKind) -> Expr {
        Expr::new(kind, self.0)
    }

    pub(crate) fn number(self, value: impl Into<Int>) -> Expr {
        Expr::number(value, self.0)
    }

    pub(crate) fn binary(self, op: impl Into<Operator>, left: Expr, right: Expr) -> Expr {
        self.expression(ExprKind::Binary(op.into(), left, right))
    }

    /// `base^exponent`, left to be computed.
    pub(crate) fn power(self, base: u32, exponent: impl Into<Int>) -> Expr {
        self.binary(Arithmetic::Power, self.number(base), self.number(exponent))
    }

    /// A condition as an integer: 1 if it holds, and otherwise 0.
    pub(crate) fn one_if(self, condition: Expr) -> Expr {
        self.conditional(condition, self.number(1), self.number(0))
    }

    /// The condition that such an integer stands for.
    pub(crate) fn equals_one(self, value: Expr) -> Expr {
        self.binary(Comparison::Equal, value, self.number(1))
    }

    pub(crate) fn builtin(self, builtin: Builtin, arguments: Vec<Expr>) -> Expr {
        self.expression(ExprKind::Builtin(builtin, arguments))
    }

    pub(crate) fn with_let(self, name: &Name, value: Expr, body: Expr) -> Expr {
        self.expression(ExprKind::Let { name: Register::new(name.clone()), value, body })
    }

    /// A very long sum is made in halves, to stay within the limit on a chain of operators.
    pub(crate) fn sum(self, mut terms: Vec<Expr>) -> Expr {
        if terms.len() > 100 {
            let second_half = terms.split_off(terms.len() / 2);
            terms = vec![self.sum(terms), self.sum(second_half)];
        }
        let add = |total, term| self.binary(Arithmetic::Add, total, term);
        terms.into_iter().reduce(add).unwrap_or_else(|| self.number(0))
    }

    pub(crate) fn conditional(self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        self.expression(ExprKind::If { condition, then, otherwise })
    }
}

impl Stmt {
    pub(crate) fn with_role(self, role: Role) -> Stmt {
        Stmt { role: Some(role.into()), ..self }
    }

    pub(crate) fn with_comment(self, comment: impl Into<Box<str>>) -> Stmt {
        Stmt { comment: Some(comment.into()), ..self }
    }
}
