//! Breakpoints and watches.

use std::cell::Cell;

use crate::generate::for_all;
use crate::repl::transcript;
use crate::shell::Folder;

const PROGRAM: &str = "\
proc lower(k) { dec k }
proc main(n, total) {
    for n {
        if total > 99 { probe 0 }
        call lower(total)
    }
    ancilla k = 7 { probe k }
}";

fn folder() -> Folder {
    Folder::with_program(PROGRAM)
}

#[test]
fn a_watch_shows_the_registers_that_it_is_about() {
    snapshot!(transcript(
        &folder(),
        &[
            ":load a.rpp",
            ":debug call main(2, sum)",
            ":watch k == -1",
            ":continue",
            ":continue",
            ":clear",
            ":watch total == -2",
            ":watch k == 7",
            ":continue",
            ":continue",
            ":reverse",
        ]
    ));
}

#[test]
fn a_breakpoint_on_a_statement_that_takes_no_step_stops_there_each_time() {
    let moves = ":continue\n".repeat(4) + &":reverse\n".repeat(4);
    let script = format!(":debug call main(3, sum)\n:break 4\n{moves}");
    let shown = folder().with("script", script).out("rpp a.rpp < script");
    let stops: Vec<_> = shown
        .split("breakpoint at line 4\n")
        .skip(1)
        .map(|stop| stop.lines().next().unwrap())
        .collect();
    let at = |steps: &str| format!("after {steps}, at a.rpp:4:9");
    assert_eq!(stops, ["0 steps", "1 step", "2 steps", "2 steps", "1 step", "0 steps"].map(at));
}

#[test]
fn a_breakpoint_names_its_file_by_whole_parts_of_the_path() {
    let one_line = |name: &str| format!("proc {name}(x) {{ inc x }}");
    let folder = Folder::with_program(&one_line("a"))
        .with("data.rpp", one_line("d"))
        .with("x/b.rpp", one_line("x"))
        .with("y/b.rpp", one_line("y"));
    let imports = "import \"a.rpp\" import \"data.rpp\" import \"x/b.rpp\" import \"y/b.rpp\"";
    snapshot!(transcript(
        &folder,
        &[imports, ":break a.rpp:1", ":break ta.rpp:1", ":break b.rpp:1", ":break x/b.rpp:1"]
    ));
}

#[test]
fn the_stops_are_the_same_going_either_way() {
    const MOVES: usize = 40;
    let stops_seen = Cell::new(0);
    for_all(120, |choices| {
        let program = choices.program();
        let breakpoint = choices.between(2, program.lines().count().try_into().unwrap());
        let watch = choices.pick(&["a > 0", "p % 2 == 0", "len(s) > 1", "a + q < 0"]);
        let moves = [":continue\n".repeat(MOVES), ":reverse\n".repeat(MOVES)].join("987654321\n");
        let script = format!(
            "{}:debug neg e; call main(a, b, c, d, e, s); neg e\n:break {breakpoint}\n:watch {watch}\n{moves}",
            choices.store()
        );
        let outcome = Folder::with_program(&program)
            .with("script", script)
            .run("rpp a.rpp --max-bits 20000 < script");
        let (forward, backward) = outcome.out.split_once("987654321\n").unwrap();
        let stops = |text: &str| {
            let lines: Vec<_> = text.lines().collect();
            let is_reason = |line: &str| {
                line.starts_with("breakpoint at line") || line.ends_with("become true")
            };
            let places =
                lines.windows(2).filter(|pair| is_reason(pair[0])).map(|pair| pair[1].to_owned());
            places.filter(|place| !place.starts_with("at the end")).collect::<Vec<_>>()
        };
        if forward.contains("at the end") && stops(forward).len() < MOVES - 2 {
            let mut retraced = stops(backward);
            retraced.reverse();
            assert_eq!(stops(forward), retraced, "{program}\n{outcome}");
            stops_seen.set(stops_seen.get() + retraced.len());
        }
    });
    assert!(stops_seen.get() > 40, "only {} stops were compared", stops_seen.get());
}
