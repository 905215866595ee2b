//! Each width of cells and registers, at its edges: native code against the other engines.

use rpp::{Int, Store, Value};

use crate::generate::{Choices, engines_agree, for_all};
use crate::laws::main_of;
use crate::shell::Folder;

/// For each width, the power of two that it ends at and whether it has negative values.
const WIDTHS: [(u32, bool); 7] =
    [(4, false), (31, false), (63, false), (63, true), (64, false), (127, true), (200, true)];

/// A value of that width: small, or just inside one of its ends.
fn inside(choices: &mut Choices, (bits, is_signed): (u32, bool)) -> Int {
    let end = Int::from(2).checked_pow(bits).unwrap();
    let gap = Int::from(choices.between(0, 9));
    match choices.below(if is_signed { 5 } else { 4 }) {
        3 => end - Int::from(1) - gap,
        4 => gap - end,
        _ => gap,
    }
}

fn stack(choices: &mut Choices, width: (u32, bool)) -> Value {
    Value::Stack((0..12).map(|_| inside(choices, width)).collect())
}

/// One in which `i` goes from 1 to 4, and `j` from 0 to 1. Now and then it leaves the stack.
fn index(choices: &mut Choices) -> &'static str {
    let usual = ["i", "i - 1", "2 * i + j", "j * k + i", "9 - i", "j", "i * i % 5", "len(s) - i"];
    if choices.below(30) == 29 {
        choices.pick(&["3 * i", "i - 2", "k * k * k"])
    } else {
        choices.pick(&usual)
    }
}

fn statement(choices: &mut Choices) -> String {
    let (s, t) = choices.pick(&[("s", "t"), ("t", "s")]);
    let (cell, other) = (format!("{s}[{}]", index(choices)), format!("{t}[{}]", index(choices)));
    let names = [other.clone(), "i".to_owned(), "x".to_owned()];
    let amount = choices.expression(&names, 2);
    let modulus = choices.pick(&["2^31", "2^63", "2^64", "2^64 - 59", "2^128", "m"]);
    let mixed = choices.pick(&[
        format!("{other} * 0x9E3779B97F4A7C15 + x"),
        format!("{other} << i * 16 | x >> 64 - i * 16"),
        format!("{other} * x / (m + i)"),
        format!("2^(i * 16 - j) - {other}"),
        amount.clone(),
    ]);
    choices.pick(&[
        format!("{cell} += {amount}"),
        format!("{cell} -= {other}"),
        format!("inc {cell}"),
        format!("dec {cell}"),
        format!("xor {cell}, ({mixed}) % ({modulus})"),
        format!("xor {cell}, ({mixed}) & 2^64 - 1"),
        format!("if 0 <= {cell} && {cell} < {modulus} {{ y += {cell} % 3 }}; y += {mixed} mod 2^300"),
        format!("ancilla r = 0 {{ within {{ r += {mixed} mod {modulus} }} apply {{ xor {cell}, r }} }}"),
        format!("swap {cell}, x"),
        format!("swap {cell}, {other}"),
        "swap s, t".to_owned(),
        format!("push x, {s}; x += {other}"),
        format!("ancilla r {{ pop r, {s}; push r, {t} }}; ancilla r {{ pop r, {t}; swap r, x; push r, {s} }}"),
        format!("if {other} > x {{ y += {other} }} else {{ dec y }}"),
        format!("if {other} % 2 == 0 {{ swap x, y; neg x }}"),
        format!("ancilla stack u = [{other}; i] {{ y += top(u) }}"),
        format!("y += dot([x, {other}], {s})"),
        format!("call add({cell}, {other}); probe {cell}"),
        format!("call rotate({s}, {t}, 2)"),
    ])
}

