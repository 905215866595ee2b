//! Runs command lines as a user would, in bash, with the built `rpp` on the path.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub(crate) struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub(crate) fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub(crate) fn shell(folder: &Path, line: &str) -> Outcome {
    bash(folder, line).stdin(Stdio::null()).output().unwrap().into()
}

pub(crate) fn bash(folder: &Path, line: &str) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_rpp")).parent().unwrap().to_owned();
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let path = std::iter::once(binaries).chain(std::env::split_paths(&inherited));
    // `verify` has a time-out by default, which would make its answer depend on the clock.
    let mut line = line.to_owned();
    if !line.contains("--timeout") {
        line = line.replace("rpp verify ", "rpp verify --timeout inf ");
    }
    let mut command = Command::new("bash");
    command
        // The cap on processor time turns a hang into a failure.
        .args(["-o", "pipefail", "-c", &format!("ulimit -t 60; {line}")])
        .current_dir(folder)
        .env("PATH", std::env::join_paths(path).unwrap())
        .env_remove("CLICOLOR_FORCE")
        .env_remove("NO_COLOR");
    command
}

/// The files in and below `folder` that have one of the `extensions`, sorted.
pub(crate) fn files(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path, extensions));
        } else if extensions.iter().any(|wanted| path.extension() == Some(wanted.as_ref())) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// A scratch folder.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    /// A folder that holds `source` as `a.rpp`.
    pub(crate) fn with_program(source: &str) -> Folder {
        Folder::new().with("a.rpp", source)
    }

    pub(crate) fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
        self
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        shell(self.path(), line)
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub(crate) fn out(&self, line: &str) -> String {
        self.run(line).success()
    }

    /// Each command with all that it prints, for a snapshot.
    pub(crate) fn transcript(&self, lines: &[&str]) -> String {
        lines
            .iter()
            .map(|line| format!("$ {line}\n{}", self.run(&format!("exec 2>&1; {line}"))))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

impl Outcome {
    #[track_caller]
    pub(crate) fn success(self) -> String {
        assert_eq!(self.status, 0, "{self}");
        self.out
    }

    /// Asserts that the command failed with the error called `name`, and gives the message.
    #[track_caller]
    pub(crate) fn error(self, name: &str) -> String {
        assert!(
            self.status == 1 && self.err.contains(&format!("error[{name}]")),
            "wanted {name}: {self}"
        );
        self.err
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Outcome {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            status: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.out, self.err)?;
        if self.status == 0 { Ok(()) } else { writeln!(f, "[exit status {}]", self.status) }
    }
}
