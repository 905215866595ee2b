//! Whether a claim about a proc holds on every input of a domain.
//!
//! There are two ways to know that it does: a [`proof`], or running every input. An input is a
//! counterexample only if a [`trial`] of it has failed.

mod domain;
mod induction;
mod proof;
mod samples;
mod shrink;
mod trial;

use self::domain::Enumeration;
pub(crate) use self::domain::ValueSet;
use self::induction::MAX_STEP;
use self::samples::{Random, boundaries, constants_of};
use self::trial::{Effort, Tally, Tester, TrialResult};
use crate::base::wording::counted;
use crate::base::{Error, ErrorKind, Result, Value};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::syntax::ItemId;

/// Small inputs that are tried before anything else.
const FIRST_INPUTS: usize = 100;
/// The sources of inputs take turns. One turn is this many ticks: some tens of milliseconds.
const TURN_TICKS: u64 = 1 << 25;
/// With at most this many inputs, the full try at a proof waits for so many turns.
const SMALL_DOMAIN: u64 = 100_000;
const TURNS_BEFORE_PROOF: u64 = 3;
/// Where no further proof is possible, each source has only this many turns to find a counterexample.
const TURNS_IF_UNPROVABLE: u64 = 4;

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
enum EarlyExit {
    Found(Vec<Value>, Error, Effort),
    /// The time is up, or the user has stopped it.
    Stopped(Error),
}

/// `domain` has a set of values for each parameter.
pub(crate) fn verify(
    task: &Task,
    question: &Question,
    domain: &[ValueSet],
    meter: &Meter,
) -> Result<Answer> {
    let mut search = Search {
        tester: Tester::new(task, question, meter)?,
        domain,
        obstacle: None,
        guesses: Vec::new(),
        longest_turn: meter.last_tick / 16 + 1,
    };
    let end = match search.run(task, question, meter) {
        Ok(Some(how)) => return Ok(Answer::Proved(how)),
        Ok(None) => None,
        Err(end) => Some(end),
    };
    let Search { mut tester, obstacle, guesses, .. } = search;
    match end {
        Some(EarlyExit::Found(input, error, effort)) => {
            let (input, error) =
                shrink::shrink(&mut tester, domain, &guesses, (input, error), effort);
            Ok(Answer::Refuted(input, error))
        }
        Some(EarlyExit::Stopped(error)) if error.kind() != ErrorKind::Timeout => Err(error),
        Some(EarlyExit::Stopped(_)) | None => {
            let mut tried =
                format!("tried {} without a counterexample", counted(tester.tally.held, "input"));
            if let given_up @ 1.. = tester.tally.given_up {
                tried = format!("{tried}, and gave up {given_up} as too slow or too large");
            }
            let obstacle =
                obstacle.as_deref().unwrap_or("the time was up before a proof was tried");
            Ok(Answer::Unknown(format!("{tried}; {obstacle}")))
        }
    }
}

fn proof_by_running(Tally { held, both_failed, .. }: Tally) -> String {
    match (held, both_failed) {
        (1, 0) => "by running the one input".into(),
        (1, _) => "by running the one input, on which both fail".into(),
        (_, 0) => format!("by running all {held} inputs"),
        _ => format!("by running all {held} inputs; both fail on {both_failed} of them"),
    }
}

struct Search<'a> {
    tester: Tester<'a>,
    domain: &'a [ValueSet],
    /// What kept a proof from being found.
    obstacle: Option<String>,
    /// Inputs at the boundaries of the program's tests.
    guesses: Vec<Vec<Value>>,
    /// Where the whole search has a budget of work, every source of inputs must get a part of it.
    longest_turn: u64,
}

