//! Shows that a producer computes a linear fn, for all inputs.
//!
//! The fn is first brought to the form f(x) = if c(x) { b(x) } else { h(x, f(p(x))) }, with the
//! program's own `b` and `h`, whatever those are. Then the producer is run with checks at each probe.
//! The first message is a number n. The second is an x with c(x). Each later one is an x without c(x),
//! whose p(x) was the message before. There are n of those, n is within the bound, and the last
//! message is the input.
//!
//! **Why it is sound.** Read backward, the messages are then the arguments of the fn's calls. So the
//! consumer applies `b` and `h` to the very values that the fn does, and gives what it gives. If one of
//! those fails, both do.

use std::collections::HashMap;

use super::execute::{Executor, FaultCondition};
use super::obligations::Obligations;
use super::prove::{Facts, Prover};
use super::terms::{ProgramId, Terms, not, number};
use super::unfold::{Expansion, expand};
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::base::{Kind, Span};
use crate::engine::Task;
use crate::split::Executable;
use crate::syntax::{Comparison, ItemId};

const WRONG_MESSAGE: &str = "could not be shown to send the recursion's arguments in reverse";

/// The c and p of a linear fn.
#[derive(Clone)]
pub(crate) struct Descent {
    /// The positions of the fn's parameters that are in a message, and a variable for each.
    positions: Vec<usize>,
    message: Vec<Symbol>,
    /// Whether a call is made, which is the opposite of c, and its arguments.
    descends: Polynomial,
    next: Vec<Polynomial>,
}

impl Descent {
    /// Of the fn of `function`, in its program, if it is made of the `consumer`'s `b` and `h`, which
    /// are in program 0. If not, says why.
    pub(crate) fn of<'p>(
        terms: &mut Terms<'p>,
        (function, program): (&'p Task, ProgramId),
        (code, consumer): (&'p Executable, [ItemId; 2]),
        (inputs, facts): (&[Polynomial], &Facts),
    ) -> Budgeted<Result<Descent, &'static str>> {
        let definition = &function.code[function.proc];
        let [b, h] = consumer.map(|id| &code[id].item.params);
        let mut params = definition.item.params.iter().chain(b).chain(h);
        let Some(circle) = definition.circle.as_ref().filter(|circle| circle.members.len() == 1)
        else {
            return Ok(Err("it must call itself, and no other fn that leads back to it"));
        };
        if params.any(|param| param.kind == Kind::Stack) {
            return Ok(Err("it must be linear, and take no stack"));
        }
        // A message may leave out the parameters that never change.
        let mut positions: Vec<_> = (0..inputs.len()).collect();
        positions.retain(|&slot| b.len() == inputs.len() || !circle.is_fixed(slot));
        if positions.len() != b.len() || h.len() != b.len() + 1 || b.is_empty() {
            return Ok(Err("a message must be its arguments, or those of them that change"));
        }
        let message =
            positions.iter().map(|_| terms.variable(None)).collect::<Budgeted<Vec<_>>>()?;
        let values: Vec<_> = message.iter().map(|&symbol| Polynomial::symbol(symbol)).collect();
        let mut arguments = inputs.to_vec();
        for (&position, value) in positions.iter().zip(&values) {
            arguments[position] = value.clone();
        }
        let y = terms.variable(None)?;
        let result = Some(Polynomial::symbol(y));
        let body = expand(terms, (&function.code, program), function.proc, arguments, result)?;
        let Some((descends, next)) = only_call(&body, y, terms, facts)? else {
            return Ok(Err("each of its cases must make at most one call"));
        };
        let mut result = Polynomial::symbol(y);
        if definition.kind == Kind::Condition {
            result = terms.at_least_zero(&(&result - &number(1)))?;
        }
        let with_y = [&*values, &[result]].concat();
        for (id, arguments, case) in
            [(consumer[0], values, not(&descends)), (consumer[1], with_y, descends.clone())]
        {
            let mut executor = Executor::new(terms, code, 0)?;
            let value = executor.call_fn(id, arguments, &code[id].item.name.span)?;
            let faults = executor.faults;
            let (fails, own_fails) = (any_of(&faults, terms)?, any_of(&body.faults, terms)?);
            let differs = terms.times(&not(&fails), &(&value - &body.value))?;
            for goal in [&fails - &own_fails, differs] {
                if !Prover::thorough(terms).proves_zero(&goal, &facts.assuming([case.clone()]))? {
                    return Ok(Err(
                        "it must give `b` in a base case, and `h` of its call in a step",
                    ));
                }
            }
        }
        let next = positions.iter().map(|&position| next[position].clone()).collect();
        Ok(Ok(Descent { positions, message, descends, next }))
    }

    /// How many values the executor keeps for it: the messages so far, the first, and the latest.
    pub(super) fn outputs(&self) -> usize {
        2 + self.message.len()
    }
}

