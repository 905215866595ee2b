//! Proves a claim for all inputs at once, or says where it is in doubt.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexSet;

use super::Question;
use super::domain::{Enumeration, ValueSet, nearest_to_zero};
use super::induction::{Induced, by_induction};
use super::samples::MAX_STACK_LENGTH;
use crate::algebra::inequalities::Guess;
use crate::algebra::{Budgeted, Polynomial};
use crate::analysis::symbolic::{
    Cases, Facts, FaultCondition, Operation, ProgramId, Prover, SymbolicRun, Terms, execute, not,
    number,
};
use crate::base::wording::clipped;
use crate::base::{Int, Span, Value};
use crate::engine::Task;
use crate::engine::runtime::Meter;

/// Ticks for one way of proving: a second or two. A quick try has far fewer.
pub(super) const FUEL: u64 = 400_000_000;
pub(super) const QUICK_FUEL: u64 = FUEL / 32;

pub(super) struct Unproved {
    pub obstacle: String,
    /// Inputs from the cases that could not be proved.
    pub guesses: Vec<Vec<Value>>,
}

struct Proof<'a, 'p> {
    terms: Terms<'p>,
    domain: &'a [ValueSet],
    facts: Facts,
    obstacle: Option<String>,
    guesses: Vec<Vec<Value>>,
    /// Whether two procs that are compared have a fault that could not be ruled out.
    may_both_fail: bool,
    /// Whether each goal that has been tried was proved. Rounds of a loop often share their checks,
    /// and so do two procs that are compared.
    tried: HashMap<Polynomial, bool>,
}

pub(super) struct Proved {
    /// The words that follow `proved: `.
    pub how: String,
    method: &'static str,
}

pub(super) fn prove(
    task: &Task,
    question: &Question,
    domain: &[ValueSet],
    fuel: u64,
    meter: &mut Meter,
) -> Result<Proved, Unproved> {
    let name = &task.item().name.span;
    let mut terms = Terms::new(if meter.check(name).is_ok() { 2 * fuel } else { 0 }, meter, name);
    // Half is for induction.
    let kept = terms.fuel.set_aside(fuel);
    let mut proof = Proof {
        terms,
        domain,
        facts: Facts::default(),
        obstacle: None,
        guesses: Vec::new(),
        may_both_fail: false,
        tried: HashMap::new(),
    };
    let (mut is_proved, what) = match question {
        Question::NoFault => {
            (proof.in_two_tries(|proof| proof.has_no_fault(task)), "no check can fail")
        }
        Question::Equals(other) => {
            (proof.in_two_tries(|proof| proof.are_equal(task, other)), "the two agree")
        }
        Question::Computes { .. } => {
            (Ok(false), "the messages are the recursion's arguments in reverse")
        }
    };
    let mut method = "symbolic execution";
    if is_proved != Ok(true) {
        proof.terms.fuel.restore(kept);
        (method, proof.may_both_fail, proof.terms.cases) = ("induction", false, Cases::Barred);
        is_proved = match inputs_of(domain, &mut proof.terms)
            .and_then(|inputs| by_induction(task, question, inputs, &mut proof.terms))
        {
            Ok(Induced::Proved) => Ok(true),
            Ok(Induced::Stuck(obstacle)) => {
                proof.obstacle = Some(obstacle);
                Ok(false)
            }
            Ok(Induced::NoHelp) | Err(_) => Ok(false),
        };
    }
    if is_proved == Ok(true) {
        let is_unlimited =
            |set: &ValueSet| matches!(set, ValueSet::Stacks | ValueSet::Integers(None, None));
        let scope = if domain.iter().all(is_unlimited) { "" } else { " in the ranges" };
        let caveat = if proof.may_both_fail { ", or both fail on it" } else { "" };
        return Ok(Proved {
            how: format!("by {method}, {what} on any input{scope}{caveat}"),
            method,
        });
    }
    let too_long = || format!("the proof grew too long at {}", cite(proof.terms.fuel.place));
    let (mut obstacle, guesses) = (proof.obstacle.unwrap_or_else(too_long), proof.guesses);
    if meter.check(name).is_err() {
        "the time was up during the proof, so a larger `--timeout` may help"
            .clone_into(&mut obstacle);
    }
    Err(Unproved { obstacle, guesses })
}

