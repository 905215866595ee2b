//! Lowering: the result is in the core, and does what the original does.

use std::cell::Cell;
use std::fmt::Write;

use rpp::{ErrorKind, Int, Proc, Program, Store};

use crate::generate::{Choices, for_all, observe_silently};
use crate::shell::{Folder, project};

/// Asserts that each line of the procs is one of the core's few forms.
#[track_caller]
fn assert_only_core(program: &Program) {
    let is_register = |word: &str| {
        word.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && word.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    let text = program.to_string();
    let lines = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    let procs = lines.scan(false, |is_fn, line| {
        *is_fn = line.starts_with("fn ") || *is_fn && !line.starts_with("proc ");
        Some(if *is_fn { "" } else { line })
    });
    for part in procs.flat_map(|line| line.split(['{', '}'])).map(str::trim) {
        let words: Vec<_> = part.split([' ', ',', '(', ')']).filter(|x| !x.is_empty()).collect();
        let is_core = match words[..] {
            [] | [">" | "==" | "<", "0"] => true,
            ["inc" | "dec" | "neg" | "for" | "if", x] => is_register(x),
            ["swap" | "probe" | "ancilla" | "proc" | "call" | "uncall", ..] => {
                words[1..].iter().all(|x| is_register(x) && *x != "stack")
            }
            _ => false,
        };
        assert!(is_core, "`{part}` is not in the core:\n{text}");
    }
}

/// A proc, its lowering, and that read back from Yarel.
struct Forms {
    original: Proc,
    lowered: Proc,
    yarel: Proc,
}

impl Forms {
    #[track_caller]
    fn of(source: &str, name: &str) -> Forms {
        let program = Program::parse(source).unwrap_or_else(|error| panic!("{error}"));
        let lowered = program.lower(name).unwrap_or_else(|error| panic!("{source}\n{error}"));
        assert_only_core(&lowered);
        let module = [("a.rl", program.lower_to_yarel(name).unwrap())];
        Forms {
            original: program.proc(name).unwrap(),
            lowered: lowered.proc(name).unwrap(),
            yarel: Program::load_from_memory("a.rl", module).unwrap().proc("main").unwrap(),
        }
    }

    /// Compares them in both directions. Returns false if the original fails on these inputs.
    #[track_caller]
    fn agree(&self, inputs: &[Int]) -> bool {
        let store = |proc: &Proc, values: &[Int]| {
            let values = values.iter().cloned().chain(std::iter::repeat(0.into()));
            let registers = proc.parameters().into_iter().zip(values);
            registers.fold(Store::new(), |store, (param, value)| store.with(&param.name, value))
        };
        let input = store(&self.original, inputs);
        let (mut probes, Ok(output)) = observe_silently(&self.original, &input) else {
            return false;
        };
        let run = |proc: &Proc, input| {
            let mut probes = Vec::new();
            let output = proc.run_with_probes(input, |message| probes.push(message.to_vec()));
            (probes, output.map_err(|error| error.to_string()))
        };
        let context = format!("{inputs:?}\n{}", self.original);
        assert_eq!(run(&self.lowered, &input), (probes.clone(), Ok(output.clone())), "{context}");
        probes.reverse();
        assert_eq!(run(&self.lowered.inverse(), &output), (probes, Ok(input.clone())), "{context}");

        let params = self.original.parameters();
        let outputs: Vec<_> = params.iter().map(|x| output.int(&x.name).unwrap().clone()).collect();
        let result = self.yarel.run(&store(&self.yarel, inputs)).map_err(|x| x.to_string());
        assert_eq!(result, Ok(store(&self.yarel, &outputs)), "in Yarel, {context}");
        true
    }
}

fn ints<const N: usize>(values: [i64; N]) -> [Int; N] {
    values.map(Int::from)
}

#[test]
fn generated_programs_agree_with_their_lowering() {
    let compared = Cell::new(0);
    for_all(30, |choices| {
        // The stack is an ancilla here, so its changes are undone, after they have been looked at.
        let source = choices.program()
            + "proc entry(a, b, c, d, e, t) { ancilla stack s = [3, -1] {
                   within { call main(a, b, c, d, e, s) }
                   apply { t += a + 2 * b - 3 * c + 5 * d - 7 * e; for i in 0..len(s) { probe s[i] } }
               } }";
        let forms = Forms::of(&source, "entry");
        let inputs = [(); 6].map(|()| Int::from(choices.between(-9, 9)));
        compared.set(compared.get() + usize::from(forms.agree(&inputs)));
    });
    assert!(compared.get() >= 12, "{compared:?}");
}

