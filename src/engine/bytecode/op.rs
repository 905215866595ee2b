//! The operations of the bytecode. An operation that fails changes nothing.

use super::{Address, LoopId, Reg, RoutineId};
use crate::base::Direction;
use crate::engine::runtime::{Change, ControlFault, Quantity};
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
    /// Puts the number of an unused stack in the register. Only recursive code needs this.
    NewStack(Reg),
    /// Gives back the newest such stack, which is empty.
    FreeStack,
    Probe(Operands),
    /// The operands are the values. The strings are in the statement that it comes from.
    Print(Operands),

    /// Jumps and branches only go forward.
    Jump(Address),
    /// Jumps if the comparison holds.
    Branch(Comparison, Reg, Reg, Address),
    Call(RoutineId, Direction),
    /// Begins a recursive call: pushes these registers on the frames, and takes 1 from the other,
    /// which is the circle's room.
    Save(Operands, Reg),
    /// A call of a member of a circle. The operands are those of the `Save` before it.
    Recurse(RoutineId, Direction, Operands),
    /// Undoes a `Save`.
    Restore(Operands, Reg),
    /// At the start of this fn: if its result is remembered, sets that and jumps.
    Recall(RoutineId, Address),
    /// At the end of a fn: remembers its result, if `Recall` has looked for that in vain.
    Remember(RoutineId),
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
    /// `Measure(change, quantity, value, times)` counts the bits of the value, so many times. With
    /// the value 1 it counts things. It too is only for statistics.
    Measure(Change, Quantity, Reg, Reg),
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
    Clear,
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
    /// For these two, the first register holds the index.
    Alias,
    PassedTwice,
    /// The registers hold the value and the modulus.
    OutsideModulus,
    /// The registers hold the bound, and the id of the item whose bound it is.
    NoDescent,
    /// A number in the text is past the limit.
    TooBig,
}
