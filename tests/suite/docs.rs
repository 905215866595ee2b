//! Runs the examples in the README and in `docs/`. Each page has a folder of its own, with `examples/`.
//!
//! | block | what must hold |
//! |---|---|
//! | `rpp`, `yarel` | it has no errors; a first line `// name.rpp` saves it under that name |
//! | `console` | each `$ command` prints the lines after it |
//! | `repl` | the page's entries, as one session, print the lines between them |
//!
//! The `rust` blocks are doctests.

use std::path::Path;

use crate::shell::{Folder, files, project};

#[test]
fn every_example_gives_what_is_shown() {
    let pages =
        files(&project().join("docs"), &["md"]).into_iter().chain([project().join("README.md")]);
    let blocks: usize = pages.map(|page| check_page(&page)).sum();
    assert!(blocks > 30, "only {blocks} blocks were found");
}

fn check_page(page: &Path) -> usize {
    let mut folder = files(&project().join("examples"), &["rpp", "rl"]).iter().fold(
        Folder::new(),
        |folder, path| {
            folder.with(
                path.strip_prefix(project()).unwrap().to_str().unwrap(),
                std::fs::read(path).unwrap(),
            )
        },
    );
    let text = std::fs::read_to_string(page).unwrap();
    let mut blocks = 0;
    let mut session = String::new();
    for (language, block) in
        text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
    {
        match language {
            "rpp" | "yarel" => {
                let named = block
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix("// "))
                    .filter(|name| !name.contains(' '));
                let name =
                    named.unwrap_or(if language == "rpp" { "block.rpp" } else { "block.rl" });
                folder = folder.with(name, block);
                folder.out(&format!("rpp check {name}"));
            }
            "console" => check_commands(&folder, block),
            "repl" => session += block,
            _ => continue,
        }
        blocks += 1;
    }
    check_session(folder, &session);
    blocks
}

fn check_commands(folder: &Folder, block: &str) {
    for example in
        format!("\n{}", block.trim_end()).replace("|\n  cargo", "| cargo").split("\n$ ").skip(1)
    {
        let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
        let command = command.replace("cargo run -q --release --", "rpp");
        assert_eq!(folder.run(&format!("exec 2>&1; {command}")).out.trim_end(), shown, "{command}");
    }
}

fn check_session(folder: Folder, session: &str) {
    let mut typed = String::new();
    let mut shown = String::new();
    for line in session.lines() {
        let is_open = typed.matches('{').count() > typed.matches('}').count();
        match ["rpp>", "debug>"].iter().find_map(|prompt| line.strip_prefix(prompt)) {
            Some(entry) => typed.extend([entry.trim_start(), "\n"]),
            None if is_open => typed.extend([line, "\n"]),
            None => shown.extend([line, "\n"]),
        }
    }
    let folder = folder.with("typed", typed).with("shown", shown);
    folder.out("(rpp < typed 2>&1; true) | diff shown -");
}
