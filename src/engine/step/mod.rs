//! The stepping engine: the meaning of the language, and the reference for the fast engine.
//!
//! A [`Machine`] is a store and a position in the tree. It moves one way or the other in time, and
//! keeps no history: going back executes inverses. A transition that fails changes nothing.

mod basic;
mod evaluate;
mod frame;
#[cfg(feature = "cli")]
mod inspect;
mod memory;

pub(crate) use self::evaluate::Evaluator;
use self::frame::Stage;
pub(crate) use self::frame::{Construct, Frame};
#[cfg(feature = "cli")]
pub(crate) use self::inspect::ActiveProc;
pub(crate) use self::memory::View;
use self::memory::{Argument, Memory};
use crate::base::{Direction, Error, Int, Kind, Result, Value};
use crate::check::Code;
use crate::engine::runtime::{Closed, Fault, Meter, Origin, Sink, in_round};
use crate::syntax::{Ancilla, Callee, Expr, ItemId, Stmt, StmtKind};

/// Ticks for one transition, which takes about as long as this many bytecode operations.
const TRANSITION_COST: u64 = 16;

pub(crate) struct Machine<'p> {
    code: &'p Code,
    evaluator: Evaluator<'p>,
    memory: Memory<'p>,
    /// The blocks that the position is inside, outermost first. Never empty.
    frames: Vec<Frame<'p>>,
}

/// What a machine did when it advanced.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only a trace reads the fields"))]
pub(crate) enum Transition<'p> {
    /// Executed a basic statement, or backward its inverse. Only this counts as a step.
    Step(&'p Stmt, Direction),
    /// Went into a statement with blocks, or into a call.
    Enter,
    /// Began the next round of a loop, or the next stage of a `within`.
    Repeat,
    Leave,
    /// Nothing: the program ends here, in this direction.
    End,
}

impl<'p> Machine<'p> {
    /// At the start of running `proc` in `direction`, on one value for each parameter.
    pub(crate) fn new(
        evaluator: Evaluator<'p>,
        proc: ItemId,
        direction: Direction,
        values: Vec<Value>,
    ) -> Self {
        let code = evaluator.code;
        let body = code[proc].item.statements();
        let root = Frame::new(Construct::Proc, body, direction, Direction::Forward);
        Machine { code, evaluator, memory: Memory::new(&code[proc], values), frames: vec![root] }
    }

    /// Runs to the end.
    pub(crate) fn run(&mut self, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
        while !matches!(self.advance(Direction::Forward, meter, sink)?, Transition::End) {}
        Ok(())
    }

    /// The values of the parameters of the proc that is being run.
    pub(crate) fn into_values(self) -> Vec<Value> {
        self.memory.into_values()
    }

    /// Makes one transition, forward or backward in `time`.
    pub(crate) fn advance(
        &mut self,
        time: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Transition<'p>> {
        let direction = self.top().direction.compose(time);
        let result = self.poll(meter, sink).and_then(|()| match self.top().next(time) {
            Some(stmt) => self.begin(stmt, time, meter, sink),
            None if self.top_mut().repeat(time) => Ok(Transition::Repeat),
            None => self.leave(time, meter),
        });
        result.map_err(|error| self.with_backtrace(error.running(direction)))
    }

