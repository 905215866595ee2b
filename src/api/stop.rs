//! Stopping a run from outside it.

use std::fmt;
use std::sync::Arc;

use crate::engine::runtime::Monitor;

/// Stops the runs that it was given to, from any thread or from a probe callback.
///
/// They fail with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted). Its clones are the
/// same token, and it stays stopped, so the next run needs a new one.
#[derive(Clone, Default)]
pub struct StopToken(pub(super) Arc<Monitor>);

impl StopToken {
    /// A token that is not stopped.
    pub fn new() -> StopToken {
        StopToken::default()
    }

    /// Asks the runs to stop, and returns at once.
    pub fn stop(&self) {
        self.0.interrupt();
    }
}

impl fmt::Debug for StopToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StopToken").field("is_stopped", &self.0.is_interrupted()).finish()
    }
}
