//! What a proof by induction must show.
//!
//! In a run that gathers these, a loop or a recursion is a *site* with an invariant that is still to
//! be found. The invariant is *required* at some places and *assumed* at others. Each check, and each
//! place that requires one, may take for granted all that was checked or assumed on the way to it.
//!
//! **Why it is sound.** Suppose that all of them are proved for some invariants, and take the first
//! moment in a real run at which a check fails or a required invariant is false. Each earlier check
//! has passed, and each invariant that was assumed had been required before. So all that was taken
//! for granted there is true, and the proof says that nothing goes wrong there.

use std::collections::{BTreeSet, HashMap};

use super::contracts::OpenCircle;
use super::execute::Executor;
use super::prove::{Facts, Prover};
use super::terms::{Operation, ProcId, Terms, not, number};
use super::unfold::Equation;
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::base::{Int, Span};

/// Ticks for finding that a branch is never taken.
const PRUNING_FUEL: u64 = 300_000;
/// Only so many terms of a state are simplified in that way.
const MAX_SETTLED: usize = 64;
pub(super) const MAY_FAIL: &str = "could not be shown never to fail";

#[derive(Default)]
pub(crate) struct Obligations<'p> {
    /// What is known of the inputs.
    pub(super) facts: Facts,
    /// Each with the one before it on its way, so that they form a tree.
    pub(super) premises: Vec<(Option<usize>, Premise)>,
    pub(super) latest: Option<usize>,
    pub(super) checks: Vec<Check<'p>>,
    pub(super) sites: Vec<Site<'p>>,
    pub(super) circles: Vec<OpenCircle>,
    pub(super) equations: HashMap<ProcId, Option<Equation>>,
}

/// A place in the run: the conditions of the branches that it is in, and the latest premise.
#[derive(Clone)]
pub(super) struct Place {
    pub path: Vec<Polynomial>,
    pub premise: Option<usize>,
}

/// Something that holds wherever its path does.
pub(super) struct Premise {
    pub path: Vec<Polynomial>,
    pub claim: Claim,
}

pub(super) enum Claim {
    Condition(Polynomial),
    /// The invariant of a site, on these values. A loop may have ended on the condition `exit`.
    Invariant {
        site: usize,
        values: Vec<Polynomial>,
        exit: Option<Polynomial>,
    },
}

pub(super) struct Check<'p> {
    pub place: Place,
    pub fails: Polynomial,
    pub span: &'p Span,
    /// What to say after the text of `span`, if it is not proved.
    pub complaint: &'static str,
}

pub(super) struct Site<'p> {
    pub span: &'p Span,
    /// What the invariant is about. Those from `first_result` on are what the site gives, and the
    /// others what it is given.
    pub variables: Vec<Symbol>,
    pub first_result: usize,
    /// Other variables from this symbol on belong to the inside of the site.
    pub first_inner: Symbol,
    /// Candidates that are tried whatever the checks are.
    pub usual: Vec<Polynomial>,
    pub required: Vec<Requirement>,
}

pub(super) struct Requirement {
    pub place: Place,
    pub stage: Stage,
    pub values: Vec<Polynomial>,
}

/// In the order of how much it tells the user that a candidate has failed there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    FirstCall,
    FirstRound,
    NextCall,
    Return,
    NextRound,
}

impl<'p> Obligations<'p> {
    pub(crate) fn new(facts: Facts) -> Self {
        Obligations { facts, ..Obligations::default() }
    }

    /// Adds a condition that must hold after all that has been run.
    pub(crate) fn require(
        &mut self,
        condition: &Polynomial,
        span: &'p Span,
        complaint: &'static str,
    ) {
        self.check(&[], not(condition), span, complaint);
    }

    pub(super) fn check(
        &mut self,
        path: &[Polynomial],
        fails: Polynomial,
        span: &'p Span,
        complaint: &'static str,
    ) {
        if !fails.is_zero() {
            let (place, passes) = (self.place(path), not(&fails));
            self.checks.push(Check { place, fails, span, complaint });
            self.assume(path, Claim::Condition(passes));
        }
    }

    pub(super) fn place(&self, path: &[Polynomial]) -> Place {
        Place { path: path.to_vec(), premise: self.latest }
    }

    pub(super) fn assume(&mut self, path: &[Polynomial], claim: Claim) {
        self.premises.push((self.latest, Premise { path: path.to_vec(), claim }));
        self.latest = Some(self.premises.len() - 1);
    }

