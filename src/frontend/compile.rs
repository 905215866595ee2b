//! The pipeline from text to code that can run.

use super::files::NoFiles;
use super::janus;
use super::load::{Root, SearchPath, load};
use super::resolve::{Resolved, resolve};
use super::scope::Scope;
use crate::base::limits::with_stack;
use crate::base::{Errors, Result};
use crate::check::Code;
use crate::split::Executable;
use crate::syntax::{Item, ItemId, Module};

/// What a compiled file offers.
#[derive(Clone)]
pub(crate) struct Exports {
    /// Every name that it defines or imports.
    pub scope: Scope,
    /// The items that it defines itself.
    pub own: Vec<ItemId>,
}

/// Adds `root` and its imports to `code`. It can also call the items that `outer` names. If there
/// are errors, `code` stays as it was.
pub(crate) fn compile(
    root: Root,
    search: SearchPath,
    outer: &Scope,
    code: &mut Executable,
) -> Result<Exports> {
    with_stack(|| {
        let mut errors = Errors::default();
        let parsed = load(root, search, code.next_id(), &mut errors);
        let Resolved { items, scope, own } = resolve(parsed, outer, code, &mut errors);
        code.add(items, errors)?;
        Ok(Exports { scope, own })
    })
}

/// Whatever could be checked of `root` and its imports, even if they have errors. Tools can read
/// that, but nothing can run it. The errors include those of Janus that only some runs would meet.
pub(crate) fn examine(root: Root, search: SearchPath, errors: &mut Errors) -> (Code, Exports) {
    with_stack(|| {
        let mut code = Code::default();
        let parsed = load(root, search, 0, errors);
        let Resolved { items, scope, own } = resolve(parsed, &Scope::default(), &code, errors);
        code.check(items, errors);
        // A mistake that keeps the program from loading is among the errors already.
        for mistake in janus::mistakes(&code) {
            errors.push_if_new(mistake);
        }
        (code, Exports { scope, own })
    })
}

/// Compiles one nameless item, which can call what `outer` names, and returns its id.
pub(crate) fn compile_item(item: Item, outer: &Scope, code: &mut Executable) -> Result<ItemId> {
    Ok(compile_items(vec![item], outer, code)?.own[0])
}

/// Compiles items as one file with no imports.
pub(crate) fn compile_items(
    items: Vec<Item>,
    outer: &Scope,
    code: &mut Executable,
) -> Result<Exports> {
    let root = Root::Module(Module { items, ..Module::default() }, "".as_ref());
    compile(root, SearchPath { files: &NoFiles, includes: &[] }, outer, code)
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
        let mut errors = Errors::default();
        let (code, exports) = examine(
            Root::Source(&Source::new("a.rpp", text), "a.rpp".as_ref()),
            SearchPath { files: &files, includes: &[] },
            &mut errors,
        );
        assert_eq!(errors.count(), 3);
        let f = &code[exports.own[0]];
        assert_eq!(f.item.to_string(), "proc f(a, b)");
        assert_eq!([f.effects[0].is_changed(), f.effects[1].is_changed()], [false, true]);
    }
}
