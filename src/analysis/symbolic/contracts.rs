//! Recursion, in a proof by induction over its depth.
//!
//! Each member of a circle has two invariants. One is about its arguments and the calls that may still
//! be nested in it: every call requires that, and its body assumes it. The other is about its
//! arguments and results: its body requires that at the end, and every call assumes it afterwards. The
//! body is run once, on variables, in the place of the outermost call.

use super::calls::Nesting;
use super::execute::Executor;
use super::obligations::{Claim, Obligations, Site, Stage};
use super::terms::{Operation, not, number};
use crate::algebra::{Budgeted, Exceeded, Polynomial, Symbol};
use crate::base::{Direction, Kind, Span};
use crate::check::Definition;
use crate::syntax::{Body, ItemId};

/// A circle whose outermost call is under way.
pub(super) struct OpenCircle {
    outermost: ItemId,
    /// The members that have been called, each with the first of its two sites.
    contracts: Vec<((ItemId, Direction), usize)>,
    /// How many further calls may be nested inside the body that is being run.
    room: Polynomial,
    first_inner: Symbol,
}

impl Obligations<'_> {
    /// Whether a call of this item would be a nested one.
    pub(super) fn is_inside(&self, callee: &Definition) -> bool {
        self.circles.last().is_some_and(|open| callee.shares_circle_with(open.outermost))
    }
}

