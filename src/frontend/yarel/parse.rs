//! Text to tree, by the grammar in `grammar/yarel.pest`.

use std::sync::Arc;

use pest::Parser as _;

use self::grammar::Grammar;
pub(super) use self::grammar::Rule;
use super::tree::{Definition, Import, Module, Term, TermKind};
use crate::base::wording::{alternatives, clipped};
use crate::base::{Error, ErrorKind, Result, Source, Span, limits};
use crate::syntax::parse::pairs::{all, child, required};
use crate::syntax::parse::tokens::{Class, code_tokens};
use crate::syntax::parse::{ParseFailure, check_size, lookalike, open_comment, too_deep};
use crate::syntax::{Callee, Name, Unary};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/yarel.pest"]
    pub(super) struct Grammar;
}

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Found without parsing the rest, so that an error in a module is reported in that module.
pub(super) fn declared_name(source: &Arc<Source>) -> Option<String> {
    // A module's name is near its start, and a large file of something else need not be read.
    let start = &source.text()[..source.text().floor_char_boundary(1 << 20)];
    let pair = Grammar::parse(Rule::module_name, start).ok()?.next()?;
    Some(TermReader(source).dotted(&required(&pair, Rule::path)).text.to_string())
}

pub(super) fn file(source: &Arc<Source>) -> Result<Pair<'_>> {
    check_size(source, |text| code_tokens(text).count())?;
    let mut pairs = Grammar::parse(Rule::file, source.text())
        .map_err(|error| explain(source, &error.into()))?;
    Ok(pairs.next().expect("a rule that matches yields its pair"))
}

pub(super) fn module(source: &Arc<Source>) -> Result<Module> {
    let file = file(source)?;
    let reader = TermReader(source);
    let mut imports = Vec::new();
    let mut declarations = Vec::new();
    let mut definitions = Vec::new();
    for pair in all(&file, Rule::import) {
        let (module, last) = reader.path(&required(&pair, Rule::path));
        imports.push(match (child(&pair, Rule::everything), module) {
            (Some(_), _) => {
                Import { module: reader.dotted(&required(&pair, Rule::path)), only: None }
            }
            (None, Some(module)) => Import { module, only: Some(last) },
            (None, None) => {
                return Err(Error::new(
                    ErrorKind::Syntax,
                    "an import says what it takes from the module",
                )
                .at(&last.span, "")
                .help(format!("write `import {last}.*` or `import {last}.name`")));
            }
        });
    }
    for pair in all(&file, Rule::declaration) {
        let counts = all(&pair, Rule::integers)
            .map(|group| child(&group, Rule::number).map_or(1, |n| number(&n).max(1)));
        declarations.push((
            reader.name(&required(&pair, Rule::name)),
            counts.fold(0, usize::saturating_add),
        ));
    }
    for pair in all(&file, Rule::definition) {
        let name = reader.name(&required(&pair, Rule::name));
        let body = reader.term(&required(&pair, Rule::series), 0)?;
        definitions.push(Definition { name, body });
    }
    Ok(Module {
        name: reader.dotted(&required(&file, Rule::path)),
        imports,
        declarations,
        definitions,
    })
}

#[derive(Clone, Copy)]
struct TermReader<'a>(&'a Arc<Source>);

