//! The fast engine: a virtual machine for the bytecode.
//!
//! [`fast_path`] runs the common operations on machine words, and hands any other to
//! [`slow_path`]. Between batches of a loop's rounds, [`loops`] decides whether to try a shortcut.

mod fast_path;
mod loops;
mod report;
mod slow_path;

use self::loops::Schedule;
#[cfg(feature = "cli")]
pub(crate) use self::loops::Skipped;
use crate::base::limits::with_stack;
use crate::base::{Direction, Error, Int, Result, Value};
use crate::engine::bytecode::{Address, Bytecode, HALT, RoutineId};
use crate::engine::runtime::{Fault, Meter, Sink, StackUsage};
use crate::engine::skip::Overlay;
use crate::split::Executable;
use crate::syntax::ItemId;

pub(crate) struct Vm<'p> {
    bytecode: Bytecode<'p>,
    /// Where to go on after each call and loop that is under way.
    returns: Vec<Address>,
    stack_usage: StackUsage,
    /// For each loop.
    schedules: Vec<Schedule<'p>>,
    /// The numbers of the stacks that hold a run's arguments.
    argument_stacks: Vec<usize>,
    /// Scratch space, kept to spare allocations.
    message: Vec<Int>,
    overlay: Overlay,
}

impl<'p> Vm<'p> {
    pub(super) fn new(code: &'p Executable, max_bits: u64, counts_steps: bool) -> Vm<'p> {
        Vm {
            bytecode: Bytecode::new(code, max_bits, counts_steps),
            returns: Vec::new(),
            stack_usage: StackUsage::default(),
            schedules: Vec::new(),
            argument_stacks: Vec::new(),
            message: Vec::new(),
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
        self.stack_usage = StackUsage::of(&self.bytecode.code[proc], values);
        self.exchange(routine, values);
        let outcome = self.execute(routine, direction, meter, sink);
        self.exchange(routine, values);
        outcome
    }

    /// Swaps `values` with the parameters of `routine`.
    fn exchange(&mut self, routine: RoutineId, values: &mut [Value]) {
        let Bytecode { routines, instances, words, stacks, .. } = &mut self.bytecode;
        let registers = &instances[routines[routine as usize].instance].registers;
        while self.argument_stacks.len() < values.len() {
            self.argument_stacks.push(stacks.len());
            stacks.push(Vec::new());
        }
        for ((value, &register), &number) in
            values.iter_mut().zip(registers).zip(&self.argument_stacks)
        {
            match value {
                Value::Int(int) => {
                    let held = words.take(register);
                    words.set(register, std::mem::replace(int, held));
                }
                Value::Stack(stack) => {
                    std::mem::swap(stack, &mut stacks[number]);
                    words.set(register, number.into());
                }
            }
        }
    }

    #[inline]
    pub(super) fn call<'a>(
        &mut self,
        function: ItemId,
        arguments: impl Iterator<Item = &'a Int>,
        meter: &mut Meter,
    ) -> Result<Int> {
        let routine = self.bytecode.routine_of(function);
        let Bytecode { routines, instances, words, .. } = &mut self.bytecode;
        let instance = &instances[routines[routine as usize].instance];
        for (slot, argument) in arguments.enumerate() {
            words.copy_in(instance.registers[slot], argument);
        }
        let result = instance.result;
        self.execute(routine, Direction::Forward, meter, &mut |_: &[Int]| {})?;
        Ok(self.bytecode.words.take(result))
    }

    #[inline]
    fn execute(
        &mut self,
        routine: RoutineId,
        direction: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let start = self.bytecode.start_of(routine, direction);
        self.returns.push(HALT);
        let at = self.run_fast_path(start, meter);
        if at == HALT { Ok(()) } else { self.resume(at, meter, sink) }
    }

    /// Goes on from an operation that the fast path could not do.
    #[inline(never)]
    fn resume(&mut self, mut at: Address, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
        while at != HALT {
            match self.execute_one(at, meter, sink) {
                Ok(next) => at = self.run_fast_path(next, meter),
                Err(fault) => return Err(self.unwind(&fault, at)),
            }
        }
        Ok(())
    }

    /// Reports the fault, and makes the machine ready for another run.
    #[cold]
    fn unwind(&mut self, fault: &Fault, at: Address) -> Error {
        let error = with_stack(|| self.report(fault, at));
        self.returns.clear();
        let Bytecode { loops, words, stacks, .. } = &mut self.bytecode;
        for state in loops {
            words.set(state.rest, Int::ZERO);
        }
        for (number, stack) in stacks.iter_mut().enumerate() {
            if self.argument_stacks.binary_search(&number).is_err() {
                *stack = Vec::new();
            }
        }
        self.stack_usage = StackUsage::default();
        error
    }
}
