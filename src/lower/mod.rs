//! Lowers a proc to the core of the language, which is RPP with named registers.
//!
//! An expression becomes calls of the procs in `operators.rpp`, which add its value to a register
//! and only read their operands ([`expressions`]). So a lowered proc writes exactly the parameters
//! that the original writes, and its callers keep to the same rules. [`statements`] and [`loops`]
//! lower the rest, and [`recursion`] first turns a recursive fn into a loop.
//!
//! Nothing is written out more than twice, apart from the lists of arguments: a block that must run
//! several times becomes a proc of its own.

mod core;
mod expressions;
mod library;
mod loops;
mod procs;
mod recursion;
mod registers;
mod statements;
mod yarel;

use std::collections::HashSet;

use self::procs::Lowering;
pub(crate) use self::procs::probing;
use crate::base::limits::with_stack;
use crate::base::{Error, ErrorKind, Errors, Result, Source};
use crate::check::Code;
use crate::frontend::files::NoFiles;
use crate::frontend::listing::{in_order, respell_registers, standalone};
use crate::frontend::scope::Scope;
use crate::frontend::{CompiledFile, Root, SearchPath};
use crate::syntax::parse::{attach_comments, parse_file};
use crate::syntax::{Item, ItemId, Namespace, print_items};

/// A file with `proc` in the core, a `main` that runs it, and the `b` and `h` of `scope`.
pub(crate) fn lower(code: &Code, scope: &Scope, proc: ItemId) -> Result<CompiledFile> {
    with_stack(|| {
        let mut procs = Lowering::of(code, proc, procs::probing(code))?;
        procs.iter_mut().for_each(respell_registers);
        let consumer = consumer_in(scope);
        let fns = standalone(code, &consumer, None);
        // It is read back so that the errors of a run point into the lowered text.
        let text = print_items(procs.iter().chain(in_order(&fns, &consumer)));
        let source = Source::new("<lowered>", &text);
        let mut errors = Errors::default();
        let mut module = parse_file(&source, &mut errors);
        module.items.iter_mut().for_each(attach_comments);
        let root = Root::Module(module, "".as_ref());
        let file = errors.finish().and_then(|()| CompiledFile::of(root, &source, NO_SEARCH));
        file.map_err(|error| past_a_limit(error, &code[proc].item))
    })
}

/// A Yarel module with `proc`, and a notice if that leaves anything out.
pub(crate) fn lower_to_yarel(
    code: &Code,
    scope: &Scope,
    proc: ItemId,
) -> Result<(String, Option<Error>)> {
    with_stack(|| {
        let omission = match (procs::probing(code).contains(&proc), consumer_in(scope).is_empty()) {
            (false, true) => None,
            (true, true) => Some("Yarel has no probes, so they are left out"),
            (false, false) => Some("Yarel has no fns, so `b` and `h` are left out"),
            (true, false) => {
                Some("Yarel has no probes or fns, so the probes, `b` and `h` are left out")
            }
        };
        let text = yarel::module(&Lowering::of(code, proc, HashSet::new())?, omission);
        CompiledFile::new(&Source::new("<lowered>", &text), "-.rl".as_ref(), NO_SEARCH)
            .map_err(|error| past_a_limit(error, &code[proc].item))?;
        Ok((text, omission.map(Error::notice)))
    })
}

const NO_SEARCH: SearchPath = SearchPath { files: &NoFiles, includes: &[] };

fn consumer_in(scope: &Scope) -> Vec<ItemId> {
    ["b", "h"].into_iter().filter_map(|name| scope.item(Namespace::Fn, name)).collect()
}

/// A lowered program is longer than the original, and its calls go deeper.
fn past_a_limit(error: Error, proc: &Item) -> Error {
    if error.kind() != ErrorKind::Limit {
        return error;
    }
    Error::new(
        ErrorKind::Limit,
        format!("`{}` would be past a limit once it is lowered", proc.name),
    )
    .at(&proc.name.span, "")
    .note(error.message())
    .help("lower a part of it, with `--proc`")
}
