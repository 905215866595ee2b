//! A thread that shows a run's progress, and sees that Ctrl-C and time-outs take effect.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use super::terminal;
use crate::engine::runtime::{Fault, Monitor, Progress};

const INSPECTION_INTERVAL: Duration = Duration::from_millis(100);
const SHOW_PROGRESS_AFTER: Duration = Duration::from_secs(1);
/// An engine stops within milliseconds. Loading a program, or a write to a full pipe, does not.
const TIME_TO_STOP: Duration = Duration::from_millis(300);

static MONITOR: LazyLock<Arc<Monitor>> = LazyLock::new(Arc::default);
static RUN: Mutex<Option<ActiveRun>> = Mutex::new(None);
/// Set for a REPL at a terminal, where Ctrl-C stops an entry and never the process.
static IS_INTERACTIVE: AtomicBool = AtomicBool::new(false);

struct ActiveRun {
    started: Instant,
    /// After this, the process is ended.
    timeout: Option<Duration>,
    stopping_since: Option<Instant>,
}

/// A run is watched for as long as this lives.
pub(super) struct WatchGuard;

pub(super) fn monitor() -> Arc<Monitor> {
    Arc::clone(&MONITOR)
}

/// Watches a run that began at `started`.
pub(super) fn supervise(timeout: Option<Duration>, started: Instant) -> WatchGuard {
    start();
    *current_run() = Some(ActiveRun { started, timeout, stopping_since: None });
    WatchGuard
}

/// From now on Ctrl-C only interrupts the monitor.
pub(super) fn become_interactive() {
    IS_INTERACTIVE.store(true, Ordering::Relaxed);
    start();
}

/// After Ctrl-C the process must die of the signal, or a shell would go on with its loop or script.
pub(super) fn die_if_interrupted() {
    if MONITOR.is_interrupted() && !IS_INTERACTIVE.load(Ordering::Relaxed) {
        // On Windows the signal would end it with status 3, which means that `verify` cannot tell.
        if cfg!(unix) {
            let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGINT);
        }
        std::process::exit(130);
    }
}

fn start() {
    static START: Once = Once::new();
    START.call_once(|| {
        // This fails if the signal was being ignored, and then it still is.
        let _ = ctrlc::try_set_handler(|| {
            MONITOR.interrupt();
            if current_run().is_none() {
                die_if_interrupted();
            }
        });
        let _ = std::thread::Builder::new().spawn(|| {
            loop {
                std::thread::sleep(INSPECTION_INTERVAL);
                if let Some(run) = &mut *current_run() {
                    run.inspect();
                }
            }
        });
    });
}

impl Drop for WatchGuard {
    fn drop(&mut self) {
        *current_run() = None;
        terminal::flush_and_show_progress(None);
    }
}

fn current_run() -> MutexGuard<'static, Option<ActiveRun>> {
    RUN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl ActiveRun {
    fn inspect(&mut self) {
        let elapsed = self.started.elapsed();
        let progress = MONITOR.progress();
        let fault = match self.timeout {
            _ if MONITOR.is_interrupted() && !IS_INTERACTIVE.load(Ordering::Relaxed) => {
                Fault::Interrupted
            }
            Some(timeout) if elapsed >= timeout => Fault::Timeout(timeout),
            _ => {
                let shown = progress.filter(|_| elapsed >= SHOW_PROGRESS_AFTER);
                let line = shown.map(|progress| describe(&progress, elapsed));
                return terminal::flush_and_show_progress(line);
            }
        };
        if self.stopping_since.get_or_insert_with(Instant::now).elapsed() >= TIME_TO_STOP {
            let error =
                progress.map_or_else(|| fault.bare_error(), |progress| fault.error(&progress.span));
            terminal::fail_with(1);
            terminal::eprint_at_once(&error.styled());
            die_if_interrupted();
            std::process::exit(1);
        }
    }
}

fn describe(Progress { span, round }: &Progress, elapsed: Duration) -> String {
    if MONITOR.inputs() > 0 {
        return format!(
            "searching for {:.1} s, {} inputs tried",
            elapsed.as_secs_f64(),
            MONITOR.inputs()
        );
    }
    let round = round.as_ref().map_or(String::new(), |(round, rounds)| {
        format!(", round {} of {}", round.brief(), rounds.brief())
    });
    format!("running for {:.1} s{round}, at {span}", elapsed.as_secs_f64())
}
