//! The fast engine: a virtual machine for the bytecode.
//!
//! [`interpret`] executes the operations. Between batches of a loop's rounds, [`loops`] decides
//! whether to try a shortcut, by its [`schedule`], and [`sampling`] runs its first periods. At the
//! start of a routine or a round, [`handover`] may let native code run. [`recursion`] keeps what
//! recursive calls need, and [`report`] turns a fault into an error.

mod handover;
mod interpret;
mod loops;
mod recursion;
mod report;
mod sampling;
mod schedule;

use self::recursion::Recursion;
use self::schedule::Schedule;
pub(crate) use self::schedule::Skipped;
use crate::base::limits::with_stack;
use crate::base::{Direction, Int, Result, Value};
use crate::engine::bytecode::{Bytecode, HALT, LoopId, Memory, RoutineId};
use crate::engine::native::Native;
use crate::engine::runtime::{Meter, Outbox, Settings, Sink};
use crate::engine::skip::Overlay;
use crate::split::Executable;
use crate::syntax::ItemId;

pub(crate) struct Vm<'p> {
    bytecode: Bytecode<'p>,
    memory: Memory,
    /// For each loop.
    schedules: Vec<Schedule<'p>>,
    /// The loops whose quota is raised until their next try.
    waiting: Vec<LoopId>,
    /// The ticks that this run has spent on tries that did not pay.
    wasted: u64,
    /// The numbers of the stacks that hold a run's arguments.
    argument_stacks: Vec<usize>,
    recursion: Recursion,
    native: Native,
    /// Scratch space, kept to spare allocations.
    outbox: Outbox,
    overlay: Overlay,
}

impl<'p> Vm<'p> {
    pub(super) fn new(code: &'p Executable, settings: &Settings) -> Vm<'p> {
        Vm {
            bytecode: Bytecode::new(code, settings),
            memory: Memory::default(),
            schedules: Vec::new(),
            waiting: Vec::new(),
            wasted: 0,
            argument_stacks: Vec::new(),
            recursion: Recursion::default(),
            native: Native::new(settings.compilation),
            outbox: Outbox::default(),
            overlay: Overlay::default(),
        }
    }

    pub(super) fn run(
        &mut self,
        proc: ItemId,
        direction: Direction,
        values: &mut [Value],
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let routine = self.bytecode.routine_of(proc);
        let mut at = self.memory.load(&mut self.bytecode, routine, direction);
        self.wasted = 0;
        self.lend(routine, values);
        self.memory.stacks.begin_run(meter.max_stacked);
        self.memory.returns.push(HALT);
        let outcome = self.enter(routine, direction, &mut at, meter, sink).and_then(|next| {
            at = next;
            self.interpret(&mut at, meter, sink)
        });
        let outcome = outcome.map_err(|fault| with_stack(|| self.report(&fault, at, meter)));
        let outcome = outcome.and(self.take_back(routine, values));
        self.memory.returns.clear();
        self.memory.stacks.end_run(outcome.is_err());
        if !self.bytecode.circles.is_empty() {
            self.end_recursion();
        }
        outcome
    }

    /// Moves `values` into the parameters of `routine`.
    fn lend(&mut self, routine: RoutineId, values: &mut [Value]) {
        let Memory { registers, stacks, .. } = &mut self.memory;
        while self.argument_stacks.len() < values.len() {
            self.argument_stacks.push(stacks.add());
        }
        let instance = self.bytecode.instance_of(routine);
        for (slot, (value, &number)) in values.iter_mut().zip(&self.argument_stacks).enumerate() {
            registers[instance.registers[slot]] = match value {
                Value::Int(int) => std::mem::take(int),
                Value::Stack(stack) => {
                    let is_written = self.bytecode.code[instance.item].effects[slot].is_written();
                    stacks.lend(number, std::mem::take(stack), is_written);
                    number.into()
                }
            };
        }
    }

    /// Moves them out again. Only a stack that the run writes can fail to come back.
    fn take_back(&mut self, routine: RoutineId, values: &mut [Value]) -> Result<()> {
        let Memory { registers, stacks, .. } = &mut self.memory;
        let instance = self.bytecode.instance_of(routine);
        let mut outcome = Ok(());
        for (slot, (value, &number)) in values.iter_mut().zip(&self.argument_stacks).enumerate() {
            match value {
                Value::Int(int) => *int = std::mem::take(&mut registers[instance.registers[slot]]),
                Value::Stack(stack) => match stacks.take_back(number) {
                    Ok(values) => *stack = values,
                    Err(fault) => {
                        let param = &self.bytecode.code[instance.item].item.params[slot];
                        outcome = Err(fault.error(&param.name.span));
                    }
                },
            }
        }
        outcome
    }

    #[inline]
    pub(super) fn call(
        &mut self,
        function: ItemId,
        arguments: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Int> {
        self.run(function, Direction::Forward, arguments, meter, &mut |_: &[Int]| {})?;
        let routine = self.bytecode.routine_of(function);
        let result = self.bytecode.instance_of(routine).result;
        Ok(std::mem::take(&mut self.memory.registers[result]))
    }
}
