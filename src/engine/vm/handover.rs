//! Passes control to native code, and takes it back.

use super::Vm;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, RoutineBody, RoutineId};
use crate::engine::runtime::{Closed, Fault, Meter, Origin, Sink};
use crate::syntax::ItemId;

impl Vm<'_> {
    /// Returns the address to go on from, at the start of a routine or of a round.
    #[inline]
    pub(super) fn enter(
        &mut self,
        routine: RoutineId,
        direction: Direction,
        at: &mut Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Address, Fault> {
        *at = self.memory.load(&mut self.bytecode, routine, direction);
        if self.native.should_run(routine, direction) {
            self.run_natively((routine, direction), at, meter, sink)?;
        }
        Ok(*at)
    }

    #[inline(never)]
    fn run_natively(
        &mut self,
        routine: (RoutineId, Direction),
        at: &mut Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<(), Fault> {
        let Vm { native, bytecode, memory, outbox, .. } = self;
        outbox.values.clear();
        outbox.room = sink.batch_size();
        *at = native.run(routine, bytecode, memory, outbox, meter).unwrap_or(*at);
        if outbox.values.is_empty() {
            return Ok(());
        }
        sink.probe_all(outbox.width, &outbox.values).map_err(|Closed| Fault::Interrupted)
    }

    pub(crate) fn fold(
        &mut self,
        function: ItemId,
        messages: std::slice::ChunksExact<Int>,
        y: &mut Int,
        meter: &mut Meter,
    ) -> usize {
        let routine = self.bytecode.routine_of(function);
        self.native.fold(routine, &self.bytecode, messages, y, meter)
    }

    /// In the order of the text.
    pub(crate) fn native_entries(&self) -> Vec<(Origin<'_>, u64)> {
        let bytecode = &self.bytecode;
        let code = self.bytecode.code;
        let origins = self.native.entries().map(|(routine, entries)| {
            let item = bytecode.instance_of(routine).item;
            let origin = match bytecode.routines[routine as usize].body {
                RoutineBody::Loop(id) if code.split(item).is_none() => {
                    bytecode.loops[id as usize].origin
                }
                RoutineBody::Compute(stmt, _) => Origin::Stmt(stmt),
                // The loops of a split are not in the user's text.
                RoutineBody::Loop(_)
                | RoutineBody::Part(_)
                | RoutineBody::Item(_)
                | RoutineBody::Entry(_)
                | RoutineBody::TailEntry(_)
                | RoutineBody::Member(_) => Origin::Item(&code[item].item),
            };
            (origin, entries)
        });
        let mut origins: Vec<_> = origins.collect();
        origins.sort_by_key(|(origin, _)| origin.span().order());
        // A loop has a copy for each place where its proc is inlined.
        let copies = origins.chunk_by(|(a, _), (b, _)| a.span().order() == b.span().order());
        copies
            .map(|copies| (copies[0].0, copies.iter().map(|(_, entries)| entries).sum()))
            .collect()
    }
}
