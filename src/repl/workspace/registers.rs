//! Finds the registers that statements use, and their kinds, since at the prompt none is declared.

use std::collections::{HashMap, HashSet};

use super::Workspace;
use crate::base::{Kind, Span, Value};
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Basic, ExprKind, Name, Namespace, Param, Register, Stmt, StmtKind};

impl Workspace {
    /// The session's registers that `statements` use, in the order of their first use.
    pub(crate) fn registers_in(&self, statements: &[Stmt]) -> Vec<Param> {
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
        match node {
            Node::Declaration(register) if register.kind == Kind::Stack => vec![register],
            Node::Stmt(Stmt { kind: StmtKind::Basic(Basic::Transfer(_, _, stack)), .. }) => {
                stack.registers()
            }
            Node::Stmt(Stmt { kind: StmtKind::Call(_, callee, arguments), .. }) => {
                let proc = self.scope.item(Namespace::Proc, &callee.name.text);
                let params = proc.into_iter().flat_map(|id| &self.code[id].item.params);
                let passed = arguments.iter().zip(params).filter(|(_, x)| x.kind == Kind::Stack);
                passed.filter_map(|(argument, _)| argument.as_register()).collect()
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
