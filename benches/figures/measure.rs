//! Times whole commands, as a user would.

use std::fmt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Each command is run at least this often, and until this much time has gone.
const LEAST_RUNS: usize = 3;
const LEAST_TIME: Duration = Duration::from_millis(500);

/// A command line, to be run in the project's folder.
#[derive(Clone)]
pub(crate) struct Job {
    words: Vec<String>,
    input: Option<String>,
}

pub(crate) struct Timing {
    /// The median of the runs.
    pub seconds: f64,
    pub output: String,
}

impl Job {
    /// `arguments` are separated by spaces.
    pub(crate) fn new(program: &Path, arguments: &str) -> Job {
        let arguments = arguments.split_whitespace().map(str::to_owned);
        Job {
            words: std::iter::once(program.display().to_string()).chain(arguments).collect(),
            input: None,
        }
    }

    pub(crate) fn with(mut self, word: impl AsRef<Path>) -> Job {
        self.words.push(word.as_ref().display().to_string());
        self
    }

    /// With this file as its standard input.
    pub(crate) fn reading(self, path: &Path) -> Job {
        Job { input: Some(path.display().to_string()), ..self }
    }

    /// On one core, if the system has `taskset`.
    pub(crate) fn pinned(mut self) -> Option<Job> {
        Command::new("taskset")
            .args(["-c", "0", "true"])
            .status()
            .ok()
            .filter(std::process::ExitStatus::success)?;
        self.words.splice(..0, ["taskset", "-c", "0"].map(str::to_owned));
        Some(self)
    }

    pub(crate) fn time(&self) -> Timing {
        let mut runs = Vec::new();
        let mut output = Vec::new();
        let began = Instant::now();
        while runs.len() < LEAST_RUNS || began.elapsed() < LEAST_TIME {
            let start = Instant::now();
            let outcome = self.command().output().expect("the command starts");
            runs.push(start.elapsed());
            assert!(
                outcome.status.success(),
                "{self}: {}",
                String::from_utf8_lossy(&outcome.stderr)
            );
            output = outcome.stdout;
        }
        runs.sort();
        Timing {
            seconds: runs[runs.len() / 2].as_secs_f64(),
            output: String::from_utf8_lossy(&output).into_owned(),
        }
    }

    /// The peak resident size in MiB, as Linux last reported it before the end. Elsewhere, not a number.
    pub(crate) fn peak_memory(&self) -> f64 {
        let mut child = self.command().stdout(Stdio::null()).spawn().expect("the command starts");
        let mut peak = f64::NAN;
        while child.try_wait().expect("the command can be waited for").is_none() {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let line =
                status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
            peak = line
                .and_then(|kib| kib.trim().parse::<f64>().ok())
                .map_or(peak, |kib| kib / 1024.0);
        }
        peak
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        let input =
            self.input.as_ref().map(|path| std::fs::File::open(path).expect("the input exists"));
        command
            .args(&self.words[1..])
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .stdin(input.map_or(Stdio::null(), Stdio::from));
        command
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words.join(" "))
    }
}

/// Of this process, in MiB.
pub(crate) fn resident_memory() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this is Linux");
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<f64>().ok()
    });
    kilobytes.expect("the status has the resident size") / 1024.0
}
