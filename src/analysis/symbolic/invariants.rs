//! Loops, in a proof by induction.
//!
//! A loop's invariant is about the number k of rounds so far, and the registers that have no closed
//! form in k. It is required for k = 0, and assumed before one round that stands for all, after which
//! it is required for k + 1. So it holds when the loop ends, and is assumed there.

use super::execute::Executor;
use super::obligations::{Claim, Site, Stage};
use super::rounds::Loop;
use super::terms::{Operation, not, number};
use crate::algebra::{Budgeted, Polynomial, Symbol};
use crate::base::{Direction, Kind};
use crate::syntax::Comparison;

/// A loop that is known to have at most this many rounds is followed round by round.
const MAX_UNROLLED: usize = 16;

/// The registers that a loop assigns, after k rounds.
struct Head {
    site: usize,
    k: Symbol,
    slots: Vec<usize>,
    /// For each slot: its closed form in k, or else a variable.
    values: Vec<Polynomial>,
    /// The positions of the variables among those.
    unsolved: Vec<usize>,
    /// What the loop leaves in each slot.
    results: Vec<Polynomial>,
}

impl<'p> Executor<'_, 'p> {
    /// A loop over a range has no rounds for a negative `count`.
    pub(super) fn count_by_induction(
        &mut self,
        the_loop: &Loop<'p>,
        count: &Polynomial,
    ) -> Budgeted<()> {
        let is_signed = the_loop.index.is_none();
        let goes_forward = self.terms.at_least_zero(count)?;
        if let Some(rounds) = count.as_constant()
            && let Some(many @ ..=MAX_UNROLLED) = rounds.abs().to_usize()
        {
            let way = Direction::of_count(rounds.sign());
            let rounds = if is_signed || way == Direction::Forward { many } else { 0 };
            return (0..rounds).try_for_each(|_| self.round(the_loop, way));
        }
        let mut ways = vec![(goes_forward.clone(), Direction::Forward)];
        if self.is_impossible(&not(&goes_forward)) {
            let is_several = self.terms.compare(Comparison::Greater, count, &number(1))?;
            if self.is_impossible(&is_several) {
                let runs = self.terms.compare(Comparison::Greater, count, &number(0))?;
                return self.branch(&[runs], |this, _| this.round(the_loop, Direction::Forward));
            }
            ways[0].0 = number(1);
        } else if is_signed {
            ways.push((not(&goes_forward), Direction::Backward));
        }
        let (conditions, ways): (Vec<_>, Vec<_>) = ways.into_iter().unzip();
        self.branch(&conditions, |this, arm| {
            let rounds = if ways[arm] == Direction::Forward { count.clone() } else { -count };
            let head = this.one_round(the_loop, ways[arm], &rounds, |this, k| {
                this.terms.compare(Comparison::Less, k, &rounds)
            })?;
            this.end_after(&head, &rounds, |_| Ok(None))
        })
    }

    /// `bound` is 0 or more, and the entry condition has been checked.
    pub(super) fn until_by_induction(
        &mut self,
        the_loop: &Loop<'p>,
        bound: &Polynomial,
    ) -> Budgeted<()> {
        let (_, last) = the_loop.conditions.expect("it is an `until` loop");
        let mut is_over = number(0);
        let head = self.one_round(the_loop, Direction::Forward, bound, |this, k| {
            is_over = this.value(last)?;
            let is_spent = this.terms.compare(Comparison::AtLeast, k, bound)?;
            this.only_if(&not(&is_over), |this| this.fail_if(&is_spent, &the_loop.stmt.heading))?;
            Ok(not(&is_over))
        })?;

        // What is compared with 0 tends to stay on one side of it, and the round before was not the last.
        let (k, mut usual) = (Polynomial::symbol(head.k), self.terms.signs_of_tests(&is_over)?);
        let was_over = self.terms.at(&is_over, head.k, &(&k - &number(1)))?;
        let is_first = self.terms.is_zero(&k)?;
        usual.push(self.terms.select(&is_first, &number(1), &not(&was_over))?);
        let site = &mut self.obligations().sites[head.site];
        site.usual.extend(usual);
        site.first_result = 0;

        let rounds = Polynomial::symbol(self.terms.variable(None)?);
        self.assume_between(&rounds, bound)?;
        self.end_after(&head, &rounds, |this| {
            let is_over = this.value(last)?;
            this.assume(Claim::Condition(is_over.clone()));
            Ok(Some(is_over))
        })
    }

    /// Runs the round that stands for all, for a k from 0 to `most`, if the loop `goes_on` there. It
    /// leaves the executor as it was.
    fn one_round(
        &mut self,
        the_loop: &Loop<'p>,
        way: Direction,
        most: &Polynomial,
        goes_on: impl FnOnce(&mut Self, &Polynomial) -> Budgeted<Polynomial>,
    ) -> Budgeted<Head> {
        let head = self.head_of(the_loop, way)?;
        let unsolved = |this: &Self, k: Polynomial| {
            let values = head.unsolved.iter().map(|&at| this.state[head.slots[at]].clone());
            std::iter::once(k).chain(values).collect()
        };
        self.require_invariant(head.site, Stage::FirstRound, unsolved(self, number(0)));

        let (entry, outside) = (self.copy_of_state()?, self.obligations().latest);
        let (k, undoings) = (Polynomial::symbol(head.k), self.undoings.len());
        for (&slot, value) in head.slots.iter().zip(&head.values) {
            self.state[slot] = value.clone();
        }
        self.assume_between(&k, most)?;
        self.assume(Claim::Invariant {
            site: head.site,
            values: unsolved(self, k.clone()),
            exit: None,
        });
        let goes_on = goes_on(self, &k)?;
        self.only_if(&goes_on, |this| {
            this.round(the_loop, way)?;
            this.require_invariant(head.site, Stage::NextRound, unsolved(this, &k + &number(1)));
            Ok(())
        })?;
        (self.state, self.obligations().latest) = (entry, outside);
        self.undoings.truncate(undoings);
        Ok(head)
    }

    fn head_of(&mut self, the_loop: &Loop<'p>, way: Direction) -> Budgeted<Head> {
        let (k, slots) = (self.terms.variable(None)?, self.slots_assigned_by(the_loop));
        let entry: Vec<_> = slots.iter().map(|&slot| self.state[slot].clone()).collect();
        let mut closed = vec![None; slots.len()];
        self.attempt_plainly(|this| {
            let round = this.trace_round(the_loop, way)?;
            closed = this.terms.solve(&round.before, &round.after, &entry, k)?;
            Ok(true)
        })?;
        let kinds = self.code.assigned_by(the_loop.stmt);
        let (mut variables, mut values, mut unsolved, mut usual) =
            (vec![k], vec![], vec![], vec![]);
        for (position, (closed, entry)) in closed.into_iter().zip(&entry).enumerate() {
            if let Some(closed) = closed {
                values.push(closed);
                continue;
            }
            let value = Polynomial::symbol(*variables.push_mut(self.terms.variable(None)?));
            let is_stack = kinds.get(position).is_some_and(|&(_, kind)| kind == Kind::Stack);
            usual.extend(self.terms.likely_of(&value, Some(entry), is_stack)?);
            if is_stack {
                let growth = &self.terms.length(&value)? - &self.terms.length(entry)?;
                let k = Polynomial::symbol(k);
                usual.extend([
                    self.terms.is_zero(&(&growth - &k))?,
                    self.terms.is_zero(&(&growth + &k))?,
                ]);
            }
            unsolved.push(position);
            values.push(value);
        }
        let results = self.unknown_results(the_loop, &slots)?.1;
        let (span, sites) = (&the_loop.stmt.heading, &mut self.obligations().sites);
        sites.push(Site {
            span,
            variables,
            first_result: 1,
            first_inner: k,
            usual,
            required: vec![],
        });
        Ok(Head { site: sites.len() - 1, k, slots, values, unsolved, results })
    }

    /// Goes on after the loop. `exit` gives the condition that it has ended on.
    fn end_after(
        &mut self,
        head: &Head,
        rounds: &Polynomial,
        exit: impl FnOnce(&mut Self) -> Budgeted<Option<Polynomial>>,
    ) -> Budgeted<()> {
        for (position, &slot) in head.slots.iter().enumerate() {
            self.state[slot] = if head.unsolved.contains(&position) {
                head.results[position].clone()
            } else {
                self.terms.at(&head.values[position], head.k, rounds)?
            };
        }
        let results = head.unsolved.iter().map(|&position| head.results[position].clone());
        let values = std::iter::once(rounds.clone()).chain(results).collect();
        self.assume(Claim::Invariant { site: head.site, values, exit: None });
        let (position, condition) = (self.obligations().premises.len() - 1, exit(self)?);
        if let Claim::Invariant { exit, .. } = &mut self.obligations().premises[position].1.claim {
            *exit = condition;
        }
        Ok(())
    }

    /// That `value` is from 0 to `most`.
    fn assume_between(&mut self, value: &Polynomial, most: &Polynomial) -> Budgeted<()> {
        for gap in [value.clone(), most - value] {
            let holds = self.terms.at_least_zero(&gap)?;
            self.assume(Claim::Condition(holds));
        }
        Ok(())
    }
}

