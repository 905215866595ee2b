//! The results of calls of fns, in a table of limited size.
//!
//! It has two generations. When the young one is full it becomes the old one, and a result that is
//! found in the old one is copied back. So what is forgotten has not been used for a while. If many
//! were copied back, forgetting would cost much, and the young one is allowed to grow instead.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::{Int, limits};

/// Size is counted in *places*. One is what a small result takes, with its share of the table.
const BYTES_PER_PLACE: u64 = 64;
/// The places of a generation at first, in 56 MiB. A hash table of 2^20 slots is full then.
const FIRST_SIZE: u64 = 7 << 17;
const MAX_DOUBLINGS: u32 = 3;
/// A generation grows if more than one in so many of its places was copied back.
const COPIED_SHARE: u64 = 32;

/// It keeps the results in the order of their making. Most that are asked for are recent, and so
/// are still in the processor's cache.
type Generation = IndexMap<Key, Remembered, FxBuildHasher>;

#[derive(Default)]
pub(crate) struct Memo {
    young: Generation,
    old: Generation,
    /// How full the young generation is, and how much of that came from the old one.
    places: u64,
    copied: u64,
    doublings: u32,
}

/// A list of integers, in a few bytes each. Different lists have different bytes.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Key(SmallVec<[u8; 16]>);

#[derive(Clone)]
pub(crate) struct Remembered {
    pub value: Int,
    /// How many calls were nested inside this one. With less room than that, it must fail.
    pub height: u32,
    /// The ticks that it would take by plain recursion.
    pub cost: u32,
}

impl Key {
    /// The two lowest bits tell a small integer, a small negative one, and the length of a large one.
    pub(crate) fn push(&mut self, value: &Int) {
        if let Some(small) = value.to_i64() {
            self.push_varint(u128::from(small.unsigned_abs()) << 2 | u128::from(small < 0));
        } else {
            let bytes = value.to_le_bytes();
            self.push_varint((bytes.len() as u128) << 2 | 2);
            self.0.extend_from_slice(&bytes);
        }
    }

    /// Seven bits in each byte. The eighth says that more follow.
    fn push_varint(&mut self, mut bits: u128) {
        while bits >= 0x80 {
            self.0.push(bits.to_le_bytes()[0] | 0x80);
            bits >>= 7;
        }
        self.0.push(bits.to_le_bytes()[0]);
    }
}

impl Memo {
    /// How many calls in a row may be looked up in vain.
    pub(crate) const MAX_CREDIT: i64 = 1 << 16;

    pub(crate) fn get(&mut self, key: &Key) -> Option<Remembered> {
        if let Some(found) = self.young.get(key) {
            return Some(found.clone());
        }
        let found = self.old.get(key)?.clone();
        self.copied += places_of(key, &found);
        self.insert(key.clone(), found.clone());
        Some(found)
    }

    pub(crate) fn insert(&mut self, key: Key, result: Remembered) {
        let places = places_of(&key, &result);
        let is_full = self.places + places > FIRST_SIZE << self.doublings && !self.grow();
        if is_full || self.young.try_reserve(1).is_err() {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
            (self.places, self.copied) = (0, 0);
        }
        if self.young.try_reserve(1).is_ok() {
            self.places += places;
            self.young.insert(key, result);
        }
    }

    fn grow(&mut self) -> bool {
        // Two generations of twice the size, and as much again for the run itself.
        let bytes = 8 * self.places * BYTES_PER_PLACE;
        let grows = self.doublings < MAX_DOUBLINGS
            && self.copied > self.places / COPIED_SHARE
            && limits::has_memory_for(bytes);
        self.doublings += u32::from(grows);
        grows
    }

    /// Forgets everything, unless that is little, so that an idle engine holds little memory.
    pub(crate) fn trim(&mut self) {
        const LITTLE: u64 = 1 << 12;
        if self.places > LITTLE || !self.old.is_empty() {
            *self = Memo::default();
        }
    }
}

/// One place, and more for what is on the heap.
fn places_of(key: &Key, result: &Remembered) -> u64 {
    let key_bytes = if key.0.spilled() { key.0.capacity() as u64 } else { 0 };
    let value_bytes = if result.value.to_i64().is_some() { 0 } else { 8 * result.value.words() };
    1 + (key_bytes + value_bytes).div_ceil(BYTES_PER_PLACE)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn key<'a>(values: impl IntoIterator<Item = &'a Int>) -> Key {
        let mut key = Key::default();
        values.into_iter().for_each(|value| key.push(value));
        key
    }

    /// Asks for each of `numbers` in turn, and remembers a result of 2 MiB for each that is missing.
    /// Returns how many were.
    fn misses(memo: &mut Memo, numbers: impl Iterator<Item = i32>) -> usize {
        let large = Remembered { value: Int::ONE.shifted_left(1 << 24), height: 0, cost: 0 };
        let mut misses = 0;
        for key in numbers.map(|n| key([&Int::from(n)])) {
            if memo.get(&key).is_none() {
                memo.insert(key, large.clone());
                misses += 1;
            }
        }
        misses
    }

    #[test]
    fn different_lists_have_different_keys() {
        let powers = [0, 5, 6, 7, 12, 62, 63, 64, 71, 72].map(|bits| Int::ONE.shifted_left(bits));
        let values = powers.iter().flat_map(|x| [x - &Int::ONE, x.clone(), -x, -x - Int::ONE]);
        let values: Vec<_> = values.collect();
        let pairs = values.iter().flat_map(|a| values.iter().map(move |b| key([a, b])));
        let keys: HashSet<_> = pairs.chain(values.iter().map(|a| key([a]))).collect();
        assert_eq!(keys.len(), values.len() * (values.len() + 1));
    }

    #[test]
    fn results_that_are_not_used_again_do_not_make_it_grow() {
        let mut memo = Memo::default();
        assert_eq!(misses(&mut memo, (0..500).flat_map(|n| [n, n])), 500);
        assert!(memo.young.len() + memo.old.len() < 60);
    }

    #[test]
    fn it_grows_for_results_that_are_used_again_but_only_so_far() {
        let mut memo = Memo::default();
        // Each new result needs one from half as far along.
        let calls = |numbers: std::ops::Range<i32>| numbers.flat_map(|n| [n, n / 2]);
        assert_eq!(misses(&mut memo, calls(0..200)), 200);
        assert!(misses(&mut memo, calls(200..2000)) > 1800);
        assert!(memo.young.len() + memo.old.len() < 450);
    }
}
