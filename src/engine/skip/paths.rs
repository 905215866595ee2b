//! Runs one round of a loop along all of its paths at once, for finding a [period](super::periods).
//!
//! Each value is a polynomial in *atoms*: the loop's registers at the start of the round, and the
//! results of operations that are not polynomial. A path that fails or ends the loop is dropped, but
//! the tests that lead to it are kept.

use std::collections::{BTreeMap, BTreeSet};

use super::budget::{Attempt, Budget, Obstacle};
use super::executor::LoopBody;
use crate::algebra::{Budget as _, Polynomial};
use crate::base::limits::with_stack_for;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{
    Address, Bytecode, LoopId, LoopKind, Memory, Op, Reg, RoutineId, StackOp, index,
};
use crate::engine::runtime::calculate;
use crate::syntax::{Arithmetic, Comparison, Namespace};

const OPERATION_COST: u64 = 24;
/// A higher power, and a longer shift, are not expanded.
const MAX_POWER: usize = 8;
const MAX_SHIFT: usize = 1 << 10;

#[derive(PartialEq)]
pub(super) enum Atom {
    /// The register at this position in the loop's state. These are the first atoms.
    State(usize),
    /// By a constant above 0.
    Remainder(Polynomial, Int),
    Quotient(Polynomial, Int),
    Bitwise(Arithmetic, [Polynomial; 2]),
    /// Something that these values determine, together with the outcomes of these tests. It may fail.
    Function(FunctionId, Vec<Polynomial>, BTreeSet<usize>),
}

/// Two functions with the same id and the same arguments are equal.
#[derive(PartialEq)]
pub(super) enum FunctionId {
    Operator(Arithmetic),
    Routine(RoutineId),
    Cell,
    /// The number of its atom.
    Unique(usize),
}

pub(super) struct Test(pub Comparison, pub Polynomial, pub Polynomial);

/// What a round does.
#[derive(Default)]
pub(super) struct Round {
    pub atoms: Vec<Atom>,
    pub tests: Vec<Test>,
    /// The values that are one of two others, depending on the path.
    pub choices: Vec<(Polynomial, [Polynomial; 2])>,
    /// For each register of the loop, its value at the end.
    pub next: Vec<Polynomial>,
    /// Whether it may change an ancilla, in code that measures space.
    pub changes_space: bool,
}

#[derive(Clone, Default)]
struct Path {
    /// The registers that have been written.
    values: BTreeMap<Reg, Polynomial>,
    /// The tests that decide whether the routine takes this path.
    tests: BTreeSet<usize>,
}

struct Walker<'a, 'b, 'p> {
    bytecode: &'a mut Bytecode<'p>,
    memory: &'a mut Memory,
    budget: &'a mut Budget<'b>,
    round: Round,
}

impl Round {
    pub(super) fn of(
        body: &LoopBody,
        bytecode: &mut Bytecode,
        memory: &mut Memory,
        budget: &mut Budget,
    ) -> Attempt<Round> {
        let mut walker = Walker { bytecode, memory, budget, round: Round::default() };
        let mut path = Path::default();
        for (position, &register) in body.state.iter().enumerate() {
            path.values.insert(register, walker.atom(Atom::State(position))?);
        }
        let end = walker.routine(body.start, path, &mut Vec::new())?.ok_or(Obstacle::MustRun)?;
        walker.round.next = body.state.iter().map(|&x| walker.get(&end, x)).collect();
        Ok(walker.round)
    }

    /// The positions of the registers that this one feeds, and that feed it in turn.
    pub(super) fn circle_through(&self, position: usize) -> Vec<usize> {
        let sources = self.sources_of(position).into_iter().take_while(|&x| x < self.next.len());
        sources.filter(|&other| self.sources_of(other).contains(&position)).collect()
    }

