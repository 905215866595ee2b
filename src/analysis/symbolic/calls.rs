//! Calls of procs and of fns.
//!
//! A call that is not recursive is run in place. A recursive proc is too, call by call, if that
//! comes to an end. Otherwise its outermost call becomes a function about which nothing is assumed,
//! as does a recursive fn on anything but numbers. A proof by induction follows a fn too where it can,
//! and otherwise has [contracts](super::contracts) for both.

use super::execute::Executor;
use super::terms::{CASES_FUEL, MAX_BITS, MAX_CASES, Operation, not, number};
use crate::algebra::{Budget, Budgeted, Exceeded, Polynomial};
use crate::base::{Direction, Int, Kind, Span, Value};
use crate::engine::Engine;
use crate::engine::runtime::{Meter, Settings};
use crate::syntax::{Expr, ItemId, Stmt};

/// A recursion is followed only so many blocks deep, since each takes native stack.
const MAX_BLOCKS: usize = 10_000;
/// Ticks for running a recursive fn on numbers, and for reading the cells of a stack to give it.
const RUN_TICKS: u64 = 1 << 20;
const READING_FUEL: u64 = 20_000_000;

/// Where a call of a recursive proc stands in its circle.
#[derive(Clone)]
pub(super) struct Nesting {
    /// How many further calls the bound allows inside this one.
    pub room: Polynomial,
    /// A further call is followed only on a shorter path than this. That is what ends a recursion
    /// whose tests are not decided.
    pub path_limit: usize,
}

