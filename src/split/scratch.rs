//! The extra registers of a predecessor, and a record of what it pushes.

use super::Context;
use crate::syntax::Name;

/// The comment above a split names at most this many things that are pushed.
const MAX_LOSSES_NAMED: usize = 12;

/// What all the cases of one predecessor share.
pub(super) struct Scratch {
    pub history: Name,
    /// What is pushed on `history`, in words.
    pub losses: Vec<String>,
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
        Scratch { history, losses: Vec::new(), quotient, multiple, next }
    }

    pub(super) fn record_loss(&mut self, what: String) {
        if self.losses.contains(&what) {
            return;
        }
        match self.losses.len() {
            ..MAX_LOSSES_NAMED => self.losses.push(what),
            MAX_LOSSES_NAMED => self.losses.push("and more".into()),
            _ => {}
        }
    }
}
