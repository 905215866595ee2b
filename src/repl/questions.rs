//! `:formula` and `:verify`, which take the same words as on the command line.

use std::fmt::Write;

use super::Session;
use crate::analysis::verify::Question;
use crate::api::verify::{computes, with_default_timeout};
use crate::api::{Formula, Store, Verdict, inputs};
use crate::base::{Direction, Error, Result};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::Namespace;

impl Session<'_> {
    pub(super) fn formula(&self, argument: &str) -> Result<String> {
        let mut words = words_of(argument);
        let task = Task {
            direction: take_direction(&mut words),
            ..self.subject(&mut words, "`--backward`")?
        };
        let mut fixed = Store::new();
        let meter = &mut Meter::start(&task.settings);
        inputs::apply(&words, task.item(), &mut fixed, meter)?;
        let formulas = Formula::all_of(&task, &fixed, meter)?;
        let mut text = String::new();
        for formula in &formulas {
            let _ = writeln!(text, "{formula}");
        }
        for remark in Formula::remarks(&task, &formulas) {
            let _ = writeln!(text, "{remark}");
        }
        Ok(text)
    }

    /// A counterexample is printed, and its fault is the entry's error.
    pub(super) fn verify(&mut self, argument: &str) -> Result<String> {
        let mut words = words_of(argument);
        let question = if let Some(name) = take_flag(&mut words, "--equals") {
            Question::Equals(self.task(Namespace::Proc, &name)?)
        } else if let Some(name) = take_flag(&mut words, "--computes") {
            computes(self.task(Namespace::Fn, &name)?, |name| {
                self.workspace.find(Namespace::Fn, name)
            })?
        } else {
            Question::NoFault
        };
        let task = self.subject(&mut words, "either `--equals PROC` or `--computes FN`")?;
        let meter = &mut Meter::start(&with_default_timeout(task.settings.clone()));
        let verdict =
            Verdict::of(&task, &question, &inputs::domain(&words, task.item(), meter)?, meter)?;
        let Verdict::Refuted { input, error } = verdict else { return Ok(verdict.to_string()) };
        self.console.print(&input.to_string());
        Err(error)
    }

    /// Takes the proc's name off the words, which by now must have no flag left.
    pub(super) fn subject(&self, words: &mut Vec<String>, flags: &str) -> Result<Task> {
        if let Some(flag) = words.iter().find(|word| word.starts_with("--")) {
            return Err(Error::usage(format!("`{flag}` is not understood here"))
                .help(format!("this command takes {flags}")));
        }
        if words.is_empty() {
            return Err(Error::usage("the name of a proc is missing"));
        }
        self.task(Namespace::Proc, &words.remove(0))
    }

    fn task(&self, namespace: Namespace, name: &str) -> Result<Task> {
        Ok(Task::new(
            &self.workspace.code,
            self.workspace.find(namespace, name)?,
            self.workspace.settings.clone(),
        ))
    }
}

/// Takes a flag and its value off the words.
pub(super) fn take_flag(words: &mut Vec<String>, flag: &str) -> Option<String> {
    let position = words.windows(2).position(|pair| pair[0] == flag)?;
    words.drain(position..position + 2).next_back()
}

pub(super) fn take_direction(words: &mut Vec<String>) -> Direction {
    let is_backward = words.extract_if(.., |word| word == "--backward").count() > 0;
    if is_backward { Direction::Backward } else { Direction::Forward }
}

/// Splits at the spaces that are outside brackets.
pub(super) fn words_of(text: &str) -> Vec<String> {
    let mut depth = 0;
    let words = text.split(|c: char| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        c.is_whitespace() && depth <= 0
    });
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}
