//! The REPL, on piped input.

use std::fmt::Write;

use crate::debugger::JANUS;
use crate::generate::for_all;
use crate::shell::{Folder, project};

const LIBRARY: &str = "\
proc add(x, y) {
    for y { inc x }
}

proc main(n, total) {
    inc n
    ancilla i {
        for n {
            inc i
            call add(total, i)
            probe total
        }
        i -= n
    }
    neg total
}
";

/// Each line of `script` after a prompt, with what it adds to the output of the lines before it.
pub(crate) fn transcript(folder: &Folder, script: &[&str]) -> String {
    // A marker after each entry shows where its output ends. Being an expression, it changes nothing.
    let input = script.iter().fold(String::new(), |input, entry| input + entry + "\n123454321\n");
    std::fs::write(folder.path().join("script"), input).unwrap();
    let output = folder.run("rpp < script 2>&1").out;
    let answers = script.iter().zip(output.split("123454321\n"));
    answers.fold(String::new(), |text, (entry, answer)| {
        text + "> " + &entry.replace('\n', "\n  ") + "\n" + answer
    })
}

fn session(script: &[&str]) -> String {
    transcript(&Folder::with_program(LIBRARY), script)
}

#[track_caller]
fn output(folder: &Folder, script: &str) -> String {
    std::fs::write(folder.path().join("script"), script).unwrap();
    folder.out("rpp < script")
}

#[test]
fn entries() {
    snapshot!(session(&[
        "x = 5",
        "for x { inc y; probe y }",
        "push y, s",
        "s = [1, x]; t = s",
        "len(s) + fresh",
        "x < 3",
        "s",
        "if x < 0 {\n    inc y\n}\nelse {\n    dec y\n}",
        ":undo",
        "within { inc x }\napply { y += x }",
        "fn sign(x) =\n  if x < 0 { -1 }\n  else { 1 }",
        "inc x; assert x < 0",
        "proc f(a) { inc a } call f(x); pop y, s",
        "call f(x)",
        "x = [1]",
        "push x, fresh",
        "x++",
        ":stor",
        ":sotre",
        ":edit",
        ":st",
        "exit",
        ":invert sign",
        ":save a.rl",
        ":step",
        ":reset",
        ":store",
        ":list",
    ]));
}

#[test]
fn cells_and_loops_with_an_exit() {
    snapshot!(
        session(&[
            "s = [0; 1000]",
            "for i in 3..5 { s[i] += i }",
            ":undo",
            "t = [5; 2]; swap t[0], x",
            "let m = t[1] in m << 1 == 0xA",
            "if x > 0 { neg x }\nfi x < 0",
            ":debug for 99 from k == 0 until k == 3 { inc k; inc s[500 + k]; probe k }",
            ":continue",
            ":back 2",
            ":step",
            ":done",
            ":save a2.rpp",
        ])
        .replace(&", 0".repeat(998), ", ...")
    );
}

#[test]
fn a_long_stack_is_saved_by_its_runs() {
    let folder = Folder::new();
    output(&folder, "s = [7; 10^6]\ninc s[5]\n:save a.rpp");
    assert_eq!(folder.out("rpp run a.rpp | cut -c-27"), "s = [7, 7, 7, 7, 7, 8, 7, 7\n");
}

#[test]
fn definitions_and_undo() {
    snapshot!(session(&[
        "proc bump(x, y) { x += y }",
        "proc twice(x, n) { for n { call bump(x, n) } }",
        "call twice(a, 2)",
        "proc bump(x, y) { x += 10 * y }",
        "call twice(a, 2)",
        "proc bump(x) { inc x }",
        "proc bump(x, y) { swap x, y }",
        "proc bump(x, y) { call twice(x, y) }",
        ":list",
        ":undo",
        ":undo",
        ":undo",
        ":redo",
        "a = 9",
        ":redo",
        ":undo",
        ":invert twice",
        ":invert inc a; push a, s",
        ":store",
    ]));
}

#[test]
fn loading_and_bridging() {
    let producer = std::fs::read(project().join("examples/producer-step-one.rpp")).unwrap();
    let folder = Folder::with_program(LIBRARY).with("my producer.rpp", producer);
    snapshot!(transcript(
        &folder,
        &[
            ":reload",
            ":load a.rpp",
            "proc add(x, y) { x += 100 }",
            "call main(n, total)",
            ":reload",
            ":list add",
            ":bridge main(4)",
            "import \"my producer.rpp\"",
            ":bridge main(n + 3)",
            "fn h(x, y) = 10 * y + x",
            ":bridge main(4)",
        ]
    ));
}

