//! Finds the registers that statements use, since at the prompt none is declared.

use std::collections::HashSet;

use super::history::{Change, Record};
use super::workspace::Workspace;
use crate::source::Span;
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Expr, ExprKind, Kind, Name, Namespace, Param, Register, Stmt, StmtKind};
use crate::value::Value;

impl Workspace {
    /// The registers of `statements`, in the order of their first use.
    pub(super) fn registers_in(&self, statements: &[Stmt], record: &Record) -> Vec<Param> {
        let (mut mentions, mut ancillas) = (Vec::new(), HashSet::new());
        walk(statements, &mut |node| match node {
            Node::Register(register) => mentions.push(&register.name),
            Node::Stmt(Stmt { kind: StmtKind::Ancilla { ancillas: declared, .. }, .. }) => {
                ancillas.extend(declared.iter().map(|ancilla| &*ancilla.register.name.text));
            }
            _ => {}
        });
        let stacks = self.used_as_stacks(statements);
        let mut seen = HashSet::new();
        // An ancilla with the name of a register is kept, for the checker to refuse.
        mentions.retain(|name| {
            (!ancillas.contains(&*name.text) || self.store.get(&name.text).is_some())
                && seen.insert(&*name.text)
        });
        let param = |name: &Name| {
            let held = self.store.get(&name.text).map(Value::kind);
            let becomes_stack = stacks.contains(&*name.text)
                && held != Some(Kind::Stack)
                && !self.is_used(&name.text, record);
            Param {
                name: name.clone(),
                kind: if becomes_stack { Kind::Stack } else { held.unwrap_or(Kind::Integer) },
            }
        };
        mentions.into_iter().map(param).collect()
    }

    /// Every register of the store, as if it were declared at `span`.
    pub(super) fn stored_registers(&self, span: &Span) -> impl Iterator<Item = Param> {
        self.store
            .iter()
            .map(|(name, value)| Param { name: Name::new(name, span), kind: value.kind() })
    }

    /// Whether an entry has fixed the register's kind. Merely looking at one does not.
    pub(super) fn is_used(&self, register: &str, record: &Record) -> bool {
        self.store.get(register).is_some()
            && self.done.iter().chain([record]).flat_map(|record| &record.changes).any(|change| {
                match change {
                    Change::Set { name, .. } => &*name.text == register,
                    Change::Run(proc) => self.code[*proc]
                        .item
                        .params
                        .iter()
                        .any(|param| &*param.name.text == register),
                }
            })
    }

    fn used_as_stacks<'a>(&self, statements: &'a [Stmt]) -> HashSet<&'a str> {
        let (mut stacks, mut swaps): (Vec<&Register>, _) = (Vec::new(), Vec::new());
        walk(statements, &mut |node| match node {
            Node::Stmt(stmt) => match &stmt.kind {
                StmtKind::Transfer(_, _, stack) => stacks.push(stack),
                StmtKind::Swap(a, b) => swaps.push([&*a.name.text, &*b.name.text]),
                StmtKind::Ancilla { ancillas, .. } => {
                    stacks.extend(
                        ancillas
                            .iter()
                            .filter(|a| a.register.kind == Kind::Stack)
                            .map(|a| &a.register),
                    );
                }
                StmtKind::Call(_, callee, arguments) => {
                    if let Some(id) = self.scope.item(Namespace::Proc, &callee.name.text) {
                        let passed = arguments.iter().zip(&self.code[id].item.params);
                        let to_stacks = passed.filter(|(_, param)| param.kind == Kind::Stack);
                        stacks.extend(to_stacks.filter_map(|(argument, _)| argument.as_register()));
                    }
                }
                _ => {}
            },
            Node::Expr(expr) => match &*expr.kind {
                ExprKind::Builtin(builtin, arguments) if builtin.takes_stack() => {
                    stacks.extend(arguments.iter().filter_map(Expr::as_register));
                }
                _ => {}
            },
            Node::Register(_) => {}
        });
        let mut stacks: HashSet<_> = stacks.into_iter().map(|stack| &*stack.name.text).collect();
        // A swap makes its two sides the same kind, whichever of them is known first.
        for pair in swaps.iter().chain(swaps.iter().rev()) {
            if pair.iter().any(|name| {
                stacks.contains(name) || matches!(self.store.get(name), Some(Value::Stack(_)))
            }) {
                stacks.extend(pair);
            }
        }
        stacks
    }
}
