//! Measures the figures in `docs/performance.md`, and prints them as its table: `cargo bench`.

mod measure;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use measure::Job;
use rpp::{Program, Store};
use serde_json::{Value, json};
use tempfile::TempDir;

fn main() {
    let scratch = TempDir::new().expect("there is a temporary folder");
    println!("| what | measured |\n|---|---|");
    shortcuts();
    against_c(scratch.path());
    front_end(scratch.path());
    language_server(scratch.path());
    flat_memory(scratch.path());
    bridge(scratch.path());
    recursion(scratch.path());
    library();
}

fn rpp(arguments: &str) -> Job {
    Job::new(Path::new(env!("CARGO_BIN_EXE_rpp")), arguments)
}

fn row(what: &str, measured: &str) {
    println!("| {what} | {measured} |");
}

fn write(folder: &Path, name: &str, text: &str) -> PathBuf {
    let path = folder.join(name);
    std::fs::write(&path, text).expect("the temporary folder is writable");
    path
}

fn shortcuts() {
    for (what, arguments) in [
        ("`multiply`, 10^30 by -10^25", "polynomial.rpp --proc multiply 10^30 -10^25"),
        ("`triangle`, n = 10^20", "polynomial.rpp --proc triangle 10^20"),
        ("`squares`, n = 10^20", "polynomial.rpp --proc squares 10^20"),
        ("`signs`, n = 10^30", "phases.rpp --proc signs 10^30 3*10^20"),
        ("`spin`, n = 10^30 + 1", "linear.rpp --proc spin 10^30+1 3 4"),
        ("`fib_ending`, n = 10^6", "linear.rpp --proc fib_ending 10^6"),
        ("`divide`, 10^24 + 5 by 7^24", "phases.rpp --proc divide 10^24+5 7^24"),
        ("`divide`, 10^30 by 5", "phases.rpp --proc divide 10^30 5"),
        ("`root`, n = 10^40", "phases.rpp --proc root 10^40"),
        (
            "`residues`, n = 10^30, with the period 30,011",
            "periods.rpp --proc residues 10^30 30011",
        ),
        ("the same, with the period 999,983", "periods.rpp --proc residues 10^30 999983"),
    ] {
        let ms = rpp(&format!("run tests/cases/fast/{arguments}")).time().seconds * 1e3;
        row(what, &format!("{ms:.1} ms"));
    }
}

/// Each line `//@ NAME N` of the suite is a row.
fn against_c(scratch: &Path) {
    let twins = scratch.join("twins");
    Job::new(Path::new("gcc"), "-O2 benches/figures/twins.c -o").with(&twins).time();
    for work in include_str!("suite.rpp").lines().filter_map(|line| line.strip_prefix("//@ ")) {
        let ours = rpp(&format!("run benches/figures/suite.rpp --proc {work}")).time();
        let theirs = Job::new(&twins, work).time();
        assert!(ours.output.contains(&theirs.output), "{work} differs from its twin");
        let ratio = ours.seconds / theirs.seconds;
        let measured = format!("{:.2} s, {ratio:.1} times C's {:.2}", ours.seconds, theirs.seconds);
        row(&format!("`{}", work.replace(' ', "`, n = ")), &measured);
    }
}

/// These run in this process.
fn library() {
    let main_of = |text| {
        Program::parse(text).and_then(|program| program.proc("main")).expect("it has a `main`")
    };
    let main = main_of("proc main(x) { inc x }");
    let input = Store::new().with("x", 1);
    let started = Instant::now();
    for _ in 0..1_000_000 {
        main.run(&input).expect("it has no fault");
    }
    let ns = started.elapsed().as_secs_f64() * 1e3;
    row("a host runs a proc of one statement again", &format!("{ns:.0} ns"));

    let [early, late] = [100, 9_900].map(|runs| {
        for _ in 0..runs {
            let hot =
                main_of("proc main(a, b) { for 20000 { a += b * b % 7 + 1; b += a % 1009 } }");
            hot.run(&Store::new()).expect("it has no fault");
        }
        measure::resident_memory()
    });
    let measured = format!("{early:.1} and {late:.1} MiB");
    row("memory after 100 and 10,000 programs that are compiled to native code", &measured);
}

fn front_end(scratch: &Path) {
    let ms = rpp("run examples/add.rpp 3 4").time().seconds * 1e3;
    row("start-up, `add.rpp`", &format!("{ms:.1} ms"));

    let [small, large] = [100_000, 200_000].map(|statements| {
        let mut text = "proc add(x, y) { x += y }\nproc main(a, b, c, n) {\n".to_owned();
        for k in 0..statements / 8 {
            let _ = writeln!(text, "inc a\nb += (a * {k} + 3) % 11\nswap b, c\ncall add(c, a)\nfor n {{ dec b }}\nif a > {k} {{ neg c }}");
        }
        rpp("run").with(write(scratch, "long.rpp", &(text + "}"))).time().seconds
    });
    let measured = format!("{large:.2} s, {:.1} times that for 100,000", large / small);
    row("checking, compiling and running 200,000 statements", &measured);
}

