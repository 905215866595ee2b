//! The fast engine against the stepping engine, on loops that are built to be skipped.

use std::cell::Cell;

use rpp::{Int, Store};

use crate::generate::{Choices, for_all, observe};
use crate::laws::main_of;
use crate::shell::Folder;

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];

/// Asserts the same probes, and the same store or the very same error, in both directions.
/// Says whether the run forward failed.
#[track_caller]
fn agree(source: &str, input: &Store) -> bool {
    let main = main_of(source);
    let [forward, _] = [main.clone(), main.inverse()].map(|proc| {
        // Without native code a shortcut pays sooner, so more of them are taken.
        let reference = observe(&proc.clone().stepwise(), input);
        let fast = observe(&proc.clone().__force_native(false), input);
        // A jump may pass over values that are too large, or blame its loop for them.
        if !reference.1.as_ref().is_err_and(|error| error.starts_with("error[limit]")) {
            assert_eq!(fast, reference, "{proc:?} on {input:?}\n{source}");
            assert_eq!(observe(&proc, input), reference, "{proc:?} on {input:?}\n{source}");
        }
        reference.1.is_err()
    });
    forward
}

/// What `--stats` says of the outermost loop, which is `for n`.
fn shortcuts(source: &str, input: &Store) -> String {
    let folder = Folder::with_program(source).with("input", input.to_string());
    let stats = folder.run("rpp run a.rpp --input input --stats").err;
    stats.lines().filter(|line| line.contains("of `for n`")).collect()
}

/// The output of a command that must succeed, after executing at most `steps` steps by `--stats`.
#[track_caller]
fn run_within(steps: u64, folder: &Folder, line: &str) -> String {
    let outcome = folder.run(&format!("{line} --stats"));
    let executed = outcome.err.strip_prefix("executed ").and_then(|rest| rest.split(' ').next());
    let executed = executed.and_then(|count| count.parse::<u64>().ok());
    let source = std::fs::read_to_string(folder.path().join("a.rpp")).unwrap();
    assert!(executed.is_some_and(|executed| executed <= steps), "{source}\n{outcome}");
    outcome.success()
}

/// Checks loops over `body`, and that a run without a fault skips them by `shortcut`.
fn check_family(cases: u32, shortcut: &str, body: fn(&mut Choices) -> String) {
    let clean = Cell::new(0);
    let faulty = Cell::new(0);
    for_all(cases, |choices| {
        let mut body = body(choices);
        let n = choices.between(300, 400) * choices.pick(&[1, -1]);
        if choices.below(3) == 2 {
            let round = choices.between(100, 250) * n.signum();
            let fault = choices.pick(&[
                "assert j != R",
                "ancilla t { if j == R { inc t } }",
                "z += 0 / (j - R)",
            ]);
            body = format!("{body}\ninc j\n{}", fault.replace('R', &round.to_string()));
        }
        let source = format!(
            "proc add(x, y) {{ x += y }}\nfn square(x) = x * x\n\
             proc main(n, k, i, j, z, a, b, c, d, e, stack s) {{ for n {{\n{body}\n}} }}"
        );
        let input = choices.store().with("n", n).with("k", choices.between(-3, 3));
        if agree(&source, &input) {
            faulty.set(faulty.get() + 1);
        } else if shortcuts(&source, &input).contains(shortcut) {
            clean.set(clean.get() + 1);
        }
    });
    let clean = clean.get();
    let faulty = faulty.get();
    assert!(
        clean > cases / 5 && faulty > cases / 6,
        "{clean} were skipped as {shortcut}, {faulty} had a fault"
    );
}

/// Adds `amount` to `target` in one of several disguises. `spare` is neither of them.
fn adding(choices: &mut Choices, target: &str, amount: &str, spare: &str) -> String {
    let disguise = choices.pick(&[
        "X += A",
        "X -= A",
        "call add(X, A)",
        "for k { uncall add(X, A) }",
        "ancilla t = A { for 2 { X += t } }",
        "ancilla t { within { t += A; neg t } apply { X += t } }",
        "within { push X, s; pop X, s; neg X } apply { X += A }",
        "ancilla stack u { within { swap s, u; push S, u } apply { X += A + len(s) * top(u) } }",
        "if k > 0 { X += A } else { X -= A }",
        "ancilla t = A { swap X, S; S += t; swap S, X }",
    ]);
    disguise.replace('X', target).replace('S', spare).replace('A', amount)
}

