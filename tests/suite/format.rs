//! `rpp fmt`.

use crate::generate::for_all;
use crate::laws::main_of;
use crate::shell::{Folder, files, project, shell};

#[test]
fn the_style() {
    let source = "\n\n// first\nimport \"b.rpp\";\n\n\n\nfn f(x,y)bound 0xF_F=if x>0{- -x^2}\nelse{(y)}   // trailing\n\
        proc main( a,stack s )\n{\n\n  ancilla t=1,stack u=[0;3]{inc a;dec a;};for i in 0 .. =>9{}\n\n\n\
        if a>0\n{ /* inside */ s [0]+=f(\n1,\n2\n)mod 5}\nelse\nif a<0 {\nneg t // why\n\n// last\n\n}\n\
        if a{>0{}<0{xor t,1}}\nwithin{inc a}\n// between\napply{}\n}\n/* end */";
    let long = format!("proc long(x) {{ {} }}", "inc x; ".repeat(13));
    snapshot!(
        Folder::with_program(&source.replace(".. =>", "..= "))
            .with("long.rpp", long)
            .transcript(&["rpp fmt a.rpp && cat a.rpp", "rpp fmt - < long.rpp | head -3"])
    );
}

#[test]
fn an_else_keeps_its_own_line_only_after_a_block_of_one_line() {
    let format = |source| Folder::with_program(source).out("rpp fmt - < a.rpp");
    let cases = "proc f(x, y) {\n    if x == 0 { inc y }\n    else if x == 1 { dec y }\n    else { neg y }\n}\n";
    assert_eq!(format(cases), cases);
    assert_eq!(
        format("proc f(x, y) {\nwithin {\ninc x\n}\napply { y += x }\n}"),
        "proc f(x, y) {\n    within {\n        inc x\n    } apply { y += x }\n}\n"
    );
}

#[test]
fn comments_between_any_two_tokens_are_kept_and_a_second_run_changes_nothing() {
    for_all(150, |choices| {
        let stride = 1 + choices.below(9);
        let shift = choices.below(1000);
        let plain = choices.program();
        let mut source = String::new();
        let mut count = shift;
        let gaps =
            ["/* # */", " // # \n", "\n\n\n// #\n", "\n/* #\n  more */ ", "\n", "\t ", "\n\n"];
        for (position, part) in plain.split_inclusive([' ', '(', '[', '{', '\n']).enumerate() {
            source += part;
            if position % stride == 0 {
                count += 1;
                source.extend([
                    " ",
                    &gaps[count * count / 3 % gaps.len()].replace('#', &count.to_string()),
                ]);
            }
        }
        let folder = Folder::with_program(&source).with("printed.rpp", main_of(&plain).to_string());
        let formatted =
            folder.out("rpp fmt a.rpp && rpp fmt --check a.rpp printed.rpp && cat a.rpp");
        let essence = |text: &str| text.replace(|c: char| c.is_whitespace() || c == ';', "");
        assert_eq!(essence(&formatted), essence(&source));
        assert_eq!(main_of(&formatted).to_string(), main_of(&plain).to_string());
    });
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.replace('\n', "\r").chars().map(|c| u8::try_from(c).unwrap()).collect(),
        |text| [b"// \xE9\n", text.as_bytes()].concat(),
    ];
    for encode in encodings {
        let folder = Folder::new().with("a.rpp", encode("proc f(é){// é\ninc é}"));
        folder.out("rpp fmt a.rpp");
        assert_eq!(
            std::fs::read(folder.path().join("a.rpp")).unwrap(),
            encode("proc f(é) { // é\n    inc é\n}\n")
        );
    }
}

#[test]
fn a_file_that_does_not_parse_is_left_alone_and_check_changes_nothing() {
    let folder = Folder::with_program("proc f( { }").with("b.rpp", "proc f(){call missing()}");
    let checked = folder.run("rpp fmt --check b.rpp");
    assert_eq!((checked.status, &*checked.out), (1, "b.rpp\n"));
    assert!(folder.run("rpp fmt a.rpp b.rpp").err.starts_with("error[syntax]"));
    assert_eq!(folder.out("cat a.rpp b.rpp"), "proc f( { }proc f() { call missing() }\n");
}

#[test]
fn bounds_and_lists_are_laid_out_as_they_are_printed_and_keep_their_comments() {
    let source = "proc f ( n , x ) bound if n > 0 { - n } else { 1 } { \
        x += g ( [ 1 , n ] , [ 0 ; n ] ) }\n\n\
        fn g ( stack s , stack t ) bound - 1 = if true { 1 } else { g ( [ ] , s ) }";
    let folder = Folder::with_program(&source.replacen("{ x", "{\nx", 1));
    let printed = folder.out("rpp invert a.rpp | rpp invert -");
    assert_eq!(folder.out("rpp fmt - < a.rpp"), printed);
    let essence = |text: &str| text.replace(char::is_whitespace, "");
    for gap in [" /* c */ ", " // c\n", "\n// c\n", "\n"] {
        let commented = source.replace(' ', gap);
        let formatted = Folder::with_program(&commented)
            .out("rpp fmt a.rpp && rpp fmt --check a.rpp && cat a.rpp");
        assert_eq!(essence(&formatted), essence(&commented));
    }
}

