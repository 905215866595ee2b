//! The command as a process: its streams, signals, memory and the files that it writes.

use crate::shell::Folder;

const ENDLESS: &str = "proc main() { probe 1; for 10^30 { } }";

/// Starts `command` in the background, and sends it Ctrl-C once its probe shows that it is running.
fn interrupting(command: &str) -> String {
    // Without job control, bash has a background command ignore the signal.
    format!(
        "set -m; {command} > out & set +m; until grep -qs probe out; do sleep 0.01; done; kill -INT -$!"
    )
}

#[test]
fn a_closed_or_full_stream_never_turns_a_failure_into_success() {
    let folder = Folder::with_program(&format!("proc main() {{ {} }}", "inc x\n".repeat(500)))
        .with("good.rpp", "proc main() { }");
    for (command, status) in [
        ("rpp check a.rpp 2>&1 | head -3", 1),
        ("rpp check a.rpp good.rpp a.rpp 2>&1 | head -3", 1),
        ("rpp check a.rpp 2>/dev/full", 1),
        ("rpp run good.rpp --stats 2>/dev/full", 0),
        ("rpp --help >/dev/full", 2),
        ("rpp --version >/dev/full", 2),
    ] {
        assert_eq!(folder.run(command).status, status, "{command}");
    }
}

#[test]
fn ctrl_c_is_reported_and_then_kills_the_process() {
    let folder = Folder::with_program(ENDLESS);
    snapshot!(folder.run(&(interrupting("rpp run a.rpp --no-opt") + "; wait $!")).to_string());
    let in_a_loop =
        interrupting("bash -c 'for k in 1 2; do rpp run a.rpp --no-opt; echo on; exit; done'");
    assert_eq!(folder.run(&format!("rm out; {in_a_loop}; wait; cat out")).out, "probe 1\n");
}

#[test]
fn ctrl_c_ends_a_piped_session() {
    let folder = Folder::with_program(ENDLESS).with("script", "call main()\n:save! a.rpp\n");
    let outcome = folder.run(&(interrupting("rpp a.rpp --no-opt < script") + "; wait $!"));
    assert!(outcome.status == 130 && outcome.err.contains("error[interrupted]"), "{outcome}");
    assert_eq!(folder.out("cat a.rpp"), ENDLESS);
}

#[test]
fn an_ignored_ctrl_c_stays_ignored() {
    let command = interrupting("(trap '' INT; exec rpp run a.rpp --no-opt --timeout 1)");
    Folder::with_program(ENDLESS).run(&(command + "; wait $!")).error("timeout");
}

#[test]
fn the_time_out_covers_loading_but_not_the_wait_for_input() {
    let folder =
        Folder::with_program("import \"pipe\" proc main() { }").with("b.rpp", "proc main(x) { }");
    for command in ["run a.rpp", "bridge a.rpp", "eval a.rpp 1"] {
        folder.run(&format!("mkfifo pipe; rpp {command} --timeout 0.05")).error("timeout");
    }
    let late_input = "(sleep 1.5; echo x = 4) | rpp run b.rpp --input - --timeout 1";
    assert_eq!(folder.out(late_input), "x = 4\n");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_a_limit_error() {
    let operators = format!("proc main(x) {{ x += {}1 }}", "-".repeat(3 << 20));
    let folder = Folder::with_program(&operators)
        .with("power.rpp", "proc main(x) { x += 3^(2^32) }")
        .with("stack.rpp", "proc main(x, stack s) { for 10^8 { push x, s } }");
    for command in ["check a.rpp", "run power.rpp --max-bits 10000000000", "run stack.rpp"] {
        let message = folder.run(&format!("ulimit -v 700000; rpp {command}")).error("limit");
        assert!(message.contains("not enough memory"), "{message}");
    }
}

#[test]
fn saving_keeps_links_and_respects_permissions() {
    let folder = Folder::with_program("old");
    let save = |file: &str| folder.run(&format!("printf 'inc x\\n{file}' | rpp 2>&1")).out;
    folder.out("ln a.rpp hard.rpp; ln -s a.rpp soft.rpp; ln -s gone.rpp dangling.rpp");
    folder.out("cp a.rpp locked.rpp; chmod a-w locked.rpp; cp a.rpp own.rpp; chmod 600 own.rpp");
    snapshot!(
        [
            ":save! locked.rpp",
            ":save dangling.rpp",
            ":save! dangling.rpp",
            ":save! soft.rpp",
            ":save! own.rpp"
        ]
        .map(save)
        .concat()
    );
    assert_eq!(folder.out("cat locked.rpp"), "old");
    assert_eq!(
        folder.out("rpp run hard.rpp; rpp run gone.rpp; rpp run own.rpp"),
        "x = 1\n".repeat(3)
    );
    folder.out("test -L soft.rpp -a -L dangling.rpp && ls -l own.rpp | grep -e -rw------- && ! ls -A | grep tmp");
}

#[test]
fn bash_completes_commands_flags_and_files() {
    let complete = |words: &str| {
        let script = format!(
            "eval \"$(rpp completions bash)\"; COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _rpp rpp \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        Folder::with_program("").out(&script)
    };
    assert_eq!(complete("rpp ru"), "run\n");
    assert_eq!(complete("rpp run ''"), "a.rpp\n");
    assert_eq!(complete("rpp run a.rpp --ba"), "--backward\n");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let name = "a\u{1b}[2J\u{9b}.rpp";
    let folder = Folder::new().with(name, "proc main(x) { /* \u{9b}\u{85} */ assert x > 0 }");
    for command in [
        "rpp run a*.rpp",
        "rpp check a*.rpp a*.rpp",
        "rpp run x --include a*.rpp",
        "echo ':debug call main(x)' | rpp a*.rpp",
        "echo :save! a*.rpp | rpp",
    ] {
        let text = folder.run(&format!("export CLICOLOR_FORCE=1; {command}")).to_string();
        assert!(text.contains('\u{FFFD}'), "{command}\n{text}");
        assert!(!text.contains("\u{1b}[2J") && !text.contains(['\u{9b}', '\u{85}']), "{command}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn at_a_terminal() {
    // `script` gives a command a terminal. What it shows is returned.
    let type_in = |folder: &Folder, command: &str, keys: &str| {
        let wait = "until grep -qs 'rpp> ' screen; do sleep 0.02; done";
        let session = format!(
            "rm -f screen; ({wait}; {keys}) | XDG_STATE_HOME=$PWD script -qfec '{command}' screen"
        );
        folder.run(&session).out
    };
    let folder = Folder::new().with("rpp/history", b"#V2\nold \xFF\n");
    if folder.run("script --version | grep util-linux").status != 0 {
        return eprintln!("skipped: there is no `script` from util-linux");
    }
    let until_logged = |text: &str| {
        format!("for k in $(seq 500); do grep -qs '{text}' log && break; sleep 0.02; done")
    };

    let keys = format!("printf 'x = 6 * 7\\r'; {}; printf ':quit\\r'", until_logged("42"));
    let screen = type_in(&folder, "TERM=xterm rpp > log", &keys);
    assert!(screen.contains("rpp> "), "{screen}");
    assert_eq!(folder.out("cat log"), "x = 42\n");
    assert!(folder.out("cat rpp/history").contains("old \u{FFFD}\nx = 6 * 7\n"));

    let keys = format!(
        "printf 'lost\\003'; sleep 0.3; printf 'y = 5\\n'; {}; printf ':quit\\n'",
        until_logged("y =")
    );
    type_in(&folder, "TERM=dumb exec rpp > log", &keys);
    assert_eq!(folder.out("cat log"), "y = 5\n");
}
