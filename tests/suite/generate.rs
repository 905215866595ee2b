//! Seeded generation of programs that pass the checker.

use std::fmt::Write;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rpp::{Int, Proc, Store, Value};

/// Runs `test` on seeded streams of choices. `RPP_SEED` and `RPP_ROUNDS` widen the search.
pub(crate) fn for_all(cases: u32, test: impl Fn(&mut Choices)) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u32>().unwrap());
    let config = Config {
        cases: cases * setting("RPP_ROUNDS").unwrap_or(1),
        rng_seed: RngSeed::Fixed(setting("RPP_SEED").unwrap_or(1).into()),
        failure_persistence: None,
        max_shrink_iters: 300,
        max_shrink_time: 5_000,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&prop::collection::vec(any::<u16>(), 400), |stream| {
        test(&mut Choices(stream.into_iter()));
        Ok(())
    });
    if let Err(proptest::test_runner::TestError::Fail(reason, _)) = result {
        panic!("{reason}");
    }
    result.unwrap();
}

/// A proc that takes no stack, and so can be given the cells of any.
const MIX: &str = "proc mix(p, q, r) { p += q + r; swap p, q }";

/// A stream of choices. Smaller ones give simpler programs, so that shrinking works.
pub(crate) struct Choices(std::vec::IntoIter<u16>);

