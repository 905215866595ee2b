//! A loaded and checked program.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check::{Code, Role};
use crate::error::{Error, Result};
use crate::limits::with_room;
use crate::load::{self, Binding, Loaded, Loader, Scope};
use crate::proc::Proc;
use crate::source::Source;
use crate::split::{self, split_all};
use crate::syntax::{Body, Composer, Direction, Item, ItemId, Namespace, invert_proc, print_items};
use crate::wording::{did_you_mean, listed};

/// A program that has passed every check, with all that it imports.
///
/// It prints as one tidy `.rpp` file with no imports.
#[derive(Clone)]
pub struct Program {
    pub(crate) code: Arc<Code>,
    pub(crate) scope: Scope,
    /// What the file itself defines.
    pub(crate) own: Vec<ItemId>,
    /// What is printed, with the items that have the better claim to their names first.
    listing: Vec<ItemId>,
    source: Arc<Source>,
}

impl Program {
    /// Reads and checks a file. One whose name ends in `.rl` is read as Yarel.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or has errors. The [`Error`] prints all of them.
    pub fn load(path: impl AsRef<Path>) -> Result<Program> {
        Program::load_with_includes(path, &[])
    }

    /// Like [`load`](Program::load), and also looks for Yarel modules in and below each of `includes`.
    ///
    /// # Errors
    ///
    /// As for [`load`](Program::load).
    pub fn load_with_includes(path: impl AsRef<Path>, includes: &[PathBuf]) -> Result<Program> {
        let path = path.as_ref();
        Program::build(Source::open(path)?, Some(path), includes)
    }

    /// Checks `.rpp` source text. Its imports are relative to the current folder.
    ///
    /// # Errors
    ///
    /// If the text has errors. The [`Error`] prints all of them.
    pub fn parse(text: &str) -> Result<Program> {
        Program::build(Source::new("<text>", text)?, None, &[])
    }

    /// A proc that the program defines or imports.
    ///
    /// # Errors
    ///
    /// If there is no such proc, or two imports define it.
    pub fn proc(&self, name: &str) -> Result<Proc> {
        Ok(Proc::new(&self.code, self.find(Namespace::Proc, name)?))
    }

    /// The split of a recursive fn: a program with a producer `main`, and the fns `b` and `h`.
    ///
    /// A host can take its `main` for a [`Bridge`](crate::Bridge), and bring its own `b` and `h`.
    /// Each message holds all the fn's arguments.
    ///
    /// # Errors
    ///
    /// If there is no such fn, or it does not call itself.
    pub fn split(&self, name: &str) -> Result<Program> {
        self.split_of(self.find(Namespace::Fn, name)?)
    }

    pub(crate) fn build(
        source: Arc<Source>,
        path: Option<&Path>,
        includes: &[PathBuf],
    ) -> Result<Program> {
        with_room(|| {
            let mut code = Code::default();
            let mut loader = Loader::new(&mut code, includes);
            let Loaded { scope, own } = loader.root(&source, path);
            loader.finish()?;
            let listing =
                own.iter().copied().chain(scope.items()).chain(0..code.next_id()).collect();
            split_all(&mut code, 0)?;
            Ok(Program { code: Arc::new(code), scope, own, listing, source })
        })
    }

    /// The proc called `name`, else the file's own `main`, else the only one that it defines.
    pub(crate) fn choose_proc(&self, name: Option<&str>) -> Result<Proc> {
        if let Some(name) = name {
            return self.proc(name);
        }
        let procs: Vec<_> = self.own_procs().collect();
        let file = self.source.name();
        match (self.own_main(), procs.as_slice()) {
            (Some(id), _) | (None, &[id]) => Ok(Proc::new(&self.code, id)),
            (None, []) if !self.own.is_empty() => Err(Error::usage(self.lack_of_procs())
                .help("`rpp eval` computes a fn, and `rpp split` makes a proc of a recursive one")),
            (None, []) => {
                Err(Error::usage(self.lack_of_procs()).help("start with `proc main(x) { inc x }`"))
            }
            (None, _) => Err(Error::usage(format!("`{file}` has several procs and no `main`"))
                .help(format!("choose with `--proc`: {}", self.names(&procs)))),
        }
    }

