//! `formula` and `verify`: what they answer, and how that reads.

use std::fmt::Write;
use std::time::Duration;

use rpp::{Claim, Domain, Int, Program, Verdict};

use crate::laws::main_of;
use crate::shell::Folder;

#[test]
fn the_unary_examples_equal_their_one_line_versions() {
    for (name, short) in [
        ("add", "proc main(x, y) { x += y }"),
        ("multiply", "proc main(a, b, p) { p += a * b }"),
        ("compare", "proc main(x, y, o) { o += max(-1, min(1, x - y)) }"),
    ] {
        let unary = Program::load(format!("examples/{name}.rpp")).unwrap().proc(name).unwrap();
        let verdict = unary.verify(Claim::Equals(&main_of(short)), &Domain::new()).unwrap();
        assert!(verdict.to_string().starts_with("proved: by symbolic execution"), "{verdict}");
    }
}

#[test]
fn a_counterexample_is_as_near_to_zero_as_it_can_be() {
    for (body, smallest) in [
        ("assert x + y != 1000003 || x - y != 7", "x = 500005\ny = 499998\ns = []\n"),
        ("assert x % 1000003 != 77777", "x = 77777\ny = 0\ns = []\n"),
        ("assert x * x != 10^20", "x = 10000000000\ny = 0\ns = []\n"),
        (
            "assert x > -10^30 || x != y",
            "x = -1000000000000000000000000000000\ny = -1000000000000000000000000000000\ns = []\n",
        ),
        ("if len(s) > 2 { assert s[2] != 77777 }", "x = 0\ny = 0\ns = [0, 0, 77777]\n"),
        (
            "for i in 1..len(s) { assert s[i] + s[i - 1] < 99 || s[i] < 90 || s[i - 1] < 9 }",
            "x = 0\ny = 0\ns = [9, 90]\n",
        ),
    ] {
        let verdict = main_of(&format!("proc main(x, y, stack s) {{ {body} }}"))
            .verify(Claim::NoFault, &Domain::new())
            .unwrap();
        let Verdict::Refuted { input, .. } = verdict else { panic!("{body}: {verdict}") };
        assert_eq!(input.to_string(), smallest);
    }
}

#[test]
fn an_input_that_never_ends_hides_no_other() {
    let source = "proc main(n) { ancilla a, b { within { for 10^30 * (n % 2) { a += b * b % 7 + 1; b += a * a % 11 } } apply { assert n != 40 } } }";
    let verdict =
        main_of(source).verify(Claim::NoFault, &Domain::new().with_range("n", 0..100)).unwrap();
    assert!(
        matches!(&verdict, Verdict::Refuted { input, .. } if input.int("n") == Some(&Int::from(40))),
        "{verdict}"
    );
    let verdict = main_of(&source.replace("n != 40", "a >= 0"))
        .with_timeout(Duration::from_secs(2))
        .verify(Claim::NoFault, &Domain::new().with_range("n", 0..2));
    assert!(
        matches!(verdict, Ok(Verdict::Unknown(text)) if text.contains("gave up") && text.contains("for 10^30"))
    );
}

const SAMPLES: &str = "\
fn fact(n) = if n <= 0 { 1 } else { n * fact(n - 1) }
proc squares(n, t) { ancilla i { for n { inc i; t += i * i }; i -= n } }
proc signs(n, x, positive) { for n { if x > 0 { inc positive }; dec x } }
proc spin(n, a, b) { for n { swap a, b; neg a } }
proc fibonacci(n, a, b, rounds) { for n { a += b; b += a; inc rounds } }
proc partial(n, a, b, x, y) { for n { x += a / b }; y += abs(a) % 7 - fact(n) }
proc until(n, i, t) { for 10^9 from i == 0 until i == n { inc i; t += i } }
proc cells(x, y, stack s) { y += s[0] + len(s) + top(s); push x, s }
proc modular(x, y, m) { x += y mod m; xor y, x }
proc noisy(x) { probe x, 1 }
proc louder(x) { probe x, if x > 500 { 2 } else { 1 } }
proc twice(n, a, b, rounds) { call fibonacci(2 * n, a, b, rounds) }
proc again(n, a, b, rounds) { for 2 { call fibonacci(n, a, b, rounds) } }
proc store(x, stack s) { s[0] += x; swap s[0], s[1] }
";

#[test]
fn formulas() {
    let names = [
        "squares",
        "signs",
        "spin",
        "fibonacci",
        "fibonacci n=3",
        "fibonacci n=3 --backward",
        "partial",
        "partial n=5",
        "until",
        "cells",
        "cells s=[7,8]",
        "store s=[1,2]",
        "modular",
        "noisy",
    ];
    let lines = names.map(|name| format!("rpp formula a.rpp --proc {name}"));
    snapshot!(Folder::with_program(SAMPLES).transcript(&lines.each_ref().map(String::as_str)));
}

#[test]
fn a_long_formula_is_folded_and_a_longer_one_left_out() {
    let source =
        |rounds| format!("proc main(x, y) {{ {} }}", "x += y * y; y += x / 3; ".repeat(rounds));
    let folded = Folder::with_program(&source(3)).out("rpp formula a.rpp");
    assert!(folded.contains("\n    ") && folded.lines().all(|line| line.len() <= 100), "{folded}");
    assert_eq!(Folder::with_program(&source(200)).run("rpp formula a.rpp").out, "x' = ?\ny' = ?\n");
}

#[test]
fn verdicts() {
    let questions = [
        "squares",
        "until i=0 n=0..=10^9",
        "until i=0 n=0..",
        "cells",
        "noisy --equals louder",
        "noisy --equals louder ..=500",
        "twice --equals again n=-20..20",
        "spin --equals signs",
        "modular --equals modular 0..2 0..2 0..2",
        "modular --equals modular",
        "noisy --equals spin",
        "noisy x=5..5",
        "noisy y=0..",
        "cells s=0..3",
        "noisy --computes fact",
    ];
    let lines = questions.map(|question| format!("rpp verify a.rpp --proc {question}"));
    snapshot!(Folder::with_program(SAMPLES).transcript(&lines.each_ref().map(String::as_str)));
}

#[test]
fn both_are_commands_of_the_repl() {
    let mut script = String::new();
    for entry in [
        ":load a.rpp",
        ":formula squares n=(2 + 2) --backward",
        ":verify cells s=[1, 2]",
        ":verify noisy --equals louder",
        ":verify noisy --equals",
        ":f noisy",
        ":formula squares -3 --timeout=5",
        ":formula squares(3)",
        "fact(2) --trace",
        ":bridge fact(2) --trace",
    ] {
        writeln!(script, "{entry}").unwrap();
    }
    snapshot!(Folder::with_program(SAMPLES).with("script", script).transcript(&["rpp < script"]));
}

#[test]
fn a_proof_by_running_says_where_both_procs_fail() {
    let f = "fn f(n) = if n <= 0 { 0 } else { 1 + f(n - 1) }";
    let one = main_of(&format!("{f} proc main(x) {{ assert f(x) > 1 }}"));
    let other = main_of("proc main(x) { assert x > 1 }");
    let verdict = one.verify(Claim::Equals(&other), &Domain::new().with_range("x", 0..5)).unwrap();
    assert_eq!(verdict.to_string(), "proved: by running all 5 inputs; both fail on 2 of them\n");
}
