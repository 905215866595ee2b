//! The compiled form of a program. A run never changes it: its state is in a [`Memory`].
//!
//! Every proc and fn has registers at fixed places, and only a [recursive](recursion) call needs a
//! frame, to save them in. A constant is a register that is never written, and a stack's register
//! holds the stack's number. A condition is 1 or 0.
//!
//! Code is compiled in *routines*: the body of a proc, a fn or a loop, the first block of a
//! `within`, or a part of a long block. Each is compiled once for each direction in which it is reached.

mod basic;
mod calls;
mod compile;
mod emitter;
mod expressions;
mod loops;
mod memory;
mod op;
mod recursion;
mod space;
mod stack;
mod stacks;
mod statements;
mod tail_calls;
mod width;

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use self::loops::LoopSource;
pub(super) use self::loops::{Loop, LoopKind};
pub(super) use self::memory::Memory;
pub(super) use self::op::{FaultCode, ListForm, Op, Operands, StackOp};
pub(super) use self::recursion::{CircleState, MemoState};
use self::space::SpaceFlags;
pub(super) use self::stack::Stack;
pub(super) use self::stacks::Stacks;
pub(super) use self::width::Width;
#[cfg(feature = "native")]
pub(super) use self::width::{MAX_LIMBS, read_double, read_limbs, write_double, write_limbs};
use crate::base::{Direction, Int, limits};
use crate::engine::runtime::{Origin, Settings};
use crate::split::Executable;
use crate::syntax::{ItemId, Stmt, StmtId};

pub(super) type Reg = u32;
pub(super) type Address = u32;
pub(super) type RoutineId = u32;
pub(super) type LoopId = u32;
pub(super) type InstanceId = usize;

/// The address of the `Halt` operation, which a run returns to at its end. It also stands for an
/// address that is not known yet.
pub(super) const HALT: Address = 0;

/// The code compiled so far. A routine is compiled when it is first reached.
#[expect(clippy::struct_excessive_bools, reason = "they are settings, each on its own")]
pub(crate) struct Bytecode<'p> {
    pub code: &'p Executable,
    pub max_bits: u64,
    pub counts_steps: bool,
    sends_probes: bool,
    /// Whether a recursion may run as a loop of [`tail_calls`].
    pub has_tail_loops: bool,
    /// Whether space is measured, and some call writes a cell.
    lends_cells: bool,
    pub ops: Vec<Op>,
    pub routines: Vec<Routine<'p>>,
    pub loops: Vec<Loop<'p>>,
    pub instances: Vec<Instance<'p>>,

    registers: Vec<RegisterUse>,
    /// Where each operation after the first came from.
    sites: Vec<Site<'p>>,
    /// The registers of the operations that take any number.
    operands: Vec<Reg>,
    item_routines: Vec<Option<RoutineId>>,
    /// The routines that recursive calls lead to.
    member_routines: HashMap<ItemId, RoutineId>,
    /// By the id of the first member.
    pub circles: FxHashMap<ItemId, CircleState>,
    /// The routines of loops, `within`s and parts, by their first statement and how many statements
    /// they have. The two directions of a block share those inside it, which keeps the code linear
    /// in the text however deep the nesting.
    inner_routines: HashMap<(StmtId, usize, InstanceId), RoutineId>,
    constants: HashMap<Int, Reg>,
    /// Registers for partial results. Procs share the first pool; a fn, which runs in the middle
    /// of an expression, has its own.
    pools: Vec<Vec<Reg>>,
    /// The size of all the bodies that have been inlined.
    inlined: usize,
}

enum RegisterUse {
    Variable,
    Constant(Int),
    /// A variable that starts as [`Memo::MAX_CREDIT`](crate::engine::runtime::Memo).
    Credit,
    /// A variable that says what a parameter counts as, when [`space`] is measured. Unlike the
    /// others of a recursive proc, it may be needed after a call that has not saved it.
    Flag,
    /// Holds the number of a stack of its own.
    Stack,
    /// Holds a partial result. That is never needed across the start of a round or of a routine,
    /// except by a caller in another pool.
    Temporary,
}

/// A block or a fn that is jumped to, and compiled for each direction when first needed.
pub(crate) struct Routine<'p> {
    pub body: RoutineBody<'p>,
    pub instance: InstanceId,
    pub starts: [Address; 2],
    /// For a member, the state of its circle.
    circle: Option<CircleState>,
    /// What [`Emitter::held`](emitter::Emitter::held) is at its start.
    held: Vec<Reg>,
    /// The same for the emitter's flags.
    space_flags: SpaceFlags,
}

