//! Yarel modules.

use rpp::{ErrorKind, Program, Store};

use crate::generate::{Choices, for_all};
use crate::repl::transcript;
use crate::shell::Folder;

/// A term as text, and what it does, straight from Yarel's definition.
struct Term {
    text: String,
    run: Box<Run>,
}

/// Changes the registers, backward if the flag is set.
type Run = dyn Fn(&mut [i64], bool);

fn term(choices: &mut Choices, arity: usize, depth: usize) -> Term {
    let new = |text, run: Box<Run>| Term { text, run };
    match (if depth == 0 { 0 } else { choices.below(7) }, arity) {
        (1, _) => {
            let f = term(choices, arity, depth - 1);
            let g = term(choices, arity, depth - 1);
            new(
                format!("({} ; {})", f.text, g.text),
                Box::new(move |x, back| {
                    for part in if back { [&g, &f] } else { [&f, &g] } {
                        (part.run)(x, back);
                    }
                }),
            )
        }
        (2, _) => {
            let f = term(choices, arity, depth - 1);
            new(format!("inv[{}]", f.text), Box::new(move |x, back| (f.run)(x, !back)))
        }
        (_, 1) => match choices.pick(&[("inc", 1), ("dec", -1), ("id", 0), ("neg", 0)]) {
            ("neg", _) => new("neg".into(), Box::new(|x, _| x[0] = -x[0])),
            (name, step) => {
                new(name.into(), Box::new(move |x, back| x[0] += if back { -step } else { step }))
            }
        },
        (3 | 4, _) => {
            let left = 1 + choices.below(arity - 1);
            let (f, g) = (term(choices, left, depth - 1), term(choices, arity - left, depth - 1));
            new(
                format!("{} | {}", f.text, g.text),
                Box::new(move |x, back| {
                    (f.run)(&mut x[..left], back);
                    (g.run)(&mut x[left..], back);
                }),
            )
        }
        (5, _) => {
            let keyword = choices.pick(&["it", "for"]);
            let f = term(choices, arity - 1, depth - 1);
            new(
                format!("{keyword}[{}]", f.text),
                Box::new(move |x, back| {
                    let count = x[arity - 1];
                    (0..count.abs()).for_each(|_| {
                        (f.run)(&mut x[..arity - 1], back != (keyword == "for" && count < 0));
                    });
                }),
            )
        }
        (6, _) => {
            let arms = [(); 3].map(|()| term(choices, arity - 1, depth - 1));
            new(
                format!("if[{}, {}, {}]", arms[0].text, arms[1].text, arms[2].text),
                Box::new(move |x, back| {
                    (arms[usize::try_from(1 - x[arity - 1].signum()).unwrap()].run)(
                        &mut x[..arity - 1],
                        back,
                    );
                }),
            )
        }
        _ => permutation(choices, arity),
    }
}

fn permutation(choices: &mut Choices, arity: usize) -> Term {
    let mut unused: Vec<_> = (0..arity).collect();
    let inputs: Vec<_> = (0..arity).map(|_| unused.remove(choices.below(unused.len()))).collect();
    let indices: Vec<_> = inputs.iter().map(|input| (input + 1).to_string()).collect();
    let run = move |x: &mut [i64], back: bool| {
        let before = x.to_vec();
        for (output, &input) in inputs.iter().enumerate() {
            if back { x[input] = before[output] } else { x[output] = before[input] }
        }
    };
    Term { text: format!("/{}/", indices.join(" ")), run: Box::new(run) }
}

#[test]
fn a_term_and_its_translation_do_what_yarel_defines() {
    for_all(500, |choices| {
        let Term { text, run } = term(choices, 4, 5);
        let folder =
            Folder::new().with("m.rl", format!("module m {{ dcl f : 4 int def f := {text} }}"));
        let mut values = [(); 4].map(|()| choices.between(-3, 3));
        let store = |values: [i64; 4]| {
            (1..)
                .zip(values)
                .fold(Store::new(), |store, (k, value)| store.with(&format!("x{k}"), value))
        };
        let input = store(values);
        run(&mut values, false);
        let module = Program::load(folder.path().join("m.rl")).unwrap();
        for program in [Program::parse(&module.to_string()).unwrap(), module] {
            assert_eq!(program.proc("f").unwrap().run(&input).unwrap(), store(values), "{text}");
        }
    });
}

#[test]
fn comments_and_spaces_can_be_anywhere() {
    for body in [
        "/ 2 1 /",
        "/2 1//* after */",
        "/* before *//2 1/",
        "/2 1/// after\n",
        "/2 1/ // after\n",
        "/ /* a */ 2 /** b **/ 1 /* c */ /",
        "/2 // first\n 1 // second\n /",
        "inv /**/ [ /**/ (/2 1/) ]",
    ] {
        let source = format!("// é\nmodule/**/m/**/{{dcl/**/f/**/:0 int,int def f:={body}}}// end");
        assert_eq!(
            Folder::new().with("m.rl", source).out("rpp run m.rl 1 2"),
            "x1 = 2\nx2 = 1\n",
            "{body}"
        );
    }
}

