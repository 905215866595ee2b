//! What the registers held at the last stop, so that the next can show what has changed.
//!
//! A proc can change only its own registers. So those of a caller are noted only once the run has
//! returned to it, and the cost does not depend on how deep the calls are.

use std::collections::BTreeMap;

use crate::engine::step::Machine;

#[derive(Clone, Default)]
pub(super) struct LastStop {
    /// How many of the machine's frames have been there ever since.
    frames: usize,
    /// By location, for the registers of those frames that may have changed.
    values: BTreeMap<usize, String>,
}

impl LastStop {
    pub(super) fn at(machine: &Machine) -> LastStop {
        let mut stop = LastStop { frames: usize::MAX, values: BTreeMap::new() };
        stop.follow(machine);
        stop
    }

    /// Must be called whenever the machine has left a frame.
    pub(super) fn follow(&mut self, machine: &Machine) {
        if machine.frames().len() >= self.frames {
            return;
        }
        self.frames = machine.frames().len();
        let values = machine.view().values;
        self.values.split_off(&values.len());
        for (_, location) in machine.active_procs().take(1).flat_map(|proc| proc.registers) {
            self.values.entry(location).or_insert_with(|| values[location].brief());
        }
    }

    /// `None` if the register there is new, or cannot have changed.
    pub(super) fn value(&self, location: usize) -> Option<&str> {
        self.values.get(&location).map(String::as_str)
    }
}