/// Whether the body makes a call, and its arguments. `None` if it may make two different ones, or if
/// the result `y` has a say in them.
fn only_call(
    body: &Expansion,
    y: Symbol,
    terms: &mut Terms,
    facts: &Facts,
) -> Budgeted<Option<(Polynomial, Vec<Polynomial>)>> {
    let mut calls = body.calls.iter();
    let Some((mut descends, mut next)) = calls.next().cloned() else { return Ok(None) };
    for (is_made, arguments) in calls {
        let both = facts.assuming([descends.clone(), is_made.clone()]);
        for (known, own) in next.iter_mut().zip(arguments) {
            if !Prover::thorough(terms).proves_zero(&(&*known - own), &both)? {
                return Ok(None);
            }
            *known = terms.select(is_made, own, known)?;
        }
        descends = terms.select(is_made, &number(1), &descends)?;
    }
    for value in next.iter().chain([&descends]) {
        if terms.parts_of(value)?.contains(&y) {
            return Ok(None);
        }
    }
    Ok(Some((descends, next)))
}

fn any_of(faults: &[FaultCondition], terms: &mut Terms) -> Budgeted<Polynomial> {
    let passes: Vec<_> = faults.iter().map(|fault| not(&fault.certain)).collect();
    Ok(not(&terms.all_of(&passes)?))
}

impl<'p> Obligations<'p> {
    /// Adds all that must hold for `producer` to compute `function`, whose descent this is.
    pub(crate) fn add_producer(
        self,
        terms: &mut Terms<'p>,
        (producer, descent): (&'p Task, &Descent),
        (function, program): (&'p Task, ProgramId),
        inputs: &[Polynomial],
    ) -> Budgeted<Self> {
        let mut executor = Executor::new(terms, &function.code, program)?;
        executor.obligations = Some(self);
        let bound = function.code[function.proc].bound.as_ref().expect("it is recursive");
        let (bound, _) =
            executor.in_frame(function.proc, inputs.to_vec(), |inner| inner.value(bound))?;

        (executor.code, executor.program) = (&producer.code, 0);
        executor.state.splice(..0, vec![number(0); descent.outputs()]);
        executor.descent = Some(descent.clone());
        let values = executor.call_proc(producer.proc, inputs.to_vec(), producer.direction)?;
        let (state, mut obligations) = (executor.state, executor.obligations.unwrap_or_default());

        let (name, sent, steps) = (&producer.item().name.span, &state[0], &state[1]);
        let counts_right = terms.is_zero(&(&(sent - steps) - &number(2)))?;
        for holds in [counts_right, terms.at_least_zero(steps)?] {
            obligations.require(
                &holds,
                name,
                "could not be shown to send as many messages as it announces",
            );
        }
        for (latest, &position) in state[2..].iter().zip(&descent.positions) {
            let holds = terms.is_zero(&(latest - &inputs[position]))?;
            obligations.require(&holds, name, "could not be shown to send its own arguments last");
        }
        for (value, input) in values.iter().zip(inputs) {
            let holds = terms.is_zero(&(value - input))?;
            obligations.require(&holds, name, "could not be shown to give its arguments back");
        }
        let (is_base, is_allowed) =
            (terms.is_zero(steps)?, terms.compare(Comparison::AtMost, steps, &bound)?);
        let holds = terms.select(&is_base, &number(1), &is_allowed)?;
        obligations.require(
            &holds,
            &function.item().name.span,
            "could not be shown to stay within its bound",
        );
        Ok(obligations)
    }
}

impl<'p> Executor<'_, 'p> {
    /// A probe, in a run that follows this descent.
    pub(super) fn check_message(
        &mut self,
        descent: &Descent,
        message: &[Polynomial],
        span: &'p Span,
    ) -> Budgeted<()> {
        let first = self.outputs().start;
        let sent = self.state[first].clone();
        let is_first = self.terms.is_zero(&sent)?;
        let mut wrong = Vec::new();
        if let [steps] = message {
            self.state[first + 1] = self.terms.select(&is_first, steps, &self.state[first + 1])?;
        } else {
            wrong.push(is_first.clone());
        }
        if message.len() == descent.message.len() {
            let known: &mut HashMap<_, _> =
                &mut descent.message.iter().copied().zip(message.iter().cloned()).collect();
            let descends = self.terms.substitute(&descent.descends, known)?;
            let is_base = self.terms.is_zero(&(&sent - &number(1)))?;
            let is_step = self.terms.at_least_zero(&(&sent - &number(2)))?;
            wrong.push(self.terms.times(&is_base, &descends)?);
            wrong.push(self.terms.times(&is_step, &not(&descends))?);
            for ((slot, next), value) in (first + 2..).zip(&descent.next).zip(message) {
                let next = self.terms.substitute(next, known)?;
                let follows = self.terms.is_zero(&(&next - &self.state[slot]))?;
                wrong.push(self.terms.times(&is_step, &not(&follows))?);
                self.state[slot] = value.clone();
            }
        } else {
            wrong.push(not(&is_first));
        }
        self.state[first] = &sent + &number(1);
        for fails in wrong {
            match &mut self.obligations {
                Some(obligations) => obligations.check(&self.path, fails, span, WRONG_MESSAGE),
                None => self.fail_if(&fails, span)?,
            }
        }
        Ok(())
    }
}
