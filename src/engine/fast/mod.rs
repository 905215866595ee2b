//! The fast engine: bytecode on machine words, and shortcuts through loops.
//!
//! [`compile`] lowers the tree, a block at a time as it is first reached. [`sprint`] runs the
//! common operations on words, and hands any other to [`general`]. Between stretches of a loop,
//! [`loops`] decides whether to try a [`shortcut`].

mod blame;
mod bytecode;
mod compile;
mod general;
mod loops;
mod shortcut;
mod sprint;
mod words;

use self::bytecode::{Address, HALT, Image, RoutineId};
pub(crate) use self::loops::Skipped;
use self::shortcut::Overlay;
use super::stacks::Stacked;
use super::{Fault, Meter, Sink};
use crate::check::Code;
use crate::error::{Error, Result};
use crate::int::Int;
use crate::syntax::{Direction, ItemId, Kind};
use crate::value::Value;

pub(crate) struct Vm<'p> {
    image: Image<'p>,
    /// Where to go on after each call and loop that is under way.
    returns: Vec<Address>,
    stacked: Stacked,
    /// Scratch space, kept to spare allocations.
    message: Vec<Int>,
    overlay: Overlay,
}

impl<'p> Vm<'p> {
    pub(super) fn new(code: &'p Code, max_bits: u64, counts_steps: bool) -> Vm<'p> {
        let image = Image::new(code, max_bits, counts_steps);
        Vm {
            image,
            returns: Vec::new(),
            stacked: Stacked::default(),
            message: Vec::new(),
            overlay: Overlay::default(),
        }
    }

    pub(super) fn run(
        &mut self,
        proc: ItemId,
        direction: Direction,
        values: Vec<Value>,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Vec<Value>> {
        let routine = self.image.routine_of(proc);
        let registers = self.image.instance_of(routine).registers.clone();
        // The first stacks are set aside for the parameters.
        self.image.reserve_stacks(values.len());
        self.stacked = Stacked::of(&values);
        for (index, (&register, value)) in registers.iter().zip(values).enumerate() {
            match value {
                Value::Int(int) => self.image.words.set(register, int),
                Value::Stack(stack) => {
                    self.image.stacks[index] = stack;
                    self.image.words.set(register, index.into());
                }
            }
        }
        self.execute(routine, direction, meter, sink)?;
        let image = &mut self.image;
        let params = image.code[proc].item.params.iter().zip(registers).enumerate();
        let values = params.map(|(index, (param, register))| match param.kind {
            Kind::Stack => Value::Stack(std::mem::take(&mut image.stacks[index])),
            _ => Value::Int(image.words.take(register)),
        });
        Ok(values.collect())
    }

    #[inline]
    pub(super) fn apply<'a>(
        &mut self,
        function: ItemId,
        arguments: impl Iterator<Item = &'a Int>,
        meter: &mut Meter,
    ) -> Result<Int> {
        let routine = self.image.routine_of(function);
        let Image { routines, instances, words, .. } = &mut self.image;
        let instance = &instances[routines[routine as usize].instance];
        arguments
            .enumerate()
            .for_each(|(slot, argument)| words.copy_in(instance.registers[slot], argument));
        let result = instance.result;
        self.execute(routine, Direction::Forward, meter, &mut |_: &[Int]| {})?;
        Ok(self.image.words.take(result))
    }

    #[inline]
    fn execute(
        &mut self,
        routine: RoutineId,
        direction: Direction,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let start = self.image.start_of(routine, direction);
        self.returns.push(HALT);
        let at = self.sprint(start, meter);
        if at == HALT { Ok(()) } else { self.resume(at, meter, sink) }
    }

    /// Goes on from an operation that [`Vm::sprint`] could not do.
    #[inline(never)]
    fn resume(&mut self, mut at: Address, meter: &mut Meter, sink: &mut dyn Sink) -> Result<()> {
        while at != HALT {
            match self.execute_one(at, meter, sink) {
                Ok(next) => at = self.sprint(next, meter),
                Err(fault) => return Err(self.abandon(&fault, at)),
            }
        }
        Ok(())
    }

    #[cold]
    fn abandon(&mut self, fault: &Fault, at: Address) -> Error {
        let error = self.blame(fault, at);
        // The loops and the ancillas are in no state to be used again.
        *self = Vm::new(self.image.code, self.image.max_bits, self.image.counts_steps);
        error
    }
}