/// Each kind of message is sent many times, and the time of a session without any is taken off.
fn language_server(scratch: &Path) {
    const REPEATS: u32 = 20;
    let body = "    for a { b += c*3 }\n    c += b*a\n".repeat(999);
    let text = format!("proc main(a, b, c) {{\n{body}}}\n");
    let document = json!({ "uri": "untitled:long", "text": text });
    let frame = |message: Value| {
        let body = message.to_string();
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    };
    let initialize = frame(json!({ "id": 0, "method": "initialize", "params": {} }));
    let open = json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } });
    let start = initialize + &frame(open.clone());
    let seconds_for = |messages: &str| {
        rpp("lsp")
            .reading(&write(scratch, "messages", &format!("{start}{messages}")))
            .time()
            .seconds
    };
    let idle = seconds_for("");
    let ms_for = |message| {
        (seconds_for(&frame(message).repeat(REPEATS as usize)) - idle) * 1e3 / f64::from(REPEATS)
    };

    // Edits that arrive together are checked once, so the file is opened again instead.
    let errors = ms_for(open);
    let name = json!({ "line": 0, "character": 6 });
    let place = json!({ "textDocument": { "uri": "untitled:long" }, "position": name });
    let [hover, formatting] = ["hover", "formatting"].map(|method| {
        ms_for(json!({ "id": 1, "method": format!("textDocument/{method}"), "params": place }))
    });
    row(
        "language server, a proc of 2,000 lines: errors, hover, formatting",
        &format!("{errors:.0}, {hover:.0} and {formatting:.0} ms"),
    );
}

fn flat_memory(scratch: &Path) {
    let [few, many] = ["10^6", "5*10^7"]
        .map(|n| rpp(&format!("run tests/cases/fast/no-shortcut.rpp {n}")).peak_memory());
    row("memory, `no-shortcut` at 10^6 and 5·10^7", &format!("{few:.1} and {many:.1} MiB"));

    let [few, many] = ["10^5", "10^7"].map(|steps| {
        let script =
            format!(":debug for 10^9 {{ inc x; y += x }}\n:step {steps}\n:back {steps}\nx + y");
        rpp("").reading(&write(scratch, &format!("walk {steps}"), &script))
    });
    let walk = many.time();
    assert!(walk.output.ends_with("\n0\n"));
    let few = few.peak_memory();
    let many = many.peak_memory();
    let measured = format!("{few:.1} and {many:.1} MiB; {:.1} s for the second", walk.seconds);
    row("debugger, 10^5 and 10^7 steps out and back", &measured);
}

fn bridge(scratch: &Path) {
    let split = rpp("split tests/cases/split/deep.rpp --fn sum").time().output;
    let producer = write(scratch, "sum.rpp", &split);
    let sum =
        |depth: &str, flags: &str| rpp(&format!("bridge {flags}")).with(&producer).with(depth);
    let ns = sum("5*10^7", "").time().seconds * 1e9 / 5e7;
    let memory = sum("5*10^7", "").peak_memory();
    let measured = format!("{ns:.1} ns a step, {memory:.1} MiB");
    row("bridge, `sum` at depth 5·10^7", &measured);

    let lockstep = sum("10^6", "--lockstep");
    let ns = lockstep.time().seconds * 1e3;
    row("lockstep, `sum` at depth 10^6", &format!("{ns:.0} ns a step"));
    if let Some(pinned) = lockstep.pinned() {
        row("the same, on one core", &format!("{:.0} ns a step", pinned.time().seconds * 1e3));
    }

    let file = write(
        scratch,
        "lossy.rpp",
        "fn f(n, a) = if n <= 0 { a } else { xor(a, f(n - 1, (a * a + n) % 1009)) }",
    );
    let [(short, little), (long, much)] = ["10^5", "10^6"].map(|depth| {
        let job = rpp("eval").with(&file).with(format!("f({depth}, 2)"));
        (job.time().seconds * 1e3, job.peak_memory())
    });
    let measured = format!("{short:.0} and {long:.0} ms, {little:.1} and {much:.1} MiB");
    row("a fn that needs history, depth 10^5 and 10^6", &measured);
}

fn recursion(scratch: &Path) {
    let file = write(
        scratch,
        "recursive.rpp",
        "fn paths(i, j) = if i * j == 0 { 1 } else { (paths(i - 1, j) + paths(i, j - 1)) % 1009 }
         fn left(n) = if n == 0 { 0 } else { xor(n, right(n - 1)) }
         fn right(n) = if n == 0 { 1 } else { left(n - 1) / 2 }",
    );
    for (what, call) in [
        ("a tree with 10^6 different calls, which repeat", "paths(1000, 1000)"),
        ("two fns that call one another, but not as a loop, depth 10^7", "left(10^7)"),
    ] {
        let job = rpp("eval").with(&file).with(call);
        row(what, &format!("{:.2} s, {:.0} MiB", job.time().seconds, job.peak_memory()));
    }
}
