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

/// Each kind of Janus statement, and names that are reserved here or have a prime.
pub(crate) const JANUS: &str = "\
// Adds the second to the first.
procedure swap(int x', int for)
    x' += for

procedure back'(int x, int y)
    uncall swap(x, y)

procedure main()
    int a[3] = {1, 2}
    int i
    int x' = 5
    i8 w
    stack s
    w += 100
    from i = 0 do
        call swap(x', a[i])
    loop
        i += 1
    until i = 1
    if x' > 0 then
        push(7, s)
    else
        skip
    fi !empty(s)
    local int t = 3
        t <=> i
        i += 1
    delocal int t = 1
    iterate int k = 0 by 2 to 2
        a[k] ^= 4
    end
    iterate int k = 1 to 1
        call back'(x', k)
    end
    assert x' = 7
";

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

/// The number of steps at each stop of `:debug statements`, having checked that `:reverse` meets
/// the same stops as `:continue`.
#[track_caller]
fn stops(program: &str, statements: &str, command: &str) -> Vec<usize> {
    let moves = [":c\n".repeat(12), ":reverse\n".repeat(12)].join("987654321\n");
    let script = format!(":debug assert 1 > 0; {statements}; assert 1 > 0\n{command}\n{moves}");
    let shown = Folder::with_program(program).with("script", script).out("rpp a.rpp < script");
    let steps = |text: &str| -> Vec<usize> {
        let lines: Vec<_> = text.lines().collect();
        let is_reason =
            |line: &str| line.starts_with("breakpoint at") || line.ends_with("become true");
        let places = lines.windows(2).filter(|pair| is_reason(pair[0]));
        let counts = places.filter_map(|pair| pair[1].strip_prefix("after ")?.split(' ').next());
        // The first `assert` only keeps the stops apart from the start of the run.
        counts.map(|count| count.parse::<usize>().unwrap() - 1).collect()
    };
    let (forward, backward) = shown.split_once("987654321\n").unwrap();
    assert!(steps(forward).iter().eq(steps(backward).iter().rev()), "{shown}");
    steps(forward)
}

const PASSING: &str = "\
proc up(x) { inc x }
proc show(x) { probe x }
proc renamed(a) { call up(a); call show(a) }
proc shown(a) { call show(a) }
proc crossed(y, x) { call up(y); call up(x) }
proc fill(stack s) { ancilla t { push t, s } }
proc nothing() { }";

#[test]
fn a_register_that_is_passed_on_is_still_one_register() {
    let stops = |statements, condition| stops(PASSING, statements, &format!(":watch {condition}"));
    assert_eq!(stops("for 6 { call up(x) }", "x > 2"), [3]);
    assert_eq!(stops("for 6 { inc x; call show(x); call shown(x) }", "x > 2"), [7]);
    assert_eq!(stops("for 6 { call renamed(x) }", "x > 2"), [5]);
    assert_eq!(stops("for 6 { call up(x) }; inc y", "x > y + 2"), [3]);
    assert_eq!(stops("for 4 { call fill(s) }", "len(s) > 1"), [2]);
    assert_eq!(stops("for 3 { call up(x); uncall up(x) }", "x == 1"), [1, 3, 5]);
}

#[test]
fn registers_that_share_a_name_are_watched_apart() {
    let stops = |statements, condition| stops(PASSING, statements, &format!(":watch {condition}"));
    // The prompt's x changes under the name y, and then the callee's x changes.
    assert_eq!(stops("call crossed(x, y); call up(x)", "x > 0"), [1, 2]);
    assert_eq!(stops("for i in 0..5 { call show(2 * i) }", "x > 5"), [3, 4]);
    assert_eq!(stops("for i in 0..5 { call show(i) }", "i == 2"), [2]);
}

#[test]
fn a_breakpoint_on_a_proc_stops_in_each_call_of_it() {
    let statements = "inc x; call renamed(x); uncall renamed(x); call nothing()";
    assert_eq!(stops(PASSING, statements, ":b up"), [1, 4]);
    assert_eq!(stops(PASSING, statements, ":b renamed"), [1, 3]);
    assert_eq!(stops(PASSING, statements, ":b nothing"), [5]);
}

#[test]
fn deep_calls_are_abridged_and_watched() {
    let link = |n| format!("proc p{n}(n, x) {{ for 1 {{ inc x; call p{}(n + 1, x) }} }}\n", n + 1);
    let chain = (0..40).map(link).collect::<String>() + "proc p40(n, x) { dec x }\nfn f(x) = x";
    assert_eq!(stops(&chain, "call p0(0, x)", ":watch x > 30"), [31]);
    assert_eq!(stops(&chain, "call p0(0, x)", ":watch n == 33"), [33]);
    assert_eq!(stops(&chain, "call p0(0, x)", ":watch x == n + 1 && n == 35"), [36]);
    let script = [":b p40", ":b p400", ":b f", ":b a.rpp", ":debug call p0(0, x)", ":c", ":where"];
    let folder = Folder::with_program(&chain);
    snapshot!(
        transcript(&folder, &[&["import \"a.rpp\""], &script[..]].concat())
            .split_once("fn f\n")
            .unwrap()
            .1
    );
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

const RECURSIVE: &str = "\
proc down(n, x) bound 10^6 { if n > 0 { inc x; call down(n - 1, x) } }
proc up(n, x) bound n { if n > 0 { call up(n - 1, x); inc x } }
proc shallow(n, x) bound 2 { if n > 0 { inc x; uncall mirror(n - 1, x) } }
proc mirror(n, x) bound 2 { uncall shallow(n, x) }
proc hanoi(n, stack from, stack to, stack spare) bound n {
    if n > 0 {
        call hanoi(n - 1, from, spare, to)
        ancilla disk { pop disk, from; push disk, to }
        call hanoi(n - 1, spare, to, from)
    }
}
fn even(n) = n == 0 || n > 1 && even(n - 2)";

#[test]
fn a_recursion_is_stepped_both_ways() {
    snapshot!(transcript(
        &Folder::with_program(RECURSIVE),
        &[
            ":load a.rpp",
            "a = [2, 1]",
            ":debug call hanoi(2, a, b, c)",
            ":where",
            ":next",
            ":step 2",
            ":next",
            ":prev",
            ":done",
            ":debug call shallow(5, x)",
            ":watch true && !even(x)",
            ":continue",
            "even(n) == true",
            "even(n) && true",
            ":continue",
            ":where",
            ":back",
            ":done",
        ]
    ));
}

#[test]
fn a_recursion_stops_at_the_same_places_going_either_way() {
    assert_eq!(stops(RECURSIVE, "call down(3, x)", ":b down"), [0, 1, 2, 3]);
    assert_eq!(stops(RECURSIVE, "uncall up(2, x)", ":b up"), [0, 1, 2]);
    assert_eq!(stops(RECURSIVE, "call down(5, x)", ":watch n == 2"), [3]);
    assert_eq!(stops(RECURSIVE, "call up(5, x)", ":watch even(x) && x > 0"), [2, 4]);
    assert_eq!(
        stops(RECURSIVE, "ancilla true { call up(2, true); true -= 2 }", ":watch true == 2"),
        [2]
    );
}

#[test]
fn a_deep_recursion_is_watched_and_retraced() {
    let script = "\
        :debug call down(10^5, x); call up(10^5, x)\n:watch x == n + 10^5 - 2\n:c\n:where\n\
        :clear\n:watch x == 10^5 + 1\n:c\n:next\n:prev\n:clear\n:c\n:reverse\n:c\n:done";
    let shown = Folder::with_program(RECURSIVE).with("script", script).out("rpp a.rpp < script");
    for part in ["... 99980 more calls ...", "with n = 1, x = 99999", "x = 0 (was 200000)"] {
        assert!(shown.contains(part), "{part}\n{shown}");
    }
    assert!(shown.ends_with("\nx = 200000\n"), "{shown}");
}

#[test]
fn after_a_reverse_to_the_start_the_calls_before_the_first_step_are_met() {
    let text = transcript(
        &Folder::with_program("proc p(n, a) bound 9 { if n > 0 { call p(n - 1, a); a += n } }"),
        &[
            ":load a.rpp",
            ":debug call p(2, y)",
            ":watch a > 0",
            ":continue",
            ":reverse",
            ":break p",
            ":continue",
        ],
    );
    let last_stop = text.rsplit_once("> :continue\n").unwrap().1;
    assert!(last_stop.starts_with("breakpoint at proc p"), "{text}");
    assert!(last_stop.contains("n = 2, a = 0"), "{text}");
}

const DEBUG_JANUS: &str = ":debug call main(a, i, x, w, s)";

#[test]
fn janus_is_stepped_by_its_own_statements_both_ways() {
    let script = [DEBUG_JANUS, &["\n:step"; 17].concat(), &["\n:back"; 17].concat()].concat();
    let folder = Folder::new().with("a.ja", JANUS).with("script", script);
    let shown = folder.out("rpp a.ja < script");
    let is_stop = |line: &&str| line.starts_with("after ") || line.starts_with("at the end");
    let stops: Vec<_> = shown.lines().filter(is_stop).collect();
    assert!(stops.iter().eq(stops.iter().rev()), "{stops:#?}");
    assert!(!shown.contains("stage") && !shown.contains("zero"), "{shown}");
    snapshot!(stops[..=17].join("\n"));
}

#[test]
fn janus_has_breakpoints_and_watches() {
    snapshot!(transcript(
        &Folder::new().with("a.ja", JANUS),
        &[
            ":load a.ja",
            DEBUG_JANUS,
            // On its way to 100 the translation takes `w` through 228.
            ":watch w > 100",
            ":break 14",
            ":break a.ja:29",
            ":break back'",
            ":watch x_prime == 8",
            ":continue",
            ":continue",
            "x_prime",
            ":continue",
            ":next",
            ":prev",
            ":continue",
            ":where",
            ":clear",
            ":break swap_2",
            ":reverse",
            ":reverse",
        ]
    ));
}

#[test]
fn a_janus_name_comes_before_the_spelling_of_another() {
    let folder = Folder::new().with("a.ja", "procedure f(int x', int x_prime) x' += x_prime");
    let shown = folder.with("script", ":debug call f(x, 3)\nx_prime").out("rpp a.ja < script");
    assert!(shown.contains("x_prime = 3\n3\n"), "{shown}");
}
