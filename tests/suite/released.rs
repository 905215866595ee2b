//! The sessions that each release saved still run, and can be gone on with.

use crate::shell::{project, shell};

/// `call` is what the file's comment says to enter.
#[track_caller]
fn assert_session_ends_in(file: &str, call: &str, store: &str, top_of_s: &str) {
    let run = |line: String| shell(&project().join("tests/released"), &line).success();
    assert_eq!(run(format!("rpp run {file}")), store);
    let resumed = run(format!(r"printf ':load {file}\n{call}\ntop(s)' | rpp"));
    assert_eq!(resumed.lines().last(), Some(top_of_s));
}

#[test]
fn a_session_of_the_first_release() {
    let large = 10_u128.pow(30);
    let store = format!("x = 0\ns = [1, 2, 5058]\nfrom = {large}\nuntil = {large}\n");
    assert_session_ends_in("session.rpp", "call main(x, s, from, until)", &store, "5058");
}

#[test]
fn a_session_of_the_second_release() {
    let store = "s = [3, 4, 6]\nx = 7\nk = -3\n";
    assert_session_ends_in("session-2.rpp", "call main(s, x, k)", store, "6");
}
