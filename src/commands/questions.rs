//! `formula` and `verify`.

use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use indexmap::IndexMap;

use super::{Reply, Request, Tool, inputs};
use crate::analysis::verify::Question;
use crate::api::verify::{DEFAULT_TIMEOUT, producer_question};
use crate::api::{Formula, Verdict};
use crate::base::wording::alternatives;
use crate::base::{Error, Result};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::Namespace;

#[derive(Args)]
pub(crate) struct FormulaFlags {
    /// Give the formulas of the proc's inverse
    #[arg(long)]
    backward: bool,
}

#[derive(Args)]
pub(crate) struct VerifyFlags {
    /// Ask whether it gives the same store and probes as this proc
    #[arg(long, value_name = "PROC", conflicts_with = "computes")]
    equals: Option<String>,
    /// Ask whether, as a producer for the fns b and h, it gives what this fn does
    #[arg(long, value_name = "FN")]
    computes: Option<String>,
}

impl Tool for FormulaFlags {
    fn run(&self, request: &Request, meter: &mut Meter) -> Result<Reply> {
        let task = request.task_running(self.backward);
        let formulas = Formula::all_of(&task, &request.input_store(meter)?, meter)?;
        let notices = if formulas.is_empty() {
            vec![Error::notice(format!("`{}` changes no parameter", task.item().name))]
        } else {
            explain_missing(&formulas)
        };
        let text = formulas.iter().map(|formula| formula.to_string() + "\n").collect();
        Ok(Reply { text, notices, ..Reply::default() })
    }
}

/// One notice for each place, such as a loop, that keeps some parameters from having a formula.
fn explain_missing(formulas: &[Formula]) -> Vec<Error> {
    let mut by_place = IndexMap::<_, (&Error, Vec<String>)>::new();
    for formula in formulas {
        if let Err(notice) = formula.expression() {
            let place = notice.span().map(ToString::to_string);
            let (_, names) = by_place.entry(place).or_insert((notice, Vec::new()));
            names.push(format!("`{}`", formula.name()));
        }
    }
    let notices = by_place.into_values().map(|(notice, names)| {
        notice.clone().with_message(format!("there is no formula for {}", alternatives(&names)))
    });
    notices.collect()
}

impl Tool for VerifyFlags {
    const DEFAULT_TIMEOUT: Option<Duration> = Some(DEFAULT_TIMEOUT);

    fn split_fn(&self) -> Option<&str> {
        self.computes.as_deref()
    }

    fn run(&self, request: &Request, meter: &mut Meter) -> Result<Reply> {
        let mut task = request.task.clone();
        let question = if task.item().namespace() == Namespace::Fn {
            let question;
            (task, question) = own_split_question(task)?;
            question
        } else if let Some(proc) = &self.equals {
            Question::Equals(request.task_named(Namespace::Proc, proc)?)
        } else if let Some(function) = &self.computes {
            let function = request.task_named(Namespace::Fn, function)?;
            producer_question(function, |name| (request.find)(Namespace::Fn, name))?
        } else {
            Question::NoFault
        };
        let domain = inputs::domain(request.inputs, task.item(), meter)?;
        let verdict = Verdict::of(&task, &question, &domain, meter)?;

        let mut reply = Reply { text: verdict.to_string(), ..Reply::default() };
        match verdict {
            Verdict::Proved(_) => {}
            Verdict::Refuted { error, .. } => reply.error = Some(error),
            Verdict::Unknown(_) => reply.is_unknown = true,
        }
        Ok(reply)
    }
}

/// The producer of a fn's own split, and the question whether it gives what plain recursion does.
fn own_split_question(mut function: Task) -> Result<(Task, Question)> {
    let (code, split) = function.code.split_as_program(function.proc)?;
    let producer = Task { code: Arc::new(code), proc: split.producer, ..function.clone() };
    (function.code, function.settings.stepwise) = (Arc::clone(&producer.code), true);
    Ok((producer, Question::Computes { function, base: split.base, step: split.step }))
}
