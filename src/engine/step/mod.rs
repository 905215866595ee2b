//! The stepping engine: the meaning of the language, and the reference for the fast engine.
//!
//! A [`Machine`] is a store and a position in the tree. It moves one way or the other in time, and
//! keeps no history: going back executes inverses. A move that fails changes nothing.

mod basic;
mod evaluate;
mod frame;
mod inspect;
mod registers;

pub(crate) use self::evaluate::Evaluator;
use self::frame::Stage;
pub(crate) use self::frame::{Construct, Frame};
use self::registers::Registers;
pub(crate) use self::registers::View;
use super::fault::{Fault, Place};
use super::{Closed, Meter, Sink};
use crate::check::Code;
use crate::error::{Error, Result};
use crate::int::Int;
use crate::syntax::{Ancilla, Callee, Direction, Expr, ItemId, Kind, Stmt, StmtKind};
use crate::value::Value;

/// Ticks for one move, which takes about as long as this many bytecode operations.
const MOVE_COST: u64 = 16;

pub(crate) struct Machine<'p> {
    code: &'p Code,
    evaluator: Evaluator<'p>,
    registers: Registers,
    /// The blocks that the position is inside, outermost first. Never empty.
    frames: Vec<Frame<'p>>,
}

/// What one move did.
#[derive(Clone, Copy)]
pub(crate) enum Move<'p> {
    /// Executed a basic statement, or backward its inverse. Only this counts as a step.
    Step(&'p Stmt, Direction),
    /// Went into a statement with blocks, or into a call.
    Enter(&'p Stmt),
    /// Began the next round of a loop, or the next stage of a `within`.
    Repeat,
    Leave(&'p Stmt),
    /// Nothing: the program ends here, in this direction.
    End,
}

impl<'p> Machine<'p> {
    /// At the start of running `proc` in `direction`, on one value for each parameter.
    pub(crate) fn new(
        code: &'p Code,
        proc: ItemId,
        direction: Direction,
        values: Vec<Value>,
    ) -> Self {
        let item = &code[proc].item;
        let root =
            Frame::new(Construct::Proc(item), item.statements(), direction, Direction::Forward);
        Machine {
            code,
            evaluator: Evaluator::new(code),
            registers: Registers::new(values),
            frames: vec![root],
        }
    }

    /// Runs to the end, and gives the parameters' values.
    pub(crate) fn run(mut self, meter: &mut Meter, sink: &mut dyn Sink) -> Result<Vec<Value>> {
        while !matches!(self.advance(Direction::Forward, meter, sink)?, Move::End) {}
        Ok(self.into_values())
    }

    /// Makes one move, on in `time` or back.
    pub(crate) fn advance(
        &mut self,
        time: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Move<'p>> {
        let direction = self.top().direction.toward(time);
        let result = self.poll(meter, sink).and_then(|()| match self.top().next(time) {
            Some(stmt) if stmt.is_basic() => {
                self.execute(stmt, direction, meter, sink)?;
                self.top_mut().pass(time);
                meter.steps += 1;
                Ok(Move::Step(stmt, direction))
            }
            Some(stmt) => self.enter(stmt, time, meter).map(|()| Move::Enter(stmt)),
            None if self.top_mut().repeat(time) => Ok(Move::Repeat),
            None => self.leave(time, meter),
        });
        result.map_err(|error| self.with_calls(error.running(direction)))
    }

    fn enter(&mut self, stmt: &'p Stmt, time: Direction, meter: &mut Meter) -> Result<()> {
        let outer = self.top().direction;
        let (construct, block, direction): (_, &[Stmt], _) = match &stmt.kind {
            StmtKind::For { count, body } => {
                let count = self.value(count, meter)?;
                let direction = Direction::of_count(count.sign()).toward(outer);
                match Construct::of_loop(count.abs(), time) {
                    Some(construct) => (construct, body, direction),
                    None => (Construct::Branch, &[], outer),
                }
            }
            StmtKind::Sign { value, arms } => {
                let sign = self.value(value, meter)?.sign();
                let arm = arms.iter().find(|arm| arm.sign == sign);
                (Construct::Branch, arm.map_or(&[], |arm| &arm.body), outer)
            }
            StmtKind::If { condition, then, otherwise } => {
                let holds = self.evaluator.holds(condition, self.registers.view(), meter)?;
                (Construct::Branch, if holds { then } else { otherwise }, outer)
            }
            StmtKind::Within { compute, apply } => {
                let stage =
                    if time == Direction::Forward { Stage::Compute } else { Stage::Uncompute };
                // From either end it starts with `compute`, run the way that time is going.
                (Construct::Within { compute, apply, outer, stage }, compute, time)
            }
            StmtKind::Ancilla { ancillas, body } => {
                self.create(ancillas, meter)?;
                (Construct::Ancillas(ancillas), body, outer)
            }
            StmtKind::Call(way, callee, arguments) => {
                let (item, back) =
                    (&self.code[callee.item].item, self.bind(callee, arguments, meter)?);
                (
                    Construct::Call { callee, item, caller: back },
                    item.statements(),
                    way.toward(outer),
                )
            }
            _ => unreachable!("a basic statement is executed, not entered"),
        };
        self.top_mut().enter(time);
        self.frames.push(Frame::new(construct, block, direction, time));
        Ok(())
    }

    fn leave(&mut self, time: Direction, meter: &mut Meter) -> Result<Move<'p>> {
        match self.top().construct {
            Construct::Proc(_) => return Ok(Move::End),
            Construct::Ancillas(ancillas) => {
                ancillas.iter().rev().try_for_each(|ancilla| self.require_clean(ancilla, meter))?;
                self.registers.remove(ancillas.len());
            }
            Construct::Call { caller, .. } => self.registers.return_to(caller),
            Construct::Branch | Construct::Loop { .. } | Construct::Within { .. } => {}
        }
        self.frames.pop();
        Ok(Move::Leave(self.top_mut().leave(time)))
    }

    fn create(&mut self, ancillas: &[Ancilla], meter: &mut Meter) -> Result<()> {
        for (made, ancilla) in ancillas.iter().enumerate() {
            let value = match &ancilla.initial {
                Some(initial) => {
                    self.value(initial, meter).inspect_err(|_| self.registers.remove(made))?.into()
                }
                None => Value::blank(ancilla.register.kind),
            };
            self.registers.add(value);
        }
        Ok(())
    }

    fn require_clean(&mut self, ancilla: &Ancilla, meter: &mut Meter) -> Result<()> {
        let due =
            ancilla.initial.as_ref().map_or(Ok(Int::ZERO), |initial| self.value(initial, meter))?;
        let is_clean = match self.registers.view().get(ancilla.register.slot) {
            Value::Int(held) => *held == due,
            Value::Stack(held) => held.is_empty(),
        };
        if is_clean {
            Ok(())
        } else {
            Err(self.fault(&Fault::DirtyAncilla(due), Place::Ancilla(ancilla)))
        }
    }

    /// Shares with the callee the registers that it writes and the stacks, and copies the rest.
    fn bind(
        &mut self,
        callee: &Callee,
        arguments: &[Expr],
        meter: &mut Meter,
    ) -> Result<registers::Caller> {
        let definition = &self.code[callee.item];
        let mut passed = Vec::with_capacity(arguments.len());
        for ((argument, param), &written) in
            arguments.iter().zip(&definition.item.params).zip(&definition.writes)
        {
            passed.push(if written || param.kind == Kind::Stack {
                registers::Argument::Shared(argument.slot())
            } else {
                registers::Argument::Copied(self.value(argument, meter)?)
            });
        }
        Ok(self.registers.call(passed))
    }

    fn poll(&self, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
        if meter.spend(MOVE_COST)
            && let Some(stmt) = self.position()
        {
            let round = self.frames.iter().find_map(Frame::round);
            let polled = meter
                .poll(&stmt.span, round.map(|(round, rounds)| (round.clone(), rounds.clone())));
            polled
                .and(sink.flush().map_err(|Closed| Fault::Interrupted))
                .map_err(|fault| fault.error(&stmt.span))?;
        }
        Ok(())
    }

    fn value(&mut self, expr: &Expr, meter: &mut Meter) -> Result<Int> {
        self.evaluator.value(expr, self.registers.view(), meter)
    }

    fn fault(&self, fault: &Fault, place: Place) -> Error {
        self.registers.view().explain(fault, place)
    }

    fn with_calls(&self, error: Error) -> Error {
        self.frames.iter().rev().fold(error, |error, frame| match frame.construct {
            Construct::Call { callee, .. } => error.inside(&callee.name),
            _ => error,
        })
    }

    fn top(&self) -> &Frame<'p> {
        self.frames.last().expect("the outermost frame is never left")
    }

    fn top_mut(&mut self) -> &mut Frame<'p> {
        self.frames.last_mut().expect("the outermost frame is never left")
    }
}
