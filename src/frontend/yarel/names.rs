//! What a name means in a module: its own, an imported one, or one that is qualified.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use super::ModuleId;
use super::tree::{Import, Module};
use crate::base::wording::did_you_mean;
use crate::base::{Error, ErrorKind, Errors};
use crate::frontend::scope::{Binding, Scope};
use crate::syntax::parse::FreshNames;
use crate::syntax::{ItemId, Name, Namespace};

/// A declared name.
pub(super) struct Export {
    /// As a proc, which is different if the name is reserved in `.rpp`.
    pub name: Name,
    pub module: Arc<str>,
    pub arity: usize,
    pub item: ItemId,
}

/// A module's declarations in order, each with the name that it has in Yarel.
pub(super) struct Exports {
    list: Vec<(Arc<str>, Export)>,
    positions: HashMap<Arc<str>, usize>,
}

impl Exports {
    /// Gives the declarations the ids from `first` on, and checks that each has exactly one `def`.
    pub(super) fn of(module: &Module, first: ItemId, errors: &mut Errors) -> Exports {
        let declared = firsts(module.declarations.iter().map(|(name, _)| name), "declared", errors);
        let defined =
            firsts(module.definitions.iter().map(|definition| &definition.name), "defined", errors);
        for (names, others, lacking, form) in
            [(&declared, &defined, "def", ":= ..."), (&defined, &declared, "dcl", ": N int")]
        {
            for name in names.values().filter(|name| !others.contains_key(&name.text)) {
                let error =
                    Error::new(ErrorKind::UnknownName, format!("`{name}` has no `{lacking}`"));
                errors
                    .push(error.at(&name.span, "").help(format!("add `{lacking} {name} {form}`")));
            }
        }

        let mut taken = FreshNames::default();
        let is_usable: Vec<_> =
            module.declarations.iter().map(|(name, _)| taken.claim(&name.text)).collect();
        let mut exports = Exports { list: Vec::new(), positions: HashMap::new() };
        for ((written, arity), is_usable) in module.declarations.iter().zip(is_usable) {
            if exports.positions.contains_key(&written.text) {
                continue;
            }
            let text = if is_usable { written.text.clone() } else { taken.fresh(&written.text) };
            let export = Export {
                name: Name { text, span: written.span.clone() },
                module: module.name.text.clone(),
                arity: *arity,
                item: first + exports.len(),
            };
            exports.positions.insert(written.text.clone(), exports.len());
            exports.list.push((written.text.clone(), export));
        }
        exports
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&Arc<str>, &Export)> {
        self.list.iter().map(|(name, export)| (name, export))
    }

    fn get(&self, name: &str) -> Option<&Export> {
        self.positions.get(name).map(|&position| &self.list[position].1)
    }

    /// The export that `name` means in `module`, which this is.
    fn require(&self, name: &Name, module: &Name, errors: &mut Errors) -> Option<&Export> {
        self.get(&name.text).or_else(|| {
            errors.push_with(|| unknown(name, &format!("module `{module}`"), [self]));
            None
        })
    }
}

/// The first of each name. Any later one is an error.
fn firsts<'a>(
    names: impl Iterator<Item = &'a Name>,
    verb: &str,
    errors: &mut Errors,
) -> BTreeMap<Arc<str>, &'a Name> {
    let mut firsts = BTreeMap::new();
    for name in names {
        let first = *firsts.entry(name.text.clone()).or_insert(name);
        if !std::ptr::eq(first, name) {
            let error = Error::new(ErrorKind::DuplicateName, format!("`{name}` is {verb} twice"));
            errors.push(
                error
                    .at(&name.span, "again here")
                    .at(&first.span, "first here")
                    .help("rename one of them"),
            );
        }
    }
    firsts
}

/// For each imported name, the modules that it comes from.
#[derive(Default)]
pub(super) struct Imports {
    origins: BTreeMap<Arc<str>, Vec<ModuleId>>,
    /// Whether an import failed, so that any name might have come from it.
    is_incomplete: bool,
}

