//! The programs in `examples/` do what their comments say.

use std::fmt::Write;

use rpp::{Proc, Program, Store, Value};

use crate::shell::{files, project, shell};

fn example(file: &str, proc: &str) -> Proc {
    Program::load(project().join("examples").join(file)).unwrap().proc(proc).unwrap()
}

/// Asserts that `input` gives `output`, every other register being 0, and back again.
#[track_caller]
fn maps(proc: &Proc, input: &[(&str, i64)], output: &[(&str, i64)]) {
    let store = |values: &[(&str, i64)]| {
        values.iter().fold(Store::new(), |store, &(name, value)| store.with(name, value))
    };
    for (proc, from, to) in [(proc, input, output), (&proc.inverse(), output, input)] {
        for (name, value) in proc.run(&store(from)).unwrap().iter() {
            let due = to.iter().find(|(wanted, _)| *wanted == name).map_or(0, |&(_, due)| due);
            assert_eq!(*value, due.into(), "{name} from {from:?}");
        }
    }
}

#[test]
fn arithmetic_examples_agree_with_rust() {
    let (add, multiply) = (example("add.rpp", "add"), example("multiply.rpp", "multiply"));
    let compare = example("compare.rpp", "compare");
    for (x, y) in (-4..=4).flat_map(|x| (-4..=4).map(move |y| (x, y))) {
        maps(&add, &[("x", x), ("y", y)], &[("x", x + y), ("y", y)]);
        maps(&multiply, &[("a", x), ("b", y)], &[("a", x), ("b", y), ("product", x * y)]);
        maps(&compare, &[("x", x), ("y", y)], &[("x", x), ("y", y), ("order", (x - y).signum())]);
    }
    let (divide, root) = (example("divide.rpp", "main"), example("root.rpp", "main"));
    for n in 0..50_i64 {
        maps(&root, &[("n", n)], &[("n", n), ("root", n.isqrt()), ("rest", n - n.isqrt().pow(2))]);
        for d in 1..6 {
            maps(
                &divide,
                &[("n", n), ("d", d)],
                &[("n", n), ("d", d), ("quotient", n / d), ("rest", n % d)],
            );
        }
    }
}

#[test]
fn cantor_pairing_leaves_no_garbage() {
    let pair = example("cantor.rpp", "main");
    for (x, y) in (0..8).flat_map(|x| (0..8).map(move |y| (x, y))) {
        maps(&pair, &[("x", x), ("y", y)], &[("z", (x + y) * (x + y + 1) / 2 + y)]);
    }
}

#[test]
fn the_commands_in_their_comments_run() {
    let mut transcript = String::new();
    for path in files(&project().join("examples"), &["rpp", "rl", "ja"]) {
        let text = std::fs::read_to_string(&path).unwrap();
        let commands: Vec<_> =
            text.lines().filter_map(|line| line.strip_prefix("//   rpp ")).collect();
        assert!(!commands.is_empty(), "{} does not say how to run it", path.display());
        for command in commands {
            let (command, fails) = command
                .strip_suffix("(fails)")
                .map_or((command, false), |rest| (rest.trim(), true));
            let outcome = shell(project(), &format!("rpp {command} 2>&1"));
            assert_eq!(outcome.status, i32::from(fails), "{command}\n{outcome}");
            writeln!(transcript, "$ rpp {command}\n{outcome}").unwrap();
        }
    }
    snapshot!(transcript);
}

#[test]
fn inverses() {
    let mut transcript = String::new();
    for path in files(&project().join("examples"), &["rpp", "rl"]) {
        let file = path.strip_prefix(project()).unwrap().display();
        let listing = shell(project(), &format!("rpp check {file}")).success();
        // The last proc, or for a recursive fn its producer.
        let command = match listing
            .lines()
            .last()
            .and_then(|line| line.strip_prefix("proc ")?.split_once('('))
        {
            Some((proc, _)) => format!("rpp invert {file} --proc {proc}"),
            None => format!("rpp split {file} | rpp invert -"),
        };
        writeln!(transcript, "$ {command}\n{}", shell(project(), &command).success()).unwrap();
    }
    snapshot!(transcript);
}

#[test]
fn merge_sort_sorts_and_runs_back() {
    let sort = example("merge-sort.rpp", "main");
    let stack = |values: &[i64]| Value::Stack(values.iter().map(|&value| value.into()).collect());
    for length in 0..40 {
        let mut values: Vec<i64> = (0..length).map(|i| (i * i * 7 + length) % 13 - 6).collect();
        let input = Store::new().with("values", stack(&values)).with("choices", stack(&[]));
        let output = sort.run(&input).unwrap();
        values.sort_unstable();
        assert_eq!(output.get("values"), Some(&stack(&values)));
        assert_eq!(sort.inverse().run(&output).unwrap(), input);
    }
}
