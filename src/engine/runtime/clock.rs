//! The time, which only a time-out needs.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// Gives the time since some fixed moment.
pub(crate) type Clock = fn() -> Duration;

/// Bare WebAssembly has none, and asking for the time there is a panic.
pub(super) fn system_clock() -> Option<Clock> {
    static FIRST_READING: LazyLock<Instant> = LazyLock::new(Instant::now);
    let exists = !cfg!(all(target_family = "wasm", target_os = "unknown"));
    exists.then_some(|| FIRST_READING.elapsed())
}
