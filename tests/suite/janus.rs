//! Janus: its meaning, its errors and its translation. Where Jana gives a store, it is the expected one.

use std::fmt::Write;

use rpp::{Error, ErrorKind, Int, Program, Store, Value};

use crate::generate::{Choices, engines_agree, for_all};
use crate::shell::Folder;

fn load(source: &str) -> Result<Program, Error> {
    Program::load_from_memory("a.ja", [("a.ja", source)])
}

fn values(store: &Store) -> String {
    store.iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>().join(" ")
}

/// The values of `main`'s variables. Also checks that every engine and the printed translation give
/// them, and that a run backward ends at 0.
#[track_caller]
fn run(source: &str) -> Result<String, ErrorKind> {
    let program = load(source).map_err(|error| error.kind())?;
    let main = program.proc("main").unwrap();
    engines_agree(&main, &[Store::new()]);
    let translated =
        Program::parse(&program.to_string()).unwrap_or_else(|x| panic!("{source}\n{x}"));
    let again = translated.proc("main").unwrap().run(&Store::new());
    let output = main.run(&Store::new());
    assert_eq!(output.as_ref().ok().map(values), again.as_ref().ok().map(values), "{source}");
    let output = output.map_err(|error| error.kind())?;
    let start = main.inverse().run(&output).unwrap_or_else(|error| panic!("{source}\n{error}"));
    let is_zero = |value: &Value| *value == 0.into() || *value == Value::Stack(Vec::new());
    assert!(start.iter().all(|(_, value)| is_zero(value)), "{source}\n{start}");
    Ok(values(&output))
}

#[track_caller]
fn check(procedures: &str, cases: &[(&str, Result<&str, ErrorKind>)]) {
    for (main, expected) in cases {
        let outcome = run(&format!("{procedures}\nprocedure main()\n{main}"));
        assert_eq!(outcome.as_deref(), expected.as_deref(), "{main}");
    }
}

#[test]
fn operators_bind_and_round_as_in_jana() {
    let cases = [
        ("2 ** 3 ** 2", "64"),
        ("-2 ** 2", "4"),
        ("2 * 3 ** 2", "18"),
        ("1 << 2 + 1", "8"),
        ("6 | 1 & 3 ^ 8", "11"),
        ("7 / -2 * 10 + 7 % -2", "-41"),
        ("~5 - -1", "-5"),
        ("010 + 0x10 + 0o10 + 0b10", "36"),
        ("1 /* * */ * 3 // / 0", "3"),
    ];
    for (expression, value) in cases {
        check("", &[(&format!("int x x += {expression}"), Ok(value))]);
    }
    check("", &[("int x if x & 1 = 0 then skip fi true", Err(ErrorKind::Kind))]);
}

#[test]
fn fixed_width_integers_wrap_at_every_operation() {
    check(
        "procedure bump(int a[]) a[0] += 1",
        &[
            ("u8 x = 250 x += 10", Ok("4")),
            ("i8 x = 127 x += 1", Ok("-128")),
            ("i8 x = 200 i8 y y -= x / 3", Ok("-56 19")),
            ("u8 x x += (200 + 100) / 2", Ok("22")),
            ("u8 x x += -7 / 2", Ok("124")),
            ("u64 x x -= 1 x ^= 1 << 64 | 1", Ok("18446744073709551614")),
            ("u8 x = 3 u16 y y += (u16) x << 8", Ok("3 768")),
            ("u8 x = 255 int y if x + 1 = 0 then y += 1 fi y = 1", Ok("255 1")),
            ("u8 x = 255 int y if x = -1 then y += 1 fi y = 1", Ok("255 1")),
            ("u8 a[1] = {255} call bump(a)", Ok("[0]")),
            ("u8 x = 255 u8 y stack s push(x, s) y += top(s) + 2", Ok("0 1 [255]")),
            ("int n iterate u8 i = 254 to 1 n += 1 end", Ok("4")),
            ("u8 x int y y += x", Err(ErrorKind::Kind)),
            ("u8 x int y stack s push(x, s) pop(y, s)", Err(ErrorKind::Unsupported)),
        ],
    );
}

