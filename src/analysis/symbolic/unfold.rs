//! The equation that defines a recursive fn.
//!
//! **Why it is sound.** An equation such as f(n) = f(n) + 1 would prove anything. So one is used only
//! where the recursion is shown to end: some measure is 0 or more wherever a call is made, and is
//! lower in that call. There the equation has exactly one solution, which is the fn's value wherever
//! that has no fault.

use std::collections::HashMap;

use super::execute::{Executor, FaultCondition};
use super::prove::{Facts, Prover};
use super::terms::{Operation, ProgramId, Terms, not, number};
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::split::Executable;
use crate::syntax::{Comparison, ItemId};

/// Ticks for showing that a recursion ends.
const TERMINATION_FUEL: u64 = 5_000_000;

pub(super) struct Equation {
    params: Vec<Symbol>,
    value: Polynomial,
    /// Where it holds.
    domain: Polynomial,
}

/// Takes the place of the calls that a fn makes of itself.
pub(super) struct Interception {
    pub function: ItemId,
    /// What they give, if not their own terms.
    pub result: Option<Polynomial>,
    /// On what condition each is made, and its arguments.
    pub calls: Vec<(Polynomial, Vec<Polynomial>)>,
}

/// One call of a fn, without the calls of itself inside it.
pub(super) struct Expansion<'p> {
    pub value: Polynomial,
    pub faults: Vec<FaultCondition<'p>>,
    pub calls: Vec<(Polynomial, Vec<Polynomial>)>,
}

pub(super) fn expand<'p>(
    terms: &mut Terms<'p>,
    (code, program): (&'p Executable, ProgramId),
    function: ItemId,
    arguments: Vec<Polynomial>,
    result: Option<Polynomial>,
) -> Budgeted<Expansion<'p>> {
    let mut executor = Executor::new(terms, code, program)?;
    executor.interception = Some(Interception { function, result, calls: Vec::new() });
    let body = code[function].item.value();
    let (value, _) = executor.in_frame(function, arguments, |inner| inner.value(body))?;
    let calls = executor.interception.map(|taken| taken.calls).unwrap_or_default();
    Ok(Expansion { value, faults: executor.faults, calls })
}

impl Executor<'_, '_> {
    /// Only a fn that calls no other member of its circle can have one.
    pub(super) fn find_equation(&mut self, function: ItemId) {
        let (key, code, program) = (self.original_of(function), self.code, self.program);
        let is_alone = code[function].circle.as_ref().is_some_and(|x| x.members.len() == 1);
        if !is_alone || self.obligations().equations.contains_key(&key) {
            return;
        }
        let equation = self.terms.with_fuel(TERMINATION_FUEL, |terms| {
            let params = code[function].item.params.iter().map(|_| terms.variable(None));
            let params = params.collect::<Budgeted<Vec<_>>>()?;
            let values = params.iter().map(|&symbol| Polynomial::symbol(symbol)).collect();
            let Expansion { value, calls, .. } =
                expand(terms, (code, program), function, values, None)?;
            Ok(terms.where_it_ends(&params, &calls)?.map(|domain| Equation {
                params,
                value,
                domain,
            }))
        });
        self.obligations().equations.insert(key, equation.flatten());
    }
}

impl Terms<'_> {
    /// A condition on the parameters under which a recursion that makes these `calls` ends.
    fn where_it_ends(
        &mut self,
        params: &[Symbol],
        calls: &[(Polynomial, Vec<Polynomial>)],
    ) -> Budgeted<Option<Polynomial>> {
        let mut measures: Vec<_> =
            calls.iter().flat_map(|(test, _)| self.gaps_of_tests(test)).collect();
        for &param in params {
            let value = Polynomial::symbol(param);
            measures.extend([value.clone(), self.apply(Operation::Abs, vec![value])?]);
        }
        // First a measure for all arguments, and then one for those where it is 0 or more.
        for (is_total, measure) in
            [true, false].into_iter().flat_map(|x| measures.iter().map(move |m| (x, m)))
        {
            let is_natural = self.at_least_zero(measure)?;
            let domain = if is_total { number(1) } else { is_natural.clone() };
            let mut ends = true;
            for (is_made, arguments) in calls {
                let known = &mut params.iter().copied().zip(arguments.iter().cloned()).collect();
                let (next, stays_inside) =
                    (self.substitute(measure, known)?, self.substitute(&domain, known)?);
                let falls = self.compare(Comparison::Less, &next, measure)?;
                let is_good = self.all_of([&is_natural, &falls, &stays_inside])?;
                let facts = Facts::default().assuming([domain.clone(), is_made.clone()]);
                ends = ends && Prover::thorough(self).proves_zero(&not(&is_good), &facts)?;
            }
            if ends {
                return Ok(Some(domain));
            }
        }
        Ok(None)
    }
}

impl Equation {
    /// The condition that it holds of `call`, which is a term of its fn.
    pub(super) fn of(&self, call: Symbol, terms: &mut Terms) -> Budgeted<Polynomial> {
        let arguments = terms[call].arguments.clone();
        let known: &mut HashMap<_, _> = &mut self.params.iter().copied().zip(arguments).collect();
        let (value, domain) =
            (terms.substitute(&self.value, known)?, terms.substitute(&self.domain, known)?);
        let holds = terms.is_zero(&(&Polynomial::symbol(call) - &value))?;
        terms.select(&domain, &holds, &number(1))
    }
}
