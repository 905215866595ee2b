//! Reversibility and induction in `verify`: true claims are proved, and none of their false mutants.

use std::cell::Cell;

use rpp::{Claim, Domain, Proc, Program, Store, Verdict};

use crate::generate::for_all;
use crate::shell::{Folder, project};

/// The work that one question may take.
const TICKS: u64 = 1 << 27;

const HELPERS: &str = "
    fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
    fn sum(n) = if n == 0 { 0 } else { n + sum(n - 1) }
    fn gcd(a, b) = if b == 0 { a } else { gcd(b, a % b) }
    fn times(x, i) bound 2 = if i == 0 { 0 } else { x + times(x, i - 1) }
    fn even(n) = n == 0 || odd(n - 1)
    fn odd(n) = n != 0 && even(n - 1)
    proc step(n, a, b) { for n { a += b; swap a, b } }
    proc mix(n, a, b) { for n { a += b * b % 7; b += a + 1 } }
    proc up(n, t) bound n { if n > 0 { t += n; call up(n - 1, t) } }
";

/// Each holds for all n and m of 0 or more.
const CLAIMS: [&str; 17] = [
    "ancilla a = m, b = 1 { call mix(n, a, b); uncall mix(n, a, b) }",
    "ancilla a = m, b = 1 { call mix(n, a, b); for n { b -= a + 1; a -= b * b % 7 }; assert a == m }",
    "ancilla a, b = 1, c, d = 1 { within { call mix(n, a, b); call mix(n, c, d) } apply { assert a == c } }",
    "ancilla a = m, b = 1 { within { ancilla q = b * b - a * b - a * a { for n - m { a += b; b += a } } } apply { } }",
    "ancilla a, b = 1 { within { call step(n, a, b) } apply { assert a == fib(n) && b == fib(n + 1) } }",
    "ancilla a = 1, b = 1 { within { for n { for m { a += b; b += a } } } apply { assert a > 0 && b > 0 } }",
    "ancilla q, r, d = m + 1 { within { for n { inc r; if r == d { r -= d; inc q } fi r == 0 } }
        apply { assert n == q * d + r && 0 <= r && r < d } }",
    "ancilla q, r = n, d = m + 1 { within { for n from q == 0 until r < d { r -= d; inc q } }
        apply { assert n == q * d + r && 0 <= r } }",
    "ancilla x = 1 { within { for i in 0..n { ancilla t { t += x; x += 2 * t; t -= x / 3 } } } apply { assert x == 3^n } }",
    "ancilla stack s = [1; n] { within { for i in 1..n reversed { s[i] += s[i - 1] } } apply { assert len(s) == n } }",
    "assert 2 * sum(n) == n * (n + 1)",
    "assert gcd(n, m) >= 0",
    "if even(n) { assert n % 2 == 0 }",
    "ancilla t { within { call up(n, t) } apply { assert 2 * t == n * (n + 1) } }",
    "ancilla a = m, b = 1 { for n { a += b * b % 7; swap a, b }; for -n { a += b * b % 7; swap a, b } }",
    "ancilla a = m, b = 1 { if m > 0 { call mix(n, a, b) }; if m > 0 { uncall mix(n, a, b) } }",
    "assert times(n, 2) == 2 * n",
];

/// The claim is made only far from 0, where no small input goes, so that the verdict rests on the proof.
fn hidden(claim: &str) -> String {
    format!("{HELPERS} proc main(key, n, m) {{ if key == 123456 {{ {claim} }} }}")
}

fn is_proved(main: &Proc) -> bool {
    let domain = Domain::new().with_range("n", 0..).with_range("m", 0..);
    matches!(main.__verify_within(Claim::NoFault, &domain, TICKS).unwrap(), Verdict::Proved(_))
}

fn main_of(source: &str) -> Option<Proc> {
    Program::parse(source).and_then(|program| program.proc("main")).ok()
}

#[test]
fn true_claims_are_proved() {
    for claim in CLAIMS {
        assert!(is_proved(&main_of(&hidden(claim)).expect(claim)), "{claim}");
    }
}

/// `text` with one of the places where some `old` stands changed to its `new`.
fn mutated(text: &str, mutations: &[(&str, &str)], pick: usize) -> String {
    let places = mutations.iter().flat_map(|(old, new)| {
        text.match_indices(old).map(move |(at, _)| (at..at + old.len(), *new))
    });
    let places: Vec<_> = places.collect();
    let (place, new) = places[pick * places.len() / 1000].clone();
    let mut mutant = text.to_owned();
    mutant.replace_range(place, new);
    mutant
}

