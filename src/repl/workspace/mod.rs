//! What a session has built up, and the entries that change it. An entry that fails changes
//! nothing.

mod definitions;
mod expressions;
mod history;
mod registers;
mod save;
mod transaction;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use self::history::Change;
pub(super) use self::history::Record;
pub(super) use self::transaction::Backup;
use crate::api::Store;
use crate::base::{Direction, Error, ErrorKind, Result, Value};
use crate::engine::runtime::{Meter, Settings, Sink};
use crate::frontend::compile_item;
use crate::frontend::files::Files;
use crate::frontend::scope::Scope;
use crate::split::Executable;
use crate::syntax::parse::EntryPart;
use crate::syntax::{Body, Expr, Item, ItemId, Module, Name, Namespace, Param, Stmt};

pub(crate) struct Workspace {
    /// Every definition ever made, and a nameless proc for the statements of each entry. A call
    /// goes by id, so an old entry still reaches the procs as they were when it ran.
    pub code: Arc<Executable>,
    pub scope: Scope,
    pub store: Store,
    pub settings: Settings,
    pub files: Rc<dyn Files>,
    includes: Vec<PathBuf>,
    /// The items that were typed or loaded, not imported. Their calls follow a redefinition.
    own: HashSet<ItemId>,
    done: Vec<Record>,
    undone: Vec<Record>,
    /// For each register, how many of the changes in effect use it. Any use fixes its kind.
    uses: HashMap<Arc<str>, usize>,
}

impl Workspace {
    pub(super) fn new(settings: Settings, files: Rc<dyn Files>, includes: Vec<PathBuf>) -> Self {
        let (code, scope, store, own, done, undone, uses) = Default::default();
        Workspace { code, scope, store, settings, files, includes, own, done, undone, uses }
    }

    /// Forgets all that was entered.
    pub(super) fn reset(&mut self) {
        let includes = std::mem::take(&mut self.includes);
        *self = Workspace::new(self.settings.clone(), Rc::clone(&self.files), includes);
    }

    /// Runs an entry: its definitions, and then the rest in order. Imports are relative to the file
    /// at `path`. If it fails, the store goes back to `backup`.
    pub(super) fn enter(
        &mut self,
        module: Module,
        parts: Vec<EntryPart>,
        path: &Path,
        backup: &mut Backup,
        sink: &mut dyn Sink,
    ) -> Result<&Record> {
        let first = self.code.next_id();
        let mut record = Record::default();
        let outcome = self.define(module, path).and_then(|rebindings| {
            record.rebindings = rebindings;
            self.run_parts(parts, &mut record.changes, backup, sink)
        });
        if let Err(error) = outcome {
            self.retract(&record);
            self.restore(backup);
            self.forget_from(first);
            return Err(error);
        }
        self.undone.clear();
        Ok(self.done.push_mut(record))
    }

    /// Takes a run of `proc` that was made elsewhere, and ended in `values`, as an entry.
    pub(super) fn enter_result(&mut self, proc: ItemId, values: Vec<Value>, backup: &mut Backup) {
        let code = Arc::clone(&self.code);
        for ((param, effect), value) in
            code[proc].item.params.iter().zip(&code[proc].effects).zip(values)
        {
            self.set(&param.name.text, value, effect.writes_at_most_cells(), backup);
        }
        let change = Change::Run(proc);
        self.count_uses(&change, 1);
        self.undone.clear();
        self.done.push(Record { changes: vec![change], ..Record::default() });
    }

    fn run_parts(
        &mut self,
        parts: Vec<EntryPart>,
        changes: &mut Vec<Change>,
        backup: &mut Backup,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let meter = &mut Meter::start(&self.settings);
        let mut parts = parts.into_iter().peekable();
        while let Some(part) = parts.next() {
            let change = match part {
                EntryPart::Setting(name, literal) => self.setting(name, literal, backup)?,
                EntryPart::Statement(first) => {
                    let mut statements = vec![first];
                    while let Some(EntryPart::Statement(next)) =
                        parts.next_if(|part| matches!(part, EntryPart::Statement(_)))
                    {
                        statements.push(next);
                    }
                    Change::Run(self.check(statements)?)
                }
            };
            self.count_uses(&change, 1);
            self.apply(changes.push_mut(change), Direction::Forward, backup, meter, sink)?;
        }
        Ok(())
    }

    fn setting(&mut self, name: Name, literal: Expr, backup: &mut Backup) -> Result<Change> {
        let new = self.value_in_entry(literal, backup)?;
        let old = match self.store.get(&name.text) {
            Some(old) if old.kind() == new.kind() => old.clone(),
            Some(old) if self.is_used(&name.text) => {
                let message = format!("`{name}` is {}, and stays one", old.kind());
                return Err(Error::new(ErrorKind::Kind, message)
                    .at(&name.span, "")
                    .help("choose another name, or start again with `:reset`"));
            }
            _ => Value::zero(new.kind()),
        };
        Ok(Change::Set { name, old, new })
    }

    /// Makes statements a nameless proc, whose parameters are the registers that they use.
    pub(super) fn check(&mut self, statements: Vec<Stmt>) -> Result<ItemId> {
        self.add_proc(self.registers_in(&statements), statements)
    }

    pub(super) fn add_proc(&mut self, params: Vec<Param>, statements: Vec<Stmt>) -> Result<ItemId> {
        let item = Item::new(Name::new("", &statements[0].heading), params, Body::Proc(statements));
        compile_item(item, &self.scope, Arc::make_mut(&mut self.code))
    }

    pub(super) fn forget_from(&mut self, first: ItemId) {
        self.own.retain(|&id| id < first);
        Arc::make_mut(&mut self.code).truncate(first);
    }

    /// Every register, proc and fn.
    pub(super) fn names(&self) -> Vec<String> {
        let registers = self.store.iter().map(|(name, _)| name);
        let items = self.scope.names(Namespace::Proc).chain(self.scope.names(Namespace::Fn));
        registers.chain(items).map(str::to_owned).collect()
    }
}