/// For a domain in which only some parameters have few values: a proof for each choice of those.
/// With them known, a loop that has no closed form can be followed round by round.
pub(super) fn prove_by_cases(
    task: &Task,
    question: &Question,
    domain: &[ValueSet],
    most_cases: u64,
    meter: &mut Meter,
) -> Option<Result<String, Unproved>> {
    let is_few = |set: &ValueSet| set.count().is_some_and(|count| count <= most_cases);
    let few: Vec<_> = domain
        .iter()
        .map(|set| if is_few(set) { set.clone() } else { ValueSet::Only(0.into()) })
        .collect();
    let cases = few.iter().try_fold(1_u64, |cases, set| cases.checked_mul(set.count()?))?;
    if domain.iter().all(is_few) || !(2..=most_cases).contains(&cases) {
        return None;
    }
    let mut methods = IndexSet::new();
    let proved = Enumeration::new(&few).try_for_each(|choice| {
        let case = domain
            .iter()
            .zip(choice)
            .map(|(set, value)| if is_few(set) { ValueSet::Only(value) } else { set.clone() });
        methods.insert(prove(task, question, &case.collect::<Vec<_>>(), FUEL, meter)?.method);
        Ok(())
    });
    Some(proved.map(|()| {
        let methods = Vec::from_iter(methods).join(" and ");
        format!("by {methods}, for each of the {cases} choices from the finite ranges")
    }))
}

impl<'p> Proof<'_, 'p> {
    /// The cases of an `until` loop or a recursion are left for a second try, since they only get
    /// in the way where two procs share it.
    fn in_two_tries(&mut self, claim: impl Fn(&mut Self) -> Budgeted<bool>) -> Budgeted<bool> {
        self.terms.cases = Cases::Barred;
        let is_proved = claim(self);
        if is_proved == Ok(true) || self.terms.cases != Cases::Missed {
            return is_proved;
        }
        self.terms.cases = Cases::Allowed;
        self.obstacle = None;
        claim(self)
    }

    fn has_no_fault(&mut self, task: &'p Task) -> Budgeted<bool> {
        let faults = self.run(task, 0)?.faults;
        Ok(self.faults_not_ruled_out(faults).is_empty())
    }

    fn are_equal(&mut self, one: &'p Task, other: &'p Task) -> Budgeted<bool> {
        let first = self.run(one, 0)?;
        let second = self.run(other, (!Arc::ptr_eq(&one.code, &other.code)).into())?;
        let (succeeds, other_succeeds) =
            (self.no_fault_condition(first.faults)?, self.no_fault_condition(second.faults)?);
        let unproved_fault = self.obstacle.take();
        self.may_both_fail = succeeds != number(1);

        // Each goal is a value that must be 0, and what to say if that cannot be shown.
        let not_shown = |what: &str| format!("the two could not be shown to {what}");
        let same_faults = unproved_fault.unwrap_or_else(|| not_shown("fail on the same inputs"));
        let mut goals = vec![(&succeeds - &other_succeeds, same_faults)];
        for ((a, b), param) in first.values.iter().zip(&second.values).zip(&one.item().params) {
            let difference = self.terms.times(&succeeds, &(a - b))?;
            goals.push((difference, not_shown(&format!("agree on `{}`", param.name))));
        }
        let difference = self.terms.times(&succeeds, &(&first.probes - &second.probes))?;
        goals.push((difference, not_shown("send the same probes")));

        // Every goal is tried, since each one that fails suggests inputs to run.
        let mut all = true;
        for (goal, obstacle) in goals {
            all &= self.proves_zero(&goal, || obstacle);
        }
        Ok(all)
    }

    fn run(&mut self, task: &'p Task, program: ProgramId) -> Budgeted<SymbolicRun<'p>> {
        let inputs;
        (inputs, self.facts) = inputs_of(self.domain, &mut self.terms)?;
        execute(&mut self.terms, task, program, &inputs)
    }

    /// The condition under which none of the faults happens.
    fn no_fault_condition(&mut self, faults: Vec<FaultCondition<'p>>) -> Budgeted<Polynomial> {
        let mut possible: Vec<_> =
            self.faults_not_ruled_out(faults).into_iter().map(|fault| fault.certain).collect();
        possible.dedup();
        possible.iter().try_fold(number(1), |all, fault| self.terms.times(&all, &not(fault)))
    }

    /// The faults that cannot be ruled out.
    fn faults_not_ruled_out(
        &mut self,
        mut faults: Vec<FaultCondition<'p>>,
    ) -> Vec<FaultCondition<'p>> {
        faults.retain(|fault| {
            !self.proves_zero(&fault.possible, || {
                format!("{} could not be shown never to fail", cite(fault.span))
            })
        });
        faults
    }

    fn proves_zero(&mut self, goal: &Polynomial, obstacle: impl FnOnce() -> String) -> bool {
        let is_proved = match self.tried.get(goal) {
            Some(&is_proved) => is_proved,
            None => self.run_prover(goal),
        };
        if !is_proved && self.obstacle.is_none() {
            let in_the_way = self.terms.unsolved_in(goal).map(|(what, span)| {
                format!("no closed form was found for the {what} {}", cite(span))
            });
            self.obstacle = Some(in_the_way.unwrap_or_else(obstacle));
        }
        is_proved
    }

    fn run_prover(&mut self, goal: &Polynomial) -> bool {
        let kept = self.terms.fuel.set_aside(FUEL / 4);
        let mut prover = Prover::new(&mut self.terms);
        let is_proved = prover.proves_zero(goal, &self.facts) == Ok(true);
        let guesses = prover.guesses;
        self.terms.fuel.restore(kept);
        if self.guesses.len() < 1_000 {
            self.guesses
                .extend(guesses.iter().map(|guess| guessed_input(guess, self.domain, &self.terms)));
        }
        self.tried.insert(goal.clone(), is_proved);
        is_proved
    }
}

