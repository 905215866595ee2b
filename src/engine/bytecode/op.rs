//! The operations of the bytecode. An operation that fails changes nothing.

use super::{Address, LoopId, Reg, RoutineId};
use crate::base::Direction;
use crate::engine::runtime::ControlFault;
use crate::syntax::{Arithmetic, Comparison, Transfer};

#[derive(Clone, Copy)]
pub(crate) enum Op {
    /// `Move(to, from)`
    Move(Reg, Reg),
    Swap(Reg, Reg),
    /// `Arithmetic(op, to, a, b)`
    Arithmetic(Arithmetic, Reg, Reg, Reg),
    /// An operation on the stack whose number is in the register.
    Stack(Reg, StackOp),
    Probe(Operands),

    /// Jumps and branches only go forward.
    Jump(Address),
    /// Jumps if the comparison holds.
    Branch(Comparison, Reg, Reg, Address),
    Call(RoutineId, Direction),
    /// Ends a routine. The number is its length, which is charged to the meter.
    Return(u32),
    /// Runs the loop as often as the register says.
    Loop(LoopId, Reg, Direction),
    /// Ends a round, and begins the next while the batch has rounds left.
    Repeat(LoopId, Direction),
    /// Follows `Repeat`. Begins the next batch of rounds, or else ends the loop.
    EndBatch(LoopId, Direction),
    /// Leaves the innermost loop, and skips the operation that follows its `Loop`.
    Break,

    /// Stops the run with a fault. The registers hold the values that its message shows.
    Fail(FaultCode, Reg, Reg),
    /// Compiled in only when statistics are wanted.
    CountStep,
    Halt,
}

#[derive(Clone, Copy)]
pub(crate) enum StackOp {
    Transfer(Transfer, Reg),
    Len(Reg),
    Top(Reg),
    /// `Load(to, index)`
    Load(Reg, Reg),
    /// `Store(from, index)`, where an earlier `Load` has checked the index.
    Store(Reg, Reg),
    Swap(Reg),
    /// Fills the stack, which is empty, with a list.
    Fill(ListForm, Operands),
    /// Checks that the stack equals a list, and empties it.
    Drain(ListForm, Operands),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ListForm {
    Values,
    /// The operands are a value and a length.
    Copies,
}

/// A range of [`Bytecode::operands`](super::Bytecode).
#[derive(Clone, Copy)]
pub(crate) struct Operands(pub(super) u32, pub(super) u32);

#[derive(Clone, Copy)]
pub(crate) enum FaultCode {
    Assertion,
    Control(ControlFault),
    /// The first register holds the value that was expected.
    DirtyAncilla,
    /// The first register holds the index.
    Alias,
    /// The registers hold the value and the modulus.
    OutsideModulus,
    /// A number in the text is past the limit.
    TooBig,
}
