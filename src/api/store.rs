//! Registers by name.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::base::{Int, Value};

/// Registers and their values: the input and the result of a run.
///
/// It prints as `rpp run` does, a line `name = value` for each register in order. Two stores are
/// equal if they give the same registers the same values, in whatever order.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Store(pub(crate) IndexMap<Arc<str>, Value>);

impl Store {
    /// A store with no registers. As an input, it leaves them all 0 or empty.
    pub fn new() -> Store {
        Store::default()
    }

    /// This store with one register set.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Store {
        self.set(name, value);
        self
    }

    /// Sets one register. A new one comes last in the order.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        match self.0.get_mut(name) {
            Some(held) => *held = value.into(),
            None => {
                self.0.insert(name.into(), value.into());
            }
        }
    }

    /// The value of a register, if the store has it.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name)
    }

    /// The value of a register, if the store has it and it is an integer.
    pub fn int(&self, name: &str) -> Option<&Int> {
        match self.get(name)? {
            Value::Int(int) => Some(int),
            Value::Stack(_) => None,
        }
    }

    /// The values of a register, bottom first, if the store has it and it is a stack.
    pub fn stack(&self, name: &str) -> Option<&[Int]> {
        match self.get(name)? {
            Value::Int(_) => None,
            Value::Stack(stack) => Some(stack),
        }
    }

    /// The registers in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (&**name, value))
    }
}

impl<N: AsRef<str>, V: Into<Value>> FromIterator<(N, V)> for Store {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(registers: I) -> Store {
        Store(
            registers
                .into_iter()
                .map(|(name, value)| (name.as_ref().into(), value.into()))
                .collect(),
        )
    }
}

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|(name, value)| writeln!(f, "{name} = {value}"))
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
