//! The routines that go into one native function, and what their operations read and write.

use std::ops::Range;

use crate::base::Direction;
use crate::engine::bytecode::{
    Address, Bytecode, HALT, LoopId, LoopKind, Op, Reg, RoutineBody, RoutineId, StackOp,
};
use crate::syntax::Arithmetic;

const MAX_INLINE_DEPTH: u32 = 16;
/// A loop takes about as long to compile as this many operations.
const LOOP_OPERATIONS: u32 = 32;
/// How far ahead an operation's result is followed, to see whether it is masked.
const MAX_LOOKAHEAD: usize = 64;

pub(super) type Callee = (RoutineId, Direction);

/// One copy of a routine.
#[derive(PartialEq)]
pub(super) struct Region {
    pub ops: Range<Address>,
    pub routine: RoutineId,
    /// The calls and loops that are inlined.
    inner: Vec<(Address, Direction, Region)>,
}

impl Region {
    /// With its calls and loops, but not its recursive calls. `None` if the routine has never been
    /// reached, or has more operations than there is `room` for.
    pub(super) fn new(bytecode: &Bytecode, callee: Callee, room: &mut u32) -> Option<Region> {
        Region::at_depth(bytecode, callee, room, 0)
    }

    fn at_depth(
        bytecode: &Bytecode,
        (routine, direction): Callee,
        room: &mut u32,
        depth: u32,
    ) -> Option<Region> {
        let start = bytecode.routines[routine as usize].starts[direction as usize];
        if start == HALT || depth > MAX_INLINE_DEPTH {
            return None;
        }
        let is_last =
            |&at: &Address| matches!(bytecode.ops[at as usize], Op::Return(_) | Op::EndBatch(..));
        // Measuring a loop must not keep it from being compiled.
        let counted = (start..).filter(|&at| !matches!(bytecode.ops[at as usize], Op::Measure(..)));
        let (length, last) = (1..=*room).zip(counted).find(|(_, at)| is_last(at))?;
        let ops = start..last + 1;
        let is_loop = matches!(bytecode.ops[last as usize], Op::EndBatch(..));
        *room = room.saturating_sub(length + if is_loop { LOOP_OPERATIONS } else { 0 });
        let mut inner = Vec::new();
        for at in ops.clone() {
            let op = bytecode.ops[at as usize];
            let mut inline = |routine, direction| {
                let region = Region::at_depth(bytecode, (routine, direction), room, depth + 1);
                inner.extend(region.map(|region| (at, direction, region)));
            };
            if let Op::Call(routine, direction) = op {
                // A part is so long that compiling it twice would cost more than entering it does.
                if !matches!(bytecode.routines[routine as usize].body, RoutineBody::Part(_)) {
                    inline(routine, direction);
                }
            } else if let Op::Loop(id, _, direction) = op {
                let the_loop = &bytecode.loops[id as usize];
                inline(the_loop.routine, direction);
                if the_loop.kind == LoopKind::Signed {
                    inline(the_loop.routine, direction.reversed());
                }
            }
        }
        Some(Region { ops, routine, inner })
    }

    /// Inlines one level of its own recursive calls, as far as there is `room`. Most calls in a tree
    /// are of its leaves, and those then cost next to nothing.
    pub(super) fn inline_recursion(&mut self, bytecode: &Bytecode, room: &mut u32) {
        for (at, callee) in self.recursive_calls(bytecode) {
            let mut left = *room;
            let region = Region::new(bytecode, callee, &mut left);
            if let Some(region) = region.filter(|region| region.is_complete(bytecode)) {
                *room = left;
                self.inner.push((at, callee.1, region));
            }
        }
    }

    /// Whether none of its calls and loops has been left out.
    fn is_complete(&self, bytecode: &Bytecode) -> bool {
        self.and_inner().iter().all(|region| {
            let enters =
                |&at: &Address| matches!(bytecode.ops[at as usize], Op::Call(..) | Op::Loop(..));
            region.ops.clone().filter(enters).all(|at| region.inner.iter().any(|x| x.0 == at))
        })
    }

    /// Those that are not inlined.
    pub(super) fn recursive_calls(&self, bytecode: &Bytecode) -> Vec<(Address, Callee)> {
        let calls = self.ops.clone().filter_map(|at| {
            let Op::Recurse(routine, direction, _) = bytecode.ops[at as usize] else { return None };
            self.inner(at, direction).is_none().then_some((at, (routine, direction)))
        });
        calls.collect()
    }

    /// It and all the regions inside it.
    pub(super) fn and_inner(&self) -> Vec<&Region> {
        let inner = self.inner.iter().flat_map(|(.., inner)| inner.and_inner());
        inner.chain([self]).collect()
    }

    pub(super) fn inner(&self, at: Address, direction: Direction) -> Option<&Region> {
        let found = self.inner.iter().find(|inner| (inner.0, inner.1) == (at, direction));
        found.map(|(.., region)| region)
    }

    pub(super) fn as_loop(&self, bytecode: &Bytecode) -> Option<LoopId> {
        let Op::EndBatch(id, _) = bytecode.ops[self.ops.end as usize - 1] else { return None };
        Some(id)
    }

