//! What holds of every program.

use std::cell::Cell;

use rpp::{Proc, Program};

use crate::generate::{for_all, observe};
use crate::shell::Folder;

#[track_caller]
pub(crate) fn main_of(source: &str) -> Proc {
    Program::parse(source)
        .unwrap_or_else(|error| panic!("{source}\n{error}"))
        .proc("main")
        .unwrap()
        .with_printer(|_| {})
}

#[test]
fn backward_undoes_forward_with_the_probes_reversed() {
    let clean_runs = Cell::new(0);
    for_all(1000, |choices| {
        let source = choices.program();
        let input = choices.store();
        let proc = main_of(&source).stepwise();
        if let (mut probes, Ok(output)) = observe(&proc, &input) {
            probes.reverse();
            assert_eq!(observe(&proc.inverse(), &output), (probes, Ok(input)), "{source}");
            clean_runs.set(clean_runs.get() + 1);
        }
    });
    assert!(clean_runs.get() > 400, "only {} runs ended clean", clean_runs.get());
}

#[test]
fn the_printed_inverse_runs_as_the_original_does_backward() {
    for_all(120, |choices| {
        let source = choices.program();
        let input = choices.store();
        let folder = Folder::with_program(&source);
        let inverse = folder.out("rpp invert a.rpp | tee b.rpp");
        let outcome = |proc: &Proc| {
            let (probes, result) = observe(proc, &input);
            (probes, result.map_err(|message| message.split(':').next().map(str::to_owned)))
        };
        assert_eq!(outcome(&main_of(&inverse)), outcome(&main_of(&source).inverse()), "{source}");
        assert_eq!(folder.out("rpp invert b.rpp"), Program::parse(&source).unwrap().to_string());
    });
}

#[test]
fn printing_then_parsing_changes_nothing() {
    for_all(500, |choices| {
        let source = choices.program();
        let input = choices.store();
        let printed = Program::parse(&source).unwrap().to_string();
        assert_eq!(Program::parse(&printed).unwrap().to_string(), printed);
        let outcome = |source: &str| {
            let (probes, result) = observe(&main_of(source), &input);
            (probes, result.ok())
        };
        assert_eq!(outcome(&printed), outcome(&source), "{source}");
    });
}

#[test]
fn only_needed_parentheses_are_printed() {
    for (written, printed) in [
        ("((a + b)) + (c * a)", "a + b + c * a"),
        ("a - (b - c)", "a - (b - c)"),
        ("(a ^ (b ^ c)) * ((a ^ b) ^ c)", "a^b^c * (a^b)^c"),
        ("-(a ^ b) + (-a) ^ (-b)", "-a^b + (-a)^-b"),
        (
            "(a | (b & (c << (1 + 0x0f)))) + ((a | b) & 0b1_0)",
            "(a | b & c << 1 + 0xF) + ((a | b) & 0b10)",
        ),
        ("(let m = (a) in (m + 1)) * (let m = b in m)", "(let m = a in m + 1) * (let m = b in m)"),
        ("-(a * b) - (-c)", "-(a * b) - -c"),
        (
            "if (a < b) || ((b < c) && !(a == c)) { 1 } else { (2) }",
            "if a < b || b < c && !(a == c) { 1 } else { 2 }",
        ),
    ] {
        let program = Program::parse(&format!("fn f(a, b, c) = {written}")).unwrap();
        assert_eq!(program.to_string(), format!("fn f(a, b, c) = {printed}\n"));
    }
}

#[test]
fn the_inverse_of_each_statement_from_janus() {
    let source = "proc main(x, y, stack s) {
        inc s[0]; s[x] -= y mod 0x100; xor x, y >> 1; swap x, s[y]
        for i in 0..len(s) { s[i] += i }
        for i in x..=y reversed { probe i }
        for 10^9 from x == 0 until x == y { inc x }
        if x > y { swap x, y } fi x < y
        if x > 0 { dec y } else { if y > 0 { inc x } } fi y < 0
        ancilla stack t = [0; x], stack u = [1, 2] { }
    }";
    snapshot!(Folder::with_program(source).out("rpp invert a.rpp"));
}

#[test]
fn a_fn_called_xor_does_not_capture_the_built_in_one_when_files_are_joined() {
    let folder = Folder::with_program(
        "import \"b.rpp\" fn xor(a, b) = 100 proc main(x, y) { call f(x); y += xor(1, 2) }",
    )
    .with("b.rpp", "proc f(x) { x += xor(1, 2) }");
    assert_eq!(folder.out("rpp invert a.rpp | rpp run -"), "x = -3\ny = -100\n");
}