    /// The next statement or, at the end of a block, the statement that the block belongs to.
    pub(crate) fn position(&self) -> Option<&'p Stmt> {
        let below = self.frames.iter().rev().nth(1);
        self.top().next(Direction::Forward).or_else(|| below.map(Frame::open_statement))
    }

    /// Executes a basic statement, or enters any other.
    fn begin(
        &mut self,
        stmt: &'p Stmt,
        time: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Transition<'p>> {
        let outer = self.top().direction;
        let (construct, block, direction): (_, &[Stmt], _) = match &stmt.kind {
            StmtKind::Basic(basic) => {
                self.execute(stmt, basic, outer.compose(time), meter, sink)?;
                self.top_mut().pass(time);
                meter.steps += 1;
                return Ok(Transition::Step(stmt, outer.compose(time)));
            }
            StmtKind::For { count, body } => {
                let count = self.value(count, meter)?;
                let direction = Direction::of_count(count.sign()).compose(outer);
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
                let holds = self.holds(condition, meter)?;
                (Construct::Branch, if holds { then } else { otherwise }, outer)
            }
            StmtKind::Within { compute, apply } => {
                let stage =
                    if time == Direction::Forward { Stage::Compute } else { Stage::Uncompute };
                // From either end it starts with `compute`, run in the direction of time.
                (Construct::Within { compute, apply, outer, stage }, compute, time)
            }
            StmtKind::Ancilla { ancillas, body } => {
                self.create(ancillas, meter)?;
                (Construct::Ancillas(ancillas), body, outer)
            }
            StmtKind::Call(direction, callee, arguments) => {
                self.bind(callee, arguments, meter)?;
                (
                    Construct::Call,
                    self.code[callee.id()].item.statements(),
                    direction.compose(outer),
                )
            }
        };
        self.top_mut().enter(time);
        self.frames.push(Frame::new(construct, block, direction, time));
        Ok(Transition::Enter)
    }

    fn leave(&mut self, time: Direction, meter: &mut Meter) -> Result<Transition<'p>> {
        match self.top().construct {
            Construct::Proc => return Ok(Transition::End),
            Construct::Ancillas(ancillas) => {
                ancillas.iter().rev().try_for_each(|ancilla| self.require_clean(ancilla, meter))?;
                self.memory.remove(ancillas.len());
            }
            Construct::Call => self.memory.end_call(),
            Construct::Branch | Construct::Loop { .. } | Construct::Within { .. } => {}
        }
        self.frames.pop();
        self.top_mut().leave(time);
        Ok(Transition::Leave)
    }

    fn create(&mut self, ancillas: &[Ancilla], meter: &mut Meter) -> Result<()> {
        for (made, ancilla) in ancillas.iter().enumerate() {
            let value = match &ancilla.initial {
                Some(initial) => {
                    self.value(initial, meter).inspect_err(|_| self.memory.remove(made))?.into()
                }
                None => Value::zero(ancilla.register.kind),
            };
            self.memory.add(value);
        }
        Ok(())
    }

    fn require_clean(&mut self, ancilla: &Ancilla, meter: &mut Meter) -> Result<()> {
        let expected =
            ancilla.initial.as_ref().map_or(Ok(Int::ZERO), |initial| self.value(initial, meter))?;
        let view = self.memory.view();
        let is_clean = match view.get(ancilla.register.slot()) {
            Value::Int(held) => *held == expected,
            Value::Stack(held) => held.is_empty(),
        };
        if is_clean {
            return Ok(());
        }
        let fault = Fault::DirtyAncilla(expected);
        Err(view.explain(&fault, Origin::Ancilla(ancilla), Direction::Forward))
    }

    /// Shares with the callee the registers that it writes and the stacks, and copies the rest.
    fn bind(&mut self, callee: &Callee, arguments: &[Expr], meter: &mut Meter) -> Result<()> {
        let definition = &self.code[callee.id()];
        let params = definition.item.params.iter().zip(&definition.effects);
        let mut passed = Vec::with_capacity(arguments.len());
        for (argument, (param, effect)) in arguments.iter().zip(params) {
            passed.push(if effect.is_written || param.kind == Kind::Stack {
                Argument::Shared(argument.slot())
            } else {
                Argument::Copied(self.value(argument, meter)?)
            });
        }
        self.memory.call(&definition.item, passed);
        Ok(())
    }

    fn poll(&self, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
        if meter.spend(TRANSITION_COST)
            && let Some(stmt) = self.position()
        {
            let round = self.frames.iter().find_map(Frame::round);
            let polled = meter
                .poll(&stmt.heading, round.map(|(round, rounds)| (round.clone(), rounds.clone())));
            polled
                .and(sink.flush().map_err(|Closed| Fault::Interrupted))
                .map_err(|fault| fault.error(&stmt.heading))?;
        }
        Ok(())
    }

    fn value(&mut self, expr: &Expr, meter: &mut Meter) -> Result<Int> {
        self.evaluator.value(expr, self.memory.view(), meter)
    }

    fn holds(&mut self, condition: &Expr, meter: &mut Meter) -> Result<bool> {
        self.evaluator.holds(condition, self.memory.view(), meter)
    }

    /// Adds the loops and the calls that the position is inside.
    #[cold]
    fn with_backtrace(&self, mut error: Error) -> Error {
        let mut depth = self.memory.depth();
        for [outer, inner] in self.frames.array_windows().rev() {
            let stmt = outer.open_statement();
            if let Some((round, rounds)) = inner.round() {
                error = in_round(error, stmt, round, rounds);
            } else if matches!(inner.construct, Construct::Call) {
                depth -= 1;
                error = self.memory.view_at(depth).in_call(error, Origin::Stmt(stmt), self.code);
            }
        }
        error
    }

    fn top(&self) -> &Frame<'p> {
        self.frames.last().expect("the outermost frame is never left")
    }

    fn top_mut(&mut self) -> &mut Frame<'p> {
        self.frames.last_mut().expect("the outermost frame is never left")
    }
}
