//! Recursive fns, against plain recursion.

use std::cell::Cell;
use std::fmt::Write;

use rpp::{ErrorKind, Int, Program, Store};

use crate::generate::{Choices, for_all};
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

/// A tree of cases, with `SELF` for the recursive call.
fn cases(choices: &mut Choices, names: &[String], depth: usize) -> String {
    if depth > 0 && choices.below(2) == 1 {
        let condition = choices.condition(names, 1);
        return format!(
            "if {condition} {{ {} }} else {{ {} }}",
            cases(choices, names, depth - 1),
            cases(choices, names, depth - 1)
        );
    }
    if depth > 0 && choices.below(3) == 2 {
        let name = format!("v{depth}");
        let inside = [names, std::slice::from_ref(&name)].concat();
        return format!(
            "let {name} = {} in {}",
            choices.expression(names, 2),
            cases(choices, &inside, depth - 1)
        );
    }
    if depth < 2 && choices.below(4) == 3 {
        return choices.expression(names, 1);
    }
    let mut argument = || {
        match choices.below(4) {
            0 => choices.pick(names),
            1 => format!("{} * x + {} * y - z", choices.between(-3, 3), choices.between(-3, 3)),
            _ => format!("({}) % 1000", choices.expression(names, 2)),
        }
        .replace(" % 1000", choices.pick(&[" % 1000", "", ""]))
    };
    let call = format!("SELF(n - 1, {}, {}, {})", argument(), argument(), argument());
    let other = choices.expression(names, 1);
    choices.pick(&[
        format!("{other} - 2 * {call}"),
        format!("{call} - {other} * ({call} % 3)"),
        format!("let r = {call} in if r > {other} {{ r - 1 }} else {{ {call} + 1 }}"),
        format!("1 + let k = x in {}", call.replace("* x)", "* k)")),
    ])
}

#[test]
fn the_bridge_agrees_with_plain_recursion() {
    let compared = Cell::new(0);
    for_all(400, |choices| {
        let names = ["x", "y", "z", "n"].map(String::from);
        let body =
            format!("if n <= 0 {{ x - 3 * y + 5 * z }} else {{ {} }}", cases(choices, &names, 2));
        if !body.contains("SELF") {
            return;
        }
        // Recursion, unrolled: copy k calls copy k + 1, and n ends it before the last.
        let mut source = format!(
            "fn f(n, x, y, z) = {}\nfn copy5(n, x, y, z) = x - 3 * y + 5 * z\n",
            body.replace("SELF", "f")
        );
        for k in 0..5 {
            writeln!(
                source,
                "fn copy{k}(n, x, y, z) = {}",
                body.replace("SELF", &format!("copy{}", k + 1))
            )
            .unwrap();
        }
        let arguments =
            [choices.between(-1, 5).into(), choices.int(), choices.int(), choices.int()];
        let words = arguments.each_ref().map(Int::to_string);
        let (list, inputs) = (words.join(", "), words.join(" "));
        writeln!(
            source,
            "proc main(plain, inline) {{ plain += copy0({list}); inline += f({list}) }}"
        )
        .unwrap();

        let main = Program::parse(&source).unwrap().proc("main").unwrap();
        let store = main.run(&Store::new()).unwrap();
        if compared.get() % 4 == 0 {
            assert_eq!(main.__force_native(true).run(&Store::new()).unwrap(), store, "{source}");
        }
        let plain = store.int("plain").unwrap();
        assert_eq!(store.int("inline"), Some(plain), "{source}");
        let pace = choices.pick(&["", "--lockstep"]);
        let both =
            format!("rpp eval a.rpp 'f({list})' {pace} && rpp split a.rpp | rpp bridge - {inputs}");
        assert_eq!(
            Folder::with_program(&source).out(&both),
            format!("{plain}\n{plain}\n"),
            "{source}"
        );
        compared.set(compared.get() + 1);
    });
    assert!(compared.get() > 300);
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
    assert_eq!(folder.run("rpp run a.rpp -3").err, folder.run("rpp run a.rpp -3 --no-opt").err);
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
