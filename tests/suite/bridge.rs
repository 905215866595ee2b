//! The bridge, through the library.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use rpp::{Bridge, CallError, ErrorKind, Int, Proc, Program, Store};

use crate::shell::{Folder, project};

/// Sends 0 and then 1 to n. For a large n it never gets there, so each test must stop it.
const COUNT: &str =
    "proc main(n) { probe n; probe 0; ancilla i { for n { inc i; probe i }; i -= n } }";
const ENDLESS: i64 = 1 << 60;

fn producer(source: &str) -> Proc {
    Program::parse(source).unwrap().proc("main").unwrap()
}

fn both_modes(producer: &Proc) -> [Bridge; 2] {
    [producer.bridge().unwrap(), producer.lockstep_bridge().unwrap()]
}

fn sum(bridge: &mut Bridge, n: i64) -> Result<Int, rpp::Error> {
    bridge.call([n], |x: Int| x, |x: Int, y| x + y)
}

#[test]
fn the_papers_producers_agree_with_recursion() {
    fn recursion(x: i64, step: i64) -> String {
        if x <= 0 { format!("b({x})") } else { format!("h({x}, {})", recursion(x - step, step)) }
    }
    for (file, steps) in [("producer-any-step.rpp", 7), ("producer-step-one.rpp", 1)] {
        let program = Program::load(project().join("examples").join(file)).unwrap();
        for mut bridge in both_modes(&program.proc("main").unwrap()) {
            for (step, x) in (1..=steps).flat_map(|step| (-10..=60).map(move |x| (step, x))) {
                let arguments = if steps == 1 { vec![x] } else { vec![x, step] };
                let result = bridge.call(
                    arguments,
                    |x: Int| format!("b({x})"),
                    |x: Int, y| format!("h({x}, {y})"),
                );
                assert_eq!(result.unwrap(), recursion(x, step));
            }
        }
    }
}

#[test]
fn messages_can_have_several_values() {
    let producer =
        producer("proc main(a, b) { probe 2; probe a, b; probe a, b, 1; probe b, a, 2 }");
    for mut bridge in both_modes(&producer) {
        let append = |message: Vec<Int>, y: Vec<Int>| [y, message].concat();
        let all = bridge.call([5, 6], |[a, b]: [Int; 2]| vec![a * b], append).unwrap();
        assert_eq!(all, [30, 5, 6, 1, 6, 5, 2].map(Int::from));
        let too_narrow = bridge.call([5, 6], |_: Int| (), |_: [Int; 3], ()| ());
        assert_eq!(too_narrow.unwrap_err().kind(), ErrorKind::Protocol);
    }
}

#[test]
fn an_error_in_h_stops_the_producer_and_the_bridge_serves_again() {
    for mut bridge in both_modes(&producer(COUNT)) {
        let h = |x: Int, ()| if x == 3.into() { Err("three") } else { Ok(()) };
        let result = bridge.try_call([ENDLESS], |_: Int| Ok(()), h);
        assert!(matches!(result, Err(CallError::Host("three"))));
        assert_eq!(sum(&mut bridge, 10_000).unwrap(), 50_005_000.into());
    }
}

#[test]
fn a_panic_in_h_reaches_the_caller_and_the_bridge_serves_again() {
    for mut bridge in both_modes(&producer(COUNT)) {
        let call =
            AssertUnwindSafe(|| bridge.call([ENDLESS], |_: Int| (), |_: Int, ()| panic!("in h")));
        assert_eq!(catch_unwind(call).unwrap_err().downcast_ref(), Some(&"in h"));
        assert_eq!(sum(&mut bridge, 4).unwrap(), 10.into());
    }
}

#[test]
fn a_breach_stops_a_producer_that_has_gone_silent() {
    let silent =
        producer("proc main(x, y) { probe -1; for 10^30 { x += y % 7 + 1; y += x % 11 + 1 } }");
    for mut bridge in both_modes(&silent) {
        assert_eq!(sum(&mut bridge, 0).unwrap_err().kind(), ErrorKind::Protocol);
    }
}

#[test]
fn a_time_out_covers_both_sides() {
    let hurried = producer(COUNT).with_timeout(Duration::from_millis(30));
    for mut bridge in both_modes(&hurried) {
        assert_eq!(sum(&mut bridge, ENDLESS).unwrap_err().kind(), ErrorKind::Timeout);
        let slow = bridge.call(
            [1000],
            |_: Int| (),
            |_: Int, ()| std::thread::sleep(Duration::from_millis(40)),
        );
        assert_eq!(slow.unwrap_err().kind(), ErrorKind::Timeout);
    }
}

