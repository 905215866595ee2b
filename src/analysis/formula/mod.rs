//! A proc's results as expressions in its inputs.

mod names;
mod polynomials;
mod writer;

use indexmap::IndexSet;

use self::names::FnNames;
use self::writer::{FormulaWriter, Unwritable};
use super::symbolic::{Operation, SymbolicRun, Terms, execute};
use crate::algebra::Budgeted;
use crate::base::{Error, Kind, Result, Span, Value};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::walk::Node;
use crate::syntax::{Expr, Param};

/// Ticks for running the proc, and for writing each result: a few seconds at most.
const RUN_FUEL: u64 = 400_000_000;
const WRITING_FUEL: u64 = 50_000_000;

/// What one parameter ends as.
pub(crate) struct FinalValue<'p> {
    pub param: &'p Param,
    /// If there is none, a notice says why.
    pub expression: Result<Expr>,
    /// A sentence for each fn that the expression calls by a name other than its own.
    pub aliases: IndexSet<String>,
}

/// The final value of each parameter that the proc changes. A parameter that is `fixed` starts with
/// that value.
pub(crate) fn formulas<'p>(
    task: &'p Task,
    fixed: &[Option<Value>],
    meter: &Meter,
) -> Result<Vec<FinalValue<'p>>> {
    let definition = &task.code[task.proc];
    let name = &task.item().name.span;
    let meter = &mut meter.clone();
    let mut terms = Terms::new(RUN_FUEL, meter, name);
    let inputs = (0..).zip(fixed).map(|(position, value)| terms.input(position, value.as_ref()));
    let run = inputs
        .collect::<Budgeted<Vec<_>>>()
        .and_then(|inputs| execute(&mut terms, task, 0, &inputs));
    let stopped_at = terms.fuel.place;
    let changed = definition
        .item
        .params
        .iter()
        .enumerate()
        .filter(|(position, _)| definition.effects[*position].is_changed());
    let mut names = FnNames::new(&task.code);
    let results = changed.map(|(position, param)| {
        let expression = match &run {
            Ok(run) => write_final_value(&mut terms, &mut names, task, run, position),
            Err(_) => Err(notice(param, stopped_at, "the proc is too long to follow past this")),
        };
        let mut aliases = IndexSet::new();
        if let Ok(expression) = &expression {
            expression.walk(&mut |node| {
                if let Node::Expr(expr) = node {
                    aliases.extend(expr.as_call().and_then(|(callee, _)| names.explain(callee)));
                }
            });
        }
        FinalValue { param, expression, aliases }
    });
    let results = results.collect();
    meter.check(name)?;
    Ok(results)
}

fn write_final_value<'p>(
    terms: &mut Terms<'p>,
    names: &mut FnNames<'p>,
    task: &'p Task,
    run: &SymbolicRun<'p>,
    position: usize,
) -> Result<Expr> {
    let (param, value) = (&task.item().params[position], &run.values[position]);
    terms.fuel.restore(WRITING_FUEL);
    let kept = terms.fuel.set_aside(WRITING_FUEL);
    let own =
        terms.term(Operation::Input(position), Vec::new()).ok().and_then(|own| own.as_symbol());
    let mut writer = FormulaWriter::new(terms, names, task, &run.faults, own);
    let written =
        if param.kind == Kind::Stack { writer.stack(value) } else { writer.integer(value) };
    terms.fuel.restore(kept);
    written.map_err(|obstacle| match (terms.unsolved_in(value), obstacle) {
        (Some((what, span)), _) => {
            notice(param, span, &format!("no closed form was found for this {what}"))
        }
        (None, Unwritable::TooLong) => notice(param, &param.span, "it would be too long"),
        (None, Unwritable::NoExpression) => {
            notice(param, &param.span, "no expression of the language was found for it")
        }
    })
}

fn notice(param: &Param, span: &Span, reason: &str) -> Error {
    Error::notice(format!("there is no formula for `{}`", param.name)).at(span, reason)
}
