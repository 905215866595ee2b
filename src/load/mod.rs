//! Reads files and their imports, ties each call to its item, and has the result checked.

mod names;
mod scope;
mod standalone;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use self::names::Names;
pub(crate) use self::scope::{Binding, Scope};
use self::scope::{FileId, Files};
pub(crate) use self::standalone::{reachable, standalone};
use crate::check::Code;
use crate::error::{Error, ErrorKind, Errors, Result};
use crate::limits::with_room;
use crate::source::Source;
use crate::syntax::{Builtin, Import, Item, ItemId, Module, Namespace, parse_file};
use crate::yarel::{Yarel, is_yarel};

/// Adds files to a [`Code`]. Errors are gathered, and come out of [`Loader::finish`].
pub(crate) struct Loader<'a> {
    code: &'a mut Code,
    first: ItemId,
    errors: Errors,
    files: Files,
    yarel: Yarel,
    /// By canonical path. `None` while the file's own imports are still being read.
    opened: HashMap<PathBuf, Option<FileId>>,
}

/// What a file offers: every name that it can call, and the items that it defines itself.
pub(crate) struct Loaded {
    pub scope: Scope,
    pub own: Vec<ItemId>,
}

impl<'a> Loader<'a> {
    /// Yarel modules are also looked for in and below each of `includes`.
    pub(crate) fn new(code: &'a mut Code, includes: &[PathBuf]) -> Loader<'a> {
        let first = code.next_id();
        Loader {
            code,
            first,
            errors: Errors::default(),
            files: Files::default(),
            yarel: Yarel::new(includes),
            opened: HashMap::new(),
        }
    }

    pub(crate) fn code(&self) -> &Code {
        self.code
    }

    /// Loads a whole program. Without a `path`, its imports are relative to the current folder.
    pub(crate) fn root(&mut self, source: &Arc<Source>, path: Option<&Path>) -> Loaded {
        let file = self.file(source, path.unwrap_or(Path::new("")));
        Loaded { scope: self.files.visible_from(&[file]), own: self.files.own_items(file) }
    }

    /// The names that `imports`, written in a file in `folder`, bring in.
    pub(crate) fn imports(&mut self, imports: &[Import], folder: &Path) -> Scope {
        let files: Vec<_> = imports.iter().map(|import| self.import(import, folder)).collect();
        self.files.visible_from(&files)
    }

    /// Adds items that call one another, or else what `outer` finds. Gives the names they define.
    pub(crate) fn items(&mut self, mut items: Vec<Item>, outer: &Scope) -> Scope {
        let own = self.declare(&items);
        for item in &mut items {
            item.walk_callees(|namespace, callee| {
                let name = &callee.name.text;
                let binding = own.get(namespace, name).or_else(|| outer.get(namespace, name));
                let known = [&own, outer];
                scope::resolve(callee, namespace, binding, &known, self.code, &mut self.errors);
            });
        }
        self.code.extend(items, &mut self.errors);
        own
    }

    /// Fails if anything loaded had an error, and then leaves the code as it was before.
    pub(crate) fn finish(self) -> Result<()> {
        self.errors.finish().inspect_err(|_| self.code.truncate(self.first))
    }

    fn file(&mut self, source: &Arc<Source>, path: &Path) -> FileId {
        let identity = path.canonicalize().unwrap_or_default();
        self.opened.insert(identity.clone(), None);
        let file = if is_yarel(path) {
            self.yarel_module(source, path)
        } else {
            let module = parse_file(source, &mut self.errors);
            self.module(module, path.parent().unwrap_or(path))
        };
        self.opened.insert(identity, Some(file));
        file
    }

    fn yarel_module(&mut self, source: &Arc<Source>, path: &Path) -> FileId {
        // Apart, so that the module is judged by its own errors.
        let mut errors = Errors::default();
        let scopes = self.yarel.load(source, path, self.code, &mut errors);
        self.errors.keep(errors.finish());
        let Some((own, imported)) = scopes else { return self.files.add_unreadable() };
        let imported = self.files.add(imported, Vec::new());
        self.files.add(own, vec![imported])
    }

    fn module(&mut self, module: Module, folder: &Path) -> FileId {
        let Module { imports, mut items, broken } = module;
        let imports: Vec<_> = imports.iter().map(|import| self.import(import, folder)).collect();
        let mut own = self.declare(&items);
        for (namespace, name) in broken {
            own.bind_if_free(namespace, name, Binding::Broken);
        }
        let file = self.files.add(own, imports);
        for item in &mut items {
            item.walk_callees(|namespace, callee| {
                let binding = self.files.look_up(file, namespace, &callee.name.text);
                let known = if binding.is_none() { self.files.nearby(file) } else { Vec::new() };
                scope::resolve(callee, namespace, binding, &known, self.code, &mut self.errors);
            });
        }
        self.code.extend(items, &mut self.errors);
        file
    }

    fn import(&mut self, import: &Import, folder: &Path) -> FileId {
        let path = folder.join(&import.path);
        let result = match path.canonicalize().ok().and_then(|identity| self.opened.get(&identity))
        {
            Some(Some(file)) => Ok(*file),
            Some(None) => Err(Error::new(ErrorKind::Import, "these imports form a cycle")
                .at(&import.span, "this file is already being imported")
                .help("move what the files share into one that imports neither")),
            None => match Source::open(&path) {
                Ok(source) => Ok(with_room(|| self.file(&source, &path))),
                Err(error) if error.kind() == ErrorKind::Limit => Err(error.at(&import.span, "")),
                Err(error) => Err(error
                    .with_kind(ErrorKind::Import)
                    .at(&import.span, "")
                    .help("the path names a text file, relative to the folder of this one")),
            },
        };
        self.errors.keep(result).unwrap_or_else(|| self.files.add_unreadable())
    }

    /// The names of `items`, which are about to be added.
    fn declare(&mut self, items: &[Item]) -> Scope {
        let (mut own, first) = (Scope::default(), self.code.next_id());
        for (id, item) in (first..).zip(items) {
            let (namespace, name) = (item.namespace(), &item.name);
            let duplicate = |message| Error::new(ErrorKind::DuplicateName, message);
            if namespace == Namespace::Fn && Builtin::named(&name.text).is_some() {
                let error = duplicate(format!("`{name}` is a built-in fn")).at(&name.span, "");
                self.errors.push(error.help("choose another name"));
            } else if let Some(Binding::Item(earlier)) = own.get(namespace, &name.text) {
                self.errors.push(
                    duplicate(format!("{namespace} `{name}` is defined twice"))
                        .at(&name.span, "defined again here")
                        .at(&items[earlier - first].name.span, "first defined here")
                        .help("rename one of them"),
                );
            }
            own.bind_if_free(namespace, name.text.clone(), Binding::Item(id));
        }
        own
    }
}

/// Checks one nameless item against `scope` and adds it, giving its id.
pub(crate) fn add_item(code: &mut Code, item: Item, scope: &Scope) -> Result<ItemId> {
    let id = code.next_id();
    let mut loader = Loader::new(code, &[]);
    loader.items(vec![item], scope);
    loader.finish().map(|()| id)
}
