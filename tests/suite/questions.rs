//! `formula` and `verify`: what they answer, and how that reads.

use std::fmt::Write;

use rpp::{Claim, Domain, Int, Proc, Program, Store, Value, Verdict};

use crate::laws::main_of;
use crate::shell::Folder;

/// With a budget of work that is ample for these tests, in place of a time-out.
fn verdict(proc: &Proc, claim: Claim, domain: &Domain) -> Verdict {
    proc.__verify_within(claim, domain, 1 << 26).unwrap()
}

/// The formula for the first parameter that `main` changes.
fn first_formula(source: &str, fixed: &Store) -> String {
    main_of(source).formulas(fixed).unwrap()[0].expression().unwrap_or("?").to_owned()
}

#[test]
fn the_unary_examples_equal_their_one_line_versions() {
    for (name, short) in [
        ("add", "proc main(x, y) { x += y }"),
        ("multiply", "proc main(a, b, p) { p += a * b }"),
        ("compare", "proc main(x, y, o) { o += max(-1, min(1, x - y)) }"),
    ] {
        let unary = Program::load(format!("examples/{name}.rpp")).unwrap().proc(name).unwrap();
        let verdict = verdict(&unary, Claim::Equals(&main_of(short)), &Domain::new());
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
        let verdict = verdict(
            &main_of(&format!("proc main(x, y, stack s) {{ {body} }}")),
            Claim::NoFault,
            &Domain::new(),
        );
        let Verdict::Refuted { input, .. } = verdict else { panic!("{body}: {verdict}") };
        assert_eq!(input.to_string(), smallest);
    }
}

#[test]
fn an_input_that_never_ends_hides_no_other() {
    let source = "proc main(n) { ancilla a, b { within { for 10^30 * (n % 2) { a += b * b % 7 + 1; b += a * a % 11 } } apply { assert n != 40 } } }";
    let verdict = main_of(source)
        .__verify_within(Claim::NoFault, &Domain::new().with_range("n", 0..100), 1 << 32)
        .unwrap();
    assert!(
        matches!(&verdict, Verdict::Refuted { input, .. } if input.int("n") == Some(&Int::from(40))),
        "{verdict}"
    );
    let verdict = main_of(&source.replace("n != 40", "a != 10^40")).__verify_within(
        Claim::NoFault,
        &Domain::new().with_range("n", 0..2),
        1 << 24,
    );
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
    let lines =
        questions.map(|question| format!("rpp verify a.rpp --timeout inf --proc {question}"));
    snapshot!(Folder::with_program(SAMPLES).transcript(&lines.each_ref().map(String::as_str)));
}

