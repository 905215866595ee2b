//! What goes into a unit: which routines, and how many limbs each register has.

use std::collections::BTreeMap;
use std::ops::Range;

use super::limbs::{MAX_LIMBS, width_of};
use crate::base::Direction;
use crate::engine::bytecode::{
    Address, Bytecode, HALT, LoopKind, Memory, Op, Reg, RoutineId, StackOp,
};

/// These bound the time that compiling a unit takes, during which a run cannot be stopped.
const MAX_OPERATIONS: u32 = 4_096;
const MAX_INLINE_DEPTH: u32 = 16;

/// What the bytecode has seen each operation do.
#[derive(Default)]
pub(super) struct Profile(Vec<Observation>);

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Observation {
    /// The limbs of the widest value that it gave.
    pub width: usize,
    /// Whether it is a division that had a negative operand.
    pub is_signed: bool,
}

const ORDINARY: Observation = Observation { width: 1, is_signed: false };

#[derive(PartialEq)]
pub(super) struct Plan {
    pub root: Region,
    /// The members of circles that its recursive calls lead to.
    pub members: Vec<((RoutineId, Direction), Region)>,
    /// Whether it has a recursive call, so that which stack a register stands for varies.
    pub is_recursive: bool,
    /// The limbs of each register. One that is missing is too large, so using it is an exit.
    pub widths: BTreeMap<Reg, usize>,
    /// The operations whose observation is not the ordinary one.
    unusual: BTreeMap<Address, Observation>,
    /// The most limbs that a value may have, so that none can pass the limit on integers.
    pub max_limbs: usize,
}

/// One copy of a routine.
#[derive(PartialEq)]
pub(super) struct Region {
    pub ops: Range<Address>,
    /// The calls and loops that are inlined.
    inner: Vec<(Address, Direction, Region)>,
}

impl Profile {
    pub(super) fn at(&mut self, at: Address) -> &mut Observation {
        self.0.resize(self.0.len().max(at as usize + 1), ORDINARY);
        &mut self.0[at as usize]
    }

    pub(super) fn forget(&mut self, plan: &Plan) {
        for &at in plan.unusual.keys() {
            *self.at(at) = ORDINARY;
        }
    }
}

impl Plan {
    pub(super) fn observed(&self, at: Address) -> Observation {
        self.unusual.get(&at).copied().unwrap_or(ORDINARY)
    }
    /// `None` if the routine is too long, or not even a word is within the limit on integers.
    pub(super) fn new(
        bytecode: &Bytecode,
        memory: &Memory,
        profile: &Profile,
        routine: RoutineId,
        direction: Direction,
    ) -> Option<Plan> {
        let max_limbs = (1..=MAX_LIMBS).rfind(|&limbs| 64 * limbs as u64 <= bytecode.max_bits)?;
        let mut operations_left = MAX_OPERATIONS;
        let root = Region::new(bytecode, routine, direction, &mut operations_left, 0)?;
        let mut members = Vec::new();
        let mut callees = root.recursive_callees(bytecode);
        let is_recursive = !callees.is_empty();
        let mut seen = Vec::new();
        while let Some(callee @ (routine, direction)) = callees.pop() {
            if !seen.contains(&callee) {
                seen.push(callee);
                let region = Region::new(bytecode, routine, direction, &mut operations_left, 0);
                callees.extend(region.iter().flat_map(|region| region.recursive_callees(bytecode)));
                members.extend(region.map(|region| (callee, region)));
            }
        }
        let mut widths = BTreeMap::new();
        let mut unusual = BTreeMap::new();
        let mut regions: Vec<_> = members.iter().map(|(_, region)| region).chain([&root]).collect();
        while let Some(region) = regions.pop() {
            regions.extend(region.inner.iter().map(|(.., inner)| inner));
            for at in region.ops.clone() {
                let observed = profile.0.get(at as usize).copied().unwrap_or(ORDINARY);
                let result = observed.width.min(max_limbs + 1);
                if observed != ORDINARY {
                    unusual.insert(at, Observation { width: result, ..observed });
                }
                let (mut reads, writes) = registers_of(bytecode, at);
                if let (Op::Stack(stack, _), true) = (bytecode.ops[at as usize], is_recursive) {
                    reads.push(stack);
                }
                let reads = reads.into_iter().map(|register| (register, 1));
                let writes = writes.into_iter().map(|register| (register, result));
                for (register, width) in reads.chain(writes) {
                    let width = if bytecode.constant_in(register).is_some() {
                        continue;
                    } else if bytecode.is_temporary(register) {
                        width.min(max_limbs)
                    } else {
                        width.max(width_of(&memory.registers[register]))
                    };
                    let known = widths.entry(register).or_insert(width);
                    *known = width.max(*known);
                }
            }
        }
        widths.retain(|_, width| *width <= max_limbs);
        Some(Plan { root, members, is_recursive, widths, unusual, max_limbs })
    }
}

