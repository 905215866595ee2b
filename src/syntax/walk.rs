//! Visits every part of a tree, in the order of the text.

use std::collections::HashSet;

use super::{
    Ancilla, Arm, Basic, Body, Callee, Expr, ExprKind, Item, Name, Printed, Range, Register, Stmt,
    StmtKind,
};
use crate::base::{Direction, Kind, Span};

/// What [`Stmt::walk`] visits.
#[derive(Clone, Copy)]
pub(crate) enum Node<'a> {
    Stmt(&'a Stmt),
    Expr(&'a Expr),
    /// The use of a register.
    Register(&'a Register),
    /// The declaration of a register, other than a parameter.
    Declaration(&'a Register),
}

/// A name that [`Stmt::walk_names`] offers for changing.
pub(crate) enum Named<'a> {
    Register(&'a mut Register),
    /// The callee of a statement, and whether that is a `call` or an `uncall`.
    Proc(&'a mut Callee, &'a mut Direction),
    /// The whole call of a fn.
    Fn(&'a mut Expr),
    /// `true` or `false`.
    Truth(&'a mut Expr),
}

/// A part that is directly inside a statement, by shared or by mutable reference.
enum Child<R, E, B> {
    /// Its scope is the rest of the statement.
    Declaration(R),
    Expr(E),
    Block(B),
}

/// Calls `$visit` on each [`Child`] of a statement. It is a macro so as to serve `&` and `&mut`.
macro_rules! for_each_child {
    ($kind:expr, $visit:expr $(, $mutable:tt)?) => {{
        let mut visit = $visit;
        match $kind {
            StmtKind::Basic(Basic::Unary(_, x) | Basic::Assert(x)) => visit(Child::Expr(x)),
            StmtKind::Basic(Basic::Update { target: x, amount, modulus, .. }) => {
                visit(Child::Expr(x));
                visit(Child::Expr(amount));
                if let Some(modulus) = modulus {
                    visit(Child::Expr(modulus));
                }
            }
            StmtKind::Basic(Basic::Swap(x, y) | Basic::Transfer(_, x, y)) => {
                visit(Child::Expr(x));
                visit(Child::Expr(y));
            }
            StmtKind::Basic(Basic::Probe(values)) | StmtKind::Call(_, _, values) => {
                for value in values {
                    visit(Child::Expr(value));
                }
            }
            StmtKind::Basic(Basic::Print(items)) => {
                for item in items {
                    if let Printed::Value(value) = item {
                        visit(Child::Expr(value));
                    }
                }
            }
            StmtKind::For { count, body } => {
                visit(Child::Expr(count));
                visit(Child::Block(body));
            }
            StmtKind::Range { range, body } => {
                let Range { index, start, end, .. } = &$($mutable)? **range;
                visit(Child::Expr(start));
                visit(Child::Expr(end));
                visit(Child::Declaration(index));
                visit(Child::Block(body));
            }
            StmtKind::Until { bound, entry, exit, body } => {
                visit(Child::Expr(bound));
                visit(Child::Expr(entry));
                visit(Child::Expr(exit));
                visit(Child::Block(body));
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                visit(Child::Expr(entry));
                visit(Child::Block(then));
                visit(Child::Block(otherwise));
                visit(Child::Expr(exit));
            }
            StmtKind::Sign { value, arms } => {
                visit(Child::Expr(value));
                for Arm { body, .. } in arms {
                    visit(Child::Block(body));
                }
            }
            StmtKind::If { condition, then, otherwise } => {
                visit(Child::Expr(condition));
                visit(Child::Block(then));
                visit(Child::Block(otherwise));
            }
            StmtKind::Within { compute, apply } => {
                visit(Child::Block(compute));
                visit(Child::Block(apply));
            }
            StmtKind::Ancilla { ancillas, body } => {
                for Ancilla { register, initial, .. } in ancillas {
                    visit(Child::Declaration(register));
                    if let Some(initial) = initial {
                        visit(Child::Expr(initial));
                    }
                }
                visit(Child::Block(body));
            }
        }
    }};
}

/// The expressions directly inside an expression. This too serves both `&` and `&mut`.
macro_rules! operands {
    ($kind:expr) => {{
        let (fixed, listed) = match $kind {
            ExprKind::Number(..) | ExprKind::Truth(_) | ExprKind::Register(_) => {
                ([None, None, None], None)
            }
            ExprKind::Negate(a) | ExprKind::Not(a) | ExprKind::Cell(_, a) => {
                ([Some(a), None, None], None)
            }
            ExprKind::Binary(_, a, b)
            | ExprKind::Copies(a, b)
            | ExprKind::Let { value: a, body: b, .. } => ([Some(a), Some(b), None], None),
            ExprKind::If { condition, then, otherwise } => {
                ([Some(condition), Some(then), Some(otherwise)], None)
            }
            ExprKind::Builtin(_, list) | ExprKind::Call(_, list) | ExprKind::List(list) => {
                ([None, None, None], Some(list))
            }
        };
        fixed.into_iter().flatten().chain(listed.into_iter().flatten())
    }};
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
        self.bound.iter().for_each(|bound| bound.walk(visit));
        match &self.body {
            Body::Proc(block) => walk(block, visit),
            Body::Fn(value) => value.walk(visit),
        }
    }

    /// The registers that are in scope where `place` starts, in the order of their slots.
    pub(crate) fn scope_at(&self, place: &Span) -> Vec<(&Name, Kind)> {
        let mut scope: Vec<_> = self.params.iter().map(|param| (&param.name, param.kind)).collect();
        let mut block = self.statements();
        while let Some(stmt) = block.iter().find(|stmt| stmt.span.contains(place)) {
            block = &[];
            stmt.for_each_child(|child| match child {
                Child::Declaration(register) if stmt.declaration_precedes(register, place) => {
                    scope.push((&register.name, register.kind));
                }
                Child::Block(inner) if inner.iter().any(|stmt| stmt.span.contains(place)) => {
                    block = inner;
                }
                Child::Declaration(_) | Child::Expr(_) | Child::Block(_) => {}
            });
        }
        scope
    }

    /// Its parameters, and then its ancillas, loop indices and `let`s.
    pub(crate) fn declarations(&self) -> Vec<(&Name, Kind)> {
        let mut found: Vec<_> = self.params.iter().map(|param| (&param.name, param.kind)).collect();
        self.walk(&mut |node| {
            if let Node::Declaration(register) = node {
                found.push((&register.name, register.kind));
            }
        });
        found
    }

    /// Every call in the item, with its arguments.
    pub(crate) fn calls(&self) -> Vec<(&Callee, &[Expr])> {
        let mut calls = Vec::new();
        self.walk(&mut |node| {
            if let Node::Stmt(Stmt { kind: StmtKind::Call(_, callee, arguments), .. }) = node {
                calls.push((callee, &arguments[..]));
            } else if let Node::Expr(expr) = node {
                calls.extend(expr.as_call());
            }
        });
        calls
    }

    pub(crate) fn callees(&self) -> Vec<&Callee> {
        self.calls().into_iter().map(|(callee, _)| callee).collect()
    }

    pub(crate) fn walk_callees(&mut self, mut visit: impl FnMut(&mut Callee)) {
        self.walk_names(&mut |named| match named {
            Named::Proc(callee, _) => visit(callee),
            Named::Fn(call) => {
                if let ExprKind::Call(callee, _) = &mut *call.kind {
                    visit(callee);
                }
            }
            Named::Register(_) | Named::Truth(_) => {}
        });
    }

    pub(crate) fn walk_names(&mut self, visit: &mut impl FnMut(Named<'_>)) {
        self.bound.iter_mut().for_each(|bound| bound.walk_names(visit));
        match &mut self.body {
            Body::Proc(block) => walk_names(block, visit),
            Body::Fn(value) => value.walk_names(visit),
        }
    }
}

impl Stmt {
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(Node<'a>)) {
        visit(Node::Stmt(self));
        self.for_each_child(|child| match child {
            Child::Declaration(register) => visit(Node::Declaration(register)),
            Child::Expr(expr) => expr.walk(visit),
            Child::Block(block) => walk(block, visit),
        });
    }

    pub(crate) fn walk_names(&mut self, visit: &mut impl FnMut(Named<'_>)) {
        if let StmtKind::Call(direction, callee, _) = &mut self.kind {
            visit(Named::Proc(callee, direction));
        }
        for_each_child!(
            &mut self.kind,
            |child: Child<&mut Register, &mut Expr, &mut Vec<Stmt>>| match child {
                Child::Declaration(x) => visit(Named::Register(x)),
                Child::Expr(expr) => expr.walk_names(visit),
                Child::Block(block) => walk_names(block, visit),
            },
            mut
        );
    }

    /// The blocks directly inside the statement.
    pub(crate) fn blocks_mut(&mut self) -> Vec<&mut Vec<Stmt>> {
        let mut blocks = Vec::new();
        for_each_child!(
            &mut self.kind,
            |child: Child<&mut Register, &mut Expr, _>| {
                if let Child::Block(block) = child {
                    blocks.push(block);
                }
            },
            mut
        );
        blocks
    }

    /// Every use of a register that is declared outside the statement.
    pub(crate) fn free_registers(&self) -> Vec<&Register> {
        let mut free = Vec::new();
        self.collect_free(&mut HashSet::new(), &mut free);
        free
    }

    fn collect_free<'a>(&'a self, bound: &mut HashSet<&'a str>, free: &mut Vec<&'a Register>) {
        let mut declared = Vec::new();
        self.for_each_child(|child| match child {
            Child::Declaration(x) => {
                if bound.insert(&x.name.text) {
                    declared.push(&*x.name.text);
                }
            }
            Child::Expr(expr) => expr.collect_free(bound, free),
            Child::Block(block) => block.iter().for_each(|stmt| stmt.collect_free(bound, free)),
        });
        for name in declared {
            bound.remove(name);
        }
    }

    /// Whether the declaration of `register`, which is part of this statement, ends before `place`.
    fn declaration_precedes(&self, register: &Register, place: &Span) -> bool {
        let declaration = if let StmtKind::Ancilla { ancillas, .. } = &self.kind {
            let index = ancillas.partition_point(|a| a.span.order() <= register.name.span.order());
            &ancillas[index - 1].span
        } else {
            &self.heading
        };
        declaration.range().end <= place.range().start
    }

    fn for_each_child<'a>(
        &'a self,
        visit: impl FnMut(Child<&'a Register, &'a Expr, &'a Vec<Stmt>>),
    ) {
        for_each_child!(&self.kind, visit);
    }
}

impl Expr {
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(Node<'a>)) {
        visit(Node::Expr(self));
        if let Some(register) = self.target_register() {
            visit(Node::Register(register));
        } else if let ExprKind::Let { name, .. } = &*self.kind {
            visit(Node::Declaration(name));
        }
        self.operands().for_each(|operand| operand.walk(visit));
    }

    pub(crate) fn walk_names(&mut self, visit: &mut impl FnMut(Named<'_>)) {
        if let ExprKind::Register(x) | ExprKind::Cell(x, _) | ExprKind::Let { name: x, .. } =
            &mut *self.kind
        {
            visit(Named::Register(x));
        } else if self.as_call().is_some() {
            visit(Named::Fn(self));
        } else if let ExprKind::Truth(_) = *self.kind {
            visit(Named::Truth(self));
        }
        self.operands_mut().for_each(|operand| operand.walk_names(visit));
    }

    /// Every use of a register. A name that a `let` inside this expression gives is left out.
    pub(crate) fn registers(&self) -> Vec<&Register> {
        let mut free = Vec::new();
        self.collect_free(&mut HashSet::new(), &mut free);
        free
    }

    fn collect_free<'a>(&'a self, bound: &mut HashSet<&'a str>, free: &mut Vec<&'a Register>) {
        if let ExprKind::Let { name, value, body } = &*self.kind {
            value.collect_free(bound, free);
            let is_new = bound.insert(&name.name.text);
            body.collect_free(bound, free);
            if is_new {
                bound.remove(&*name.name.text);
            }
            return;
        }
        free.extend(self.target_register().filter(|x| !bound.contains(&*x.name.text)));
        self.operands().for_each(|operand| operand.collect_free(bound, free));
    }

    /// Whether `is_wanted` accepts the expression, or any inside it.
    pub(crate) fn has_part(&self, is_wanted: impl Fn(&Expr) -> bool + Copy) -> bool {
        is_wanted(self) || self.operands().any(|operand| operand.has_part(is_wanted))
    }

    /// The number of nodes.
    pub(crate) fn size(&self) -> usize {
        1 + self.operands().map(Expr::size).sum::<usize>()
    }

    /// The expressions directly inside this one.
    pub(crate) fn operands(&self) -> impl DoubleEndedIterator<Item = &Expr> {
        operands!(&*self.kind)
    }

    pub(crate) fn operands_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        operands!(&mut *self.kind)
    }
}
