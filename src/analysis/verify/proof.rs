//! Proves a claim for all inputs at once, or says where it is in doubt.

use super::Question;
use super::domain::{Enumeration, Extent, nearest_to_zero};
use super::samples::LONGEST_STACK;
use crate::algebra::Polynomial;
use crate::algebra::inequalities::Guess;
use crate::analysis::symbolic::{
    Facts, Fault, Function, Outcome, Prover, Run, Terms, execute, not, number,
};
use crate::base::wording::clipped;
use crate::base::{Int, Span, Value};
use crate::engine::Task;
use crate::engine::runtime::Meter;

/// Ticks for the whole attempt: a second or two.
const FUEL: u64 = 400_000_000;

const MOST_CASES: u64 = 100_000;

pub(super) struct Doubt {
    pub obstacle: String,
    /// Inputs from the cases that could not be proved.
    pub guesses: Vec<Vec<Value>>,
}

struct Proof<'a, 'p> {
    terms: Terms<'p>,
    domain: &'a [Extent],
    facts: Facts,
    obstacle: Option<String>,
    guesses: Vec<Vec<Value>>,
}

/// Gives how it was proved.
pub(super) fn prove(
    task: &Task,
    question: &Question,
    domain: &[Extent],
    meter: &Meter,
) -> Result<String, Doubt> {
    let name = &task.item().name.span;
    let terms = Terms::new(if meter.check(name).is_ok() { FUEL } else { 0 }, meter, name);
    let mut proof =
        Proof { terms, domain, facts: Facts::default(), obstacle: None, guesses: Vec::new() };
    let (is_proved, what) = match question {
        Question::NoFault => (proof.has_no_fault(task), "no check can fail"),
        Question::Equals(other) => (proof.are_equal(task, other), "the two agree"),
        Question::Computes { .. } => {
            let obstacle =
                "a producer is proved only by running every input of finite ranges".into();
            return Err(Doubt { obstacle, guesses: Vec::new() });
        }
    };
    if is_proved == Ok(true) {
        let is_whole = domain
            .iter()
            .all(|extent| matches!(extent, Extent::Stacks | Extent::Integers(None, None)));
        return Ok(format!(
            "by symbolic execution, {what} on any input{}",
            if is_whole { "" } else { " in the ranges" }
        ));
    }
    let too_long = || format!("the proof grew too long at {}", quoted(proof.terms.fuel.place));
    Err(Doubt { obstacle: proof.obstacle.unwrap_or_else(too_long), guesses: proof.guesses })
}

/// For a domain in which only some parameters have few values: a proof for each choice of those.
/// With them known, a loop that has no closed form can be followed round by round.
pub(super) fn prove_by_cases(
    task: &Task,
    question: &Question,
    domain: &[Extent],
    meter: &Meter,
) -> Option<Result<String, Doubt>> {
    let is_few = |extent: &Extent| extent.count().is_some_and(|count| count <= MOST_CASES);
    let few: Vec<_> = domain
        .iter()
        .map(|extent| if is_few(extent) { extent.clone() } else { Extent::Only(0.into()) })
        .collect();
    let cases = few.iter().try_fold(1_u64, |cases, extent| cases.checked_mul(extent.count()?))?;
    if domain.iter().all(is_few) || !(2..=MOST_CASES).contains(&cases) {
        return None;
    }
    let proved = Enumeration::new(&few).try_for_each(|choice| {
        let case = domain.iter().zip(choice).map(|(extent, value)| {
            if is_few(extent) { Extent::Only(value) } else { extent.clone() }
        });
        prove(task, question, &case.collect::<Vec<_>>(), meter).map(|_| ())
    });
    Some(proved.map(|()| {
        format!("by symbolic execution, for each of the {cases} choices from the finite ranges")
    }))
}