    /// For each operation and for the end, the temporaries that are read from there on before they
    /// are written. Jumps only go forward, so one pass from the end finds them.
    pub(super) fn live_temporaries(&self, bytecode: &Bytecode) -> Vec<Vec<Reg>> {
        let position = |at: Address| (at - self.ops.start) as usize;
        let mut live = vec![Vec::new(); self.ops.len() + 1];
        for at in self.ops.clone().rev() {
            let op = bytecode.ops[at as usize];
            let (reads, writes) = registers_of(bytecode, at);
            let mut here = if matches!(op, Op::Jump(_) | Op::Fail(..) | Op::Break) {
                Vec::new()
            } else {
                live[position(at + 1)].clone()
            };
            if let Op::Jump(target) | Op::Branch(.., target) | Op::Recall(_, target) = op {
                here.extend(&live[position(target)]);
            }
            here.retain(|register| !writes.contains(register));
            here.extend(reads.iter().filter(|&&x| bytecode.is_temporary(x)));
            here.sort_unstable();
            here.dedup();
            live[position(at)] = here;
        }
        live
    }
}

/// The registers that the operation reads, and those that it writes.
pub(super) fn registers_of(bytecode: &Bytecode, at: Address) -> (Vec<Reg>, Vec<Reg>) {
    let and = |list, other| [bytecode.operands(list), &[other]].concat();
    match bytecode.ops[at as usize] {
        Op::Move(to, a) | Op::Stack(a, StackOp::Len(to) | StackOp::Top(to)) => (vec![a], vec![to]),
        Op::Swap(a, b) => (vec![a, b], vec![a, b]),
        Op::Arithmetic(_, to, a, b) | Op::Stack(a, StackOp::Load(to, b)) => (vec![a, b], vec![to]),
        Op::Stack(stack, StackOp::Transfer(_, x)) => (vec![stack, x], vec![x]),
        Op::Stack(stack, StackOp::Store(a, b)) => (vec![stack, a, b], vec![]),
        Op::Stack(stack, StackOp::Fill(_, list) | StackOp::Drain(_, list)) => {
            (and(list, stack), vec![])
        }
        Op::Stack(stack, StackOp::Clear) => (vec![stack], vec![]),
        Op::NewStack(to) => (vec![], vec![to]),
        Op::Stack(a, StackOp::Swap(b))
        | Op::Branch(_, a, b, _)
        | Op::Fail(_, a, b)
        | Op::Measure(_, _, a, b) => (vec![a, b], vec![]),
        Op::Probe(list) | Op::Print(list) => (bytecode.operands(list).to_vec(), vec![]),
        Op::Loop(id, count, _) => {
            let the_loop = &bytecode.loops[id as usize];
            (vec![count, the_loop.quota], vec![the_loop.rounds, the_loop.rest, the_loop.counter])
        }
        Op::Repeat(id, _) => {
            let counter = bytecode.loops[id as usize].counter;
            (vec![counter], vec![counter])
        }
        Op::Save(list, room) => (and(list, room), vec![room]),
        Op::Restore(list, room) => (vec![room], and(list, room)),
        Op::Recall(member, _) => {
            let state = bytecode.state_around(member);
            let memo = state.memo.expect("only such a circle has this operation");
            (vec![state.room, memo.credit, memo.least_room], vec![memo.least_room])
        }
        Op::FreeStack
        | Op::Recurse(..)
        | Op::Remember(_)
        | Op::Jump(_)
        | Op::Call(..)
        | Op::Return(_)
        | Op::EndBatch(..)
        | Op::Break
        | Op::CountStep
        | Op::Halt => (vec![], vec![]),
    }
}

/// Whether the temporary that the operation at `at` computes seems to be wanted only for its low
/// bits. It is then cheaper to compute it in full, and let the unused limbs be dropped, than to test
/// for overflow. A wrong answer only costs time.
pub(super) fn is_masked(bytecode: &Bytecode, at: Address) -> bool {
    use Arithmetic::{Add, And, Multiply, Or, Remainder, ShiftLeft, Subtract, Xor};
    let Op::Arithmetic(_, mut value, ..) = bytecode.ops[at as usize] else { return false };
    for (next, &op) in (at + 1..).zip(&bytecode.ops[at as usize + 1..]).take(MAX_LOOKAHEAD) {
        if !bytecode.is_temporary(value) {
            return false;
        }
        if !registers_of(bytecode, next).0.contains(&value) {
            continue;
        }
        let Op::Arithmetic(op, to, a, b) = op else { return false };
        let other = bytecode.constant_in(if a == value { b } else { a });
        if op == And && other.is_some_and(|mask| mask.sign().is_ge())
            || op == Remainder && a == value && other.is_some_and(|x| x.exact_log2().is_some())
        {
            return true;
        }
        if !matches!(op, Add | Subtract | Multiply | And | Or | Xor)
            && (op, a) != (ShiftLeft, value)
        {
            return false;
        }
        value = to;
    }
    false
}
