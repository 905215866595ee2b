//! States a question as obligations for a proof by induction, and words what stands in its way.

use std::sync::Arc;

use super::Question;
use super::proof::cite;
use crate::algebra::{Budgeted, Polynomial};
use crate::analysis::symbolic::{Descent, Facts, Failure, Obligations, ProgramId, Terms, number};
use crate::engine::Task;

pub(super) enum Induced {
    Proved,
    Stuck(String),
    /// The other proof says better what is in the way.
    NoHelp,
}

/// A step up to this is split by its remainders.
pub(super) const MAX_STEP: usize = 64;

/// Unlike the other proof, this one shows that two procs agree only if neither fails.
pub(super) fn by_induction<'p>(
    task: &'p Task,
    question: &'p Question,
    (inputs, facts): (Vec<Polynomial>, Facts),
    terms: &mut Terms<'p>,
) -> Budgeted<Induced> {
    let sizes = inputs.iter().filter_map(|input| input.as_constant()?.abs().to_usize());
    let step = sizes.filter(|step| (1..=MAX_STEP).contains(step)).max();
    let unknown: Vec<_> = (0..inputs.len()).filter(|&at| !inputs[at].is_constant()).collect();
    let (Some(step), &[position], Question::Computes { .. }) = (step, &*unknown, question) else {
        return in_one_case(task, question, (inputs, facts), terms);
    };
    // Where a producer walks one argument by a known step, each division by that step vanishes if the
    // argument is written as step * q + r. Every integer is one of those, for a q of one sign.
    let quotient = Polynomial::symbol(terms.variable(None)?);
    for remainder in 0..step {
        let value = &terms.times(&number(step), &quotient)? + &number(remainder);
        let gap = &inputs[position] - &value;
        let (mut inputs, facts) = (inputs.clone(), facts.with(-&gap).with(gap));
        inputs[position] = value;
        for facts in [facts.with(quotient.clone()), facts.with_negative(&quotient)] {
            match in_one_case(task, question, (inputs.clone(), facts), terms)? {
                Induced::Proved => {}
                other @ (Induced::Stuck(_) | Induced::NoHelp) => return Ok(other),
            }
        }
    }
    Ok(Induced::Proved)
}

fn in_one_case<'p>(
    task: &'p Task,
    question: &'p Question,
    (inputs, facts): (Vec<Polynomial>, Facts),
    terms: &mut Terms<'p>,
) -> Budgeted<Induced> {
    let program_of = |other: &Task| ProgramId::from(!Arc::ptr_eq(&task.code, &other.code));
    let mut obligations = Obligations::new(facts.clone());
    match question {
        Question::NoFault => drop(obligations.add_run(terms, task, 0, &inputs)?),
        Question::Equals(other) => {
            let first = obligations.add_run(terms, task, 0, &inputs)?;
            let second = obligations.add_run(terms, other, program_of(other), &inputs)?;
            for ((a, b), param) in first.values.iter().zip(&second.values).zip(&task.item().params)
            {
                let complaint = "could not be shown to end the same in both";
                obligations.require(&terms.is_zero(&(a - b))?, &param.name.span, complaint);
            }
            let agree = terms.is_zero(&(&first.probes - &second.probes))?;
            obligations.require(
                &agree,
                &task.item().name.span,
                "could not be shown to send the same probes",
            );
        }
        Question::Computes { function, base, step } => {
            let function = (function, program_of(function));
            match Descent::of(terms, function, (&task.code, [*base, *step]), (&inputs, &facts))? {
                Ok(descent) => {
                    obligations =
                        obligations.add_producer(terms, (task, &descent), function, &inputs)?;
                }
                Err(need) => {
                    let name = &function.0.item().name;
                    return Ok(Induced::Stuck(format!(
                        "for a proof about `{name}` on all inputs {need}, so give each input a range such as `0..=100`"
                    )));
                }
            }
        }
    }
    let Some(Failure { span, complaint, tried }) = obligations.first_failure(terms)? else {
        return Ok(Induced::Proved);
    };
    Ok(match (question, tried) {
        (Question::Computes { function, .. }, _) => Induced::Stuck(format!(
            "{} {complaint} (a proof needs ranges on which `{}` always ends)",
            cite(span),
            function.item().name
        )),
        (Question::NoFault, Some((site, fate))) => Induced::Stuck(format!(
            "{} was tried as an invariant of {}, but {fate}",
            cite(span),
            cite(site)
        )),
        (Question::NoFault, None) if obligations.has_sites() => {
            Induced::Stuck(format!("{} {complaint}", cite(span)))
        }
        // Two procs may well fail alike, which only the other proof allows for.
        (Question::NoFault | Question::Equals(_), _) => Induced::NoHelp,
    })
}
