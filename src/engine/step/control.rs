//! What the statements with blocks, and calls, do: how each is entered, repeated and left.

use super::evaluate::fault_at;
use super::frame::Stage;
use super::memory::Argument;
use super::{Construct, Frame, Machine, Target, Transition};
use crate::base::Direction::{self, Forward};
use crate::base::{Error, Int, Kind, Result, Value};
use crate::engine::runtime::{ControlFault, Fault, List, Meter, Origin, Sink};
use crate::syntax::{Ancilla, Callee, Expr, Range, Stmt, StmtKind};

impl<'p> Machine<'p> {
    /// Executes a basic statement, or enters any other.
    pub(super) fn begin(
        &mut self,
        stmt: &'p Stmt,
        time: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Transition<'p>> {
        let outer = self.top().direction;
        let mut direction = outer;
        // With no construct, there is no block to run.
        let (construct, block): (_, &[Stmt]) = match &stmt.kind {
            StmtKind::Basic(basic) => {
                self.execute(stmt, basic, outer.compose(time), meter, sink)?;
                self.top_mut().pass(time);
                meter.steps += 1;
                return Ok(Transition::Step(stmt, outer.compose(time)));
            }
            StmtKind::For { count, body } => {
                let count = self.value(count, meter)?;
                direction = Direction::of_count(count.sign()).compose(outer);
                (Construct::of_loop(count.abs(), None, time), body)
            }
            StmtKind::Sign { value, arms } => {
                let sign = self.value(value, meter)?.sign();
                let arm = arms.iter().find(|arm| arm.sign == sign);
                (Some(Construct::Branch), arm.map_or(&[], |arm| &arm.body))
            }
            StmtKind::If { condition, then, otherwise } => (
                Some(Construct::Branch),
                if self.holds(condition, meter)? { then } else { otherwise },
            ),
            StmtKind::Call(call_direction, callee, arguments) => {
                self.bind(callee, arguments, meter)?;
                direction = call_direction.compose(outer);
                (Some(Construct::Call), self.code[callee.id()].item.statements())
            }
            StmtKind::Within { compute, apply } => {
                // From either end it starts with `compute`, run in the direction of time.
                let (stage, _) = time.ends(Stage::Compute, Stage::Uncompute);
                direction = time;
                (Some(Construct::Within { compute, apply, outer, stage }), compute)
            }
            StmtKind::Ancilla { ancillas, body } => {
                for (made, ancilla) in ancillas.iter().enumerate() {
                    self.create(ancilla, meter).inspect_err(|_| self.memory.remove(made))?;
                }
                (Some(Construct::Ancillas(ancillas)), body)
            }
            StmtKind::Range { range, body } => (self.enter_range(range, time, meter)?, body),
            StmtKind::Until { bound, entry, exit, body } => {
                let (first, last) = outer.ends(entry, exit);
                (self.enter_until(stmt, bound, first, last, time, meter)?, body)
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                let (first, last) = outer.ends(entry, exit);
                let outcome = self.holds(time.ends(first, last).0, meter)?;
                (
                    Some(Construct::Conditional { outcome, first, last }),
                    if outcome { then } else { otherwise },
                )
            }
        };
        let (construct, block) =
            construct.map_or((Construct::Branch, &[][..]), |found| (found, block));
        self.top_mut().enter(time);
        self.frames.push(Frame::new(construct, block, direction, time));
        Ok(Transition::Enter)
    }

