//! Seeded generation of programs that pass the checker.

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
        match self.below(if depth == 0 { 3 } else { 12 }) {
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
        let helper = Scope { free: names(&["p", "q"]), fixed: names(&["r"]), calls: false };
        let main =
            Scope { free: names(&["a", "b", "c", "d", "e"]), fixed: Vec::new(), calls: true };
        format!(
            "fn f(u, v) = {function}\nproc helper(p, q, r, stack s) {{ {} }}\nproc main(a, b, c, d, e, stack s) {{ {} }}\n",
            self.block(&helper, 2),
            self.block(&main, 3),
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

    fn statement(&mut self, scope: &Scope, depth: usize) -> String {
        if scope.free.len() < 2 {
            return format!("probe {}, f(1, len(s))", self.expression(&scope.readable(), 1));
        }
        let x = self.pick(&scope.free);
        let rest = scope.fixing(&x);
        let (y, others) = (self.pick(&rest.free), scope.without(&x).readable());
        let only_x = [x.clone()];
        match self.below(if depth == 0 { 8 } else { 16 }) {
            0 | 1 => format!("{} {x}", self.pick(&["inc", "dec", "neg"])),
            2 | 3 => format!("{x} {} {}", self.pick(&["+=", "-="]), self.expression(&others, 2)),
            4 => format!("swap {x}, {y}"),
            5 => format!("probe {x}, f({y}, len(s))"),
            6 => self
                .pick(&["push X, s", "push X, s; inc X; dec X; pop X, s", "pop X, s"])
                .replace('X', &x),
            7 => format!("assert {} || {x} != 3", self.condition(&scope.readable(), 1)),
            8 | 9 => format!(
                "for {} % 7 - 3 {{ {} }}",
                self.expression(&only_x, 1),
                self.block(&rest, depth - 1)
            ),
            10 => format!(
                "if {x} {{ < 0 {{ {} }} > 0 {{ {} }} }}",
                self.block(&rest, depth - 1),
                self.block(&rest, depth - 1)
            ),
            11 => {
                let condition = self.condition(&only_x, 1);
                format!(
                    "if {condition} {{ {} }} else {{ {} }}",
                    self.block(&rest, depth - 1),
                    self.block(&rest, depth - 1)
                )
            }
            12 => format!(
                "within {{ {} }} apply {{ {} }}",
                self.block(scope, depth - 1),
                self.block(scope, depth - 1)
            ),
            13 => {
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
            _ if scope.calls => {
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
    calls: bool,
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

/// All that can be seen of a run: its probes, and its store or the whole text of its error.
pub(crate) fn observe(proc: &Proc, input: &Store) -> (Vec<Vec<Int>>, Result<Store, String>) {
    let mut probes = Vec::new();
    let result = proc
        .clone()
        .with_max_bits(20_000)
        .run_with_probes(input, |message| probes.push(message.to_vec()));
    (probes, result.map_err(|error| error.to_string()))
}
