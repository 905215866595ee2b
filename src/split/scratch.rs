//! The extra registers of a predecessor, and a record of what it pushes.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::Context;
use crate::syntax::Name;

/// The comment above a split names at most this many things that are pushed.
const MAX_LOSSES_NAMED: usize = 12;

/// What all the cases of one predecessor share.
pub(super) struct Scratch {
    pub history: Name,
    /// What is pushed on `history`, in words, with the most times that any one step pushes it.
    losses: IndexMap<String, usize>,
    /// The same for the step that is being written.
    losses_of_step: HashMap<String, usize>,
    pub quotient: Name,
    pub multiple: Name,
    /// For each parameter, an ancilla for its new value.
    pub next: Vec<Name>,
}

impl Scratch {
    pub(super) fn new(context: &mut Context) -> Scratch {
        let params = context.params.clone();
        let next = params.iter().map(|param| context.fresh(&format!("next_{param}"))).collect();
        let [history, quotient, multiple] =
            ["history", "quotient", "multiple"].map(|stem| context.fresh(stem));
        let (losses, losses_of_step) = Default::default();
        Scratch { history, losses, losses_of_step, quotient, multiple, next }
    }

    pub(super) fn begin_step(&mut self) {
        self.losses_of_step.clear();
    }

    pub(super) fn record_loss(&mut self, what: String) {
        let times = self.losses_of_step.entry(what.clone()).or_default();
        *times += 1;
        let most = self.losses.entry(what).or_default();
        *most = (*most).max(*times);
    }

    pub(super) fn losses(&self) -> Vec<String> {
        let named = self.losses.iter().take(MAX_LOSSES_NAMED).map(|(what, times)| match times {
            1 => what.clone(),
            _ => format!("{what} ({times} times)"),
        });
        named.chain((self.losses.len() > MAX_LOSSES_NAMED).then(|| "and more".into())).collect()
    }
}
