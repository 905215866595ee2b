//! The peak space that `--stats` tells: on known programs, and against the stepping engine.

use std::cell::Cell;

use crate::generate::{Choices, MAX_BITS, for_all};
use crate::generate_circle::circle;
use crate::shell::{Folder, Outcome, project};

/// Ancillas, their bits, values on stacks and their bits.
#[derive(Debug, PartialEq)]
enum Peak {
    Exactly([u64; 4]),
    AtLeast([u64; 4]),
}

use Peak::{AtLeast, Exactly};

#[track_caller]
fn peak_of(outcome: &Outcome) -> Peak {
    let line = outcome.err.lines().find_map(|line| line.strip_prefix("peak space: "));
    let line = line.unwrap_or_else(|| panic!("no peak: {outcome}"));
    let figures: Vec<_> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
    let figures = figures.try_into().unwrap();
    if line.starts_with("at least") { AtLeast(figures) } else { Exactly(figures) }
}

#[track_caller]
fn peak(folder: &Folder, arguments: &str) -> Peak {
    peak_of(&folder.run(&format!("rpp {arguments} --stats")))
}

/// Asserts that both engines give these figures.
#[track_caller]
fn is_exactly(folder: &Folder, arguments: &str, figures: [u64; 4]) {
    for flag in ["", "--no-opt"] {
        assert_eq!(peak(folder, &format!("{arguments} {flag}")), Exactly(figures), "{flag}");
    }
}

#[test]
fn each_statement_counts_as_defined() {
    // x is 100, of 7 bits, and s is [0, -5], of 1 + 3.
    for (body, figures) in [
        ("x += 2^70", [0, 0, 2, 4]),
        ("ancilla a, b = -8, stack t { }", [3, 5, 2, 4]),
        ("ancilla a = 255 { }; ancilla b, c { }", [2, 8, 2, 4]),
        ("ancilla a { swap a, x; swap a, x }", [1, 7, 2, 4]),
        ("ancilla a = 7, b { swap a, b; swap a, b }", [2, 4, 2, 4]),
        ("ancilla a = 9 { a += 9 mod 10; a -= 9 mod 10 }", [1, 4, 2, 4]),
        ("push x, s", [0, 0, 3, 11]),
        ("ancilla a { pop a, s; push a, s }", [1, 3, 2, 4]),
        ("s[0] += x; s[0] -= x", [0, 0, 2, 10]),
        ("swap x, s[1]; swap s[0], s[1]; swap s[0], s[0]", [0, 0, 2, 8]),
        ("ancilla stack t = [x; 3], stack u = [1, 2] { swap s, t; swap s, t }", [2, 0, 7, 28]),
        ("ancilla a { }; for i in 0..2 { within { i += x } apply { } }", [1, 1, 2, 4]),
        ("x += f(9, [2^99; 50])", [0, 0, 2, 4]),
        ("ancilla a = x { assert a == 0; ancilla b { } }", [1, 7, 2, 4]),
    ] {
        let folder = Folder::with_program(&format!(
            "fn f(n, stack t) = if n == 0 {{ len(t) }} else {{ f(n / 2, t) }}
             proc main(x, stack s) {{ {body} }}"
        ));
        println!("{body}");
        is_exactly(&folder, "run a.rpp 100 '[0, -5]'", figures);
    }
}

#[test]
fn an_ancilla_counts_once_in_whatever_proc_it_is_passed_to() {
    let too_long_to_inline = "assert 1 > 0; ".repeat(60);
    let folder = Folder::with_program(&format!(
        "proc grow(x, by) {{ {too_long_to_inline} x += by; x -= by }}
         proc turn(n, x, y) bound n {{
             if n > 0 {{ ancilla own {{ call turn(n - 1, y, x); call grow(x, 2^(10 * n)) }} }}
         }}
         proc plain(x) {{ ancilla a {{ call grow(x, 2^90); uncall grow(a, 2^9); call grow(x, 2^90) }} }}
         proc main(x) {{ ancilla a {{ call turn(3, x, a) }} }}"
    ));
    is_exactly(&folder, "run a.rpp --proc plain", [1, 10, 0, 0]);
    // `a` is x only where n is 2, and two of `own` are then in use.
    is_exactly(&folder, "run a.rpp", [4, 21 + 2, 0, 0]);
    assert_eq!(peak(&folder, "run a.rpp --trace"), Exactly([4, 23, 0, 0]));
}