impl<'p> Executor<'_, 'p> {
    /// Returns a fn's value, or a proc's parameters.
    pub(super) fn call_by_contract(
        &mut self,
        callee: (ItemId, Direction),
        arguments: &[Polynomial],
        span: &'p Span,
    ) -> Budgeted<Vec<Polynomial>> {
        let definition = &self.code[callee.0];
        let site = if self.obligations().is_inside(definition) {
            let room = &self.open_circle().room - &number(1);
            let is_allowed = self.terms.at_least_zero(&room)?;
            let (path, complaint) =
                (self.path.clone(), "could not be shown to stay within the bound");
            self.obligations().check(&path, not(&is_allowed), span, complaint);
            let site = self.contract_of(callee, None)?;
            self.require_invariant(site, Stage::NextCall, [arguments, &[room]].concat());
            self.suggest_measures(site)?;
            site
        } else {
            self.outermost_call(callee, arguments)?
        };
        let results = self.results_of(callee, arguments)?;
        self.assume(Claim::Invariant {
            site: site + 1,
            values: [arguments, &results].concat(),
            exit: None,
        });
        Ok(results)
    }

    fn outermost_call(
        &mut self,
        callee: (ItemId, Direction),
        arguments: &[Polynomial],
    ) -> Budgeted<usize> {
        let bound = self.code[callee.0].bound.as_ref().expect("it is recursive");
        let (room, _) = self.in_frame(callee.0, arguments.to_vec(), |this| this.value(bound))?;
        let first_inner = self.terms.variable(None)?;
        let open =
            OpenCircle { outermost: callee.0, contracts: vec![], room: room.clone(), first_inner };
        self.obligations().circles.push(open);
        let site = self.contract_of(callee, Some(arguments))?;
        self.require_invariant(site, Stage::FirstCall, [arguments, &[room]].concat());
        let (outside, mut next) = (self.obligations().latest, 0);
        while let Some(&(member, site)) = self.open_circle().contracts.get(next) {
            let undoings = self.undoings.len();
            self.run_member(member, site)?;
            self.undoings.truncate(undoings);
            (self.obligations().latest, next) = (outside, next + 1);
        }
        self.obligations().circles.pop();
        Ok(site)
    }

    fn run_member(
        &mut self,
        (member, direction): (ItemId, Direction),
        site: usize,
    ) -> Budgeted<()> {
        let variables = self.obligations().sites[site].variables.iter();
        let mut values: Vec<_> = variables.map(|&symbol| Polynomial::symbol(symbol)).collect();
        self.assume(Claim::Invariant { site, values: values.clone(), exit: None });
        let room = values.pop().expect("the room is last");
        self.open_circle().room = room.clone();
        let sent = self.state[self.outputs()].to_vec();
        let results = match &self.code[member].item.body {
            Body::Fn(value) => {
                // As in any call of a fn, its slots are its own.
                let reads = std::mem::take(&mut self.reads);
                let (value, _) = self.in_frame(member, values.clone(), |this| this.value(value))?;
                self.reads = reads;
                vec![value]
            }
            Body::Proc(_) => {
                let nesting = Nesting { room, path_limit: 0 };
                self.run_body(member, values.clone(), direction, Some(nesting))?
            }
        };
        // The calls inside were taken to send no probe.
        if self.state[self.outputs()] != sent {
            return Err(Exceeded::Work);
        }
        self.require_invariant(site + 1, Stage::Return, [values, results].concat());
        Ok(())
    }

    /// The first of the member's sites, which are added if it is new. `first` has the arguments of
    /// the outermost call.
    fn contract_of(
        &mut self,
        member: (ItemId, Direction),
        first: Option<&[Polynomial]>,
    ) -> Budgeted<usize> {
        if let Some(&(_, site)) = self.open_circle().contracts.iter().find(|(x, _)| *x == member) {
            return Ok(site);
        }
        let item = &self.code[member.0].item;
        let is_fn = matches!(item.body, Body::Fn(_));
        let mut fresh =
            |count| (0..count).map(|_| self.terms.variable(None)).collect::<Budgeted<Vec<_>>>();
        let (params, room) = (fresh(item.params.len())?, fresh(1)?);
        let results = fresh(if is_fn { 1 } else { params.len() })?;
        let (mut on_entry, mut on_return) = (Vec::new(), Vec::new());
        for (position, (param, &symbol)) in item.params.iter().zip(&params).enumerate() {
            let (value, is_stack) = (Polynomial::symbol(symbol), param.kind == Kind::Stack);
            on_entry.extend(self.terms.likely_of(&value, first.map(|x| &x[position]), is_stack)?);
            if !is_stack {
                let size = self.terms.apply(Operation::Abs, vec![value.clone()])?;
                for depth in [&value, &size] {
                    on_entry
                        .push(self.terms.at_least_zero(&(&Polynomial::symbol(room[0]) - depth))?);
                }
            }
            if !is_fn {
                let result = Polynomial::symbol(results[position]);
                on_return.extend(self.terms.likely_of(&result, Some(&value), is_stack)?);
            }
        }
        let (span, first_inner) = (&item.name.span, self.open_circle().first_inner);
        let site = |others: &[Symbol], usual| {
            let variables = [&params, others].concat();
            Site {
                span,
                variables,
                first_result: params.len(),
                first_inner,
                usual,
                required: vec![],
            }
        };
        let first = self.obligations().sites.len();
        self.obligations().sites.extend([site(&room, on_entry), site(&results, on_return)]);
        self.open_circle().contracts.push((member, first));
        Ok(first)
    }

    /// A gap that the tests before a call look at may be what the recursion closes.
    fn suggest_measures(&mut self, site: usize) -> Budgeted<()> {
        let room = self.open_circle().room.clone();
        let gaps: Vec<_> =
            self.path.iter().flat_map(|test| self.terms.gaps_of_tests(test)).collect();
        for gap in gaps {
            let likely =
                [self.terms.at_least_zero(&gap)?, self.terms.at_least_zero(&(&room - &gap))?];
            self.obligations().sites[site].usual.extend(likely);
        }
        Ok(())
    }

    /// The bound decides only whether a call fails, so these are the same terms at every depth.
    fn results_of(
        &mut self,
        (callee, direction): (ItemId, Direction),
        arguments: &[Polynomial],
    ) -> Budgeted<Vec<Polynomial>> {
        if let Body::Proc(_) = self.code[callee].item.body {
            return self.unknown_parameters(callee, arguments, direction);
        }
        self.find_equation(callee);
        let (program, id) = self.original_of(callee);
        Ok(vec![self.terms.term(Operation::Call(program, id), arguments.to_vec())?])
    }

    fn open_circle(&mut self) -> &mut OpenCircle {
        self.obligations().circles.last_mut().expect("a call is under way")
    }
}
