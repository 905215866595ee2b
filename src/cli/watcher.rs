//! A thread that watches over runs: it shows progress, and sees that Ctrl-C and time-outs take hold.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use super::terminal;
use crate::engine::{Fault, Monitor, Progress};

const TICK: Duration = Duration::from_millis(100);
const PROGRESS_AFTER: Duration = Duration::from_secs(1);
/// An engine stops within a millisecond, unless it is inside one operation on huge integers.
const GRACE: Duration = Duration::from_millis(300);

static MONITOR: LazyLock<Arc<Monitor>> = LazyLock::new(Arc::default);
static RUN: Mutex<Option<Run>> = Mutex::new(None);

/// What to do with a run that was told to stop and does not.
#[derive(Clone, Copy)]
pub(super) enum Overdue {
    /// End the process. With the run's time-out.
    Exit(Option<Duration>),
    /// Wait, since there is a session to lose.
    Wait,
}

struct Run {
    started: Instant,
    overdue: Overdue,
    stopping_since: Option<Instant>,
}

/// A run is watched for as long as this lives.
pub(super) struct Watch;

pub(super) fn monitor() -> Arc<Monitor> {
    Arc::clone(&MONITOR)
}

pub(super) fn watch(overdue: Overdue) -> Watch {
    static START: Once = Once::new();
    START.call_once(|| {
        // A run does without either if the system refuses it.
        let _ = ctrlc::set_handler(|| match *current_run() {
            Some(_) => MONITOR.interrupt(),
            None => std::process::exit(130),
        });
        let _ = std::thread::Builder::new().spawn(|| {
            loop {
                std::thread::sleep(TICK);
                current_run().as_mut().map(Run::look_in);
            }
        });
    });
    MONITOR.reset();
    *current_run() = Some(Run { started: Instant::now(), overdue, stopping_since: None });
    Watch
}

impl Drop for Watch {
    fn drop(&mut self) {
        *current_run() = None;
        terminal::flush();
    }
}

fn current_run() -> MutexGuard<'static, Option<Run>> {
    RUN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Run {
    fn look_in(&mut self) {
        let (elapsed, progress) = (self.started.elapsed(), MONITOR.progress());
        let Overdue::Exit(timeout) = self.overdue else { return show(elapsed, progress.as_ref()) };
        let (fault, status) = match timeout {
            _ if MONITOR.is_interrupted() => (Fault::Interrupted, 130),
            Some(timeout) if elapsed >= timeout => (Fault::Timeout(timeout), 1),
            _ => return show(elapsed, progress.as_ref()),
        };
        if self.stopping_since.get_or_insert_with(Instant::now).elapsed() >= GRACE {
            let error =
                progress.map_or_else(|| fault.bare_error(), |progress| fault.error(&progress.span));
            terminal::abort(&error.styled(), status);
        }
    }
}

fn show(elapsed: Duration, progress: Option<&Progress>) {
    terminal::refresh((elapsed >= PROGRESS_AFTER).then(|| {
        let place = progress.map_or(String::new(), |Progress { span, round }| {
            let round = round
                .as_ref()
                .map(|(round, rounds)| format!(", round {} of {}", round.brief(), rounds.brief()));
            format!("{}, at {span}", round.unwrap_or_default())
        });
        format!("running for {:.1} s{place}", elapsed.as_secs_f64())
    }));
}