#[test]
fn every_statement_agrees() {
    for_all(3000, |choices| {
        agree(&choices.program(), &choices.store());
    });
}

#[test]
fn any_body_agrees_when_it_is_repeated() {
    for_all(1500, |choices| {
        // A probe would keep every round from being skipped.
        let program =
            choices.program().replace("proc main", "proc body").replace("probe ", "call ignore(");
        let program = program.replace("len(s))", "len(s)))") + "proc ignore(x, y) { }";
        let source = format!(
            "{program} proc main(a, b, c, d, e, stack s) {{ for 150 {{ call body(a, b, c, d, e, s) }} }}"
        );
        agree(&source, &choices.store());
    });
}

#[test]
fn sums() {
    check_family(150, "a sum", |choices| {
        let statements = (0..5).map(|index| {
            let mut earlier = || choices.pick(&[&["k", "2"], &NAMES[..index]].concat());
            let x = earlier();
            let y = earlier();
            let amount = choices.pick(&[
                x.into(),
                format!("{x} * {y}"),
                format!("square({x}) - {y}"),
                format!("({x} + 1)^2"),
                format!("({x}^2 + {x} + 1) / -2"),
            ]);
            adding(choices, NAMES[index], &amount, "z")
        });
        statements.collect::<Vec<_>>().join("\n")
    });
}

#[test]
fn linear_maps() {
    check_family(150, "a linear map", |choices| {
        let statements = (0..6).map(|_| {
            let x = choices.below(4);
            let (x, y) = (NAMES[x], NAMES[(x + 1 + choices.below(3)) % 4]);
            match choices.below(5) {
                0 => format!("swap {x}, {y}"),
                1 => format!("neg {x}"),
                _ => {
                    let amount =
                        choices.pick(&[y.into(), format!("k * {y} + 1"), format!("{y} - e^2")]);
                    adding(choices, x, &amount, "z")
                }
            }
        });
        statements.collect::<Vec<_>>().join("\n")
    });
}

/// A test of `m`, which moves, that turns somewhere within the loop.
fn turning_test(choices: &mut Choices) -> String {
    let op = choices.pick(&["<", "<=", "==", "!=", ">=", ">"]);
    let at = choices.between(-400, 400);
    let left = choices.pick(&[
        "m",
        "3 * m",
        "abs(m)",
        "m / 50",
        "m % 1000",
        "m * m / 100 - 2 * m",
        "max(m, k)",
        "m + e % 7",
        "m % -300",
        "9000 / (2 * m + 1)",
        "(m + 5000) % (2 * m - 1)",
    ]);
    format!("{left} {op} {at}")
}

#[test]
fn phases() {
    check_family(300, "phases", |choices| {
        let statements = (0..3).map(|_| {
            let test = match choices.below(3) {
                0 => turning_test(choices),
                1 => format!("{} && {}", turning_test(choices), turning_test(choices)),
                _ => format!("{} || !({})", turning_test(choices), turning_test(choices)),
            };
            let target = choices.pick(&["a", "b"]);
            let amount = choices.pick(&["1", "e", "m", "e^3 % 5"]);
            format!("if {test} {{ {} }} else {{ dec c }}", adding(choices, target, amount, "z"))
        });
        let statements = statements.collect::<Vec<_>>().join("\n");
        format!(
            "ancilla m = d % 5 + i {{ {statements} }}\ni += {}",
            choices.pick(&["1", "-3", "2", "k"])
        )
    });
}

/// A statement that repeats itself with some period in `i`, or as the registers that it swaps do.
fn periodic(choices: &mut Choices) -> String {
    let period = choices.between(2, 23);
    let target = choices.pick(&["a", "b"]);
    let amount = choices.pick(&[
        "1",
        "i",
        "i * i",
        "c",
        "i / P",
        "i * i % P",
        "i >> 2",
        "i & 5",
        "xor(i, -3)",
        "i | 6",
    ]);
    let addition = adding(choices, target, amount, "z");
    let statement = choices.pick(&[
        "A",
        "if i % P == 0 { A }",
        "if i * k % P < 3 { A } else { dec b }",
        "swap c, d; swap d, e; neg e; A",
        "for i % P { A }",
        "for i { swap c, d }; A",
        "j += 1 mod P; if j == 0 { A }",
        "if i % 2 == 0 { push z, s } else { pop z, s }; A",
    ]);
    statement.replace('A', &addition).replace('P', &period.to_string())
}