const MUTATIONS: [(&str, &str); 16] = [
    ("inc ", "dec "),
    (" += ", " -= "),
    (" -= ", " += "),
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" == ", " != "),
    (" + ", " - "),
    (" - ", " + "),
    (" 1", " 2"),
    (" 0", " 1"),
    ("for n", "for n - 1"),
    ("(n, ", "(m, "),
    ("a, b)", "b, a)"),
    ("uncall", "call"),
];

#[test]
fn a_mutant_that_fails_on_some_input_is_never_proved() {
    let false_claims = Cell::new(0);
    for_all(150, |choices| {
        let claim = choices.pick(&CLAIMS);
        // The helpers that it uses are mutated too.
        let is_used = |line: &&str| {
            line.split([' ', '(']).nth(5).is_some_and(|name| claim.contains(&format!("{name}(")))
        };
        let pick = choices.below(1000);
        let source = match HELPERS.lines().find(is_used).filter(|_| choices.below(3) == 0) {
            Some(helper) => hidden(claim).replace(helper, &mutated(helper, &MUTATIONS, pick)),
            None => hidden(&mutated(claim, &MUTATIONS, pick)),
        };
        let Some(main) = main_of(&source) else { return };
        let fails = |(n, m)| {
            let input = Store::new().with("key", 123_456).with("n", n).with("m", m);
            main.clone()
                .with_max_bits(1000)
                .run(&input)
                .is_err_and(|error| error.kind() != rpp::ErrorKind::Limit)
        };
        if (0..7).flat_map(|n| (0..4).map(move |m| (n, m))).any(fails) {
            assert!(!is_proved(&main), "{source}");
            false_claims.update(|count| count + 1);
        }
    });
    assert!(false_claims.get() > 60, "{}", false_claims.get());
}

#[test]
fn a_claim_that_is_false_only_far_away_is_never_proved() {
    for (claim, old, new) in [
        (0, "uncall mix(n,", "uncall mix(n + n / 10^30,"),
        (0, "b += a + 1 }", "b += a + 1 + 0 / (a - 10^40) }"),
        (1, "b -= a + 1;", "b -= a + 1 + a / 10^40;"),
        (2, "call mix(n, c, d)", "call mix(min(n, 10^20), c, d)"),
        (3, "b += a } } }", "b += a; if b < -10^50 { inc a } } } }"),
        (4, "if n < 2 { n }", "if n < 2 || n == 10^9 { n }"),
        (4, "fn fib(n) =", "fn fib(n) bound 10^30 ="),
        (5, "for m {", "for m - n / 10^30 {"),
        (6, "inc q }", "inc q; q += d / 10^30 }"),
        (7, "for n from", "for min(n, 10^40) from"),
        (8, "x += 2 * t;", "x += 2 * t; assert i != 10^18;"),
        (9, "s[i - 1]", "s[i - 1 + i / 10^6 * n]"),
        (10, "{ n + sum", "{ n + n / 10^20 + sum"),
        (10, "sum(n - 1)", "sum(n - 1 + n / 10^20)"),
        (11, "gcd(n, m)", "gcd(n, m - m / 10^20 * 2 * m)"),
        (12, "n != 0 &&", "n == 10^20 || n != 0 &&"),
        (13, "bound n", "bound min(n, 10^20)"),
        (16, "bound 2", "bound 2 - x / 10^20"),
    ] {
        let source = hidden(CLAIMS[claim]);
        assert!(source.contains(old), "{old}");
        assert!(!is_proved(&main_of(&source.replace(old, new)).expect(new)), "{new}");
    }
}

#[test]
fn the_equation_of_a_fn_that_may_not_end_proves_nothing() {
    let source = "fn f(n) = if n < 10^20 { 0 } else { f(n) + 1 }
        proc main(n, m) { ancilla t { within { for i in 0..n { t += f(0) } } apply { assert f(m % 2) + n < 10^30 } } }";
    assert!(!is_proved(&main_of(source).unwrap()));
}

