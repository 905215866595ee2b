//! Runs the engine on a thread of its own. The caller's thread stays free to let other Python
//! threads run, to see Ctrl-C, and to call Python for each message.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rpp::{ErrorKind, StopToken};

use crate::convert::{raise, raise_new};

/// How long Ctrl-C may go unseen.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);
/// Messages that may wait for Python, and that it takes before it gives other threads a turn.
pub const QUEUE_LENGTH: usize = 256;

/// How the work sends its messages and its printed lines, which share one queue to keep their order.
pub struct Outlet<M>(SyncSender<Output<M>>);

enum Output<M> {
    Message(M),
    Line(String),
}

impl<M: Send + 'static> Outlet<M> {
    pub fn send(&self, message: M) {
        let _ = self.0.send(Output::Message(message));
    }

    pub fn printer(&self) -> impl Fn(&str) + Send + Sync + use<M> {
        let sender = self.0.clone();
        move |line| drop(sender.send(Output::Line(line.to_owned())))
    }
}

/// With no callback the line goes to `sys.stderr`, which a notebook shows.
fn print(py: Python, on_print: Option<&Bound<PyAny>>, line: &str) -> PyResult<()> {
    if let Some(on_print) = on_print {
        return on_print.call1((line,)).map(drop);
    }
    let stream = py.import("sys")?.getattr("stderr")?;
    if !stream.is_none() {
        let is_obeyed = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
        stream.call_method1("write", (line.replace(is_obeyed, "\u{FFFD}") + "\n",))?;
    }
    Ok(())
}

pub fn timeout_from(timeout: Option<f64>) -> PyResult<Option<Duration>> {
    match timeout {
        None => Ok(None),
        Some(seconds) if seconds > 0.0 => {
            Ok(Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)))
        }
        Some(_) => Err(PyValueError::new_err("a timeout is a number of seconds above 0")),
    }
}

pub fn supervise<T: Send>(
    py: Python,
    work: impl FnOnce(&StopToken) -> Result<T, rpp::Error> + Send,
) -> PyResult<T> {
    supervise_messages(py, 0, None, None, |token, _| work(token), |()| Ok(()))
}

/// `work` is given a way to send messages, which reach `receive` in order, and lines, which reach
/// `on_print`. If either fails, the work is stopped.
///
/// `work` must obey `timeout` itself. It is checked here too, since the work can end long before
/// the last of its messages is received.
pub fn supervise_messages<T: Send, M: Send>(
    py: Python,
    queue: usize,
    timeout: Option<Duration>,
    on_print: Option<&Bound<PyAny>>,
    work: impl FnOnce(&StopToken, &Outlet<M>) -> Result<T, rpp::Error> + Send,
    mut receive: impl FnMut(M) -> PyResult<()>,
) -> PyResult<T> {
    let started = Instant::now();
    let expired = || timeout.filter(|&timeout| started.elapsed() >= timeout);
    let token = &StopToken::new();
    let (sender, messages) = sync_channel(queue);
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new()
            .spawn_scoped(scope, move || work(token, &Outlet(sender)))?;
        // A receiver can be lent to `detach` only behind a lock.
        let messages = Mutex::new(messages);
        let received = 'receiving: loop {
            let ready = py.detach(|| {
                let messages = messages.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                let first = messages.recv_timeout(SIGNAL_INTERVAL)?;
                Ok([first].into_iter().chain(messages.try_iter().take(queue)).collect::<Vec<_>>())
            });
            if matches!(ready, Err(RecvTimeoutError::Disconnected)) {
                break Ok(None);
            }
            if let Err(error) = py.check_signals() {
                break Err(error);
            }
            for output in ready.into_iter().flatten() {
                let delivered = match output {
                    Output::Message(message) => receive(message),
                    Output::Line(line) => print(py, on_print, &line),
                };
                if let Err(error) = delivered {
                    break 'receiving Err(error);
                }
                if let Some(timeout) = expired() {
                    break 'receiving Ok(Some(timeout));
                }
            }
        };
        if received.is_err() {
            token.stop();
        }
        drop(messages);
        let outcome =
            py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        match (received?, outcome) {
            // The work's own time-out also says where the run was.
            (_, Err(error)) if error.kind() == ErrorKind::Timeout => Err(raise(error)),
            (Some(timeout), _) => {
                let seconds = timeout.as_secs_f64();
                let message = format!("the run and its callbacks did not end within {seconds} s");
                Err(raise_new(ErrorKind::Timeout, &message))
            }
            (None, outcome) => outcome.map_err(raise),
        }
    })
}