#[test]
fn debugging() {
    snapshot!(session(&[
        ":load a.rpp",
        "n = 2",
        ":debug call main(n, sum)",
        ":step",
        "",
        ":where",
        "y + n",
        ":store",
        ":break 11",
        ":continue",
        ":continue",
        ":reverse",
        ":clear",
        ":watch total == 5",
        ":continue",
        ":back 100",
        ":next",
        ":next",
        ":prev",
        "inc n",
        ":step 10^9",
        ":done",
        ":debug uncall add(sum, 2); assert sum > 0",
        ":continue",
        ":back",
        ":done",
        ":store",
        ":undo",
    ]));
}

#[test]
fn a_saved_session_replays_to_the_same_store() {
    let folder = Folder::with_program(LIBRARY);
    let script = "\
        :load a.rpp\n ancilla t, t_2 = 1 { t += 2; a += t + t_2; t -= 2 }\n n = 2\n call main(n, total)\n\
        proc add(x, y) { x -= y }\n call main(n, t)\n s = [1, -2]\n push n, s\n s = [7]\n total = 10^30\n\
        value\n inc gone\n :undo\n :save saved.rpp\n :store";
    let shown = output(&folder, script);
    let replayed = folder.out("rpp run saved.rpp | grep -v probe");
    assert_eq!(shown.split_once("saved saved.rpp\n").unwrap().1, replayed);
    snapshot!(folder.out("cat saved.rpp"));
}

#[test]
fn a_name_that_a_loaded_file_hides_is_only_defined() {
    let folder = Folder::with_program(LIBRARY).with("b.rpp", "import \"a.rpp\" proc main() { }");
    assert_eq!(output(&folder, ":load b.rpp"), "defined proc add, proc main\n");
}

#[test]
fn kinds_and_names_follow_the_entries_in_effect() {
    let folder = Folder::new();
    let script = "t = 4\nancilla t = 1 { x += t }\n:debug ancilla t { }\n:done\n:save a.rpp";
    output(&folder, script);
    assert_eq!(folder.out("rpp run a.rpp"), "t = 4\nx = 1\n");
    assert!(output(&folder, "s = [1]\n:undo\ns + 1\ns = 2").ends_with("1\ns = 2\n"));
    let chain = "swap c, d; swap a, b; swap d, e; swap b, c; push x, e\n:store";
    assert_eq!(output(&folder, chain).matches('[').count(), 6);
}

#[test]
fn an_entry_goes_on_after_an_operator_or_inside_brackets() {
    let script = "x +=\n2 *\n3\ny = min(1\n, 2\n)\ns = [1\n]\nx > 0 &&\ny > 0";
    assert_eq!(output(&Folder::new(), script), "x = 6\ny = 1\ns = [1]\ntrue\n");
}

#[test]
fn a_path_loads_as_completion_writes_it() {
    let folder = Folder::new().with("a (b) & 'c'$.rpp", "proc f() { }");
    for path in [r"a\ \(b\)\ \&\ \'c\'\$.rpp", r#""a (b) & 'c'\$.rpp"#, "a (b) & 'c'$.rpp"] {
        assert_eq!(output(&folder, &format!(":load {path}")), "defined proc f\n");
    }
}

#[test]
fn saving_overwrites_only_when_asked() {
    let folder = Folder::with_program(LIBRARY);
    assert_eq!(folder.run("echo ':save a.rpp' | rpp").status, 1);
    assert_eq!(folder.out("cat a.rpp"), LIBRARY);
    output(&folder, "inc x\n:save! a.rpp");
    assert_eq!(folder.out("rpp run a.rpp"), "x = 1\n");
}

#[test]
fn piped_input_goes_on_after_an_error_and_fails_at_the_end() {
    let outcome = Folder::with_program(LIBRARY)
        .run(r"printf 'for 2 {\n:store\ncall add(x, 3)\n' | rpp repl a.rpp");
    assert_eq!(outcome.out, "defined proc add, proc main\nx = 3\n");
    outcome.error("syntax");
}

