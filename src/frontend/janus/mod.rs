//! Reads Janus, and translates each procedure to a proc. Jana is the reference for its meaning.
//!
//! The translation finds every mistake itself, so that it is told in Janus's words. Jana finds one
//! only when it runs into it, and real programs rely on that. So a faulty statement becomes one that
//! fails. It keeps the program from loading only if every run of `main` would come to it.

mod calls;
mod declarations;
#[expect(
    clippy::wildcard_enum_match_arm,
    reason = "the last arms are for all that is no condition"
)]
mod expressions;
mod format;
mod helpers;
mod iterate;
mod local;
mod loops;
mod main_variables;
#[expect(clippy::wildcard_enum_match_arm, reason = "it matches on the grammar's rules")]
mod mistakes;
#[expect(clippy::wildcard_enum_match_arm, reason = "it matches on the grammar's rules")]
mod parse;
#[expect(clippy::wildcard_enum_match_arm, reason = "it matches on the grammar's rules")]
mod parse_term;
mod statements;
#[expect(clippy::wildcard_enum_match_arm, reason = "it matches on the grammar's rules")]
mod tokens;
mod translator;
mod tree;
mod usage;
mod variables;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/janus.pest"]
    pub(super) struct Grammar;
}

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use pest::Parser as _;

pub(crate) use self::format::format;
use self::grammar::{Grammar, Rule};
pub(crate) use self::tokens::tokens;
use self::translator::Translator;
use self::tree::{IntType, Program};
use crate::base::{Error, ErrorKind, Errors, Source};
use crate::check::{Code, components};
use crate::frontend::scope::{Binding, Scope};
use crate::syntax::parse::spelled;
use crate::syntax::parse::tokens::keyword_of;
use crate::syntax::walk::Node;
use crate::syntax::{AstBuilder, Item, ItemId, Namespace, StmtKind};

/// Most of them can also be names.
pub(crate) static KEYWORDS: LazyLock<Vec<String>> =
    LazyLock::new(|| Rule::all_rules().iter().filter_map(keyword_of).collect());

pub(crate) fn is_reserved(word: &str) -> bool {
    Grammar::parse(Rule::name, word).is_err()
}

pub(crate) fn is_type(word: &str) -> bool {
    Grammar::parse(Rule::type_, word).is_ok()
}

pub(crate) fn is_janus(path: &Path) -> bool {
    path.extension()
        .is_some_and(|x| x.eq_ignore_ascii_case("ja") || x.eq_ignore_ascii_case("janus"))
}

/// The items, with the ids from `first` on, and the names of the procedures. `None` if the text does
/// not parse.
pub(crate) fn load(
    source: &Arc<Source>,
    first: ItemId,
    errors: &mut Errors,
) -> Option<(Vec<Item>, Scope)> {
    source.mark_as_translated();
    let program = errors.keep(parse::program(source))?;
    let mut translator = Translator::new(&program, first, None);
    let mut items = translator.items();
    // The type of `top(s)` may have been needed before the first `push` told it.
    if translator.stacks_hold.is_some_and(|of| of != IntType::Unbounded) {
        items = Translator::new(&program, first, translator.stacks_hold).items();
    }
    bound_recursion(&mut items, first);
    if let Some(&main) = translator.positions.get("main") {
        report_certain_mistakes(main, &items, first, errors);
    }
    Some((items, scope_of(&program, first, errors)))
}

/// Every mistake in translated code, including those that do not keep it from loading.
pub(crate) fn mistakes(code: &Code) -> Vec<Error> {
    let mut found = Vec::new();
    for id in (0..code.next_id()).filter(|&id| code[id].item.span.is_translated()) {
        code[id].item.walk(&mut |node| {
            if let Node::Stmt(stmt) = node {
                found.extend(stmt.as_mistake().cloned());
            }
        });
    }
    // A short block may have been written twice.
    let mut seen = HashSet::new();
    found.retain(|error| seen.insert(error.span().map(ToString::to_string)));
    found
}

/// Janus sets no bound on a recursion. This one is beyond the limit on depth.
fn bound_recursion(items: &mut [Item], first: ItemId) {
    for component in components(first..first + items.len(), |id| &items[id - first]) {
        let calls_itself = |id: ItemId| items[id - first].callees().iter().any(|x| x.id() == id);
        if component.len() > 1 || calls_itself(component[0]) {
            for id in component {
                let item = &mut items[id - first];
                let build = AstBuilder(&item.name.span);
                item.bound = Some(build.power(10, 9));
            }
        }
    }
}

/// Reports those that the item at `main` comes to outside any branch or loop.
fn report_certain_mistakes(main: usize, items: &[Item], first: ItemId, errors: &mut Errors) {
    let (mut called, mut blocks) = (HashSet::new(), vec![items[main].statements()]);
    while let Some(block) = blocks.pop() {
        for stmt in block {
            if let Some(error) = stmt.as_mistake() {
                errors.push(error.clone());
            } else if let StmtKind::Ancilla { body, .. } = &stmt.kind {
                blocks.push(body);
            } else if let StmtKind::Call(_, callee, _) = &stmt.kind
                && called.insert(callee.id())
            {
                blocks.push(items[callee.id() - first].statements());
            }
        }
    }
}

/// A name that a `.rpp` file cannot write is also given in a spelling that it can.
fn scope_of(program: &Program, first: ItemId, errors: &mut Errors) -> Scope {
    let mut scope = Scope::default();
    let names = || (first..).zip(program.procedures.iter().map(|procedure| &procedure.name));
    for (id, name) in names() {
        if let Some(earlier) = scope.item(Namespace::Proc, &name.text) {
            errors.push(
                Error::new(
                    ErrorKind::DuplicateName,
                    format!("procedure `{name}` is defined twice"),
                )
                .at(&name.span, "defined again here")
                .at(&program.procedures[earlier - first].name.span, "first defined here")
                .help("rename one of them"),
            );
        }
        scope.bind_if_free(Namespace::Proc, name.text.clone(), Binding::Item(id));
    }
    for (id, name) in names() {
        scope.bind_if_free(Namespace::Proc, spelled(&name.text).into(), Binding::Item(id));
    }
    scope
}
