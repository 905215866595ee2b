//! Changes the store so that it can be put back, and copies only the registers that are written.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Workspace;
use crate::base::{Direction, Result, Value};
use crate::engine::Engine;
use crate::engine::runtime::{Meter, Sink};
use crate::syntax::{ItemId, Param};

/// What the store was like before some changes.
pub(crate) struct Backup {
    /// How many registers it had.
    count: usize,
    /// The old value of each register that has been written since.
    values: HashMap<Arc<str>, Value>,
    /// Those of them that were written as a whole, and not only cell by cell.
    replaced: HashSet<Arc<str>>,
}

impl Workspace {
    pub(crate) fn begin(&self) -> Backup {
        Backup { count: self.store.0.len(), values: HashMap::new(), replaced: HashSet::new() }
    }

    pub(crate) fn restore(&mut self, backup: &mut Backup) {
        for (name, value) in backup.values.drain() {
            self.store.set(&name, value);
        }
        self.store.0.truncate(backup.count);
    }

    pub(super) fn restoring_on_error<T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Backup) -> Result<T>,
    ) -> Result<T> {
        let mut backup = self.begin();
        work(self, &mut backup).inspect_err(|_| self.restore(&mut backup))
    }

    /// The registers whose values differ from those in `backup`, in the order of the store. Each
    /// comes with its new value, and with the old one if an entry only assigned cells of it.
    pub(crate) fn changed_since<'a>(
        &'a self,
        backup: &'a Backup,
    ) -> impl Iterator<Item = (&'a str, Option<&'a Value>, &'a Value)> {
        self.store.iter().filter_map(|(name, new)| {
            let old = backup.values.get(name)?;
            let differs =
                if old.kind() == new.kind() { old != new } else { *new != Value::zero(new.kind()) };
            differs.then_some((name, (!backup.replaced.contains(name)).then_some(old), new))
        })
    }

    /// `only_cells` says that the new value differs from the old in nothing but assigned cells.
    pub(super) fn set(
        &mut self,
        name: &Arc<str>,
        value: Value,
        only_cells: bool,
        backup: &mut Backup,
    ) {
        if !only_cells {
            backup.replaced.insert(Arc::clone(name));
        }
        let zero = Value::zero(value.kind());
        let old = self.store.0.insert(Arc::clone(name), value);
        backup.values.entry(Arc::clone(name)).or_insert(old.unwrap_or(zero));
    }

    pub(super) fn run(
        &mut self,
        proc: ItemId,
        direction: Direction,
        backup: &mut Backup,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let code = Arc::clone(&self.code);
        let params = &code[proc].item.params;
        for (param, effect) in params.iter().zip(&code[proc].effects) {
            if effect.is_written() || self.value_for(param).is_none() {
                let copy = self.value_for(param).cloned().unwrap_or(Value::zero(param.kind));
                self.set(&param.name.text, copy, effect.writes_at_most_cells(), backup);
            }
        }
        let mut engine = Engine::new(&code, &self.settings);
        self.lend(params, |values| engine.run(proc, direction, values, meter, sink))
    }

    /// Moves the registers out of the store for `work`, and back in afterwards.
    pub(super) fn lend<T>(
        &mut self,
        params: &[Param],
        work: impl FnOnce(&mut Vec<Value>) -> T,
    ) -> T {
        let take = |param: &Param| {
            let held =
                self.store.0.get_mut(&param.name.text).filter(|held| held.kind() == param.kind);
            held.map_or(Value::zero(param.kind), |held| {
                std::mem::replace(held, Value::zero(param.kind))
            })
        };
        let mut values = params.iter().map(take).collect();
        let result = work(&mut values);
        for (param, value) in params.iter().zip(values) {
            self.store.set(&param.name.text, value);
        }
        result
    }

    /// `None` if the register is new, or new as this kind.
    pub(crate) fn value_for(&self, param: &Param) -> Option<&Value> {
        self.store.get(&param.name.text).filter(|value| value.kind() == param.kind)
    }
}
