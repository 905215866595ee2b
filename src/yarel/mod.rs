//! Reads Yarel modules, and lowers each `def` to a proc over `x1` ... `xn`.

mod arity;
mod library;
mod lower;
mod names;
mod parse;
mod tree;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::library::Library;
use self::names::{Exports, Imports};
use crate::check::Code;
use crate::error::Errors;
use crate::limits;
use crate::load::{Binding, Scope};
use crate::source::Source;
use crate::syntax::{Item, Namespace};

type ModuleId = usize;

/// The modules that one program has read. One that is reached twice counts once.
pub(crate) struct Yarel {
    library: Library,
    /// By canonical path.
    ids: HashMap<PathBuf, ModuleId>,
    /// `None` for a module that did not parse.
    exports: Vec<Option<Exports>>,
    imports: Vec<Imports>,
    /// How many more parameters and arguments the lowered procs may have.
    allowance: usize,
}

/// A module that is parsed, but not yet lowered.
struct Pending {
    id: ModuleId,
    module: tree::Module,
    folder: PathBuf,
    /// The modules that it names. `None` for one that could not be found.
    neighbours: BTreeMap<Arc<str>, Option<ModuleId>>,
}

pub(crate) fn is_yarel(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rl"))
}

impl Yarel {
    /// Modules are also looked for in and below each of `includes`.
    pub(crate) fn new(includes: &[PathBuf]) -> Yarel {
        let library = Library::new(includes);
        let allowance = limits::YAREL_REGISTERS;
        Yarel { library, ids: HashMap::new(), exports: Vec::new(), imports: Vec::new(), allowance }
    }

    /// Adds a module and all that it needs to `code`. Gives the names that it defines and those
    /// that it imports, unless there are errors.
    pub(crate) fn load(
        &mut self,
        source: &Arc<Source>,
        path: &Path,
        code: &mut Code,
        errors: &mut Errors,
    ) -> Option<(Scope, Scope)> {
        let mut pending = Vec::new();
        let root =
            self.known(path).unwrap_or_else(|| self.read(source, path, &mut pending, errors));
        let mut next = 0;
        while next < pending.len() {
            self.find_neighbours(next, &mut pending, errors);
            next += 1;
        }
        // What a module needs is printed before it.
        pending.reverse();
        let mut first = code.next_id();
        for Pending { id, module, .. } in &pending {
            let exports = self.exports[*id].insert(Exports::of(module, first, errors));
            first += exports.len();
        }
        let items = pending.into_iter().flat_map(|module| self.lower(module, errors)).collect();
        // A def with an error has no parameters here, which would give each caller a false one.
        let is_sound = errors.is_empty();
        let mut muffled = Errors::default();
        code.extend(items, if is_sound { errors } else { &mut muffled });

        let (mut own, mut imported) = (Scope::default(), Scope::default());
        for (name, export) in self.exports[root].as_ref()?.iter() {
            for name in [name, &export.name.text] {
                own.set(Namespace::Proc, name.clone(), Some(Binding::Item(export.item)));
            }
        }
        self.imports[root].offer(&self.exports, &mut imported);
        is_sound.then_some((own, imported))
    }

    fn known(&self, path: &Path) -> Option<ModuleId> {
        self.ids.get(&path.canonicalize().ok()?).copied()
    }

    fn read(
        &mut self,
        source: &Arc<Source>,
        path: &Path,
        pending: &mut Vec<Pending>,
        errors: &mut Errors,
    ) -> ModuleId {
        let id = self.exports.len();
        self.exports.push(None);
        self.imports.push(Imports::default());
        self.ids.insert(path.canonicalize().unwrap_or_default(), id);
        self.allowance += source.text().len() / 2;
        if let Some(module) = errors.keep(parse::module(source)) {
            let neighbours = BTreeMap::from([(module.name.text.clone(), Some(id))]);
            pending.push(Pending {
                id,
                module,
                folder: path.parent().unwrap_or(path).to_owned(),
                neighbours,
            });
        }
        id
    }

    fn find_neighbours(&mut self, index: usize, pending: &mut Vec<Pending>, errors: &mut Errors) {
        // The first module's folder too, so that those below it can import from their siblings.
        let folders = [pending[index].folder.clone(), pending[0].folder.clone()];
        for name in pending[index].module.modules_named() {
            if !pending[index].neighbours.contains_key(&name.text) {
                let found = errors.keep(self.library.find(&name, &folders));
                let id = found.map(|(source, path)| {
                    self.known(&path).unwrap_or_else(|| self.read(&source, &path, pending, errors))
                });
                pending[index].neighbours.insert(name.text, id);
            }
        }
    }

    fn lower(&mut self, pending: Pending, errors: &mut Errors) -> Vec<Item> {
        let Pending { id, module, neighbours, .. } = pending;
        self.imports[id] = Imports::of(&module.imports, &neighbours, &self.exports, errors);
        let Some(own) = &self.exports[id] else { return Vec::new() };
        let visible = names::Visible {
            own,
            imports: &self.imports[id],
            neighbours: &neighbours,
            exports: &self.exports,
        };
        let mut bodies: HashMap<_, _> =
            module.definitions.into_iter().rev().map(|def| (def.name.text.clone(), def)).collect();
        let items = own.iter().map(|(name, export)| {
            let mut measurer =
                arity::Measurer { visible: &visible, errors, allowance: &mut self.allowance };
            let checked = bodies.remove(name).and_then(|def| measurer.definition(def, export));
            lower::proc(export, checked.as_ref())
        });
        items.collect()
    }
}
