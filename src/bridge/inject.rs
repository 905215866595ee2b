//! The producer's thread, and the channel that swaps arguments into it and out again.

use std::io;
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

/// A producer, as the consumer sees it. Every `swap_in` is followed by one `swap_out`.
pub(crate) struct Producer {
    pub task: Task,
    pub(super) mode: ChannelMode,
    /// `None` if there is no thread, or once it has ended.
    running: Option<(Sender<Job>, JoinHandle<Option<Statistics>>)>,
    outcomes: Receiver<Result<Vec<Value>>>,
}

impl Producer {
    /// Gives it a thread, if the system has threads at all.
    pub(crate) fn start(task: &Task, mode: ChannelMode) -> Result<Producer> {
        let producer = task.clone();
        let (jobs, waiting_jobs) = channel();
        let (finished, outcomes) = channel();
        let thread = thread::Builder::new()
            .name("rpp-producer".into())
            .spawn(move || serve(&producer, &waiting_jobs, &finished));
        let running = match thread {
            Ok(thread) => Some((jobs, thread)),
            Err(cause) if cause.kind() == io::ErrorKind::Unsupported => None,
            Err(cause) => return Err(Error::no_thread(&cause)),
        };
        Ok(Producer { task: task.clone(), mode, running, outcomes })
    }

    /// Without one, each run is a coroutine.
    pub(super) fn has_thread(&self) -> bool {
        self.running.is_some()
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

impl Drop for Producer {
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

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::base::Source;
    use crate::bridge::{BridgeParts, TraceLine};
    use crate::engine::runtime::Settings;
    use crate::frontend::files::NoFiles;
    use crate::frontend::{CompiledFile, SearchPath};
    use crate::syntax::Namespace;

    /// The trace and the outcome for x = 3.
    fn dialogue(body: &str, last: &str, has_thread: bool) -> String {
        let text = format!("fn b(x) = 1\nfn h(x, {last}) = 6 / x\nproc main(x) {{ {body} }}");
        let search = SearchPath { files: &NoFiles, includes: &[] };
        let file = CompiledFile::new(&Source::new("", &text), "".as_ref(), search).unwrap();
        let [base, step] = ["b", "h"].map(|name| file.find(Namespace::Fn, name).unwrap());
        let task = &Task::new(&file.code, file.entry_point().unwrap(), Settings::default());
        let mut producer = Producer::start(task, ChannelMode::Batched).unwrap();
        if !has_thread {
            producer.finish();
        }
        let lines = RefCell::new(Vec::new());
        let outcome = BridgeParts { producer: task, base, step }.compute_with(
            &mut producer,
            &mut Engine::new(&task.code, &task.settings),
            &[3.into()],
            &mut Meter::start(&task.settings),
            Some(&|line: TraceLine| lines.borrow_mut().push(line.to_string())),
        );
        format!("{}\n{outcome:?}", lines.borrow().join("\n"))
    }

    #[test]
    fn a_coroutine_holds_the_same_dialogue_as_a_thread() {
        for (body, last, ending) in [
            ("probe x; for i in 0..=x { probe i }", "y", "Ok(2)"),
            ("probe 3; probe 0, 1; probe 0, 2; probe 2, x", "stack results", "Ok(2)"),
            ("probe x; probe 0", "y", "ended without sending"),
            ("probe 0; for 10^30 { probe x }", "y", "one message more"),
            ("probe 0; probe 0; inc x", "y", "did not give `x` back"),
            ("probe 1; probe 0; assert x < 0", "y", "error[assertion]"),
            ("probe 10^30; for 10^30 { probe 0 }", "y", "computing h(0, 1)"),
        ] {
            let alone = dialogue(body, last, false);
            assert!(alone.contains(ending), "{alone}");
            assert_eq!(alone, dialogue(body, last, true));
        }
    }
}