#[test]
fn an_escaped_name_may_be_a_reserved_word() {
    let folder = Folder::new()
        .with("m.rl", "import ^it.^id module m { dcl f : int def f := ^id ; id ; ^it.^id ; ^g dcl g : int def ^g := neg }")
        .with("lib.rl", "module ^it { dcl ^id : int def ^id := inc }");
    assert_eq!(folder.out("rpp run m.rl --proc f 1"), "x1 = -3\n");
}

#[test]
fn a_faulty_def_gives_its_callers_no_error_of_their_own() {
    let folder = Folder::with_program(
        "import \"bad.rl\" import \"user.rl\" proc main(x, y) { call f(x, y) }",
    )
    .with("bad.rl", "module bad { dcl f : 2 int def f := inc }")
    .with("user.rl", "import bad.* module user { dcl g : 2 int def g := f }");
    assert_eq!(folder.run("rpp check a.rpp").error("arity").matches("error[").count(), 1);
}

fn library() -> Folder {
    Folder::new()
        .with("src/top.rl", "import middle.* module top { dcl main : 2 int def main := swap ; twice | id ; far.away.push }")
        .with("src/a/m.rl", "import bottom.once module middle { dcl twice : int def twice := once ; once dcl swap : 2 int def swap := /2 1/ }")
        .with("src/b/deep/b.rl", "module bottom { dcl once : int def once := inc dcl twice : int def twice := neg }")
        .with("src/b/broken.rl", "module broken { def")
        .with("src/b/binary.rl", [0, 1, 2, 0])
        .with("other/f.rl", "module far.away { dcl push : 2 int def push := id | dec }")
        .with("user.rpp", "import \"src/a/m.rl\" proc main(a, b) { call swap_2(a, b); call twice(a); call once(b) }")
}

#[test]
fn modules_are_found_by_name_and_work_with_every_command() {
    snapshot!(library().transcript(&[
        "rpp run src/top.rl 10 20 --include other",
        "rpp translate src/top.rl --include other",
        "rpp invert src/top.rl --include other | rpp run - 22 9",
        "rpp check src/top.rl",
        "rpp run src/a/m.rl --proc swap 1 2 --include src",
        "rpp run user.rpp 1 2 --include src/b",
        "rpp run src/b/deep/b.rl --proc twice 5 --trace",
    ]));
}

#[test]
fn a_host_can_give_folders_to_search() {
    let folder = library();
    let (top, other) = (folder.path().join("src/top.rl"), folder.path().join("other"));
    assert_eq!(Program::load(&top).unwrap_err().kind(), ErrorKind::Import);
    let main = Program::load_with_includes(&top, &[other]).unwrap().proc("main").unwrap();
    assert_eq!(main.run(&Store::new()).unwrap().to_string(), "x1 = 2\nx2 = -1\n");
}

#[test]
fn in_the_repl() {
    snapshot!(transcript(
        &library(),
        &[":load other/f.rl", "call push_2(a, b)", ":invert push", ":debug call push_2(a, b)"]
    ));
}

#[test]
fn errors_point_into_the_module() {
    let report = |source: &str| {
        let folder = Folder::new()
            .with("m.rl", source)
            .with("a.rl", "module a { dcl f : int def f := id }")
            .with("b.rl", "module b { dcl f : int def f := id }");
        folder.run("rpp check m.rl").to_string()
    };
    let reports = [
        "module m { dcl f : 2 int def f := it[inc] ; neg }",
        "module m { dcl f : 2 int def f := inc dcl g : 2 int def g := f }",
        "module m { dcl f : 2 int def f := if[id, id | id, id] }",
        "module m { dcl f : 2 int def f := /2 2/ ; /0 1/ }",
        "module m { dcl f : int def g := id }",
        "module m { dcl f : int def f := id def f := inc }",
        "module m { dcl f : int def f := inv[f] }",
        "module m { dcl f : int def f := inc ; g dcl g : int def g := f dcl k : int def k := g }",
        "module m { dcl f : int def f := INC ; a.g }",
        "import a.* import b.f module m { dcl g : int def g := f }",
        "import a module m { }",
        "module m { dcl f : 2 int def f := it[inc }",
        "module m { dcl f : 2 int def f := /2, 1/ }",
        "module m { dcl f : int def f = inc }",
        "module m { dcl f : 1000000000 int def f := id }",
        "proc main() { }",
        "",
    ];
    snapshot!(reports.map(report).join("\n"));
}