impl Choices {
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (usize::from(self.0.next().unwrap_or(0)) * bound) >> 16
    }

    pub(crate) fn between(&mut self, low: i64, high: i64) -> i64 {
        low + i64::try_from(self.below(usize::try_from(high - low + 1).unwrap())).unwrap()
    }

    pub(crate) fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Usually small, and otherwise close to where machine words end.
    pub(crate) fn int(&mut self) -> Int {
        let centre: i128 = self.pick(&[0, 0, 0, 0, 0, 0, 1 << 62, -(1 << 62), 1 << 63, -(1 << 63)]);
        (centre + i128::from(self.between(-9, 9))).into()
    }

    /// An expression over `names`, with any operator.
    pub(crate) fn expression(&mut self, names: &[String], depth: usize) -> String {
        let inner = |choices: &mut Choices| choices.expression(names, depth - 1);
        match self.below(if depth == 0 { 3 } else { 16 }) {
            12 => format!("({} {} {})", inner(self), self.pick(&["&", "|"]), inner(self)),
            13 => format!(
                "({} {} {})",
                inner(self),
                self.pick(&["<<", ">>"]),
                self.pick(&["1", "0b11", "0x3F"])
            ),
            14 => format!("xor({}, {})", inner(self), inner(self)),
            15 => {
                let name = format!("m{}", names.len());
                let inside = [names, std::slice::from_ref(&name)].concat();
                format!("(let {name} = {} in {})", inner(self), self.expression(&inside, depth - 1))
            }
            1 | 2 if !names.is_empty() => self.pick(names),
            0..=2 => self.between(0, 5).to_string(),
            3..=6 => format!("({} {} {})", inner(self), self.pick(&["+", "-", "*"]), inner(self)),
            7 => format!(
                "({} {} {})",
                inner(self),
                self.pick(&["/", "%"]),
                self.pick(&["2", "3", "-4", "7"])
            ),
            8 => format!("(-{})", inner(self)),
            9 => format!("({}^{})", inner(self), self.between(0, 2)),
            10 => match self.pick(&["abs", "min", "max"]) {
                "abs" => format!("abs({})", inner(self)),
                either => format!("{either}({}, {})", inner(self), inner(self)),
            },
            _ => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.condition(names, depth - 1),
                inner(self),
                inner(self)
            ),
        }
    }

    pub(crate) fn condition(&mut self, names: &[String], depth: usize) -> String {
        let inner = |choices: &mut Choices| choices.condition(names, depth - 1);
        match self.below(if depth == 0 { 1 } else { 5 }) {
            3 => format!("({} {} {})", inner(self), self.pick(&["&&", "||"]), inner(self)),
            4 => format!("!({})", inner(self)),
            _ => {
                let op = self.pick(&["<", "<=", "==", "!=", ">=", ">"]);
                format!("{} {op} {}", self.expression(names, depth), self.expression(names, depth))
            }
        }
    }

    /// A program whose `main` has the registers of [`Choices::store`], with every kind of statement.
    pub(crate) fn program(&mut self) -> String {
        let names = |list: &[&str]| list.iter().map(ToString::to_string).collect::<Vec<_>>();
        let function = self.expression(&names(&["u", "v"]), 2);
        let helper = Scope { free: names(&["p", "q"]), fixed: names(&["r"]), calls: Calls::None };
        let main = Scope {
            free: names(&["a", "b", "c", "d", "e"]),
            fixed: Vec::new(),
            calls: Calls::Helper,
        };
        format!(
            "fn f(u, v) = {function}\n{MIX}\nproc helper(p, q, r, stack s) {{ {} }}\nproc main(a, b, c, d, e, stack s) {{ {} }}\n",
            self.block(&helper, 2),
            self.block(&main, 3),
        )
    }

    /// The same with procs that call themselves and one another, now and then past their bound.
    pub(crate) fn recursive_program(&mut self) -> String {
        let members = 1 + self.below(2);
        let [free, fixed] = [vec!["p", "q"], vec!["r", "n"]]
            .map(|names| names.into_iter().map(String::from).collect());
        let scope = Scope { free, fixed, calls: Calls::Circle(members) };
        let mut source =
            format!("fn f(u, v) = {}\n{MIX}\n", self.expression(&["u".into(), "v".into()], 2));
        for name in &["helper", "other"][..members] {
            let bound = self.pick(&["n", "10^30", "9", "n + 1", "1 + r % 2", "4 / (r % 5)"]);
            let call = self.recursive_call(members, &scope, 3);
            let [before, after] = [2, 1].map(|depth| self.block(&scope, depth));
            let body = [before, call, after].join("\n");
            writeln!(source, "proc {name}(n, p, q, r, stack s) bound {bound} {{ {body} }}")
                .unwrap();
        }
        source
            + "proc main(a, b, c, d, e, stack s) { for 2 { e += a; call helper(c % 4, a, b, d, s) } }"
    }

    /// It may be inside a loop, or be given a stack that is new at each depth.
    fn recursive_call(&mut self, members: usize, scope: &Scope, depth: usize) -> String {
        let x = self.pick(&scope.free);
        let y = self.pick(&scope.fixing(&x).free);
        let value = self.expression(&scope.without(&x).without(&y).readable(), 1);
        let (verb, callee) =
            (self.pick(&["call", "uncall"]), self.pick(&["helper", "other"][..members]));
        let call = format!("if n > 0 {{ {verb} {callee}(n - 1, {x}, {y}, {value}, STACK) }}");
        match self.below(6) {
            5 => {
                let call = |p: &str, q: &str, r: &str| format!("if n > 0 {{ {verb} {callee}(n - 1, {p}, {q}, {r}, s) }}");
                self.with_lent_cells(&x, scope, depth, call)
            }
            3 => format!("for j{depth} in 0..2 {{ {call}; {x} += j{depth} }}").replace("STACK", "s"),
            4 => format!("ancilla stack STACK = [n, 2] {{ within {{ {call} }} apply {{ probe len(STACK), {x} }} }}").replace("STACK", &format!("own{depth}")),
            _ => call.replace("STACK", "s"),
        }
    }

    /// Has `call` write two cells of a new stack and read a third, and adds one of them to `x`.
    fn with_lent_cells(
        &mut self,
        x: &str,
        scope: &Scope,
        depth: usize,
        call: impl Fn(&str, &str, &str) -> String,
    ) -> String {
        let others = scope.without(x).readable();
        let (value, index) = (self.expression(&others, 1), self.pick(&others));
        // Now and then two of the cells are the same.
        let [p, q, r] = self
            .pick(&[[0, 1, 2], [2, 0, 1], [1, 2, 0], [0, 2, 1], [0, 1, 4], [0, 3, 1]])
            .map(|offset| format!("lent{depth}[({index} + {offset}) % 3]"));
        format!(
            "ancilla stack lent{depth} = [{value}, 1, 2] {{ within {{ {} }} apply {{ {x} += lent{depth}[1] }} }}",
            call(&p, &q, &r)
        )
    }

    pub(crate) fn store(&mut self) -> Store {
        let stack = Value::Stack((0..self.below(4)).map(|_| self.int()).collect());
        ["a", "b", "c", "d", "e"]
            .iter()
            .fold(Store::new(), |store, name| store.with(name, self.int()))
            .with("s", stack)
    }

    fn block(&mut self, scope: &Scope, depth: usize) -> String {
        (0..=self.below(4)).map(|_| self.statement(scope, depth)).collect::<Vec<_>>().join("\n")
    }

    /// A statement on the cells of `stack`, and perhaps on `x`. Its indices are usually in range.
    fn on_cells(&mut self, stack: &str, x: &str, others: &[String]) -> String {
        let [i, j] = [(); 2].map(|()| match self.below(8) {
            7 => "S[0] % len(S)".to_owned(),
            6 => self.between(-1, 2).to_string(),
            _ => format!("{} % len(S)", self.expression(others, 1)),
        });
        let statement = self.pick(&[
            "inc S[I]",
            "neg S[I]",
            "S[I] -= X",
            "xor S[I], X",
            "X += S[I]",
            "swap X, S[I]",
            "swap S[I], S[J]",
            "S[I] += S[J]",
            "S[I] += top(S) mod 2^64",
            "ancilla stack held { push S[I], held; held[0] += X; pop S[I], held }",
            "ancilla stack held { push S[I], held; push X, held; pop S[I], held; pop X, held }",
            "call mix(S[I], X, len(S) - 1)",
            "uncall mix(X, S[I], S[J])",
            "call mix(S[I], S[J], X)",
        ]);
        // The index of a cell that a call writes may read no cell of its stack.
        let [i, j] =
            [i, j].map(
                |index| if statement.contains("mix") { index.replace("S[0]", "1") } else { index },
            );
        let statement = statement.replace('I', &i).replace('J', &j).replace('X', x);
        format!("if len(S) > 0 {{ {statement} }}").replace('S', stack)
    }

    fn helper_on_cells(&mut self, x: &str, scope: &Scope, depth: usize) -> String {
        let verb = self.pick(&["call", "uncall"]);
        self.with_lent_cells(x, scope, depth, |p, q, r| format!("{verb} helper({p}, {q}, {r}, s)"))
    }

    /// No string has a space or an opening bracket, since tests insert comments after those.
    fn print(&mut self, x: &str, others: &[String]) -> String {
        let text = self.pick(&["", "x=", r#"}//\"\\"#, r"é\t/*\n"]);
        format!("print \"{text}\", {x}, \":\", s, {}", self.expression(others, 1))
    }

    /// A range loop or an `until` loop, whose rounds depend on `x`.
    fn loop_with_index_or_exit(&mut self, x: &str, scope: &Scope, depth: usize) -> String {
        let index = format!("i{depth}");
        let mut inside = scope.clone();
        inside.fixed.push(index.clone());
        let body = self.block(&inside, depth - 1);
        if self.below(2) == 0 {
            let (dots, order) = (self.pick(&["..", "..="]), self.pick(&["", "reversed"]));
            return format!("for {index} in {x} - 1{dots}{x} + {x} % 5 - 2 {order} {{ {body} }}");
        }
        let bound = self.pick(&["9", "10^30", "2", "-1"]);
        let entry = self.pick(&["I == 0", "I <= 0", "I % 3 == 0"]);
        let rounds = format!("for {bound} from {entry} until I == {x} % 4 {{ {body}\ninc I }}");
        format!("ancilla I {{ {rounds}; I -= {x} % 4 }}").replace('I', &index)
    }

    fn statement(&mut self, scope: &Scope, depth: usize) -> String {
        if scope.free.len() < 2 {
            return format!("probe {}, f(1, len(s))", self.expression(&scope.readable(), 1));
        }
        let x = self.pick(&scope.free);
        let rest = scope.fixing(&x);
        let y = self.pick(&rest.free);
        let others = scope.without(&x).readable();
        let only_x = [x.clone()];
        match self.below(if depth == 0 { 11 } else { 24 }) {
            8 => format!("xor {x}, {}", self.expression(&others, 2)),
            9 => {
                let modulus = self.pick(&["10", "2^64", "2^63 + 9"]);
                let update = format!(
                    "{x} {} {} mod {modulus}",
                    self.pick(&["+=", "-="]),
                    self.expression(&others, 1)
                );
                format!("if {x} >= 0 && {x} < 10 {{ {update} }} fi {x} >= 0 && {x} < {modulus}")
            }
            10 => self.on_cells("s", &x, &others),
            19 | 20 => self.loop_with_index_or_exit(&x, &rest, depth),
            21 => {
                let test = self.condition(&only_x, 1);
                let [a, b] = [(); 2].map(|()| self.block(&rest, depth - 1));
                let exit =
                    if self.below(6) == 5 { self.condition(&only_x, 0) } else { test.clone() };
                format!(
                    "if {test} {{ {a} }} else {{ {b} }} fi {exit}; if {x} > 0 {{ neg {x} }} else {{ neg {x} }} fi {x} < 0"
                )
            }
            22 => {
                let table = format!("list{depth}");
                let value = self.expression(&only_x, 1);
                let list = self.pick(&[
                    format!("[{value}; 3]"),
                    format!("[1, {value}, 2]"),
                    format!("[0; {x} % 4]"),
                ]);
                let change = self.on_cells(&table, &y, &scope.without(&y).readable());
                let block = self.block(&rest.fixing(&y), depth - 1);
                format!(
                    "ancilla stack {table} = {list} {{ within {{ {change} }} apply {{ {block} }} }}"
                )
            }
            0 | 1 => format!("{} {x}", self.pick(&["inc", "dec", "neg"])),
            2 | 3 => format!("{x} {} {}", self.pick(&["+=", "-="]), self.expression(&others, 2)),
            4 => format!("swap {x}, {y}"),
            5 if self.below(3) == 2 => self.print(&x, &others),
            23 if scope.calls == Calls::Helper => self.helper_on_cells(&x, scope, depth),
            5 => format!("probe {x}, f({y}, len(s))"),
            6 => self
                .pick(&["push X, s", "push X, s; inc X; dec X; pop X, s", "pop X, s"])
                .replace('X', &x),
            7 => format!("assert {} || {x} != 3", self.condition(&scope.readable(), 1)),
            11 | 12 => format!(
                "for {} % 7 - 3 {{ {} }}",
                self.expression(&only_x, 1),
                self.block(&rest, depth - 1)
            ),
            13 => format!(
                "if {x} {{ < 0 {{ {} }} > 0 {{ {} }} }}",
                self.block(&rest, depth - 1),
                self.block(&rest, depth - 1)
            ),
            14 => {
                let condition = self.condition(&only_x, 1);
                format!(
                    "if {condition} {{ {} }} else {{ {} }}",
                    self.block(&rest, depth - 1),
                    self.block(&rest, depth - 1)
                )
            }
            15 => format!(
                "within {{ {} }} apply {{ {} }}",
                self.block(scope, depth - 1),
                self.block(scope, depth - 1)
            ),
            16 => {
                let scratch = format!("t{depth}");
                let mut inside = rest;
                // Changing it is allowed, and nearly always leaves it dirty.
                if self.below(8) == 7 { &mut inside.free } else { &mut inside.fixed }
                    .push(scratch.clone());
                format!(
                    "ancilla {scratch} = {} {{ {} }}",
                    self.expression(&only_x, 1),
                    self.block(&inside, depth - 1)
                )
            }
            _ if let Calls::Circle(members) = scope.calls => {
                self.recursive_call(members, scope, depth)
            }
            _ if scope.calls == Calls::Helper => {
                let value = self.expression(&scope.without(&x).without(&y).readable(), 1);
                format!("{} helper({x}, {y}, {value}, s)", self.pick(&["call", "uncall"]))
            }
            _ => format!("inc {x}"),
        }
    }
}

/// The registers that a block may change, and those that it may only read.
#[derive(Clone)]
struct Scope {
    free: Vec<String>,
    fixed: Vec<String>,
    calls: Calls,
}

/// The procs that a block may call.
#[derive(Clone, Copy, PartialEq)]
enum Calls {
    None,
    Helper,
    /// `helper` if there is 1, and `other` too if there are 2.
    Circle(usize),
}

impl Scope {
    fn readable(&self) -> Vec<String> {
        [&self.free[..], &self.fixed[..]].concat()
    }

    fn without(&self, name: &str) -> Scope {
        Scope {
            free: self.free.iter().filter(|free| *free != name).cloned().collect(),
            ..self.clone()
        }
    }

    fn fixing(&self, name: &str) -> Scope {
        let mut scope = self.without(name);
        scope.fixed.push(name.to_owned());
        scope
    }
}

pub(crate) const MAX_BITS: u64 = 20_000;

type Observation = (Vec<Vec<Int>>, Result<Store, String>);

/// All that can be seen of a run: its output, and its store or the whole text of its error. A printed
/// line stands among the probes as its bytes.
pub(crate) fn observe(proc: &Proc, input: &Store) -> Observation {
    let output = Arc::new(Mutex::new(Vec::new()));
    let lines = Arc::clone(&output);
    let result = proc
        .clone()
        .with_max_bits(MAX_BITS)
        .with_printer(move |line| lines.lock().unwrap().push(line.bytes().map(Int::from).collect()))
        .run_with_probes(input, |message| output.lock().unwrap().push(message.to_vec()));
    (std::mem::take(&mut output.lock().unwrap()), result.map_err(|error| error.to_string()))
}

/// The same without the printed lines, which lowering and `verify` leave out.
pub(crate) fn observe_silently(proc: &Proc, input: &Store) -> Observation {
    let mut probes = Vec::new();
    let result = proc
        .clone()
        .with_max_bits(MAX_BITS)
        .with_printer(|_| {})
        .run_with_probes(input, |message| probes.push(message.to_vec()));
    (probes, result.map_err(|error| error.to_string()))
}

/// Asserts that the stepping engine, the bytecode and native code are observed to do the same.
/// A proc keeps its code between runs, so later inputs meet what earlier ones had compiled.
#[track_caller]
pub(crate) fn engines_agree(proc: &Proc, inputs: &[Store]) {
    // With the limit that `observe` sets, since each limit has an engine of its own.
    let limited = proc.clone().with_max_bits(MAX_BITS);
    let [bytecode, native] =
        [false, true].map(|is_native| limited.clone().__force_native(is_native));
    let mut has_compared = false;
    for input in inputs {
        let reference = observe(&proc.clone().stepwise(), input);
        // A jump may pass over values that are too large, or blame its loop for them.
        if !reference.1.as_ref().is_err_and(|error| error.starts_with("error[limit]")) {
            assert_eq!(observe(&bytecode, input), reference, "bytecode on {input:?}\n{proc}");
            assert_eq!(observe(&native, input), reference, "native code on {input:?}\n{proc}");
            has_compared = true;
        }
    }
    assert!(!bytecode.__has_run_natively());
    assert_eq!(native.__has_run_natively(), has_compared && cfg!(feature = "native"), "{proc}");
}