#[test]
fn both_are_commands_of_the_repl() {
    let mut script = String::new();
    for entry in [
        ":load a.rpp",
        ":formula squares n=(2 + 2) --backward",
        ":verify cells s=[1, 2] --timeout inf",
        ":verify noisy --equals louder --timeout inf",
        ":verify noisy --equals",
        ":f noisy",
        ":formula squares -3 --timeout=5000",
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
    let verdict = verdict(&one, Claim::Equals(&other), &Domain::new().with_range("x", 0..5));
    assert_eq!(verdict.to_string(), "proved: by running all 5 inputs; both fail on 2 of them\n");
}

#[test]
fn a_formula_tells_apart_fns_of_one_name() {
    let counting = |name, step| {
        format!("fn {name}(n) = if n <= 0 {{ 0 }} else {{ {step} + {name}(n - 1) }}\n")
    };
    let library = counting("f", 2) + "proc add(n, t) { t += f(n) }\nproc mix(x, y) { xor x, y }";
    let program = "import \"lib.rpp\"\n".to_owned()
        + &counting("f", 3)
        + &counting("f_2", 4)
        + "fn xor(a, b) = a + b
           proc main(n, t, u) { call add(n, t); t -= f(n); call add(n + 1, u); u += f_2(n) }";
    let folder = Folder::with_program(&program).with("lib.rpp", library);
    let comment = "    // f_3 is the fn f at lib.rpp:1:4";
    assert_eq!(
        folder.out("rpp formula a.rpp"),
        format!("t' = t + f_3(n) - f(n)\n{comment}\nu' = u + f_3(n + 1) + f_2(n)\n{comment}\n")
    );
    assert_eq!(folder.out("rpp formula lib.rpp --proc mix"), "x' = xor(x, y)\n");
    assert_eq!(folder.out("rpp formula a.rpp --proc mix"), "x' = (x | y) - (x & y)\n");
}

#[test]
fn loops_at_one_place_in_two_programs_are_not_taken_for_one() {
    let [one, other] = ["a", "a + n / 101"].map(|amount| {
        main_of(&format!("proc main(n, a, b) {{ for n {{ a += b; b += {amount} }} }}"))
    });
    let verdict = verdict(&one, Claim::Equals(&other), &Domain::new().with_range("n", 0..));
    assert_eq!(verdict.to_string(), "n = 101\na = 0\nb = 0\n");
}

#[test]
fn fns_of_two_programs_are_not_taken_for_one() {
    let [one, other] = ["1", "1 + n / 1000"].map(|step| {
        main_of(&format!(
            "fn f(n) = if n <= 0 {{ 0 }} else {{ {step} + f(n - 1) }} proc main(n, t) {{ t += f(n) }}"
        ))
    });
    assert_eq!(
        verdict(&one, Claim::Equals(&other), &Domain::new()).to_string(),
        "n = 1000\nt = 0\n"
    );
}

/// Work that is cubic in these would use up the fuel, and leave `?`.
#[test]
fn thousands_of_operations_on_cells_are_followed() {
    let formula = |body: &str, fixed: &Store| {
        first_formula(&format!("proc main(y, stack s) {{ {body} }}"), fixed)
    };
    let ones = Store::new().with("s", Value::Stack(vec![1.into(); 1000]));
    assert_eq!(formula("for i in 1..1000 { s[i] += s[i - 1] }; y += top(s)", &ones), "y + 1000");
    assert_eq!(
        formula("for 999 { swap s[1], s[2] }; y += s[1]", &Store::new()),
        "y + if len(s) >= 2 && len(s) >= 3 { s[2] } else { 0 }"
    );
    let pushes = "for i in 0..1000 { ancilla v { v += i; push v, s } }";
    let sum = "for i in 1..=1000 { y += s[len(s) - i] }";
    assert_eq!(formula(&format!("{pushes}; {sum}"), &Store::new()), "y + 499500");
}

#[test]
fn an_until_loop_with_a_small_bound_is_followed_case_by_case() {
    let formula = |bound: i32| {
        let rounds = format!("for {bound} from k == 0 until x * x == 49 {{ inc x; inc k }}");
        first_formula(&format!("proc main(x, k) {{ {rounds} }}"), &Store::new())
    };
    assert_eq!(formula(2), "x + if x^2 == 49 { 0 } else if x^2 + 2 * x == 48 { 1 } else { 2 }");
    assert_eq!([formula(0), formula(-1)], ["x", "x"]);
    assert!(formula(32).ends_with("{ 31 } else { 32 }"));

    // The counter keeps its closed form.
    let source =
        "proc main(n, k, a, b) { for 9 from k == 0 until k == n { a += b; b += a; inc k } }";
    let formulas = main_of(source).formulas(&Store::new()).unwrap();
    assert_eq!(formulas[0].to_string(), "k' = n");
    assert!(formulas.iter().all(|formula| formula.expression().is_ok()));
}

#[test]
fn an_until_loop_is_proved_to_end_only_if_its_bound_is_enough() {
    let answer = |bound| {
        let rounds = format!("for {bound} from k == 0 until (x + k) % 4 == 0 {{ inc k }}");
        let main = main_of(&format!("proc main(x, k) {{ {rounds} }}"));
        let domain = Domain::new().with("k", 0).with_range("x", 1000..);
        verdict(&main, Claim::NoFault, &domain).to_string()
    };
    assert!(answer(3).starts_with("proved: by symbolic execution"), "{}", answer(3));
    assert_eq!(answer(2), "x = 1001\nk = 0\n");
}

#[test]
fn the_cases_of_a_loop_that_two_procs_share_do_not_hinder_a_proof() {
    let program = Program::parse(
        "proc shared(x, y, k) {
             for 32 from k == 0 until x % 7 == y / 3 { x += y / (k + 1); y -= x % 5; inc k }
         }
         proc one(x, y, k, z) { if z > 0 { call shared(x, y, k) } }
         proc other(x, y, k, z) { if z >= 0 && z != 0 { call shared(x, y, k) } }",
    );
    let [one, other] = ["one", "other"].map(|name| program.as_ref().unwrap().proc(name).unwrap());
    let verdict = verdict(&one, Claim::Equals(&other), &Domain::new());
    assert!(matches!(verdict, Verdict::Proved(_)), "{verdict}");
}

