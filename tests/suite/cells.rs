//! Cells that are pushed, popped into, and passed to procs that write them.

use rpp::{Store, Value};

use crate::generate::engines_agree;
use crate::laws::main_of;
use crate::repl::transcript;
use crate::shell::Folder;

const TWICE: &str = "\
proc twice(x) {
    x += 10
    x += 10
}
proc main(stack s, i) { call twice(s[i]) }";

fn inputs() -> Vec<Store> {
    let stack = |first: i128| Value::Stack([first, 2, 3, 4].map(Into::into).into());
    let store = |(n, first)| Store::new().with("n", n).with("s", stack(first));
    [(0, 1), (3, 1), (9, -5), (9, i64::MAX.into()), (5, 1 << 100)].map(store).into()
}

#[test]
fn each_depth_of_a_recursion_stores_into_its_own_cell() {
    let main = main_of(
        "proc down(n, x, stack log) bound n {
            ancilla stack own = [n, 0, 1] {
                within { if n > 0 { call down(n - 1, own[n % 3], log) } } apply { x += own[n % 3] + n }
            }
        }
        proc main(n, stack s) { ancilla stack log { call down(n % 7, s[n % 4], log) } }",
    );
    engines_agree(&main, &inputs());
    engines_agree(&main.inverse(), &inputs());
}

#[test]
fn a_lent_cell_counts_on_its_stack_while_the_proc_runs() {
    // The second is too long to be inlined.
    for padding in [String::new(), "neg x; ".repeat(100)] {
        let folder = Folder::with_program(&format!(
            "proc swell(x) {{ {padding} x += 1023; x -= 1023 }}
            proc main(stack s, stack t) {{ call swell(s[0]); push s[1], t; pop s[1], t }}"
        ));
        for flag in ["", "--no-opt"] {
            let stats = folder.run(&format!("rpp run a.rpp [0,3] --stats {flag}")).err;
            assert!(stats.ends_with("3 values on stacks, 12 bits on stacks\n"), "{stats}");
        }
    }
}

#[test]
fn a_loop_on_a_lent_cell_is_skipped() {
    let folder = Folder::with_program(
        "proc count(x, n) { for n { inc x } } proc main(stack s) { call count(s[0], 2^70) }",
    );
    let outcome = folder.run("rpp run a.rpp [0] --stats");
    assert_eq!(outcome.out, "s = [1180591620717411303424]\n");
    assert!(outcome.err.ends_with("1 value on stacks, 71 bits on stacks\n"), "{outcome}");
}

#[cfg(feature = "native")]
#[test]
fn a_loop_that_lends_cells_stays_in_native_code() {
    let folder = Folder::with_program(
        "proc mix(x, y) { x += y mod 1009; swap x, y }
        proc main(n, stack s) { for i in 0..n { call mix(s[i % 7], s[(i + 1) % 7]) } }",
    );
    let stats = folder.run("rpp run a.rpp 10^6 '[1; 7]' --stats").err;
    let line = stats.lines().find(|line| line.contains("native")).unwrap();
    let entries: u32 = line.rsplit(' ').find_map(|word| word.parse().ok()).unwrap();
    assert!(entries < 10_000, "{stats}");
}

#[test]
fn the_debugger_sees_a_lent_cell_change_in_both_directions() {
    snapshot!(transcript(
        &Folder::with_program(TWICE),
        &[
            ":load a.rpp",
            "s = [1, 2]",
            ":debug call main(s, 1)",
            ":watch s[1] == 12",
            ":continue",
            "s",
            ":continue",
            ":reverse",
            ":back",
            "s"
        ],
    ));
}

#[test]
fn the_tools() {
    let moves = "proc main(stack s, i, stack t) { push s[i], t; print \"(top, \\\"{}\\\") \", t }";
    let clash = "proc both(x, y) { swap x, y }
        proc main(i, j) { ancilla stack s = [0; 3] { call both(s[i], s[j]) } }";
    snapshot!(Folder::with_program(TWICE).with("b.rpp", moves).with("c.rpp", clash).transcript(&[
        "rpp run a.rpp [1,2] 1 --trace",
        "rpp run b.rpp [1,2] 1 --trace",
        "rpp draw a.rpp",
        "rpp draw a.rpp --depth 1",
        "rpp draw b.rpp",
        "rpp plot a.rpp [1,2] 1 -o a.csv && cat a.csv",
        "rpp verify c.rpp i=0..2 j=2",
        "rpp verify c.rpp i=0..3 j=2",
    ]));
}
