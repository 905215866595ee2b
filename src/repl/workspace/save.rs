//! Writes a session as a program that replays it.

use std::collections::HashMap;
use std::path::Path;

use super::Workspace;
use super::history::Change;
use crate::base::wording::listed;
use crate::base::{Error, Int, Result, Source, Span, Value};
use crate::frontend::files::NoFiles;
use crate::frontend::listing::standalone;
use crate::frontend::{CompiledFile, Language, SearchPath};
use crate::syntax::parse::FreshNames;
use crate::syntax::walk::{Named, Node, walk, walk_names};
use crate::syntax::{
    AstBuilder, Body, Item, Name, Register, Stmt, StmtKind, Transfer, Update, print_items,
};

impl Workspace {
    /// What to write to `path`.
    pub(crate) fn saved_as(&self, path: &Path) -> Result<String> {
        let name = path.display().to_string();
        let language = Language::of(path);
        if language != Language::Rpp {
            return Err(Error::usage(format!("`{name}` would be read as {language}"))
                .help("end the name in `.rpp`"));
        }
        let text = self.as_program(&Span::new(&Source::new(&name, ""), 0..0));
        // A session can outgrow what one file may hold.
        CompiledFile::new(
            &Source::new(&name, &text),
            path,
            SearchPath { files: &NoFiles, includes: &[] },
        )
        .map_err(|error| error.note("the session would not load again, so it is not saved"))?;
        Ok(text)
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

        let mut names = FreshNames::default();
        for (name, _) in self.store.iter() {
            names.claim(name);
        }
        let scratch = Name::new(&names.fresh("value"), span);
        let mut body = Vec::new();
        for change in changes() {
            match change {
                Change::Run(proc) => body.extend(
                    items.remove(proc).into_iter().flat_map(|entry| self.unshadowed(entry)),
                ),
                Change::Set { name, old, new } => body.push(setting(name, old, new, &scratch)),
            }
        }
        let params = self.stored_registers(span);
        let mut main = Item::new(Name::new("main", span), params.collect(), Body::Proc(body));
        let registers = listed(self.store.iter().map(|(name, _)| name));
        let comment = format!(
            "The entries, in order. Run with no input, this ends in the saved store.\n\
             To go on in a new REPL, :load this file and enter: call main({registers})"
        );
        main.comment = Some(comment.into());
        print_items(items.values().chain([&main]))
    }

    /// An entry's statements, with a new name for each ancilla that has the name of a register.
    fn unshadowed(&self, entry: Item) -> Vec<Stmt> {
        let Body::Proc(mut statements) = entry.body else { return Vec::new() };
        let mut names = FreshNames::default();
        walk(&statements, &mut |node| {
            if let Node::Register(register) | Node::Declaration(register) = node {
                names.claim(&register.name.text);
            }
        });
        for (name, _) in self.store.iter() {
            names.claim(name);
        }
        let mut renamed = HashMap::new();
        walk_names(&mut statements, &mut |named| {
            if let Named::Register(Register { name, slot, .. }) = named
                && *slot >= Some(entry.params.len())
                && self.store.get(&name.text).is_some()
            {
                let fresh = || names.fresh(&name.text);
                name.text = renamed.entry(name.text.clone()).or_insert_with(fresh).clone();
            }
        });
        statements
    }
}

/// A statement that takes a register from `old` to `new`. A stack's values pass through `scratch`.
fn setting(name: &Name, old: &Value, new: &Value, scratch: &Name) -> Stmt {
    let build = AstBuilder(&name.span);
    let add = |target: &Name, amount: Int| {
        let op = if amount.sign().is_lt() { Update::Subtract } else { Update::Add };
        build.update(op, target, build.number(amount.abs()))
    };
    let transfer = |op| build.transfer(op, scratch, name);
    let stmt = if let (Value::Int(old), Value::Int(new)) = (old, new) {
        add(name, new - old)
    } else {
        let runs = |value| Value::integers(value).chunk_by(Int::eq);
        let emptying =
            runs(old).rev().map(|run| (run, [transfer(Transfer::Pop), add(scratch, -&run[0])]));
        let filling =
            runs(new).map(|run| (run, [add(scratch, run[0].clone()), transfer(Transfer::Push)]));
        let statements = emptying.chain(filling).flat_map(|(run, steps)| match run.len() {
            1 => steps.into(),
            length => vec![
                build.statement(StmtKind::For { count: build.number(length), body: steps.into() }),
            ],
        });
        build.with_ancillas([scratch], statements.collect())
    };
    stmt.with_comment(format!("{name} = {}", new.brief()))
}