#[test]
fn arrays_have_their_sizes_and_values() {
    check(
        "procedure shape(int t[][], int n) n += 10 * size(t) call row(t[0], n)
         procedure row(int r[], int n) n += size(r)",
        &[
            ("int t[][] = {{1, 2}, {3}} skip", Ok("[1, 2, 3, 0]")),
            ("int t[] = {1, 2, 3, 4, 5} skip", Ok("[1, 2, 3, 4, 5]")),
            ("int n = 2 int t[n][n] n += 5 t[1][0] += n", Ok("7 [0, 0, 7, 0]")),
            ("int t[3][2] int n call shape(t, n)", Ok("[0, 0, 0, 0, 0, 0] 32")),
            ("int t[2][1][2] t[1][0][1] += 1", Ok("[0, 0, 0, 1]")),
            ("int t[2][2] = {{1, 2}, {3, 4}} t[0] <=> t[1]", Ok("[3, 4, 1, 2]")),
            ("int a[2] = {1, 2} int b[2] a <=> b", Ok("[0, 0] [1, 2]")),
            (
                "int n = 2 local int t[n][n] t[1][1] += 1 n += 1 delocal int t[2][n - 1] = {{0}, {0, 1}}",
                Ok("3"),
            ),
            ("int t[2][2] int j = -1 t[1][j] += 1", Err(ErrorKind::OutOfRange)),
            ("int t[2][2] t[2][0] += 1", Err(ErrorKind::OutOfRange)),
            ("int t[1] = {1, 2} skip", Err(ErrorKind::OutOfRange)),
            ("int n int t[n] skip", Err(ErrorKind::OutOfRange)),
            ("int a[2] int b[3] a <=> b", Err(ErrorKind::Kind)),
            ("int a[2] int i a[i] <=> a[0]", Err(ErrorKind::Alias)),
            ("local int t[2] t[1] += 1 delocal int t[2]", Err(ErrorKind::DirtyAncilla)),
        ],
    );
}

#[test]
fn arguments_are_references_even_when_they_overlap() {
    check(
        "procedure both(int x, int y, int z) x += 1 z += y
         procedure add(int x, int y) x += y
         procedure first(int a[], int x) a[0] += 5 a[1] += x
         procedure borrow(int x, int y) x += 1 y += x x -= 1
         procedure maybe(int x, int y) if x > 9 then x += y fi x > 9",
        &[
            ("int x int z call both(x, x, z)", Ok("1 1")),
            ("int a[2] = {1, 0} call first(a, a[0])", Ok("[6, 6]")),
            ("int t[2][2] call first(t[1], t[1][0])", Ok("[0, 0, 5, 5]")),
            ("int y call borrow(4, y)", Ok("5")),
            ("int x call maybe(x, x)", Ok("0")),
            ("int a[1] int i int z call both(a[i], a[0], z)", Ok("[1] 0 1")),
            ("int a[1] int i call add(a[i], a[0])", Err(ErrorKind::Alias)),
            ("int x call add(x, x)", Err(ErrorKind::Alias)),
            ("int x = 1 call add(x, x + 1)", Err(ErrorKind::DirtyAncilla)),
            ("int i int a[2] = {1, 0} call add(i, a[i])", Err(ErrorKind::DirtyAncilla)),
            ("int y call add(4, 1)", Err(ErrorKind::DirtyAncilla)),
            ("constant int c = 1 call add(c, 1)", Err(ErrorKind::Kind)),
        ],
    );
}

#[test]
fn stacks_locals_and_odd_names() {
    check(
        "",
        &[
            ("int x = 2 stack s push(x + 1, s) push(x, s) pop(2, s)", Ok("0 [3]")),
            ("int a[2] = {5, 6} stack s push(a[0], s)", Ok("[0, 6] [5]")),
            (
                "int x local int a = 1, int b = a + 1 x += b b += 1 delocal int a = 1, int b = 3",
                Ok("2"),
            ),
            ("int x x += 1 ancilla int t = 3 constant int c = t * 2 x += c", Ok("7")),
            (
                "int end int for int x' int x_prime iterate int to = 1 to 2 end += to for += 1 x' += 4 end",
                Ok("3 2 8 0"),
            ),
            ("int x x += 1 constant int c = x x += c", Err(ErrorKind::Unsupported)),
            ("int n iterate int i = 3 to 0 n += 1 end", Err(ErrorKind::NoExit)),
            ("int x if x = 1 then call missing(x) fi x = 1", Ok("0")),
            ("int x if x = 0 then call missing(x) fi x = 0", Err(ErrorKind::UnknownName)),
        ],
    );
}