#[test]
fn an_entry_that_fails_leaves_each_register_of_the_kind_that_it_was() {
    for (entry, error) in [
        ("top(x)", "empty-stack"),
        ("y = len(x) / z", "division-by-zero"),
        ("y = len(x); assert y == 1", "assertion"),
    ] {
        let outcome =
            Folder::with_program(LIBRARY).run(&format!(r"printf 'x\n{entry}\n:store\n' | rpp"));
        assert_eq!(outcome.out, "0\nx = 0\n", "{entry}");
        outcome.error(error);
    }
}

#[test]
fn an_if_and_its_else_are_one_entry() {
    // With a comment this long between them, the `if` runs before its `else` is seen, as when typed.
    for gap in ["\n\n".to_owned(), format!("\n// {}\n", "-".repeat(300))] {
        let script = format!(
            "inc x; if x > 0 {{ probe 1 }}{gap}else if x < 0 {{ probe 2 }}{gap}else\n{{\nprobe 3\n}}\n:undo\n:store"
        );
        let shown = output(&Folder::new(), &script);
        assert!(
            shown.starts_with("probe 1\nx = 1\nif x > 0") && shown.ends_with("x = 0\nx = 0\n"),
            "{shown}"
        );
    }
    let failing = |gap: &str| {
        let script = format!("if x == 0 {{ inc y }}\n{gap}\nelse {{ oops }}\ny\n");
        Folder::new().with("script", script).run("rpp < script").out
    };
    assert_eq!(failing(""), "0\n");
    assert_eq!(failing(&format!("// {}", "-".repeat(300))), "y = 1\n1\n");
}

#[test]
fn an_entry_that_is_stopped_changes_nothing() {
    // The entry never ends, and looking at the store takes no step, so no speed changes the result.
    let outcome = Folder::new()
        .run(r"printf 'x = 1; for 10^30 { inc x }\n:store\nx\n' | rpp --no-opt --timeout 0.05");
    assert_eq!(outcome.out, "0\n");
    outcome.error("timeout");
}

#[test]
fn any_walk_ends_where_as_many_plain_steps_do() {
    for_all(100, |choices| {
        let folder = Folder::with_program(&choices.program());
        let start = format!(":load a.rpp\n{}:debug call main(a, b, c, d, e, s)\n", choices.store());
        // The position, the rounds and the store; a fault may have come before them.
        let finish = |moves: &str| {
            std::fs::write(
                folder.path().join("script"),
                format!("{start}{moves}987654321\n:where\n:store\n"),
            )
            .unwrap();
            folder
                .run("rpp --max-bits 20000 < script")
                .out
                .rsplit_once("987654321\n")
                .unwrap()
                .1
                .to_owned()
        };
        let steps_in = |stop: &str| {
            stop.split("after ").nth(1).unwrap().split(' ').next().unwrap().parse::<i64>().unwrap()
        };
        let length = steps_in(&finish(":step 1000\n"));
        let mut walk = String::new();
        let mut net = 0;
        for _ in 0..12 {
            let count = choices.between(-8, 10);
            writeln!(walk, "{} {}", if count < 0 { ":back" } else { ":step" }, count.abs())
                .unwrap();
            net = (net + count).clamp(0, length);
        }
        let walked = finish(&walk);
        assert_eq!(steps_in(&walked), net);
        assert_eq!(walked, finish(&format!(":step {net}\n")));
    });
}

const PARITY: &str =
    "fn even(n) = n == 0 || odd(n - 1); fn odd(n) = if n == 0 { false } else { even(n - 1) }";
const PING_PONG: &str = "\
proc ping(n, x) bound 99 { if n > 0 { x += n; uncall pong(n - 1, x); call ping(n - 1, x) } } \
proc pong(n, x) bound 99 { within { call ping(n, x) } apply { probe x }; call ping(n, x); neg x }";

