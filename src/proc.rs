//! A proc, ready to run.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::bridge::{Bridge, Pace};
use crate::check::Code;
use crate::engine::{Engine, Meter, Settings};
use crate::error::{Error, Result};
use crate::int::Int;
use crate::limits::with_room;
use crate::store::Store;
use crate::syntax::{Direction, Item, ItemId, Param};
use crate::value::Value;
use crate::wording::{counted, did_you_mean};

/// One proc of a [`Program`](crate::Program), with the settings to run it by. Cloning one is cheap.
#[derive(Clone)]
pub struct Proc {
    pub(crate) code: Arc<Code>,
    pub(crate) id: ItemId,
    pub(crate) direction: Direction,
    pub(crate) settings: Settings,
}

impl Proc {
    pub(crate) fn new(code: &Arc<Code>, id: ItemId) -> Proc {
        Proc {
            code: Arc::clone(code),
            id,
            direction: Direction::Forward,
            settings: Settings::default(),
        }
    }

    /// The proc that undoes this one.
    #[must_use]
    pub fn inverse(&self) -> Proc {
        Proc { direction: self.direction.reversed(), ..self.clone() }
    }

    /// Stops each run, and each call of a bridge, that takes longer than `timeout`.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Proc {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Allows integers of up to `bits` bits, in place of 2^28.
    #[must_use]
    pub fn with_max_bits(mut self, bits: u64) -> Proc {
        self.settings.max_bits = bits;
        self
    }

    /// Executes every step, one by one, as `--no-opt` does.
    #[must_use]
    pub fn stepwise(mut self) -> Proc {
        self.settings.stepwise = true;
        self
    }

    /// Runs the proc, and gives all its parameters. One that `input` lacks starts as 0 or empty.
    ///
    /// # Errors
    ///
    /// If `input` has a register that is not a parameter or is of the wrong kind, or the run fails.
    pub fn run(&self, input: &Store) -> Result<Store> {
        self.run_with_probes(input, |_| {})
    }

    /// Like [`run`](Proc::run), and passes each `probe` message to `on_probe` as it is sent.
    ///
    /// # Errors
    ///
    /// As for [`run`](Proc::run).
    pub fn run_with_probes(
        &self,
        input: &Store,
        mut on_probe: impl FnMut(&[Int]),
    ) -> Result<Store> {
        let values = self.values_from(input)?;
        let mut meter = Meter::start(&self.settings);
        let values = with_room(|| {
            self.engine().run(self.id, self.direction, values, &mut meter, &mut on_probe)
        })?;
        Ok(self.store_of(values))
    }

    /// Starts a thread with this proc as its producer. Messages cross in batches.
    ///
    /// # Errors
    ///
    /// If the system has no thread to give.
    pub fn bridge(&self) -> Result<Bridge> {
        Bridge::start(self, Pace::Batched)
    }

    /// Like [`bridge`](Proc::bridge), but the channel holds only one message at a time.
    ///
    /// # Errors
    ///
    /// If the system has no thread to give.
    pub fn lockstep_bridge(&self) -> Result<Bridge> {
        Bridge::start(self, Pace::Lockstep)
    }

    pub(crate) fn item(&self) -> &Item {
        &self.code[self.id].item
    }

    pub(crate) fn engine(&self) -> Engine<'_> {
        Engine::new(&self.code, &self.settings)
    }

    /// The parameter that the bare value at `position` is for.
    pub(crate) fn param_at(&self, position: usize) -> Result<&Param> {
        let item = self.item();
        item.params.get(position).ok_or_else(|| {
            Error::usage(format!(
                "too many values: `{item}` has {}",
                counted(item.params.len(), "parameter")
            ))
        })
    }

    /// One value for each parameter, from values for the first few.
    pub(crate) fn values_in_order(
        &self,
        given: impl IntoIterator<Item = Value>,
    ) -> Result<Vec<Value>> {
        let mut store = Store::new();
        for (position, value) in given.into_iter().enumerate() {
            store.set(&self.param_at(position)?.name.text, value);
        }
        self.values_from(&store)
    }

    /// One value for each parameter.
    pub(crate) fn values_from(&self, input: &Store) -> Result<Vec<Value>> {
        let item = self.item();
        let names = || item.params.iter().map(|param| &*param.name.text);
        let positions: HashMap<_, _> = names().zip(0..).collect();
        let mut values: Vec<_> = item.params.iter().map(|param| Value::blank(param.kind)).collect();
        for (name, value) in input.iter() {
            let &position: &usize = positions.get(name).ok_or_else(|| {
                Error::usage(format!("`{item}` has no register `{name}`"))
                    .maybe_help(did_you_mean(name, names()))
            })?;
            let (due, given) = (values[position].kind(), value.kind());
            if due != given {
                return Err(Error::usage(format!("`{name}` is {due}, but was given {given}"))
                    .help("an integer is written `5`, and a stack `[1, 2]`"));
            }
            values[position] = value.clone();
        }
        Ok(values)
    }

    pub(crate) fn store_of(&self, values: Vec<Value>) -> Store {
        let mut store = Store::new();
        for (param, value) in self.item().params.iter().zip(values) {
            store.set(&param.name.text, value);
        }
        store
    }
}

impl fmt::Debug for Proc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.item(), self.direction)
    }
}
