//! The command as a process: its streams, time-outs, memory and the files that it writes.

use crate::shell::Folder;

/// After this, each write to a file fails.
const DISK_IS_FULL: &str = "trap '' XFSZ; ulimit -f 0";

#[test]
fn a_closed_or_full_stream_never_turns_a_failure_into_success() {
    let folder = Folder::with_program(&format!("proc main() {{ {} }}", "inc x\n".repeat(500)))
        .with("good.rpp", "proc main() { }");
    for (command, status) in [
        ("rpp check a.rpp 2>&1 | head -3", 1),
        ("rpp check a.rpp good.rpp a.rpp 2>&1 | head -3", 1),
        ("rpp check a.rpp 2>full", 1),
        ("rpp run good.rpp --stats 2>full", 0),
        ("rpp --help >full", 2),
        ("rpp --version >full", 2),
    ] {
        assert_eq!(folder.run(&format!("{DISK_IS_FULL}; {command}")).status, status, "{command}");
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_other() {
    let folder = Folder::with_program("proc main(){}");
    for command in ["rpp fmt a.rpp", "echo :save! a.rpp | rpp", "echo :save new.rpp | rpp"] {
        let outcome = folder.run(&format!("{DISK_IS_FULL}; {command}"));
        assert!(outcome.status != 0 && outcome.err.contains("cannot write"), "{outcome}");
        assert_eq!(folder.out("ls -A; cat a.rpp"), "a.rpp\nproc main(){}");
    }
}

#[test]
fn the_time_out_covers_loading() {
    // No one writes to the pipe, so loading never ends.
    let folder = Folder::with_program("import \"pipe\" proc main() { }");
    folder.out("mkfifo pipe");
    for command in ["run a.rpp", "bridge a.rpp", "eval a.rpp 1"] {
        folder.run(&format!("rpp {command} --timeout 0.05")).error("timeout");
    }
}

#[test]
fn the_time_out_does_not_cover_the_wait_for_input() {
    // The writer sleeps once the pipe is opened, so the wait alone takes the whole time-out. If it
    // counted, every try would fail; on a slow machine only the first few do.
    let succeeds_within = |seconds: &f64| {
        let line = format!(
            "mkfifo pipe; (sleep {seconds}; echo x = 4) > pipe &
             rpp run a.rpp --input pipe --timeout {seconds} || kill $!"
        );
        Folder::with_program("proc main(x) { probe x }").run(&line).out == "probe 4\nx = 4\n"
    };
    assert!([0.5, 2.0, 8.0, 32.0, 128.0].iter().any(succeeds_within));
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
#[cfg(target_os = "linux")]
fn with_no_memory_for_a_large_stack_small_programs_run() {
    let folder = Folder::with_program(
        "proc main(x, y) { for x { y += x * y % 7 + 1 } }
         fn sum(n) = if n <= 0 { 0 } else { n + sum(n - 1) }",
    );
    for command in [
        "rpp run a.rpp 100000",
        "rpp run a.rpp 3 --no-opt",
        "rpp eval a.rpp 'sum(100)'",
        "rpp eval a.rpp 'sum(1 / 0)'",
        "rpp invert a.rpp",
        "rpp draw a.rpp",
        "rpp fmt - < a.rpp",
        "printf 'inc x\\n:undo' | rpp",
    ] {
        let expected = folder.run(command).to_string();
        for kibibytes in [60_000, 80_000, 100_000] {
            let capped = folder.run(&format!("ulimit -v {kibibytes}; {command}"));
            assert_eq!(capped.to_string(), expected, "{command} in {kibibytes} KiB");
        }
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
             _rpp rpp \"${{COMP_WORDS[COMP_CWORD]}}\" \"${{COMP_WORDS[COMP_CWORD - 1]}}\"
             echo \"${{COMPREPLY[@]}}\""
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
