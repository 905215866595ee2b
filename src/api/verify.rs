//! Whether a proc is right.

use std::fmt;
use std::time::Duration;

use super::arguments::store_of;
use super::{Domain, Function, Proc, Store};
use crate::analysis::verify::{Answer, Question, verify};
use crate::base::limits::catch_lack_of_stack;
use crate::base::wording::counted;
use crate::base::{Error, Kind, Result};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::{ItemId, Namespace};

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// What [`Proc::verify`] is asked.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Claim<'a> {
    /// The proc ends without a fault.
    NoFault,
    /// It gives the same store and probes as this one, or both fail. Parameters are matched by
    /// position.
    Equals(&'a Proc),
    /// As a producer for its program's `b` and `h`, it gives what this fn does, or both fail.
    Computes(&'a Function),
}

/// The answer to a [`Claim`]. It prints as `rpp verify` does on standard output.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// It holds on every input of the domain. The text says how that is known.
    Proved(String),
    /// It does not.
    Refuted {
        /// A counterexample, which has been run, and moved as near to 0 as could be done.
        input: Store,
        /// Its fault, or both results.
        error: Error,
    },
    /// Neither was found. The text says what was tried.
    Unknown(String),
}

impl Proc {
    /// Proves the claim for all inputs of the domain, or refutes it, or gives up when the time-out
    /// has passed. Without [`with_timeout`](Proc::with_timeout), that is 10 seconds.
    ///
    /// # Errors
    ///
    /// If the domain or the claim does not fit the proc's parameters, or the search is stopped.
    pub fn verify(&self, claim: Claim, domain: &Domain) -> Result<Verdict> {
        let mut settings = self.task.settings.clone();
        settings.timeout.get_or_insert(DEFAULT_TIMEOUT);
        catch_lack_of_stack(|| self.verify_with(claim, domain, &Meter::start(&settings)))
    }

    /// Not part of the API. It gives this crate's tests an answer that does not depend on the
    /// clock: in place of a time-out, the proofs and the runs may each take about `ticks` of work.
    #[doc(hidden)]
    pub fn __verify_within(&self, claim: Claim, domain: &Domain, ticks: u64) -> Result<Verdict> {
        let mut meter = Meter::start(&self.task.settings);
        meter.last_tick = ticks;
        self.verify_with(claim, domain, &meter)
    }

    fn verify_with(&self, claim: Claim, domain: &Domain, meter: &Meter) -> Result<Verdict> {
        let question = match claim {
            Claim::NoFault => Question::NoFault,
            Claim::Equals(other) => Question::Equals(other.task.clone()),
            Claim::Computes(function) => producer_question(function.task(), |name| {
                self.program.file().find(Namespace::Fn, name)
            })?,
        };
        Verdict::of(&self.task, &question, domain, meter)
    }
}

/// The question whether a producer computes `function`. `find` looks up a fn of the producer's
/// program.
pub(crate) fn producer_question(
    function: Task,
    find: impl Fn(&str) -> Result<ItemId>,
) -> Result<Question> {
    let note = "`--computes` runs the proc as a producer, which needs `fn b(x)` and `fn h(x, y)`";
    let help =
        "to check a result against a fn, write a proc such as `y += f(x)`, and use `--equals`";
    let find = |name| find(name).map_err(|error| error.note(note).help(help));
    Ok(Question::Computes { function, base: find("b")?, step: find("h")? })
}

impl Verdict {
    pub(crate) fn of(
        task: &Task,
        question: &Question,
        domain: &Domain,
        meter: &Meter,
    ) -> Result<Verdict> {
        let proc = task.item();
        if let Question::Equals(other) | Question::Computes { function: other, .. } = question {
            let kinds = |task: &Task| {
                task.item().params.iter().map(|param| param.kind).collect::<Vec<Kind>>()
            };
            if kinds(task) != kinds(other) {
                let has = |task: &Task| {
                    format!("this has {}", counted(task.item().params.len(), "parameter"))
                };
                let message =
                    format!("`{proc}` and `{}` do not take the same parameters", other.item());
                let help = "they are matched by position, \
                            an integer with an integer and a stack with a stack";
                return Err(Error::usage(message)
                    .at(&proc.name.span, has(task))
                    .at(&other.item().name.span, has(other))
                    .help(help));
            }
        }
        Ok(match verify(task, question, &domain.value_sets(proc)?, meter)? {
            Answer::Proved(how) => Verdict::Proved(how),
            Answer::Refuted(input, error) => {
                Verdict::Refuted { input: store_of(proc, input), error }
            }
            Answer::Unknown(tried) => Verdict::Unknown(tried),
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Verdict::Proved(how) => writeln!(f, "proved: {how}"),
            Verdict::Refuted { input, .. } => input.fmt(f),
            Verdict::Unknown(tried) => writeln!(f, "unknown: {tried}"),
        }
    }
}
