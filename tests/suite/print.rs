//! Where the text of `print` goes, and in what order.

use std::sync::{Arc, Mutex};

use rpp::{Int, Program, Store};

use crate::laws::main_of;
use crate::repl::transcript;
use crate::shell::Folder;

const PRODUCER: &str = r#"proc main(n) {
    print "start"; probe n; probe 0
    for i in 1..=n { print "before ", i; probe i }
    print "end"
}"#;

#[test]
fn text_and_probes_keep_their_order() {
    let folder = Folder::with_program(PRODUCER);
    let rounds: Vec<_> = (1..=30_000).map(|i| format!("before {i}\nprobe {i}\n")).collect();
    let expected = format!("start\nprobe 30000\nprobe 0\n{}end\nn = 30000\n", rounds.concat());
    for flag in ["", "--no-opt"] {
        assert!(folder.out(&format!("rpp run a.rpp 30000 {flag} 2>&1")) == expected);
    }
    let apart = folder.run("rpp run a.rpp 1");
    assert_eq!(apart.out, "probe 1\nprobe 0\nprobe 1\nn = 1\n");
    assert_eq!(apart.err, "start\nbefore 1\nend\n");
}

#[test]
fn a_bridge_prints_between_the_calls_of_its_consumer() {
    let log = Arc::new(Mutex::new(Vec::new()));
    let lines = Arc::clone(&log);
    let main =
        main_of(PRODUCER).with_printer(move |line| lines.lock().unwrap().push(line.to_owned()));
    let note = |x: Int| log.lock().unwrap().push(x.to_string());
    for mut bridge in [main.bridge().unwrap(), main.lockstep_bridge().unwrap()] {
        bridge.call([2], note, |x, ()| note(x)).unwrap();
        let seen = std::mem::take(&mut *log.lock().unwrap());
        assert_eq!(seen, ["start", "0", "before 1", "1", "before 2", "2", "end"]);
    }
}

#[test]
fn only_a_host_gets_control_characters() {
    let source = r#"proc main() { print "\u{1b}[2J\u{D}\t\"\\\n\u{e9}" }"#;
    assert_eq!(
        Folder::with_program(source).run("rpp run a.rpp").err,
        "\u{FFFD}[2J\u{FFFD}\t\"\\\né\n"
    );
    let main = main_of(source).with_printer(|line| assert_eq!(line, "\x1b[2J\r\t\"\\\né"));
    main.run(&Store::new()).unwrap();
    assert!(Program::parse(source).unwrap().to_string().contains(r#""\u{1b}[2J\u{d}\t\"\\\né""#));
}

#[test]
fn a_closed_pipe_ends_the_run_only_if_the_result_goes_there_too() {
    let folder = Folder::with_program(r#"proc main(n, x) { for n { print "x is ", x; inc x } }"#);
    assert_eq!(folder.out("rpp run a.rpp 10^30 2>&1 | head -1"), "x is 0\n");
    assert_eq!(
        folder.out("rpp run a.rpp 10^5 2>&1 >result | head -1; cat result"),
        "x is 0\nn = 100000\nx = 100000\n"
    );
}

#[test]
fn the_commands() {
    let source = r#"proc main(x, y) { print "x / y is ", x / y; inc x }"#;
    snapshot!(Folder::with_program(source).with("b.rpp", PRODUCER).transcript(&[
        "rpp run a.rpp 6 3 --json",
        "rpp formula a.rpp",
        "rpp verify a.rpp y=1..",
        "rpp verify a.rpp",
        "rpp plot a.rpp 6 3 -o a.csv",
        "rpp lower a.rpp",
        "rpp bridge b.rpp 2 --base x --step 'x + y' --trace",
        r#"echo 'proc main() { print "alone" }' | rpp draw -"#,
        r#"echo 'proc f(x){print"{ //"  ,x,"\u{41};"}//c' | rpp fmt -"#,
    ]));
}

#[test]
fn the_prompt() {
    snapshot!(transcript(
        &Folder::new(),
        &[
            "print = 2",
            "print",
            "s = [1, 2]",
            r#"print "{ // \"", print, " ", s"#,
            ":undo",
            ":redo",
            "push s[0], t",
            ":save a.rpp",
            ":load a.rpp",
            "call main(p, u, v)",
            r#":debug print "a"; print "b""#,
            ":step",
            ":back",
        ],
    ));
}

#[test]
fn an_else_on_the_next_line_does_not_print_the_first_branch_again() {
    let folder =
        Folder::new().with("script", "if x == 0 { print \"once\" }\nelse { print \"never\" }\n");
    assert_eq!(folder.run("rpp < script").err, "once\n");
}

#[cfg(unix)]
#[test]
fn a_path_has_no_escapes() {
    let folder = Folder::with_program(r#"import "b\n\" proc main() { call f() }"#);
    folder.with(r"b\n\", "proc f() { }").out("rpp check a.rpp");
}
