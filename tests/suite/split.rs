//! How the splits of recursive fns read, and how they fail.

use rpp::{ErrorKind, Int, Program};

use crate::repl::transcript;
use crate::shell::Folder;

#[test]
fn one_of_each_kind() {
    let splits = [
        "fn down(x) = if x <= 0 { x } else { x + down(x - 3) }",
        "fn fib(n, a, b) = if n <= 0 { a } else { fib(n - 1, b, a + b) }",
        "fn digits(x, k) = if x < k { 1 } else { 1 + digits(x / k, k) }",
        "fn gcd(a, b) = if b == 0 { a } else { gcd(b, a % b) }",
        "fn uneven(x) = if x <= 0 { x } else { x + uneven(if x % 2 == 0 { x - 3 } else { x - 2 }) }",
        "fn power(x, n) = let m = n / 2 in if n == 0 { 1 } else { let r = power(x, m) in r * r * x^(n % 2) }",
        "fn b(x) = x\nfn f(y, idle) bound y = if y == 0 { b(idle) } else if y == 1 { 1 } else { f(y - 2, idle * y) }",
    ];
    snapshot!(
        splits.map(|source| Folder::with_program(source).out("rpp split a.rpp")).join("\n\n")
    );
}

#[test]
fn trees_circles_and_stacks() {
    let splits = [
        "fn f(n) = if n < 2 { n } else { f(n - 1) + f(n - 2) }",
        "fn f(n) = n == 0 || odd(n - 1)\nfn odd(n) = n != 0 && f(n - 1)",
        "fn f(n) = if n > 100 { n - 10 } else { f(f(n + 11)) }",
        "fn f(stack s, stack t, i) = if i == len(s) { 0 } else { s[i] - f(t, [i; 2], i + 1) }",
    ];
    snapshot!(
        splits
            .map(|source| Folder::with_program(source).out("rpp split a.rpp --fn f"))
            .join("\n\n")
    );
}

#[test]
fn only_what_is_lost_is_pushed() {
    for (arguments, pushes) in [
        ("x - k, y, k", 0),
        ("y, x, k", 0),
        ("10 - x, y + x * x, k", 0),
        ("3 * x + 1, -y, k", 0),
        ("x + y, x - y, k", 0),
        ("x + y, x + 2 * y, k", 0),
        ("2 * x + 3 * y, 3 * x + 5 * y, k", 0),
        ("x + x - y, y, k", 0),
        ("x - 1, y + x / 2, k", 0),
        ("if k > 0 { x - 1 } else { x + 1 }, y, k", 0),
        ("x / 2, y + x % 2, k", 1),
        ("x * y, x + y, k", 1),
        ("x - 1, x * y, k", 1),
        ("y, y, k", 1),
        ("x * x, y * y, k", 2),
    ] {
        let source = format!("fn f(x, y, k) = if x == 0 {{ y }} else {{ f({arguments}) }}");
        let split = Program::parse(&source).unwrap().split("f").unwrap().to_string();
        assert_eq!(split.matches("push ").count(), pushes, "{split}");
        assert_eq!(split.contains("keeps no history"), pushes == 0, "{split}");
    }
}

#[test]
fn a_chain_of_lets_that_doubles_is_not_written_out() {
    let lets =
        (1..=60).map(|k| format!("let v{k} = v{} + v{} in ", k - 1, k - 1)).collect::<Vec<_>>();
    let source = format!(
        "fn f(v0) = {} if v60 <= 0 {{ 0 }} else {{ 1 + f(v0 - v60 / v60) }}",
        lets.concat()
    );
    let folder = Folder::with_program(&source);
    assert_eq!(folder.out("rpp eval a.rpp 'f(7)' && rpp split a.rpp | rpp bridge - 7"), "7\n7\n");
}

#[test]
fn a_host_keeps_the_producer_and_brings_its_own_b_and_h() {
    let program =
        Program::parse("fn gcd(a, b) bound 2 = if b == 0 { a } else { gcd(b, a % b) }").unwrap();
    let mut bridge = program.split("gcd").unwrap().proc("main").unwrap().bridge().unwrap();
    let mut unfold = |a, b| {
        bridge.call(
            [a, b],
            |[a, _]: [Int; 2]| a.to_string(),
            |[a, b]: [Int; 2], y| format!("({a}, {b}) -> {y}"),
        )
    };
    assert_eq!(unfold(13, 8).unwrap_err().kind(), ErrorKind::NoDescent);
    assert_eq!(unfold(84, 36).unwrap(), "(84, 36) -> (36, 12) -> 12");
}

#[test]
fn recursions_call_one_another_at_any_depth_with_private_probes() {
    let folder = Folder::with_program(
        "fn half(x) = if x < 2 { 0 } else { 1 + half(x - 2) }\n\
         fn bits(x) = if half(x) <= 0 { half(x + 1) } else { bits(half(x)) + x - 2 * half(x) }\n\
         fn deep(x, y) = if x == 0 { y } else { deep(x - 1, y * y % 7) + x % 2 }\n\
         fn constant() = if 1 > 0 { 7 } else { constant() }\n\
         proc main(a, b, c) { a += bits(2^70 - 2); b += deep(300_000, 1); for 10^20 { c += deep(5, 1) + constant() } }",
    );
    assert_eq!(
        folder.out("rpp run a.rpp"),
        format!("a = 69\nb = 150001\nc = 11{}\n", "0".repeat(20))
    );
    assert_eq!(folder.out("rpp eval a.rpp 'bits(2^70 - 2) + constant()' --no-opt"), "76\n");
}

#[test]
fn errors_and_the_dialogue() {
    let folder = Folder::with_program(
        "fn sum(x) = if x == 0 { 0 } else { x + sum(x - 1) }\n\
         fn log(x, k) bound 3 = if x <= 1 { 0 } else { 1 + log(x / k, k) }\n\
         fn twice(x) = 2 * sum(x)\n\
         proc main(x, y) { y += twice(x) }",
    );
    assert_eq!(
        folder.run("rpp run a.rpp -3").error("no-descent"),
        folder.run("rpp run a.rpp -3 --no-opt").err
    );
    snapshot!(folder.transcript(&[
        "rpp eval a.rpp 'sum(2) == twice(1) + 1' --trace",
        "rpp run a.rpp -3",
        "rpp eval a.rpp 'log(100, 2)'",
        "rpp eval a.rpp '-log(100, 0)'",
        "rpp split a.rpp",
        "rpp split a.rpp --fn twice",
        "rpp split a.rpp --fn sum | rpp bridge - -3 2>&1 | head -1",
    ]));
}

#[test]
fn in_the_repl() {
    let script = [
        "fn one() = 1",
        "fn f(n) = if n <= 0 { 0 } else { one() + f(n - 1) }",
        "fn one() = 2",
        "f(10^30)",
        ":split f",
    ];
    snapshot!(transcript(&Folder::new(), &script));
}
