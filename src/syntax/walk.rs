//! Visits every part of a tree, in the order of the text.

use super::{Body, Callee, Direction, Expr, ExprKind, Item, Namespace, Register, Stmt, StmtKind};
use crate::source::Span;

/// What [`Stmt::walk`] visits.
#[derive(Clone, Copy)]
pub(crate) enum Node<'a> {
    Stmt(&'a Stmt),
    Expr(&'a Expr),
    /// Any mention of a register, an ancilla's declaration included.
    Register(&'a Register),
}

impl<'a> Node<'a> {
    fn register(self) -> Option<&'a Register> {
        if let Node::Register(register) = self { Some(register) } else { None }
    }
}

/// A name that [`Stmt::walk_names`] offers for changing.
pub(crate) enum Named<'a> {
    Register(&'a mut Register),
    /// With whether it is a `call` or an `uncall`.
    Proc(&'a mut Callee, &'a mut Direction),
    Fn(&'a mut Callee),
}

pub(crate) fn walk<'a>(block: &'a [Stmt], visit: &mut impl FnMut(Node<'a>)) {
    for stmt in block {
        stmt.walk(visit);
    }
}

pub(crate) fn walk_names(block: &mut [Stmt], visit: &mut impl FnMut(Named<'_>)) {
    for stmt in block {
        stmt.walk_names(visit);
    }
}

impl Item {
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(Node<'a>)) {
        match &self.body {
            Body::Proc(block) => walk(block, visit),
            Body::Fn { value, bound } => bound.iter().chain([value]).for_each(|e| e.walk(visit)),
        }
    }

    /// From the item's name to its last part.
    pub(crate) fn extent(&self) -> Span {
        let mut last = &self.name.span;
        self.walk(&mut |node| match node {
            Node::Stmt(Stmt { span, .. }) | Node::Expr(Expr { span, .. }) => last = span,
            Node::Register(register) => last = &register.name.span,
        });
        self.name.span.to(last)
    }

    /// Every call in the item.
    pub(crate) fn callees(&self) -> Vec<&Callee> {
        let mut callees = Vec::new();
        self.walk(&mut |node| match node {
            Node::Stmt(Stmt { kind: StmtKind::Call(_, callee, _), .. }) => callees.push(callee),
            Node::Expr(expr) => callees.extend(expr.as_call().map(|(callee, _)| callee)),
            _ => {}
        });
        callees
    }

    pub(crate) fn walk_callees(&mut self, mut visit: impl FnMut(Namespace, &mut Callee)) {
        let visit = &mut |named: Named<'_>| match named {
            Named::Proc(callee, _) => visit(Namespace::Proc, callee),
            Named::Fn(callee) => visit(Namespace::Fn, callee),
            Named::Register(_) => {}
        };
        match &mut self.body {
            Body::Proc(block) => walk_names(block, visit),
            Body::Fn { value, bound } => {
                bound.iter_mut().chain([value]).for_each(|e| e.walk_names(visit));
            }
        }
    }
}

impl Stmt {
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(Node<'a>)) {
        visit(Node::Stmt(self));
        match &self.kind {
            StmtKind::Unary(_, x) => visit(Node::Register(x)),
            StmtKind::Update(_, x, amount) => {
                visit(Node::Register(x));
                amount.walk(visit);
            }
            StmtKind::Swap(x, y) | StmtKind::Transfer(_, x, y) => {
                visit(Node::Register(x));
                visit(Node::Register(y));
            }
            StmtKind::Assert(condition) => condition.walk(visit),
            StmtKind::Probe(values) | StmtKind::Call(_, _, values) => {
                for value in values {
                    value.walk(visit);
                }
            }
            StmtKind::For { count, body } => {
                count.walk(visit);
                walk(body, visit);
            }
            StmtKind::Sign { value, arms } => {
                value.walk(visit);
                for arm in arms {
                    walk(&arm.body, visit);
                }
            }
            StmtKind::If { condition, then, otherwise } => {
                condition.walk(visit);
                walk(then, visit);
                walk(otherwise, visit);
            }
            StmtKind::Within { compute, apply } => {
                walk(compute, visit);
                walk(apply, visit);
            }
            StmtKind::Ancilla { ancillas, body } => {
                for ancilla in ancillas {
                    visit(Node::Register(&ancilla.register));
                    ancilla.initial.iter().for_each(|initial| initial.walk(visit));
                }
                walk(body, visit);
            }
        }
    }

    /// Every mention of a register, in the statement's blocks too.
    pub(crate) fn registers(&self) -> Vec<&Register> {
        let mut registers = Vec::new();
        self.walk(&mut |node| registers.extend(node.register()));
        registers
    }

    pub(crate) fn walk_names(&mut self, visit: &mut impl FnMut(Named<'_>)) {
        if let StmtKind::Call(way, callee, _) = &mut self.kind {
            visit(Named::Proc(callee, way));
        }
        match &mut self.kind {
            StmtKind::Unary(_, x) => visit(Named::Register(x)),
            StmtKind::Update(_, x, amount) => {
                visit(Named::Register(x));
                amount.walk_names(visit);
            }
            StmtKind::Swap(x, y) | StmtKind::Transfer(_, x, y) => {
                visit(Named::Register(x));
                visit(Named::Register(y));
            }
            StmtKind::Assert(condition) => condition.walk_names(visit),
            StmtKind::Probe(values) | StmtKind::Call(_, _, values) => {
                for value in values {
                    value.walk_names(visit);
                }
            }
            StmtKind::For { count, body } => {
                count.walk_names(visit);
                walk_names(body, visit);
            }
            StmtKind::Sign { value, arms } => {
                value.walk_names(visit);
                for arm in arms {
                    walk_names(&mut arm.body, visit);
                }
            }
            StmtKind::If { condition, then, otherwise } => {
                condition.walk_names(visit);
                walk_names(then, visit);
                walk_names(otherwise, visit);
            }
            StmtKind::Within { compute, apply } => {
                walk_names(compute, visit);
                walk_names(apply, visit);
            }
            StmtKind::Ancilla { ancillas, body } => {
                for ancilla in ancillas {
                    visit(Named::Register(&mut ancilla.register));
                    ancilla.initial.iter_mut().for_each(|initial| initial.walk_names(visit));
                }
                walk_names(body, visit);
            }
        }
    }
}

impl Expr {
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(Node<'a>)) {
        visit(Node::Expr(self));
        if let Some(register) = self.as_register() {
            visit(Node::Register(register));
        }
        self.operands().for_each(|operand| operand.walk(visit));
    }

    pub(crate) fn walk_names(&mut self, visit: &mut impl FnMut(Named<'_>)) {
        match &mut *self.kind {
            ExprKind::Register(register) => visit(Named::Register(register)),
            ExprKind::Call(callee, _) => visit(Named::Fn(callee)),
            _ => {}
        }
        self.operands_mut().for_each(|operand| operand.walk_names(visit));
    }

    /// Every mention of a register.
    pub(crate) fn registers(&self) -> Vec<&Register> {
        let mut registers = Vec::new();
        self.walk(&mut |node| registers.extend(node.register()));
        registers
    }

    /// The number of nodes.
    pub(crate) fn size(&self) -> usize {
        1 + self.operands().map(Expr::size).sum::<usize>()
    }

    /// The expressions directly inside this one.
    pub(crate) fn operands(&self) -> impl Iterator<Item = &Expr> {
        let (fixed, listed): ([_; 3], &[Expr]) = match &*self.kind {
            ExprKind::Number(_) | ExprKind::Register(_) => ([None, None, None], &[]),
            ExprKind::Negate(a) | ExprKind::Not(a) => ([Some(a), None, None], &[]),
            ExprKind::Binary(_, a, b) => ([Some(a), Some(b), None], &[]),
            ExprKind::If { condition, then, otherwise } => {
                ([Some(condition), Some(then), Some(otherwise)], &[])
            }
            ExprKind::Builtin(_, list) | ExprKind::Call(_, list) => ([None, None, None], list),
        };
        fixed.into_iter().flatten().chain(listed)
    }

    pub(crate) fn operands_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let (fixed, listed): ([_; 3], &mut [Expr]) = match &mut *self.kind {
            ExprKind::Number(_) | ExprKind::Register(_) => ([None, None, None], &mut []),
            ExprKind::Negate(a) | ExprKind::Not(a) => ([Some(a), None, None], &mut []),
            ExprKind::Binary(_, a, b) => ([Some(a), Some(b), None], &mut []),
            ExprKind::If { condition, then, otherwise } => {
                ([Some(condition), Some(then), Some(otherwise)], &mut [])
            }
            ExprKind::Builtin(_, list) | ExprKind::Call(_, list) => ([None, None, None], list),
        };
        fixed.into_iter().flatten().chain(listed)
    }
}
