//! The compiled form of a program.
//!
//! Nothing calls itself, so every proc and fn has registers at fixed places and there are no frames.
//! A constant is a register that is never written, and a stack's register holds the stack's number.

mod calls;
mod compile;
mod expressions;
mod loops;
mod statements;
pub(super) mod words;

use std::collections::HashMap;

pub(super) use self::loops::{ATTEMPT_COST, Loop};
pub(super) use self::words::Words;
use crate::base::{Direction, Int};
use crate::engine::runtime::Origin;
use crate::split::Executable;
use crate::syntax::{Arithmetic, Comparison, ItemId, Stmt, Transfer};

pub(crate) type Reg = u32;
pub(crate) type Address = u32;
pub(crate) type RoutineId = u32;
pub(crate) type LoopId = u32;
pub(crate) type InstanceId = usize;

/// Where a run returns to at its end. As the start of a routine, it says that there is none yet.
pub(crate) const HALT: Address = 0;

/// Each operator is an operation of its own, so that running one takes a single jump.
#[derive(Clone, Copy)]
pub(crate) enum Op {
    /// To the first from the second.
    Move(Reg, Reg),
    Swap(Reg, Reg),
    /// Adds a word, in origin.
    Increment(Reg, i32),
    // The result, and the two operands.
    Add(Reg, Reg, Reg),
    Subtract(Reg, Reg, Reg),
    Multiply(Reg, Reg, Reg),
    Divide(Reg, Reg, Reg),
    Remainder(Reg, Reg, Reg),
    Power(Reg, Reg, Reg),

    Jump(Address),
    // Jumps if the comparison holds.
    IfLess(Reg, Reg, Address),
    IfAtMost(Reg, Reg, Address),
    IfEqual(Reg, Reg, Address),
    IfUnequal(Reg, Reg, Address),

    Call(RoutineId, Direction),
    /// `length` is that of the routine, for the meter.
    Return {
        length: u32,
    },
    Loop {
        id: LoopId,
        count: Reg,
        direction: Direction,
    },
    /// Ends a round, and goes back to `start` while the batch has rounds left.
    Repeat {
        counter: Reg,
        start: Address,
    },
    /// Ends a batch of rounds, and the loop if `rest` is 0.
    EndBatch {
        id: LoopId,
        rest: Reg,
        direction: Direction,
    },

    // The integer, and the stack.
    Transfer(Transfer, Reg, Reg),
    Len(Reg, Reg),
    Top(Reg, Reg),
    SwapStacks(Reg, Reg),

    /// Sends the registers in this range of [`Bytecode::messages`].
    Probe(u32, u32),
    /// Raises the fault that belongs to its site. For an ancilla, with the value that was expected.
    Fail(Reg),
    /// Counts a step. Compiled in only when statistics are wanted.
    CountStep,
    Halt,
}

impl Op {
    pub(crate) fn arithmetic(op: Arithmetic, to: Reg, a: Reg, b: Reg) -> Op {
        match op {
            Arithmetic::Add => Op::Add(to, a, b),
            Arithmetic::Subtract => Op::Subtract(to, a, b),
            Arithmetic::Multiply => Op::Multiply(to, a, b),
            Arithmetic::Divide => Op::Divide(to, a, b),
            Arithmetic::Remainder => Op::Remainder(to, a, b),
            Arithmetic::Power => Op::Power(to, a, b),
        }
    }

    #[inline]
    pub(crate) fn as_arithmetic(self) -> Option<(Arithmetic, Reg, Reg, Reg)> {
        Some(match self {
            Op::Add(to, a, b) => (Arithmetic::Add, to, a, b),
            Op::Subtract(to, a, b) => (Arithmetic::Subtract, to, a, b),
            Op::Multiply(to, a, b) => (Arithmetic::Multiply, to, a, b),
            Op::Divide(to, a, b) => (Arithmetic::Divide, to, a, b),
            Op::Remainder(to, a, b) => (Arithmetic::Remainder, to, a, b),
            Op::Power(to, a, b) => (Arithmetic::Power, to, a, b),
            _ => return None,
        })
    }

    /// A branch whose target is still to be filled in.
    pub(crate) fn branch(comparison: Comparison, a: Reg, b: Reg) -> Op {
        match comparison {
            Comparison::Less => Op::IfLess(a, b, HALT),
            Comparison::AtMost => Op::IfAtMost(a, b, HALT),
            Comparison::Equal => Op::IfEqual(a, b, HALT),
            Comparison::Unequal => Op::IfUnequal(a, b, HALT),
            Comparison::AtLeast => Op::IfAtMost(b, a, HALT),
            Comparison::Greater => Op::IfLess(b, a, HALT),
        }
    }

