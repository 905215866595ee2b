//! Programs at the limits and far past them, on an ordinary thread's stack.

use std::time::Duration;

use rpp::{ErrorKind, Program, Store};

use crate::shell::Folder;

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

fn main_with(body: &str) -> String {
    format!("proc main(x, y) {{ {body} }}")
}

/// `main`, and `length` more items, each made from its number and the one before.
fn chain(length: usize, first: &str, link: &str, main: &str) -> String {
    let links = (1..length)
        .map(|k| link.replace("THIS", &format!("f{k}")).replace("LAST", &format!("f{}", k - 1)));
    let main = main_with(&main.replace("LAST", &format!("f{}", length - 1)));
    [first.replace("THIS", "f0")]
        .into_iter()
        .chain(links)
        .chain([main])
        .collect::<Vec<_>>()
        .join("\n")
}

/// Each way to go deep, at a depth of blocks and calls, and a length of chains. Each adds 1 to x.
fn deep_programs(depth: usize, length: usize) -> Vec<String> {
    vec![
        main_with(&nested("for 1 { ", "inc x", " }", depth)),
        main_with(&nested("if y { == 0 { ", "inc x", " } }", depth)),
        main_with(&nested("within { inc y } apply { ", "inc x", " }", depth)),
        main_with(&format!("x += {}", nested("(", "1", ")", depth))),
        main_with(&format!("x += {}", nested("abs(", "1", ")", depth))),
        main_with(&format!("x += {}", nested("if y == 0 { ", "1", " } else { 2 }", depth))),
        main_with(&format!("x += {}", nested("if ", "1", " > 0 { 1 } else { 2 }", depth))),
        main_with(&format!("x += {}1", "--".repeat(length / 2))),
        main_with(&format!("x += 1{}", " + y".repeat(length))),
        main_with(&format!("x += 1{}", "^1".repeat(length))),
        main_with(&format!("if y == 0{} {{ inc x }}", " && y < 1".repeat(length - 1))),
        main_with(&format!("{}{{ inc x }}", "if y > 0 { } else ".repeat(length))),
        main_with(&format!("x += {}{{ 1 }}", "if y > 0 { 0 } else ".repeat(length - 1))),
        chain(
            depth,
            "proc THIS(x) { inc x }",
            "proc THIS(x) { for 1 { call LAST(x) } }",
            "call LAST(x)",
        ),
        chain(
            depth,
            "fn THIS(y) = 1",
            &format!(
                "fn THIS(y) = LAST(y){}",
                " + y".repeat(length.min(1900) / depth.div_ceil(256))
            ),
            "x += LAST(y)",
        ),
    ]
}

