//! The inputs that a claim is about.

use std::ops::{Bound, RangeBounds};

use super::Store;
use super::arguments::values_in_any_range;
use crate::analysis::verify::ValueSet;
use crate::base::{Error, Int, Kind, Result, Value};
use crate::syntax::Item;

/// The inputs for [`Proc::verify`](crate::Proc::verify). A register that is not given takes every
/// value.
#[derive(Clone, Debug, Default)]
pub struct Domain(Vec<(String, ValueSet)>);

impl Domain {
    /// Every input.
    pub fn new() -> Domain {
        Domain::default()
    }

    /// With just this value for the register.
    #[must_use]
    pub fn with(self, name: &str, value: impl Into<Value>) -> Domain {
        self.with_set(name, ValueSet::Only(value.into()))
    }

    /// With the integers of a range for the register, such as `-10..=10` or `0..`.
    #[must_use]
    pub fn with_range<T: Clone + Into<Int>>(
        self,
        name: &str,
        range: impl RangeBounds<T>,
    ) -> Domain {
        let inclusive = |bound: Bound<&T>, inwards: i32| match bound {
            Bound::Included(end) => Some(end.clone().into()),
            Bound::Excluded(end) => Some(end.clone().into() + inwards.into()),
            Bound::Unbounded => None,
        };
        self.with_set(
            name,
            ValueSet::Integers(inclusive(range.start_bound(), 1), inclusive(range.end_bound(), -1)),
        )
    }

    /// Makes the register a stack of this length, with each value in the range that it was given.
    pub(crate) fn with_length(mut self, name: &str, length: usize) -> Domain {
        for (_, set) in self.0.iter_mut().filter(|(known, _)| known == name) {
            *set = ValueSet::Lists(set.clone().into(), length);
        }
        self
    }

    fn with_set(mut self, name: &str, set: ValueSet) -> Domain {
        self.0.retain(|(known, _)| known != name);
        self.0.push((name.to_owned(), set));
        self
    }

    /// The values that each parameter takes.
    pub(super) fn value_sets(&self, proc: &Item) -> Result<Vec<ValueSet>> {
        let sample = |set: &ValueSet| match set {
            ValueSet::Only(value) => value.clone(),
            ValueSet::Integers(..) => 0.into(),
            ValueSet::Stacks | ValueSet::Lists(..) => Value::Stack(Vec::new()),
        };
        // Called only for its errors: a name that is no parameter, or a value of the wrong kind.
        values_in_any_range(
            proc,
            &self.0.iter().map(|(name, set)| (name.as_str(), sample(set))).collect::<Store>(),
        )?;
        let value_sets = proc.params.iter().map(|param| {
            match self.0.iter().find(|(name, _)| **name == *param.name.text) {
                Some((name, set)) if set.has_empty_range() => {
                    Err(Error::usage(format!("the range for `{name}` is empty"))
                        .help("`a..b` leaves b out, and `a..=b` includes it"))
                }
                Some((_, set)) => Ok(set.clone()),
                None if param.kind == Kind::Stack => Ok(ValueSet::Stacks),
                None => Ok(match param.range.as_deref() {
                    Some((low, high)) => ValueSet::Integers(Some(low.clone()), high.clone()),
                    None => ValueSet::Integers(None, None),
                }),
            }
        });
        value_sets.collect()
    }
}
