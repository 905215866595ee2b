//! Translates the procedures of a program, each as often as its calls need.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::calls::Passing;
use super::helpers::Helper;
use super::tokens::tokens;
use super::tree::{Declaration, IntType, Program};
use super::usage::{Usage, usage};
use super::variables::Variables;
use crate::base::{Error, ErrorKind, Kind, Result, Span};
use crate::syntax::parse::tokens::Class;
use crate::syntax::{
    AstBuilder, Basic, Body, Callee, Expr, ExprKind, Item, ItemId, Mistake, Name, Param, Role, Stmt,
};

/// How many times as long as the program its further translations may be, in all.
const MAX_GROWTH: usize = 64;

/// What an item of the translation is.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Procedure(usize, Vec<Passing>),
    Helper(Helper),
}

pub(super) struct Translator<'a> {
    pub program: &'a Program,
    /// The procedure that each name means.
    pub positions: HashMap<&'a str, usize>,
    pub usage: Vec<Usage<'a>>,
    /// The type of what is pushed, once that has been seen.
    pub stacks_hold: Option<IntType>,
    /// The items so far. Their ids start at `first`, with each procedure as it is declared.
    keys: IndexSet<Key>,
    first: ItemId,
    /// The bytes of text that may still be translated a second time.
    room: usize,
    /// Of the procedure that is being translated.
    pub variables: Variables,
    /// Whether its arguments are as it declares them, and do not overlap.
    pub is_plain: bool,
}

impl<'a> Translator<'a> {
    pub(super) fn new(program: &'a Program, first: ItemId, stacks_hold: Option<IntType>) -> Self {
        let procedures = program.procedures.iter().enumerate().rev();
        let positions = procedures.map(|(position, x)| (&*x.name.text, position)).collect();
        let length: usize = program.procedures.iter().map(|x| x.span.range().len()).sum();
        Translator {
            program,
            usage: usage(program, &positions),
            positions,
            stacks_hold,
            keys: IndexSet::new(),
            first,
            room: MAX_GROWTH * length.min(1 << 16) + length,
            variables: Variables::default(),
            is_plain: true,
        }
    }

    pub(super) fn items(&mut self) -> Vec<Item> {
        for position in 0..self.program.procedures.len() {
            self.keys.insert(Key::Procedure(position, Passing::plain(&self.params_of(position))));
        }
        let mut items = Vec::new();
        while let Some(key) = self.keys.get_index(items.len()).cloned() {
            let item = match key {
                Key::Procedure(position, passings) => self.procedure(position, &passings),
                Key::Helper(helper) => helper.item(),
            };
            items.push(item);
        }
        items
    }

    /// Its own, and the globals that it needs. `main` has them all, and first.
    pub(super) fn params_of(&self, position: usize) -> Vec<&'a Declaration> {
        let Program { globals, procedures, .. } = self.program;
        let own = &procedures[position].params;
        if procedures[position].is_main() {
            return globals.iter().chain(own).collect();
        }
        own.iter().chain(self.usage[position].globals.iter().map(|&x| &globals[x])).collect()
    }

    fn procedure(&mut self, position: usize, passings: &[Passing]) -> Item {
        let procedure = &self.program.procedures[position];
        let declarations = self.params_of(position);
        let words = tokens(procedure.span.text()).filter(|token| token.class == Class::Word);
        let globals = declarations.iter().map(|x| &*x.name.text);
        self.variables = Variables::avoiding(words.map(|token| token.text).chain(globals));

        self.is_plain = passings == Passing::plain(&declarations);

        let mut comments: Vec<_> = procedure.comment.iter().map(ToString::to_string).collect();
        let (params, mut body);
        if procedure.is_main() {
            let written = self.usage[position].written.clone();
            body = self.main_variables(&declarations, |name| written.contains(name));
            params = main_params(&declarations);
        } else {
            let mut errors = Vec::new();
            params = self.parameters(&declarations, passings, &mut errors);
            body = errors.into_iter().map(|error| self.faulty(error)).collect();
        }
        let described = if procedure.is_main() {
            &declarations[..]
        } else {
            &declarations[..procedure.params.len()]
        };
        comments.extend(
            described.iter().filter_map(|x| Some(format!("{}: {}", x.name, x.comment.as_ref()?))),
        );
        if !self.is_plain {
            comments = vec![format!(
                "`{}`, for arguments that overlap or are of another shape.",
                procedure.name
            )];
        }
        body.extend(self.block(&procedure.body));
        let comment = (!comments.is_empty()).then(|| comments.join("\n").into());
        let item = Item::new(procedure.name.clone(), params, Body::Proc(body));
        Item { span: procedure.span.clone(), comment, ..item }
    }

    pub(super) fn callee(
        &mut self,
        position: usize,
        passings: Vec<Passing>,
        span: &Span,
    ) -> Result<Callee> {
        let procedure = &self.program.procedures[position];
        let key = Key::Procedure(position, passings);
        if !self.keys.contains(&key) {
            self.room = self.room.checked_sub(procedure.span.range().len()).ok_or_else(|| {
                Error::new(ErrorKind::Limit, "the arguments of calls overlap in too many ways")
                    .at(span, "")
                    .help("pass each variable only once to a procedure that changes it")
            })?;
        }
        Ok(Callee::resolved(Name::new(&procedure.name.text, span), self.id_of(key)))
    }

    pub(super) fn helper_call(
        &mut self,
        helper: Helper,
        arguments: Vec<Expr>,
        span: &Span,
    ) -> Expr {
        AstBuilder(span).fn_call(&helper.name(), self.id_of(Key::Helper(helper)), arguments)
    }

    fn id_of(&mut self, key: Key) -> ItemId {
        self.first + self.keys.insert_full(key).0
    }

    /// A statement that fails with the error. What only overlapping arguments cause is no mistake in
    /// the text, but a fault like any other.
    pub(super) fn faulty(&self, error: Error) -> Stmt {
        let span = error.span().expect("each error here marks a place");
        let stmt = failing(error.kind(), error.message(), span);
        if self.is_plain { stmt.with_role(Role::Mistake(Mistake(error))) } else { stmt }
    }
}

/// A name that is declared twice has been reported, and counts once.
fn main_params(declarations: &[&Declaration]) -> Vec<Param> {
    let mut seen = HashSet::new();
    let distinct = declarations.iter().filter(|x| seen.insert(&x.name.text));
    let param = |x: &&Declaration| {
        let kind =
            if x.int_type.is_some() && x.sizes.is_empty() { Kind::Integer } else { Kind::Stack };
        x.param(x.name.clone(), kind)
    };
    distinct.map(param).collect()
}

/// A statement that fails with this error unless the condition holds.
pub(super) fn required(condition: Expr, kind: ErrorKind, message: &str) -> Stmt {
    let span = condition.span.clone();
    Stmt::new(Basic::Assert(condition), &span).with_role(Role::Fails(kind, message.into()))
}

pub(super) fn failing(kind: ErrorKind, message: &str, span: &Span) -> Stmt {
    required(Expr::new(ExprKind::Truth(false), span), kind, message)
}
