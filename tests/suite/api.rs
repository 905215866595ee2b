//! What a Rust host can do, apart from the bridge.

use rpp::{ErrorKind, Int, Program, StopToken, Store, Value};

use crate::laws::main_of;
use crate::shell::Folder;

#[test]
fn errors_are_data() {
    let error = Program::parse("proc main(é) {\n    for é { dec é }\n    inc y\n}").unwrap_err();
    assert_eq!(error.kind().name(), Some("control-changed"));
    assert_eq!(error.message(), "`é` is changed inside a loop that it counts");
    let places = error.places();
    let marks: Vec<_> = places.iter().map(|at| (&*at.file, at.start, at.end, &*at.label)).collect();
    assert_eq!(
        marks,
        [
            ("<text>", (2, 13), (2, 18), "this changes `é`"),
            ("<text>", (2, 9), (2, 10), "the count reads `é`")
        ]
    );
    let others: Vec<_> = error.others().iter().map(rpp::Error::kind).collect();
    assert_eq!(others, [ErrorKind::UnknownName]);
}

#[test]
fn a_program_in_memory_lists_its_procs() {
    let files = [
        ("app/main.rpp", "import \"../lib/m.rl\" fn f() = 1 proc main(x, stack s) { call up(x) }"),
        ("lib/m.rl", "import n.* module m { dcl up : int def up := one }"),
        ("lib/deep/n.rl", "module n { dcl one : int def one := inc }"),
    ];
    let procs = Program::load_from_memory("app/main.rpp", files).unwrap().procs();
    assert_eq!(procs.iter().map(rpp::Proc::name).collect::<Vec<_>>(), ["one", "up", "main"]);
    let parameters = procs[2].parameters();
    let parameters: Vec<_> = parameters.iter().map(|x| (&*x.name, x.is_stack)).collect();
    assert_eq!(parameters, [("x", false), ("s", true)]);
    assert_eq!(procs[2].run(&Store::new()).unwrap().int("x"), Some(&1.into()));
}

#[test]
fn without_imports_no_file_is_read() {
    let import = "import \"examples/add.rpp\"";
    assert!(Program::parse(import).is_ok());
    assert_eq!(Program::parse_without_imports(import).unwrap_err().kind(), ErrorKind::Import);
    let in_memory = Program::load_from_memory("a.rpp", [("a.rpp", import)]);
    assert_eq!(in_memory.unwrap_err().kind(), ErrorKind::Import);
}

#[test]
fn a_fn_can_be_called() {
    let program = Program::parse("fn gcd(a, b) = if b == 0 { a } else { gcd(b, a % b) }").unwrap();
    let gcd = program.function("gcd").unwrap();
    assert_eq!(gcd.call([84, 36]).unwrap(), 12.into());
    assert_eq!(gcd.call([84]).unwrap_err().kind(), ErrorKind::Arity);
    assert_eq!(gcd.with_max_bits(4).call([84, 36]).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn the_inverse_prints_as_on_the_command_line() {
    let source = "proc f(x, y) { x += y; neg y } proc g(x, y) { call f(y, x) }";
    let f = Program::parse(source).unwrap().proc("f").unwrap();
    let printed = Folder::with_program(source).out("rpp invert a.rpp --proc f");
    assert_eq!(f.inverse().to_string(), printed);
    assert!(printed.starts_with("proc f(x, y) {\n    neg y\n    x -= y\n}"));
}

#[test]
fn the_probe_callback_can_stop_the_run() {
    let counter = main_of("proc main(i) { for 10^30 { inc i; probe i } }");
    for proc in [counter.clone(), counter.stepwise()] {
        let token = StopToken::new();
        let mut seen = 0;
        let result = proc.with_stop_token(&token).run_with_probes(&Store::new(), |_| {
            seen += 1;
            if seen == 3 {
                token.stop();
            }
        });
        assert_eq!((result.unwrap_err().kind(), seen), (ErrorKind::Interrupted, 3));
    }
}

#[test]
fn another_thread_can_stop_a_loop() {
    let token = StopToken::new();
    let source = "proc main(x, y) { probe 0; for 10^30 { x += y % 7 + 1; y += x * x % 1000003 } }";
    let result = main_of(source).with_stop_token(&token).run_with_probes(&Store::new(), |_| {
        let token = token.clone();
        std::thread::spawn(move || token.stop());
    });
    let error = result.unwrap_err();
    assert_eq!((error.kind(), error.places().len()), (ErrorKind::Interrupted, 1));
}

#[test]
fn a_run_is_not_affected_by_one_that_failed_or_by_one_inside_it() {
    let source = "proc main(n, x) { ancilla stack s { for n { inc x; push x, s; probe 1 / (500 - len(s)) }; for n { pop x, s; dec x } } }";
    let main = main_of(source);
    let run = |n: i32| main.run(&Store::new().with("n", n));
    assert_eq!(run(1000).unwrap_err().kind(), ErrorKind::DivisionByZero);
    let outer = main.run_with_probes(&Store::new().with("n", 3), |_| assert!(run(2).is_ok()));
    assert_eq!(outer.unwrap(), Store::from_iter([("n", 3), ("x", 0)]));
}

#[test]
fn stores_are_equal_in_any_order() {
    let mut store: Store = [("a", 1), ("b", 2)].into_iter().collect();
    assert_eq!(store, Store::new().with("b", 2).with("a", 1));
    store.set("a", Value::Stack(vec![5.into()]));
    assert_eq!((store.stack("a"), store.stack("b")), (Some(&[Int::from(5)][..]), None));
    assert_eq!(store.to_string(), "a = [5]\nb = 2\n");
}