#[test]
fn circles() {
    snapshot!(session(&[
        "fn even(n) = n == 0 || odd(n - 1)",
        "proc ping(n) bound n { call pong(n) }",
        "proc ping(n) { probe missing(n) }",
        PARITY,
        "even(4)",
        ":bridge odd(4)",
        "fn even(n) = n == 0 || n == 3 || odd(n - 1)",
        "odd(6)",
        "fn odd(n) = even(n - 1) + 1",
        ":undo",
        "odd(6)",
        "proc count(n, x) bound\nn\n{ if n > 0 { inc x; call count(n - 1, x) } }",
        "call count(3, x)",
        ":invert count",
        "proc again(n, x) { call count(n, x) }",
        "proc count(n, x) bound n { if n > 0 { call again(n - 1, x) } }",
        ":list",
        PING_PONG,
        ":invert pong",
        "fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }",
        ":bridge fib(10)",
    ]));
}

#[test]
fn conditions_and_the_stacks_of_fns() {
    snapshot!(session(&[
        "true",
        "if !false { inc x }",
        "ancilla true { inc true; dec true }; assert true",
        "x = true",
        PARITY,
        "x = even(4)",
        "proc show(n) { probe n }; call show(true)",
        "fn total(stack s, i) = if i == len(s) { 0 } else { s[i] + total(s, i + 1) }",
        "total([1, x], 0) + total(fresh, 0)",
        "s = [4, 5]; x += total(s, 0)",
        ":bridge total(s, 0)",
        ":store",
        "inc true",
        "true + 1",
        "false",
        ":undo",
        "true",
        ":redo",
    ]));
    for input in ["x=true", "'x=!false'", "'x=let c = 1 < 2 in c'"] {
        let outcome = Folder::with_program("proc f(x) { }").run(&format!("rpp run a.rpp {input}"));
        assert!(outcome.err.contains("expected a value, found a condition"), "{outcome}");
    }
}

#[test]
fn the_inverse_of_a_member_of_a_circle_undoes_it_and_leaves_the_others_their_meaning() {
    let folder = Folder::with_program(PING_PONG);
    let x_after =
        |file: &str, arguments: &str| folder.out(&format!("rpp run {file} {arguments} | tail -1"));
    for (inverted, other) in [("ping", "pong"), ("pong", "ping")] {
        folder.out(&format!("rpp invert a.rpp --proc {inverted} > b.rpp"));
        folder.out(&format!("echo ':invert {inverted}' | rpp a.rpp | tail -n +2 > c.rpp"));
        for file in ["b.rpp", "c.rpp"] {
            let (inverted, other) =
                (format!("--proc {inverted} 4 7"), format!("--proc {other} 4 7"));
            assert_eq!(x_after(file, &inverted), x_after("a.rpp --backward", &inverted));
            assert_eq!(x_after(file, &other), x_after("a.rpp", &other));
        }
    }
}

#[test]
fn a_saved_session_keeps_its_circles_and_tells_a_register_from_a_condition() {
    let folder = Folder::new();
    let script = format!(
        "{PARITY}\n{PING_PONG}\nif even(3) || true {{ call ping(3, x) }}\n\
         proc pong(n, x) bound 99 {{ call ping(n, x); x += 100 }}\n\
         fn odd(n) = n == 3 || n > 0 && even(n - 1)\n\
         true = 2\nif even(4) && !false {{ call ping(true, y) }}\nfalse = 1\n:undo\n\
         :save saved.rpp\n:store"
    );
    let shown = output(&folder, &script);
    let store = shown.split_once("saved saved.rpp\n").unwrap().1;
    assert_eq!(folder.out("rpp run saved.rpp | grep -v probe"), store);
    assert!(folder.out("cat saved.rpp").contains("call main(x, true, y)"));
    let resumed = output(&folder, ":load saved.rpp\ncall main(x, true, y)\n:store\nodd(3)\ntrue");
    assert!(resumed.ends_with(&format!("{store}true\n2\n")), "{resumed}");
}

#[test]
fn a_session_with_janus_is_saved_and_opened_again() {
    let folder = Folder::new().with("a.ja", JANUS);
    snapshot!(transcript(
        &folder,
        &[
            ":load a.ja",
            "x = 2; call swap_2(x, 5); call back_prime(x, 1)",
            "call main(a, i, y, w, s)",
            ":list swap",
            ":invert back'",
            ":formula swap x'=1",
            ":reload",
            ":save! a.ja",
            ":save b.JANUS",
            ":save b.rpp",
            ":reset",
            ":load b.rpp",
            "call main(x, a, i, y, w, s)",
        ]
    ));
    assert_eq!(folder.out("cat a.ja"), JANUS);
}
