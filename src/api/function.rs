//! A fn, ready to call.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::{Program, StopToken};
use crate::base::{Error, ErrorKind, Int, Kind, Result, Value};
use crate::check::wrong_arity;
use crate::engine::Task;
use crate::engine::runtime::{Meter, Settings};
use crate::syntax::{Item, ItemId};

/// One fn of a [`Program`], with the settings to call it by. Cloning one is cheap.
#[derive(Clone)]
pub struct Function {
    program: Program,
    id: ItemId,
    settings: Settings,
}

impl Function {
    pub(super) fn new(program: &Program, id: ItemId) -> Function {
        Function { program: program.clone(), id, settings: Settings::default() }
    }

    /// Stops each call that takes longer than `timeout`.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Function {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Allows integers of up to `bits` bits, in place of 2^28.
    #[must_use]
    pub fn with_max_bits(mut self, bits: u64) -> Function {
        self.settings.max_bits = bits;
        self
    }

    /// Lets `token` stop each call.
    #[must_use]
    pub fn with_stop_token(mut self, token: &StopToken) -> Function {
        self.settings.monitor = Some(Arc::clone(&token.0));
        self
    }

    /// Whether its value is a condition, and not an integer.
    pub fn is_condition(&self) -> bool {
        self.program.file().code[self.id].kind == Kind::Condition
    }

    /// The value of the fn, computed on this thread. That of a condition is 1 or 0. An argument is
    /// an integer, or for a stack a [`Value`].
    ///
    /// # Errors
    ///
    /// If there is not one argument of the right kind for each parameter, or the call fails.
    pub fn call(&self, arguments: impl IntoIterator<Item: Into<Value>>) -> Result<Int> {
        let item = self.item();
        let mut meter = Meter::start(&self.settings);
        let mut arguments: Vec<Value> = arguments.into_iter().map(Into::into).collect();
        if arguments.len() != item.params.len() {
            return Err(wrong_arity(
                &item.name.text,
                item.params.len(),
                arguments.len(),
                &item.name.span,
            ));
        }
        for (param, argument) in item.params.iter().zip(&arguments) {
            let (name, kind, given) = (&param.name, param.kind, argument.kind());
            if kind != given {
                let message = format!("`{name}` is {kind}, but was given {given}");
                return Err(Error::new(ErrorKind::Kind, message).at(&name.span, ""));
            }
        }
        meter.check_inputs(item, &arguments)?;
        self.program
            .with_engine(&self.settings, |engine| engine.call(self.id, &mut arguments, &mut meter))
    }

    pub(super) fn task(&self) -> Task {
        Task::new(&self.program.file().code, self.id, self.settings.clone())
    }

    fn item(&self) -> &Item {
        &self.program.file().code[self.id].item
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.item())
    }
}
