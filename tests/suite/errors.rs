//! How each kind of error reads.

use crate::shell::Folder;

/// Each source with what the command makes of it.
fn reports(command: &str, sources: &[&str]) -> String {
    let report = |source: &&str| Folder::with_program(source).run(command).to_string();
    sources.iter().map(report).collect::<Vec<_>>().join("\n")
}

fn checked(sources: &[&str]) -> String {
    reports("rpp check a.rpp", sources)
}

#[test]
fn syntax() {
    snapshot!(checked(&[
        "proc main(x) {\n    inc\n}",
        "proc main(x) {\n    for x {\n        inc x\n}",
        "proc main(x, for) { }",
        "proc main(x) { x += (1 + }",
        "proc main(x) { within { inc x } }",
        "proc main(x, y) { if x { > 1 { inc y } } }",
        "proc main(x, y) { if x { > 0 { inc y } > 0 { dec y } } }",
        "proc main(x, y) { if x { > 0 { inc y } } else { dec y } }",
        "proc main(x) { inc x } /* to do",
        "fn f(x) = if x > 0 { 1 }",
        "fn f(x) { x }",
        "import add",
        "fn f(n) = if n == 0 then 1 else n",
        "proc main(x, y) {\n    y +=\n    inc x\n    dec x\n}",
    ]));
}

#[test]
fn habits_from_other_languages() {
    let statements = [
        "x = 5",
        "x++",
        "x--",
        "x *= 2",
        "while x > 0 { dec x }",
        "for (i = 0; i < x; i++) { inc y }",
        "for i in x { inc y }",
        "swap x y",
        "x <=> y",
        "INC x",
        "incc x",
        "let t = 0",
        "add(x, y)",
        "if x = 0 { inc y }",
        "if x > 0 and y > 0 { probe 1 }",
        "x += y ** 2",
        "x += 1e6",
        "x += 2.5",
        "x += 1,000",
        "x += −1",
        "assert x ≤ y",
        "# a comment",
        "push 3, s",
        "push(x, s)",
        "x += ~y",
        "for 10 until x == 5 { inc x }",
        "x ≔ 5",
    ];
    let procs = statements.map(|statement| format!("proc main(x, y) {{\n    {statement}\n}}"));
    let files = ["inc x", "x += 1", "def f(x): pass", "import “b.rpp”"];
    let sources: Vec<_> = procs.iter().map(String::as_str).chain(files).collect();
    snapshot!(checked(&sources));
}

#[test]
fn habits_from_janus() {
    let statements = [
        "int a[10]",
        "ancilla a[10] { }",
        "call f(s[])",
        "s[x] ^= y",
        "s[x] <=> s[y + 1]",
        "s[0] = 1",
        "local int t = 0",
        "from x == 0 do inc x loop skip until x == y",
        "for 9 from x == 0 do inc x",
        "if x > 0 then dec x fi x == 0",
        "if x > 0 { inc y } fi",
        "if x > 0 { } else if x < 0 { } fi y > 0",
        "if x { > 0 { } } fi y > 0",
        "x += size(s)",
        "x += y % 2; y += x\n    mod",
        "x += [1, 2]",
        "x += let t = 1 t",
    ];
    let procs =
        statements.map(|statement| format!("proc main(x, y, stack s) {{\n    {statement}\n}}"));
    let files =
        ["procedure main()", "proc f(a[]) { }", "proc f(int a[], int n) { }", "proc f(int n) { }"];
    snapshot!(checked(&procs.iter().map(String::as_str).chain(files).collect::<Vec<_>>()));
}

#[test]
fn cells_ranges_and_lets_refused() {
    snapshot!(checked(&[
        "proc main(x) { inc x[0] }",
        "proc main(x, stack s) { swap s[x], x }",
        "proc main(x) { x += 1 mod x + 1; xor x, x }",
        "proc main(x, y) { x += xor(y) }",
        "proc main(x, y) { if x > 0 & y > 0 { } }",
        "proc main(n) { for i in 0..n { inc i; dec n } }",
        "proc main(n, x, stack s) { for i in 0..len(s) { push x, s } }",
        "proc main(n) { for n from n > 0 until n == 0 { dec n } }",
        "fn f(x) = let x = 1 in x",
    ]));
}

