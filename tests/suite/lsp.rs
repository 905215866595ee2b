//! The language server, through its standard streams.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::debugger::JANUS;
use crate::generate::for_all;
use crate::shell::Folder;

const MAIN: &str = "import \"lib.rpp\"\r\nproc main(a, b) {\r\n  /* 😀 */ call add(a, b)\r\n  for b {inc a;neg a}\r\n}\r\n";
const LIBRARY: &str = "// Adds y to x.\nproc add(x, y) { for y { inc x } }\n";

/// An editor that says all that it has to say, and then reads the answers.
struct Editor {
    folder: Folder,
    script: String,
    requests: u32,
}

impl Editor {
    fn new() -> Editor {
        let symbols = json!({ "hierarchicalDocumentSymbolSupport": true });
        let hover = json!({ "contentFormat": ["markdown", "plaintext"] });
        Editor::with(&json!({ "textDocument": { "hover": hover, "documentSymbol": symbols } }))
    }

    fn with(capabilities: &Value) -> Editor {
        let folder = Folder::new().with("lib.rpp", LIBRARY);
        let mut editor = Editor { folder, script: String::new(), requests: 0 };
        let params = json!({ "capabilities": capabilities });
        editor
            .send(&json!({ "id": "first", "method": "initialize", "params": params }).to_string());
        editor
    }