#[test]
fn a_jump_counts_the_state_after_it() {
    let folder = Folder::with_program(
        "proc outside(n, x) { ancilla a = 5 { for n { x += a + sum(n) } } }
         proc hill(n, i) { ancilla a { for 2 * n { if i < n { inc a } else { dec a }; inc i } } }
         proc after(n) { ancilla a { within { for n { inc a } } apply { ancilla b = n { } } } }
         fn sum(n) = if n == 0 { 0 } else { n + sum(n - 1) }",
    );
    let peak = |proc| peak(&folder, &format!("run a.rpp 2^100 --proc {proc}"));
    assert_eq!(peak("outside"), Exactly([1, 3, 0, 0]));
    assert_eq!(peak("hill"), AtLeast([1, 101, 0, 0]));
    assert_eq!(peak("after"), AtLeast([2, 202, 0, 0]));
}

#[test]
fn hot_code_counts_bits_at_the_edges_of_each_width() {
    let folder = Folder::with_program(
        "proc main(x) { for i in 0..11000 { ancilla a = if i == 10999 { x } else { x / 4 } { probe 0 } } }",
    );
    for power in [2, 62, 63, 64, 66, 127, 128, 130, 192, 194, 254] {
        for (value, bits) in [("2^P", 1), ("-(2^P)", 1), ("2^P-1", 0), ("1-2^P", 0)] {
            let value = value.replace('P', &power.to_string());
            let peak = peak(&folder, &format!("run a.rpp 'x={value}'"));
            assert_eq!(peak, Exactly([1, power + bits, 0, 0]), "{value}");
        }
    }
}

/// Compares the fast engine with the stepping engine, and returns the run of the first.
#[track_caller]
fn agree(folder: &Folder, arguments: &str) -> Outcome {
    let [fast, stepwise] = ["", "--no-opt"]
        .map(|flag| folder.run(&format!("rpp {arguments} --stats --max-bits {MAX_BITS} {flag}")));
    if stepwise.err.contains("error[limit]") || !stepwise.err.contains("peak space") {
        assert_eq!(stepwise.status, 1, "{stepwise}");
        return fast;
    }
    let source = std::fs::read_to_string(folder.path().join("a.rpp")).unwrap();
    let agrees = match (peak_of(&fast), peak_of(&stepwise)) {
        (AtLeast(seen), Exactly(all)) => {
            fast.err.contains("\nskipped ") && seen.iter().zip(all).all(|(&seen, all)| seen <= all)
        }
        (fast, stepwise) => fast == stepwise,
    };
    assert!(agrees, "{arguments}\n{source}\n{}\n{}", fast.err, stepwise.err);
    fast
}

/// A generated program that runs forward and backward in the place of `BODY` in `around`, with
/// ancillas for some of its parameters.
fn generated(choices: &mut Choices, around: &str) -> Folder {
    let store = choices.store();
    let is_recursive = choices.below(2) == 1;
    let program = if is_recursive { choices.recursive_program() } else { choices.program() };
    let [a, b, c] = [["u", "a"], ["b", "v"], ["w", "c"]].map(|names| choices.pick(&names));
    let verb = choices.pick(&["call", "uncall"]);
    let body = format!(
        "ancilla u = a, v = b, w = c {{ within {{ {verb} body({a}, {b}, {c}, d, e, s) }} apply {{ }} }}"
    );
    let program = program.replace("proc main", "proc body");
    let main = around.replace("BODY", &body);
    Folder::with_program(&format!("{program}\nproc main(a, b, c, d, e, stack s) {{ {main} }}"))
        .with("input", store.to_string())
}

/// Checks generated programs, and that the statistics of enough of them have `expected` in them.
fn check_generated(cases: u32, around: &str, expected: &str) {
    let met = Cell::new(0);
    for_all(cases, |choices| {
        let fast = agree(&generated(choices, around), "run a.rpp --input input");
        met.set(met.get() + u32::from(fast.status == 0 && fast.err.contains(expected)));
    });
    assert!(met.get() > cases / 10, "only {} have `{expected}`", met.get());
}

#[test]
fn generated_procs_agree() {
    check_generated(400, "BODY", "skipped no loop");
}

#[test]
fn generated_procs_agree_when_they_are_skipped() {
    check_generated(150, "ancilla k { for 150 { inc k; BODY }; k -= 150 }", "at least");
}

