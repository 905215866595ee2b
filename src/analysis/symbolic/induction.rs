//! Finds invariants that prove the [obligations](super::obligations), by the Houdini algorithm of
//! Flanagan and Leino: assume all the candidates, and drop each that is not proved where it is
//! required, until those that are left prove one another.
//!
//! The candidates are the checks themselves, with a site's variables in place of what it is given and
//! gives. How they are chosen has no bearing on soundness.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

use super::obligations::{Claim, MAY_FAIL, Obligations, Place, Site, Stage};
use super::prove::Prover;
use super::terms::{Operation, Terms, not};
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::base::Span;

/// Ticks for one proof.
const QUERY_FUEL: u64 = 8_000_000;
const MAX_CANDIDATES: usize = 48;
/// What a site requires gives candidates for the sites before it and inside it, this many times over.
const MAX_GENERATIONS: usize = 2;
/// The calls in a goal are unfolded this deep, and at most so many.
const UNFOLDING_DEPTH: usize = 2;
const MAX_UNFOLDED: usize = 16;

/// A check that was not proved.
pub(crate) struct Failure<'p> {
    pub span: &'p Span,
    pub complaint: &'static str,
    /// The loop or the recursion whose invariant it was tried as, and what became of that.
    pub tried: Option<(&'p Span, &'static str)>,
}

struct Candidate {
    condition: Polynomial,
    /// The check that it was made from.
    origin: Option<usize>,
    /// Where it was not proved.
    dropped: Option<Stage>,
}

struct Search<'a, 'p> {
    obligations: &'a Obligations<'p>,
    terms: &'a mut Terms<'p>,
    /// For each site.
    candidates: Vec<Vec<Candidate>>,
    /// Each candidate on the values of a premise, by the positions of the two.
    instances: HashMap<(usize, usize), Polynomial>,
}

impl<'p> Obligations<'p> {
    pub(crate) fn has_sites(&self) -> bool {
        !self.sites.is_empty()
    }

