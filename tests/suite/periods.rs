//! Loops whose periods are too long to trace.

use std::cell::Cell;

use rpp::{Int, Store};

use crate::generate::{Choices, for_all, observe};
use crate::laws::main_of;
use crate::shell::Folder;

/// An expression with a period, over values that may grow.
fn periodic(choices: &mut Choices, names: &[&str]) -> String {
    let (x, y) = (choices.pick(names), choices.pick(names));
    let m = choices.pick(&[2, 3, 4, 6, 7, 9, 12]);
    choices.pick(&[
        format!("({x} * {y} % {m})"),
        format!("(({x}^3 - 5 * {y}) % {m})"),
        format!("({x} / {m} % 3)"),
        format!("({x} * {y} / {m} & 2)"),
        format!("xor({x} % {m}, {y} & 5)"),
        format!("(xor({x}, {y} >> 1) + {x} & 3)"),
        format!("gcd({x} % {m}, 12)"),
        format!("s[{x} % 3]"),
        format!("(({x} | 3) - {x})"),
    ])
}

/// Adds to `total`, reading only `names`.
fn statement(choices: &mut Choices, total: &str, names: &[&str]) -> String {
    let (p, q, x) = (periodic(choices, names), periodic(choices, names), choices.pick(names));
    choices.pick(&[
        format!("{total} += {p}"),
        format!("{total} -= {p} * {x} + {q}"),
        format!("{total} += {x} * i / 5"),
        format!("{total} += {x} + {p} mod 10"),
        format!("if {p} == 1 {{ {total} += {x} mod 6 }}"),
        format!("if {p} > 1 && {q} != 2 || i % 5 == 0 {{ {total} += {x} }} else {{ dec {total} }}"),
        format!("for {p} - 1 {{ {total} += {q} }}"),
        format!("ancilla k {{ within {{ for 20 from k == 0 until k >= {p} {{ inc k }} }} apply {{ }} }}; inc {total}"),
        format!("if i < 9000 {{ {total} += {p} }} else {{ {total} -= {q} }}"),
        format!("{total} += 12 / ({p} + 1); assert i != 17000"),
    ])
}

#[test]
fn generated_periodic_loops_agree_with_stepping() {
    let skipped = Cell::new(0);
    for_all(60, |choices| {
        let mut body = vec!["inc i".to_owned()];
        for (total, names) in [("a", &["i"][..]), ("b", &["i", "a"])] {
            body.insert(choices.below(body.len() + 1), statement(choices, total, names));
        }
        let source = format!(
            "fn gcd(a, b) = if b == 0 {{ a }} else {{ gcd(b, a % b) }}
             proc main(n, i, a, b) {{ ancilla stack s = [2, 0, 1] {{ for n {{ {} }} }} }}",
            body.join("; ")
        );
        let n = choices.between(30_000, 40_000) * choices.pick(&[1, 1, -1]);
        let input = Store::new()
            .with("n", n)
            .with("i", choices.between(-50, 50))
            .with("a", choices.between(0, 5));
        let main = main_of(&source);
        assert_eq!(observe(&main, &input), observe(&main.clone().stepwise(), &input), "{source}");
        let folder = Folder::with_program(&source).with("input", input.to_string());
        let stats = folder.run("rpp run a.rpp --input input --stats").err;
        skipped.set(skipped.get() + u32::from(stats.contains("as periods")));
    });
    assert!(skipped.get() >= 15, "{}", skipped.get());
}

/// The sum of `term(i)` for i below 10^30, if that has this period.
fn total(period: u128, term: impl FnMut(u128) -> u128) -> Int {
    let terms: Vec<_> = (0..period).map(term).collect();
    let (periods, rest) = (10_u128.pow(30) / period, 10_u128.pow(30) % period);
    let first = |count| Int::from(terms[..usize::try_from(count).unwrap()].iter().sum::<u128>());
    Int::from(periods) * first(period) + first(rest)
}

#[test]
fn long_periods_are_skipped_in_both_directions() {
    let squares = total(30_011, |i| i * i % 30_011);
    let mut pair = (1, 0);
    // The Fibonacci numbers modulo 10^5 have the period 150,000.
    let fibonacci = total(150_000, |_| {
        pair.0 = (pair.0 + pair.1) % 100_000;
        pair.1 = (pair.0 + pair.1) % 100_000;
        pair.0
    });
    for (body, expected) in [
        ("for i in 0..n { t += i * i % 30011 }", squares.clone()),
        ("for 2 * n from a == 0 until a == n { t += a * a % 30011; inc a }", squares.clone()),
        ("t += squares(n - 1)", squares),
        ("for i in 0..n { t += i % 1000 * (i % 997) }", total(997_000, |i| i % 1000 * (i % 997))),
        (
            "for n { t += a * a % 1009; a += 7 mod 99991 }",
            total(99_991, |i| (7 * i % 99_991).pow(2) % 1009),
        ),
        ("inc a; for n { a += b mod 10^5; b += a mod 10^5; t += a }", fibonacci),
    ] {
        let main = main_of(&format!(
            "fn squares(n) = if n == 0 {{ 0 }} else {{ n * n % 30011 + squares(n - 1) }}
             proc main(n, t, a, b) {{ {body} }}"
        ));
        let input = ["t", "a", "b"]
            .iter()
            .fold(Store::new().with("n", 10_u128.pow(30)), |x, name| x.with(name, 0));
        let output = main.run(&input).unwrap();
        assert_eq!(output.int("t").unwrap(), &expected, "{body}");
        assert_eq!(main.inverse().run(&output).unwrap(), input, "{body}");
    }
}
