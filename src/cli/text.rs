//! The commands that run nothing.

use std::path::{Path, PathBuf};

use super::arguments::{Includes, ProgramFile};
use super::program::{choose_proc, choose_recursive_fn, is_standard_input, lack_of_procs, open};
use super::{report, terminal};
use crate::base::Result;
use crate::base::wording::printable;
use crate::commands::output::describe_effects;
use crate::lower;

pub(super) fn invert(file: &ProgramFile, name: Option<&str>) -> Result<()> {
    let file = file.load()?;
    let proc = choose_proc(&file, name)?;
    terminal::print(file.print(Some(proc), name.and(Some(proc))));
    Ok(())
}

pub(super) fn split(file: &ProgramFile, name: Option<&str>) -> Result<()> {
    let file = file.load()?;
    terminal::print(file.split(choose_recursive_fn(&file, name)?)?.print(None, None));
    Ok(())
}

pub(super) fn lower(file: &ProgramFile, name: Option<&str>, is_yarel: bool) -> Result<()> {
    let file = file.load()?;
    let proc = choose_proc(&file, name)?;
    if is_yarel {
        let (text, notice) = lower::lower_to_yarel(&file.code, &file.scope, proc)?;
        terminal::print(text);
        notice.inspect(|notice| terminal::eprint(notice.styled()));
    } else {
        terminal::print(lower::lower(&file.code, &file.scope, proc)?.source.text());
    }
    Ok(())
}

pub(super) fn translate(file: &ProgramFile) -> Result<()> {
    // Standard input has no name to tell its language by.
    let path = if is_standard_input(&file.file) { Path::new("-.rl") } else { &file.file };
    terminal::print(file.includes.compile(&open(&file.file)?, path)?.print(None, None));
    Ok(())
}

/// Checks every file, whatever the earlier ones hold.
pub(super) fn check(paths: &[PathBuf], includes: &Includes) {
    for path in paths {
        match open(path).and_then(|source| includes.compile(&source, path)) {
            Err(error) => report(&error),
            Ok(file) if file.own_procs().is_empty() => {
                terminal::print(format_args!("{}, and has no errors\n", lack_of_procs(&file)));
            }
            Ok(file) => {
                let prefix = if paths.len() > 1 {
                    printable(&format!("{}: ", path.display()))
                } else {
                    String::new()
                };
                for proc in file.own_procs() {
                    let proc = &file.code[proc];
                    terminal::print(format_args!(
                        "{prefix}{}: {}\n",
                        proc.item,
                        describe_effects(proc)
                    ));
                }
            }
        }
    }
}