const ADD: &str = "proc add(x, y) { x += y }\nproc both(x, y) { swap x, y }\n\
    proc peek(x, stack t) { x += len(t) }\nproc put(x, stack t) { push x, t }\nfn first(stack t) = t[0]";

#[test]
fn cells_that_cannot_be_moved_or_lent() {
    let sources = [
        "push s[i], s",
        "pop s[len(t) - 1], t",
        "push s[first(s)], t",
        "call both(s[i], i)",
        "call add(s[s[0]], 1)",
        "call peek(s[i], s)",
        "call put(s[i], s)",
        "call put(s[len(t)], t)",
        "call add(s[i], 1 + first(s))",
        "for s[0] { uncall add(s[1], 1) }",
        "call add(i[0], 1)",
        "call put(i, s[0])",
    ]
    .map(|body| format!("proc main(i, stack s, stack t) {{ {body} }}\n{ADD}"));
    snapshot!(checked(&sources.each_ref().map(String::as_str)));
}

#[test]
fn moved_and_lent_cells_that_fail_while_running() {
    let sources = [
        "call both(s[i], s[1])",
        "uncall add(s[i], 2 * top(s))",
        "call add(s[2], 1)",
        "pop s[i], t",
        "push s[s[0]], t",
        "call broken(s[i])",
    ]
    .map(|body| {
        format!("proc main(i, stack s, stack t) {{ {body} }}\nproc broken(x) {{ inc x; assert x < 0 }}\n{ADD}")
    });
    let [fast, stepwise] = ["", "--no-opt"].map(|flag| {
        reports(
            &format!("rpp run a.rpp 1 [0,7] [3] {flag}"),
            &sources.each_ref().map(String::as_str),
        )
    });
    assert_eq!(fast, stepwise);
    snapshot!(fast);
}

#[test]
fn strings_and_prints_refused() {
    snapshot!(checked(&[
        "proc main(x) { print x }",
        "proc main(x) { print(\"a\") }",
        "proc main(x) { print \"a\" x }",
        "proc main(x) { print \"a\", x \"b\" }",
        "proc main(x) { print \"a\", }",
        "proc main(x) { x += \"a\" }",
        "proc main(x) {\n    print \"a\\\"\n    inc y\n}",
        r#"proc main(x) { print "a\qb" }"#,
        r#"proc main(x) { print "\u{D800}" }"#,
        r#"proc main(x) { print "", x > 0 }"#,
        r#"proc main(x) { print "", [1] }"#,
        "proc main(x) {\n    print \"} // \\\" {\", +\n    print \"/* proc\", y\n}",
    ]));
}

#[test]
fn cells_and_conditions_that_fail_while_running() {
    let sources = [
        "proc main(x) { ancilla stack s = [7, 8] { inc s[x] } }",
        "proc main(x) { ancilla stack s = [0; -x] { } }",
        "proc main(x) { ancilla stack s = [0; 20] { inc s[x] } }",
        "proc main(x) { ancilla stack s = [0; 5] { for i in 0..5 { s[i] += s[x] } } }",
        "proc main(x) { ancilla stack s = [0; 5] { inc s[s[0]] } }",
        "proc main(x) { x += 1 mod 3 }",
        "proc main(x, y) { y += 1 << -x }",
        "proc main(x, y) { if x > 0 { neg x } fi x > y }",
        "proc f(x, y) { if x > 5 { inc y } fi y == 0 }\nproc main(x, y) { uncall f(x, y) }",
        "proc main(x) { for 9 from x == 0 until x == 5 { inc x } }",
        "proc main(x) { for 9 from x % 3 == 0 until x == 8 { inc x } }",
        "proc main(x) { for 2 from x == 3 until x == 8 { inc x } }",
        "proc f(x) { for 0 from x == 0 until x == 3 { inc x } }\nproc main(x) { uncall f(x) }",
    ];
    let stepwise = reports("rpp run a.rpp 3 --no-opt", &sources);
    assert_eq!(reports("rpp run a.rpp 3", &sources), stepwise);
    snapshot!(stepwise);
}

