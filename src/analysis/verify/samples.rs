//! Inputs that are likely to show a fault: those at the program's own constants, and random ones.

use std::collections::BTreeSet;

use super::Question;
use super::domain::{ValueSet, nearest_to_zero};
use crate::analysis::symbolic::fold;
use crate::base::{Int, Value};
use crate::engine::Task;
use crate::syntax::walk::Node;
use crate::syntax::{Expr, ExprKind, Operator};

const MAX_CONSTANTS: usize = 200;
const MAX_BOUNDARIES: usize = 10_000;
/// No stack that is tried is longer.
pub(super) const MAX_STACK_LENGTH: usize = 2_000;

/// The magnitudes of the constant expressions in all that is run, the largest first.
pub(super) fn constants_of(task: &Task, question: &Question) -> Vec<Int> {
    let mut roots = vec![(task, task.proc)];
    match question {
        Question::NoFault => {}
        Question::Equals(other) => roots.push((other, other.proc)),
        Question::Computes { function, base, step } => {
            roots.extend([(function, function.proc), (task, *base), (task, *step)]);
        }
    }
    let mut constants = BTreeSet::new();
    for (Task { code, .. }, root) in roots {
        for id in code.reachable(&[root]) {
            code[id].with_stack(|| {
                code[id].item.walk(&mut |node| {
                    if let Node::Expr(expr) = node {
                        constants.extend(constant(expr, 0).map(|value| value.abs()));
                    }
                });
            });
        }
    }
    constants.into_iter().rev().take(MAX_CONSTANTS).collect()
}

/// The value of a constant expression. The depth is bounded, since this is called on every part of
/// every expression.
fn constant(expr: &Expr, depth: usize) -> Option<Int> {
    let inner = |expr| (depth < 8).then(|| constant(expr, depth + 1)).flatten();
    if let ExprKind::Binary(Operator::Arithmetic(op), a, b) = &*expr.kind {
        fold(*op, &inner(a)?, &inner(b)?)
    } else if let ExprKind::Negate(operand) = &*expr.kind {
        inner(operand).map(|value| -value)
    } else if let ExprKind::Number(value, _) = &*expr.kind {
        Some(value.clone())
    } else {
        None
    }
}

/// Inputs in which one parameter is at or next to a constant, its square or cube root, or an end of
/// its range. The other parameters are as near to 0 as they can be.
pub(super) fn boundaries(domain: &[ValueSet], constants: &[Int]) -> Vec<Vec<Value>> {
    let smallest = nearest_to_zero(domain);
    let mut inputs = Vec::new();
    let roots =
        constants.iter().flat_map(|constant| [1, 2, 3].map(|degree| root(constant, degree)));
    let near: BTreeSet<_> = roots
        .flat_map(|root| [-1, 0, 1].map(|step| &root + &step.into()))
        .flat_map(|value| [-&value, value])
        .collect();
    for (position, set) in domain.iter().enumerate() {
        let mut values: Vec<_> = near.iter().map(|value| set.nearest(value)).collect();
        match set {
            ValueSet::Only(_) => continue,
            ValueSet::Lists(..) => {}
            ValueSet::Integers(low, high) => {
                values.extend([low, high].into_iter().flatten().cloned().map(Value::Int));
            }
            ValueSet::Stacks => {
                let lengths = near
                    .iter()
                    .filter_map(Int::to_usize)
                    .filter(|&length| length <= MAX_STACK_LENGTH);
                values.extend(lengths.map(|length| Value::Stack(vec![Int::ZERO; length])));
            }
        }
        values.dedup();
        for value in values.into_iter().take(MAX_BOUNDARIES / domain.len()) {
            inputs.push_mut(smallest.clone())[position] = value;
        }
    }
    inputs
}

/// The root, rounded down. A very large value is returned as it is, to save time.
fn root(value: &Int, degree: usize) -> Int {
    if degree == 1 || value.bits() > 512 {
        return value.clone();
    }
    let highest = usize::try_from(value.bits()).unwrap_or(0) / degree;
    let bits = (0..=highest).rev().map(|bit| Int::ONE.shifted_left(bit));
    bits.fold(
        Int::ZERO,
        |root, bit| if (&root + &bit).pow(degree) <= *value { root + bit } else { root },
    )
}

/// An endless stream of random inputs, from a fixed seed.
pub(super) struct Random<'a> {
    domain: &'a [ValueSet],
    constants: &'a [Int],
    state: u64,
}

impl<'a> Random<'a> {
    pub(super) fn new(domain: &'a [ValueSet], constants: &'a [Int]) -> Self {
        Random { domain, constants, state: 0 }
    }

    /// Vigna's `SplitMix64`.
    fn word(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    fn below(&mut self, bound: usize) -> usize {
        usize::try_from(self.word() % bound as u64).unwrap_or(0)
    }

    fn value(&mut self, set: &ValueSet, bits: usize, earlier: &mut Vec<Int>) -> Value {
        match set {
            ValueSet::Only(only) => only.clone(),
            ValueSet::Integers(low, high) => {
                let value = self.integer(bits, earlier);
                Value::Int(match (low, high) {
                    _ if set.contains(&Value::Int(value.clone())) => value,
                    (Some(low), Some(high)) => low + &value.div_mod(&(high - low + Int::ONE)).1,
                    (Some(low), None) => low + &value.abs(),
                    (None, high) => high.as_ref().map_or(value.clone(), |high| high - &value.abs()),
                })
            }
            ValueSet::Stacks => {
                let longest = [4, 8, 64][self.below(3)];
                Value::Stack(
                    (0..self.below(longest)).map(|_| self.integer(bits, earlier)).collect(),
                )
            }
            ValueSet::Lists(cells, length) => {
                let values =
                    (0..*length).map(|_| self.value(cells, bits, earlier).integers()[0].clone());
                Value::Stack(values.collect())
            }
        }
    }

    /// Small, or near a constant or an `earlier` value of the input, or of up to `bits` bits.
    fn integer(&mut self, bits: usize, earlier: &mut Vec<Int>) -> Int {
        let step = Int::from([0, 0, 1, -1][self.below(4)]);
        let magnitude = match self.below(8) {
            0 => self.below(4).into(),
            1 | 2 if !self.constants.is_empty() => {
                &self.constants[self.below(self.constants.len())] + &step
            }
            3 if !earlier.is_empty() => &earlier[self.below(earlier.len())] + &step,
            _ => Int::from(u128::from(self.word()) << 64 | u128::from(self.word()))
                .shifted_right(128 - bits as u64),
        };
        earlier.push_mut(if self.below(3) == 0 { -magnitude } else { magnitude }).clone()
    }
}

impl Iterator for Random<'_> {
    type Item = Vec<Value>;

    fn next(&mut self) -> Option<Vec<Value>> {
        let bits = [1, 3, 6, 10, 16, 32, 64, 128][self.below(8)];
        let earlier = &mut Vec::new();
        Some(self.domain.iter().map(|set| self.value(set, bits, earlier)).collect())
    }
}