#[test]
fn just_under_the_limits_everything_works() {
    for source in deep_programs(256, 2000) {
        let printed = Program::parse(&source).unwrap().to_string();
        let main = Program::parse(&printed).unwrap().proc("main").unwrap();
        for (proc, x) in [(main.clone(), 1), (main.inverse(), -1), (main.inverse().stepwise(), -1)]
        {
            assert_eq!(
                proc.run(&Store::new()).unwrap().int("x"),
                Some(&x.into()),
                "{}",
                &source[..60]
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_little_memory_a_deep_program_runs_or_is_a_limit_error() {
    // The first two sizes are about the largest that are parsed without asking for memory.
    let sizes = [(60, 230), (120, 460), (256, 2000)];
    let sources = sizes.into_iter().flat_map(|(depth, length)| deep_programs(depth, length));
    for source in sources.filter(|source| source.len() < 10_000) {
        let folder = Folder::with_program(&source);
        for cap in ["-v 60000 -s 256", "-v 100000"] {
            let outcome = folder.run(&format!("ulimit {cap}; rpp run a.rpp"));
            if outcome.status == 0 {
                assert_eq!(outcome.out, "x = 1\ny = 0\n");
            } else {
                outcome.error("limit");
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_stack_that_outgrows_the_memory_is_a_limit_error() {
    // Each file is small, but the calls through all of them nest 100,000 operators.
    let signs = "-".repeat(400);
    let file = |k| format!("import \"{0}.rpp\" fn f{k}(y) = {signs}f{0}(y)", k + 1);
    let folder = (0..250)
        .fold(Folder::new(), |folder, k| folder.with(&format!("{k}.rpp"), file(k)))
        .with("250.rpp", "fn f250(y) = y")
        .with("a.rpp", "import \"0.rpp\" proc main(x, t) { t += f0(x) }");
    let command = "rpp formula a.rpp";
    assert_eq!(folder.out(command), "t' = t + x\n");
    let message = folder.run(&format!("ulimit -v 60000 -s 1024; {command}")).error("limit");
    assert!(message.contains("own stack"), "{message}");
}

#[test]
fn past_the_limits_the_error_is_short() {
    for (depth, length) in [(257, 2002), (50_000, 100_000)] {
        for source in deep_programs(depth, length) {
            let error = Program::parse(&source).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Limit, "{}", &source[..60]);
            assert!(error.to_string().len() < 2000, "{error}");
        }
    }
    assert_eq!(Program::parse(&" ".repeat((16 << 20) + 1)).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn what_would_expand_exponentially_is_printed_whole_and_obeys_the_time_out() {
    for source in [
        main_with(&nested("within { ", "inc x", " } apply { probe x }", 200)),
        main_with(&nested("for -2 { ", "probe x", " }", 200)),
        chain(
            100,
            "proc THIS(x) { inc x }",
            "proc THIS(x) { call LAST(x); uncall LAST(x) }",
            "call LAST(x)",
        ),
        chain(100, "fn THIS(y) = y", "fn THIS(y) = LAST(y) - LAST(y)", "for 9 { x += LAST(y) }"),
    ] {
        assert!(Folder::with_program(&source).out("rpp invert a.rpp").len() < 100 * source.len());
        let main = Program::parse(&source)
            .unwrap()
            .proc("main")
            .unwrap()
            .with_timeout(Duration::from_millis(30));
        for proc in [main.clone(), main.stepwise()] {
            assert_eq!(proc.run(&Store::new()).unwrap_err().kind(), ErrorKind::Timeout);
        }
    }
}

#[test]
fn a_recursive_fn_with_many_cases_or_parameters_splits() {
    let cases = (1..1500)
        .map(|k| format!("if x == {k} {{ {} }} else ", if k % 2 == 0 { "f(x - 1)" } else { "x" }));
    let names = (0..3000).map(|k| format!("a{k}")).collect::<Vec<_>>().join(", ");
    let wide = format!(
        "fn f(x) = g(x{})\nfn g(x, {names}) = if x < 1400 {{ x }} else {{ g({names}, x) + 1399 }}",
        ", 0".repeat(3000)
    );
    let cases = format!("{}{{ 0 }}", cases.collect::<String>());
    let tree = format!("fn f(x) = ({cases}) + if x == 1400 {{ f(0) }} else {{ 0 }}");
    for (source, function) in [(format!("fn f(x) = {cases}"), "f"), (tree, "f"), (wide, "g")] {
        let folder = Folder::with_program(&source);
        assert_eq!(folder.out("rpp eval a.rpp 'f(1400)'"), "1399\n");
        assert_eq!(
            folder.out(&format!("rpp split a.rpp --fn {function} | rpp bridge - 1400")),
            "1399\n"
        );
    }
}

#[test]
fn a_dialogue_of_any_width_lines_up() {
    let n = "n".repeat(70_000);
    let source = format!("fn f({n}) = if {n} <= 0 {{ 1 }} else {{ 2 * f({n} - 1) }}");
    let outcome = Folder::with_program(&source).run("rpp eval a.rpp 'f(1)' --trace");
    assert_eq!(outcome.out, "2\n");
    let arrows = outcome.err.lines().filter_map(|line| line.find("->").or(line.find("<-")));
    assert_eq!(arrows.collect::<Vec<_>>(), [format!("swap out {n} = 1 ").len(); 5]);
}

#[test]
fn deep_yarel() {
    let module = |depth: usize| {
        let body = nested("it[", "inc", "]", depth);
        Folder::new()
            .with("m.rl", format!("module m {{ dcl f : {} int def f := {body} }}", depth + 1))
    };
    let twos = " 2".repeat(200);
    let first_line = module(200).out(&format!("rpp translate m.rl | rpp run - -2^200 {twos}"));
    assert!(first_line.starts_with("x1 = 0\n"));
    assert!(module(100_000).run("rpp translate m.rl").error("limit").len() < 2000);
}

#[test]
fn a_long_chain_of_imports_loads() {
    let file = |k| format!("import \"{}.rpp\" proc f{k}(x) {{ call last(x) }}", k + 1);
    let folder =
        (0..2000).fold(Folder::new(), |folder, k| folder.with(&format!("{k}.rpp"), file(k)));
    let program =
        Program::load(folder.with("2000.rpp", "proc last(x) { inc x }").path().join("0.rpp"))
            .unwrap();
    assert_eq!(program.proc("f0").unwrap().run(&Store::new()).unwrap().int("x"), Some(&1.into()));
}

#[test]
fn repeated_squaring_meets_the_limit_on_integers() {
    let folder = Folder::with_program(&main_with("for 100 { x += y * y; y += x * x }"));
    for engine in ["", "--no-opt"] {
        assert!(
            folder
                .run(&format!("rpp run a.rpp 3 3 --max-bits 1000000 {engine}"))
                .error("limit")
                .len()
                < 2000
        );
        folder.run(&format!("rpp run a.rpp 2^70 --max-bits 70 {engine}")).error("limit");
    }
}

#[test]
fn thousands_of_errors_are_counted_not_all_shown() {
    let message =
        Program::parse(&main_with(&"inc nothing\n".repeat(10_000))).unwrap_err().to_string();
    assert!(message.ends_with("... and 9500 more errors"));
}
