//! The values of expressions that are typed at the prompt.

use std::sync::Arc;

use super::Workspace;
use crate::base::{Int, Result, Value};
use crate::engine::Engine;
use crate::engine::runtime::{Meter, Settings};
use crate::engine::step::View;
use crate::split::Executable;
use crate::syntax::parse::Literal;
use crate::syntax::{Basic, Expr, Item, Stmt};

impl Workspace {
    pub(crate) fn value_of(&mut self, literal: Literal) -> Result<Value> {
        Ok(match literal {
            Literal::Single(expr) => match self.register_named(&expr) {
                Some(other) => other.clone(),
                None => self.integers(vec![expr])?.remove(0).into(),
            },
            Literal::Stack(exprs) => Value::Stack(self.integers(exprs)?),
        })
    }

    /// The value of an expression or a condition, or the contents of a stack, as text.
    pub(crate) fn show(&mut self, expr: Expr) -> Result<String> {
        match self.register_named(&expr) {
            Some(value) => Meter::start(&self.settings).text_of(value),
            None => self.with_temporary_proc(query(expr), Workspace::answer),
        }
    }

    /// The value of the [`query`] that `view` is for, as text.
    pub(crate) fn answer(code: &Executable, settings: &Settings, view: View) -> Result<String> {
        let (mut engine, meter) = (Engine::new(code, settings), &mut Meter::start(settings));
        let expr = &queried(view.item)[0];
        if expr.is_condition() {
            return Ok(engine.evaluator().holds(expr, view, meter)?.to_string());
        }
        let value = engine.evaluator().value(expr, view, meter)?;
        meter.text_of(&value.into())
    }

    pub(crate) fn integers(&mut self, exprs: Vec<Expr>) -> Result<Vec<Int>> {
        let Some(span) = exprs.first().map(|first| first.span.clone()) else {
            return Ok(Vec::new());
        };
        self.with_temporary_proc(Stmt::new(Basic::Probe(exprs), &span), |code, settings, view| {
            let meter = &mut Meter::start(settings);
            Engine::new(code, settings).evaluator().values(queried(view.item), view, meter)
        })
    }

    fn register_named(&self, expr: &Expr) -> Option<&Value> {
        self.store.get(&expr.as_register()?.name.text)
    }

    /// Checks `stmt` as a proc, lets `inspect` see that with its registers, and forgets it again.
    fn with_temporary_proc<T>(
        &mut self,
        stmt: Stmt,
        inspect: impl FnOnce(&Executable, &Settings, View) -> Result<T>,
    ) -> Result<T> {
        let id = self.check(vec![stmt])?;
        let (code, settings, mut backup) =
            (Arc::clone(&self.code), self.settings.clone(), self.begin());
        let item = &code[id].item;
        let result =
            self.lend(&item.params, |values| inspect(&code, &settings, View::of(item, values)));
        if result.is_err() {
            self.restore(&mut backup);
        }
        drop(code);
        self.forget_from(id);
        result
    }
}

/// A statement that holds `expr`, so that it can be checked as any other.
pub(crate) fn query(expr: Expr) -> Stmt {
    let span = expr.span.clone();
    Stmt::new(
        if expr.is_condition() { Basic::Assert(expr) } else { Basic::Probe(vec![expr]) },
        &span,
    )
}

/// The expressions in a proc that is one [`query`].
pub(crate) fn queried(proc: &Item) -> &[Expr] {
    match proc.statements()[0].as_basic() {
        Some(Basic::Assert(condition)) => std::slice::from_ref(condition),
        Some(Basic::Probe(exprs)) => exprs,
        _ => unreachable!("a query is an `assert` or a `probe`"),
    }
}
