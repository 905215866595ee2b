//! `formula` and `verify`: how they read, and that they are sound on generated procs.

use std::cell::Cell;
use std::fmt::Write;
use std::time::Duration;

use rpp::{Claim, Domain, ErrorKind, Formula, Int, Proc, Program, Store, Value, Verdict};

use crate::generate::{Choices, for_all, observe};
use crate::laws::main_of;
use crate::shell::Folder;

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];

/// A `main` over [`NAMES`] and `stack s`: any program, or else loops whose counts are inputs.
fn program(choices: &mut Choices) -> String {
    if choices.below(2) == 0 {
        return choices.program();
    }
    let statement = |choices: &mut Choices| {
        let names = ["a", "b", "c"].map(String::from);
        let depth = choices.below(3);
        let statement = choices.pick(&[
            "d += E", "e -= E * d", "if C { inc d } else { e += c }", "swap d, e", "neg e", "for c { d += E }",
            "for j in b..c { e += j }", "d += 9 / (E)", "assert C || c < 9", "if c % 3 == 0 { inc e }",
            "d += 1 mod 5", "if d > 0 { d += 2 } fi d > 2", "push d, s; d += E; swap d, s[0]", "probe E",
            "ancilla t { for 20 from t == 0 until t >= c { t += 2; d += t }; t -= max(c + 1, 0) / 2 * 2 }",
            "ancilla t { t += 2 * d; d -= t / 2; swap d, t }",
        ]);
        statement
            .replace('E', &choices.expression(&names, depth))
            .replace('C', &choices.condition(&names, depth))
    };
    let heading = choices.pick(&[
        "for a",
        "for a - b",
        "for i in a..=b",
        "for i in 0..a reversed",
        "for 7",
        "for 30 from c == b until c == a + 3",
    ]);
    let step = choices.pick(&["inc c", "dec c", "c += 2", "c += b", ""]);
    let [one, two, after] = [(); 3].map(|()| statement(choices));
    let two = if choices.below(2) == 0 { String::new() } else { two };
    format!(
        "proc main(a, b, c, d, e, stack s) {{ {heading} {{ {one}\n{two}\n{step} }}\n{after} }}\n"
    )
}

fn small_store(choices: &mut Choices) -> Store {
    let reach = choices.pick(&[1, 2, 9]);
    let stack = Value::Stack(
        (0..choices.below(4)).map(|_| choices.between(-reach, reach).into()).collect(),
    );
    NAMES
        .iter()
        .fold(Store::new(), |store, name| store.with(name, choices.between(-reach, reach)))
        .with("s", stack)
}

#[test]
fn every_formula_agrees_with_running() {
    let compared = Cell::new(0);
    for_all(500, |choices| {
        let stores: Vec<_> = (0..20).map(|_| small_store(choices)).collect();
        let source = program(choices);
        let main =
            if choices.below(3) == 0 { main_of(&source).inverse() } else { main_of(&source) };
        for formula in
            main.formulas(&Store::new()).unwrap().iter().filter(|formula| formula.name() != "s")
        {
            let Ok(expression) = formula.expression() else { continue };
            let evaluate = main_of(&format!(
                "proc main(a, b, c, d, e, stack s, value) {{ value += {expression} }}"
            ));
            for input in &stores {
                let Ok(result) = observe(&main, input).1 else { continue };
                let value = evaluate
                    .run(input)
                    .unwrap_or_else(|error| panic!("{main:?} {input:?}\n{source}\n{error}"));
                assert_eq!(
                    value.int("value"),
                    result.int(formula.name()),
                    "{formula} for {main:?} on {input:?}\n{source}"
                );
                compared.set(compared.get() + 1);
            }
        }
    });
    assert!(compared.get() > 5000, "{}", compared.get());
}

#[test]
fn the_formula_for_a_stack_that_starts_as_a_list_agrees_with_running() {
    let compared = Cell::new(0);
    for_all(200, |choices| {
        let input = small_store(choices);
        let source = program(choices);
        let main = main_of(&source);
        let Ok(result) = main.run(&input) else { return };
        let fixed = ["a", "b", "s"].map(|name| (name, input.get(name).unwrap().clone()));
        let formulas = main.formulas(&Store::from_iter(fixed)).unwrap();
        let of_stack = formulas.iter().find(|formula| formula.name() == "s");
        let Some(Ok(list)) = of_stack.map(Formula::expression) else { return };
        let copy = "for i in 0..len(t) { ancilla v { v += t[i]; push v, value } }";
        let evaluate = format!(
            "proc main(a, b, c, d, e, stack s, stack value) {{ ancilla stack t = {list} {{ {copy} }} }}"
        );
        let value = main_of(&evaluate).run(&input).unwrap();
        assert_eq!(value.stack("value"), result.stack("s"), "{list} on {input:?}\n{source}");
        compared.set(compared.get() + 1);
    });
    assert!(compared.get() > 20, "{}", compared.get());
}

