//! Whether a claim about a proc holds on every input of a domain.
//!
//! There are two ways to know that it does: a [`proof`], or running every input. An input is a
//! counterexample only if a [`trial`] of it has failed.

mod domain;
mod proof;
mod samples;
mod shrink;
mod trial;

use self::domain::Enumeration;
pub(crate) use self::domain::Extent;
use self::samples::{Random, boundaries, constants_of};
use self::trial::{Bench, Effort, Finding};
use crate::base::wording::counted;
use crate::base::{Error, ErrorKind, Result, Value};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::ItemId;

/// Small inputs that are tried before anything else.
const FIRST_INPUTS: usize = 100;
/// Ticks for one turn at a source of inputs: some tens of milliseconds.
const TURN: u64 = 1 << 25;

/// What is claimed of a proc.
pub(crate) enum Question {
    NoFault,
    Equals(Task),
    /// With the fns `b` and `h` it gives what the fn of this task does.
    Computes {
        function: Task,
        base: ItemId,
        step: ItemId,
    },
}

pub(crate) enum Answer {
    Proved(String),
    Refuted(Vec<Value>, Error),
    Unknown(String),
}

/// Why the search ends before it has run out of inputs.
enum End {
    Found(Vec<Value>, Error, Effort),
    /// The time is up, or the user has stopped it.
    Stopped(Error),
}

/// `domain` has an extent for each parameter.
pub(crate) fn verify(
    task: &Task,
    question: &Question,
    domain: &[Extent],
    meter: &Meter,
) -> Result<Answer> {
    let mut search = Search {
        bench: Bench::new(task, question, meter)?,
        domain,
        obstacle: None,
        guesses: Vec::new(),
    };
    let end = match search.run(task, question, meter) {
        Ok(Some(how)) => return Ok(Answer::Proved(how)),
        Ok(None) => None,
        Err(end) => Some(end),
    };
    let Search { mut bench, obstacle, guesses, .. } = search;
    match end {
        Some(End::Found(input, error, effort)) => {
            let (input, error) =
                shrink::shrink(&mut bench, domain, &guesses, (input, error), effort);
            Ok(Answer::Refuted(input, error))
        }
        Some(End::Stopped(error)) if error.kind() != ErrorKind::Timeout => Err(error),
        Some(End::Stopped(_)) | None => {
            let given_up = if bench.given_up == 0 {
                String::new()
            } else {
                format!(", and gave up {} as too slow or too large", bench.given_up)
            };
            let obstacle =
                obstacle.unwrap_or_else(|| "the time was up before a proof was tried".into());
            Ok(Answer::Unknown(format!(
                "tried {} without a counterexample{given_up}; {obstacle}",
                counted(bench.held, "input")
            )))
        }
    }
}

struct Search<'a> {
    bench: Bench<'a>,
    domain: &'a [Extent],
    /// What kept a proof from being found.
    obstacle: Option<String>,
    /// Inputs at the boundaries of the program's tests.
    guesses: Vec<Vec<Value>>,
}

impl Search<'_> {
    /// Gives how the claim was proved, if it was.
    fn run(
        &mut self,
        task: &Task,
        question: &Question,
        meter: &Meter,
    ) -> Result<Option<String>, End> {
        let domain = self.domain;
        let small = &mut Enumeration::new(self.domain);
        self.turn(&mut small.by_ref().take(FIRST_INPUTS), Effort::LEAST, TURN)?;
        let doubt = match proof::prove(task, question, domain, meter) {
            Ok(how) => return Ok(Some(how)),
            Err(doubt) => doubt,
        };
        let constants = constants_of(task, question);
        self.obstacle = Some(doubt.obstacle);
        self.guesses = doubt.guesses;
        self.guesses.extend(boundaries(domain, &constants));
        self.guesses.sort_by_cached_key(|input| shrink::size_of(input));
        self.guesses.dedup();

        let is_finite = domain.iter().all(|extent| extent.count().is_some());
        let mut guesses = self.guesses.clone().into_iter();
        let mut random = Random::new(domain, &constants);
        let mut effort = Effort::LEAST;
        let mut all = Enumeration::new(domain);
        let mut held = 0;
        let mut given_up = 0;
        for turn in 0_u64.. {
            let before = (self.bench.held, self.bench.given_up);
            let is_over = self.turn(&mut all, effort, TURN)?;
            held += self.bench.held - before.0;
            given_up += self.bench.given_up - before.1;
            if is_over && given_up == 0 {
                return Ok(Some(if held == 1 {
                    "by running the one input".into()
                } else {
                    format!("by running all {held} inputs")
                }));
            }
            self.turn(&mut guesses, Effort::LEAST.raised().unwrap_or(effort), 4 * TURN)?;
            if turn == 1 {
                match proof::prove_by_cases(task, question, domain, meter) {
                    Some(Ok(how)) => return Ok(Some(how)),
                    Some(Err(doubt)) => {
                        _ = self.turn(&mut doubt.guesses.into_iter(), effort, TURN)?;
                    }
                    None => {}
                }
            }
            // In a finite domain, random inputs only stand in for those that there may be no time for.
            if !is_finite || !is_over && turn % 16 == 0 {
                self.turn(&mut random, Effort::LEAST, TURN)?;
            }
            if is_over || given_up > held && effort.raised().is_some() {
                let Some(raised) = effort.raised() else { break };
                (effort, all, held, given_up) = (raised, Enumeration::new(domain), 0, 0);
            }
        }
        Ok(None)
    }

    /// Tries inputs for about `ticks`, and says whether there are no more.
    fn turn(
        &mut self,
        inputs: &mut impl Iterator<Item = Vec<Value>>,
        effort: Effort,
        ticks: u64,
    ) -> Result<bool, End> {
        let until = self.bench.clock() + ticks;
        while self.bench.clock() < until {
            let Some(input) = inputs.next() else { return Ok(true) };
            if let Finding::Fails(error) = self.bench.trial(&input, effort).map_err(End::Stopped)? {
                return Err(End::Found(input, error, effort));
            }
        }
        Ok(false)
    }
}
