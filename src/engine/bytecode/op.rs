//! The operations of the bytecode. An operation that fails changes nothing.

use super::{Address, LoopId, Reg, RoutineId};
use crate::base::Direction;
use crate::engine::runtime::ControlFault;
use crate::syntax::{Arithmetic, Comparison, Transfer};

#[derive(Clone, Copy)]
pub(crate) enum Op {
    /// To the first from the second.
    Move(Reg, Reg),
    Swap(Reg, Reg),
    /// The result, and the two operands.
    Arithmetic(Arithmetic, Reg, Reg, Reg),
    /// With the register that holds the stack's number.
    Stack(Reg, StackOp),
    Probe(Operands),

    /// Jumps and branches only go forward.
    Jump(Address),
    /// Jumps if the comparison holds.
    Branch(Comparison, Reg, Reg, Address),
    Call(RoutineId, Direction),
    /// With the length of the routine, for the meter.
    Return(u32),
    /// Runs the loop as often as the register says.
    Loop(LoopId, Reg, Direction),
    /// Ends a round, and begins the next while the batch has rounds left.
    Repeat(LoopId, Direction),
    /// Follows `Repeat`. Begins the next batch of rounds, or else ends the loop.
    EndBatch(LoopId, Direction),
    /// Leaves the innermost loop, and skips the operation that follows its `Loop`.
    Break,

    /// With up to two values for the message.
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
    /// The result, and the index.
    Load(Reg, Reg),
    /// The value, and an index that a `Load` has checked.
    Store(Reg, Reg),
    Swap(Reg),
    /// Makes the empty stack a list.
    Fill(ListForm, Operands),
    /// Checks that the stack is a list, and empties it.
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
    /// With the value that was expected.
    DirtyAncilla,
    /// With the index.
    Alias,
    /// With the value and the modulus.
    OutsideModulus,
    /// A number in the text is past the limit.
    TooBig,
}