    /// The atoms that a register depends on after any number of rounds, with its own.
    fn sources_of(&self, position: usize) -> BTreeSet<usize> {
        let (mut found, mut pending) = (BTreeSet::from([position]), vec![position]);
        while let Some(atom) = pending.pop() {
            let values: Vec<_> = match &self.atoms[atom] {
                &Atom::State(position) => vec![&self.next[position]],
                Atom::Remainder(dividend, _) | Atom::Quotient(dividend, _) => vec![dividend],
                Atom::Bitwise(_, operands) => operands.iter().collect(),
                Atom::Function(_, arguments, tests) => {
                    let tests = tests.iter().map(|&test| &self.tests[test]);
                    tests.flat_map(|Test(_, a, b)| [a, b]).chain(arguments).collect()
                }
            };
            let symbols = values.into_iter().flat_map(Polynomial::symbols);
            pending.extend(symbols.map(|symbol| symbol as usize).filter(|&x| found.insert(x)));
        }
        found
    }
}

impl Walker<'_, '_, '_> {
    /// The paths that reach the routine's end, as one. Those that break out go to `breaks`.
    fn routine(
        &mut self,
        start: Address,
        path: Path,
        breaks: &mut Vec<Path>,
    ) -> Attempt<Option<Path>> {
        let mut ahead = BTreeMap::from([(start, path)]);
        while let Some((at, mut path)) = ahead.pop_first() {
            self.budget.spend(OPERATION_COST)?;
            if ahead.is_empty() {
                path.tests.clear();
            }
            let mut next = at + 1;
            match self.bytecode.ops[at as usize] {
                Op::Move(to, from) => drop(path.values.insert(to, self.get(&path, from))),
                Op::Swap(a, b) => {
                    path.values.extend([(a, self.get(&path, b)), (b, self.get(&path, a))]);
                }
                Op::Arithmetic(op, to, a, b) => {
                    let value = self.operate(op, self.get(&path, a), self.get(&path, b))?;
                    path.values.insert(to, value);
                }
                Op::Stack(stack, op) => self.read_stack(stack, op, &mut path)?,
                Op::Jump(target) => next = target,
                Op::Branch(comparison, a, b, target) => {
                    let (a, b) = (self.get(&path, a), self.get(&path, b));
                    match a.subtract(&b, self.budget)?.as_constant() {
                        Some(gap) if comparison.holds(gap.sign()) => next = target,
                        Some(_) => {}
                        None => self.fork(Test(comparison, a, b), &mut path, target, &mut ahead)?,
                    }
                }
                Op::Call(routine, direction) => {
                    let Some(after) = self.call(routine, direction, path)? else { continue };
                    path = after;
                }
                Op::Loop(id, count, direction) => {
                    let outcome = self.inner_loop(id, count, direction, &mut path)?;
                    if self.bytecode.loops[id as usize].kind == LoopKind::Bounded {
                        let breaks = Test(Comparison::Equal, outcome, Int::ZERO.into());
                        self.fork(breaks, &mut path, at + 2, &mut ahead)?;
                    }
                }
                Op::Return(_) | Op::Repeat(..) => return Ok(Some(path)),
                Op::Break => {
                    breaks.push(path);
                    continue;
                }
                Op::Fail(..) => continue,
                Op::Measure(.., times) => {
                    self.round.changes_space |= !self.get(&path, times).is_zero();
                }
                Op::CountStep => {}
                Op::NewStack(_)
                | Op::FreeStack
                | Op::Probe(_)
                | Op::Print(_)
                | Op::Save(..)
                | Op::Recurse(..)
                | Op::Restore(..)
                | Op::Recall(..)
                | Op::Remember(_)
                | Op::EndBatch(..)
                | Op::Halt => return Err(Obstacle::MustRun),
            }
            self.arrive(path, next, &mut ahead)?;
        }
        Ok(None)
    }

    /// Sends a copy of `path` to `target`, if `test` holds.
    fn fork(
        &mut self,
        test: Test,
        path: &mut Path,
        target: Address,
        ahead: &mut BTreeMap<Address, Path>,
    ) -> Attempt<()> {
        path.tests.insert(self.round.tests.len());
        self.round.tests.push(test);
        self.budget.spend(path.values.values().map(Polynomial::cost).sum())?;
        self.arrive(path.clone(), target, ahead)
    }

    /// Where two paths meet, a value that differs is a + f * (b - a), for an f that is 0 or 1.
    fn arrive(
        &mut self,
        mut path: Path,
        at: Address,
        ahead: &mut BTreeMap<Address, Path>,
    ) -> Attempt<()> {
        if let Some(other) = ahead.remove(&at) {
            path.tests.extend(&other.tests);
            let flag = self.unique(Vec::new(), path.tests.clone())?;
            let registers: BTreeSet<_> =
                path.values.keys().chain(other.values.keys()).copied().collect();
            for register in registers {
                let (a, b) = (self.get(&path, register), self.get(&other, register));
                if a != b {
                    let either = &a + &b.subtract(&a, self.budget)?.times(&flag, self.budget)?;
                    path.values.insert(register, either.clone());
                    self.round.choices.push((either, [a, b]));
                }
            }
        }
        ahead.insert(at, path);
        Ok(())
    }

    fn call(
        &mut self,
        routine: RoutineId,
        direction: Direction,
        mut path: Path,
    ) -> Attempt<Option<Path>> {
        let start = self.memory.load(self.bytecode, routine, direction);
        let instance = self.bytecode.instance_of(routine);
        let definition = &self.bytecode.code[instance.item];
        if definition.is_recursive() && definition.item.namespace() == Namespace::Fn {
            let params = &instance.registers[..definition.item.params.len()];
            let (arguments, result) =
                (params.iter().map(|&x| self.get(&path, x)).collect(), instance.result);
            path.values.insert(result, self.function(FunctionId::Routine(routine), arguments)?);
            return Ok(Some(path));
        }
        let tests = std::mem::take(&mut path.tests);
        let end = with_stack_for(1, || self.routine(start, path, &mut Vec::new()))?;
        Ok(end.map(|end| Path { tests, ..end }))
    }

    /// Each register of the inner loop moves by some amount. If the count, the tests and how far one
    /// more round takes each register are the same in two runs whenever the amounts so far are, then
    /// so are the amounts at the end. Returns an atom for how the loop ends.
    fn inner_loop(
        &mut self,
        id: LoopId,
        count: Reg,
        direction: Direction,
        path: &mut Path,
    ) -> Attempt<Polynomial> {
        let count = self.get(path, count);
        let is_signed = self.bytecode.loops[id as usize].kind == LoopKind::Signed;
        let may_go_back = is_signed && count.as_constant().is_none_or(|count| count.sign().is_lt());
        let (state, first_test) = (self.bytecode.state_of(id), self.round.tests.len());
        let mut inside = path.clone();
        for &register in state.iter() {
            let so_far = self.unique(Vec::new(), BTreeSet::new())?;
            inside.values.insert(register, &self.get(path, register) + &so_far);
        }
        let mut ends = Vec::new();
        for direction in [direction].into_iter().chain(may_go_back.then(|| direction.reversed())) {
            let start = LoopBody::new(self.bytecode, self.memory, id, direction).start;
            let end = with_stack_for(1, || self.routine(start, inside.clone(), &mut ends))?;
            ends.extend(end);
        }
        let moves = ends
            .iter()
            .flat_map(|end| state.iter().map(|&x| &self.get(end, x) - &self.get(path, x)));
        let arguments = moves.chain([count]).collect();
        let outcome = self.unique(arguments, (first_test..self.round.tests.len()).collect())?;
        for &register in state.iter() {
            let amount = self.unique(vec![outcome.clone()], BTreeSet::new())?;
            path.values.insert(register, &self.get(path, register) + &amount);
        }
        Ok(outcome)
    }

    /// No path changes a stack, so each is the same in every round.
    fn read_stack(&mut self, stack: Reg, op: StackOp, path: &mut Path) -> Attempt<()> {
        let stack = self.get(path, stack);
        let number = stack.as_constant().and_then(Int::to_usize).ok_or(Obstacle::MustRun)?;
        let length = Polynomial::from(Int::from(self.memory.stacks[number].len()));
        let (to, value) = match op {
            StackOp::Len(to) => (to, length),
            StackOp::Top(to) => {
                (to, self.function(FunctionId::Cell, vec![stack, length.plus(&-Int::ONE)])?)
            }
            StackOp::Load(to, at) => {
                (to, self.function(FunctionId::Cell, vec![stack, self.get(path, at)])?)
            }
            StackOp::Transfer(..)
            | StackOp::Store(..)
            | StackOp::Swap(_)
            | StackOp::Fill(..)
            | StackOp::Drain(..)
            | StackOp::Clear => return Err(Obstacle::MustRun),
        };
        path.values.insert(to, value);
        Ok(())
    }

    fn operate(&mut self, op: Arithmetic, a: Polynomial, b: Polynomial) -> Attempt<Polynomial> {
        use Arithmetic::{
            Add, And, Divide, Multiply, Or, Power, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        let (a, b) = if matches!(op, And | Or | Xor) && a.is_constant() { (b, a) } else { (a, b) };
        let constant = b.as_constant().filter(|constant| constant.sign().is_ge());
        Ok(match (op, constant, constant.and_then(Int::to_usize)) {
            (Add, ..) => a.add(&b, self.budget)?,
            (Subtract, ..) => a.subtract(&b, self.budget)?,
            (Multiply, ..) => a.times(&b, self.budget)?,
            (Power, _, Some(power @ ..=MAX_POWER)) => (0..power)
                .try_fold(Polynomial::from(Int::ONE), |product, _| {
                    product.times(&a, self.budget)
                })?,
            (ShiftLeft | ShiftRight, _, Some(bits @ ..=MAX_SHIFT)) => {
                let op = if op == ShiftLeft { Multiply } else { Divide };
                self.operate(op, a, Int::ONE.shifted_left(bits).into())?
            }
            (_, Some(b), count)
                if let Some(a) = a.as_constant()
                    && (op != Power || count.is_some_and(|count| count <= MAX_SHIFT))
                    && op != ShiftLeft
                    && let Ok(value) = calculate(op, a, b, self.budget.meter) =>
            {
                value.into()
            }
            (Divide, Some(divisor), _) if !divisor.is_zero() => {
                self.atom(Atom::Quotient(a, divisor.clone()))?
            }
            (Remainder, Some(divisor), _) if !divisor.is_zero() => {
                self.atom(Atom::Remainder(a, divisor.clone()))?
            }
            // Above the constant's own bits, these do the same to every bit.
            (And | Or | Xor, Some(mask), _) => {
                let bits = usize::try_from(mask.bits()).map_err(|_| Obstacle::MustRun)?;
                let modulus = Int::ONE.shifted_left(bits);
                let low = self.atom(Atom::Remainder(a.clone(), modulus))?;
                let high = if op == And { Int::ZERO.into() } else { &a - &low };
                &high + &self.function(FunctionId::Operator(op), vec![low, b])?
            }
            (And | Or | Xor, ..) => self.atom(Atom::Bitwise(op, [a, b]))?,
            _ => self.function(FunctionId::Operator(op), vec![a, b])?,
        })
    }

    fn get(&self, path: &Path, register: Reg) -> Polynomial {
        path.values
            .get(&register)
            .cloned()
            .unwrap_or_else(|| self.memory.registers[register].clone().into())
    }

    fn function(&mut self, id: FunctionId, arguments: Vec<Polynomial>) -> Attempt<Polynomial> {
        self.atom(Atom::Function(id, arguments, BTreeSet::new()))
    }

    fn unique(
        &mut self,
        arguments: Vec<Polynomial>,
        tests: BTreeSet<usize>,
    ) -> Attempt<Polynomial> {
        self.atom(Atom::Function(FunctionId::Unique(self.round.atoms.len()), arguments, tests))
    }

    fn atom(&mut self, atom: Atom) -> Attempt<Polynomial> {
        let atoms = &mut self.round.atoms;
        self.budget.spend(atoms.len() as u64)?;
        let position = atoms.iter().position(|known| *known == atom).unwrap_or_else(|| {
            atoms.push(atom);
            atoms.len() - 1
        });
        Ok(Polynomial::symbol(index(position)))
    }
}
