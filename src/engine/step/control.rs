//! What the statements with blocks, and calls, do: how each is entered, repeated and left.

use super::evaluator::fault_at;
use super::frame::Stage;
use super::{Construct, Frame, Machine, Transition};
use crate::base::Direction::{self, Forward};
use crate::base::{Error, Int, Kind, Result, Value};
use crate::engine::runtime::{Change, ControlFault, Fault, List, Meter, Origin, Sink};
use crate::syntax::{Ancilla, Expr, Range, Stmt, StmtKind};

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
        let branch = |block| Frame::new(Construct::Branch, block, outer, time);
        let frame = match &stmt.kind {
            StmtKind::Basic(basic) => {
                let direction = outer.compose(time);
                self.execute(stmt, basic, direction, meter, sink)?;
                self.top_mut().pass(time);
                meter.steps += 1;
                return Ok(Transition::Step(stmt, direction));
            }
            StmtKind::For { count, body } => {
                let count = self.value(count, meter)?;
                let direction = Direction::of_count(count.sign()).compose(outer);
                Frame::of_loop(Construct::counted(count.abs(), None, time), body, direction, time)
            }
            StmtKind::Range { range, body } => {
                Frame::of_loop(self.enter_range(range, time, meter)?, body, outer, time)
            }
            StmtKind::Until { bound, entry, exit, body } => {
                let conditions = outer.swap_if_backward(entry, exit);
                let construct = self.enter_until(stmt, bound, conditions, time, meter)?;
                Frame::of_loop(construct, body, outer, time)
            }
            StmtKind::Sign { value, arms } => {
                let sign = self.value(value, meter)?.sign();
                branch(arms.iter().find(|arm| arm.sign == sign).map_or(&[], |arm| &arm.body))
            }
            StmtKind::If { condition, then, otherwise } => {
                branch(if self.holds(condition, meter)? { then } else { otherwise })
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                let (first, last) = outer.swap_if_backward(entry, exit);
                let (test, _) = time.swap_if_backward(first, last);
                let outcome = self.holds(test, meter)?;
                let block = if outcome { then } else { otherwise };
                Frame::new(Construct::IfFi { outcome, first, last }, block, outer, time)
            }
            StmtKind::Call(direction, callee, arguments) => {
                self.call(stmt, callee, arguments, direction.compose(outer).compose(time), meter)?;
                let body = self.code[callee.id()].item.statements();
                Frame::new(Construct::Call, body, direction.compose(outer), time)
            }
            StmtKind::Within { compute, apply } => {
                // From either end, `compute` runs first, as it is written. So the frame's direction
                // is `time`, which composed with `time` is forward.
                let (stage, _) = time.swap_if_backward(Stage::Compute, Stage::Uncompute);
                Frame::new(Construct::Within { compute, apply, outer, stage }, compute, time, time)
            }
            StmtKind::Ancilla { ancillas, body } => {
                for (created, ancilla) in ancillas.iter().enumerate() {
                    self.create(ancilla, meter).inspect_err(|_| self.memory.remove(created))?;
                    self.count_ancilla(Change::Add, ancilla, meter);
                }
                Frame::new(Construct::Ancillas(ancillas), body, outer, time)
            }
        };
        self.top_mut().enter(time);
        self.frames.push(frame);
        Ok(Transition::Enter)
    }

    /// At the end of the innermost block, repeats it or leaves it.
    pub(super) fn end_block(
        &mut self,
        time: Direction,
        meter: &mut Meter,
    ) -> Result<Transition<'p>> {
        let Some(stmt) = self.enclosing() else { return Ok(Transition::End) };
        let repeats = match self.top().construct {
            Construct::Loop { index_step: None, .. } | Construct::Within { .. } => {
                self.top_mut().repeat(time)
            }
            Construct::Loop { index_step: Some(step), .. } => self.repeat_range(step, time),
            Construct::Until { first, last, .. } => {
                self.repeat_until(stmt, (first, last), time, meter)?
            }
            Construct::IfFi { outcome, first, last } => {
                let (_, assertion) = time.swap_if_backward(first, last);
                if self.holds(assertion, meter)? != outcome {
                    return Err(self.control_fault(ControlFault::Fi(outcome), stmt, time));
                }
                false
            }
            Construct::Ancillas(ancillas) => {
                for ancilla in ancillas.iter().rev() {
                    self.require_clean(ancilla, meter)?;
                    self.count_ancilla(Change::Remove, ancilla, meter);
                }
                self.memory.remove(ancillas.len());
                false
            }
            Construct::Call => {
                self.memory.end_call();
                false
            }
            Construct::Proc | Construct::Branch => false,
        };
        if repeats {
            return Ok(Transition::Repeat);
        }
        self.frames.pop();
        self.top_mut().leave(time);
        Ok(Transition::Leave)
    }

    /// Adds the loop's index as a new register. `None` if the range is empty.
    fn enter_range(
        &mut self,
        range: &Range,
        time: Direction,
        meter: &mut Meter,
    ) -> Result<Option<Construct<'p>>> {
        let lowest = self.value(&range.start, meter)?;
        let end = self.value(&range.end, meter)?;
        let highest = if range.includes_end { end } else { end - Int::ONE };
        let order = range.order.compose(self.top().direction);
        let construct = Construct::counted(&highest - &lowest + Int::ONE, Some(order.sign()), time);
        if construct.is_some() {
            let (index, _) = order.compose(time).swap_if_backward(lowest, highest);
            self.memory.add(index.into());
        }
        Ok(construct)
    }

    /// Moves the index on to the next round and returns true, or else removes it.
    fn repeat_range(&mut self, step: i64, time: Direction) -> bool {
        let repeats = self.top_mut().repeat(time);
        if repeats {
            self.memory.add_to_newest(step * time.sign());
        } else {
            self.memory.remove(1);
        }
        repeats
    }

    /// `None` if the loop's exit condition holds at once, so that it has no rounds.
    fn enter_until(
        &mut self,
        stmt: &Stmt,
        bound: &Expr,
        (first, last): (&'p Expr, &'p Expr),
        time: Direction,
        meter: &mut Meter,
    ) -> Result<Option<Construct<'p>>> {
        let bound = self.value(bound, meter)?;
        let (entry, exit) = time.swap_if_backward(first, last);
        if !self.holds(entry, meter)? {
            return Err(self.control_fault(ControlFault::NoEntry, stmt, time));
        }
        if self.holds(exit, meter)? {
            return Ok(None);
        }
        if bound.sign().is_le() {
            return Err(self.control_fault(ControlFault::NoExit, stmt, time));
        }
        let round = if time == Forward { Int::ONE } else { Int::ZERO };
        Ok(Some(Construct::Until { round, bound, first, last }))
    }

    /// After a round of an `until` loop, begins the next and returns true, unless the loop is over.
    fn repeat_until(
        &mut self,
        stmt: &Stmt,
        (first, last): (&Expr, &Expr),
        time: Direction,
        meter: &mut Meter,
    ) -> Result<bool> {
        let (entry, exit) = time.swap_if_backward(first, last);
        if self.holds(entry, meter)? {
            return Err(self.control_fault(ControlFault::Reentry, stmt, time));
        }
        if self.holds(exit, meter)? {
            return Ok(false);
        }
        if time == Forward && self.top().round().is_some_and(|(round, bound)| round == bound) {
            return Err(self.control_fault(ControlFault::NoExit, stmt, time));
        }
        Ok(self.top_mut().repeat(time))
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
                let length = self.memory.view().get(ancilla.register.slot()).integers().len();
                meter.spend(length as u64);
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
        let outcome = match view.get(ancilla.register.slot()) {
            Value::Int(held) => {
                let expected = match &ancilla.initial {
                    Some(initial) => self.evaluator.value(initial, view, meter)?,
                    None => Int::ZERO,
                };
                if *held == expected { Ok(()) } else { Err(Fault::DirtyAncilla { expected }) }
            }
            Value::Stack(held) => {
                let expected = match &ancilla.initial {
                    Some(list) => self.evaluator.list(list, view, meter)?,
                    None => List::Values(Vec::new()),
                };
                expected.check(held.iter())
            }
        };
        outcome.map_err(|fault| view.explain(&fault, Origin::Ancilla(ancilla), Forward))
    }
}
