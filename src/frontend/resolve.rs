//! Name resolution: ties each call to the item that it names.

use super::imports::{FileId, ImportGraph};
use super::load::{Contents, Loaded};
use super::scope::{Binding, Scope};
use crate::base::wording::did_you_mean;
use crate::base::{Error, ErrorKind, Errors};
use crate::check::{Code, wrong_arity};
use crate::syntax::walk::Named;
use crate::syntax::{
    Arithmetic, AstBuilder, Builtin, Callee, Expr, ExprKind, Item, ItemId, Name, Namespace,
};

pub(super) struct Resolved {
    pub items: Vec<Item>,
    /// Every name that the root file defines or imports.
    pub scope: Scope,
    /// The items that the root file defines.
    pub own: Vec<ItemId>,
}

/// The new items will follow those in `code`. The root file can also call what `outer` names.
pub(super) fn resolve(loaded: Loaded, outer: &Scope, code: &Code, errors: &mut Errors) -> Resolved {
    let Loaded { mut items, files } = loaded;
    let first = code.next_id();
    let names: Vec<Name> = items.iter().map(|item| item.name.clone()).collect();
    let name_of = |id: ItemId| if id < first { &code[id].item.name } else { &names[id - first] };
    let root = files.len() - 1;
    let mut graph = ImportGraph::default();
    for file in files {
        let (own, unresolved) = match file.contents {
            Contents::Unreadable => (None, 0..0),
            Contents::Resolved(scope) => (Some(scope), 0..0),
            Contents::Items { positions, broken } => {
                let mut own = declare(&items[positions.clone()], first + positions.start, errors);
                for (namespace, name) in broken {
                    own.bind_if_free(namespace, name, Binding::Broken);
                }
                (Some(own), positions)
            }
        };
        let id = graph.add(own, file.imports);
        let outer = if id == root { Some(outer) } else { None };
        let mut resolver =
            Resolver { graph: &mut graph, file: id, outer, name_of: &name_of, errors };
        for item in &mut items[unresolved] {
            item.walk_names(&mut |named| resolver.resolve(named));
        }
    }
    let own = graph.own(root).map(Scope::items).unwrap_or_default();
    Resolved { items, scope: graph.visible_from(root), own }
}

/// Resolves the calls in one file.
struct Resolver<'a, 'n> {
    graph: &'a mut ImportGraph,
    file: FileId,
    outer: Option<&'a Scope>,
    name_of: &'a dyn Fn(ItemId) -> &'n Name,
    errors: &'a mut Errors,
}

impl Resolver<'_, '_> {
    fn resolve(&mut self, named: Named) {
        match named {
            Named::Proc(callee, _) => self.callee(Namespace::Proc, callee),
            Named::Fn(call) => {
                let ExprKind::Call(callee, _) = &mut *call.kind else { return };
                // `xor` is built in, unless a fn of that name hides it.
                if &*callee.name.text == "xor"
                    && self.look_up(Namespace::Fn, &callee.name).is_none()
                {
                    make_xor(call, self.errors);
                } else {
                    self.callee(Namespace::Fn, callee);
                }
            }
            Named::Register(_) | Named::Truth(_) => {}
        }
    }

    fn callee(&mut self, namespace: Namespace, callee: &mut Callee) {
        let name = &callee.name;
        let binding = self.look_up(namespace, name);
        match binding {
            Some(Binding::Item(_) | Binding::Broken) => {}
            Some(Binding::Ambiguous(a, b)) => {
                let [one, other] = [a, b].map(self.name_of);
                self.errors.push(ambiguous(name, namespace, one, other));
            }
            None => self.errors.push_with(|| {
                let mut known = self.graph.nearby(self.file);
                known.extend(self.outer);
                unknown(name, namespace, &known)
            }),
        }
        callee.item = binding.and_then(Binding::item);
    }

    fn look_up(&mut self, namespace: Namespace, name: &Name) -> Option<Binding> {
        let in_files = self.graph.look_up(self.file, namespace, &name.text);
        in_files.or_else(|| self.outer?.get(namespace, &name.text))
    }
}

/// The names of the items of one file, whose ids start at `first`.
fn declare(items: &[Item], first: ItemId, errors: &mut Errors) -> Scope {
    let mut own = Scope::default();
    for (id, item) in (first..).zip(items) {
        let namespace = item.namespace();
        let name = &item.name;
        let duplicate = |message| Error::new(ErrorKind::DuplicateName, message);
        if namespace == Namespace::Fn && Builtin::named(&name.text).is_some() {
            let error = duplicate(format!("`{name}` is a built-in fn")).at(&name.span, "");
            errors.push(error.help("choose another name"));
        } else if let Some(Binding::Item(earlier)) = own.get(namespace, &name.text) {
            errors.push(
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

fn make_xor(call: &mut Expr, errors: &mut Errors) {
    let build = AstBuilder(&call.span.clone());
    let ExprKind::Call(_, arguments) = &mut *call.kind else { return };
    *call = match <[Expr; 2]>::try_from(std::mem::take(arguments)) {
        Ok([a, b]) => build.binary(Arithmetic::Xor, a, b),
        Err(arguments) => {
            errors
                .push(wrong_arity("xor", 2, arguments.len(), &call.span).help("write `xor(a, b)`"));
            build.number(0)
        }
    };
}

fn ambiguous(name: &Name, namespace: Namespace, one: &Name, other: &Name) -> Error {
    Error::new(ErrorKind::DuplicateName, format!("two imports define {namespace} `{name}`"))
        .at(&name.span, "this could be either")
        .at(&one.span, "one is here")
        .at(&other.span, "the other is here")
        .help("rename one of them, or define the name in this file")
}

fn unknown(name: &Name, namespace: Namespace, known: &[&Scope]) -> Error {
    let exists_as =
        |namespace| known.iter().any(|scope| scope.get(namespace, &name.text).is_some());
    let builtins = Builtin::ALL.iter().filter(|_| namespace == Namespace::Fn).map(|b| b.name());
    let candidates = known.iter().flat_map(|scope| scope.names(namespace));
    let help = match namespace {
        Namespace::Proc if exists_as(Namespace::Fn) => {
            format!("`{name}` is a fn: use it in an expression, as in `x += {name}(...)`")
        }
        Namespace::Fn if exists_as(Namespace::Proc) => format!(
            "`{name}` is a proc, which has no value: run it with `call {name}(...)` or `rpp run`"
        ),
        Namespace::Fn if matches!(&*name.text, "size" | "length") => "write `len(s)`".into(),
        Namespace::Fn if &*name.text == "empty" => "write `len(s) == 0`".into(),
        Namespace::Proc | Namespace::Fn => did_you_mean(&name.text, candidates.chain(builtins))
            .unwrap_or_else(|| "define it, or import the file that does".into()),
    };
    Error::new(ErrorKind::UnknownName, format!("there is no {namespace} `{name}`"))
        .at(&name.span, "")
        .help(help)
}