    /// At the end of the innermost block, repeats it or leaves it.
    pub(super) fn end_block(
        &mut self,
        time: Direction,
        meter: &mut Meter,
    ) -> Result<Transition<'p>> {
        let Some(stmt) = self.enclosing() else { return Ok(Transition::End) };
        match self.top().construct {
            Construct::Loop { step, .. } => {
                if !self.repeats(time) {
                    self.memory.remove(step.iter().len());
                    return Ok(self.leave(time));
                }
                if let (Some(step), StmtKind::Range { range, .. }) = (step, &stmt.kind) {
                    let index = Target { slot: range.index.slot(), index: None };
                    let moved = self.memory.modify(index, |index| {
                        *index += &(step * time.sign()).into();
                        Ok(())
                    });
                    moved.map_err(|fault| fault.error(&stmt.heading))?;
                }
                return Ok(Transition::Repeat);
            }
            Construct::Until { first, last, .. } => {
                let (entry, exit) = time.ends(first, last);
                if self.holds(entry, meter)? {
                    return Err(self.control_fault(ControlFault::Reentry, stmt, time));
                }
                if !self.holds(exit, meter)? {
                    if time == Forward
                        && self.top().round().is_some_and(|(round, bound)| round == bound)
                    {
                        return Err(self.control_fault(ControlFault::NoExit, stmt, time));
                    }
                    self.repeats(time);
                    return Ok(Transition::Repeat);
                }
            }
            Construct::Within { .. } => {
                if self.repeats(time) {
                    return Ok(Transition::Repeat);
                }
            }
            Construct::Conditional { outcome, first, last } => {
                if self.holds(time.ends(first, last).1, meter)? != outcome {
                    return Err(self.control_fault(ControlFault::Fi(outcome), stmt, time));
                }
            }
            Construct::Ancillas(ancillas) => {
                ancillas.iter().rev().try_for_each(|ancilla| self.require_clean(ancilla, meter))?;
                self.memory.remove(ancillas.len());
            }
            Construct::Call => self.memory.end_call(),
            Construct::Proc | Construct::Branch => {}
        }
        Ok(self.leave(time))
    }

    fn leave(&mut self, time: Direction) -> Transition<'p> {
        self.frames.pop();
        self.top_mut().leave(time);
        Transition::Leave
    }

    fn repeats(&mut self, time: Direction) -> bool {
        self.top_mut().repeat(time)
    }

    fn enter_range(
        &mut self,
        range: &Range,
        time: Direction,
        meter: &mut Meter,
    ) -> Result<Option<Construct<'p>>> {
        let lowest = self.value(&range.start, meter)?;
        let highest = self.value(&range.end, meter)? - u8::from(!range.includes_end).into();
        let order = range.order.compose(self.top().direction);
        let construct = Construct::of_loop(&highest - &lowest + Int::ONE, Some(order.sign()), time);
        if construct.is_some() {
            self.memory.add(order.compose(time).ends(lowest, highest).0.into());
        }
        Ok(construct)
    }

    fn enter_until(
        &mut self,
        stmt: &Stmt,
        bound: &Expr,
        first: &'p Expr,
        last: &'p Expr,
        time: Direction,
        meter: &mut Meter,
    ) -> Result<Option<Construct<'p>>> {
        let bound = self.value(bound, meter)?;
        let (entry, exit) = time.ends(first, last);
        if !self.holds(entry, meter)? {
            return Err(self.control_fault(ControlFault::NoEntry, stmt, time));
        }
        if self.holds(exit, meter)? {
            return Ok(None);
        }
        if bound.sign().is_le() {
            return Err(self.control_fault(ControlFault::NoExit, stmt, time));
        }
        Ok(Some(Construct::Until { round: u8::from(time == Forward).into(), bound, first, last }))
    }

    fn control_fault(&self, fault: ControlFault, stmt: &Stmt, time: Direction) -> Error {
        let direction = self.top().direction.compose(time);
        self.memory.view().explain(&Fault::Control(fault), Origin::Stmt(stmt), direction)
    }

    fn create(&mut self, ancilla: &Ancilla, meter: &mut Meter) -> Result<()> {
        match &ancilla.initial {
            None => self.memory.add(Value::zero(ancilla.register.kind)),
            Some(list) if ancilla.register.kind == Kind::Stack => {
                let values = self.evaluator.list(list, self.memory.view(), meter)?;
                let added = self.memory.add_stack(values);
                added.map_err(|fault| fault_at(list, self.memory.view(), &fault))?;
                meter
                    .spend(self.memory.view().get(ancilla.register.slot()).integers().len() as u64);
            }
            Some(initial) => {
                let value = self.value(initial, meter)?;
                self.memory.add(value.into());
            }
        }
        Ok(())
    }

    fn require_clean(&mut self, ancilla: &Ancilla, meter: &mut Meter) -> Result<()> {
        let view = self.memory.view();
        let initial = ancilla.initial.as_ref();
        let outcome = match view.get(ancilla.register.slot()) {
            Value::Int(held) => {
                let expected = initial.map(|initial| self.evaluator.value(initial, view, meter));
                let expected = expected.transpose()?.unwrap_or_default();
                if *held == expected { Ok(()) } else { Err(Fault::DirtyAncilla(expected)) }
            }
            Value::Stack(held) => {
                let expected = initial.map(|list| self.evaluator.list(list, view, meter));
                expected.transpose()?.unwrap_or(List::Values(Vec::new())).check(held)
            }
        };
        outcome.map_err(|fault| view.explain(&fault, Origin::Ancilla(ancilla), Forward))
    }

    /// Shares with the callee the registers that it writes and the stacks, and copies the rest.
    fn bind(&mut self, callee: &Callee, arguments: &[Expr], meter: &mut Meter) -> Result<()> {
        let definition = &self.code[callee.id()];
        let params = definition.item.params.iter().zip(&definition.effects);
        let mut passed = Vec::with_capacity(arguments.len());
        for (argument, (param, effect)) in arguments.iter().zip(params) {
            passed.push(if effect.is_written() || param.kind == Kind::Stack {
                Argument::Shared(argument.slot())
            } else {
                Argument::Copied(self.value(argument, meter)?)
            });
        }
        self.memory.call(&definition.item, passed);
        Ok(())
    }
}