    /// The split of the fn called `name`, else of the only recursive one.
    pub(crate) fn choose_split(&self, name: Option<&str>) -> Result<Program> {
        if let Some(name) = name {
            return self.split(name);
        }
        let recursive = |ids: Vec<ItemId>| {
            ids.into_iter().filter(|&id| self.code[id].is_recursive).collect::<Vec<_>>()
        };
        let own = recursive(self.own.clone());
        let file = self.source.name();
        match if own.is_empty() { recursive(self.scope.items()) } else { own }.as_slice() {
            &[only] => self.split_of(only),
            [] => Err(Error::usage(format!("`{file}` has no recursive fn"))),
            several => Err(Error::usage(format!("`{file}` has several recursive fns"))
                .help(format!("choose with `--fn`: {}", self.names(several)))),
        }
    }

    fn split_of(&self, function: ItemId) -> Result<Program> {
        let own: Vec<_> = split::items(&self.code, function)?.collect();
        let mut scope = Scope::default();
        for &id in &own {
            let item = &self.code[id].item;
            scope.set(item.namespace(), item.name.text.clone(), Some(Binding::Item(id)));
        }
        Ok(Program {
            code: Arc::clone(&self.code),
            scope,
            listing: own.clone(),
            own,
            source: Arc::clone(&self.source),
        })
    }

    /// What to say of a file that defines no proc.
    pub(crate) fn lack_of_procs(&self) -> String {
        let is_blank = self.source.text().trim().is_empty();
        format!(
            "`{}` {}",
            self.source.name(),
            if is_blank { "is empty" } else { "defines no proc" }
        )
    }

    pub(crate) fn own_procs(&self) -> impl Iterator<Item = ItemId> {
        self.own.iter().copied().filter(|&id| self.code[id].item.namespace() == Namespace::Proc)
    }

    pub(crate) fn find(&self, namespace: Namespace, name: &str) -> Result<ItemId> {
        let file = self.source.name();
        match self.scope.get(namespace, name) {
            Some(Binding::Item(id)) => Ok(id),
            Some(_) => {
                Err(Error::usage(format!("two imports of `{file}` define {namespace} `{name}`")))
            }
            None => Err(Error::usage(format!("`{file}` has no {namespace} `{name}`"))
                .maybe_help(did_you_mean(name, self.scope.names(namespace)))),
        }
    }

    /// Checks an item that may call what the file can, and adds it.
    pub(crate) fn add(&mut self, item: Item) -> Result<ItemId> {
        load::add_item(Arc::make_mut(&mut self.code), item, &self.scope)
    }

    /// The text of the program with a proc inverted, which is chosen as by [`Program::choose_proc`].
    pub(crate) fn print_inverted(&self, name: Option<&str>) -> Result<String> {
        let proc = self.choose_proc(name)?.id;
        let main = self.own_main().or((name == Some("main")).then_some(proc));
        Ok(with_room(|| {
            let mut items = load::standalone(&self.code, &self.listing, main);
            invert_proc(&mut items, proc);
            let entry = self.entry_point(&items).filter(|_| name.is_none());
            print_items(items.values().chain(&entry))
        }))
    }

    /// A `main` that calls the file's only proc, if among imported ones it would no longer be chosen.
    fn entry_point(&self, items: &BTreeMap<ItemId, Item>) -> Option<Item> {
        let id = self.choose_proc(None).ok().filter(|_| self.own_main().is_none())?.id;
        items.values().filter(|item| item.namespace() == Namespace::Proc).nth(1)?;
        let Item { name, params, .. } = &items[&id];
        let compose = Composer(&name.span);
        let call =
            compose.call(Direction::Forward, name, id, params.iter().map(|param| &param.name));
        Some(Item::new(compose.name("main"), params.clone(), Body::Proc(vec![call])))
    }

    fn own_main(&self) -> Option<ItemId> {
        self.own_procs().find(|&id| &*self.code[id].item.name.text == "main")
    }

    fn names(&self, items: &[ItemId]) -> String {
        listed(items.iter().map(|&id| &self.code[id].item.name))
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&with_room(|| {
            if let Some(Role::Producer(function)) =
                self.own.first().map(|&first| self.code[first].role)
            {
                return split::print(&self.code, function).unwrap_or_default();
            }
            let items = load::standalone(&self.code, &self.listing, self.own_main());
            print_items(items.values().chain(&self.entry_point(&items)))
        }))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.source.name()).finish()
    }
}