#[test]
fn names_and_kinds() {
    snapshot!(checked(&[
        "proc main(total) { inc totl }",
        "proc double(x) { }\nproc main(x) { call doubel(x) }",
        "fn f(x) = x\nproc main(x) { call f(x) }",
        "proc main(x) {\n    ancilla x { }\n}",
        "proc f() { }\nproc f() { }",
        "fn min(a, b) = a",
        "proc add(x, y) { x += y }\nproc main(a) { call add(a) }",
        "fn f(x) = max(x)",
        "proc main(x, y) { for x > 0 { inc y } }",
        "proc main(x, y) { if x { inc y } }",
        "proc main(a, b, c) { assert a < b < c }",
        "proc main(a, b) { assert !a < b }",
        "proc main(x, stack s) { x += s }",
        "proc main(x, y) { push x, y }",
        "proc bump(x) { inc x }\nproc main() { call bump(3) }",
        "fn f(n) = n > 0\nproc main(x) { assert f(x) == false }",
    ]));
}

#[test]
fn reversibility() {
    snapshot!(checked(&[
        "proc main(x) { x -= x / 2 }",
        "proc main(x) { swap x, x }",
        "proc add(x, y) { x += y }\nproc main(a) { call add(a, a + 1) }",
        "proc main(n) {\n    for n {\n        dec n\n    }\n}",
        "proc main(x) {\n    if x > 0 {\n        neg x\n    }\n}",
        "proc main(n, x) {\n    for n {\n        within { n += x } apply { inc x }\n    }\n}",
        "proc ping(x) { call pong(x) }\nproc pong(x) { uncall ping(x) }",
    ]));
}

#[test]
fn recursion() {
    snapshot!(checked(&[
        "fn f(n) = 1 + f(n - 1)",
        "fn f(n) = if f(n - 1) > 0 { 1 } else { 0 }",
        "fn ping(n) = pong(n) + 1\nfn pong(n) = if n > 0 { ping(n) } else { pong(n) }",
        "fn f(n) bound f(0) = if n < 1 { 0 } else { f(n - 1) }",
        "fn even(n) = if n == 0 { true } else { odd(n - 1) }\nfn odd(n) = if n == 0 { 0 } else { even(n - 1) }",
        "proc ping(x) bound 9 { call pong(x) }\nproc pong(x) { uncall ping(x) }",
        "proc f(n) bound n { if n > 0 { dec n; call f(n) } fi n >= 0 }",
        "fn first(stack s) = s[0]\nproc main(stack s, x) { s[1] += first(s); x += first(x) + len([1]) }",
        "fn f(n) = f(n - 1) || n == 0",
        "fn f(n) = if n == 0 { return 1 } else { f(n - 1) }",
        "proc f(n) bound { }",
        "fn f(n) bound = 1",
        "proc f(n) { bound 9 }",
        "fn f(n) = 1 bound n",
        "fn f(n) = 1 + [n]",
    ]));
}

#[test]
fn a_fault_in_a_recursion_shows_the_chain_of_calls() {
    let folder = Folder::with_program(
        "fn tree(n) bound 2 = if n <= 0 { 1 } else { tree(n - 2) + other(n - 1) }
fn other(n) = tree(n)
fn deep(stack s, n) = if n == 0 { s[2] } else { let m = n - 1 in deep(s, m) + deep([m], 0) }
proc main(n, x) bound 2 { for i in 0..n { inc x; uncall main(n - 1, x) } }",
    );
    let commands =
        ["rpp eval a.rpp 'tree(3)'", "rpp eval a.rpp 'deep([7, 8], 1000)'", "rpp run a.rpp 3"];
    for command in commands {
        assert_eq!(folder.run(command).err, folder.run(&format!("{command} --no-opt")).err);
    }
    snapshot!(folder.transcript(&commands));
}