#[test]
fn laps_agree_with_stepping_and_with_one_another() {
    let skipped = Cell::new(0);
    for_all(45, |choices| {
        let body = [periodic(choices), periodic(choices)].join("\n");
        let source = format!(
            "proc add(x, y) {{ x += y }}\nproc main(n, k, i, j, z, a, b, c, d, e, stack s) {{ for n {{\n{body}\ninc i\n}} }}"
        );
        let input = choices.store().with("k", choices.between(-3, 3));
        if agree(&source, &input.clone().with("n", 300)) {
            return;
        }
        // Rounds that no one could run: n + m of them are n and then m, and m can be stepped.
        let main = main_of(&source);
        let n = Int::from(10_u128.pow(25) + 7);
        let m = choices.between(1, 300);
        let sum = &n + &m.into();
        let folder = Folder::with_program(&source)
            .with("input", input.clone().with("n", sum.clone()).to_string());
        let whole = run_within(10_u64.pow(10), &folder, "rpp run a.rpp --input input");
        let rest = main.run(&input.with("n", n)).unwrap().with("n", m);
        // By now i is huge too.
        let reference = if body.contains("for i {") { main } else { main.stepwise() };
        assert_eq!(reference.run(&rest).unwrap().with("n", sum).to_string(), whole, "{source}");
        skipped.set(skipped.get() + 1);
    });
    assert!(skipped.get() > 30);
}

#[test]
fn loops_inside_loops() {
    for_all(400, |choices| {
        let inner = |choices: &mut Choices, m: &str| {
            let test = turning_test(choices).replace('m', m).replace(&format!("{m}ax"), "max");
            choices.pick(&[
                format!("inc b; c += {m}"),
                format!("if {test} {{ inc c }}; b += k"),
                format!("if b > {m} {{ c += b }}; inc b"),
                "swap b, c; neg b".to_owned(),
                format!("if b * b < 9 * {m} {{ inc c }}; dec b"),
                format!("assert b != 3 * {m} + 700; inc b"),
                format!("b += {m} % 2 * c; swap b, c"),
                format!("b += {m} * e; e += {m}; swap b, c"),
            ])
        };
        let count = choices.pick(&["a", "abs(a)", "a / 9", "k", "40", "k - a", "a % 20"]);
        let (first, second) = (inner(choices, "a"), inner(choices, "d"));
        let source = format!(
            "proc main(n, k, a, b, c, d, e) {{ for n {{\n{}\nfor {count} {{ {first} }}\n{}\n}} }}",
            choices.pick(&["inc a", "a -= 2", "a += k"]),
            choices.pick(&[
                String::new(),
                format!("for k {{ {second} }}; inc d"),
                "e += b".to_owned()
            ]),
        );
        let small = ["k", "a", "b", "d"]
            .iter()
            .fold(Store::new(), |store, name| store.with(name, choices.between(-30, 30)));
        agree(&source, &small.with("n", choices.between(-90, 90)).with("c", choices.int()));
    });
}