/// One part of a generated loop: its text, and what it does to `[i, t]`.
type Part = (&'static str, fn(&mut [i64; 2]));

/// The loop's meaning, step by step. `None` if it fails or does not end.
fn plain_loop(
    mut store: [i64; 2],
    ends: [fn(&[i64; 2]) -> bool; 2],
    parts: [&[Part]; 2],
) -> Option<[i64; 2]> {
    for round in 0..50 {
        if ends[0](&store) != (round == 0) {
            return None;
        }
        parts[0].iter().for_each(|part| part.1(&mut store));
        if ends[1](&store) {
            return Some(store);
        }
        parts[1].iter().for_each(|part| part.1(&mut store));
    }
    None
}

#[test]
fn generated_loops_mean_what_stepping_through_them_gives() {
    type End = (&'static str, fn(&[i64; 2]) -> bool);
    let parts: [Part; 6] = [
        ("i += 1", |x| x[0] += 1),
        ("i -= 2", |x| x[0] -= 2),
        ("t += i + 1", |x| x[1] += x[0] + 1),
        ("t += 1", |x| x[1] += 1),
        ("i ^= 1", |x| x[0] ^= 1),
        ("if i > 1 then t += 3 fi i > 1", |x| x[1] += if x[0] > 1 { 3 } else { 0 }),
    ];
    let entries: [End; 3] =
        [("i = 0", |x| x[0] == 0), ("t = 0", |x| x[1] == 0), ("i <= 0", |x| x[0] <= 0)];
    let exits: [End; 6] = [
        ("i = 4", |x| x[0] == 4),
        ("i = n", |x| x[0] == 3),
        ("i = 0", |x| x[0] == 0),
        ("i = -4", |x| x[0] == -4),
        ("t > 5", |x| x[1] > 5),
        ("t = n", |x| x[1] == 3),
    ];
    let ended = std::cell::Cell::new(0);
    for_all(400, |choices: &mut Choices| {
        let (entry, exit) = (choices.pick(&entries), choices.pick(&exits));
        let blocks = [(); 2]
            .map(|()| (0..choices.below(3)).map(|_| choices.pick(&parts)).collect::<Vec<_>>());
        let mut source = format!("procedure main() int i int t int n = 3 from {}", entry.0);
        for (word, block) in ["do", "loop"].iter().zip(&blocks) {
            write!(source, " {word} skip").unwrap();
            for part in block {
                write!(source, " {}", part.0).unwrap();
            }
        }
        write!(source, " until {}", exit.0).unwrap();
        if let Some([i, t]) = plain_loop([0, 0], [entry.1, exit.1], [&blocks[0], &blocks[1]]) {
            assert_eq!(run(&source), Ok(format!("{i} {t} 3")), "{source}");
            ended.set(ended.get() + 1);
        } else {
            let main = load(&source).unwrap().proc("main").unwrap();
            assert!(main.run(&Store::new()).is_err(), "{source}");
        }
    });
    assert!(ended.get() > 70, "{ended:?}");
}

#[test]
fn every_form_of_loop_is_skipped() {
    let loops = [
        "from i = 0 loop i += 1 t += i until i = n",
        "from i = 0 do i += 1 t += i until i = n",
        "from i = 0 do t += i loop i += 1 until i >= n",
        "from i <= 0 do if i > 0 then t += i fi i > 0 loop i += 1 until i * i >= n * n",
        "iterate int k = 1 to n t += k end",
        "iterate int k = 2 * n by -2 to 0 t += k / 2 end",
    ];
    let n = Int::from(10).checked_pow(100).unwrap();
    let sum = (&n * &(&n + &1.into())).checked_div_mod(&2.into()).unwrap().0;
    for the_loop in loops {
        let main = load(&format!("procedure main() int n int i int t {the_loop}"))
            .unwrap()
            .proc("main")
            .unwrap();
        let output = main.run(&Store::new().with("n", n.clone())).unwrap();
        assert_eq!(output.int("t"), Some(&sum), "{the_loop}");
    }
}

#[test]
fn text_is_printed_in_any_layout() {
    let source = "\u{FEFF}/* é */procedure/**/main(\t)\r\n\tint x=7 int a[2]\r\n\tstack s// \"\r\n\
                  printf(\"%d%% // λ\\t%a %t\\\"\", x, a, s) show(x, a) print(\"%d\")\r\n";
    let outcome = Folder::new().with("a.ja", source).run("rpp run a.ja");
    assert_eq!(outcome.err, "7% // λ\t[0, 0] []\"\nx = 7, a = [0, 0]\n%d\n");
    assert_eq!(outcome.out, "x = 7\na = [0, 0]\ns = []\n");
}

#[test]
fn errors_are_in_the_words_of_janus() {
    let mains = [
        "int x\nx = 1",
        "int x\nif x = 0 then skip",
        "int x\nx += 1;",
        "int x\nskip\nint y",
        "int total\ntotl += 1\ncall nothing(total)",
        "int x\nstack s\nx += s + 1",
        "int x\nx += x",
        "local int a = 0\nlocal int b = 0\nskip\ndelocal int a = 0\ndelocal int b = 0",
        "int x\nlocal int t = x\nx += 2\ndelocal int t = x + 1",
        "int a[3]\niterate int i = 0 to 3\n    a[i] += i\nend",
        "int i\nfrom i % 2 = 0 do\n    if i > 5 then skip fi i > 5\nloop\n    i += 1\nuntil i > 9",
        "int i\nfrom i = 0 loop i += 2 until i = 5",
        "int i\nfrom i = 0 loop i += 1 until i < 0",
        "int x\nstack s\npop(x, s)",
        "error(\"no café\")",
        "int x\nprintf(\"%d %d\", x)",
        "bool b\nskip",
        "int x\nx *= 2",
        "int x\ncall external f(x)",
        "int i\nint a[2]\ncall f(a[i], i)\nprocedure f(int x, int i) i += 1",
        "int t[2][3]\nt[0][3] += 1",
    ];
    let others = ["#define N 3\n", "struct Pair { int x, int y }\n", "proc main(x) { inc x }\n"];
    let sources = mains
        .map(|main| format!("procedure main()\n{main}\n"))
        .into_iter()
        .chain(others.map(String::from));
    let errors = sources.map(|source| Folder::new().with("a.ja", source).run("rpp run a.ja").err);
    snapshot!(errors.collect::<Vec<_>>().join("\n"));
}

#[test]
fn the_limits_on_nesting_hold() {
    let nest = |depth: usize, [open, inner, close]: [&str; 3]| {
        let nested = open.repeat(depth) + inner + &close.repeat(depth);
        let statement = if inner == "1" { format!("x += {nested}") } else { nested };
        let program = load(&format!("procedure main() int x {statement}"));
        program
            .and_then(|program| program.proc("main")?.run(&Store::new()))
            .map_err(|x| x.kind())
            .err()
    };
    let forms = [
        (256, ["if true then ", "x += 1", " fi true"]),
        (256, ["from true do ", "x += 1", " until true"]),
        (256, ["(", "1", ")"]),
        (2000, ["1 + ", "1", ""]),
        (2000, ["~", "1", ""]),
    ];
    for (limit, form) in forms {
        let outcomes = [limit, limit + 1, 100_000].map(|depth| nest(depth, form));
        assert_eq!(outcomes, [None, Some(ErrorKind::Limit), Some(ErrorKind::Limit)], "{form:?}");
    }
}

#[test]
fn a_translation_keeps_the_comments_and_can_be_imported() {
    let source = "\
/* Sums the rows of a table. */
procedure swap(int t[][], int sums[], int n')
    iterate int r = 0 to n' - 1      // each row
        iterate int c = r to n' - 1
            sums[r] += t[r][c]
        end
    end

procedure unfinished(int x)
    x += nowhere

procedure main()
    int t[2][3] = {{1, 2, 3}, {4, 5, 6}}
    int sums[2]                      // one for each row
    u8 k
    call swap(t, sums, 2)
    from k = 0 do
        if k % 2 = 1 then sums[0] += 1 fi k % 2 = 1
    loop k += 1
    until k = 3
";
    let user = "import \"a.ja\"\nproc main(stack t, stack s) { call swap_2(t, 1, s, 1) }";
    let folder = Folder::new().with("a.ja", source).with("b.rpp", user);
    snapshot!(folder.transcript(&[
        "rpp translate a.ja",
        "rpp run a.ja",
        "rpp check a.ja",
        "rpp run b.rpp [7] [1]"
    ]));
    assert_eq!(folder.out("rpp translate - < a.ja 2>&-"), folder.out("rpp translate a.ja 2>&-"));
}

#[test]
fn no_comment_is_lost() {
    let source = "// 1\nn // 2\nprocedure f(int x /* 3 */) // 4\nskip // 5\nprocedure main() int i // 6\n\
                  local int t = 0 // 7\nfrom i = 0 // 8\nloop // 9\nif true then skip // 10\nelse // 11\n\
                  i -= 0\n// 12\nfi true // 13\ni += 1\nuntil i = 3 // 14\ndelocal int t = 0 // 15\n// 16";
    let text = load(source).unwrap().to_string();
    for number in 1..=16 {
        assert!(text.contains(&format!(" {number}\n")), "{number}\n{text}");
    }
}

#[test]
fn inputs_must_fit_their_types() {
    let source = "procedure f(int t[][], i8 k) k += 1 procedure main() u8 x = 200 x += 1";
    let folder = Folder::new().with("a.ja", source);
    snapshot!(folder.transcript(&[
        "rpp run a.ja x=100",
        "rpp run a.ja x=300",
        "rpp run a.ja --proc f [1,2]",
        "rpp run a.ja --proc f [1,2] 2 -129",
        "rpp verify a.ja",
    ]));
}