impl Imports {
    pub(super) fn of(
        written: &[Import],
        neighbours: &BTreeMap<Arc<str>, Option<ModuleId>>,
        exports: &[Option<Exports>],
        errors: &mut Errors,
    ) -> Imports {
        let mut imports = Imports::default();
        let mut taken_whole = HashSet::new();
        for Import { module, only } in written {
            let Some((id, offered)) =
                neighbours[&module.text].and_then(|id| Some((id, exports[id].as_ref()?)))
            else {
                imports.is_incomplete = true;
                continue;
            };
            let names: Vec<_> = match only {
                Some(name) => {
                    offered.require(name, module, errors).map(|_| &name.text).into_iter().collect()
                }
                None if taken_whole.insert(id) => offered.iter().map(|(name, _)| name).collect(),
                None => Vec::new(),
            };
            for name in names {
                let origins = imports.origins.entry(name.clone()).or_default();
                if !origins.contains(&id) {
                    origins.push(id);
                }
            }
        }
        imports
    }

    /// The names, for a `.rpp` file that imports the module. `None` if an import failed.
    pub(super) fn scope(
        &self,
        exports: &[Option<Exports>],
        binding_of: impl Fn(ItemId) -> Binding,
    ) -> Option<Scope> {
        if self.is_incomplete {
            return None;
        }
        let mut scope = Scope::default();
        for name in self.origins.keys() {
            let (export, binding) = match self.meanings(name, exports)[..] {
                [only] => (only, binding_of(only.item)),
                [first, second, ..] => (first, Binding::Ambiguous(first.item, second.item)),
                [] => continue,
            };
            scope.set(Namespace::Proc, name.clone(), Some(binding));
            scope.bind_if_free(Namespace::Proc, export.name.text.clone(), binding);
        }
        Some(scope)
    }

    fn meanings<'a>(&self, name: &str, exports: &'a [Option<Exports>]) -> Vec<&'a Export> {
        self.origins
            .get(name)
            .into_iter()
            .flatten()
            .filter_map(|&id| exports[id].as_ref()?.get(name))
            .collect()
    }
}

/// All that one module can name.
pub(super) struct Visible<'a> {
    pub own: &'a Exports,
    pub imports: &'a Imports,
    pub neighbours: &'a BTreeMap<Arc<str>, Option<ModuleId>>,
    pub exports: &'a [Option<Exports>],
}

impl<'a> Visible<'a> {
    /// `None` after an error, which may be one that is already reported.
    pub(super) fn resolve(
        &self,
        module: Option<&Name>,
        name: &Name,
        errors: &mut Errors,
    ) -> Option<&'a Export> {
        if let Some(module) = module {
            return self.exports[self.neighbours[&module.text]?]
                .as_ref()?
                .require(name, module, errors);
        }
        match (self.own.get(&name.text), &self.imports.meanings(&name.text, self.exports)[..]) {
            (Some(export), _) | (None, &[export]) => return Some(export),
            (None, [first, second, ..]) => errors.push(
                Error::new(ErrorKind::DuplicateName, format!("two imports define `{name}`"))
                    .at(&name.span, "this could be either")
                    .help(format!("write `{}.{name}` or `{}.{name}`", first.module, second.module)),
            ),
            (None, []) if self.imports.is_incomplete => {}
            (None, []) => {
                let nearby = self.neighbours.values().filter_map(|&id| self.exports[id?].as_ref());
                errors.push_with(|| unknown(name, "this module or what it imports", nearby));
            }
        }
        None
    }
}

fn unknown<'a>(name: &Name, place: &str, nearby: impl IntoIterator<Item = &'a Exports>) -> Error {
    let keywords = ["id", "inc", "dec", "neg"];
    let known = nearby
        .into_iter()
        .flat_map(Exports::iter)
        .map(|(known, _)| &**known)
        .filter(|known| **known != *name.text);
    Error::new(ErrorKind::UnknownName, format!("there is no `{name}` in {place}"))
        .at(&name.span, "")
        .help("declare it with `dcl`, or import it")
        .maybe_help(did_you_mean(&name.text, known.chain(keywords)))
}
