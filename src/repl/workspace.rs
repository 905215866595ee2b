//! What a session has built up, and the entries that change it. An entry that fails changes nothing.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::history::{Change, Record};
use crate::check::Code;
use crate::engine::step::{Evaluator, View};
use crate::engine::{Meter, Settings, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::int::Int;
use crate::load::{Scope, add_item};
use crate::store::Store;
use crate::syntax::{
    Body, Direction, Expr, Item, ItemId, Literal, Module, Name, Namespace, Param, Part, Stmt,
    StmtKind,
};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Workspace {
    /// Every definition ever made, and a nameless proc for the statements of each entry. A call
    /// goes by id, so an old entry still reaches the procs as they were when it ran.
    pub code: Arc<Code>,
    pub scope: Scope,
    /// The items that were typed or loaded, not imported. Their calls follow a redefinition.
    pub own: HashSet<ItemId>,
    pub store: Store,
    pub done: Vec<Record>,
    pub undone: Vec<Record>,
    pub settings: Settings,
    pub includes: Vec<PathBuf>,
}

impl Workspace {
    /// Runs an entry: its definitions, and then the rest in order. Imports are relative to `folder`.
    pub(super) fn enter(
        &mut self,
        parts: Vec<Part>,
        folder: &Path,
        sink: &mut dyn Sink,
    ) -> Result<&Record> {
        let (first, store) = (self.code.next_id(), self.store.clone());
        let mut record = Record::default();
        if let Err(error) = self.run_parts(parts, folder, &mut record, sink) {
            record.restore_names(&mut self.scope);
            self.store = store;
            self.forget_from(first);
            return Err(error);
        }
        Ok(self.keep(record))
    }

    pub(super) fn keep(&mut self, record: Record) -> &Record {
        self.undone.clear();
        self.done.push_mut(record)
    }

    fn run_parts(
        &mut self,
        parts: Vec<Part>,
        folder: &Path,
        record: &mut Record,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let mut module = Module::default();
        // Each run of statements, and the setting that ends it.
        let mut stretches = vec![(Vec::new(), None)];
        for part in parts {
            let last = stretches.len() - 1;
            match part {
                Part::Import(import) => module.imports.push(import),
                Part::Item(item) => module.items.push(item),
                Part::Statement(stmt) => stretches[last].0.push(stmt),
                Part::Setting(name, literal) => {
                    stretches[last].1 = Some((name, literal));
                    stretches.push((Vec::new(), None));
                }
            }
        }
        if !module.imports.is_empty() || !module.items.is_empty() {
            record.renamings = self.define(module, folder)?;
        }
        let meter = &mut Meter::start(&self.settings);
        for (statements, setting) in stretches {
            if !statements.is_empty() {
                let change = Change::Run(self.check(statements, record)?);
                self.apply(record.changes.push_mut(change), Direction::Forward, meter, sink)?;
            }
            if let Some((name, literal)) = setting {
                let change = self.setting(name, literal, record)?;
                self.apply(record.changes.push_mut(change), Direction::Forward, meter, sink)?;
            }
        }
        Ok(())
    }

    pub(super) fn value_of(&mut self, literal: Literal) -> Result<Value> {
        Ok(match literal {
            Literal::Single(expr) => {
                match expr.as_register().and_then(|x| self.store.get(&x.name.text)) {
                    Some(other) => other.clone(),
                    None => self.integers(vec![expr])?.remove(0).into(),
                }
            }
            Literal::Stack(exprs) => Value::Stack(self.integers(exprs)?),
        })
    }

    fn setting(&mut self, name: Name, literal: Literal, record: &Record) -> Result<Change> {
        let new = self.value_of(literal)?;
        let old = match self.store.get(&name.text) {
            Some(old) if old.kind() == new.kind() => old.clone(),
            Some(old) if self.is_used(&name.text, record) => {
                return Err(Error::new(
                    ErrorKind::Kind,
                    format!("`{name}` is {}, and stays one", old.kind()),
                )
                .at(&name.span, "")
                .help("choose another name, or start again with `:reset`"));
            }
            _ => Value::blank(new.kind()),
        };
        Ok(Change::Set { name, old, new })
    }

    /// The value of an expression or a condition, or the contents of a stack, as text.
    pub(super) fn show(&mut self, expr: Expr) -> Result<String> {
        if let Some(value) = expr.as_register().and_then(|x| self.store.get(&x.name.text)) {
            return Ok(value.to_string());
        }
        self.briefly(vec![query(expr)], |this, id| {
            let values = this.values_for(&this.code[id].item.params);
            this.answer(id, View::of(&values))
        })
    }

    /// The value of the [`query`] that is the body of `proc`, as text.
    pub(super) fn answer(&self, proc: ItemId, view: View) -> Result<String> {
        let (mut evaluator, meter) =
            (Evaluator::new(&self.code), &mut Meter::start(&self.settings));
        match queried(&self.code[proc].item) {
            [condition] if condition.is_condition() => {
                Ok(evaluator.holds(condition, view, meter)?.to_string())
            }
            exprs => Ok(evaluator.value(&exprs[0], view, meter)?.to_string()),
        }
    }

    pub(super) fn integers(&mut self, exprs: Vec<Expr>) -> Result<Vec<Int>> {
        let Some(span) = exprs.first().map(|first| first.span.clone()) else {
            return Ok(Vec::new());
        };
        self.briefly(vec![Stmt::new(StmtKind::Probe(exprs), &span)], |this, id| {
            let item = &this.code[id].item;
            let values = this.values_for(&item.params);
            Evaluator::new(&this.code).values(
                queried(item),
                View::of(&values),
                &mut Meter::start(&this.settings),
            )
        })
    }

    /// Checks statements, lets `inspect` see the proc that they make, and forgets it again.
    pub(super) fn briefly<T>(
        &mut self,
        statements: Vec<Stmt>,
        inspect: impl FnOnce(&Self, ItemId) -> Result<T>,
    ) -> Result<T> {
        let id = self.check(statements, &Record::default())?;
        let result = inspect(self, id);
        if result.is_ok() {
            let params = self.code[id].item.params.clone();
            self.set_registers(&params, self.values_for(&params));
        }
        self.forget_from(id);
        result
    }

    /// Makes statements a nameless proc, whose parameters are the registers that they use.
    /// `record` is what the entry in hand has done so far.
    pub(super) fn check(&mut self, statements: Vec<Stmt>, record: &Record) -> Result<ItemId> {
        let params = self.registers_in(&statements, record);
        self.add_proc(params, statements)
    }

    pub(super) fn add_proc(&mut self, params: Vec<Param>, statements: Vec<Stmt>) -> Result<ItemId> {
        let item = Item::new(Name::new("", &statements[0].span), params, Body::Proc(statements));
        add_item(Arc::make_mut(&mut self.code), item, &self.scope)
    }

    pub(super) fn forget_from(&mut self, first: ItemId) {
        self.own.retain(|&id| id < first);
        Arc::make_mut(&mut self.code).truncate(first);
    }

    /// The value of each register, which is blank if it is new, or new as this kind.
    pub(super) fn values_for(&self, params: &[Param]) -> Vec<Value> {
        let value = |param: &Param| {
            let held = self.store.get(&param.name.text).filter(|value| value.kind() == param.kind);
            held.cloned().unwrap_or(Value::blank(param.kind))
        };
        params.iter().map(value).collect()
    }

    pub(super) fn set_registers(&mut self, params: &[Param], values: Vec<Value>) {
        for (param, value) in params.iter().zip(values) {
            self.store.set(&param.name.text, value);
        }
    }

    /// Every register, proc and fn.
    pub(super) fn names(&self) -> Vec<String> {
        let registers = self.store.iter().map(|(name, _)| name);
        let items = self.scope.names(Namespace::Proc).chain(self.scope.names(Namespace::Fn));
        registers.chain(items).map(str::to_owned).collect()
    }
}

/// A statement that holds `expr`, so that it can be checked as any other.
pub(super) fn query(expr: Expr) -> Stmt {
    let span = expr.span.clone();
    Stmt::new(
        if expr.is_condition() { StmtKind::Assert(expr) } else { StmtKind::Probe(vec![expr]) },
        &span,
    )
}

/// The expressions in a proc that is one [`query`].
pub(super) fn queried(proc: &Item) -> &[Expr] {
    match &proc.statements()[0].kind {
        StmtKind::Assert(condition) => std::slice::from_ref(condition),
        StmtKind::Probe(exprs) => exprs,
        _ => unreachable!("a query is an `assert` or a `probe`"),
    }
}