#[test]
fn code_is_equal_only_if_all_but_its_names_is() {
    let proc = |name: &str, bound: &str| {
        let source = format!(
            "fn {name}(n) bound {bound} = if n <= 0 {{ 1 }} else {{ {name}(n - 1)^2 % 1009 + 1 }}
             proc main({name}, t) {{ t += {name}({name}) }}"
        );
        main_of(&source).unwrap()
    };
    let are_equal = |other| {
        let verdict =
            proc("f", "10^20").__verify_within(Claim::Equals(&other), &Domain::new(), 1 << 24);
        matches!(verdict.unwrap(), Verdict::Proved(_))
    };
    assert_eq!([proc("g", "10^20"), proc("f", "10^20 + 1")].map(are_equal), [true, false]);
}

fn step_one() -> String {
    std::fs::read_to_string(project().join("examples/producer-step-one.rpp")).unwrap()
}

/// Small inputs are left out, so that the verdict rests on the proof.
fn computes(source: &str) -> bool {
    let program = Program::parse(source).unwrap();
    let (main, function) = (program.proc("main").unwrap(), program.function("recursion").unwrap());
    let verdict = main.__verify_within(Claim::Computes(&function), &Domain::new(), TICKS);
    matches!(verdict.unwrap(), Verdict::Proved(_))
}

#[test]
fn the_first_producer_is_proved_for_any_b_and_h_and_no_wrong_one_is() {
    assert!(computes(&step_one()));
    assert!(computes(&step_one().replace("= x + y", "= xor(x, y * y % 1009) / (x - 10^20)")));
    for (old, new) in [
        ("probe x\n", "probe x + x / 10^12 * max(x, 0)\n"),
        ("probe x\n", "if x != 10^12 { probe x }\n"),
        ("probe x\n", "probe x; if x == 10^12 { probe x }\n"),
        ("probe x\n", "probe x; assert x != 10^12\n"),
        ("probe greater", "probe min(greater, 10^12)"),
        ("probe greater", "if rounds < 10^12 { probe greater } else { probe greater, 0 }"),
        ("fn recursion(x) =", "fn recursion(x) bound 10^12 ="),
        ("if x <= 0 { b", "if x <= 0 || x == 10^12 { b"),
        ("{ b(x) }", "{ b(max(x, -10^12)) }"),
        ("{ b(x) }", "{ b(x) + 0 / (x + 10^12) }"),
        ("{ h(x, ", "{ h(min(x, 10^12), "),
        ("recursion(x - 1)) }", "recursion(x - 1 - x / 10^12)) }"),
        ("    }\n}\n\nfn b", "    }\n    if x < -10^12 { dec x } fi x < -10^12\n}\n\nfn b"),
    ] {
        assert!(step_one().contains(old), "{old}");
        assert!(!computes(&step_one().replace(old, new)), "{new}");
    }
}

#[test]
fn lists_of_a_length_own_splits_and_fixed_steps() {
    let any_step = project().join("examples/producer-any-step.rpp");
    let folder = Folder::with_program(
        "proc main(stack s) { for i in 1..len(s) { assert s[i - 1] != s[i] + 10^9 } }",
    )
    .with(
        "fns.rpp",
        "fn down(n, k) = if n <= 0 { 0 } else { n + down(n - k, k) }
         fn gcd(a, b) = if b == 0 { a } else { gcd(b, a % b) }
         fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
         fn plain(n) = n",
    );
    for (arguments, status, expected) in [
        ("a.rpp 's=[-9..=9; 40]'", 0, "proved: by symbolic execution"),
        ("a.rpp 's=[..; 0]'", 0, "proved"),
        ("a.rpp 's=[0..; 3]'", 1, "1000000000"),
        ("a.rpp 's=[3..3; 2]'", 2, "the range for `s` is empty"),
        ("a.rpp 's=[..; -1]'", 2, "the length of `s`"),
        ("a.rpp 's=[1, 2..3]'", 2, "has a range in it"),
        ("fns.rpp --computes down k=1..", 0, "proved: by induction"),
        ("fns.rpp --computes gcd a=-5..5 b=-5..5", 0, "by running all 100 inputs"),
        ("fns.rpp --computes fib n=0..12", 0, "by running all 12 inputs"),
        ("fns.rpp --computes plain", 2, "does not call itself"),
        ("fns.rpp --computes gcd 'a=[..; 2]'", 2, "`a`"),
        (
            &format!("{} --computes recursion step=1..=3", any_step.display()),
            0,
            "by induction, for each of the 3",
        ),
    ] {
        let outcome = folder.run(&format!("rpp verify {arguments} --timeout 600"));
        let text = format!("{}{}", outcome.out, outcome.err);
        assert!(outcome.status == status && text.contains(expected), "{arguments}\n{outcome}");
    }
}