impl Region {
    /// `None` if the routine has never been reached, or there is no `room` for it.
    fn new(
        bytecode: &Bytecode,
        routine: RoutineId,
        direction: Direction,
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
        *room -= length;
        let mut inner = Vec::new();
        for at in ops.clone() {
            let op = bytecode.ops[at as usize];
            let mut inline = |routine, direction| {
                let region = Region::new(bytecode, routine, direction, room, depth + 1);
                inner.extend(region.map(|region| (at, direction, region)));
            };
            if let Op::Call(routine, direction) = op {
                inline(routine, direction);
            } else if let Op::Loop(id, _, direction) = op {
                let the_loop = &bytecode.loops[id as usize];
                inline(the_loop.routine, direction);
                if the_loop.kind == LoopKind::Signed {
                    inline(the_loop.routine, direction.reversed());
                }
            }
        }
        Some(Region { ops, inner })
    }

    fn recursive_callees(&self, bytecode: &Bytecode) -> Vec<(RoutineId, Direction)> {
        let own = self.ops.clone().filter_map(|at| {
            let Op::Recurse(routine, direction, _) = bytecode.ops[at as usize] else { return None };
            Some((routine, direction))
        });
        own.chain(self.inner.iter().flat_map(|(.., inner)| inner.recursive_callees(bytecode)))
            .collect()
    }

    pub(super) fn inner(&self, at: Address, direction: Direction) -> Option<&Region> {
        self.inner
            .iter()
            .find(|inner| (inner.0, inner.1) == (at, direction))
            .map(|(.., region)| region)
    }

    /// For each operation and for the end, the temporaries that are read from there on before they
    /// are written. Jumps only go forward, so one pass from the end finds them.
    pub(super) fn live_temporaries(&self, bytecode: &Bytecode) -> Vec<Vec<Reg>> {
        let position = |at: Address| (at - self.ops.start) as usize;
        let mut live = vec![Vec::new(); self.ops.len() + 1];
        for at in self.ops.clone().rev() {
            let op = bytecode.ops[at as usize];
            let (mut reads, writes) = registers_of(bytecode, at);
            if let Op::Stack(stack, _) = op {
                reads.push(stack);
            }
            let mut here = if matches!(op, Op::Jump(_) | Op::Fail(..)) {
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

/// The integers that the operation reads, and those that it writes.
fn registers_of(bytecode: &Bytecode, at: Address) -> (Vec<Reg>, Vec<Reg>) {
    match bytecode.ops[at as usize] {
        Op::Move(to, a) | Op::Stack(_, StackOp::Load(to, a)) => (vec![a], vec![to]),
        Op::Swap(a, b) => (vec![a, b], vec![a, b]),
        Op::Arithmetic(_, to, a, b) => (vec![a, b], vec![to]),
        Op::Stack(_, StackOp::Transfer(_, x)) => (vec![x], vec![x]),
        Op::Stack(_, StackOp::Len(to) | StackOp::Top(to)) | Op::NewStack(to) => (vec![], vec![to]),
        Op::Stack(_, StackOp::Store(a, b))
        | Op::Branch(_, a, b, _)
        | Op::Fail(_, a, b)
        | Op::Measure(_, _, a, b) => (vec![a, b], vec![]),
        Op::Stack(_, StackOp::Fill(_, list) | StackOp::Drain(_, list))
        | Op::Probe(list)
        | Op::Print(list) => (bytecode.operands(list).to_vec(), vec![]),
        Op::Loop(id, count, _) => {
            let the_loop = &bytecode.loops[id as usize];
            (vec![count, the_loop.quota, the_loop.counter], vec![the_loop.rounds, the_loop.rest])
        }
        Op::Repeat(id, _) => (vec![bytecode.loops[id as usize].counter], vec![]),
        Op::Save(list, room) => ([bytecode.operands(list), &[room]].concat(), vec![room]),
        Op::Restore(list, room) => (vec![room], [bytecode.operands(list), &[room]].concat()),
        Op::Stack(_, StackOp::Swap(_) | StackOp::Clear)
        | Op::FreeStack
        | Op::Recurse(..)
        | Op::Recall(..)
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
