//! Lets another thread see where a run is, and stop it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::{Int, Span};

/// Shared between a run and whoever watches it.
#[derive(Default)]
pub(crate) struct Monitor {
    interrupted: AtomicBool,
    pub(super) inputs: AtomicU64,
    latest: Mutex<Option<Progress>>,
}

/// Where a run was last seen.
#[derive(Clone)]
pub(crate) struct Progress {
    pub span: Span,
    /// The round that the outermost loop is in, and how many it has.
    pub round: Option<(Int, Int)>,
}

impl Monitor {
    pub(crate) fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// Makes it ready for another run.
    pub(crate) fn reset(&self) {
        self.interrupted.store(false, Ordering::Relaxed);
        self.inputs.store(0, Ordering::Relaxed);
        *self.latest() = None;
    }

    /// How many inputs `verify` has tried.
    pub(crate) fn inputs(&self) -> u64 {
        self.inputs.load(Ordering::Relaxed)
    }

    pub(crate) fn progress(&self) -> Option<Progress> {
        self.latest().clone()
    }

    pub(super) fn latest(&self) -> MutexGuard<'_, Option<Progress>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
