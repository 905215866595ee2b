//! The stepping engine: the meaning of the language, and the reference for the fast engine.
//!
//! A [`Machine`] is a store and a position in the tree. It moves one way or the other in time, and
//! keeps no history: going back executes inverses. A transition that fails changes nothing.
//!
//! Two directions meet here. A block's *direction* is part of the program: it is backward under an
//! `uncall` or a negative count. *Time* is which way the machine moves, and only the debugger turns
//! it back. A statement is executed in the composition of the two.
//!
//! [`basic`] says what the basic statements do, [`control`] and [`calls`] what the others do, and
//! [`evaluation`] what expressions and fns mean.

mod basic;
mod calls;
mod control;
mod evaluation;
mod evaluator;
mod frame;
mod inspect;
mod memory;
mod space;
mod translated;

pub(crate) use self::evaluator::{Delegation, Evaluator};
pub(crate) use self::frame::{Construct, Frame};
pub(crate) use self::inspect::ActiveProc;
use self::memory::Memory;
pub(crate) use self::memory::{Target, View};
use crate::base::{Direction, Error, Int, Result, Value};
use crate::check::Checked;
use crate::engine::runtime::{Closed, Fault, Meter, Origin, Sink, describe_loop, is_external};
use crate::syntax::{Expr, ItemId, Stmt};

/// What one transition costs on the [`Meter`]: it takes about as long as this many bytecode
/// operations.
const TRANSITION_COST: u64 = 16;

pub(crate) struct Machine<'p> {
    code: &'p Checked,
    evaluator: Evaluator<'p>,
    memory: Memory<'p>,
    /// The blocks that the position is inside, outermost first. Never empty.
    frames: Vec<Frame<'p>>,
    /// The proc that is being run, until the first transition has evaluated its bound.
    unstarted: Option<ItemId>,
    /// The locations of the ancillas in use, in rising order, if the meter measures space.
    ancillas: Vec<usize>,
}

/// What a machine did when it advanced.
#[derive(Clone, Copy)]
pub(crate) enum Transition<'p> {
    /// Executed a basic statement in this direction. Only this counts as a step.
    Step(&'p Stmt, Direction),
    /// Went into a statement with blocks, or into a call.
    Enter,
    /// Began the next round of a loop, or the next stage of a `within`.
    Repeat,
    Leave,
    /// Did nothing, since the run is at its end, or going back at its start.
    End,
}

impl<'p> Machine<'p> {
    /// A machine that is about to run `proc` in `direction`, on one value for each parameter.
    pub(crate) fn new(
        evaluator: Evaluator<'p>,
        proc: ItemId,
        direction: Direction,
        values: Vec<Value>,
    ) -> Self {
        let code = evaluator.code;
        let body = code[proc].item.statements();
        let root = Frame::new(Construct::Proc, body, direction, Direction::Forward);
        Machine {
            code,
            evaluator,
            memory: Memory::new(&code[proc], values),
            frames: vec![root],
            unstarted: Some(proc),
            ancillas: Vec::new(),
        }
    }

    /// Puts a new machine at the end of its run, so that its values count as the result. With no
    /// history to lack, it can go back from there.
    pub(crate) fn skip_to_end(&mut self) {
        self.top_mut().rewind(Direction::Backward);
    }

    /// Runs to the end.
    pub(crate) fn run(&mut self, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
        while self.step(meter, sink)?.is_some() {}
        Ok(())
    }

    /// Runs forward through the next basic statement, and returns it with the direction in which it
    /// was executed. `None` at the end.
    pub(crate) fn step(
        &mut self,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Option<(&'p Stmt, Direction)>> {
        loop {
            match self.advance(Direction::Forward, meter, sink)? {
                Transition::Step(stmt, direction) => return Ok(Some((stmt, direction))),
                Transition::End => return Ok(None),
                Transition::Enter | Transition::Repeat | Transition::Leave => {}
            }
        }
    }

    /// The values of the parameters of the proc that is being run.
    pub(crate) fn into_values(self) -> Vec<Value> {
        self.memory.into_values()
    }

    /// The registers of the proc that is being run, starting with its parameters.
    pub(crate) fn outermost_values(&self) -> &[Value] {
        self.memory.view_at(0).values
    }

    /// Makes one transition, forward or backward in `time`.
    pub(crate) fn advance(
        &mut self,
        time: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Transition<'p>> {
        let direction = self.top().direction.compose(time);
        if let Some(proc) = self.unstarted {
            self.evaluate_bound(proc, meter).map_err(|error| error.running(direction))?;
            self.unstarted = None;
        }
        let result = self.poll(meter, sink).and_then(|()| match self.top().next(time) {
            Some(stmt) => self.begin(stmt, time, meter, sink),
            None => self.end_block(time, meter),
        });
        result.map_err(|error| self.with_backtrace(error.running(direction)))
    }

    /// The next statement or, at the end of a block, the statement that the block belongs to.
    pub(crate) fn position(&self) -> Option<&'p Stmt> {
        self.top().next(Direction::Forward).or_else(|| self.enclosing())
    }

    /// The statement that the innermost block belongs to.
    fn enclosing(&self) -> Option<&'p Stmt> {
        let [.., outer, _] = &self.frames[..] else { return None };
        Some(outer.open_statement())
    }

    /// Now and then, reports progress, sends waiting probes on, and stops the run if it must stop.
    fn poll(&self, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
        if !meter.spend(TRANSITION_COST) {
            return Ok(());
        }
        let Some(stmt) = self.position() else { return Ok(()) };
        let outermost_round = self.frames.iter().take(1_000).find_map(Frame::round);
        let round = outermost_round.map(|(round, rounds)| (round.clone(), rounds.clone()));
        let polled = meter.poll(&stmt.heading, round);
        let flushed = sink.flush().map_err(|Closed| Fault::Interrupted);
        polled.and(flushed).map_err(|fault| fault.error(&stmt.heading))
    }

    fn value(&mut self, expr: &Expr, meter: &mut Meter) -> Result<Int> {
        self.evaluator.value(expr, self.memory.view(), meter)
    }

    fn holds(&mut self, condition: &Expr, meter: &mut Meter) -> Result<bool> {
        self.evaluator.holds(condition, self.memory.view(), meter)
    }

    /// Adds to `error` the loops and the calls that the position is inside.
    #[cold]
    fn with_backtrace(&self, error: Error) -> Error {
        let kind = error.kind();
        let mut depth = self.memory.depth();
        let shown = self.frames.array_windows().rev().filter_map(|[outer, inner]| {
            let is_call = matches!(inner.construct, Construct::Call);
            depth -= usize::from(is_call);
            let is_shown = is_call || inner.round().is_some() && !is_external(kind);
            is_shown.then(|| (outer.open_statement(), inner.round(), depth))
        });
        error.with_backtrace(shown, |(stmt, round, depth)| match round {
            Some((round, rounds)) => describe_loop(stmt, round, rounds),
            None => self.memory.view_at(depth).describe_call(Origin::Stmt(stmt), kind, self.code),
        })
    }

    fn top(&self) -> &Frame<'p> {
        self.frames.last().expect("the outermost frame is never left")
    }

    fn top_mut(&mut self) -> &mut Frame<'p> {
        self.frames.last_mut().expect("the outermost frame is never left")
    }
}
