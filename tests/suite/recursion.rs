//! Recursion: every other way of running a fn or a proc, against the plain calls of the stepping engine.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rpp::{ErrorKind, Int, Program, Store, Value};

use crate::generate::{Choices, MAX_BITS, engines_agree, for_all, observe};
use crate::generate_circle::circle;
use crate::laws::main_of;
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
        // The later runs meet the results that the first has remembered, and the code it has reached.
        for _ in 0..3 {
            let [fast_text, plain_text] =
                [&fast.run(&Store::new()), &plain].map(|outcome| format!("{outcome:?}"));
            assert_eq!(fast_text, plain_text, "{source}");
        }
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
                [
                    "[division-by-zero]",
                    "[no-descent]",
                    "[assertion]",
                    "[out-of-range]",
                    "[empty-stack]"
                ]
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
fn generated_trees_and_circles_agree_with_plain_recursion() {
    let tally = Tally::default();
    for_all(300, |choices| {
        let source = circle(choices);
        let arguments = [
            choices.between(0, 4).to_string(),
            choices.between(-9, 9).to_string(),
            "[3, 1, 4]".into(),
            "[5]".into(),
        ];
        tally.add(&agree(&source, &arguments, choices.below(2) == 0));
    });
    tally.has_at_least(&[
        ("value", 150),
        ("division-by-zero", 5),
        ("no-descent", 5),
        ("out-of-range", 3),
    ]);
}

/// Enough calls to use up the credit for looking them up, so that native code makes them.
#[test]
fn generated_circles_agree_when_they_are_hot() {
    let tally = Tally::default();
    for_all(25, |choices| {
        let source = circle(choices)
            + "proc main(t, stack s) { for i in 0..2500 { t += f(3 + i % 2, i, s, [i]) } }";
        let main = main_of(&source);
        let input = Store::new().with("s", Value::Stack(vec![2.into(), 7.into(), 1.into()]));
        let plain = main.clone().stepwise().run(&input);
        assert_eq!(
            format!("{:?}", main.__force_native(true).run(&input)),
            format!("{plain:?}"),
            "{source}"
        );
        tally.add(&plain.map_err(|error| error.kind()));
    });
    tally.has_at_least(&[("value", 5)]);
}

#[test]
fn generated_recursive_procs_agree_and_run_back() {
    let tally = Tally::default();
    for_all(80, |choices| {
        let (source, stores) = (choices.recursive_program(), [choices.store(), choices.store()]);
        let main = main_of(&source);
        for proc in [main.clone(), main.inverse()] {
            engines_agree(&proc, &[stores.clone(), stores.clone()].concat());
        }
        let [input, _] = stores;
        if let (mut probes, Ok(output)) = observe(&main, &input) {
            probes.reverse();
            let printed = main_of(&main.inverse().to_string());
            for inverse in [main.inverse().stepwise(), printed] {
                assert_eq!(
                    observe(&inverse, &output),
                    (probes.clone(), Ok(input.clone())),
                    "{source}"
                );
            }
        }
        tally.add(&main.with_max_bits(MAX_BITS).run(&input).map_err(|error| error.kind()));
    });
    tally.has_at_least(&[("value", 15), ("no-descent", 1)]);
}

#[test]
fn a_remembered_result_needs_the_room_that_its_calls_took() {
    // `deep(9)` is met twice: with room for it, and then one call further in.
    let fns =
        "fn deep(n) bound BOUND = if n == 10 { deep(9) + deep(11) } else if n == 11 { deep(9) }
                   else if n <= 0 { 1 } else { deep(n - 1) + deep(n - 2) }";
    let deep = |bound| {
        Program::parse(&fns.replace("BOUND", bound)).unwrap().function("deep").unwrap().call([10])
    };
    assert_eq!(deep("10").unwrap_err().kind(), ErrorKind::NoDescent);
    assert_eq!(deep("11").unwrap(), 178.into());
}

#[test]
fn a_remembered_result_is_not_used_once_its_stack_has_changed() {
    let folder = Folder::with_program(
        "fn paths(stack s, n) = if n < 2 { s[n] } else { paths(s, n - 1) + paths(s, n - 2) }
         fn lists(stack s, n) = if n == 0 { s[0] } else { lists([s[0] + 1], n - 1) + lists([s[0]], n - 1) }
         proc main(stack s, a, b) { a += paths(s, 80); inc s[1]; b += paths(s, 80) }",
    );
    assert_eq!(
        folder.out("rpp run a.rpp '[0, 1]'"),
        "s = [0, 2]\na = 23416728348467685\nb = 46833456696935370\n"
    );
    assert_eq!(folder.out("rpp eval a.rpp 'lists([0], 100) == 100 * 2^99'"), "true\n");
}

#[test]
fn calls_that_repeat_are_found_below_many_that_do_not() {
    let folder = Folder::with_program(
        "fn fib(n) = if n < 2 { n } else { (fib(n - 1) + fib(n - 2)) % 1000 }",
    );
    // The last three digits have a period of 1500.
    assert_eq!(folder.out("rpp eval a.rpp 'fib(150_020)'"), "765\n");
}

