//! The executor's registers and stacks, laid over the real ones, which stay as they are.

use std::borrow::Cow;

use super::stacks::Stacks;
use crate::algebra::Polynomial;
use crate::engine::bytecode::{Reg, Registers};

#[derive(Default)]
pub(crate) struct Overlay {
    written: Vec<(Reg, Polynomial)>,
    /// For each register, its place in `written`. This is never cleared: an entry is stale if that
    /// place holds another register.
    places: Vec<usize>,
    pub(super) stacks: Stacks,
}

impl Overlay {
    pub(super) fn clear(&mut self) {
        self.written.clear();
        self.stacks = Stacks::default();
    }

    #[inline]
    pub(super) fn get(&self, register: Reg, real: &Registers) -> Cow<'_, Polynomial> {
        match self.place_of(register) {
            Some(place) => Cow::Borrowed(&self.written[place].1),
            None => Cow::Owned(real[register].clone().into()),
        }
    }

    #[inline]
    pub(super) fn set(&mut self, register: Reg, value: Polynomial) {
        if let Some(place) = self.place_of(register) {
            self.written[place].1 = value;
        } else {
            self.places.resize(self.places.len().max(register as usize + 1), 0);
            self.places[register as usize] = self.written.len();
            self.written.push((register, value));
        }
    }

    #[inline]
    fn place_of(&self, register: Reg) -> Option<usize> {
        let place = *self.places.get(register as usize)?;
        (self.written.get(place)?.0 == register).then_some(place)
    }
}
