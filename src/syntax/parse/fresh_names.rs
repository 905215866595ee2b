//! Hands out names that are not yet in use.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::tokens::is_reserved;

#[derive(Default)]
pub(crate) struct FreshNames {
    taken: HashSet<Arc<str>>,
    /// The last number tried for each stem, so that many clashes do not take quadratic time.
    numbers: HashMap<Arc<str>, usize>,
}

impl FreshNames {
    /// Takes `name`, if it is free.
    pub(crate) fn claim(&mut self, name: &str) -> bool {
        !is_reserved(name) && self.taken.insert(name.into())
    }

    /// Takes `stem`, or else the first of `stem_2`, `stem_3`, ... that is free.
    pub(crate) fn fresh(&mut self, stem: &str) -> Arc<str> {
        let mut name = stem.to_owned();
        while !self.claim(&name) {
            let number = self.numbers.entry(stem.into()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name.into()
    }
}
