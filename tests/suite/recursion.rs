//! Recursion: every other way of running a fn, against the plain calls of the stepping engine.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rpp::{ErrorKind, Int, Program, Store};

use crate::generate::{Choices, for_all};
use crate::shell::Folder;

/// An expression that fails now and then, sometimes in a `let` whose name is not used.
fn fallible(choices: &mut Choices, names: &[String]) -> String {
    let value = choices.expression(names, 1);
    let divisor = format!("({} % 7)", choices.pick(names));
    match choices.below(24) {
        21 => format!("({value} / {divisor})"),
        22 => format!("(let unused = 10 / {divisor} in {value})"),
        23 => format!("(let seldom = 10 / {divisor} in if n == 4 {{ seldom }} else {{ {value} }})"),
        _ => value,
    }
}

fn call(choices: &mut Choices, names: &[String]) -> String {
    let mut argument = || match choices.below(5) {
        0 => choices.pick(names),
        1 => format!("{} * x + {} * y - z", choices.between(-3, 3), choices.between(-3, 3)),
        2 => fallible(choices, names),
        _ => format!("({}){}", choices.expression(names, 2), choices.pick(&[" % 1000", "", ""])),
    };
    format!("f(n - 1, {}, {}, {})", argument(), argument(), argument())
}

/// A tree of cases, each with at most one call.
fn cases(choices: &mut Choices, names: &[String], depth: usize) -> String {
    if depth > 0 && choices.below(2) == 1 {
        let test = match choices.below(3) {
            2 => format!("{} > 0", fallible(choices, names)),
            _ => choices.condition(names, 1),
        };
        let [then, otherwise] = [(); 2].map(|()| cases(choices, names, depth - 1));
        return format!("if {test} {{ {then} }} else {{ {otherwise} }}");
    }
    if depth > 0 && choices.below(3) == 2 {
        let name = format!("v{depth}");
        let inside = [names, std::slice::from_ref(&name)].concat();
        let value = fallible(choices, names);
        return format!("let {name} = {value} in {}", cases(choices, &inside, depth - 1));
    }
    if depth < 2 && choices.below(4) == 3 {
        return fallible(choices, names);
    }
    let (call, other) = (call(choices, names), fallible(choices, names));
    choices.pick(&[
        format!("{other} - 2 * {call}"),
        format!("{call} - {other} * ({call} % 3)"),
        format!("let r = {call} in if r > {other} {{ r - 1 }} else {{ {call} + 1 }}"),
        format!("1 + let k = x in {}", call.replace("* x)", "* k)")),
    ])
}

/// Asserts that every way of computing `f(arguments)` gives what plain recursion does, and returns
/// that: a value, or the name of an error.
fn agree(definitions: &str, arguments: &[String], is_lockstep: bool) -> Result<Int, ErrorKind> {
    let call = format!("f({})", arguments.join(", "));
    let source = format!("{definitions}\nproc main(t) {{ t += {call} }}");
    let main = Program::parse(&source).unwrap().proc("main").unwrap();
    let plain = main.clone().stepwise().run(&Store::new());
    for is_native in [false, true] {
        let fast = main.clone().__force_native(is_native);
        let [fast_text, plain_text] =
            [&fast.run(&Store::new()), &plain].map(|outcome| format!("{outcome:?}"));
        assert_eq!(fast_text, plain_text, "{source}");
        assert_eq!(fast.__has_run_natively(), is_native && cfg!(feature = "native"));
    }
    let folder = Folder::with_program(&source);
    let pace = if is_lockstep { "--lockstep" } else { "--trace" };
    let inputs = arguments.iter().map(|input| format!("'{input}'")).collect::<Vec<_>>().join(" ");
    for command in [
        format!("rpp eval a.rpp '{call}' {pace}"),
        format!("rpp split a.rpp --fn f | rpp bridge - {inputs}"),
    ] {
        let split = folder.run(&command);
        match &plain {
            Ok(store) => {
                assert_eq!(format!("t = {}", split.out), store.to_string(), "{source}{split}");
            }
            // Of two faults a split may meet either first, and a printed one asserts its bound.
            Err(_) => assert!(
                ["[division-by-zero]", "[no-descent]", "[assertion]", "[out-of-range]"]
                    .iter()
                    .any(|name| split.status == 1 && split.err.contains(name)),
                "{command}\n{source}\n{split}"
            ),
        }
    }
    plain.map(|store| store.int("t").unwrap().clone()).map_err(|error| error.kind())
}

/// Counts the outcomes of generated tests, to show that each kind was met.
#[derive(Default)]
struct Tally(RefCell<BTreeMap<&'static str, usize>>);

impl Tally {
    fn add<T>(&self, outcome: &Result<T, ErrorKind>) {
        let name = outcome.as_ref().err().map_or("value", |kind| kind.name().unwrap());
        *self.0.borrow_mut().entry(name).or_default() += 1;
    }

    #[track_caller]
    fn has_at_least(&self, least: &[(&str, usize)]) {
        let counts = self.0.borrow();
        assert!(least.iter().all(|(name, least)| counts.get(name) >= Some(least)), "{counts:?}");
    }
}

#[test]
fn generated_linear_fns_agree_with_plain_recursion() {
    let tally = Tally::default();
    for_all(300, |choices| {
        let names = ["x", "y", "z", "n"].map(String::from);
        let bound = choices.pick(&["", "", "", "bound 3", "bound n - x % 2"]);
        let cases = cases(choices, &names, 2);
        if cases.contains("f(n - 1") {
            let source = format!(
                "fn f(n, x, y, z) {bound} = if n <= 0 {{ x - 3 * y + 5 * z }} else {{ {cases} }}"
            );
            let arguments =
                [choices.between(-1, 5).into(), choices.int(), choices.int(), choices.int()];
            tally.add(&agree(&source, &arguments.map(|x| x.to_string()), choices.below(2) == 0));
        }
    });
    tally.has_at_least(&[("value", 150), ("division-by-zero", 8), ("no-descent", 8)]);
}

#[test]
fn plain_recursion_hands_over_only_what_is_too_deep_and_says_so() {
    let folder = Folder::with_program(
        "fn sum(n) = if n == 0 { 0 } else { n + sum(n - 1) }
         fn moves(n) = if n == 0 { 0 } else { moves(n - 1) + 1 + moves(n - 1) }
         fn grow(n, x) = if n == 0 { x % 7 } else { grow(n - 1, x + 1) }
         proc main(n, t) { t += sum(n) + moves(70) - 2^70 + 1 }
         proc wide(t) { t += grow(5000, 2^(2^20)) }",
    );
    let shallow = folder.run("rpp run a.rpp 10^5 --no-opt --stats");
    assert_eq!(shallow.out, "n = 100000\nt = 5000050000\n");
    assert_eq!(shallow.err, "executed 1 step, and skipped no loop\n");

    let deep = folder.run("rpp run a.rpp 10^30 --no-opt --stats");
    assert!(deep.out.ends_with(&format!("t = 5{0}5{0}\n", "0".repeat(29))), "{deep}");
    assert!(deep.err.starts_with("executed 1 step\nhanded 1 call of `sum` at a.rpp:1:4"), "{deep}");
    assert!(deep.err.contains("\nskipped "), "{deep}");

    let wide = folder.run("rpp run a.rpp --proc wide --no-opt --stats");
    assert_eq!(wide.out, "t = 4\n");
    assert!(wide.err.contains("handed 1 call of `grow`"), "{wide}");
}