/// The padding puts the peaks in the last rounds, which native code runs.
#[test]
#[cfg(all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64")))]
fn generated_procs_agree_when_they_are_hot() {
    let around = "for i in 0..10400 { probe 0; if i > 9990 {
        ancilla late = i / 10390, stack padding = [late; 1 + late] { BODY }
    } }";
    check_generated(40, around, "as native code");
}

#[test]
fn the_producers_of_generated_fns_agree_with_their_printed_splits() {
    let compared = Cell::new(0);
    for_all(60, |choices| {
        let folder = Folder::with_program(&circle(choices));
        let (n, x) = (choices.between(0, 4), choices.between(-9, 9));
        let evaluated = agree(&folder, &format!("eval a.rpp 'f({n}, {x}, [3, 1, 4], [5])'"));
        if evaluated.status == 0 {
            let split = "rpp split a.rpp --fn f";
            let bridged =
                folder.run(&format!("{split} | rpp bridge - {n} {x} [3,1,4] [5] --stats"));
            assert_eq!(peak_of(&evaluated), peak_of(&bridged), "{}", folder.out(split));
            compared.set(compared.get() + 1);
        }
    });
    assert!(compared.get() > 20);
}

const FNS: &str = "\
fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
fn sum(n) = if n == 0 { 0 } else { n + sum(n - 1) }
fn log(n) = if n == 0 { 0 } else { 1 + log(n / 2) }
fn both(n) = log(n) + log(2 * n) + fib(3)
fn logs(n) = if n == 0 { 0 } else { log(n) + logs(n - 1) }
";

#[test]
fn eval_and_bridge_say_what_they_measured() {
    snapshot!(Folder::with_program(FNS).transcript(&[
        "rpp eval a.rpp 'both(100)' --stats",
        "rpp eval a.rpp 'log(1) + both(1)' --stats --trace",
        "rpp eval a.rpp 'logs(3)' --stats",
        "rpp eval a.rpp '1 + 1' --stats",
        "rpp split a.rpp --fn log | rpp bridge - 100 --stats",
    ]));
}

#[test]
fn eval_answers_where_a_producer_is_too_long_to_run() {
    let folder = Folder::with_program(FNS);
    let tree = folder.run("rpp eval a.rpp 'fib(300)' --stats");
    assert!(tree.err.contains("stopped the producer of `fib`"), "{tree}");
    assert!(matches!(peak_of(&tree), AtLeast([4, _, 299, 299])), "{tree}");
    assert_eq!(tree.success(), folder.out("rpp eval a.rpp 'fib(300)'"));
    // The bound and the number of steps have 100 bits each.
    for flag in ["", "--no-opt"] {
        assert_eq!(
            peak(&folder, &format!("eval a.rpp 'sum(10^30)' {flag}")),
            AtLeast([2, 200, 0, 0])
        );
    }
}

#[test]
fn a_run_that_is_cut_short_gives_a_lower_bound() {
    let folder = Folder::with_program(
        "proc main(n) { ancilla a = 5 { probe n; for n + 1 { probe 0 } } }
         proc large(x) { ancilla a = 5 { x += 2^(2^40) } }",
    );
    let consumer = "--base '1 / x' --step y";
    assert_eq!(peak(&folder, &format!("bridge a.rpp 10^30 {consumer}")), AtLeast([1, 3, 0, 0]));
    assert_eq!(peak(&folder, "run a.rpp --proc large"), AtLeast([1, 3, 0, 0]));
}

#[test]
fn the_table_in_the_docs_is_what_is_measured() {
    let page = std::fs::read_to_string(project().join("docs/recursion.md")).unwrap();
    let (source, rest) = page.split_once("// space.rpp\n").unwrap().1.split_once("```").unwrap();
    let folder = Folder::with_program(source);
    let table = rest.lines().skip_while(|line| !line.starts_with("|---")).skip(1);
    let rows: Vec<_> = table.take_while(|line| line.starts_with('|')).collect();
    assert_eq!(rows.len(), 15);
    for row in rows {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        let figures = [3, 4, 5, 6].map(|column| cells[column].replace(',', "").parse().unwrap());
        let call = format!("eval a.rpp '{}'", cells[2].trim_matches('`'));
        assert_eq!(peak(&folder, &format!("{call} --no-opt")), Exactly(figures), "{row}");
        agree(&folder, &call);
    }
}