#[test]
fn loops_that_no_one_could_run() {
    let nested = |depth| format!("{}inc a{}", "for 2 { ".repeat(depth), " }".repeat(depth));
    for (body, a) in [
        ("for n { inc i; for i { for i { for i { inc a } } } }".into(), "(n * (n + 1) / 2)^2"),
        ("for n { inc i; for abs(i) { inc a } }".into(), "n * (n + 1) / 2"),
        ("for n { if i * i < n { inc a }; inc i }".into(), "10^15"),
        ("for n { if i % 2 == 0 { inc a }; inc i }".into(), "n / 2"),
        ("for n { if n^3 % 7 + len(s) > 0 { inc a } }".into(), "n"),
        ("for n { a += i * i; swap a, b; inc i }; a += b".into(), "(n - 1) * n * (2 * n - 1) / 6"),
        ("for n { within { inc i; push i, s } apply { a += top(s) } }".into(), "n"),
        ("for n { for 10^20 { if b > 5 { inc a }; inc b }; b -= 10^20 }".into(), "n * (10^20 - 6)"),
        ("for n { for b { inc a }; for a { inc b } }".into(), "0"),
        ("for n { inc i; a += 10 / i }".into(), "27"),
        ("for n { inc i; a += i * (i + 1) / 2 }".into(), "n * (n + 1) * (n + 2) / 6"),
        ("for n { inc i; for (i^3 - i) / 3 { inc a } }".into(), "(n - 1) * n * (n + 1) * (n + 2) / 12"),
        ("ancilla stack t { within { push b, t } apply { for n { within { swap s, t } apply { a += len(s) } } } }".into(), "n"),
        (nested(200), "2^200"),
        ("for k in 1..=n reversed { for j in 0..k { a += j } }".into(), "(n - 1) * n * (n + 1) / 6"),
        ("for 10^40 from i == 0 until i * i >= n { inc i; a += 2 }".into(), "2 * 10^15"),
        ("for n { inc i; for 10^40 from b == 0 until b == i { inc b; inc a }; b -= i }".into(), "n * (n + 1) / 2"),
        ("for n { if i < 5 { inc a; inc i } else { i += 2 } fi i <= 5 }".into(), "5"),
        ("ancilla stack t = [3, 4] { for n { within { inc t[1] } apply { a += t[1] } } }".into(), "5 * n"),
        ("for n { a += 3 mod 1009; xor b, 1 }".into(), "3 * n % 1009"),
        ("for k in 0..n { a += (k & 7) + (k >> 2 & 1) }".into(), "4 * n"),
        ("for k in 0..n { if k * k % 101 < 50 { inc a } }; for k in 0..n % 101 { if k * k % 101 < 50 { dec a } }".into(), "n / 101 * 51"),
        ("for n { inc i; b += 1 mod 10^12; if b == 0 && i % 3 == 0 { inc a } }".into(), "n / 10^12 / 3"),
        ("for n { inc i; if i % 2 == 0 && i % 10^9 < 10^8 { inc a } }".into(), "n / 20"),
        ("for n { for i % 4 { a += i / 4 }; swap a, b; inc i }; a += b".into(), "3 * (n / 4) * (n / 4 - 1)"),
        ("for n { inc i; for k in 0..1000 { a += i * k; swap a, b } }; a += b".into(), "n * (n + 1) / 2 * 499500"),
    ] {
        let source = format!("proc main(n, i, a, b, stack s) {{ {body}; assert a == {a} }}");
        let folder = Folder::with_program(&source);
        let output = run_within(10_000, &folder, "rpp run a.rpp 10^30");
        let folder = folder.with("output", output);
        let input = run_within(10_000, &folder, "rpp run a.rpp --backward --input output");
        assert_eq!(input, format!("n = {}\ni = 0\na = 0\nb = 0\ns = []\n", 10_u128.pow(30)));
    }
}

#[test]
fn a_result_past_the_limit_is_refused_before_it_is_computed() {
    let folder = Folder::with_program("proc main(n, a, b) { for n { a += b; b += a } }");
    folder.run("rpp run a.rpp 10^9 0 1").error("limit");
    folder.run("rpp run a.rpp 10^100 0 1").error("limit");
    // Fibonacci number 2001 has 1389 bits.
    folder.out("rpp run a.rpp 1000 0 1 --max-bits 1389");
    folder.run("rpp run a.rpp 1000 0 1 --max-bits 1388").error("limit");
    folder.run("rpp run a.rpp 5 0 1 --max-bits 6").error("limit");
}

#[test]
fn jumps_of_one_round_become_rare_even_over_long_inner_loops() {
    let source =
        "proc main(n, a, b, c) { for n { inc a; b += a * 7919 % 10007; for 10^9 { inc c } } }";
    let stats = shortcuts(source, &Store::new().with("n", 20_000));
    let jumps: u32 =
        stats.split(" in ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!(jumps < 100, "{stats}");
}

#[test]
fn stats() {
    let source = "proc main(n, x, y) {\n    for n { if x < 5 { inc y }; inc x }\n    for n { swap x, y; neg x }\n    for 3 { inc x }\n}";
    snapshot!(
        Folder::with_program(source)
            .transcript(&["rpp run a.rpp 10^30 --stats", "rpp run a.rpp 9 --stats --no-opt"])
    );
}
