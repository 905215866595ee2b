//! Runs the programs in `tests/cases`, whose comments say what commands must give:
//!
//! ```text
//! //$ rpp run {} n=3      a command, where {} is the file
//! //> n = 3               a line of its whole output, or
//! //! alias 7             its error and, optionally, the line, or
//! //? 2                   its exit status
//! ```

use std::path::Path;

use crate::shell::{files, project, shell};

#[test]
fn every_case_holds() {
    let cases = files(&project().join("tests/cases"), &["rpp", "rl", "ja", "janus"]);
    let commands: usize = cases.iter().map(|path| check_file(path)).sum();
    assert!(commands > 50, "only {commands} commands were found");
}

fn check_file(path: &Path) -> usize {
    let text = std::fs::read_to_string(path).unwrap();
    let commands: Vec<_> = text.split("\n//$ ").skip(1).collect();
    for block in &commands {
        let (command, expected) = block.split_once('\n').unwrap();
        let command = command.replace("{}", path.file_name().unwrap().to_str().unwrap());
        let outcome = shell(path.parent().unwrap(), &command);
        if let Some(error) = expected.strip_prefix("//! ") {
            let mut words = error.lines().next().unwrap().split(' ');
            let message = outcome.error(words.next().unwrap());
            assert!(
                words.all(|line| message.contains(&format!(":{line}:"))),
                "{command}\n{message}"
            );
        } else if let Some(status) = expected.strip_prefix("//? ") {
            let status = status.lines().next().unwrap();
            assert_eq!(outcome.status.to_string(), status, "{command}\n{outcome}");
        } else {
            let lines: Vec<_> =
                expected.lines().filter_map(|line| line.strip_prefix("//> ")).collect();
            assert_eq!(outcome.success().lines().collect::<Vec<_>>(), lines, "{command}");
        }
    }
    commands.len()
}
