//! Native code against the bytecode and the stepping engine.

use std::time::Duration;

use rpp::{ErrorKind, Int, Proc, Store, Value};

use crate::generate::{Choices, engines_agree, for_all};
use crate::laws::main_of;
use crate::shell::Folder;

#[test]
fn generated_programs_agree() {
    for_all(150, |choices| {
        let stores = [choices.store(), choices.store()];
        let main = main_of(&choices.program());
        let main = if choices.below(2) == 0 { main } else { main.inverse() };
        engines_agree(&main, &[stores.clone(), stores.clone(), stores].concat());
    });
}

/// Small values, and those on both sides of where one limb ends.
fn edges(bits: u32) -> Vec<Int> {
    let power = Int::from(2).checked_pow(bits).unwrap();
    let around =
        [-1, 0, 1].into_iter().flat_map(|step| [&power + &step.into(), -&power + step.into()]);
    [0, 1, -1, 2, -3, 7, 63, 64, 65].map(Int::from).into_iter().chain(around).collect()
}

const OPERATORS: [&str; 12] = [
    "A + B",
    "A - B",
    "A * B",
    "A / B",
    "A % B",
    "A & B",
    "A | B",
    "xor(A, B)",
    "A << B % 200",
    "A >> B",
    "A ^ (B % 4)",
    "if A < B { 1 } else { if A == B { 2 } else { 3 } }",
];

#[test]
fn every_operator_is_exact_at_the_edges_of_each_width() {
    for operator in OPERATORS {
        let expression = operator.replace('A', "a").replace('B', "b");
        // The widths grow from one pass to the next.
        let main = main_of(&format!("proc main(a, b, r) {{ r += {expression} }}"));
        for bits in [31, 62, 63, 64, 127, 191, 255] {
            let values = edges(bits);
            let pairs = values.iter().flat_map(|a| values.iter().map(move |b| (a, b)));
            let inputs = pairs.map(|(a, b)| Store::new().with("a", a.clone()).with("b", b.clone()));
            engines_agree(&main, &inputs.collect::<Vec<_>>());
        }
    }
}

/// An expression whose operands are often constants, which have ways of their own and let tests for overflow be left out.
fn with_constants(choices: &mut Choices, depth: usize) -> String {
    let constant = |choices: &mut Choices| {
        let bits = choices.pick(&[0, 1, 2, 5, 30, 31, 32, 33, 61, 62, 63, 64, 65, 127, 128]);
        choices
            .pick(&["(2^K)", "(2^K - 1)", "(2^K + 1)", "(-2^K)", "K"])
            .replace('K', &bits.to_string())
    };
    if depth == 0 {
        return choices.pick(&["a", "b"]).into();
    }
    let operator = choices.pick(&OPERATORS);
    let left = with_constants(choices, depth - 1);
    let right =
        if choices.below(3) == 0 { with_constants(choices, depth - 1) } else { constant(choices) };
    let (left, right) = if choices.below(6) == 0 { (right, left) } else { (left, right) };
    format!("({})", operator.replace('A', &left).replace('B', &right))
}

#[test]
fn operators_on_constants_are_exact() {
    for_all(200, |choices| {
        let depth = 1 + choices.below(3);
        let main =
            main_of(&format!("proc main(a, b, r) {{ r += {} }}", with_constants(choices, depth)));
        let values = edges(choices.pick(&[31, 62, 63, 63, 64, 127]));
        let inputs = values
            .iter()
            .map(|a| Store::new().with("a", a.clone()).with("b", choices.pick(&values)));
        let inputs: Vec<_> = inputs.collect();
        engines_agree(&main, &[inputs.clone(), inputs].concat());
    });
}

#[test]
fn a_fault_deep_in_native_code_is_reported_with_its_rounds_and_calls() {
    let filler = "t += 1; ".repeat(80);
    for fault in [
        "assert x != 5000",
        "t += 1 / (x - 5000)",
        "t += s[x / 5000 * 3]",
        "ancilla stack u = [x; 2] { u[1] += x / 5000 }",
    ] {
        let source = format!(
            "proc step(x, t, stack s) {{ inc x; {filler} probe x; {fault} }}
             proc main(n, x, t, stack s) {{ for n {{ for i in 0..7 {{ ancilla k {{
                 within {{ for 99 from k == 0 until k == i {{ inc k }} }} apply {{ for k - 9 {{ uncall step(x, t, s) }} }}
             }} }} }} }}"
        );
        let main = main_of(&source);
        let input = Store::new().with("n", 999).with("s", Value::Stack(vec![1.into()]));
        assert!(main.run(&input).is_err());
        engines_agree(&main, &[input]);
    }
}

#[test]
fn cells_that_are_not_words_are_kept() {
    let main = main_of(
        "proc main(n, x, stack s, stack t) { for n {
            for i in 1..len(s) { s[i] += s[i - 1] * 3; swap s[i], x }
            push x, t; swap s, t; pop x, t; swap s, t; swap x, t[0]; push x, s
        } }",
    );
    let stack = |bits| Value::Stack(edges(bits));
    let inputs = [5, 50, 62, 64]
        .map(|bits| Store::new().with("n", 30).with("s", stack(bits)).with("t", stack(bits)));
    assert!(main.run(&inputs[3]).is_ok());
    engines_agree(&main, &inputs);
}

#[test]
fn limits_stop_native_code() {
    let endless = main_of(
        "proc main(a, b) { for 10^30 { for 9 { a += b * b + 5 mod 2^61 - 1; b += a * a mod 2^31 - 1 } } }",
    );
    let endless = endless.__force_native(true).with_timeout(Duration::from_millis(200));
    assert_eq!(endless.run(&Store::new()).unwrap_err().kind(), ErrorKind::Timeout);
    let grow = main_of("proc main(n, a, b) { for n { a += b % 7 + b; b += a + 1 } }");
    for bits in [40, 64, 100, 128, 200] {
        let grow = grow.clone().with_max_bits(bits).__force_native(true);
        let rounds_within = |proc: Proc| {
            (0..200).take_while(|&n| proc.run(&Store::new().with("n", n)).is_ok()).count()
        };
        assert_eq!(rounds_within(grow.clone()), rounds_within(grow.stepwise()));
    }
}

#[test]
#[cfg(all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64")))]
fn only_what_is_hot_is_compiled() {
    let folder = Folder::with_program(
        "fn gcd(a, b) = if b == 0 { a } else { gcd(b, a % b) }
         proc main(n, t) { for i in 0..n { t += gcd(n, i) } }",
    );
    let natively = |n| {
        let stats = folder.run(&format!("rpp run a.rpp {n} --stats")).err;
        let lines = stats.lines().filter(|line| line.contains("as native code"));
        lines.map(|line| line.split('`').nth(1).unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert!(natively(100).is_empty());
    assert_eq!(natively(100_000), ["gcd", "for i in 0..n"]);
}

#[test]
fn a_hot_consumer_is_exact_past_a_word_and_fails_at_the_right_step() {
    let folder = Folder::with_program(
        "fn cubes(n) = if n == 0 { 0 } else { n^3 + cubes(n - 1) }
         fn bad(n) = if n == 0 { 0 } else { 1 / (n - 77777) + bad(n - 1) }",
    );
    let triangle = 200_000_u128 * 200_001 / 2;
    let on_bridge =
        |name| folder.run(&format!("rpp split a.rpp --fn {name} | rpp bridge - 200000"));
    assert_eq!(on_bridge("cubes").success(), format!("{}\n", triangle * triangle));
    assert!(on_bridge("bad").err.contains("computing h(77777, -77776)"));
}
