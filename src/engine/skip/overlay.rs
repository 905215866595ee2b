//! The registers that the executor has written, laid over the real ones, which stay as they are.

use crate::algebra::Polynomial;

#[derive(Default)]
pub(crate) struct Overlay {
    written: Vec<(usize, Polynomial)>,
    /// For each register, its place in `written`. This is never cleared: an entry is stale if that
    /// place holds another register.
    places: Vec<usize>,
}

impl Overlay {
    pub(super) fn clear(&mut self) {
        self.written.clear();
    }

    #[inline]
    pub(super) fn get(&self, register: usize) -> Option<&Polynomial> {
        let (owner, value) = self.written.get(*self.places.get(register)?)?;
        (*owner == register).then_some(value)
    }

    #[inline]
    pub(super) fn set(&mut self, register: usize, value: Polynomial) {
        if self.get(register).is_some() {
            self.written[self.places[register]].1 = value;
        } else {
            self.places.resize(self.places.len().max(register + 1), 0);
            self.places[register] = self.written.len();
            self.written.push((register, value));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stale_place_does_not_show_another_register() {
        let mut overlay = Overlay::default();
        overlay.set(5, Polynomial::symbol(0));
        overlay.clear();
        overlay.set(2, Polynomial::symbol(1));
        overlay.set(2, Polynomial::symbol(2));
        assert_eq!(
            [0, 2, 5, 9].map(|x| overlay.get(x)),
            [None, Some(&Polynomial::symbol(2)), None, None]
        );
    }
}
