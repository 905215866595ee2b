//! The library's answers to the playground. The page itself is tested in `web/tests`.

use std::time::Duration;

use rpp::__Playground as Playground;
use serde_json::{Value, json};

const FIBONACCI: &str = include_str!("../../examples/fibonacci.rpp");

fn playground() -> Playground {
    Playground::new(|| Duration::ZERO, |_| json!({ "threw": "no script" }).to_string())
}

fn ask(playground: &mut Playground, request: &Value) -> Value {
    serde_json::from_str(&playground.answer(&request.to_string())).unwrap()
}

fn subject(path: &str, text: &str, name: &str, origin: &str, fields: &Value) -> Value {
    let program = json!({ "path": path, "text": text });
    json!({ "program": program, "name": name, "origin": origin, "fields": fields })
}

/// Where a move leaves the run. It starts so many steps `from` one end.
fn stand(
    page: &mut Playground,
    subject: &Value,
    (from, steps): (&str, u64),
    motion: &Value,
) -> Value {
    let order =
        json!({ "at": { "from": from, "steps": steps }, "motion": motion, "breakpoints": [9] });
    ask(page, &json!({ "kind": "step", "subject": subject, "order": order }))["value"].take()
}

fn values(standing: &Value) -> Vec<&str> {
    let registers = standing["registers"].as_array().unwrap();
    registers.iter().map(|register| register["value"].as_str().unwrap()).collect()
}

#[test]
fn a_run_of_astronomical_length_is_stepped_back_from_its_end() {
    let run = subject("f.rpp", FIBONACCI, "fibonacci", "before", &json!({ "n": "50", "b": "1" }));
    let back = json!({ "stride": "step", "isBackward": true });
    let standing = stand(&mut playground(), &run, ("after", 2), &back);
    assert_eq!(values(&standing), ["50", "354224848179261915075", "573147844013817084098"]);
    assert_eq!(standing["registers"][2]["was"], "573147844013817084099");
    assert_eq!(standing["at"], json!({ "from": "after", "steps": 3 }));
    assert_eq!(standing["length"], Value::Null);
}

#[test]
fn every_position_is_the_same_from_either_end_of_the_run() {
    let janus = include_str!("../../examples/digits.ja");
    let hanoi = include_str!("../../examples/hanoi.rpp");
    for (path, text, name, before, after) in [
        (
            "f.rpp",
            FIBONACCI,
            "fibonacci",
            json!({"n": "3", "b": "1"}),
            json!({"n": "3", "a": "8", "b": "13"}),
        ),
        ("d.ja", janus, "split", json!({ "n": "407" }), json!({ "digits": "[7, 0, 4]" })),
        (
            "h.rpp",
            hanoi,
            "hanoi",
            json!({"n": "2", "from": "[2, 1]"}),
            json!({"n": "2", "to": "[2, 1]", "moves": "3"}),
        ),
    ] {
        let (forward, backward) = (&mut playground(), &mut playground());
        let from_start = subject(path, text, name, "before", &before);
        let from_end = subject(path, text, name, "after", &after);
        let length =
            stand(forward, &from_start, ("before", 0), &Value::Null)["length"].as_u64().unwrap();
        assert!(length > 5, "{name}");
        for steps in 0..=length {
            let one = stand(forward, &from_start, ("before", steps), &Value::Null);
            let other = stand(backward, &from_end, ("after", length - steps), &Value::Null);
            assert_eq!(values(&one), values(&other), "{name} at {steps}");
            for part in ["at", "length", "statement", "context"] {
                assert_eq!(one[part], other[part], "{name} at {steps}");
            }
        }
    }
}

#[test]
fn a_breakpoint_stops_a_run_either_way() {
    let run = subject("f.rpp", FIBONACCI, "fibonacci", "before", &json!({ "n": "2", "b": "1" }));
    let page = &mut playground();
    for (from, is_backward, expected) in
        [("before", false, ["2", "1", "1"]), ("after", true, ["2", "3", "4"])]
    {
        let motion = json!({ "stride": "breakpoint", "isBackward": is_backward });
        let standing = stand(page, &run, (from, 0), &motion);
        assert_eq!(standing["reason"], "breakpoint at line 9");
        assert_eq!(values(&standing), expected);
    }
}

#[test]
fn endless_output_stops_the_run_and_the_next_one_is_whole() {
    let text = "proc main(n) { for n { probe n } }";
    let page = &mut playground();
    let mut run = |n| {
        let subject = subject("p.rpp", text, "main", "before", &json!({ "n": n }));
        ask(page, &json!({ "kind": "run", "subject": subject }))
    };
    let endless = run("10^18");
    assert!(endless["problem"].as_str().unwrap().starts_with("error[limit]: the run was stopped"));
    assert!(endless["output"][1][1].as_str().unwrap().contains("too many to show"));
    assert_eq!(
        run("2"),
        json!({ "value": ["2"], "problem": null, "output": [["plain", "probe 2\nprobe 2\n"]] })
    );
}

#[test]
fn each_message_of_a_dialogue_has_the_probe_that_sent_it() {
    let program = json!({ "path": "f.rpp", "text": include_str!("../../examples/factorial.rpp") });
    let request = json!({
        "kind": "dialogue", "program": program, "name": "fn factorial", "fields": { "n": "3" },
        "isScripted": false,
    });
    let dialogue = ask(&mut playground(), &request)["value"].take();
    assert_eq!(dialogue["result"], "6");
    let lines = dialogue["lines"].as_array().unwrap();
    let sent: Vec<_> = lines[2..6].iter().map(|line| line["producer"].as_str().unwrap()).collect();
    assert_eq!(sent, ["probe 0", "probe 1", "probe 2", "probe 3"]);
    let held: Vec<_> = lines[2..6].iter().map(|line| values(&line["scene"])[0]).collect();
    assert_eq!(held, ["0", "1", "2", "3"]);
}

#[test]
fn the_prompt_follows_the_editor_and_hands_over_what_it_writes() {
    let page = &mut playground();
    let mut enter = |body: &str, text: &str| {
        let program = json!({ "path": "p.rpp", "text": format!("proc p(x) {{ {body} }}") });
        ask(page, &json!({ "kind": "enter", "program": program, "text": text }))
    };
    let printed = |reply: Value| reply["output"][0][1].as_str().unwrap().to_owned();
    assert!(printed(enter("x += 2", "call p(x)")).ends_with("x = 2\n"));
    assert!(printed(enter("x += 5", "call p(x)")).ends_with("x = 7\n"));
    assert_eq!(enter("x += 5", "for 2 {")["value"]["isUnfinished"], true);
    assert_eq!(enter("x += 5", ":save s.rpp")["value"]["files"][0][0], "s.rpp");
    enter("x += 5", ":reset");
    enter("x += 5", ":load s.rpp");
    assert!(printed(enter("x += 5", "call main(y)")).ends_with("y = 7\n"));
}

#[test]
fn a_request_that_cannot_be_read_gets_a_problem() {
    let reply = ask(&mut playground(), &json!({ "kind": "run" }));
    assert!(reply["problem"].as_str().unwrap().contains("missing field `subject`"));
}
