//! The registers and the stacks that bytecode works on.

use std::ops::{Index, IndexMut};

use super::{Address, Bytecode, HALT, Reg, RegisterUse, RoutineId, Stacks};
use crate::base::limits::with_stack;
use crate::base::{Direction, Int};
use crate::engine::runtime::Memo;

#[derive(Default)]
pub(crate) struct Memory {
    pub registers: Registers,
    pub stacks: Stacks,
    /// What the recursive calls under way have saved.
    pub frames: Vec<Int>,
    /// Where to go on after each call and loop that is under way.
    pub returns: Vec<Address>,
    pub memo: Memo,
}

#[derive(Default)]
pub(crate) struct Registers(Vec<Int>);

impl Memory {
    /// The address of a routine. If it has yet to be compiled, this adds the registers that it needs.
    #[inline]
    pub(crate) fn load(
        &mut self,
        bytecode: &mut Bytecode,
        routine: RoutineId,
        direction: Direction,
    ) -> Address {
        let mut start = bytecode.routines[routine as usize].starts[direction as usize];
        if start == HALT {
            start = with_stack(|| bytecode.compile(routine, direction));
            for usage in &bytecode.registers[self.registers.0.len()..] {
                let value = match usage {
                    RegisterUse::Variable | RegisterUse::Flag | RegisterUse::Temporary => Int::ZERO,
                    RegisterUse::Constant(value) => value.clone(),
                    RegisterUse::Credit => Memo::MAX_CREDIT.into(),
                    RegisterUse::Stack => self.stacks.add().into(),
                };
                self.registers.0.push(value);
            }
        }
        start
    }
}

impl Registers {
    pub(crate) fn swap(&mut self, a: Reg, b: Reg) {
        self.0.swap(a as usize, b as usize);
    }

    /// The number of the stack that a stack's register stands for.
    #[inline]
    pub(crate) fn stack_number(&self, register: Reg) -> usize {
        self[register].to_usize().expect("a stack's register holds its number")
    }
}

impl Index<Reg> for Registers {
    type Output = Int;

    #[inline]
    fn index(&self, register: Reg) -> &Int {
        &self.0[register as usize]
    }
}

impl IndexMut<Reg> for Registers {
    #[inline]
    fn index_mut(&mut self, register: Reg) -> &mut Int {
        &mut self.0[register as usize]
    }
}