impl TermReader<'_> {
    /// `depth` is the number of brackets around it.
    fn term(self, pair: &Pair, depth: usize) -> Result<Term> {
        let mut span = self.span(pair);
        if depth > limits::NESTING {
            return Err(too_deep("brackets", &span));
        }
        let first = pair.clone().into_inner().next();
        let (kind, inner, depth) = match pair.as_rule() {
            Rule::term => return self.term(&first.expect("a term is one of its forms"), depth),
            Rule::group => return self.term(&required(pair, Rule::series), depth + 1),
            Rule::series => (TermKind::Series, Rule::parallel, depth),
            Rule::parallel => (TermKind::Parallel, Rule::term, depth),
            rule => (self.kind(rule, pair, first.as_ref()), Rule::series, depth + 1),
        };
        let mut parts =
            all(pair, inner).map(|part| self.term(&part, depth)).collect::<Result<Vec<_>>>()?;
        match (&kind, parts.as_slice()) {
            (TermKind::Series | TermKind::Parallel, [_]) => return Ok(parts.remove(0)),
            (TermKind::Series | TermKind::Parallel, [.., last]) => span = span.to(&last.span),
            (TermKind::Call(_, callee), _) => span = span.to(&callee.name.span),
            _ => {}
        }
        Ok(Term { kind, parts, span, arity: 0 })
    }

    fn kind(self, rule: Rule, pair: &Pair, first: Option<&Pair>) -> TermKind {
        match (rule, pair.as_str()) {
            (Rule::primitive, "inc") => TermKind::Unary(Unary::Inc),
            (Rule::primitive, "dec") => TermKind::Unary(Unary::Dec),
            (Rule::primitive, "neg") => TermKind::Unary(Unary::Neg),
            (Rule::primitive, _) => TermKind::Identity,
            (Rule::permutation, _) => {
                TermKind::Permutation(all(pair, Rule::number).map(|n| number(&n)).collect())
            }
            (Rule::repetition, _)
                if first.is_some_and(|keyword| keyword.as_rule() == Rule::kw_it) =>
            {
                TermKind::It
            }
            (Rule::repetition, _) => TermKind::For,
            (Rule::selection, _) => TermKind::If,
            (Rule::inversion, _) => TermKind::Inverse,
            _ => {
                let (module, name) = self.path(pair);
                TermKind::Call(module, Callee::new(name))
            }
        }
    }

    /// A dotted name as the part before its last dot, and the part after.
    fn path(self, pair: &Pair) -> (Option<Name>, Name) {
        let mut names: Vec<_> = all(pair, Rule::name).map(|name| self.name(&name)).collect();
        let last = names.pop().expect("a path has a name");
        (joined(&names), last)
    }

    fn dotted(self, pair: &Pair) -> Name {
        let names: Vec<_> = all(pair, Rule::name).map(|name| self.name(&name)).collect();
        joined(&names).expect("a path has a name")
    }

    fn name(self, pair: &Pair) -> Name {
        Name::new(pair.as_str().trim_start_matches('^'), &self.span(pair))
    }

    fn span(self, pair: &Pair) -> Span {
        Span::new(self.0, pair.as_span().start()..pair.as_span().end())
    }
}

fn joined(names: &[Name]) -> Option<Name> {
    let texts: Vec<_> = names.iter().map(|name| &*name.text).collect();
    Some(Name::new(&texts.join("."), &names.first()?.span.to(&names.last()?.span)))
}

/// One too large to hold is past every limit anyway.
fn number(pair: &Pair) -> usize {
    pair.as_str().parse().unwrap_or(usize::MAX)
}

fn explain(source: &Arc<Source>, failure: &ParseFailure<Rule>) -> Error {
    let start = failure.position;
    let rest = &source.text()[failure.position..];
    let span = |length| Span::new(source, start..start + length);
    let Some(expected) = &failure.expected else { return too_deep("brackets", &span(0)) };
    if source.text().trim().is_empty() {
        return Error::usage(format!("`{}` is empty", source.name()))
            .help("a Yarel file holds `module name { ... }`");
    }
    if let Some(error) =
        rest.chars().next().and_then(|first| lookalike(first, &span(first.len_utf8())))
    {
        return error;
    }
    let mut wanted: Vec<_> = expected.iter().filter_map(|&rule| describe(rule)).collect();
    wanted.dedup();
    let syntax = |found| {
        Error::new(ErrorKind::Syntax, format!("expected {}, {found}", alternatives(&wanted)))
    };
    let help = "a module is `module m { dcl f : 2 int  def f := it[inc] ; /2 1/ ; id | neg }`";
    match code_tokens(rest).next() {
        Some(token) if token.class == Class::OpenComment => open_comment(&span(2)),
        Some(token) => syntax(format!("found `{}`", clipped(token.text, 40)))
            .at(&span(token.end()), "")
            .help(help),
        None => syntax("but nothing follows".into()).at(&span(0), "").help(help),
    }
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::file | Rule::kw_module => "`module`",
        Rule::kw_import | Rule::import => "`import`",
        Rule::kw_dcl | Rule::declaration => "`dcl`",
        Rule::kw_def | Rule::definition => "`def`",
        Rule::kw_int | Rule::integers => "`int`",
        Rule::series | Rule::parallel | Rule::term => "a term",
        Rule::name | Rule::path => "a name",
        Rule::number => "a number",
        Rule::bar => "`|`",
        Rule::becomes => "`:=`",
        Rule::colon => "`:`",
        Rule::comma => "`,`",
        Rule::everything => "`*`",
        Rule::semicolon => "`;`",
        Rule::slash => "`/`",
        Rule::open_brace => "`{`",
        Rule::close_brace => "`}`",
        Rule::open_bracket => "`[`",
        Rule::close_bracket => "`]`",
        Rule::close_paren => "`)`",
        Rule::EOI => "the end",
        _ => return None,
    })
}