#[test]
fn the_examples_of_janus_and_yarel_are_in_the_style() {
    shell(project(), "rpp fmt --check examples/*.ja examples/yarel/*.rl examples/yarel/lib/*.rl")
        .success();
    for (language, name) in [("janus", "a.ja"), ("yarel", "a.rl")] {
        let page = std::fs::read_to_string(project().join(format!("docs/{language}.md"))).unwrap();
        for rest in page.split(&format!("```{language}\n")).skip(1) {
            let (code, _) = rest.split_once("```").unwrap();
            Folder::new().with(name, code).out(&format!("rpp fmt --check {name}"));
        }
    }
}

/// The comments, strings, words and operators of Janus or Yarel, read without the grammars.
fn tokens(text: &str) -> Vec<&str> {
    const OPERATORS: &str = "<=> += -= ^= := && || ** << >> <= >= == !=";
    let is_word_part = |c: char| c.is_alphanumeric() || "_'".contains(c);
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if rest.starts_with("/*") {
            rest.find("*/").unwrap() + 2
        } else if first == '"' {
            rest[1..].find('"').unwrap() + 2
        } else if is_word_part(first) {
            rest.find(|c| !is_word_part(c)).unwrap_or(rest.len())
        } else {
            OPERATORS.split(' ').find(|x| rest.starts_with(x)).map_or(first.len_utf8(), str::len)
        };
        tokens.push(rest[..length].trim_end());
        rest = rest[length..].trim_start();
    }
    tokens
}

/// Formats `text` as the file `name`, and checks its tokens and that a second run changes nothing.
#[track_caller]
fn formatted(name: &str, text: &str) -> String {
    let line = format!("rpp fmt {name} && rpp fmt --check {name} && cat {name}");
    let output = Folder::new().with(name, text).out(&line);
    assert_eq!(tokens(&output), tokens(text));
    output
}

/// The name and the text of each Janus or Yarel file that parses.
fn janus_and_yarel_files() -> Vec<(String, String)> {
    let paths =
        ["examples", "tests"].map(|folder| files(&project().join(folder), &["ja", "janus", "rl"]));
    let files = paths.concat().into_iter().map(|path| {
        let name = path.file_name().unwrap().to_str().unwrap().to_owned();
        (name, std::fs::read_to_string(path).unwrap())
    });
    files.filter(|(_, text)| !text.contains("//! syntax")).collect()
}

#[test]
fn janus_and_yarel_keep_their_tokens_and_a_second_run_changes_nothing() {
    let files = janus_and_yarel_files();
    assert!(files.len() > 15);
    for (name, text) in files {
        let output = formatted(&name, &text);
        let widened = text.lines().map(|line| tokens(line).join(" \t") + " \n");
        let widened: String = widened.collect();
        // Only the indentation of a comment can matter.
        assert_eq!(
            formatted(&name, &widened).replace("    //", "//"),
            output.replace("    //", "//")
        );
    }
}

#[test]
fn janus_and_yarel_keep_their_tokens_whatever_lies_between_them() {
    let gaps =
        [" ", "\t ", "\n", "\n\n\n  ", " /* a */", " // b \n", "\n // c\n", "\n/* d\n  e */"];
    let files = janus_and_yarel_files();
    for_all(6, |choices| {
        // The first four are only white space.
        let kinds = choices.pick(&[4, gaps.len()]);
        let pattern: Vec<_> = (0..397).map(|_| choices.pick(&gaps[..kinds])).collect();
        let mut pattern = pattern.iter().cycle();
        for (name, text) in &files {
            let mut scrambled = String::new();
            for (token, &gap) in tokens(text).into_iter().zip(&mut pattern) {
                scrambled.extend([gap, token, if token.starts_with("//") { "\n" } else { "" }]);
            }
            formatted(name, &scrambled);
        }
    });
}

#[test]
fn janus_or_yarel_that_does_not_parse_gets_the_usual_error_and_is_left_alone() {
    let nested = |open: &str, close: &str, depth| open.repeat(depth) + "x" + &close.repeat(depth);
    for (name, text) in [
        ("a.JANUS", "procedure main() x = 1".to_owned()),
        ("a.ja", "procedure main() assert a || b && c".to_owned()),
        ("a.ja", format!("procedure main() assert {}", nested("(", ")", 300))),
        ("a.ja", format!("procedure main() {}", nested("if x then ", " fi x", 100_000))),
        ("a.rl", "module m { def f := /2 1 }".to_owned()),
        ("a.rl", "import a module m { }".to_owned()),
        ("a.rl", format!("module m {{ def f := {} }}", nested("it[", "]", 300))),
    ] {
        let folder = Folder::new().with(name, &text);
        let [format, check] = ["fmt", "check"].map(|x| folder.run(&format!("rpp {x} {name}")));
        assert_eq!(format.status, 1);
        assert_eq!(format.err.lines().next(), check.err.lines().next());
        assert_eq!(folder.out(&format!("cat {name}")), text);
    }
}

#[test]
fn janus_and_yarel_may_be_nested_as_deep_as_the_parser_allows() {
    let nested =
        |open: &str, inner: &str, close: &str| open.repeat(256) + inner + &close.repeat(256);
    let statement = format!("x += {}", nested("a[\n", "0", "]"));
    formatted("a.ja", &format!("procedure f() {}", nested("if x then ", &statement, " fi x")));
    formatted("a.rl", &format!("module m {{ def f := {} }}", nested("it[\n", "inc", "]")));
}