#[derive(Clone, Copy)]
pub(crate) enum RoutineBody<'p> {
    /// The body of a proc or a fn.
    Item(ItemId),
    /// The outermost call into a circle.
    Entry(ItemId),
    /// The same, for one that runs as a loop.
    TailEntry(ItemId),
    /// The body of a member of a circle.
    Member(ItemId),
    /// The first block of this `within`.
    Compute(&'p Stmt, &'p [Stmt]),
    /// Some of the statements of a long block.
    Part(&'p [Stmt]),
    Loop(LoopId),
}

/// One copy of a proc or a fn, with a register for each of its slots. An inlined copy uses its
/// caller's registers for its parameters.
pub(crate) struct Instance<'p> {
    pub item: ItemId,
    pub registers: Vec<Reg>,
    /// Whether it is a fn that runs as its producer. It then has copies of its arguments, for
    /// reporting a fault.
    pub is_producer: bool,
    pub arguments: Vec<Reg>,
    /// Where a fn leaves its value.
    pub result: Reg,
    /// For an inlined copy, the caller and the call.
    pub inlined_at: Option<(InstanceId, Origin<'p>)>,
    pool: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Site<'p> {
    pub origin: Origin<'p>,
    pub instance: InstanceId,
    /// `None` inside a fn.
    pub direction: Option<Direction>,
}

impl<'p> Bytecode<'p> {
    pub(crate) fn new(code: &'p Executable, settings: &Settings) -> Bytecode<'p> {
        let &Settings { max_bits, counts_steps, sends_probes, .. } = settings;
        Bytecode {
            code,
            max_bits,
            counts_steps,
            sends_probes,
            has_tail_loops: max_bits >= limits::DEFAULT_BITS,
            lends_cells: counts_steps && space::lends_cells(code),
            ops: vec![Op::Halt],
            routines: Vec::new(),
            loops: Vec::new(),
            instances: Vec::new(),
            registers: Vec::new(),
            sites: Vec::new(),
            operands: Vec::new(),
            item_routines: vec![None; code.next_id()],
            member_routines: HashMap::new(),
            circles: FxHashMap::default(),
            inner_routines: HashMap::new(),
            constants: HashMap::new(),
            pools: vec![Vec::new()],
            inlined: 0,
        }
    }

    fn add_routine(&mut self, body: RoutineBody<'p>, instance: InstanceId) -> RoutineId {
        let (held, space_flags) = Default::default();
        self.routines.push(Routine {
            body,
            instance,
            starts: [HALT; 2],
            circle: None,
            held,
            space_flags,
        });
        index(self.routines.len() - 1)
    }

    fn here(&self) -> Address {
        index(self.ops.len())
    }

    pub(crate) fn site(&self, at: Address) -> Site<'p> {
        self.sites[at as usize - 1]
    }

    pub(crate) fn operands(&self, Operands(first, end): Operands) -> &[Reg] {
        &self.operands[first as usize..end as usize]
    }

    fn add_operands(&mut self, registers: impl IntoIterator<Item = Reg>) -> Operands {
        let first = index(self.operands.len());
        self.operands.extend(registers);
        Operands(first, index(self.operands.len()))
    }

    pub(crate) fn instance_of(&self, routine: RoutineId) -> &Instance<'p> {
        &self.instances[self.routines[routine as usize].instance]
    }

    pub(crate) fn constant_in(&self, register: Reg) -> Option<&Int> {
        let RegisterUse::Constant(value) = &self.registers[register as usize] else { return None };
        Some(value)
    }

    pub(crate) fn is_temporary(&self, register: Reg) -> bool {
        matches!(self.registers[register as usize], RegisterUse::Temporary)
    }

    #[cfg(feature = "native")]
    pub(crate) fn is_flag(&self, register: Reg) -> bool {
        matches!(self.registers[register as usize], RegisterUse::Flag)
    }

    fn add_register(&mut self, usage: RegisterUse) -> Reg {
        self.registers.push(usage);
        index(self.registers.len() - 1)
    }

    fn add_variable(&mut self) -> Reg {
        self.add_register(RegisterUse::Variable)
    }
}

pub(super) fn index(position: usize) -> u32 {
    u32::try_from(position).expect("a program that fits in memory has fewer parts")
}
