//! The pipeline from text to code that can run.

use super::load::{Root, SearchPath, load};
use super::resolve::{Resolved, resolve};
use super::scope::Scope;
use crate::base::limits::with_stack;
use crate::base::{Errors, Result};
use crate::split::Executable;
use crate::syntax::ItemId;

/// What a compiled file offers.
#[derive(Clone)]
pub(crate) struct Exports {
    /// Every name that it defines or imports.
    pub scope: Scope,
    /// The items that it defines itself.
    pub own: Vec<ItemId>,
}

/// Adds `root` and its imports to `code`. It can also call the items that `outer` names.
///
/// Whatever could be checked is added even if there are errors, for tools to read. Such code must
/// not be run.
pub(crate) fn compile(
    root: Root,
    search: SearchPath,
    outer: &Scope,
    code: &mut Executable,
    errors: &mut Errors,
) -> Exports {
    with_stack(|| {
        let first = code.next_id();
        let parsed = load(root, search, first, errors);
        let Resolved { items, scope, own } = resolve(parsed, outer, code, errors);
        code.check(items, errors);
        if errors.is_empty() {
            code.split_from(first, errors);
        }
        Exports { scope, own }
    })
}

/// Like [`compile`], but if there are errors it fails, and leaves `code` as it was.
pub(crate) fn try_compile(
    root: Root,
    search: SearchPath,
    outer: &Scope,
    code: &mut Executable,
) -> Result<Exports> {
    let first = code.next_id();
    let mut errors = Errors::default();
    let exports = compile(root, search, outer, code, &mut errors);
    errors.finish().map(|()| exports).inspect_err(|_| code.truncate(first))
}

/// Compiles one nameless item, which can call what `outer` names, and returns its id.
#[cfg(feature = "cli")]
pub(crate) fn compile_item(
    item: crate::syntax::Item,
    outer: &Scope,
    code: &mut Executable,
) -> Result<ItemId> {
    let module = crate::syntax::Module { items: vec![item], ..Default::default() };
    let search = SearchPath { files: &super::files::NoFiles, includes: &[] };
    Ok(try_compile(Root::Module(module, "".as_ref()), search, outer, code)?.own[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Source;
    use crate::frontend::files::MemoryFiles;

    #[test]
    fn a_program_with_errors_still_yields_what_could_be_checked() {
        let files = MemoryFiles::from_iter([("lib/add.rpp", "proc add(x, y) { x += y }")]);
        let text =
            "import \"lib/add.rpp\"\nproc lost( { }\nproc f(a, b) {\n a++\n call add(b, c)\n}";
        let mut code = Executable::default();
        let mut errors = Errors::default();
        let exports = compile(
            Root::Source(&Source::new("a.rpp", text), "a.rpp".as_ref()),
            SearchPath { files: &files, includes: &[] },
            &Scope::default(),
            &mut code,
            &mut errors,
        );
        assert_eq!(errors.count(), 3);
        let f = &code[exports.own[0]];
        assert_eq!(f.item.to_string(), "proc f(a, b)");
        assert_eq!([f.effects[0].is_changed(), f.effects[1].is_changed()], [false, true]);
    }
}