#[test]
fn generated_loops_over_cells_agree() {
    for_all(120, |choices| {
        let body: Vec<_> = (0..=choices.below(3)).map(|_| statement(choices)).collect();
        let order = choices.pick(&["", "reversed"]);
        let main = main_of(&format!(
            "fn dot(stack a, stack b) = a[0] * b[0] + a[1] * b[1]
             proc add(p, q) {{ p += q }}
             proc rotate(stack a, stack b, n) bound n {{ if n > 0 {{ ancilla stack c = [n, 7] {{
                 within {{ swap a[n], c[1] }} apply {{ call rotate(b, a, n - 1) }}
             }}; swap a[n], b[0] }} }}
             proc main(k, m, x, y, stack s, stack t) {{
                 for j in 0..2 {{ for i in 1..5 {order} {{ {} }} }}
             }}",
            body.join("; ")
        ));
        let main = if choices.below(4) == 0 { main.inverse() } else { main };
        // The first inputs fix the widths that the code is compiled for, and the later ones pass them.
        let mut inputs = Vec::new();
        for _ in 0..2 {
            let widths = [(); 3].map(|()| choices.pick(&WIDTHS));
            let input = Store::new()
                .with("k", choices.between(0, 6))
                .with("m", inside(choices, widths[0]).abs() + 1.into())
                .with("x", inside(choices, widths[0]))
                .with("s", stack(choices, widths[1]))
                .with("t", stack(choices, widths[2]));
            inputs.extend([input.clone(), input.clone(), input]);
        }
        engines_agree(&main, &inputs);
    });
}

/// Native code that handed every round back would be entered as often as there are rounds.
#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn cells_of_each_width_stay_in_native_code() {
    for first in ["5", "2^31", "-2^63", "2^64 - 1", "-2^126", "2^300"] {
        let fits = first != "2^300";
        let folder = Folder::with_program(&format!(
            "proc main(n, t, x) {{
                ancilla stack s = [{first}, 1, 2, 3], stack u = [{first}, 0, 0, 0] {{
                    within {{ for i in 0..n {{
                        xor u[1 + i % 3], s[1] * 7 + i & 255; swap s, u; pop x, s; push x, s
                        if {fits} {{ swap s[0], u[1]; t += u[1] % 1009; swap s[0], u[1] }}
                    }} }} apply {{ probe s[1], t }}
                }}
            }}"
        ));
        let run = folder.run("rpp run a.rpp 200000 --stats");
        let line = run.err.lines().find(|line| line.contains("as native code")).unwrap();
        let entries: u32 = line.rsplit(' ').nth(1).unwrap().parse().unwrap();
        assert!(entries < 2000, "{first}: {line}");
        assert_eq!(run.out, folder.out("rpp run a.rpp 200000 --no-opt"));
    }
}

#[test]
fn a_test_for_all_rounds_fails_in_the_round_that_is_wrong() {
    let main = main_of(
        "proc main(n, a, b, t, stack s) { for i in 0..n { t += s[a * i + b]; probe i * a * 2^30 } }",
    );
    let cells = Value::Stack((0..10).map(Int::from).collect());
    let input = |n: i64, a: i64, b: i64| {
        Store::new().with("n", n).with("a", a).with("b", b).with("s", cells.clone())
    };
    for last in [
        input(11, 1, 0),
        input(9, -1, 7),
        input(5, 1 << 62, 0),
        input(3, 0, 10),
        input(1, 1 << 40, 0),
    ] {
        let main = main_of(&main.to_string());
        engines_agree(&main, &[input(10, 1, 0), input(10, -1, 9), input(10, 1, 0), last]);
    }
}

#[test]
fn an_exit_from_deep_in_a_recursion_loses_nothing() {
    for fault in ["assert n > 0", "assert n != 3 || k != 2"] {
        let main = main_of(&format!(
            "proc down(n, k, t) bound n {{ if n > 0 {{ ancilla a = n * k {{
                 t += a; {fault}; call down(n - 1, k, t); t += a * (2^62 / n^3)
             }} }} }}
             proc main(n, t) {{ for k in 0..3 {{ call down(n, k, t) }} }}"
        ));
        engines_agree(&main, &[5, 5, 40_000].map(|n| Store::new().with("n", n)));
    }
}

#[test]
fn a_block_that_is_cut_into_parts_runs_as_a_whole() {
    let statement =
        |k| format!("a += b * {k} + s[i] mod 2^64; swap a, b; if a == {k} {{ t += 1 / (i - 2) }}");
    let body: Vec<_> = (0..150).map(statement).collect();
    let main = main_of(&format!(
        "proc main(a, b, t, stack s) {{ for i in 0..3 {{ {} }} }}",
        body.join("\n")
    ));
    let inputs =
        [1, 1, 0].map(|x| Store::new().with("b", x).with("s", Value::Stack(vec![x.into(); 3])));
    assert!(main.run(&inputs[1]).is_ok() && main.run(&inputs[2]).is_err());
    engines_agree(&main, &inputs);
    engines_agree(&main.inverse(), &inputs);
}