impl<'p> Executor<'_, 'p> {
    pub(super) fn call_statement(
        &mut self,
        stmt: &'p Stmt,
        proc: ItemId,
        arguments: &'p [Expr],
        direction: Direction,
    ) -> Budgeted<()> {
        let definition = &self.code[proc];
        let mut targets = Vec::new();
        for (argument, effect) in arguments.iter().zip(&definition.effects) {
            targets.push(effect.is_written().then(|| self.target(argument)).transpose()?);
        }
        let mut values = Vec::new();
        for (argument, target) in arguments.iter().zip(&targets) {
            values.push(match target {
                Some((_, value)) => value.clone(),
                None => self.value(argument)?,
            });
        }
        for (target, _) in targets.iter().flatten() {
            self.forbid_reads(target, &stmt.span)?;
            // To pass it again is to read it.
            if let (slot, Some(index)) = target {
                self.reads.push((*slot, index.clone(), number(1)));
            }
        }
        let results = if !definition.shares_circle_with(stmt.id.0) {
            self.call_proc(proc, values, direction)?
        } else if self.obligations.is_some() {
            self.call_by_contract((proc, direction), &values, &stmt.span)?
        } else {
            self.nested_call(proc, values, direction, &stmt.span)?
        };
        for ((target, result), effect) in targets.into_iter().zip(results).zip(&definition.effects)
        {
            if let Some((target, _)) = target.filter(|_| effect.is_changed()) {
                self.assign(target, result)?;
            }
        }
        Ok(())
    }

    /// A call from outside the proc's circle, if it has one. Returns its parameters.
    pub(super) fn call_proc(
        &mut self,
        proc: ItemId,
        arguments: Vec<Polynomial>,
        direction: Direction,
    ) -> Budgeted<Vec<Polynomial>> {
        let Some(bound) = &self.code[proc].bound else {
            return self.run_body(proc, arguments, direction, None);
        };
        let (room, _) = self.in_frame(proc, arguments.clone(), |executor| executor.value(bound))?;
        let mut results = Vec::new();
        let mut follow = |executor: &mut Self, open_tests: usize| {
            let path_limit = executor.path.len() + open_tests + 1;
            let nesting = Nesting { room: room.clone(), path_limit };
            results = executor.run_body(proc, arguments.clone(), direction, Some(nesting))?;
            Ok(true)
        };
        if self.obligations.is_some() {
            if self.attempt_plainly(|executor| follow(executor, 0))? {
                return Ok(results);
            }
            return self.call_by_contract((proc, direction), &arguments, &bound.span);
        }
        let is_followed = self.attempt(|executor| follow(executor, 0))?
            || self.terms.cases.ask()
                && self.attempt_within(CASES_FUEL, |executor| follow(executor, MAX_CASES))?;
        if is_followed { Ok(results) } else { self.unknown_call(proc, &arguments, direction) }
    }

    fn nested_call(
        &mut self,
        proc: ItemId,
        arguments: Vec<Polynomial>,
        direction: Direction,
        span: &'p Span,
    ) -> Budgeted<Vec<Polynomial>> {
        let outer = self.nesting.clone().expect("the caller is in the same circle");
        let nesting = Nesting { room: outer.room.plus(&-Int::ONE), ..outer };
        let is_allowed = self.terms.at_least_zero(&nesting.room)?;
        self.fail_if(&not(&is_allowed), span)?;
        if is_allowed.is_zero() {
            return Ok(arguments);
        }
        if self.path.len() >= nesting.path_limit || self.blocks > MAX_BLOCKS {
            return Err(Exceeded::Work);
        }
        self.run_body(proc, arguments, direction, Some(nesting))
    }

    pub(super) fn run_body(
        &mut self,
        proc: ItemId,
        arguments: Vec<Polynomial>,
        direction: Direction,
        nesting: Option<Nesting>,
    ) -> Budgeted<Vec<Polynomial>> {
        let item = &self.code[proc].item;
        let outer = std::mem::replace(&mut self.nesting, nesting);
        let ended =
            self.in_frame(proc, arguments, |executor| executor.block(item.statements(), direction));
        self.nesting = outer;
        let ((), mut registers) = ended?;
        registers.truncate(item.params.len());
        Ok(registers)
    }

    /// Makes the outermost call of a recursive proc a function that may do anything.
    fn unknown_call(
        &mut self,
        proc: ItemId,
        arguments: &[Polynomial],
        direction: Direction,
    ) -> Budgeted<Vec<Polynomial>> {
        let (id, name) = (self.original_of(proc), &self.code[proc].item.name.span);
        let with_outputs = [arguments, &self.state[self.outputs()]].concat();
        let deciding = if self.descent.is_some() { &with_outputs } else { arguments };
        let fails = self.terms.term(Operation::ProcFails(id, direction), deciding.to_vec())?;
        let fails = self.terms.at_least_zero(&fails)?;
        self.fail_if(&fails, name)?;
        for (position, slot) in (arguments.len()..).zip(self.outputs()) {
            let operation = Operation::Proc(id, direction, position);
            self.state[slot] = self.terms.term(operation, with_outputs.clone())?;
        }
        self.unknown_parameters(proc, arguments, direction)
    }

    pub(super) fn unknown_parameters(
        &mut self,
        proc: ItemId,
        arguments: &[Polynomial],
        direction: Direction,
    ) -> Budgeted<Vec<Polynomial>> {
        let (id, definition) = (self.original_of(proc), &self.code[proc]);
        self.terms.proc_names.insert(id, &definition.item.name.span);
        let mut results = arguments.to_vec();
        for (position, effect) in definition.effects.iter().enumerate() {
            if effect.is_changed() {
                let operation = Operation::Proc(id, direction, position);
                results[position] = self.terms.term(operation, arguments.to_vec())?;
            }
        }
        Ok(results)
    }

    pub(super) fn call_fn(
        &mut self,
        id: ItemId,
        arguments: Vec<Polynomial>,
        span: &'p Span,
    ) -> Budgeted<Polynomial> {
        let function = &self.code[id];
        if !function.is_recursive() {
            // Its slots are its own, and it is never given a stack whose cell is being assigned.
            let reads = std::mem::take(&mut self.reads);
            let value = self.in_frame(id, arguments, |inner| inner.value(function.item.value()));
            self.reads = reads;
            return Ok(value?.0);
        }
        let (program, original) = self.original_of(id);
        let call = Operation::Call(program, original);
        let value = if self.interception.as_ref().is_some_and(|taken| taken.function == id) {
            let is_made = self.along_path(&number(1))?;
            let taken = self.interception.as_mut().ok_or(Exceeded::Work)?;
            taken.calls.push((is_made, arguments.clone()));
            taken.result.clone().map_or_else(|| self.terms.term(call, arguments), Ok)?
        } else if self.followed.is_none()
            && let Some(value) = self.run_on_constants(id, &arguments)?
        {
            return Ok(value);
        } else if let Some(value) = self.follow_fn(id, &arguments, span)? {
            return Ok(value);
        } else if self.obligations.is_some() {
            self.call_by_contract((id, Direction::Forward), &arguments, span)?.remove(0)
        } else {
            self.apply_or_fail(call, arguments, span)?
        };
        if function.kind == Kind::Condition {
            // Nothing is known of the term, while a test of it is 1 or 0.
            return self.terms.at_least_zero(&value.plus(&-Int::ONE));
        }
        Ok(value)
    }

    /// In a proof by induction, the value of a recursive fn whose tests are all decided.
    fn follow_fn(
        &mut self,
        id: ItemId,
        arguments: &[Polynomial],
        span: &'p Span,
    ) -> Budgeted<Option<Polynomial>> {
        let definition = &self.code[id];
        let run = |this: &mut Self, nesting| {
            let (outer, reads) =
                (this.followed.replace((id, nesting)), std::mem::take(&mut this.reads));
            this.blocks += 1;
            let value = this.in_frame(id, arguments.to_vec(), |x| x.value(definition.item.value()));
            (this.followed, this.reads, this.blocks) = (outer, reads, this.blocks - 1);
            Budgeted::Ok(value?.0)
        };
        if let Some((_, outer)) =
            self.followed.clone().filter(|(x, _)| definition.shares_circle_with(*x))
        {
            if self.path.len() >= outer.path_limit || self.blocks > MAX_BLOCKS {
                return Err(Exceeded::Work);
            }
            let room = outer.room.plus(&-Int::ONE);
            let is_allowed = self.terms.at_least_zero(&room)?;
            self.fail_if(&not(&is_allowed), span)?;
            return run(self, Nesting { room, ..outer }).map(Some);
        }
        let mut value = None;
        if self.obligations.as_ref().is_some_and(|all| !all.is_inside(definition)) {
            self.attempt_plainly(|this| {
                this.attempt_within(CASES_FUEL, |this| {
                    let bound = definition.bound.as_ref().expect("it is recursive");
                    let (room, _) = this.in_frame(id, arguments.to_vec(), |x| x.value(bound))?;
                    value = Some(run(this, Nesting { room, path_limit: this.path.len() + 1 })?);
                    Ok(true)
                })
            })?;
        }
        Ok(value)
    }

    /// The value of a fn of numbers and lists of numbers, if it is soon found.
    fn run_on_constants(
        &mut self,
        id: ItemId,
        arguments: &[Polynomial],
    ) -> Budgeted<Option<Polynomial>> {
        let params = self.code[id].item.params.iter().zip(arguments);
        let values = params.map(|(param, argument)| {
            if param.kind == Kind::Stack {
                let cells = self.terms.with_fuel(READING_FUEL, |terms| terms.numbers_in(argument));
                return cells.flatten().map(Value::Stack);
            }
            argument.as_constant().cloned().map(Value::Int)
        });
        let Some(mut values) = values.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let settings = &Settings { max_bits: MAX_BITS, ..Settings::default() };
        let mut meter = Meter::start(settings);
        (meter.last_tick, meter.max_stacked) = (RUN_TICKS, RUN_TICKS);
        let value = Engine::new(self.code, settings).call(id, &mut values, &mut meter);
        self.terms.fuel.spend(10_000 + meter.clock)?;
        Ok(value.ok().map(Polynomial::from))
    }

    /// Runs `work` in the registers of a callee, and returns those too.
    pub(super) fn in_frame<T>(
        &mut self,
        callee: ItemId,
        mut frame: Vec<Polynomial>,
        work: impl FnOnce(&mut Self) -> Budgeted<T>,
    ) -> Budgeted<(T, Vec<Polynomial>)> {
        let definition = &self.code[callee];
        self.terms.fuel.spend(16 * definition.slots as u64)?;
        frame.resize(definition.slots, number(0));
        frame.extend(self.state.drain(self.outputs()));
        std::mem::swap(&mut self.state, &mut frame);
        let result = definition.with_stack(|| work(self));
        frame.extend(self.state.drain(self.outputs()));
        std::mem::swap(&mut self.state, &mut frame);
        Ok((result?, frame))
    }
}
