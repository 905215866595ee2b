//! The commands that run nothing.

use std::path::PathBuf;

use super::arguments::{Includes, ProgramFile};
use super::program::{choose_proc, choose_recursive_fn, is_standard_input, lack_of_procs, open};
use super::{report, terminal};
use crate::base::wording::printable;
use crate::base::{Error, Errors, Result};
use crate::commands::output::describe_effects;
use crate::frontend::{CompiledFile, janus};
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
    let source = open(&file.file)?;
    // Standard input has no name to tell its language by.
    let path = match is_standard_input(&file.file) {
        true if janus::tokens(source.text()).any(|token| token.text == "procedure") => {
            "-.ja".as_ref()
        }
        true => "-.rl".as_ref(),
        false => file.file.as_path(),
    };
    let file = file.includes.compile(&source, path)?;
    terminal::print(file.print(None, None));
    for mistake in janus::mistakes(&file.code) {
        let place = mistake.span().map(|span| format!(" at {span}")).unwrap_or_default();
        let message = format!("the statement{place} fails if it is reached: {}", mistake.message());
        terminal::eprint(Error::notice(message).styled());
    }
    Ok(())
}

/// Fails with the mistakes that only some runs would come to, if there are any.
fn without_mistakes(file: CompiledFile) -> Result<CompiledFile> {
    let mut errors = Errors::default();
    for error in janus::mistakes(&file.code) {
        errors.push(error);
    }
    errors.finish().map(|()| file)
}

/// Checks every file, whatever the earlier ones hold.
pub(super) fn check(paths: &[PathBuf], includes: &Includes) {
    for path in paths {
        let file = open(path).and_then(|source| includes.compile(&source, path));
        match file.and_then(without_mistakes) {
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
