//! The results of calls of fns, in a table of limited size.
//!
//! It has two generations. When the young one is full it becomes the old one, and a result that is
//! found in the old one is copied back. So what is forgotten has not been used for a while.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::Int;

/// The small results that a generation holds, in about 100 MiB. A table of 2^20 places is full then.
const GENERATION: u64 = 7 << 17;
/// A result counts once more for each so many words of integers in it.
const WORDS_PER_PLACE: u64 = 12;

/// It keeps the results in the order of their making. Most that are asked for are recent, and so
/// are still in the processor's cache.
type Generation = IndexMap<Key, Remembered, FxBuildHasher>;

#[derive(Default)]
pub(crate) struct Memo {
    young: Generation,
    old: Generation,
    /// How full the young generation is.
    places: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub epoch: i64,
    pub function: u32,
    pub arguments: SmallVec<[Int; 3]>,
}

#[derive(Clone)]
pub(crate) struct Remembered {
    pub value: Int,
    /// How many calls were nested inside this one. With less room than that, it must fail.
    pub height: u32,
    /// The ticks that it would take by plain recursion.
    pub cost: u32,
}

impl Memo {
    /// How many calls in a row may be looked up in vain.
    pub(crate) const MAX_CREDIT: i64 = 1 << 16;

    pub(crate) fn get(&mut self, key: &Key) -> Option<Remembered> {
        if let Some(found) = self.young.get(key) {
            return Some(found.clone());
        }
        let found = self.old.get(key)?.clone();
        self.insert(key.clone(), found.clone());
        Some(found)
    }

    pub(crate) fn insert(&mut self, key: Key, result: Remembered) {
        let integers = key.arguments.iter().chain([&result.value]);
        let places = 1 + integers.map(|x| x.words() + 1).sum::<u64>() / WORDS_PER_PLACE;
        if self.places + places > GENERATION || self.young.try_reserve(1).is_err() {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
            self.places = 0;
        }
        if self.young.try_reserve(1).is_ok() {
            self.places += places;
            self.young.insert(key, result);
        }
    }

    /// Forgets everything, unless that is little, so that an idle engine holds little memory.
    pub(crate) fn trim(&mut self) {
        const LITTLE: u64 = 1 << 12;
        if self.places > LITTLE || !self.old.is_empty() {
            *self = Memo::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_results_push_out_all_but_those_in_use() {
        let key =
            |n: i32| Key { epoch: 1, function: 0, arguments: [n.into()].into_iter().collect() };
        let large = Int::ONE.shifted_left(1 << 24);
        let mut memo = Memo::default();
        for n in 0..200 {
            memo.insert(key(n), Remembered { value: large.clone(), height: 0, cost: 0 });
            assert!(memo.get(&key(0)).is_some());
        }
        let kept: Vec<_> = (0..200)
            .filter(|&n| memo.young.contains_key(&key(n)) || memo.old.contains_key(&key(n)))
            .collect();
        assert!(kept.len() < 90 && kept.ends_with(&[198, 199]), "{kept:?}");
    }
}
