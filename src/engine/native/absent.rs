//! Stands in for native code where it is not built, so that the bytecode runs everything.

#![expect(clippy::unused_self, reason = "these are the signatures of the real thing")]

use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, Bytecode, Memory, Reg, RoutineId};
use crate::engine::runtime::{Compilation, Meter, Outbox};
use crate::syntax::Arithmetic;

pub(super) struct Native;

impl Native {
    pub(super) fn new(_: Compilation) -> Native {
        Native
    }

    pub(super) fn speedup(&self) -> u64 {
        1
    }

    pub(super) fn observe(&mut self, _: Address, _: &Int) {}

    pub(super) fn observe_operands(&mut self, _: Address, _: Arithmetic, _: &Int, _: &Int) {}

    pub(super) fn observe_stack(&mut self, _: Reg, _: &mut Memory, _: &Meter) {}

    pub(super) fn should_run(&mut self, _: RoutineId, _: Direction) -> bool {
        false
    }

    pub(super) fn run(
        &mut self,
        _: (RoutineId, Direction),
        _: &Bytecode,
        _: &mut Memory,
        _: &mut Outbox,
        _: &mut Meter,
    ) -> Option<Address> {
        None
    }

    pub(super) fn fold(
        &mut self,
        _: RoutineId,
        _: &Bytecode,
        _: std::slice::ChunksExact<Int>,
        _: &mut Int,
        _: &mut Meter,
    ) -> usize {
        0
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (RoutineId, u64)> {
        std::iter::empty()
    }
}