    /// With their positions, the latest first.
    pub(super) fn premises_at(&self, place: &Place) -> impl Iterator<Item = (usize, &Premise)> {
        std::iter::successors(place.premise, |&at| self.premises[at].0)
            .map(|at| (at, &self.premises[at].1))
    }

    /// The conditions that hold at `place`. `invariant` gives those of the premise at a position.
    pub(super) fn conditions_at(
        &self,
        place: &Place,
        terms: &mut Terms,
        mut invariant: impl FnMut(&mut Terms, usize) -> Budgeted<Vec<Polynomial>>,
    ) -> Budgeted<Vec<Polynomial>> {
        let mut conditions = place.path.clone();
        for (position, Premise { path, claim }) in self.premises_at(place) {
            let claims = match claim {
                Claim::Condition(condition) => vec![condition.copy(&mut terms.fuel)?],
                Claim::Invariant { .. } => invariant(terms, position)?,
            };
            let is_reached = terms.all_of(path.iter().filter(|test| !place.path.contains(test)))?;
            for claim in claims {
                conditions.push(terms.select(&is_reached, &claim, &number(1))?);
            }
        }
        Ok(conditions)
    }
}

impl<'p> Executor<'_, 'p> {
    pub(super) fn obligations(&mut self) -> &mut Obligations<'p> {
        self.obligations.as_mut().expect("the run is for a proof by induction")
    }

    pub(super) fn assume(&mut self, claim: Claim) {
        let path = self.path.clone();
        self.obligations().assume(&path, claim);
    }

    pub(super) fn require_invariant(&mut self, site: usize, stage: Stage, values: Vec<Polynomial>) {
        let path = self.path.clone();
        let place = self.obligations().place(&path);
        self.obligations().sites[site].required.push(Requirement { place, stage, values });
    }

    /// Whether the condition plainly never holds here, without any invariant.
    pub(super) fn is_impossible(&mut self, condition: &Polynomial) -> bool {
        let Executor { terms, obligations: Some(obligations), path, .. } = self else {
            return false;
        };
        let is_proved = terms.with_fuel(PRUNING_FUEL, |terms| {
            let known = obligations
                .conditions_at(&obligations.place(path), terms, |_, _| Ok(Vec::new()))?;
            Prover::thorough(terms).proves_zero(condition, &obligations.facts.assuming(known))
        });
        is_proved == Some(true)
    }

    /// Writes each `min`, `max` and test in the state that plainly comes out one way here as what it
    /// then is. Closed forms are full of those.
    pub(super) fn settle_state(&mut self) -> Budgeted<()> {
        let mut parts = BTreeSet::new();
        for value in &self.state {
            parts.extend(self.terms.parts_of(value)?);
        }
        let mut known = HashMap::new();
        for symbol in parts.into_iter().take(MAX_SETTLED) {
            let value = self.terms.substitute(&Polynomial::symbol(symbol), &mut known)?;
            let settled = match self.terms.as_term(&value) {
                Some((operation @ (Operation::Min | Operation::Max), mut pair)) => {
                    let gap = &pair[0] - &pair[1];
                    let (is_less, is_greater) = (
                        self.terms.at_least_zero(&(-&gap).plus(&-Int::ONE))?,
                        self.terms.at_least_zero(&gap.plus(&-Int::ONE))?,
                    );
                    // Its position in the pair. A `min` is the other one.
                    let larger = [is_less, is_greater].iter().position(|x| self.is_impossible(x));
                    larger.map(|larger| {
                        pair.swap_remove(larger ^ usize::from(operation == Operation::Min))
                    })
                }
                Some((Operation::AtLeastZero | Operation::IsZero, _)) => {
                    [value.clone(), not(&value)]
                        .iter()
                        .position(|x| self.is_impossible(x))
                        .map(number)
                }
                _ => None,
            };
            known.extend(settled.map(|settled| (symbol, settled)));
        }
        for slot in 0..self.state.len() {
            self.state[slot] = self.terms.substitute(&self.state[slot], &mut known)?;
        }
        Ok(())
    }

    /// An [attempt](Executor::attempt) in the ordinary way, whose faults then become checks.
    pub(super) fn attempt_plainly(
        &mut self,
        work: impl FnOnce(&mut Self) -> Budgeted<bool>,
    ) -> Budgeted<bool> {
        let (mut obligations, first) = (self.obligations.take(), self.faults.len());
        let succeeds = self.attempt(work);
        if let Some(obligations) = &mut obligations {
            for fault in self.faults.split_off(first) {
                obligations.check(&self.path, fault.possible, fault.span, MAY_FAIL);
            }
        }
        self.obligations = obligations;
        succeeds
    }
}
