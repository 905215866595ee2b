//! The commands that run nothing.

use std::path::{Path, PathBuf};

use super::arguments::{Includes, ProgramFile};
use super::{is_standard_input, load, open, report, terminal};
use crate::check::Definition;
use crate::error::Result;
use crate::program::Program;
use crate::wording::listed;

pub(super) fn invert(file: &ProgramFile, proc: Option<&str>) -> Result<()> {
    terminal::print(file.load()?.print_inverted(proc)?);
    Ok(())
}

pub(super) fn translate(file: &ProgramFile) -> Result<()> {
    // Standard input has no name to tell its language by.
    let path = if is_standard_input(&file.file) { Path::new("-.rl") } else { &file.file };
    terminal::print(Program::build(open(&file.file)?, Some(path), &file.includes.folders)?);
    Ok(())
}

/// Checks every file, whatever the earlier ones hold, and gives the worst exit status.
pub(super) fn check(files: &[PathBuf], includes: &Includes) -> u8 {
    let mut status = 0;
    for path in files {
        match load(path, includes) {
            Err(error) => status = status.max(report(&error)),
            Ok(program) if program.own_procs().next().is_none() => {
                terminal::print(format_args!("{}, and has no errors\n", program.lack_of_procs()));
            }
            Ok(program) => {
                let file =
                    if files.len() > 1 { format!("{}: ", path.display()) } else { String::new() };
                for proc in program.own_procs() {
                    terminal::print(format_args!("{file}{}\n", summary(&program.code[proc])));
                }
            }
        }
    }
    status
}

fn summary(proc: &Definition) -> String {
    let those = |flags: &[bool]| {
        let params = proc.item.params.iter().zip(flags).filter(|(_, flag)| **flag);
        Some(listed(params.map(|(param, _)| &param.name)))
            .filter(|names| !names.is_empty())
            .unwrap_or("nothing".into())
    };
    format!("{}: writes {}; changes {}", proc.item, those(&proc.writes), those(&proc.changes))
}
