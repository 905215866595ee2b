//! The fast engine: a virtual machine for the bytecode.
//!
//! [`interpret`] executes the operations. Between batches of a loop's rounds, [`loops`] decides
//! whether to try a shortcut. At the start of a routine or a round, [`handover`] may let native
//! code run. [`recursion`] keeps what recursive calls need.

mod handover;
mod interpret;
mod loops;
mod recursion;
mod report;

use self::loops::Schedule;
pub(crate) use self::loops::Skipped;
use self::recursion::Recursion;
use crate::base::limits::with_stack;
use crate::base::{Direction, Error, Int, Result, Value};
use crate::engine::bytecode::{Address, Bytecode, HALT, LoopId, Memory, RoutineId};
use crate::engine::native::Native;
use crate::engine::runtime::{Fault, Meter, Outbox, Settings, Sink, StackUsage};
use crate::engine::skip::Overlay;
use crate::split::Executable;
use crate::syntax::ItemId;

pub(crate) struct Vm<'p> {
    bytecode: Bytecode<'p>,
    memory: Memory,
    /// Where to go on after each call and loop that is under way.
    returns: Vec<Address>,
    stack_usage: StackUsage,
    /// For each loop.
    schedules: Vec<Schedule<'p>>,
    /// The loops whose quota is raised until their next try.
    waiting: Vec<LoopId>,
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
            returns: Vec::new(),
            stack_usage: StackUsage::default(),
            schedules: Vec::new(),
            waiting: Vec::new(),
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
        self.stack_usage =
            StackUsage::of(&self.bytecode.code[proc], values).with_room_for(meter.max_stacked);
        self.exchange(routine, values);
        self.returns.push(HALT);
        let outcome = self.enter(routine, direction, &mut at, meter, sink).and_then(|next| {
            at = next;
            self.interpret(&mut at, meter, sink)
        });
        let outcome = outcome.map_err(|fault| self.unwind(&fault, at, meter));
        self.exchange(routine, values);
        if !self.bytecode.circles.is_empty() {
            self.end_recursion();
        }
        outcome
    }

    /// Swaps `values` with the parameters of `routine`.
    fn exchange(&mut self, routine: RoutineId, values: &mut [Value]) {
        while self.argument_stacks.len() < values.len() {
            self.argument_stacks.push(self.memory.add_stack());
        }
        let Memory { registers, stacks, .. } = &mut self.memory;
        let params = &self.bytecode.instance_of(routine).registers;
        for ((value, &register), &number) in
            values.iter_mut().zip(params).zip(&self.argument_stacks)
        {
            match value {
                Value::Int(int) => std::mem::swap(int, &mut registers[register]),
                Value::Stack(stack) => {
                    std::mem::swap(stack, &mut stacks[number]);
                    registers[register] = number.into();
                }
            }
        }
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

    /// Reports the fault, and makes the machine ready for another run.
    #[cold]
    fn unwind(&mut self, fault: &Fault, at: Address, meter: &Meter) -> Error {
        let error = with_stack(|| self.report(fault, at, meter));
        self.returns.clear();
        for (number, stack) in self.memory.stacks.iter_mut().enumerate() {
            if self.argument_stacks.binary_search(&number).is_err() {
                *stack = Vec::new();
            }
        }
        self.stack_usage = StackUsage::default();
        error
    }
}
