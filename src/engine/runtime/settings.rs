//! How to run: which engine, and within which limits.

use std::sync::Arc;
use std::time::Duration;

use super::clock::system_clock;
use super::{Clock, Monitor, OnPrint};
use crate::base::limits;

#[derive(Clone)]
pub(crate) struct Settings {
    /// Whether to execute every step, on the stepping engine.
    pub stepwise: bool,
    /// Whether the fast engine keeps statistics, which slows it.
    pub counts_steps: bool,
    /// If not, the fast engine leaves probes out, so that a loop that has one can be skipped.
    pub sends_probes: bool,
    pub compilation: Compilation,
    pub timeout: Option<Duration>,
    /// Without one, a time-out is counted in work.
    pub clock: Option<Clock>,
    pub max_bits: u64,
    pub monitor: Option<Arc<Monitor>>,
    /// What takes the printed lines of a host's run or of a bridge, in place of standard error.
    pub on_print: Option<OnPrint>,
}

/// When the fast engine compiles a routine to native code. Only tests choose.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compilation {
    Never,
    WhenHot,
    AtOnce,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            stepwise: false,
            counts_steps: false,
            sends_probes: true,
            compilation: Compilation::WhenHot,
            timeout: None,
            clock: system_clock(),
            max_bits: limits::DEFAULT_BITS,
            monitor: None,
            on_print: None,
        }
    }
}