#[test]
fn no_result_is_given_unless_the_producer_ends_clean() {
    for (ending, kind) in [
        ("inc x", ErrorKind::NotRestored),
        ("assert x < 0", ErrorKind::Assertion),
        ("ancilla stack s { push x, s }", ErrorKind::DirtyAncilla),
        ("probe 1", ErrorKind::Protocol),
    ] {
        let source = format!("proc main(x) {{ probe 0; probe x; {ending} }}");
        for mut bridge in both_modes(&producer(&source)) {
            for _ in 0..2 {
                assert_eq!(sum(&mut bridge, 1).unwrap_err().kind(), kind);
            }
        }
    }
}

#[test]
fn a_host_can_just_receive_the_probes() {
    let mut probes = Vec::new();
    let input = Store::new().with("n", 2);
    let store = producer(COUNT).run_with_probes(&input, |message| probes.push(message[0].clone()));
    assert_eq!(store.unwrap(), input);
    assert_eq!(probes, [2, 0, 1, 2].map(Int::from));
}

fn tree(bridge: &mut Bridge, n: i64) -> Result<String, rpp::Error> {
    bridge.fold([n], |x: Int| x.to_string(), |x: Int, calls| format!("{x}({})", calls.join(" ")))
}

#[test]
fn fold_gives_h_the_results_of_its_calls_in_order() {
    let producer = producer(
        "proc main(x) { probe 5; probe 0, 1; probe 0, 2; probe 1, 3; probe 0, 4; probe 3, x }",
    );
    for mut bridge in both_modes(&producer) {
        assert_eq!(tree(&mut bridge, 5).unwrap(), "5(1 3(2) 4)");
    }
}

#[test]
fn a_split_says_which_protocol_it_speaks() {
    let program = Program::parse(
        "fn line(n) = if n == 0 { 0 } else { line(n - 1) }
         fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }",
    );
    let [mut line, mut fib] = ["line", "fib"].map(|name| {
        program.as_ref().unwrap().split(name).unwrap().proc("main").unwrap().bridge().unwrap()
    });
    assert_eq!(tree(&mut line, 2).unwrap(), "2(1(0))");
    assert!(sum(&mut fib, 2).unwrap_err().to_string().contains("use `fold`"));
    let leaf = |x: Int| if x == 0.into() { Err("zero") } else { Ok(()) };
    assert!(matches!(fib.try_fold([20], leaf, |_: Int, _| Ok(())), Err(CallError::Host("zero"))));
    assert_eq!(tree(&mut fib, 3).unwrap(), "3(2(1 0) 1)");
}

#[test]
fn each_breach_of_the_tree_protocol_is_named() {
    for (messages, problem) in [
        ("probe 0", "a tree has at least 1"),
        ("probe 1, 1", "takes 1 value as the number of messages"),
        ("probe 2; probe 0, 1", "message 2 of 2"),
        ("probe 1; probe 0, 1; probe 1, 1", "announced 1 message"),
        ("probe 2; probe 0, 1; probe 0, 1", "left 2 results"),
        ("probe 2; probe 0, 1; probe 2, 1", "it takes 2 results, and the consumer has 1"),
        ("probe 2; probe 0, 1; probe 10^30, 1", "and the consumer has 1"),
        ("probe 1; probe -1, 1", "negative"),
        ("probe 1; probe 0", "`b` takes 1 value after k"),
        ("probe 2; probe 0, 1; probe 1, 1, 1", "`h` takes 1 value after k"),
    ] {
        let source = format!("proc main(x) {{ {messages} }} fn b(x) = x fn h(x, stack r) = r[0]");
        for mut bridge in both_modes(&producer(&source)) {
            let error = tree(&mut bridge, 0).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Protocol);
            assert!(error.message().contains(problem), "{error}");
        }
        let text = Folder::with_program(&source).run("rpp bridge a.rpp").error("protocol");
        assert!(text.contains(problem), "{text}");
    }
}

#[test]
fn the_dialogue_of_a_tree() {
    let folder = Folder::with_program(
        "fn fib(n) = if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
         fn even(n) = n == 0 || odd(n - 1)
         fn odd(n) = n != 0 && even(n - 1)
         fn most(stack s, i, j) = let m = (i + j) / 2 in
             if j - i == 1 { s[i] } else { max(most(s, i, m), most(s, m, j)) }",
    );
    snapshot!(folder.transcript(&[
        "rpp eval a.rpp 'even(3)' --trace",
        "rpp eval a.rpp 'most([4, 9, 2], 0, 3)' --trace",
        "rpp eval a.rpp 'most([4, 9, 2], 0, 4)' --trace",
        "rpp eval a.rpp 'fib(15)' --trace 2>&1 | sed -n '1,6p; $p'",
        "rpp split a.rpp --fn fib | rpp bridge - 10 --base 1 --step 'results[0] + results[1]'",
        "rpp split a.rpp --fn fib | rpp bridge - 10 --step 'x + y'",
    ]));
}
