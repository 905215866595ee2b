//! What holds of every program.

use std::cell::Cell;

use rpp::{Proc, Program};

use crate::generate::{for_all, observe};
use crate::shell::Folder;

#[track_caller]
pub(crate) fn main_of(source: &str) -> Proc {
    Program::parse(source).unwrap_or_else(|error| panic!("{source}\n{error}")).proc("main").unwrap()
}

#[test]
fn backward_undoes_forward_with_the_probes_reversed() {
    let clean_runs = Cell::new(0);
    for_all(1000, |choices| {
        let (source, input) = (choices.program(), choices.store());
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
        let (source, input) = (choices.program(), choices.store());
        let folder = Folder::with_program(&source);
        let inverse = folder.out("rpp invert a.rpp | tee b.rpp");
        let outcome = |proc: &Proc| {
            let (probes, result) = observe(proc, &input);
            (probes, result.map_err(|message| message.lines().next().map(str::to_owned)))
        };
        assert_eq!(outcome(&main_of(&inverse)), outcome(&main_of(&source).inverse()), "{source}");
        assert_eq!(folder.out("rpp invert b.rpp"), Program::parse(&source).unwrap().to_string());
    });
}

#[test]
fn printing_then_parsing_changes_nothing() {
    for_all(500, |choices| {
        let (source, input) = (choices.program(), choices.store());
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