#[test]
fn imports() {
    let folder = Folder::new()
        .with("missing.rpp", "import \"nowhere.rpp\"\nproc main() { call from_nowhere() }")
        .with("ping.rpp", "import \"pong.rpp\"")
        .with("pong.rpp", "import \"ping.rpp\"")
        .with("left.rpp", "proc f() { }")
        .with("right.rpp", "proc f() { }")
        .with("unused.rpp", "import \"left.rpp\" import \"right.rpp\"\nproc main() { }")
        .with("used.rpp", "import \"unused.rpp\"\nproc main() { call f() }");
    snapshot!(folder.transcript(&[
        "rpp check missing.rpp",
        "rpp check ping.rpp",
        "rpp check unused.rpp",
        "rpp check used.rpp",
    ]));
}

#[test]
fn check_reports_every_error() {
    let source = "proc broken(x {\n}\nproc main(x, y) {\n    x = 5\n    y++\n    inc z\n    call broken(x)\n    for x { inc x }\n}";
    snapshot!(checked(&[source]));
}

#[test]
fn faults_while_running() {
    let sources = [
        "proc leak(x) {\n    ancilla t { t += x }\n}\nproc main(x) { uncall leak(x + 1) }",
        "proc main(x) { ancilla t = 2 * x { inc x } }",
        "proc main(x) { ancilla stack s { push x, s } }",
        "proc main(x, y) { assert x < y }",
        "proc main(x, stack s) { pop x, s }",
        "proc main(x, stack s) { x += top(s) }",
        "proc main(x, y, stack s) { push y, s; pop x, s }",
        "fn ratio(a, b) = a / b\nproc main(x, y, z) { z += ratio(x, y) }",
        "proc main(x, y) { y += 2^-x }",
        "proc main(x, y) { y += x^10^15 }",
    ];
    let stepwise = reports("rpp run a.rpp 3 --no-opt", &sources);
    assert_eq!(reports("rpp run a.rpp 3", &sources), stepwise);
    snapshot!(stepwise);
}

#[test]
fn a_time_out() {
    let command = "rpp run a.rpp --no-opt --timeout 0.05";
    snapshot!(reports(command, &["proc main() { for 10^30 { } }"]));
}

#[test]
fn a_fault_shows_the_rounds_and_the_registers_that_led_to_it() {
    let sources = [
        "fn f(a, b) = if a > 0 { 1 / b } else { 0 }\nproc inner(x, k) { for 2 { x += f(k, 700 - k) } }\n\
         proc main(n, x, i) {\n    for 10^20 {\n        ancilla t = i + n { call inner(x, t) }\n        inc i\n    }\n}",
        "proc put(x, stack s) { push x, s }\nproc main(x, stack s) { uncall put(x, s) }",
        "proc f(x, t) { within { t += x } apply { inc x } }\nproc main(x) { ancilla t { call f(x, t) } }",
    ];
    let stepwise = reports("rpp run a.rpp 3 --no-opt", &sources);
    assert_eq!(reports("rpp run a.rpp 3", &sources), stepwise);
    snapshot!(stepwise);
}

#[test]
fn a_very_long_line_is_shown_around_the_error() {
    snapshot!(checked(&[&format!("proc main(x) {{ {}inc y }}", "inc x; ".repeat(100))]));
}

#[test]
fn faults_on_the_bridge() {
    let producers = [
        "proc main(x) { }",
        "proc main(x) { probe -1 }",
        "proc main(x) { probe 2; probe 0; probe 1 }",
        "proc main(x) { probe 0; probe 1; probe 2 }",
        "proc main(x) { probe 0; probe 1, 2 }",
        "proc main(x) { probe 0; probe x; inc x }",
        "proc main(x) { probe 1; probe x; probe 0 }",
    ];
    snapshot!(reports("rpp bridge a.rpp 3 --base x --step 'y / x'", &producers));
}