    /// `None` if every check is proved.
    pub(crate) fn first_failure(&self, terms: &mut Terms<'p>) -> Budgeted<Option<Failure<'p>>> {
        let candidates = self.sites.iter().map(|_| Vec::new()).collect();
        let mut search = Search { obligations: self, terms, candidates, instances: HashMap::new() };
        let mut open = Vec::new();
        for (position, check) in self.checks.iter().enumerate() {
            if !search.rules_out(&check.fails, &check.place)? {
                open.push(position);
            }
        }
        if open.is_empty() {
            return Ok(None);
        }
        for (site, Site { usual, .. }) in self.sites.iter().enumerate() {
            for condition in usual {
                search.add(site, condition.clone(), None)?;
            }
        }
        for &origin in &open {
            search.suggest(&self.checks[origin].fails, &self.checks[origin].place, origin, &[])?;
        }
        while search.drop_unproved()? {}
        for origin in open {
            let check = &self.checks[origin];
            if !search.rules_out(&check.fails, &check.place)? {
                let tried = search.fate_of(origin).filter(|_| check.complaint == MAY_FAIL);
                return Ok(Some(Failure { span: check.span, complaint: check.complaint, tried }));
            }
        }
        Ok(None)
    }
}

impl<'p> Search<'_, 'p> {
    /// Adds candidates that would rule out `fails` at `place`, for each site on the way there that is
    /// not among those that have `asked`.
    fn suggest(
        &mut self,
        fails: &Polynomial,
        place: &Place,
        origin: usize,
        asked: &[usize],
    ) -> Budgeted<()> {
        let obligations = self.obligations;
        for (_, premise) in obligations.premises_at(place) {
            let Claim::Invariant { site, values, exit } = &premise.claim else { continue };
            if asked.contains(site) {
                continue;
            }
            let further = place.path.iter().filter(|test| !premise.path.contains(test));
            let where_reached = self.terms.all_of(further.chain([fails]))?;
            let at_exit = self.terms.all_of(exit.iter().chain([&where_reached]))?;
            for mut renaming in renamings(&obligations.sites[*site], values, self.terms) {
                for fails in [fails, &where_reached, &at_exit] {
                    let condition = not(&self.terms.substitute(fails, &mut renaming)?);
                    if !self.add(*site, condition.clone(), Some(origin))?
                        || asked.len() == MAX_GENERATIONS
                    {
                        continue;
                    }
                    for required in &obligations.sites[*site].required {
                        let holds = instance(
                            &condition,
                            &obligations.sites[*site],
                            &required.values,
                            self.terms,
                        )?;
                        self.suggest(
                            &not(&holds),
                            &required.place,
                            origin,
                            &[asked, &[*site]].concat(),
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns whether it is new, and about the site's own variables. Any other variable in it must
    /// keep one value throughout the site.
    fn add(&mut self, site: usize, condition: Polynomial, origin: Option<usize>) -> Budgeted<bool> {
        let Site { variables, first_inner, .. } = &self.obligations.sites[site];
        let parts = self.terms.parts_of(&condition)?;
        let is_inner = |symbol: &Symbol| {
            symbol >= first_inner
                && matches!(self.terms[*symbol].operation, Operation::Variable(..))
        };
        let candidates = &mut self.candidates[site];
        let is_about_site = variables.iter().any(|symbol| parts.contains(symbol))
            && parts.iter().all(|symbol| variables.contains(symbol) || !is_inner(symbol));
        if let Some(known) = candidates.iter_mut().find(|known| known.condition == condition) {
            return Ok(
                known.origin.is_none() && std::mem::replace(&mut known.origin, origin) != origin
            );
        }
        let is_new = is_about_site && candidates.len() < MAX_CANDIDATES;
        candidates.extend(is_new.then_some(Candidate { condition, origin, dropped: None }));
        Ok(is_new)
    }

    /// Returns whether it has dropped any.
    fn drop_unproved(&mut self) -> Budgeted<bool> {
        let mut has_dropped = false;
        for (position, site) in self.obligations.sites.iter().enumerate() {
            for required in &site.required {
                for index in 0..self.candidates[position].len() {
                    let Candidate { condition, dropped: None, .. } =
                        &self.candidates[position][index]
                    else {
                        continue;
                    };
                    let holds = instance(condition, site, &required.values, self.terms)?;
                    if !self.rules_out(&not(&holds), &required.place)? {
                        (self.candidates[position][index].dropped, has_dropped) =
                            (Some(required.stage), true);
                    }
                }
            }
        }
        Ok(has_dropped)
    }

    /// Whether `fails` cannot hold at `place`, if the candidates that are left are invariants.
    fn rules_out(&mut self, fails: &Polynomial, place: &Place) -> Budgeted<bool> {
        if fails.is_zero() {
            return Ok(true);
        }
        let Search { obligations, terms, candidates, instances } = self;
        let mut known = obligations.conditions_at(place, terms, |terms, premise| {
            let Claim::Invariant { site, values, .. } = &obligations.premises[premise].1.claim
            else {
                return Ok(Vec::new());
            };
            let left = candidates[*site].iter().enumerate().filter(|(_, x)| x.dropped.is_none());
            let instances = left.map(|(index, candidate)| {
                let holds = match instances.entry((premise, index)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => new.insert(instance(
                        &candidate.condition,
                        &obligations.sites[*site],
                        values,
                        terms,
                    )?),
                };
                holds.copy(&mut terms.fuel)
            });
            instances.collect()
        })?;
        known.extend(self.equations_for(fails)?);
        let facts = self.obligations.facts.assuming(known);
        let is_proved = self
            .terms
            .with_fuel(QUERY_FUEL, |terms| Prover::thorough(terms).proves_zero(fails, &facts));
        Ok(is_proved == Some(true))
    }

    /// What the definitions of the fns say of the calls in `goal`.
    fn equations_for(&mut self, goal: &Polynomial) -> Budgeted<Vec<Polynomial>> {
        let (mut equations, mut unfolded) = (Vec::new(), BTreeSet::new());
        let mut parts = self.terms.parts_of(goal)?;
        for _ in 0..UNFOLDING_DEPTH {
            for symbol in std::mem::take(&mut parts) {
                if let Operation::Call(program, id) = self.terms[symbol].operation
                    && let Some(Some(equation)) = self.obligations.equations.get(&(program, id))
                    && unfolded.len() < MAX_UNFOLDED
                    && unfolded.insert(symbol)
                {
                    let holds = equations.push_mut(equation.of(symbol, self.terms)?);
                    parts.extend(self.terms.parts_of(holds)?);
                }
            }
        }
        Ok(equations)
    }

    /// Of the candidates from this check, the one that got furthest before it was dropped.
    fn fate_of(&self, origin: usize) -> Option<(&'p Span, &'static str)> {
        let dropped =
            self.candidates.iter().zip(&self.obligations.sites).flat_map(|(all, site)| {
                let own = all.iter().filter(|candidate| candidate.origin == Some(origin));
                own.filter_map(|candidate| Some((candidate.dropped?, site.span)))
            });
        let (stage, span) = dropped.max_by_key(|(stage, _)| *stage)?;
        let fate = match stage {
            Stage::FirstRound => "could not be shown to hold before the first round",
            Stage::FirstCall => "could not be shown to hold of the outermost call",
            Stage::NextRound => {
                "could not be carried through a round, so assert in the loop what else holds"
            }
            Stage::NextCall | Stage::Return => {
                "could not be carried through a call, so claim more of its results"
            }
        };
        Some((span, fate))
    }
}

fn instance(
    condition: &Polynomial,
    site: &Site,
    values: &[Polynomial],
    terms: &mut Terms,
) -> Budgeted<Polynomial> {
    terms.substitute(
        condition,
        &mut site.variables.iter().copied().zip(values.iter().cloned()).collect(),
    )
}

/// Ways to speak of the site's variables in place of these `values` of them: only its results, or what
/// it is given too, or its results as having grown from a number that it was given.
fn renamings(
    site: &Site,
    values: &[Polynomial],
    terms: &Terms,
) -> Vec<HashMap<Symbol, Polynomial>> {
    let pairs = site.variables.iter().map(|&symbol| Polynomial::symbol(symbol)).zip(values);
    let (given, results): (Vec<_>, Vec<_>) =
        (pairs.clone().take(site.first_result).collect(), pairs.skip(site.first_result).collect());
    let is_given = |value| given.iter().any(|(_, given)| *given == value);
    let of_results = results.iter().filter(|(_, value)| !is_given(*value));
    let of_results: HashMap<_, _> = of_results
        .filter_map(|(variable, value)| Some((value.as_symbol()?, variable.clone())))
        .collect();

    let mut of_all = of_results.clone();
    for (variable, value) in &given {
        let solvable = value.terms().iter().rev().find(|(monomial, factor)| {
            let [symbol] = **monomial else { return false };
            factor.abs() == *value.denominator()
                && !terms.is_test(symbol)
                && !of_all.contains_key(&symbol)
        });
        if let Some((monomial, factor)) = solvable {
            let (itself, gap) = (Polynomial::symbol(monomial[0]), variable - value);
            of_all.insert(
                monomial[0],
                if factor.sign().is_gt() { &itself + &gap } else { &itself - &gap },
            );
        }
    }

    let mut renamings = vec![of_results.clone(), of_all.clone()];
    let starts = given.iter().enumerate().filter(|(_, (_, value))| value.is_constant());
    for (position, (variable, start)) in starts {
        let grown = results.get(position).or(results.first());
        if let Some((result, Some(symbol))) =
            grown.map(|(result, value)| (result, value.as_symbol()))
        {
            renamings.push_mut(of_all.clone()).insert(symbol, &(result - variable) + start);
        }
    }
    renamings.dedup();
    renamings
}