#[test]
fn the_fault_of_a_let_counts_even_if_its_name_is_unused() {
    for body in [
        "y += let q = 10 / (x - 1001) in 1",
        "y += f(x)",
        "if (let q = 10 / (x - 1001) in 1) > 0 { inc y }",
        "for 5000 { y += 0 * f(x) }",
        "if x == 1001 { y += recursive(3, 0) }",
        "for let q = 10 / (x - 1001) in 0 { inc y }",
    ] {
        let f = "fn f(x) = let q = 10 / (x - 1001) in 1
                 fn recursive(n, d) = if n <= 0 { 0 } else { 1 + recursive(let q = 10 / d in n - 1, d) }";
        let main = main_of(&format!("{f} proc main(x, y) {{ {body} }}"));
        let verdict = verdict(&main, Claim::NoFault, &Domain::new());
        assert_eq!(verdict.to_string(), "x = 1001\ny = 0\n", "{body}");
    }
}

#[test]
fn a_producer_on_endless_inputs_is_not_searched_until_the_time_out() {
    let source = "fn b(x) = x  fn h(x, y) = y  fn f(x) = x  proc main(x) { probe 0; probe x }";
    let outcome =
        Folder::with_program(source).run("rpp verify a.rpp --computes f x=0.. --timeout inf");
    assert_eq!(outcome.status, 3, "{outcome}");
    assert!(outcome.out.contains("it must call itself"), "{outcome}");
}

#[test]
fn recursions() {
    let folder = Folder::with_program(
        "fn even(n) = n == 0 || odd(n - 1)
fn odd(n) = n != 0 && even(n - 1)
fn total(stack s, i) = if i >= len(s) { 0 } else { s[i] + total(s, i + 1) }
fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
proc calls(n, t, u, stack s) { if even(n) { inc t }; u += total(s, 0) + fib(20) }
proc moves(n, t) bound n { if n > 0 { call moves(n - 1, t); inc t; call moves(n - 1, t) } }
proc closed(n, t) { if n > 0 { t += 2^n - 1 } }
proc count(n, t) bound 20 { if n > 0 { inc t; call count(n - 1, t) } }
",
    );
    snapshot!(folder.transcript(&[
        "rpp formula a.rpp --proc calls",
        "rpp formula a.rpp --proc calls n=7 s=[1,2]",
        "rpp formula a.rpp --proc moves",
        "rpp formula a.rpp --proc moves n=5 --backward",
        "rpp verify a.rpp --proc moves --equals closed n=-3..8",
        "rpp verify a.rpp --proc count n=..=20",
        "rpp verify a.rpp --proc count",
    ]));
}

#[test]
fn the_split_of_a_tree_or_a_circle_computes_its_fn() {
    let fns = "fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
               fn wrong(n) = if n == 7 { 0 } else { fib(n) }
               fn even(n) = n <= 0 || odd(n - 1)
               fn odd(n) = n > 0 && even(n - 1)
               fn total(stack s, i) = if i >= len(s) { 0 } else { s[i] + total(s, i + 1) }";
    let folder = Folder::with_program(fns);
    for (split, claim, answer) in [
        ("fib", "fib n=-2..12", "proved: by running all 14 inputs\n"),
        ("fib", "wrong n=-2..12", "n = 7\n"),
        ("even", "even n=0..9", "proved: by running all 9 inputs\n"),
        ("even", "odd n=0..9", "n = 0\n"),
        ("total", "total s=[1,2] i=0..4", "proved: by running all 4 inputs\n"),
    ] {
        let outcome = folder.run(&format!(
            "rpp split a.rpp --fn {split} | cat - a.rpp > b.rpp; rpp verify b.rpp --computes {claim}"
        ));
        assert_eq!(outcome.out, answer, "{outcome}");
    }
}

#[test]
fn questions_about_janus() {
    let program = "\
procedure sum(int n, int x', int for)
    iterate int k = 1 to n
        x' += k
    end
    for += 2 * x'";
    snapshot!(Folder::new().with("a.ja", program).transcript(&[
        "rpp formula a.ja",
        "rpp verify a.ja",
        "rpp verify a.ja n=0.. \"x'=-5..5\"",
    ]));
}
