//! The producer's thread, and the channel that swaps arguments into it and out again.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};

use super::probe::{ChannelMode, ProbeSender};
use crate::base::limits::catch_lack_of_stack;
use crate::base::{Error, ErrorKind, Result, Value};
use crate::engine::runtime::{Meter, Sink, Space};
use crate::engine::{Engine, Statistics, Task};

/// One run of the producer.
pub(super) struct Job {
    pub arguments: Vec<Value>,
    pub probe: ProbeSender,
    pub meter: Meter,
}

/// A producer's thread, as the consumer sees it. Every `swap_in` is followed by one `swap_out`.
pub(crate) struct ProducerThread {
    pub task: Task,
    pub(super) mode: ChannelMode,
    /// `None` once the thread has ended.
    running: Option<(Sender<Job>, JoinHandle<Option<Statistics>>)>,
    outcomes: Receiver<Result<Vec<Value>>>,
}

impl ProducerThread {
    pub(crate) fn start(task: &Task, mode: ChannelMode) -> Result<ProducerThread> {
        let producer = task.clone();
        let (jobs, waiting_jobs) = channel();
        let (finished, outcomes) = channel();
        let thread = thread::Builder::new()
            .name("rpp-producer".into())
            .spawn(move || serve(&producer, &waiting_jobs, &finished))
            .map_err(|cause| Error::no_thread(&cause))?;
        Ok(ProducerThread { task: task.clone(), mode, running: Some((jobs, thread)), outcomes })
    }

    pub(super) fn swap_in(&self, job: Job) {
        // If the thread is gone, the job's probe channel closes and `swap_out` tells.
        if let Some((jobs, _)) = &self.running {
            let _ = jobs.send(job);
        }
    }

    /// Waits for the producer to end, and returns its parameters.
    pub(super) fn swap_out(&self) -> Result<Vec<Value>> {
        let gone = |_| Err(Error::new(ErrorKind::Interrupted, "the producer's thread has ended"));
        self.outcomes.recv().unwrap_or_else(gone)
    }

    /// Ends the thread. If the settings count steps, returns the statistics of its last run.
    pub(crate) fn finish(&mut self) -> Option<Statistics> {
        let (jobs, thread) = self.running.take()?;
        drop(jobs);
        thread.join().ok()?
    }
}

impl Drop for ProducerThread {
    fn drop(&mut self) {
        self.finish();
    }
}

fn serve(
    producer: &Task,
    jobs: &Receiver<Job>,
    finished: &Sender<Result<Vec<Value>>>,
) -> Option<Statistics> {
    let is_measured = producer.settings.counts_steps;
    let mut statistics = None;
    let mut engine = Engine::new(&producer.code, &producer.settings);
    for Job { mut arguments, mut probe, mut meter } in jobs {
        meter.space = is_measured.then(|| Space::of(&arguments));
        let outcome = catch_lack_of_stack(|| {
            engine.run(producer.proc, producer.direction, &mut arguments, &mut meter, &mut probe)
        });
        // Flushed even after a fault, so that what the consumer sees does not depend on the
        // batching.
        let _ = probe.flush();
        drop(probe);
        statistics = is_measured.then(|| Statistics::of_run(&engine, &meter, &outcome));
        let _ = finished.send(outcome.map(|()| arguments));
    }
    statistics
}
