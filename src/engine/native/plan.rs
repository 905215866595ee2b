//! What goes into a unit: which routines, and the width of each register and stack.

use std::collections::{BTreeMap, BTreeSet};

use super::profile::{Divisor, Observation, Profile};
use super::region::{Callee, Region, registers_of};
use crate::engine::bytecode::{Address, Bytecode, MAX_LIMBS, Memory, Op, Reg, StackOp, Width};
use crate::syntax::Arithmetic;

/// This bounds the time that compiling a unit takes, during which a run cannot be stopped.
const MAX_OPERATIONS: u32 = 4_096;
/// The operations that inlining its recursive calls may add to a member of a circle.
const MAX_INLINED_RECURSION: u32 = 128;

#[derive(PartialEq)]
pub(super) struct Plan {
    pub root: Region,
    /// The members of circles that its recursive calls lead to. Each is a function of its own.
    pub members: Vec<(Callee, Region)>,
    /// Every value of a variable keeps to this. One that is missing is too large, so using it is an
    /// exit.
    pub widths: BTreeMap<Reg, Width>,
    /// The width of the stack that each register is expected to stand for.
    pub cells: BTreeMap<Reg, Width>,
    /// The width of the values in probes.
    pub probes: Width,
    /// For each arithmetic operation.
    pub observed: BTreeMap<Address, Observation>,
    /// The starts of the loops that must make every test in every round.
    pub unhoisted: BTreeSet<Address>,
    /// The most limbs that a value may have, so that none can pass the limit on integers.
    pub max_limbs: usize,
}

impl Plan {
    /// `None` if the routine is too long, or not even a word is within the limit on integers.
    pub(super) fn new(
        bytecode: &Bytecode,
        memory: &Memory,
        profile: &Profile,
        routine: Callee,
    ) -> Option<Plan> {
        let max_limbs = (1..=MAX_LIMBS).rfind(|&limbs| 64 * limbs as u64 <= bytecode.max_bits)?;
        let mut budget = MAX_OPERATIONS;
        let root = Region::new(bytecode, routine, &mut budget)?;
        let members = members_of(&root, bytecode, &mut budget);
        let mut plan = Plan {
            root,
            members,
            widths: BTreeMap::new(),
            cells: BTreeMap::new(),
            probes: Width::Signed,
            observed: BTreeMap::new(),
            unhoisted: BTreeSet::new(),
            max_limbs,
        };
        for at in plan.addresses().collect::<BTreeSet<_>>() {
            plan.add(at, bytecode, profile);
        }
        for &((member, _), _) in &plan.members {
            let signature = bytecode.signature_of(member);
            for register in signature.inputs.into_iter().chain(signature.outputs) {
                plan.widths.entry(register).or_default();
            }
        }
        plan.widths.retain(|&register, width| {
            let present = Width::of(&memory.registers[register]);
            *width = width.join(present).join(profile.register(register).width);
            width.limbs() <= max_limbs
        });
        Some(plan)
    }

    /// Those of each copy of each routine.
    pub(super) fn addresses(&self) -> impl Iterator<Item = Address> {
        let functions = self.members.iter().map(|(_, region)| region).chain([&self.root]);
        functions.flat_map(Region::and_inner).flat_map(|region| region.ops.clone())
    }

    /// All the registers that it names, even those that are too large.
    pub(super) fn variables(&self, bytecode: &Bytecode) -> impl Iterator<Item = Reg> {
        self.addresses().flat_map(|at| <[_; 2]>::from(registers_of(bytecode, at)).concat())
    }

    /// Takes in what is known of one operation.
    fn add(&mut self, at: Address, bytecode: &Bytecode, profile: &Profile) {
        let (op, observed) = (bytecode.ops[at as usize], profile.operation(at));
        let mut expect = |register, width: Width| {
            if bytecode.constant_in(register).is_none() && !bytecode.is_temporary(register) {
                let known = self.widths.entry(register).or_default();
                *known = known.join(width);
            }
        };
        let (reads, writes) = registers_of(bytecode, at);
        for register in reads {
            expect(register, Width::Small);
        }
        if let Op::Loop(id, ..) | Op::Repeat(id, _) = op {
            let the_loop = &bytecode.loops[id as usize];
            expect(the_loop.counter, Width::Natural);
            expect(the_loop.quota, Width::Natural);
            for register in writes.into_iter().filter(|&register| register != the_loop.counter) {
                expect(register, observed.width.join(Width::Natural));
            }
        } else {
            let width = observed.width.join(least_width(op, bytecode));
            for register in writes {
                expect(register, width);
            }
        }

        if let Op::Arithmetic(..) = op {
            // Only the differences that change the code should make a plan differ.
            let width = observed.width.max(Width::Signed);
            let count =
                [62, 63, 127].into_iter().find(|&most| observed.count <= most).unwrap_or(255);
            let divisor = match observed.divisor {
                always @ Divisor::Always(_) => always,
                Divisor::Unseen | Divisor::Various => Divisor::Various,
            };
            self.observed.insert(at, Observation { width, divisor, count, ..observed });
        } else if let Op::Probe(_) = op {
            // A probe is never read back, so it loses nothing by a sign that it does not need.
            self.probes = self.probes.join(observed.width);
        } else if let Op::Stack(stack, op) = op
            && !matches!(op, StackOp::Swap(_))
        {
            let observed = profile.register(stack);
            self.cells.insert(stack, if observed.is_boxed { Width::Any } else { observed.cells });
        }
        self.unhoisted.extend(profile.unhoisted.get(&at));
    }
}

/// A width that the result of `op` is likely to reach, so that waiting to see it would only mean
/// compiling again.
fn least_width(op: Op, bytecode: &Bytecode) -> Width {
    let Op::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, to, a, b) = op else {
        return Width::Small;
    };
    match bytecode.constant_in(b) {
        // A total keeps growing.
        None => Width::Natural,
        // An index that goes down ends below its range.
        Some(step) if to == a && step.sign().is_lt() => Width::Signed,
        Some(_) => Width::Small,
    }
}

fn members_of(root: &Region, bytecode: &Bytecode, budget: &mut u32) -> Vec<(Callee, Region)> {
    let callees_of = |region: &Region| -> Vec<Callee> {
        let calls = region.and_inner().into_iter().flat_map(|x| x.recursive_calls(bytecode));
        calls.map(|(_, callee)| callee).collect()
    };
    let (mut members, mut seen, mut callees) = (Vec::new(), Vec::new(), callees_of(root));
    while let Some(callee) = callees.pop() {
        if !seen.contains(&callee) {
            seen.push(callee);
            let Some(mut region) = Region::new(bytecode, callee, budget) else { continue };
            let share = MAX_INLINED_RECURSION.min(*budget / 2);
            let mut left = share;
            region.inline_recursion(bytecode, &mut left);
            *budget -= share - left;
            callees.extend(callees_of(&region));
            members.push((callee, region));
        }
    }
    members
}
