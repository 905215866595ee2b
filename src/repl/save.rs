//! Writes a session as a program that replays it.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::history::Change;
use super::workspace::Workspace;
use crate::error::{Error, Result};
use crate::int::Int;
use crate::load::{Names, standalone};
use crate::program::Program;
use crate::source::{Source, Span};
use crate::syntax::walk::{Named, walk_names};
use crate::syntax::{Body, Composer, Item, Name, Register, Stmt, Transfer, Update, print_items};
use crate::value::Value;
use crate::wording::listed;
use crate::yarel::is_yarel;

impl Workspace {
    pub(super) fn save(&self, path: &Path, overwrite: bool) -> Result<()> {
        let name = path.display().to_string();
        if is_yarel(path) {
            return Err(Error::usage(format!("`{name}` would be read as Yarel"))
                .help("end the name in `.rpp`"));
        }
        let text = self.as_program(&Span::new(&Source::new(&name, "")?, 0..0));
        // A session can outgrow what one file may hold.
        Source::new(&name, &text)
            .and_then(|source| Program::build(source, None, &[]))
            .map_err(|error| error.note("the session would not load again, so it is not saved"))?;
        write(path, &text, overwrite).map_err(|cause| match cause.kind() {
            io::ErrorKind::AlreadyExists => Error::usage(format!("`{name}` already exists"))
                .help(format!("`:save! {name}` overwrites it")),
            _ => Error::usage(format!("cannot write `{name}`: {cause}")),
        })
    }

    /// The definitions, the replaced ones that entries used, and a `main` of the entries.
    fn as_program(&self, span: &Span) -> String {
        let changes = || self.done.iter().flat_map(|record| &record.changes);
        let runs = changes()
            .filter_map(|change| if let Change::Run(proc) = change { Some(*proc) } else { None });
        let mut items = standalone(
            &self.code,
            &self.scope.items().into_iter().chain(runs).collect::<Vec<_>>(),
            None,
        );

        let mut names = Names::default();
        for (name, _) in self.store.iter() {
            names.claim(name);
        }
        let carrier = Name::new(&names.fresh("value"), span);
        let mut body = Vec::new();
        for change in changes() {
            match change {
                Change::Run(proc) => body.extend(
                    items.remove(proc).into_iter().flat_map(|entry| self.unshadowed(entry)),
                ),
                Change::Set { name, old, new } => body.push(setting(name, old, new, &carrier)),
            }
        }
        let params = self.stored_registers(span);
        let mut main = Item::new(Name::new("main", span), params.collect(), Body::Proc(body));
        let registers = listed(self.store.iter().map(|(name, _)| name));
        main.remark =
            Some(format!("The entries, in order. Run with no input, this ends in the saved store.\nTo go on in a new REPL, :load this file and enter: call main({registers})").into());
        print_items(items.values().chain([&main]))
    }

    /// An entry's statements, with a new name for each ancilla whose name a register took later.
    fn unshadowed(&self, entry: Item) -> Vec<Stmt> {
        let Body::Proc(mut statements) = entry.body else { return Vec::new() };
        let mut names = Names::default();
        for register in statements.iter().flat_map(Stmt::registers) {
            names.claim(&register.name.text);
        }
        let mut renamed = HashMap::new();
        walk_names(&mut statements, &mut |named| {
            if let Named::Register(Register { name, slot, .. }) = named
                && *slot >= entry.params.len()
                && self.store.get(&name.text).is_some()
            {
                let free = || {
                    std::iter::repeat_with(|| names.fresh(&name.text))
                        .find(|new| self.store.get(new).is_none())
                };
                name.text = renamed
                    .entry(name.text.clone())
                    .or_insert_with(free)
                    .clone()
                    .unwrap_or_default();
            }
        });
        statements
    }
}

/// A statement that takes a register from `old` to `new`. A stack's values pass through `carrier`.
fn setting(name: &Name, old: &Value, new: &Value, carrier: &Name) -> Stmt {
    let compose = Composer(&name.span);
    let add = |target: &Name, amount: Int| {
        let op = if amount.sign().is_lt() { Update::Subtract } else { Update::Add };
        compose.update(op, target, compose.number(amount.abs()))
    };
    let transfer = |op| compose.transfer(op, carrier, name);
    let stmt = if let (Value::Int(old), Value::Int(new)) = (old, new) {
        add(name, new - old)
    } else {
        let emptying = old
            .integers()
            .iter()
            .rev()
            .flat_map(|value| [transfer(Transfer::Pop), add(carrier, -value)]);
        let filling = new
            .integers()
            .iter()
            .flat_map(|value| [add(carrier, value.clone()), transfer(Transfer::Push)]);
        compose.with_ancillas([carrier], emptying.chain(filling).collect())
    };
    stmt.remarked(format!("{name} = {}", new.brief()))
}

/// A write that fails leaves an old file whole, and no part of a new one.
fn write(path: &Path, text: &str, overwrite: bool) -> io::Result<()> {
    if overwrite && let Ok(target) = path.canonicalize() {
        let draft = target.with_added_extension(format!("{}.tmp", std::process::id()));
        let permissions =
            Some(target.metadata()?).filter(fs::Metadata::is_file).map(|old| old.permissions());
        let permissions = permissions.ok_or_else(|| io::Error::other("it is not a plain file"))?;
        write(&draft, text, false)?;
        let replaced =
            fs::set_permissions(&draft, permissions).and_then(|()| fs::rename(&draft, &target));
        return replaced.inspect_err(|_| drop(fs::remove_file(&draft)));
    }
    File::create_new(path)?.write_all(text.as_bytes()).inspect_err(|_| drop(fs::remove_file(path)))
}