#[test]
fn every_operator_agrees_at_every_sign() {
    let operators =
        ["+", "-", "*", "/", "%", "^", "&", "|", "<<", ">>"].map(|op| format!("x {op} y"));
    let tests =
        ["<", "<=", "==", "!=", ">=", ">"].map(|op| format!("if x {op} y {{ 1 }} else {{ 2 }}"));
    let others =
        ["abs(x)", "min(x, y)", "max(x, y)", "xor(x, y)", "x^2 + x^3 - x^6 + x^13 + x^1 + x^0"];
    let updates = operators.into_iter().chain(tests).chain(others.map(String::from));
    let statements = ["xor x, y", "x += t mod y", "x -= t mod y"].map(String::from);
    for statement in updates.map(|value| format!("t += {value}")).chain(statements) {
        let forms = Forms::of(&format!("proc main(x, y, t) {{ {statement} }}"), "main");
        let values = [-8, -3, -1, 0, 1, 2, 7];
        let pairs = values.into_iter().flat_map(|x| values.map(|y| ints([x, y, 11])));
        assert!(pairs.filter(|inputs| forms.agree(inputs)).count() >= 6, "{statement}");
    }
}

#[test]
fn large_operands_and_numbers_are_skipped_through() {
    let source = "proc main(x, y, t) {
        t += x / y - x % y + x * y + (x & -y) + (x >> y) + (0 << y) + (-1)^y + 3^40
        t += 1000000007 * 12345678901234567890123456789012345 - 100000 + 10
        for i in 0..y { t += i^2 + i % 7 }
        ancilla stack s { within { push x, s; push y, s } apply { t += top(s) + s[0] } }
    }";
    let inputs = [(-(10_i128.pow(20)) - 7).into(), (10_i64.pow(9) + 1).into(), 5.into()];
    assert!(Forms::of(source, "main").agree(&inputs));
}

#[test]
fn until_loops_agree_however_their_rounds_are_counted() {
    let loops = [
        "for 10^18 from k == 0 until n < 2 { n -= 3; inc k; probe n }",
        "for n + 9 from k <= 0 until k == n { inc k; probe k }",
        "for 50 from k == 0 until k == n { inc k; probe k }",
        "for 50 from k == 0 until k == -n { k -= 1; probe k }",
        "for 50 from k == 0 until n == 0 { inc k; dec n; probe k }",
        "for 50 from k == 0 until k == n { inc k; dec n }",
        "for 50 from k == 0 until k >= n { inc k; call twice(k) }",
        "for -3 from k == 0 until k <= n { k += 2 }",
        "for 9 from k <= 0 until k > n { k += 2; ancilla j { within {
             for 9 from j <= 0 until j >= k { call twice(j) } } apply { probe j } } }",
    ];
    for the_loop in loops {
        let source =
            format!("proc main(n, k) {{ {the_loop} }} proc twice(x) {{ x += 2; probe x }}");
        let forms = Forms::of(&source, "main");
        assert!([0, 1, 6].into_iter().filter(|&n| forms.agree(&ints([n, 0]))).count() >= 2);
    }
}

/// A circle of one or two fns over integers, whose calls stand anywhere.
fn recursion(choices: &mut Choices) -> String {
    fn value(choices: &mut Choices, names: &[String], callees: &[&str], depth: usize) -> String {
        let inner = |choices: &mut Choices| value(choices, names, callees, depth - 1);
        match if depth == 0 { 0 } else { choices.below(7) } {
            0 => choices.pick(&["x", "n", "2", "x % 3", names.last().unwrap()]).into(),
            1 => format!("({} - {})", inner(choices), inner(choices)),
            2 => {
                let [a, b, c, d] = [(); 4].map(|()| inner(choices));
                let logic = choices.pick(&["&&", "||"]);
                format!("(if x > 0 {logic} {a} < {b} {{ {c} }} else {{ {d} }})")
            }
            3 => {
                let inside = [names, &[format!("v{depth}")]].concat();
                let (first, body) = (inner(choices), value(choices, &inside, callees, depth - 1));
                format!("(let v{depth} = {first} in {body})")
            }
            _ => format!("{}(n - 1, {})", choices.pick(callees), inner(choices)),
        }
    }
    let members = &["f", "g"][..=choices.below(2)];
    let definitions = members.iter().zip(members.iter().rev()).map(|(name, next)| {
        let step = value(choices, &["x".into()], members, 2);
        format!("fn {name}(n, x) = if n <= 0 {{ x + 1 }} else {{ {step} + {next}(n - 2, -x) }}\n")
    });
    definitions.collect()
}

#[test]
fn generated_recursive_fns_agree_with_their_lowering() {
    for_all(12, |choices| {
        let source = recursion(choices) + "proc main(n, x, t) { t += f(n, x) }";
        assert!(Forms::of(&source, "main").agree(&ints([2, choices.between(-4, 4), 0])));
    });
}

#[test]
fn every_kind_of_split_lowers_and_feeds_its_consumer() {
    let program = Program::parse(
        "fn halves(n, x) = if n == 0 { x } else { n % 2 + halves(n / 2, x * n) }
         fn binomial(n, k) = if k <= 0 || k == n { 1 } else { binomial(n - 1, k - 1) + binomial(n - 1, k) }
         fn even(n, x) = n == 0 || odd(n - 1)
         fn odd(n) = n != 0 && even(n - 1, 0)
         fn ack(n, m) = if m == 0 { n + 1 } else if n == 0 { ack(1, m - 1) } else { ack(ack(n - 1, m), m - 1) }",
    )
    .unwrap();
    for name in ["halves", "binomial", "even", "ack"] {
        let split = program.split(name).unwrap().to_string();
        let inputs = if name == "ack" { [1, 1] } else { [4, 2] };
        assert!(Forms::of(&split, "main").agree(&ints(inputs)));
        let folder = Folder::with_program(&split);
        let bridge =
            |command| folder.out(&format!("{command} | rpp bridge - {} {}", inputs[0], inputs[1]));
        assert_eq!(bridge("rpp lower a.rpp"), bridge("cat a.rpp"));
    }
}

