//! Flags, inputs and output forms.

use crate::shell::{Folder, project, shell};

const MOVE: &str =
    "proc main(x, y, stack s) {\n    for 2 { y += x }\n    probe x, y\n    push x, s\n}\n";

#[test]
fn output_forms() {
    snapshot!(Folder::with_program(MOVE).transcript(&[
        "rpp run a.rpp 3 's=[1, -2]'",
        "rpp run --json a.rpp -10^25 '-(1 + 1)'",
        "rpp run a.rpp 3 --trace",
        "rpp run a.rpp 0 6 [3] --trace --backward",
        "rpp run a.rpp 3 | rpp run a.rpp --backward --input - y=7",
        "rpp run a.rpp 10^30 --json | rpp run a.rpp --backward --input -",
        "rpp --timeout 9 --json run a.rpp",
        "echo 'call main(p, q, r)' | rpp --no-opt a.rpp",
        "rpp check a.rpp",
        "echo 'proc f(x, stack s) { inc s[1]; swap s[0], x }' | rpp run - 0xF '[2; 3]' --trace",
        "rpp run a.rpp --max-bits 99999999999999999999",
        "rpp run a.rpp 3 --backward --stats",
    ]));
}

#[test]
fn wrong_command_lines() {
    let folder = Folder::with_program(MOVE).with("two.rpp", "proc f() { } proc g() { }");
    snapshot!(folder.transcript(&[
        "rpp run a.rpp z=1",
        "rpp run a.rpp 1 2 [3, 1, 2]",
        "rpp run a.rpp s=3,1,2",
        "rpp verify a.rpp 's=[0..3, 3]'",
        "rpp run a.rpp --reverse",
        "rpp a.rpp x=1",
        "rpp run a.rpp 1 x=2",
        "rpp run a.rpp 1 2 [] 4",
        "rpp run a.rpp s=1",
        "rpp run a.rpp x=y",
        "rpp run a.rpp x=1/0",
        "rpp run a.rpp --proc mian",
        "rpp run two.rpp",
        "rpp run nowhere.rpp",
        "rpp run - --input - < a.rpp",
        "rpp run a.rpp --timeout -1",
        "echo 'probe 1' | rpp run a.rpp --input -",
        "echo 'x: 1' | rpp run a.rpp --input -",
        r#"echo '{"store":{"x":1,"x":2}}' | rpp run a.rpp --input -"#,
        r#"echo '{"x":1}' | rpp run a.rpp --input -"#,
        r#"printf '{"probe":[1]}\n\n{"store":[1]}' | rpp run a.rpp --input -"#,
        r#"printf '{"store":{\n"x":1,\n"y":2.5}}' | rpp run a.rpp --input -"#,
        "rpp bridge a.rpp",
        "rpp bridge a.rpp --base n --step y",
        "rpp run a.rpp x = 1",
        "echo 'fn f() = 1' | rpp run -",
    ]));
}

#[test]
fn a_misspelt_command_or_flag_is_offered_only_what_is_close() {
    snapshot!(Folder::with_program(MOVE).transcript(&[
        "rpp rn a.rpp",
        "rpp --json rnu a.rpp",
        "rpp RUN a.rpp",
        "rpp ver a.rpp",
        "rpp f a.rpp",
        "rpp inverse a.rpp",
        "rpp test a.rpp",
        "rpp help rn",
        "rpp run a.rpp --back",
        "rpp run a.rpp --backwards",
        "rpp run a.rpp --time=3",
        "rpp run a.rpp -json",
        "rpp run a.rpp --state",
        "rpp run a.rpp --steps",
        "rpp run a.rpp -x",
        "rpp run a.rpp --lockstep",
        "rpp run --version",
        "rpp --verison",
    ]));
}

#[test]
fn a_hot_loop_is_compiled_exactly_if_the_build_has_native_code() {
    let folder = Folder::with_program("proc main(x, y) { for 10^6 { x += y % 7; xor y, x + 1 } }");
    let outcome = folder.run("rpp run a.rpp --stats");
    let has_native_code =
        cfg!(all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64")));
    assert_eq!(outcome.err.contains("as native code"), has_native_code, "{outcome}");
    outcome.success();
}

#[test]
fn check_tells_writes_from_changes_and_goes_on_after_a_bad_file() {
    let folder = Folder::with_program("proc f(x, y, z) { within { x += z } apply { y += x } }")
        .with("b.rpp", "proc");
    let outcome = folder.run("rpp check b.rpp a.rpp");
    assert_eq!(outcome.out, "a.rpp: proc f(x, y, z): writes x, y; changes y\n");
    outcome.error("syntax");
}

#[test]
fn an_imported_main_does_not_take_over_the_printed_program() {
    let folder = Folder::with_program("import \"b.rpp\" proc f(x) { call main(x) }")
        .with("b.rpp", "proc main(x) { inc x }");
    assert_eq!(folder.out("rpp invert a.rpp | rpp run -"), "x = -1\n");
    assert_eq!(folder.out("rpp invert a.rpp | rpp invert - | rpp run -"), "x = 1\n");
    assert_eq!(folder.run("rpp invert a.rpp --proc f | rpp run -").status, 2);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with_program("proc main(i) { for 10^30 { inc i; probe i } }");
    let outcome = folder.run("rpp run a.rpp | head -1");
    assert_eq!(outcome.to_string(), "probe 1\n");
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    let folder = Folder::with_program("proc");
    let has_colour = |line| folder.run(line).err.contains('\x1b');
    assert!(!has_colour("rpp check a.rpp"));
    assert!(has_colour("CLICOLOR_FORCE=1 rpp check a.rpp"));
    assert!(!has_colour("NO_COLOR=1 CLICOLOR_FORCE=1 rpp check a.rpp"));
}

#[test]
fn the_examples_in_the_help_run() {
    let help = shell(project(), "rpp --help").success();
    let listing = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands =
        listing.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    for command in commands.chain([""]) {
        let help = shell(project(), &format!("rpp {command} --help")).success();
        let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  rpp")).collect();
        assert!(!examples.is_empty(), "`{command}` has no example");
        for example in examples {
            shell(project(), example).success();
        }
    }
}

#[test]
fn a_run_of_janus_is_told_in_its_own_words() {
    let sum = "procedure sum(int n, int x')\n    iterate int k = 1 to n\n        x' += k\n    end";
    let folder = Folder::new().with("a.ja", crate::debugger::JANUS).with("sum.ja", sum);
    snapshot!(folder.transcript(&[
        "rpp run a.ja --trace",
        "rpp plot a.ja --only w -o w.csv; cut -d, -f2 w.csv | uniq",
        "rpp run sum.ja 10^20 --stats",
        "rpp run sum.ja 3 --json | rpp run sum.ja --backward --input -",
        "rpp lower sum.ja | rpp run - 3",
        "rpp lower sum.ja --yarel > sum.rl; rpp run sum.rl 3 | head -n 2",
    ]));
}
