//! Registers by name.

use std::collections::HashMap;
use std::fmt;

use crate::int::Int;
use crate::value::Value;

/// Registers and their values: the input and the result of a run.
///
/// It prints as `rpp run` does, a line `name = value` for each register in order.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Store {
    registers: Vec<(String, Value)>,
    positions: HashMap<String, usize>,
}

impl Store {
    /// A store with no registers. As an input, it leaves them all 0 or empty.
    pub fn new() -> Store {
        Store::default()
    }

    /// This store with one register set.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Store {
        self.set(name, value.into());
        self
    }

    /// The value of a register, if the store has it.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.positions.get(name).map(|&position| &self.registers[position].1)
    }

    /// The value of a register, if the store has it and it is an integer.
    pub fn int(&self, name: &str) -> Option<&Int> {
        match self.get(name)? {
            Value::Int(int) => Some(int),
            Value::Stack(_) => None,
        }
    }

    /// The registers in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.registers.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub(crate) fn set(&mut self, name: &str, value: Value) {
        if let Some(&position) = self.positions.get(name) {
            self.registers[position].1 = value;
        } else {
            self.positions.insert(name.to_owned(), self.registers.len());
            self.registers.push((name.to_owned(), value));
        }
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
