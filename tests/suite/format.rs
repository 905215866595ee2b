//! `rpp fmt`.

use crate::generate::for_all;
use crate::laws::main_of;
use crate::shell::Folder;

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
fn a_janus_file_is_never_rewritten() {
    // This would also parse as a `.rpp` program.
    let text = "  // nothing yet\n\n\n";
    let folder = Folder::new().with("a.ja", text).with("b.JANUS", text);
    let refusals = folder.run("rpp fmt a.ja b.JANUS 2>&1").out;
    assert_eq!(refusals.matches("is a Janus program").count(), 2, "{refusals}");
    assert_eq!(folder.out("cat a.ja b.JANUS"), text.repeat(2));
}
