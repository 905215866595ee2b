//! The language server, through its standard streams.

use std::fmt::Write;

use serde_json::{Value, json};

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
        let mut editor = Editor {
            folder: Folder::new().with("lib.rpp", LIBRARY),
            script: String::new(),
            requests: 0,
        };
        editor.send(
            &json!({ "id": "first", "method": "initialize", "params": { "capabilities": {} } })
                .to_string(),
        );
        editor
    }

    fn root(&self) -> String {
        format!("file://{}", self.folder.path().canonicalize().unwrap().display())
    }

    fn send(&mut self, body: &str) {
        write!(self.script, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn tell(&mut self, what: &str, file: &str, text: &str) {
        let document = json!({ "uri": format!("{}/{file}", self.root()), "text": text });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.send(
            &json!({ "method": format!("textDocument/did{what}"), "params": params }).to_string(),
        );
    }

    fn ask(&mut self, what: &str, file: &str, (line, character): (usize, usize)) {
        self.requests += 1;
        let params = json!({ "textDocument": { "uri": format!("{}/{file}", self.root()) }, "position": { "line": line, "character": character } });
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
        let bodies = output
            .split("Content-Length: ")
            .skip(1)
            .map(|message| message.split_once("\r\n\r\n").unwrap().1);
        let mut answers: Vec<Value> =
            bodies.map(|body| serde_json::from_str(body).unwrap()).collect();
        assert_eq!([&answers.remove(0)["id"], &answers.pop().unwrap()["id"]], ["first", "last"]);
        answers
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
    let count = |answer: &Value| answer["params"]["diagnostics"].as_array().unwrap().len();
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
