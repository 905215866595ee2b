//! Finds the registers that statements use, and their kinds, since at the prompt none is declared.

use std::collections::{HashMap, HashSet};
use std::ptr;

use super::Workspace;
use crate::base::{Kind, Span, Value};
use crate::check::ParamEffect;
use crate::syntax::walk::{Node, walk};
use crate::syntax::{
    Basic, Callee, Expr, ExprKind, Name, Namespace, Param, Register, Stmt, StmtKind,
};

impl Workspace {
    /// The session's registers that `statements` use, in the order of their first use. `true` and
    /// `false` become registers only by being assigned.
    pub(crate) fn registers_in(&self, statements: &[Stmt]) -> Vec<Param> {
        let assigned = self.assigned_by(statements);
        let mut params = self.names_in(statements);
        params.retain(|Param { name, .. }| {
            name.as_truth().is_none()
                || self.store.get(&name.text).is_some()
                || assigned.contains(&*name.text)
        });
        params
    }

    /// Makes `true` and `false` conditions again, once every entry that assigned them is undone.
    pub(crate) fn release_truths(&mut self) {
        for name in ["true", "false"] {
            if !self.is_used(name) {
                self.store.0.shift_remove(name);
            }
        }
    }

    /// Every name that `statements` use and do not declare, with the kind it has as a register.
    pub(crate) fn names_in(&self, statements: &[Stmt]) -> Vec<Param> {
        let stacks = self.used_as_stacks(statements);
        let mut seen = HashSet::new();
        let registers = statements.iter().flat_map(Stmt::free_registers);
        let param = |Register { name, .. }: &Register| {
            let inferred = if stacks.contains(&*name.text) { Kind::Stack } else { Kind::Integer };
            Param::new(name.clone(), self.fixed_kind(&name.text).unwrap_or(inferred))
        };
        registers.filter(|x| seen.insert(&*x.name.text)).map(param).collect()
    }

    /// Every register of the store, as if it were declared at `span`.
    pub(crate) fn stored_registers(&self, span: &Span) -> impl Iterator<Item = Param> {
        self.store.iter().map(|(name, value)| Param::new(Name::new(name, span), value.kind()))
    }

    /// Whether an entry that is in effect has used the register. Merely looking at one does not.
    pub(super) fn is_used(&self, register: &str) -> bool {
        self.uses.get(register).is_some_and(|&uses| uses > 0)
    }

    fn fixed_kind(&self, register: &str) -> Option<Kind> {
        self.store.get(register).filter(|_| self.is_used(register)).map(Value::kind)
    }

    /// The registers from outside `statements` that they assign, or pass to a proc that does.
    fn assigned_by<'a>(&self, statements: &'a [Stmt]) -> HashSet<&'a str> {
        let mut targets = Vec::new();
        walk(statements, &mut |node| {
            let Node::Stmt(stmt) = node else { return };
            targets.extend(stmt.as_basic().into_iter().flat_map(Basic::assigned));
            if let StmtKind::Call(_, callee, arguments) = &stmt.kind {
                let passed = arguments.iter().zip(self.params_of(Namespace::Proc, callee));
                targets.extend(passed.filter(|(_, (_, x))| x.is_written()).map(|(x, _)| x));
            }
        });
        // By address, since an ancilla may have the same name.
        let targets: HashSet<_> =
            targets.into_iter().filter_map(Expr::target_register).map(ptr::from_ref).collect();
        let free = statements.iter().flat_map(Stmt::free_registers);
        free.filter(|&x| targets.contains(&ptr::from_ref(x))).map(|x| &*x.name.text).collect()
    }

    fn params_of(
        &self,
        namespace: Namespace,
        callee: &Callee,
    ) -> impl Iterator<Item = (&Param, &ParamEffect)> {
        let definition = self.scope.item(namespace, &callee.name.text).map(|id| &self.code[id]);
        definition.into_iter().flat_map(|found| found.item.params.iter().zip(&found.effects))
    }

    fn used_as_stacks<'a>(&self, statements: &'a [Stmt]) -> HashSet<&'a str> {
        let free: HashSet<_> =
            statements.iter().flat_map(Stmt::free_registers).map(|x| &*x.name.text).collect();
        let mut found: Vec<&str> = Vec::new();
        let mut swapped_with: HashMap<&str, Vec<&str>> = HashMap::new();
        walk(statements, &mut |node| {
            found.extend(self.stacks_in(node).iter().map(|x| &*x.name.text));
            if let Node::Stmt(Stmt { kind: StmtKind::Basic(Basic::Swap(a, b)), .. }) = node
                && let (Some(a), Some(b)) = (a.as_register(), b.as_register())
            {
                swapped_with.entry(&a.name.text).or_default().push(&b.name.text);
                swapped_with.entry(&b.name.text).or_default().push(&a.name.text);
            }
        });
        found.extend(free.iter().filter(|name| self.fixed_kind(name) == Some(Kind::Stack)));
        // Whatever is swapped with a stack is one too.
        let mut stacks = HashSet::new();
        while let Some(name) = found.pop() {
            if stacks.insert(name) {
                found.extend(swapped_with.remove(name).unwrap_or_default());
            }
        }
        stacks
    }

    /// The registers that `node` itself, apart from what is inside it, needs to be stacks.
    fn stacks_in<'a>(&self, node: Node<'a>) -> Vec<&'a Register> {
        let passed_as_stacks = |namespace, callee, arguments: &'a [Expr]| {
            let passed = arguments.iter().zip(self.params_of(namespace, callee));
            let stacks = passed.filter(|(_, (param, _))| param.kind == Kind::Stack);
            stacks.filter_map(|(argument, _)| argument.as_register()).collect()
        };
        match node {
            Node::Declaration(register) if register.kind == Kind::Stack => vec![register],
            Node::Stmt(Stmt { kind: StmtKind::Basic(Basic::Transfer(_, _, stack)), .. }) => {
                stack.registers()
            }
            Node::Stmt(Stmt { kind: StmtKind::Call(_, callee, arguments), .. }) => {
                passed_as_stacks(Namespace::Proc, callee, arguments)
            }
            Node::Expr(call) if let Some((callee, arguments)) = call.as_call() => {
                passed_as_stacks(Namespace::Fn, callee, arguments)
            }
            Node::Expr(expr) if matches!(*expr.kind, ExprKind::Builtin(f, _) if f.takes_stack()) => {
                expr.operands().filter_map(|argument| argument.as_register()).collect()
            }
            Node::Expr(cell) if cell.as_register().is_none() => {
                cell.target_register().into_iter().collect()
            }
            Node::Stmt(_) | Node::Expr(_) | Node::Register(_) | Node::Declaration(_) => Vec::new(),
        }
    }
}