impl super::Terms<'_> {
    /// Conditions that often hold of a value which `began` as another: that it, or a stack's length,
    /// is 0 or more, and that it is as it began.
    pub(super) fn likely_of(
        &mut self,
        value: &Polynomial,
        began: Option<&Polynomial>,
        is_stack: bool,
    ) -> Budgeted<Vec<Polynomial>> {
        let size = if is_stack { self.length(value)? } else { value.clone() };
        let mut likely = vec![self.at_least_zero(&size)?];
        if let Some(began) = began {
            likely.push(self.is_zero(&(value - began))?);
            if is_stack {
                let before = self.length(began)?;
                likely.push(self.is_zero(&(&size - &before))?);
            }
        }
        Ok(likely)
    }

    /// The values that the tests in a condition compare with 0, and their opposites.
    pub(super) fn gaps_of_tests(&self, condition: &Polynomial) -> Vec<Polynomial> {
        let tests = condition.symbols().filter(|&symbol| self.is_test(symbol));
        let tests: std::collections::BTreeSet<_> = tests.collect();
        let gaps = tests.into_iter().map(|symbol| &self[symbol].arguments[0]);
        gaps.flat_map(|gap| [gap.clone(), -gap]).collect()
    }

    fn signs_of_tests(&mut self, condition: &Polynomial) -> Budgeted<Vec<Polynomial>> {
        let gaps = self.gaps_of_tests(condition).into_iter();
        gaps.map(|gap| self.apply(Operation::AtLeastZero, vec![gap])).collect()
    }
}