#[test]
fn the_size_is_linear_and_deep_nesting_stays_within_the_limits() {
    let nests = [
        ("within { HOLE } apply { inc t }", "inc x; probe x"),
        ("if y > 0 || y < -5 { HOLE } else { dec t }", "inc t"),
        ("for 5 from t <= 0 until t > y { HOLE }", "t += 2; probe t"),
        ("t += HOLE", "x * (if y > 0 { HOLE } else { y / 2 })"),
    ];
    for (outer, inner) in nests {
        let program = |depth: usize| {
            let (repeated, last) =
                if inner.contains("HOLE") { (inner, "y") } else { (outer, inner) };
            let nested =
                (0..depth).fold(last.to_owned(), |nest, _| repeated.replace("HOLE", &nest));
            let body = if repeated == outer { nested } else { outer.replace("HOLE", &nested) };
            format!("proc main(x, y, t) {{ {body} }}")
        };
        let lines = |depth| {
            let lowered = Program::parse(&program(depth)).unwrap().lower("main").unwrap();
            lowered.to_string().lines().count()
        };
        let [small, middle, large] = [40, 80, 120].map(lines);
        assert!(large - middle <= (middle - small) * 11 / 10, "{outer}: {small} {middle} {large}");
    }
    let cases = (0..700).fold(String::new(), |mut text, case| {
        write!(text, "if x == {case} {{ t += {} }} else ", case % 9).unwrap();
        text
    });
    let program = Program::parse(&format!("proc main(x, t) {{ {cases} {{ dec t }} }}")).unwrap();
    let lowered = program.lower("main").unwrap().proc("main").unwrap();
    assert_eq!(lowered.run(&Store::new().with("x", 691)).unwrap().int("t"), Some(&7.into()));
}

#[test]
fn names_that_clash_are_kept_apart() {
    let source = "proc add(product, test, t) { t += product * test * (let gap = t_2(test) in gap)
             t += (if test > 1 { (test + 1) * product } else { 0 }) + (test + 2) * product
         }
         fn t_2(t) = t + 4
         proc main(sum) { inc sum }
         proc int(s_below, ñ) { ancilla stack s = [ñ] { s_below += top(s) } }
         proc Int(x, y, z) { call add(x, x, z); call main(y); call int(x, y) }";
    assert!(Forms::of(source, "Int").agree(&ints([2, 3, 4])));
}

#[test]
fn what_cannot_be_lowered_is_refused() {
    let folder = Folder::with_program(
        "proc main(stack s) {\n    inc s[0]\n}\n\
         proc down(n) bound 9 { if n > 0 { call down(n - 1) } }\n\
         fn total(stack s, i) = if i == len(s) { 0 } else { s[i] + total(s, i + 1) }\n\
         proc sum(t) { t += total([1, 2], 0) }\n",
    );
    snapshot!(folder.transcript(&[
        "rpp lower a.rpp",
        "rpp lower a.rpp --proc down",
        "rpp lower a.rpp --proc sum --yarel",
    ]));
    let calls =
        (0..255).map(|level| format!("proc p{}(x, y) {{ call p{level}(x, y) }}", level + 1));
    let source = calls.collect::<String>() + "proc p0(x, y) { x += y % 3 }";
    let error = Program::parse(&source).unwrap().lower("p255").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
}

#[test]
fn the_result_is_for_reading() {
    let folder = Folder::with_program(
        "fn area(w, h) = w * max(h, 1)\n\
         proc halve(n, k, t) {\n\
             for 50 from k <= 0 until n < 2 { n -= 2; k += 1; probe area(n, k) }\n\
             for i in 1..=n { if i > 2 { t += 25 * i } }\n\
         }\n",
    );
    snapshot!(folder.transcript(&["rpp lower a.rpp"]));
}

#[test]
fn the_repl_lowers_a_proc_or_a_producer() {
    let entries = "proc twice(x, y) { x += 2 * y; probe x }\n:lower twice\n:lower twice --yarel\n\
                   :lower g\n:lo\n";
    snapshot!(Folder::new().with("entries", entries).transcript(&["rpp repl < entries"]));
    let folder = Folder::with_program("fn f(n) = if n == 0 { 0 } else { n + f(n - 1) }");
    assert_eq!(
        folder.out("echo ':lower f' | rpp repl a.rpp | tail -n +2 | rpp bridge - 4"),
        "10\n"
    );
}

#[test]
fn the_operators_are_in_the_core_and_tidy() {
    let path = project().join("src/lower/operators.rpp");
    assert_only_core(&Program::load(&path).unwrap());
    Folder::new().with("a.rpp", std::fs::read(path).unwrap()).out("rpp fmt --check a.rpp");
}