/// A value for each parameter, and what the domain says of those.
fn inputs_of(domain: &[ValueSet], terms: &mut Terms) -> Budgeted<(Vec<Polynomial>, Facts)> {
    let (mut inputs, mut facts) = (Vec::new(), Facts::default());
    let mut bound = |value: &Polynomial, set: &ValueSet| {
        if let ValueSet::Integers(low, high) = set {
            facts.extend(low.iter().map(|low| value - &number(low.clone())));
            facts.extend(high.iter().map(|high| &number(high.clone()) - value));
        }
    };
    for (position, set) in domain.iter().enumerate() {
        let fixed = if let ValueSet::Only(value) = set { Some(value) } else { None };
        let mut input = terms.input(position, fixed)?;
        bound(&input, set);
        if let ValueSet::Lists(set, length) = set {
            let cells = (0..*length).map(|index| terms.cell(&input, &number(index)));
            let cells = cells.collect::<Budgeted<Vec<_>>>()?;
            for cell in &cells {
                bound(cell, set);
            }
            input = terms.list(cells)?;
        }
        inputs.push(input);
    }
    Ok((inputs, facts))
}

/// The input that has the guessed values for the parameters, and for the lengths and cells of
/// stacks.
fn guessed_input(guess: &Guess, domain: &[ValueSet], terms: &Terms) -> Vec<Value> {
    let mut input = nearest_to_zero(domain);
    for (monomial, value) in guess.iter().filter(|(monomial, _)| monomial.len() == 1) {
        let term = &terms[monomial[0]];
        let of_stack = term.arguments.first().and_then(|stack| terms.as_term(stack));
        if let Operation::Input(position) = term.operation
            && matches!(domain[position], ValueSet::Integers(..))
        {
            input[position] = domain[position].nearest(value);
        } else if let Some((Operation::Input(position), _)) = of_stack
            && let Value::Stack(cells) = &mut input[position]
        {
            let index = term
                .arguments
                .get(1)
                .filter(|index| term.operation == Operation::Cell && index.is_constant());
            let length = if term.operation == Operation::Len {
                Some(value.clone())
            } else {
                index.map(|index| index.constant() + &Int::ONE)
            };
            let Some(length @ 1..=MAX_STACK_LENGTH) = length.and_then(|length| length.to_usize())
            else {
                continue;
            };
            cells.resize(cells.len().max(length), Int::ZERO);
            if index.is_some() {
                cells[length - 1] = value.clone();
            }
        }
    }
    for (value, set) in input.iter_mut().zip(domain).filter(|(value, set)| !set.contains(value)) {
        *value = set.at(0);
    }
    input
}

/// The text and its place, on one line.
pub(super) fn cite(span: &Span) -> String {
    let text = span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    format!("`{}` at {span}", clipped(&text, 60))
}
