//! The producer's thread, and the channel that swaps arguments into it and out again.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};

use super::probe::ProbeSender;
use crate::engine::{Meter, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::with_room;
use crate::proc::Proc;
use crate::value::Value;

/// One run of the producer.
pub(super) struct Job {
    pub arguments: Vec<Value>,
    pub probe: ProbeSender,
    pub meter: Meter,
}

/// The consumer's end. Every `swap_in` is followed by one `swap_out`.
pub(super) struct Inject {
    /// `None` only while dropping.
    running: Option<(Sender<Job>, JoinHandle<()>)>,
    outcomes: Receiver<Result<Vec<Value>>>,
}

impl Inject {
    pub(super) fn start(producer: Proc) -> Result<Inject> {
        let (jobs, waiting_jobs) = channel();
        let (finished, outcomes) = channel();
        let thread = thread::Builder::new()
            .name("rpp-producer".into())
            .spawn(move || with_room(|| serve(&producer, &waiting_jobs, &finished)))
            .map_err(|cause| {
                Error::new(ErrorKind::Limit, format!("cannot start a thread: {cause}"))
            })?;
        Ok(Inject { running: Some((jobs, thread)), outcomes })
    }

    pub(super) fn swap_in(&self, job: Job) {
        // If the thread is gone, the job's probe channel closes and `swap_out` tells.
        if let Some((jobs, _)) = &self.running {
            let _ = jobs.send(job);
        }
    }

    /// Waits for the producer to end, and gives its parameters.
    pub(super) fn swap_out(&self) -> Result<Vec<Value>> {
        let gone = |_| Err(Error::new(ErrorKind::Interrupted, "the producer's thread has ended"));
        self.outcomes.recv().unwrap_or_else(gone)
    }
}

impl Drop for Inject {
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.running.take() {
            drop(jobs);
            let _ = thread.join();
        }
    }
}

fn serve(producer: &Proc, jobs: &Receiver<Job>, finished: &Sender<Result<Vec<Value>>>) {
    let mut engine = producer.engine();
    for Job { arguments, mut probe, mut meter } in jobs {
        let outcome =
            engine.run(producer.id, producer.direction, arguments, &mut meter, &mut probe);
        // Even after a fault, so that what the consumer sees does not depend on the batching.
        let _ = probe.flush();
        drop(probe);
        let _ = finished.send(outcome);
    }
}
