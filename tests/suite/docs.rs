//! Runs the examples in the README and in `docs/`. Each page has a folder of its own, with `examples/`.
//!
//! | block | what must hold |
//! |---|---|
//! | `rpp`, `yarel`, `janus` | it has no errors; a first line `// name.rpp` saves it under that name |
//! | `console` | each `$ command` prints the lines after it |
//! | `repl` | the page's entries, as one session, print the lines between them |
//!
//! The `rust` blocks are doctests.

use std::path::{Path, PathBuf};

use crate::shell::{Folder, files, project};

fn pages() -> Vec<PathBuf> {
    let mut pages = files(&project().join("docs"), &["md"]);
    pages.extend(["README.md", "editors/README.md"].map(|page| project().join(page)));
    pages
}

#[test]
fn every_example_gives_what_is_shown() {
    let blocks: usize = pages().iter().map(|page| check_page(page)).sum();
    assert!(blocks > 30, "only {blocks} blocks were found");
}

fn check_page(page: &Path) -> usize {
    let mut folder = files(&project().join("examples"), &["rpp", "rl", "ja", "janus"]).iter().fold(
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
            "rpp" | "yarel" | "janus" => {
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
    for example in format!("\n{}", block.trim_end()).split("\n$ ").skip(1) {
        let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
        let command = command.replace("cargo run --release --", "rpp");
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

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            assert!(file.exists(), "{}: {target}", page.display());
            if !anchor.is_empty() {
                let headings =
                    std::fs::read_to_string(file).unwrap().to_lowercase().replace(' ', "-");
                let headings = headings.replace(',', "");
                assert!(
                    headings.contains(&format!("#-{anchor}\n")),
                    "{}: {target}",
                    page.display()
                );
            }
        }
    }
}