#[test]
fn a_proof_by_running_says_where_both_procs_fail() {
    let f = "fn f(n) = if n <= 0 { 0 } else { 1 + f(n - 1) }";
    let one = main_of(&format!("{f} proc main(x) {{ assert f(x) > 1 }}"));
    let other = main_of("proc main(x) { assert x > 1 }");
    let verdict = one.verify(Claim::Equals(&other), &Domain::new().with_range("x", 0..5)).unwrap();
    assert_eq!(verdict.to_string(), "proved: by running all 5 inputs; both fail on 2 of them\n");
}

/// `None` if it is unknown.
fn is_proved(proc: &Proc, claim: Claim, domain: &Domain) -> Option<bool> {
    match proc.clone().with_timeout(Duration::from_millis(400)).verify(claim, domain).unwrap() {
        Verdict::Proved(_) => Some(true),
        Verdict::Refuted { input, error } => {
            assert!(
                error.kind() == ErrorKind::Differs
                    || !matches!(claim, Claim::NoFault)
                    || proc.run(&input).is_err()
            );
            Some(false)
        }
        Verdict::Unknown(_) => None,
    }
}

/// The body runs only far from 0, where no small input goes, so that the verdict rests on the proof.
fn hidden(source: &str) -> String {
    source.replace("proc main", "proc body")
        + "proc main(key, a, b, c, d, e, stack s) { if key == 1000 { call body(a, b, c, d, e, s) } }"
}

#[test]
fn a_verdict_on_a_box_agrees_with_trying_all_of_it() {
    let counts = Cell::new([0; 2]);
    for_all(120, |choices| {
        let corner = small_store(choices);
        let source = hidden(&program(choices));
        let main = main_of(&source);
        let mut domain = Domain::new();
        let mut inputs = vec![corner.clone().with("key", 1000)];
        for name in NAMES {
            let low = corner.int(name).unwrap();
            let width = choices.between(1, 3);
            domain = domain.with_range(name, low.clone()..low + &width.into());
            inputs = inputs
                .iter()
                .flat_map(|input| (0..width).map(|k| input.clone().with(name, low + &k.into())))
                .collect();
        }
        let holds = inputs.iter().all(|input| main.run(input).is_ok());
        let domain = domain.with("s", corner.get("s").unwrap().clone());
        if let Some(verdict) = is_proved(&main, Claim::NoFault, &domain) {
            assert_eq!(verdict, holds, "{domain:?}\n{source}");
            counts.update(|[no, yes]| [no + u32::from(!holds), yes + u32::from(holds)]);
        }
    });
    assert!(counts.get().iter().all(|&count| count > 12), "{counts:?}");
}

#[test]
fn a_mutation_that_changes_a_result_is_never_proved_equal() {
    let mutations = [
        ("inc ", "dec "),
        (" += ", " -= "),
        (" < ", " <= "),
        (" >= ", " > "),
        (" == ", " != "),
        (" + ", " - "),
        ("2", "3"),
        ("min(", "max("),
        ("..=", ".."),
        (" / ", " % "),
        ("neg ", "inc "),
    ];
    let differing = Cell::new(0);
    let same = Cell::new(0);
    for_all(120, |choices| {
        let stores: Vec<_> = (0..20).map(|_| small_store(choices).with("key", 1000)).collect();
        let pick = choices.below(1000);
        let source = program(choices);
        let places: Vec<_> = mutations
            .iter()
            .flat_map(|(old, new)| {
                source.match_indices(old).map(move |(at, _)| (at..at + old.len(), *new))
            })
            .collect();
        let Some((place, new)) = places.get(pick * places.len() / 1000) else { return };
        let mut mutated = source.clone();
        mutated.replace_range(place.clone(), new);
        let Ok(mutant) = Program::parse(&hidden(&mutated)).and_then(|program| program.proc("main"))
        else {
            return;
        };
        let main = main_of(&hidden(&source));
        let differs =
            stores.iter().any(|input| match [&main, &mutant].map(|proc| observe(proc, input)) {
                [(_, Err(_)), (_, Err(_))] => false,
                [one, other] => one != other,
            });
        if differs {
            assert_ne!(
                is_proved(&main, Claim::Equals(&mutant), &Domain::new()),
                Some(true),
                "{source}\n{mutated}"
            );
            differing.set(differing.get() + 1);
        } else if is_proved(&main, Claim::Equals(&main), &Domain::new()) == Some(true) {
            same.set(same.get() + 1);
        }
    });
    assert!(differing.get() > 20 && same.get() > 10, "{differing:?} {same:?}");
}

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