impl<'p> Proof<'_, 'p> {
    fn has_no_fault(&mut self, task: &'p Task) -> Outcome<bool> {
        let faults = self.run(task)?.faults;
        Ok(self.possible(faults).is_empty())
    }

    fn are_equal(&mut self, one: &'p Task, other: &'p Task) -> Outcome<bool> {
        let (first, second) = (self.run(one)?, self.run(other)?);
        let (ends, other_ends) = (self.ends(first.faults)?, self.ends(second.faults)?);
        let unproved_fault = self.obstacle.take();
        let mut goals = vec![(&ends - &other_ends, "fail on the same inputs".to_owned())];
        for ((a, b), param) in first.values.iter().zip(&second.values).zip(&one.item().params) {
            goals.push((self.terms.times(&ends, &(a - b))?, format!("agree on `{}`", param.name)));
        }
        goals.push((
            self.terms.times(&ends, &(&first.probes - &second.probes))?,
            "send the same probes".into(),
        ));
        let mut all = true;
        for (position, (goal, what)) in goals.iter().enumerate() {
            all &= self.vanishes(goal, || {
                unproved_fault
                    .clone()
                    .filter(|_| position == 0)
                    .unwrap_or_else(|| format!("the two could not be shown to {what}"))
            });
        }
        Ok(all)
    }

    fn run(&mut self, task: &'p Task) -> Outcome<Run<'p>> {
        let mut inputs = Vec::new();
        self.facts = Facts::default();
        for (position, extent) in self.domain.iter().enumerate() {
            let input = self.terms.input(
                position,
                if let Extent::Only(value) = extent { Some(value) } else { None },
            )?;
            if let Extent::Integers(low, high) = extent {
                let rows = [
                    low.clone().map(|low| &input - &low.into()),
                    high.clone().map(|high| &Polynomial::from(high) - &input),
                ];
                self.facts = rows
                    .into_iter()
                    .flatten()
                    .fold(std::mem::take(&mut self.facts), |facts, row| facts.with(row));
            }
            inputs.push(input);
        }
        execute(&mut self.terms, &task.code, task.proc, task.direction, &inputs)
    }

    /// The condition under which none of the faults happens.
    fn ends(&mut self, faults: Vec<Fault<'p>>) -> Outcome<Polynomial> {
        let mut possible: Vec<_> =
            self.possible(faults).into_iter().map(|fault| fault.certain).collect();
        possible.dedup();
        possible.iter().try_fold(number(1), |all, fault| self.terms.times(&all, &not(fault)))
    }

    /// The faults that cannot be ruled out.
    fn possible(&mut self, mut faults: Vec<Fault<'p>>) -> Vec<Fault<'p>> {
        faults.retain(|fault| {
            !self.vanishes(&fault.possible, || {
                format!("{} could not be shown never to fail", quoted(fault.span))
            })
        });
        faults
    }

    fn vanishes(&mut self, goal: &Polynomial, obstacle: impl FnOnce() -> String) -> bool {
        let kept = self.terms.fuel.hold_back(FUEL / 4);
        let mut prover = Prover::new(&mut self.terms);
        let vanishes = prover.vanishes(goal, &self.facts) == Ok(true);
        let guesses = prover.guesses;
        self.terms.fuel.restore(kept);
        if self.guesses.len() < 1_000 {
            self.guesses
                .extend(guesses.iter().map(|guess| input_of(guess, self.domain, &self.terms)));
        }
        if !vanishes && self.obstacle.is_none() {
            let in_the_way = self.terms.loop_in(goal).map(|stmt| {
                format!("no closed form was found for the loop {}", quoted(&stmt.heading))
            });
            self.obstacle = Some(in_the_way.unwrap_or_else(obstacle));
        }
        vanishes
    }
}

/// The input that has the guessed values for the parameters, and for the lengths and cells of stacks.
fn input_of(guess: &Guess, domain: &[Extent], terms: &Terms) -> Vec<Value> {
    let mut input = nearest_to_zero(domain);
    for (monomial, value) in guess.iter().filter(|(monomial, _)| monomial.len() == 1) {
        let term = &terms[monomial[0]];
        let of_stack = term.arguments.first().and_then(|stack| terms.as_term(stack));
        if let Function::Input(position) = term.function
            && matches!(domain[position], Extent::Integers(..))
        {
            input[position] = domain[position].nearest(value);
        } else if let Some((Function::Input(position), _)) = of_stack
            && let Value::Stack(cells) = &mut input[position]
        {
            let index = term
                .arguments
                .get(1)
                .filter(|index| term.function == Function::Cell && index.is_constant());
            let length = if term.function == Function::Len {
                Some(value.clone())
            } else {
                index.map(|index| index.constant() + &Int::ONE)
            };
            let Some(length @ 1..=LONGEST_STACK) = length.and_then(|length| length.to_usize())
            else {
                continue;
            };
            cells.resize(cells.len().max(length), Int::ZERO);
            if index.is_some() {
                cells[length - 1] = value.clone();
            }
        }
    }
    input
}

/// The text and its place, on one line.
fn quoted(span: &Span) -> String {
    let text = span.source().text()[span.range()].split_whitespace().collect::<Vec<_>>().join(" ");
    format!("`{}` at {span}", clipped(&text, 60))
}
