//! Hands out names that are not yet in use.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::tokens::{is_reserved, is_word};

#[derive(Default)]
pub(crate) struct FreshNames {
    taken: HashSet<Arc<str>>,
    /// The last number tried for each stem, so that many clashes do not take quadratic time.
    numbers: HashMap<Arc<str>, usize>,
}

impl FreshNames {
    /// Takes `name`, if it is free.
    pub(crate) fn claim(&mut self, name: &str) -> bool {
        is_name(name) && self.taken.insert(name.into())
    }

    /// Frees `name`, and starts the numbers of its stem again so that it can be given out.
    pub(crate) fn release(&mut self, name: &str) {
        self.taken.remove(name);
        self.numbers
            .remove(name.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('_'));
    }

    /// Takes `stem`, or else the first of `stem_2`, `stem_3`, ... that is free.
    pub(crate) fn fresh(&mut self, stem: &str) -> Arc<str> {
        let stem = &*without_primes(stem);
        let mut name = stem.to_owned();
        while !self.claim(&name) {
            let number = self.numbers.entry(stem.into()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name.into()
    }
}

/// Whether `.rpp` text can have this name, which may come from another language.
pub(crate) fn is_name(name: &str) -> bool {
    !is_reserved(name) && !name.contains('\'')
}

/// Whether `text` is one word, here or in another language.
pub(crate) fn is_foreign_word(text: &str) -> bool {
    is_word(&text.replace('\'', ""))
}

/// The spelling of a name from another language, if no other name has it.
pub(crate) fn spelled(name: &str) -> String {
    if is_reserved(name) { format!("{name}_2") } else { without_primes(name) }
}

fn without_primes(name: &str) -> String {
    name.replace('\'', "_prime")
}
