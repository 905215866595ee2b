//! The frame: the words through which a unit gets the machine's state, and gives it back.

use std::collections::{BTreeMap, BTreeSet};

use super::plan::Plan;
use super::region::registers_of;
use crate::engine::bytecode::{Address, Bytecode, MAX_LIMBS, Op, Reg, Width};

/// The ticks until the next poll, and the steps that have been counted.
pub(super) const FUEL: usize = 0;
pub(super) const STEPS: usize = 1;
/// The addresses of the machine's `Stacks`, of its first `Stack`, and of its pool, and the pool's
/// length.
pub(super) const STACKS: usize = 2;
pub(super) const FIRST_STACK: usize = 3;
pub(super) const POOL: usize = 4;
pub(super) const POOL_LENGTH: usize = 5;
/// Where the next probe goes, and where the room for them ends.
pub(super) const NEXT_PROBE: usize = 6;
pub(super) const PROBES_END: usize = 7;
/// How low the processor's stack may go, and the address of the records of the calls that have been
/// left.
pub(super) const STACK_LIMIT: usize = 8;
pub(super) const RECORDS: usize = 9;
/// For each of the four gauges of space, its amount and its peak.
pub(super) const GAUGES: usize = 10;
const FIRST_VARIABLE: usize = GAUGES + 8;

pub(super) struct Layout {
    pub size: usize,
    pub variables: BTreeMap<Reg, Slot>,
    /// Where an exit leaves its record, and a helper finds its operands.
    pub scratch: usize,
    pub exits: Vec<Exit>,
    /// How many values a probe has. A unit sends only one sort, so that they need nothing between
    /// them.
    pub probe_length: Option<usize>,
    pub has_stacks: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub first: usize,
    pub width: Width,
    pub is_used: bool,
    pub is_written: bool,
}

/// Where the bytecode takes over from one native function. Its record has the values of
/// `temporaries`, and then those of `saved`.
pub(super) struct Exit {
    pub at: Address,
    pub cause: Cause,
    /// The return addresses of the calls and loops that the function has entered.
    pub returns: Vec<Address>,
    pub temporaries: Vec<(Reg, Width)>,
    /// What the recursive calls among those have saved.
    pub saved: Vec<Width>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// The routine is finished.
    End,
    /// The stack in this register has another width than the plan's.
    Stack(Reg),
    /// A test for all the rounds of this loop at once has failed.
    Hoisted,
    Other,
}

impl Layout {
    pub(super) fn new(bytecode: &Bytecode, plan: &Plan) -> Layout {
        let mut scratch = FIRST_VARIABLE;
        let variables = plan.widths.iter().map(|(&register, &width)| {
            let first = scratch;
            scratch += width.limbs();
            (register, Slot { first, width, is_used: false, is_written: false })
        });
        let variables = variables.collect();
        let (mut temporaries, mut saved) = (BTreeSet::new(), 0);
        for at in plan.addresses() {
            let writes = registers_of(bytecode, at).1.into_iter();
            temporaries.extend(writes.filter(|&register| bytecode.is_temporary(register)));
            if let Op::Save(list, _) = bytecode.ops[at as usize] {
                saved += bytecode.operands(list).len();
            }
        }
        // Two more for a helper's operands.
        let size = scratch + MAX_LIMBS * (temporaries.len() + saved + 2);
        Layout {
            size,
            variables,
            scratch,
            exits: Vec::new(),
            probe_length: None,
            has_stacks: false,
        }
    }
}

impl Exit {
    /// The words in its record.
    pub(super) fn length(&self) -> usize {
        let temporaries = self.temporaries.iter().map(|(_, width)| width);
        temporaries.chain(&self.saved).map(|width| width.limbs()).sum()
    }
}
