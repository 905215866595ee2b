//! Ctrl-C, and the REPL at a terminal. Each test waits for what the command prints.
#![cfg(unix)]

use std::io::Read;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Output, Stdio};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Once};

use signal_hook::consts::SIGINT;

use crate::shell::{Folder, Outcome, bash, project, shell};

const ENDLESS: &str = "proc main() { probe 1; for 10^30 { } }";

/// A running command line, in a process group of its own, as a shell at a terminal would start it.
struct Job(Child);

impl Job {
    fn start(folder: &Folder, line: &str) -> Job {
        // Tests that run in the background ignore Ctrl-C, and their children would too. A handler
        // is not inherited, so they get one that does what the signal does by default.
        static HANDLE_CTRL_C: Once = Once::new();
        HANDLE_CTRL_C.call_once(|| {
            let always = Arc::new(AtomicBool::new(true));
            signal_hook::flag::register_conditional_default(SIGINT, always).unwrap();
        });
        let mut command = bash(folder.path(), line);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Job(command.process_group(0).spawn().unwrap())
    }

    /// Reads its output up to the end of `text`.
    #[track_caller]
    fn wait_for(mut self, text: &str) -> Job {
        let mut seen = Vec::new();
        while !seen.ends_with(text.as_bytes()) {
            let mut byte = [0];
            let length = self.0.stdout.as_mut().unwrap().read(&mut byte).unwrap();
            assert_eq!(length, 1, "no {text:?} in {:?}", String::from_utf8_lossy(&seen));
            seen.extend(byte);
        }
        self
    }

    /// Sends Ctrl-C once a probe shows that the program is running, and gives the later output.
    fn interrupt(self) -> Output {
        let Job(child) = self.wait_for("probe 1\n");
        shell(project(), &format!("kill -INT -{}", child.id())).success();
        child.wait_with_output().unwrap()
    }
}

#[track_caller]
fn assert_died_of_ctrl_c(output: Output) {
    let signal = output.status.signal();
    let outcome = Outcome::from(output);
    assert!(signal == Some(SIGINT) && outcome.err.starts_with("error[interrupted]"), "{outcome}");
    assert_eq!(outcome.out, "");
}

#[test]
fn ctrl_c_is_reported_and_then_kills_the_process_and_a_loop_around_it() {
    let folder = Folder::with_program(ENDLESS);
    for line in
        ["exec rpp run a.rpp --no-opt", "for k in 1 2; do rpp run a.rpp --no-opt; exit; done"]
    {
        assert_died_of_ctrl_c(Job::start(&folder, line).interrupt());
    }
}

#[test]
fn ctrl_c_ends_a_piped_session() {
    let folder = Folder::with_program(ENDLESS).with("script", "call main()\n:save! a.rpp\n");
    assert_died_of_ctrl_c(Job::start(&folder, "exec rpp a.rpp --no-opt < script").interrupt());
    assert_eq!(folder.out("cat a.rpp"), ENDLESS);
}

#[test]
fn an_ignored_ctrl_c_stays_ignored() {
    // The probes are more than a pipe holds, so the run cannot end before the signal is sent.
    let folder = Folder::with_program("proc main(x) { for 300000 { probe 1 }; inc x }");
    let output = Job::start(&folder, "trap '' INT; exec rpp run a.rpp --no-opt").interrupt();
    assert!(Outcome::from(output).success().ends_with("x = 1\n"));
}

/// These need `script`, from util-linux, which gives a command a terminal.
#[cfg(target_os = "linux")]
mod at_a_terminal {
    use std::io::Write;

    use super::{Folder, Job};

    const PROMPT: &str = "rpp> ";

    impl Job {
        /// A REPL at its first prompt, whose results go to the file `log`.
        fn repl(folder: &Folder, terminal: &str) -> Job {
            // The time limit only turns a hang into a failure.
            let line = format!(
                "TERM={terminal} XDG_STATE_HOME=$PWD SHELL=$BASH \
                 timeout 300 script -qfec 'exec rpp > log' /dev/null 2>&1"
            );
            Job::start(folder, &line).wait_for(PROMPT)
        }

        fn press(mut self, keys: &str) -> Job {
            self.0.stdin.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
            self
        }

        fn enter(self, entry: &str) -> Job {
            self.press(entry).press("\r").wait_for("\n").wait_for(PROMPT)
        }

        fn quit(self) {
            let Job(mut child) = self.press(":quit\r");
            let _open_keyboard = child.stdin.take();
            assert!(child.wait_with_output().unwrap().status.success());
        }
    }

    #[test]
    fn results_can_go_to_a_file_and_a_damaged_history_is_kept() {
        let folder = Folder::new().with("rpp/history", b"#V2\nold \xFF\n");
        Job::repl(&folder, "xterm").enter("x = 6 * 7").quit();
        assert_eq!(folder.out("cat log"), "x = 42\n");
        assert!(folder.out("cat rpp/history").contains("old \u{FFFD}\nx = 6 * 7\n"));
    }

    #[test]
    fn without_editing_ctrl_c_drops_the_line_and_the_session_goes_on() {
        let folder = Folder::new();
        let repl = Job::repl(&folder, "dumb").press("lost").wait_for("lost");
        // The signal may be handled late, and then it stops one entry.
        repl.press("\x03").wait_for("^C").enter("y = 5").enter("y = 5").quit();
        assert_eq!(folder.out("uniq log"), "y = 5\n");
    }
}
