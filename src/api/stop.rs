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

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, LazyLock};

    use super::*;
    use crate::base::Int;
    use crate::engine::runtime::{Fault, Meter, Settings};

    #[test]
    fn a_stopped_run_does_not_wait_for_a_huge_operation() {
        static TOKEN: LazyLock<StopToken> = LazyLock::new(StopToken::new);
        static RUN_HAS_ENDED: Barrier = Barrier::new(2);
        let settings = Settings { monitor: Some(Arc::clone(&TOKEN.0)), ..Settings::default() };
        let caller = std::thread::current().id();
        let operand = Int::from(3);
        let result = Meter::start(&settings).compute(1 << 24, &operand, &operand, move |_, _| {
            assert_ne!(std::thread::current().id(), caller);
            TOKEN.stop();
            RUN_HAS_ENDED.wait();
        });
        assert!(matches!(result, Err(Fault::Interrupted)));
        RUN_HAS_ENDED.wait();
    }
}