impl Search<'_> {
    /// If the claim is proved, returns the words that say how.
    fn run(
        &mut self,
        task: &Task,
        question: &Question,
        meter: &Meter,
    ) -> Result<Option<String>, EarlyExit> {
        let domain = self.domain;
        // The proofs count their work apart from the runs.
        let meter = &mut meter.clone();
        let small = &mut Enumeration::new(self.domain);
        self.try_inputs(&mut small.by_ref().take(FIRST_INPUTS), Effort::LEAST, TURN_TICKS)?;
        // A producer is far easier to prove for each of a few steps than for all of them at once.
        if matches!(question, Question::Computes { .. })
            && let Some(Ok(how)) =
                proof::prove_by_cases(task, question, domain, MAX_STEP as u64, meter)
        {
            return Ok(Some(how));
        }
        // A small domain is sooner run through than a hard proof is found.
        let inputs = domain.iter().try_fold(1_u64, |inputs, set| inputs.checked_mul(set.count()?));
        let is_small = inputs.is_some_and(|inputs| inputs <= SMALL_DOMAIN);
        let fuel = if is_small { proof::QUICK_FUEL } else { proof::FUEL };
        let unproved = match proof::prove(task, question, domain, fuel, meter) {
            Ok(proved) => return Ok(Some(proved.how)),
            Err(unproved) => unproved,
        };
        let constants = constants_of(task, question);
        self.obstacle = Some(unproved.obstacle);
        self.guesses = unproved.guesses;
        self.guesses.extend(boundaries(domain, &constants));
        self.guesses.sort_by_cached_key(|input| shrink::size_of(input));
        self.guesses.dedup();

        let is_finite = domain.iter().all(|set| set.count().is_some());
        let mut guesses = self.guesses.clone().into_iter();
        let mut random = Random::new(domain, &constants);
        let mut effort = Effort::LEAST;
        let mut every_input = Enumeration::new(domain);
        // Of the inputs that `every_input` has given since it was last started.
        let mut covered = Tally::default();
        let is_provable = is_finite || !matches!(question, Question::Computes { .. });
        for turn in 0..if is_provable { u64::MAX } else { TURNS_IF_UNPROVABLE } {
            let before = self.tester.tally;
            let is_over = self.try_inputs(&mut every_input, effort, TURN_TICKS)?;
            covered.add_between(before, self.tester.tally);
            if is_over && covered.given_up == 0 {
                return Ok(Some(proof_by_running(covered)));
            }
            self.try_inputs(
                &mut guesses,
                Effort::LEAST.raised().unwrap_or(effort),
                4 * TURN_TICKS,
            )?;
            if is_small
                && turn == TURNS_BEFORE_PROOF
                && let Ok(proved) = proof::prove(task, question, domain, proof::FUEL, meter)
            {
                return Ok(Some(proved.how));
            }
            if turn == 1 {
                match proof::prove_by_cases(task, question, domain, SMALL_DOMAIN, meter) {
                    Some(Ok(how)) => return Ok(Some(how)),
                    Some(Err(unproved)) => {
                        self.try_inputs(&mut unproved.guesses.into_iter(), effort, TURN_TICKS)?;
                    }
                    None => {}
                }
            }
            // In a finite domain, random inputs only stand in for those that there may be no time
            // for.
            if !is_finite || !is_over && turn % 16 == 0 {
                self.try_inputs(&mut random, Effort::LEAST, TURN_TICKS)?;
            }
            // Inputs were given up, so they are all run again with more time for each.
            if is_over || covered.given_up > covered.held && effort.raised().is_some() {
                let Some(raised) = effort.raised() else { break };
                effort = raised;
                every_input = Enumeration::new(domain);
                covered = Tally::default();
            }
        }
        Ok(None)
    }

    /// Tries inputs for about `ticks`, and returns whether there are no more.
    fn try_inputs(
        &mut self,
        inputs: &mut impl Iterator<Item = Vec<Value>>,
        effort: Effort,
        ticks: u64,
    ) -> Result<bool, EarlyExit> {
        let last_tick = self.tester.clock() + ticks.min(self.longest_turn);
        while self.tester.clock() < last_tick {
            let Some(input) = inputs.next() else { return Ok(true) };
            if let TrialResult::Fails(error) =
                self.tester.trial(&input, effort).map_err(EarlyExit::Stopped)?
            {
                return Err(EarlyExit::Found(input, error, effort));
            }
        }
        Ok(false)
    }
}