    fn save(&self, file: &str, text: &str) {
        let path = self.folder.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    /// `file` is a name in the folder, or a whole URI.
    fn uri(&self, file: &str) -> String {
        if file.contains(':') { file.to_owned() } else { format!("{}/{file}", self.root()) }
    }

    fn root(&self) -> String {
        format!("file://{}", self.folder.path().canonicalize().unwrap().display())
    }

    fn send(&mut self, body: &str) {
        write!(self.script, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn tell(&mut self, what: &str, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "text": text });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.send(
            &json!({ "method": format!("textDocument/did{what}"), "params": params }).to_string(),
        );
    }

    fn ask(&mut self, what: &str, file: &str, (line, character): (usize, usize)) {
        self.requests += 1;
        let params = json!({ "textDocument": { "uri": self.uri(file) }, "position": { "line": line, "character": character } });
        self.send(&json!({ "id": self.requests, "method": format!("textDocument/{what}"), "params": params }).to_string());
    }

    /// All but the answers to `initialize` and `shutdown`.
    fn answers(mut self) -> Vec<Value> {
        self.send(r#"{"id": "last", "method": "shutdown"}"#);
        self.send(r#"{"method": "exit"}"#);
        let root = self.root();
        let output = self
            .folder
            .with("script", self.script)
            .out("rpp lsp < script")
            .replace(&root["file://".len()..], "");
        let mut answers = messages(&output);
        assert_eq!([&answers.remove(0)["id"], &answers.pop().unwrap()["id"]], ["first", "last"]);
        answers
    }

    /// The results of the requests.
    fn results(self) -> Vec<Value> {
        let answers = self.answers().into_iter().filter(|answer| answer["id"].is_number());
        answers.map(|answer| answer.get("result").unwrap().clone()).collect()
    }

    fn transcript(self) -> String {
        let part = |answer: &Value| {
            ["result", "params", "error"]
                .iter()
                .find_map(|part| answer.get(part))
                .map(Value::to_string)
        };
        self.answers().iter().filter_map(part).collect::<Vec<_>>().join("\n")
    }
}

fn messages(output: &str) -> Vec<Value> {
    let messages = output.split("Content-Length: ").skip(1);
    let bodies = messages.map(|message| message.split_once("\r\n\r\n").unwrap().1);
    bodies.map(|body| serde_json::from_str(body).unwrap()).collect()
}

fn diagnostics(answer: &Value) -> &[Value] {
    answer["params"]["diagnostics"].as_array().unwrap()
}

fn position(position: &Value) -> (usize, usize) {
    let part = |name: &str| usize::try_from(position[name].as_u64().unwrap()).unwrap();
    (part("line"), part("character"))
}

/// `text` after the edits that formatting gave.
fn edited(text: &str, edits: &Value) -> String {
    let [edit] = &edits.as_array().unwrap()[..] else { panic!("not one edit: {edits}") };
    let offset = |end: &str| {
        let (line, character) = position(&edit["range"][end]);
        let lines = text.split_inclusive('\n').take(line);
        lines.map(|line| line.encode_utf16().count()).sum::<usize>() + character
    };
    let mut units: Vec<_> = text.encode_utf16().collect();
    units.splice(offset("start")..offset("end"), edit["newText"].as_str().unwrap().encode_utf16());
    String::from_utf16(&units).unwrap()
}

#[test]
fn questions_about_a_file() {
    let mut editor = Editor::new();
    editor.tell("Open", "a.rpp", MAIN);
    for (what, position) in [
        ("hover", (2, 17)),
        ("hover", (3, 3)),
        ("definition", (2, 17)),
        ("definition", (2, 23)),
        ("definition", (0, 10)),
        ("completion", (2, 17)),
        ("documentSymbol", (0, 0)),
        ("formatting", (0, 0)),
        ("semanticTokens/full", (0, 0)),
    ] {
        editor.ask(what, "a.rpp", position);
    }
    snapshot!(editor.transcript());
}

#[test]
fn errors_follow_the_buffers_and_their_imports() {
    let mut editor = Editor::new();
    editor.tell("Open", "a.rpp", &MAIN.replace("neg a", "/*😀*/neg b"));
    editor.tell("Change", "a.rpp", MAIN);
    editor.tell("Open", "lib.rpp", "proc add(x) { inc }");
    editor.tell("Close", "lib.rpp", "");
    editor.tell("Open", "m.rl", "module m { dcl f : 1 int def f := g }");
    snapshot!(editor.transcript());
}

#[test]
fn what_is_whole_is_still_known_beside_a_half_typed_line() {
    let mut editor = Editor::new();
    editor.tell("Open", "a.rpp", &format!("{LIBRARY}pr\nproc g(z) {{\n    for z {{\n    inc \n}}"));
    editor.ask("hover", "a.rpp", (1, 6));
    editor.ask("documentSymbol", "a.rpp", (0, 0));
    editor.ask("completion", "a.rpp", (5, 8));
    editor.ask("completion", "a.rpp", (0, 5));
    let answers = editor.answers();
    let all = |answer: &Value, field: &str| -> Vec<Value> {
        answer["result"].as_array().unwrap().iter().map(|entry| entry[field].clone()).collect()
    };
    assert!(answers[1].to_string().contains("x' = x + y"), "{}", answers[1]);
    assert_eq!(all(&answers[2], "name"), ["add", "g"]);
    assert_eq!(all(&answers[3], "label"), ["z"]);
    assert_eq!(answers[4]["result"], json!([]));
}

#[test]
fn a_change_may_give_a_range() {
    let mut editor = Editor::new();
    editor.tell("Open", "a.rpp", &MAIN.replace("add(a, b)", "add(a, c)"));
    let range =
        json!({ "start": { "line": 2, "character": 23 }, "end": { "line": 2, "character": 24 } });
    let document = json!({ "uri": format!("{}/a.rpp", editor.root()) });
    let params =
        json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": "b" }] });
    editor.send(&json!({ "method": "textDocument/didChange", "params": params }).to_string());
    let count = |answer: &Value| diagnostics(answer).len();
    assert_eq!(editor.answers().iter().map(count).collect::<Vec<_>>(), [1, 0]);
}

#[test]
fn an_import_that_changes_on_the_disk_is_noticed_without_a_message() {
    let mut editor = Editor::new();
    editor.tell("Open", "a.rpp", MAIN);
    let wait_for = |text: &str| {
        format!("for i in $(seq 600); do grep -qs '{text}' out && break; sleep 0.1; done")
    };
    let (checked, noticed) = (wait_for("publishDiagnostics"), wait_for("no proc"));
    let folder = editor.folder.with("script", editor.script);
    folder.out(&format!("(cat script; {checked}; : > lib.rpp; {noticed}) | rpp lsp > out"));
    assert!(folder.out("cat out").contains("there is no proc `add`"));
}

#[test]
fn a_malformed_message_does_not_stop_it() {
    let mut editor = Editor::new();
    for body in [
        "{",
        "[]",
        r#"{"id": 1, "method": "nothing"}"#,
        r#"{"id": 2, "method": "textDocument/hover"}"#,
        r#"{"method": "textDocument/didOpen", "params": 3}"#,
    ] {
        editor.send(body);
    }
    editor.script += "rubbish\r\nContent-Length: 99999999999999\r\n\r\nContent-Length: -1\r\n\r\n";
    let codes: Vec<_> =
        editor.answers().iter().map(|answer| answer["error"]["code"].clone()).collect();
    assert_eq!(codes, [-32700, -32600, -32601, -32602]);
}

#[test]
fn a_uri_is_understood_and_sent_back_however_it_is_spelt() {
    for start in ["file://", "file:", "file://localhost"] {
        for name in ["[a]^|é.rpp", "%5Ba%5D%20.rpp"] {
            let mut editor = Editor::new();
            let uri = editor.uri(name).replace("file://", start);
            editor.tell("Open", &uri, MAIN);
            editor.ask("definition", &uri, (2, 17));
            editor.ask("definition", &uri, (2, 23));
            let answers = editor.answers();
            let uri = format!("{start}/{name}");
            assert_eq!(answers[0]["params"], json!({ "uri": uri, "diagnostics": [] }));
            assert_eq!(answers[1]["result"]["uri"], "file:///lib.rpp");
            assert_eq!(answers[2]["result"]["uri"], uri);
        }
    }
}

#[test]
fn a_text_that_is_no_file_hides_none_and_imports_only_if_it_is_new() {
    let mut editor = Editor::new();
    let old = |file: &str| editor.uri(file).replace("file://", "git:") + "?ref=HEAD";
    let [library, main, module] = ["lib.rpp", "a.rpp", "m.rl"].map(old);
    editor.tell("Open", &library, "proc other() {}");
    editor.tell("Open", "a.rpp", MAIN);
    editor.tell("Open", "untitled:Untitled-1", MAIN);
    editor.tell("Open", &module, "module m { dcl f : 1 int def f := inc }");
    editor.tell("Open", &main, MAIN);
    editor.ask("definition", &main, (0, 10));
    let answers = editor.answers();
    assert!(answers[..4].iter().all(|answer| diagnostics(answer).is_empty()), "{answers:?}");
    let [error] = diagnostics(&answers[4]) else { panic!("{answers:?}") };
    assert!(error["message"].as_str().unwrap().starts_with("this text is not a local file"));
    assert_eq!(answers[5]["result"], Value::Null);
}

#[test]
fn two_links_to_one_file_are_two_buffers() {
    let mut editor = Editor::new();
    editor.folder.out("ln -s lib.rpp one.rpp; ln -s lib.rpp two.rpp");
    editor.tell("Open", "one.rpp", "proc add(x,y){inc x}");
    editor.tell("Open", "two.rpp", "proc add(x,y){dec y}");
    editor.ask("formatting", "one.rpp", (0, 0));
    editor.tell("Open", "a.rpp", &MAIN.replace("lib", "two"));
    editor.ask("definition", "a.rpp", (2, 17));
    editor.tell("Close", "two.rpp", "");
    editor.ask("definition", "a.rpp", (2, 17));
    let results = editor.results();
    assert_eq!(results[0][0]["newText"], "proc add(x, y) { inc x }\n");
    assert_eq!([&results[1]["uri"], &results[2]["uri"]], ["file:///two.rpp", "file:///one.rpp"]);
}

#[test]
fn a_byte_order_mark_is_a_column_and_is_kept() {
    for text in ["proc f(x){inc x}", "proc f(x){inc x}\n", "proc f(x) { inc x }\n\n\n"] {
        let text = format!("\u{FEFF}{text}");
        let mut editor = Editor::new();
        editor.tell("Open", "a.rpp", &text);
        editor.ask("formatting", "a.rpp", (0, 0));
        editor.ask("definition", "a.rpp", (0, 8));
        editor.tell("Change", "a.rpp", &format!("\u{FEFF}{LIBRARY}"));
        editor.ask("hover", "a.rpp", (1, 6));
        let results = editor.results();
        assert_eq!(edited(&text, &results[0]), "\u{FEFF}proc f(x) { inc x }\n");
        assert_eq!(position(&results[1]["range"]["start"]), (0, 8));
        assert!(results[2].to_string().contains("Adds y to x."));
    }
}

#[test]
fn a_change_that_cannot_be_read_leaves_no_stale_text() {
    let framed = |body: &str| format!("Content-Length: {}\r\n\r\n{body}", body.len());
    let change = |uri: &str, changes: &str| {
        let params =
            format!(r#"{{"textDocument": {{"uri": "{uri}"}}, "contentChanges": {changes}}}"#);
        format!(r#"{{"method": "textDocument/didChange", "params": {params}}}"#)
    };
    for message in [
        framed(&change("untitled:a", r#"[{"text": 3}]"#)),
        framed(&change("untitled:a", r#"[{"range": {"start": -1}, "text": ""}]"#)),
        framed(&change("untitled:a", r#"[{"text": "\x"}]"#)),
        format!("Content-Length: 99999999999\r\n\r\n{}", change("untitled:a", "[]")),
    ] {
        let mut editor = Editor::new();
        editor.tell("Open", "untitled:a", "proc old(){}");
        editor.tell("Open", "untitled:b", "proc other(){}");
        editor.script += &message;
        editor.ask("formatting", "untitled:a", (0, 0));
        editor.ask("formatting", "untitled:b", (0, 0));
        editor.tell("Change", "untitled:a", "proc new(){}");
        editor.ask("formatting", "untitled:a", (0, 0));
        let answers = editor.answers();
        assert!(answers.iter().any(|answer| answer.to_string().contains("could not be read")));
        let results = answers.iter().filter_map(|answer| answer.get("result"));
        let texts: Vec<_> = results.map(|edits| edits[0]["newText"].as_str()).collect();
        assert_eq!(
            texts,
            [None, Some("proc other() { }\n"), Some("proc new() { }\n")],
            "{message}"
        );
    }
}

#[test]
fn half_a_surrogate_pair_is_checked_but_never_overwritten() {
    let mut editor = Editor::new();
    editor.tell("Open", "a.rpp", "proc old() {}");
    editor.tell("Change", "a.rpp", "proc new(){/*@@@@@@*/}");
    editor.script = editor.script.replace("@@@@@@", r"\ud83d");
    editor.ask("documentSymbol", "a.rpp", (0, 0));
    editor.ask("formatting", "a.rpp", (0, 0));
    let results = editor.results();
    assert_eq!([&results[0][0]["name"], &results[1]], [&json!("new"), &Value::Null]);
}

#[test]
fn a_name_leads_to_the_declaration_that_is_in_scope() {
    // `@` is before the declaration, and `$` before the cursor.
    for marked in [
        "fn f(n) = let @m = (let m = n in m) in $m",
        "fn f(n) = let m = (let @m = n in $m) in m",
        "fn f(n) = let m = (let @$m = n in m) in m",
        "fn f(n) = (let m = n in m) + (let @m = 1 in 2 * $m)",
        "fn f(@n) bound $n = n",
        "proc f(@n) bound if $n > 0 { n } else { 0 } { }",
        "proc f(n) bound let @m = n in $m { ancilla m { } }",
        "fn @g(stack s) = 1 proc f(n) bound $g([n]) { }",
        "proc f(@true) bound $true { }",
        "proc f() { ancilla true { } assert $true }",
        "proc f(x) { ancilla t { inc x } ancilla @t { x += $t } }",
        "proc f(x) { for @i in 0..(let i = 2 in i) { x += $i } }",
        "proc f(x) { ancilla @a, b = $a { inc x } }",
        "proc f(x) { ancilla t { inc x } x += $t }",
        "fn f(n) = let m = $m in n",
    ] {
        let mut editor = Editor::new();
        editor.tell("Open", "a.rpp", &marked.replace(['@', '$'], ""));
        editor.ask("definition", "a.rpp", (0, marked.replace('@', "").find('$').unwrap()));
        let found = editor.results()[0].get("range").map(|range| position(&range["start"]).1);
        assert_eq!(found, marked.find('@'), "{marked}");
    }
}

#[test]
fn an_error_in_another_file_is_shown_at_the_import_that_leads_there() {
    let mut editor = Editor::new();
    editor.save("bad.rpp", "proc bad() { inc x }");
    editor.save("not-bad.rpp", "");
    editor.save("sub/bad.rpp", "");
    editor.save("sub/via.rpp", "import \"../bad.rpp\"");
    editor.save("one.rl", "module bad.not { dcl f : 1 int def f := inc }");
    editor.save("two.rl", "module bad { dcl g : 1 int def g := h }");
    editor.save("via.rl", "import bad.g module via {}");
    let cases = [
        ("a.rpp", "import \"not-bad.rpp\"\nimport \"bad.rpp\"", (1, 0)),
        ("a.rpp", "import \"sub/bad.rpp\" import \"./bad.rpp\"", (0, 21)),
        ("a.rpp", "/*\nimport \"bad.rpp\" */\nimport \"lib.rpp\"\nimport \"sub/via.rpp\"", (3, 0)),
        ("a.rpp", "import \"sub/via.rpp\"\nimport \"bad.rpp\"", (1, 0)),
        ("a.rpp", "import \"lib.rpp\"\nimport \"via.rl\"", (1, 0)),
        ("m.rl", "import bad.not.*\nimport bad.*\nmodule m {}", (1, 0)),
    ];
    for (file, text, _) in cases {
        editor.tell("Open", file, text);
    }
    let answers = editor.answers();
    let starts =
        answers.iter().flat_map(diagnostics).map(|error| position(&error["range"]["start"]));
    assert_eq!(starts.collect::<Vec<_>>(), cases.map(|case| case.2));
}

#[test]
fn only_what_comes_between_initialize_and_shutdown_is_served() {
    let mut editor = Editor::new();
    let initialize = std::mem::take(&mut editor.script);
    for next in
        [&initialize, "Content-Length: 33\r\n\r\n{\"id\":\"end\", \"method\":\"shutdown\"}", ""]
    {
        editor.tell("Open", "a.rpp", MAIN);
        editor.ask("documentSymbol", "a.rpp", (0, 0));
        editor.script += &next.repeat(2);
    }
    let output = editor.folder.with("script", editor.script).out("rpp lsp < script");
    let summary = |answer: &Value| match (answer.get("error"), answer.get("result")) {
        (Some(error), _) => error["code"].to_string(),
        (None, Some(_)) => "result".to_owned(),
        (None, None) => "errors".to_owned(),
    };
    assert_eq!(
        messages(&output).iter().map(summary).collect::<Vec<_>>(),
        ["-32002", "result", "-32600", "errors", "result", "result", "-32600", "-32600"]
    );
}

#[test]
fn an_editor_that_claims_nothing_gets_plain_text_and_flat_symbols() {
    let mut editor = Editor::with(&json!({}));
    editor.tell("Open", "a.rpp", MAIN);
    editor.ask("hover", "a.rpp", (2, 17));
    editor.ask("hover", "a.rpp", (3, 3));
    editor.ask("documentSymbol", "a.rpp", (0, 0));
    snapshot!(editor.transcript());
}

#[test]
fn a_hover_leaves_out_formulas_that_take_much_work() {
    let mut editor = Editor::new();
    // Each proc does twice the work of the one before it.
    let mut text = "proc p0(x, y) { x += y * y; inc y }\n".to_owned();
    for last in 0..15 {
        writeln!(text, "proc p{}(x, y) {{ call p{last}(x, y); call p{last}(x, y) }}", last + 1)
            .unwrap();
    }
    editor.save("a.rpp", &text);
    assert!(editor.folder.out("rpp formula a.rpp --proc p15").contains("y' = y + 32768"));
    editor.tell("Open", "a.rpp", &text);
    editor.ask("hover", "a.rpp", (5, 5));
    editor.ask("hover", "a.rpp", (15, 5));
    let has_formula = |hover: &Value| hover.to_string().contains("x' =");
    assert_eq!(editor.results().iter().map(has_formula).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn a_word_that_is_not_reserved_is_coloured_by_its_use() {
    // A letter for each word: keyword, function, variable, number or constant.
    for (text, colours) in [
        ("fn f(n) bound n = if true { false } else { n }", "kfvkvkcckv"),
        ("proc f(n) bound n { assert true }", "kfvkvkc"),
        ("proc f(n) bound (n) { if n > 0 { } fi false bound += 1 }", "kfvkvkvnkcvn"),
        ("proc f(true) { inc true } proc g() { assert true }", "kfvkvkfkc"),
        ("proc f() { ancilla true { inc true } assert true }", "kfkvkvkc"),
        ("proc f(n) bound if false { g([n]) } else { 0 } { }", "kfvkkcfvkn"),
    ] {
        let mut editor = Editor::new();
        editor.tell("Open", "a.rpp", text);
        editor.ask("semanticTokens/full", "a.rpp", (0, 0));
        let data: Vec<usize> = serde_json::from_value(editor.results()[0]["data"].take()).unwrap();
        let found: String = data.chunks(5).map(|token| char::from(b"kfvn  c"[token[3]])).collect();
        assert_eq!(found, colours, "{text}");
    }
}

#[test]
fn questions_about_recursion() {
    let mut editor = Editor::with(&json!({}));
    let text = "\
        fn even(n) = n == 0 || odd(n - 1)\n\
        fn odd(n) bound n = n != 0 && even(n - 1)\n\
        proc f(n, x) bound if odd(n) { n } else { 9 } { if n > 0 { inc x; call f(n - 1, x) } }\n";
    editor.tell("Open", "a.rpp", text);
    for position in [(0, 4), (2, 5), (2, 23)] {
        editor.ask("hover", "a.rpp", position);
    }
    editor.ask("completion", "a.rpp", (2, 63));
    editor.tell("Change", "a.rpp", &text.replace("inc x", "inc n"));
    snapshot!(editor.transcript());
}

#[test]
fn a_half_typed_file_is_answered_everywhere() {
    for_all(40, |choices| {
        let cuts = [(); 4].map(|()| (choices.below(1000), choices.below(12), choices.below(60)));
        let program = choices.program();
        let mut editor = Editor::new();
        for (cut, line, character) in cuts {
            let cut = cut * program.len() / 1000;
            editor.tell(
                "Open",
                "a.rpp",
                &[&program[..cut], program.get(cut + character..).unwrap_or("")].concat(),
            );
            for what in [
                "hover",
                "definition",
                "completion",
                "documentSymbol",
                "formatting",
                "semanticTokens/full",
            ] {
                editor.ask(what, "a.rpp", (line, character));
            }
        }
        let answers = editor.answers();
        assert!(
            answers.len() == 4 * 7 && answers.iter().all(|answer| answer.get("error").is_none()),
            "{answers:?}"
        );
    });
}

#[test]
fn questions_about_janus() {
    let mut editor = Editor::new();
    editor.tell("Open", "a.ja", JANUS);
    for (what, position) in [
        ("hover", (15, 14)),
        ("hover", (13, 6)),
        ("definition", (32, 17)),
        ("definition", (15, 19)),
        ("definition", (27, 16)),
        ("definition", (32, 23)),
        ("completion", (15, 13)),
        ("documentSymbol", (0, 0)),
        ("formatting", (0, 0)),
    ] {
        editor.ask(what, "a.ja", position);
    }
    snapshot!(editor.transcript());
}

#[test]
fn janus_and_yarel_are_formatted_if_they_parse() {
    for (file, text, expected) in [
        ("a.ja", "procedure main() x+=1", "procedure main()\n    x += 1\n"),
        (
            "a.ja",
            "procedure f(int x)printf(\"%q\",x)",
            "procedure f(int x)\n    printf(\"%q\", x)\n",
        ),
        ("a.rl", "module a{def f:=g}", "module a {\n    def f := g\n}\n"),
    ] {
        let mut editor = Editor::new();
        editor.tell("Open", file, text);
        editor.ask("formatting", file, (0, 0));
        editor.tell("Change", file, &text[..text.len() - 1]);
        editor.ask("formatting", file, (0, 0));
        let results = editor.results();
        assert_eq!(edited(text, &results[0]), expected);
        assert_eq!(results[1], Value::Null);
    }
}

#[test]
fn each_mistake_in_janus_is_shown_once_and_its_importers_follow_it() {
    let mut editor = Editor::new();
    editor.save("b.janus", "procedure f(int x) x += 1");
    editor.tell("Open", "a.rpp", "import \"b.janus\"\nproc main(x) { call f(x) }");
    editor.tell("Open", "b.janus", "procedure f(int x) x += y\nprocedure main() z += 1");
    editor.ask("documentSymbol", "b.janus", (0, 0));
    editor.tell("Change", "b.janus", "procedure g(int x) skip");
    snapshot!(editor.transcript());
}

#[test]
fn janus_is_coloured_by_its_own_words() {
    let text = "procedure inc(u8 x', int to) /* if */ if top(s) then print(\"\\\" fi\") fi true";
    let mut editor = Editor::new();
    editor.tell("Open", "a.ja", text);
    editor.ask("semanticTokens/full", "a.ja", (0, 0));
    let data: Vec<usize> = serde_json::from_value(editor.results()[0]["data"].clone()).unwrap();
    let mut start = 0;
    let coloured = data.chunks(5).map(|token| {
        start += token[1];
        let colour = ["keyword", "function", "variable", "number", "string", "comment", "constant"];
        format!("{} {}", colour[token[3]], &text[start..start + token[2]])
    });
    snapshot!(coloured.collect::<Vec<_>>().join("\n"));
}

#[test]
fn a_half_typed_janus_file_is_answered_everywhere() {
    let whole = "\u{FEFF}é a[2] /* 😀\n*/ procedure f'(i8 x) local int t = x print(\"é\") delocal int t = x \
                 iterate int k = 0 to 1 call f'(x) end\nprocedure main a[é] += y";
    let mut editor = Editor::new();
    let ask_at = |editor: &mut Editor, before: &str| {
        let line = before.rsplit('\n').next().unwrap();
        for what in ["hover", "definition", "completion"] {
            editor.ask(what, "a.ja", (before.matches('\n').count(), line.encode_utf16().count()));
        }
    };
    let prefixes = || whole.char_indices().map(|(offset, _)| &whole[..offset]);
    for prefix in prefixes() {
        editor.tell("Open", "a.ja", prefix);
        ask_at(&mut editor, prefix);
        editor.ask("documentSymbol", "a.ja", (0, 0));
        editor.ask("semanticTokens/full", "a.ja", (0, 0));
    }
    editor.tell("Open", "a.ja", whole);
    prefixes().for_each(|prefix| ask_at(&mut editor, prefix));
    assert_eq!(editor.results().len(), 8 * prefixes().count());
}