#[test]
fn a_loop_around_a_recursion_is_skipped() {
    let folder = Folder::with_program(
        "fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
         proc add(n, t) bound 5 { if n > 0 { t += n; call add(n - 1, t); call add(n - 1, t) } }
         proc main(a, b) { for 10^30 { a += fib(60); call add(3, b) } }",
    );
    let zeros = "0".repeat(30);
    assert_eq!(folder.out("rpp run a.rpp"), format!("a = 1548008755920{zeros}\nb = 11{zeros}\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn depth_costs_only_memory() {
    let folder = Folder::with_program(
        "fn even(n) = n == 0 || odd(n - 1)
         fn odd(n) = n != 0 && even(n - 1)
         fn endless(n) bound 10^18 = if n < 0 { 0 } else { endless(n + 1) + endless(n + 2) }
         proc main(x) bound 10^18 { ancilla stack s { inc x; call main(x) } }",
    );
    assert_eq!(folder.out("ulimit -v 4000000 -s 1024; rpp eval a.rpp 'even(10^7)'"), "true\n");
    for command in ["eval a.rpp 'endless(0)'", "run a.rpp", "run a.rpp --no-opt"] {
        let message = folder.run(&format!("ulimit -v 400000; rpp {command}")).error("limit");
        assert!(message.contains("too deep") && message.lines().count() < 30, "{message}");
    }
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
    assert!(shallow.err.starts_with("executed 1 step, and skipped no loop\npeak "), "{shallow}");

    let deep = folder.run("rpp run a.rpp 10^30 --no-opt --stats");
    assert!(deep.out.ends_with(&format!("t = 5{0}5{0}\n", "0".repeat(29))), "{deep}");
    assert!(deep.err.starts_with("executed 1 step\nhanded 1 call of `sum` at a.rpp:1:4"), "{deep}");
    assert!(deep.err.contains("\nskipped "), "{deep}");

    let wide = folder.run("rpp run a.rpp --proc wide --no-opt --stats");
    assert_eq!(wide.out, "t = 4\n");
    assert!(wide.err.contains("handed 1 call of `grow`"), "{wide}");
}

#[test]
fn a_fault_in_a_split_shows_no_value_that_the_fn_never_had() {
    let folder = Folder::with_program(
        "fn f(n, a) = if n == 0 { a } else { f(n - 1, a / (n - 3)) }
         fn squares(n) = if n == 0 { 1 } else { squares(n * n) }",
    );
    // `p` has lowered n by the time that it divides.
    let traced = folder.run("rpp eval a.rpp 'f(6, 100)' --trace").error("division-by-zero");
    let deep = folder.run("rpp eval a.rpp 'f(2 * 10^6, 100)'").error("division-by-zero");
    assert!(!traced.contains("n = 2") && !deep.contains("n = 2"), "{traced}{deep}");
    assert!(deep.contains("keeps no chain of calls"), "{deep}");
    let too_big = |flag| folder.run(&format!("rpp eval a.rpp 'squares(5)' --max-bits 64 {flag}"));
    assert_eq!(too_big("").error("limit"), too_big("--no-opt").error("limit"));
}

/// A case whose call is a tail call, or is only added to.
fn tail(choices: &mut Choices, names: &[String], depth: usize) -> String {
    let term = fallible(choices, names);
    if depth == 0 {
        return call(choices, names).replacen('f', choices.pick(&["f", "f", "g"]), 1);
    }
    let rest = tail(choices, names, depth - 1);
    match choices.below(6) {
        0 => format!("{term} + ({rest})"),
        1 => format!("({rest}) {} {term}", choices.pick(&["+", "-"])),
        2 => format!("if {} {{ {rest} }} else {{ {term} }}", choices.condition(names, 1)),
        3 => format!("if x < y {{ {rest} }} else {{ {} }}", tail(choices, names, depth - 1)),
        4 => format!("let v{depth} = {term} in v{depth} + ({rest})"),
        _ => rest,
    }
}

#[test]
fn generated_tail_calls_agree_with_plain_recursion() {
    let tally = Tally::default();
    for_all(150, |choices| {
        let names = ["x", "y", "z", "n"].map(String::from);
        let bound = choices.pick(&["", "", "bound n", "bound n - 1", "bound 3"]);
        let [f, g] = [2, 1].map(|depth| tail(choices, &names, depth));
        let source = format!(
            "fn f(n, x, y, z) {bound} = if n <= 0 {{ x - 3 * y + 5 * z }} else {{ {f} }}
             fn g(n, y, z, x) = if n <= 0 {{ y }} else {{ if z == 1 {{ f(n - 1, x, y, z) }} else {{ {g} }} }}"
        );
        let arguments =
            [choices.between(-1, 5).into(), choices.int(), choices.int(), choices.int()];
        tally.add(&agree(&source, &arguments.map(|x| x.to_string()), false));
    });
    tally.has_at_least(&[("value", 60), ("division-by-zero", 3), ("no-descent", 8)]);
}

#[test]
fn a_long_stack_beside_a_list_does_not_slow_the_lookups() {
    let main = main_of(
        "fn f(stack s, k) = if k <= 0 { top(s) } else if k == 1 { f([k], 0) } else { f(s, k - 1) + f(s, 0) }
         proc main(t) { ancilla stack s = [2; 10^6] { t += f(s, 20000) } }",
    );
    assert_eq!(main.run(&Store::new()).unwrap().int("t").unwrap(), &Int::from(39_999));
}

#[test]
fn a_loop_of_tail_calls_is_skipped_and_gives_way_when_it_is_too_deep() {
    let folder = Folder::with_program(
        "fn even(n) = n == 0 || odd(n - 1)
         fn odd(n) = n != 0 && even(n - 1)
         fn triangle(n) = if n == 0 { 0 } else { triangle(n - 1) + n }
         proc main(n, t) { if even(n) { inc t } }",
    );
    let stats = folder.run("rpp run a.rpp 2^25 --stats");
    assert!(stats.out.ends_with("t = 1\n") && stats.err.contains("rounds of `even`"), "{stats}");
    for n in [(1_u128 << 27) - 1, 1 << 27, (1 << 27) + 1] {
        assert_eq!(
            folder.out(&format!("rpp eval a.rpp 'triangle({n})'")),
            format!("{}\n", n * (n + 1) / 2)
        );
    }
}
