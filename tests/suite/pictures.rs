//! Diagrams and plots.

use rpp::{Program, Store};

use crate::generate::for_all;
use crate::laws::main_of;
use crate::shell::{Folder, project};

const EVERY_STATEMENT: &str = "\
proc add(x, y) { for y { inc x } }
proc basic(a, b, c, stack s) { inc a; swap a, c; c += a * b mod 7; push b, s; swap s[a], c; assert a < b; probe a, c }
proc blocks(a, b, c) {
    if a { > 0 { neg b } < 0 { call add(c, a) } }
    within { b += a } apply { ancilla t = b { for i in 0..t { xor c, i } } }
    if a > b { uncall add(c, 2 * a) } else { dec b } fi a > c
    for 9 from c == 0 until c > a { inc c }
}
proc 長い(é, 数) { 数 += é }
proc walk(n, x, y) { for n { inc x; y -= x }; probe x; for n { dec x }; assert n < 4 }
";

#[test]
fn diagrams() {
    snapshot!(Folder::with_program(EVERY_STATEMENT).transcript(&[
        "rpp draw a.rpp --proc basic",
        "rpp draw a.rpp --proc basic --backward",
        "rpp draw a.rpp --proc blocks",
        "COLUMNS=70 rpp draw a.rpp --proc blocks --depth 1",
        "rpp draw a.rpp --proc 長い",
        "rpp draw a.rpp --proc add -o a.png",
        "yes 'inc x' | head -999 | (echo 'proc main(x) {'; cat; echo '}') | rpp draw -",
    ]));
}

#[test]
fn plots() {
    snapshot!(Folder::with_program(EVERY_STATEMENT).transcript(&[
        "rpp plot a.rpp --proc walk 3",
        "rpp plot a.rpp --proc walk 2 -o a.csv --backward --only x,y && cat a.csv",
        "COLUMNS=50 rpp plot a.rpp --proc walk 5000 --only x",
        "rpp plot a.rpp --proc add 10^50 3 --only x",
        "rpp plot a.rpp --proc add --only z",
        "printf ':load a.rpp\\n:draw add --backward\\n:plot add 1 2 --only x' | rpp",
    ]));
}

#[test]
fn any_program_is_drawn_within_the_width() {
    for_all(200, |choices| {
        let main = main_of(&choices.program());
        let width = 60 + choices.below(60);
        let diagram = main.diagram(choices.below(2)).unwrap();
        assert!(
            diagram.to_text(width).lines().all(|line| line.chars().count() <= width),
            "{diagram}"
        );
        // Whatever is between tags has been escaped.
        let svg = diagram.to_svg();
        assert_eq!(svg.matches('<').count(), svg.matches('>').count());
        assert_eq!(
            svg.matches('&').count(),
            ["&lt;", "&gt;", "&amp;"]
                .iter()
                .map(|entity| svg.matches(entity).count())
                .sum::<usize>()
        );
    });
}

#[test]
fn a_failed_write_is_an_error() {
    let outcome =
        Folder::with_program("proc main(x) { inc x }").run("mkdir a.svg; rpp draw a.rpp -o a.svg");
    assert_eq!(
        (outcome.status, outcome.err.as_str()),
        (2, "error: cannot write `a.svg`: it is not a plain file\n")
    );
}

#[test]
fn the_pictures_in_the_readme_are_current() {
    let producer = Program::load(project().join("examples/producer-step-one.rpp"))
        .unwrap()
        .proc("main")
        .unwrap();
    let shown = |name: &str| std::fs::read_to_string(project().join("docs").join(name)).unwrap();
    let redo = "make it again with `rpp draw` or `rpp plot ... 4`, and `-o`";
    assert!(shown("producer.svg") == producer.diagram(0).unwrap().to_svg(), "{redo}");
    assert!(
        shown("producer-run.svg")
            == producer.plot(&Store::new().with("x", 4), &[]).unwrap().to_svg(),
        "{redo}"
    );
}
