//! Reads Yarel modules, and lowers each `def` to a proc over `x1` ... `xn`.

mod arity;
mod format;
mod library;
mod lower;
mod names;
#[expect(clippy::wildcard_enum_match_arm, reason = "it matches on the grammar's rules")]
mod parse;
mod tree;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use self::format::format;
use self::library::Library;
use self::names::{Exports, Imports};
use crate::base::{Error, ErrorKind, Errors, Source, limits};
use crate::check::components;
use crate::frontend::files::Files;
use crate::frontend::scope::{Binding, Scope};
use crate::syntax::{Item, ItemId, Namespace};

type ModuleId = usize;

/// The modules that one program has read. One that is reached twice counts once.
pub(crate) struct Yarel<'a> {
    files: &'a dyn Files,
    library: Library<'a>,
    /// By canonical path.
    ids: HashMap<PathBuf, ModuleId>,
    /// `None` for a module that did not parse.
    exports: Vec<Option<Exports>>,
    imports: Vec<Imports>,
    /// How many more parameters and arguments the lowered procs may have.
    registers_left: usize,
    /// The defs that have an error. Their procs are stand-ins, which nothing may call.
    faulty: HashSet<ItemId>,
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

impl<'a> Yarel<'a> {
    /// Modules are also looked for in and below each of `includes`.
    pub(crate) fn new(files: &'a dyn Files, includes: &'a [PathBuf]) -> Yarel<'a> {
        Yarel {
            files,
            library: Library::new(files, includes),
            ids: HashMap::new(),
            exports: Vec::new(),
            imports: Vec::new(),
            registers_left: limits::YAREL_REGISTERS,
            faulty: HashSet::new(),
        }
    }

    /// Lowers a module and all that it needs to items, with the ids from `first` on. Also gives the
    /// names that it defines and those that it imports, unless it did not parse.
    pub(crate) fn load(
        &mut self,
        source: &Arc<Source>,
        path: &Path,
        first: ItemId,
        errors: &mut Errors,
    ) -> (Vec<Item>, Option<(Scope, Scope)>) {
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
        let mut next_id = first;
        for Pending { id, module, .. } in &pending {
            let exports = self.exports[*id].insert(Exports::of(module, next_id, errors));
            next_id += exports.len();
        }
        let mut items: Vec<_> =
            pending.into_iter().flat_map(|module| self.lower(module, errors)).collect();
        self.forbid_recursion(&items, first, errors);
        for item in &mut items {
            item.walk_callees(|callee| {
                if callee.item.is_some_and(|id| self.faulty.contains(&id)) {
                    callee.item = None;
                }
            });
        }
        (items, self.scopes(root))
    }

    /// Yarel has no way to write the bound that a recursion needs.
    fn forbid_recursion(&mut self, items: &[Item], first: ItemId, errors: &mut Errors) {
        for component in components(first..first + items.len(), |id| &items[id - first]) {
            let item = &items[component[0] - first];
            let leads_back = |id| component.binary_search(&id).is_ok();
            if let Some(callee) = item.callees().iter().find(|x| x.item.is_some_and(leads_back)) {
                errors.push(
                    Error::new(ErrorKind::Recursion, format!("`{}` calls itself", item.name))
                        .at(&callee.name.span, "this leads back to it")
                        .help("Yarel has no recursion: repeat with `it` or `for`"),
                );
                self.faulty.extend(component);
            }
        }
    }

    /// The names that `module` defines, and those that it imports.
    fn scopes(&self, module: ModuleId) -> Option<(Scope, Scope)> {
        let binding =
            |id| if self.faulty.contains(&id) { Binding::Broken } else { Binding::Item(id) };
        let mut own = Scope::default();
        for (name, export) in self.exports[module].as_ref()?.iter() {
            for name in [name, &export.name.text] {
                own.set(Namespace::Proc, name.clone(), Some(binding(export.item)));
            }
        }
        Some((own, self.imports[module].scope(&self.exports, binding)?))
    }

    fn known(&self, path: &Path) -> Option<ModuleId> {
        self.ids.get(&self.files.canonical(path)?).copied()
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
        self.ids.insert(self.files.canonical(path).unwrap_or_default(), id);
        self.registers_left += source.text().len() / 2;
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
            let mut arities = arity::ArityChecker {
                visible: &visible,
                errors,
                registers_left: &mut self.registers_left,
            };
            let checked = bodies.remove(name).and_then(|def| arities.definition(def, export));
            if checked.is_none() {
                self.faulty.insert(export.item);
            }
            lower::proc(export, checked.as_ref())
        });
        items.collect()
    }
}
