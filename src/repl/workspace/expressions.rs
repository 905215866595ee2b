//! The values of expressions that are typed at the prompt.

use std::sync::Arc;

use super::{Backup, Workspace};
use crate::base::{Error, ErrorKind, Result, Value};
use crate::commands::output::text_of;
use crate::engine::Engine;
use crate::engine::runtime::{Meter, Settings};
use crate::engine::step::View;
use crate::split::Executable;
use crate::syntax::{Expr, Stmt};

impl Workspace {
    /// The value of an expression, of a list, or of any register.
    pub(crate) fn value_of(&mut self, expr: Expr) -> Result<Value> {
        self.restoring_on_error(|workspace, backup| workspace.value_in_entry(expr, backup))
    }

    /// The same as one part of an entry, which restores `backup` if any of its parts fails.
    pub(super) fn value_in_entry(&mut self, expr: Expr, backup: &mut Backup) -> Result<Value> {
        if let Some(value) = self.register_named(&expr) {
            return Ok(value.clone());
        }
        self.with_temporary_proc(Stmt::query(expr), backup, |code, settings, view| {
            let expr = view.item.queried();
            if expr.is_condition() {
                return Err(Error::new(ErrorKind::Kind, "expected a value, found a condition")
                    .at(&expr.span, "")
                    .help(format!("for a number, write `if {expr} {{ 1 }} else {{ 0 }}`")));
            }
            let meter = &mut Meter::start(settings);
            Engine::new(code, settings).evaluator().initial_value(expr, view, meter)
        })
    }

    /// The value of an expression or a condition, or the contents of a stack, as text.
    pub(crate) fn show(&mut self, expr: Expr) -> Result<String> {
        match self.register_named(&expr) {
            Some(value) => text_of(value, &Meter::start(&self.settings)),
            None => self.restoring_on_error(|workspace, backup| {
                workspace.with_temporary_proc(Stmt::query(expr), backup, Workspace::query_text)
            }),
        }
    }

    /// The value of the query that `view` is for, as text.
    pub(crate) fn query_text(code: &Executable, settings: &Settings, view: View) -> Result<String> {
        let mut engine = Engine::new(code, settings);
        let meter = &mut Meter::start(settings);
        let expr = view.item.queried();
        if expr.is_condition() {
            return Ok(engine.evaluator().holds(expr, view, meter)?.to_string());
        }
        let value = engine.evaluator().value(expr, view, meter)?;
        text_of(&value.into(), meter)
    }

    fn register_named(&self, expr: &Expr) -> Option<&Value> {
        self.store.get(&expr.as_register()?.name.text)
    }

    /// Checks `stmt` as a proc, lets `inspect` see that with its registers, and forgets it again.
    /// The registers that it names stay in the store, unless `backup` is restored.
    fn with_temporary_proc<T>(
        &mut self,
        stmt: Stmt,
        backup: &mut Backup,
        inspect: impl FnOnce(&Executable, &Settings, View) -> Result<T>,
    ) -> Result<T> {
        let id = self.check(vec![stmt])?;
        let code = Arc::clone(&self.code);
        let settings = self.settings.clone();
        let item = &code[id].item;
        for param in &item.params {
            if self.value_for(param).is_none() {
                self.set(&param.name.text, Value::zero(param.kind), false, backup);
            }
        }
        let result =
            self.lend(&item.params, |values| inspect(&code, &settings, View::of(item, values)));
        drop(code);
        self.forget_from(id);
        result
    }
}