    #[inline]
    pub(crate) fn as_branch(self) -> Option<(Comparison, Reg, Reg, Address)> {
        Some(match self {
            Op::IfLess(a, b, target) => (Comparison::Less, a, b, target),
            Op::IfAtMost(a, b, target) => (Comparison::AtMost, a, b, target),
            Op::IfEqual(a, b, target) => (Comparison::Equal, a, b, target),
            Op::IfUnequal(a, b, target) => (Comparison::Unequal, a, b, target),
            _ => return None,
        })
    }

    pub(crate) fn set_target(&mut self, address: Address) {
        if let Op::Jump(target)
        | Op::IfLess(.., target)
        | Op::IfAtMost(.., target)
        | Op::IfEqual(.., target)
        | Op::IfUnequal(.., target) = self
        {
            *target = address;
        }
    }
}

/// The code compiled so far, and the registers and stacks that it works on.
pub(crate) struct Bytecode<'p> {
    pub code: &'p Executable,
    pub max_bits: u64,
    pub counts_steps: bool,
    pub ops: Vec<Op>,
    /// Where each operation after the first came from.
    pub sites: Vec<Site<'p>>,
    pub messages: Vec<Reg>,
    pub routines: Vec<Routine<'p>>,
    pub loops: Vec<Loop<'p>>,
    pub instances: Vec<Instance<'p>>,
    pub words: Words,
    pub stacks: Vec<Vec<Int>>,

    pub item_routines: Vec<Option<RoutineId>>,
    /// By the address of their statement, so that the two directions of a block share the blocks
    /// inside it. This keeps the code linear in the text, however deep the nesting.
    pub inner_routines: HashMap<(usize, InstanceId), RoutineId>,
    pub constants: HashMap<Int, Reg>,
    /// Registers for partial results. Procs share the first pool; a fn, which runs in the middle
    /// of an expression, has its own.
    pub pools: Vec<Vec<Reg>>,
    /// The size of all the bodies that have been inlined.
    pub inlined: usize,
}

/// A block or a fn that is jumped to, and compiled for each direction when first needed.
pub(crate) struct Routine<'p> {
    pub body: RoutineBody<'p>,
    pub instance: InstanceId,
    pub starts: [Address; 2],
}

#[derive(Clone, Copy)]
pub(crate) enum RoutineBody<'p> {
    /// The body of a proc or a fn.
    Item(ItemId),
    /// The first block of this `within`.
    Compute(&'p Stmt, &'p [Stmt]),
    Loop(LoopId),
}

/// A proc or a fn with a register for each of its slots: its own, or where it is inlined, its caller's.
pub(crate) struct Instance<'p> {
    pub item: ItemId,
    pub registers: Vec<Reg>,
    /// Where a fn leaves its value.
    pub result: Reg,
    /// The caller, and the call.
    pub inlined_at: Option<(InstanceId, Origin<'p>)>,
    pub pool: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Site<'p> {
    pub origin: Origin<'p>,
    pub instance: InstanceId,
    /// `None` inside a fn.
    pub direction: Option<Direction>,
}

impl<'p> Bytecode<'p> {
    pub(crate) fn new(code: &'p Executable, max_bits: u64, counts_steps: bool) -> Bytecode<'p> {
        Bytecode {
            code,
            max_bits,
            counts_steps,
            ops: vec![Op::Halt],
            sites: Vec::new(),
            messages: Vec::new(),
            routines: Vec::new(),
            loops: Vec::new(),
            instances: Vec::new(),
            words: Words::default(),
            stacks: Vec::new(),
            item_routines: vec![None; code.next_id()],
            inner_routines: HashMap::new(),
            constants: HashMap::new(),
            pools: vec![Vec::new()],
            inlined: 0,
        }
    }

    pub(crate) fn site(&self, at: Address) -> Site<'p> {
        self.sites[at as usize - 1]
    }

    pub(crate) fn instance_of(&self, routine: RoutineId) -> &Instance<'p> {
        &self.instances[self.routines[routine as usize].instance]
    }
}

pub(crate) fn index(position: usize) -> u32 {
    u32::try_from(position).expect("a program that fits in memory has fewer parts")
}
